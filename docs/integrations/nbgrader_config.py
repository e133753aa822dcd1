"""Teaches nbgrader about Go notebooks. Put this file in the course's folder, or add its text to the one there."""
import os
from typing import Any

import nbformat
from nbformat import NotebookNode
from nbgrader.preprocessors import ClearSolutions, NbGraderPreprocessor
from nbgrader.utils import is_grade, is_solution
from traitlets.config import Config

Resources = dict[str, Any]


def grade_id(cell: NotebookNode) -> str:
    return str(cell.metadata.get("nbgrader", {}).get("grade_id", ""))


class RestoreGoCells(NbGraderPreprocessor):
    """Puts back deleted tests and given code, where `ergodic grade` puts them.

    nbgrader's own add_missing_cells starts them with a Python comment, and leaves given code out.
    """

    def preprocess(self, nb: NotebookNode, resources: Resources) -> tuple[NotebookNode, Resources]:
        course = self.parent.parent.coursedir
        folder = course.format_path(course.release_directory, ".", resources["nbgrader"]["assignment"])
        path = os.path.join(folder, resources["nbgrader"]["notebook"] + ".ipynb")
        if not os.path.exists(path):
            self.log.warning("Deleted cells cannot be put back, since %s is missing", path)
            return nb, resources
        released = nbformat.read(path, as_version=4)
        if released.metadata.get("kernelspec", {}).get("language") == "go":
            self.restore(nb, released)
        return nb, resources

    def restore(self, nb: NotebookNode, released: NotebookNode) -> None:
        # A missing cell goes just before the next one that is there, so a retyped answer comes before its test.
        place = len(nb.cells)
        for cell in filter(grade_id, reversed(released.cells)):
            present = [grade_id(own) for own in nb.cells]
            if grade_id(cell) in present:
                place = present.index(grade_id(cell))
            elif not is_solution(cell):
                # The student's own cells may need the given code.
                while not is_grade(cell) and place > 0 and not present[place - 1]:
                    place -= 1
                self.log.warning("The cell %s was missing, and was put back", grade_id(cell))
                nb.cells.insert(place, cell)


# nbgrader hands this file its settings under this name. Those of traitlets.config.get_config are other ones.
c: Config = globals()["c"]

# nbgrader wants a whole dict here. The panic lets a function that must return a value compile.
stubs = c.ClearSolutions.get("code_stub", ClearSolutions.code_stub.default())
if isinstance(stubs, str):
    stubs = {"python": stubs}
c.ClearSolutions.code_stub = {"go": '// YOUR CODE HERE\npanic("no answer yet")'} | stubs
c.Autograde.sanitize_preprocessors.insert(0, RestoreGoCells)
