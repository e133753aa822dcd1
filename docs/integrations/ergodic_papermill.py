"""Teaches papermill to pass parameters to Go. Run it in papermill's place: python -m ergodic_papermill IN OUT -p rate 2"""
from papermill.cli import papermill
from papermill.translators import Translator, papermill_translators

from ergodic_literals import Value, assignment


class GoTranslator(Translator):
    @classmethod
    def comment(cls, text: str) -> str:
        return "// " + " ".join(text.splitlines())

    @classmethod
    def codify(cls, parameters: dict[str, Value], comment: str = "Parameters") -> str:
        lines = [cls.comment(comment), *(assignment(name, value) for name, value in parameters.items())]
        return "\n".join(lines) + "\n"


papermill_translators.register("ergodic", GoTranslator)
papermill_translators.register("go", GoTranslator)

if __name__ == "__main__":
    papermill()
