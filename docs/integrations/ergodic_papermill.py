"""Teaches papermill to pass parameters to Go. Run it in papermill's place: python -m ergodic_papermill IN OUT -p rate 2

From Python, import it before calling papermill. The ergodic program reads the cell of defaults and parses the values.
"""
import json
import logging
import shutil
import subprocess
import sys
from contextvars import ContextVar
from typing import TypedDict

from jupyter_client.kernelspec import NoSuchKernel, get_kernel_spec
from nbformat import NotebookNode
from papermill.cli import papermill
from papermill.exceptions import PapermillException
from papermill.models import Parameter
from papermill.translators import Translator, papermill_translators

from ergodic_literals import Value, assignment, string

Pairs = tuple[tuple[str, str], ...]

logger = logging.getLogger("papermill")

# papermill shows a translator the cell of defaults in one call, and the values in the next.
defaults: ContextVar[str] = ContextVar("defaults", default="")
# The words given to -p, before papermill made 7 of 007.
typed_words: ContextVar[dict[str, str]] = ContextVar("typed_words", default={})

# What --inject-paths sets, which a notebook need not declare.
PATHS = ("PAPERMILL_INPUT_PATH", "PAPERMILL_OUTPUT_PATH")


class ParameterError(PapermillException):
    """A value cannot be given to its parameter."""


class Declared(TypedDict):
    """An item of the answer of `ergodic parameters`."""

    name: str
    type: str
    is_string: bool
    default: str
    help: str
    line: str
    problem: str


def program() -> str | None:
    """Returns the program of the registered kernel, or else the one on the PATH."""
    try:
        argv = get_kernel_spec("ergodic").argv
    except NoSuchKernel:
        argv = []
    return shutil.which(argv[0] if argv[1:2] == ["kernel"] else "ergodic")


def describe(source: str, texts: dict[str, str]) -> dict[str, Declared]:
    """Returns nothing if the program cannot be asked, as when the kernel is on another machine."""
    path = program() if source else None
    if path is None:
        return {}
    request = json.dumps({"source": source, "values": texts})
    answer = subprocess.run([path, "parameters"], input=request, capture_output=True, encoding="utf-8")
    if answer.returncode != 0:
        logger.warning("%s cannot read the parameters, and may need an upgrade: %s", path, answer.stderr.strip())
        return {}
    return {declared["name"]: declared for declared in json.loads(answer.stdout)}


def with_text_leaves(value: Value) -> Value:
    """Spells the scalars out, since JSON has no infinity."""
    if isinstance(value, dict):
        return {key: with_text_leaves(item) for key, item in value.items()}
    if isinstance(value, (list, tuple)):
        return [with_text_leaves(item) for item in value]
    return str(value)


def text_of(value: Value) -> str:
    """Returns the value as `ergodic run -p` takes it."""
    spelt = with_text_leaves(value)
    return spelt if isinstance(spelt, str) else json.dumps(spelt)


def leaves(value: Value) -> list[Value]:
    if isinstance(value, dict):
        value = list(value.values())
    if isinstance(value, (list, tuple)):
        return [leaf for item in value for leaf in leaves(item)]
    return [value]


def untyped_line(name: str, value: Value, word: str | None) -> str:
    """Sets a variable whose type only the kernel will know."""
    if name in PATHS:
        return f"{name} := {string(str(value))}"
    return assignment(name, word == "true" if word in ("true", "false") else value)


def typed_line(declared: Declared, value: Value, word: str | None) -> str:
    name, kind = declared["name"], declared["type"]
    if word is not None and declared["is_string"]:
        return declared["line"]
    scalars = leaves(value)
    if None in scalars:
        return assignment(name, value)
    are_strings = [isinstance(scalar, str) for scalar in scalars]
    if kind.endswith("time.Duration") and scalars and not any(are_strings):
        logger.warning("%s is taken in nanoseconds, as it has no unit such as that of 90s", name)
        return assignment(name, value)
    wants_string = declared["is_string"] and not isinstance(value, str)
    wants_strings = word is None and kind.endswith("]string") and not all(are_strings)
    if wants_string or wants_strings:
        # How it was written is lost: YAML reads 1.10 as 1.1.
        raise ParameterError(f"parameter {name}: its type is {kind}, so put the text of {value!r} in quotes")
    if declared["problem"]:
        raise ParameterError(f"parameter {name}: {declared['problem']}")
    return declared["line"]


class GoTranslator(Translator):
    @classmethod
    def comment(cls, text: str) -> str:
        return "// " + " ".join(text.splitlines())

    @classmethod
    def inspect(cls, parameters_cell: NotebookNode) -> list[Parameter]:
        defaults.set(parameters_cell["source"])
        return [
            Parameter(name, declared["type"] or "None", declared["default"], declared["help"])
            for name, declared in describe(defaults.get(), {}).items()
        ]

    @classmethod
    def codify(cls, parameters: dict[str, Value], comment: str = "Parameters") -> str:
        words = typed_words.get()
        texts = {name: words.get(name, text_of(value)) for name, value in parameters.items()}
        known = describe(defaults.get(), texts)
        defaults.set("")  # the next notebook may have no such cell
        lines = [cls.comment(comment)]
        for name, value in parameters.items():
            if name in known and known[name]["type"]:
                lines.append(typed_line(known[name], value, words.get(name)))
            else:
                lines.append(untyped_line(name, value, words.get(name)))
        return "\n".join(lines) + "\n"


def main() -> None:
    """Runs papermill's own command, and notes the words of -p on the way."""
    execute = papermill.callback

    def noting_words(parameters: Pairs, parameters_raw: Pairs, **others: object) -> None:
        raw = dict(parameters_raw)
        typed_words.set({name: word for name, word in parameters if name not in raw})
        try:
            execute(parameters=parameters, parameters_raw=parameters_raw, **others)
        except ParameterError as error:
            sys.exit(str(error))

    papermill.callback = noting_words
    papermill()


papermill_translators.register("ergodic", GoTranslator)
papermill_translators.register("go", GoTranslator)

if __name__ == "__main__":
    main()
