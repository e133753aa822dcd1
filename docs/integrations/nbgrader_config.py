"""Teaches nbgrader to make students' copies of Go notebooks. Put it, or its last lines, in the course's folder."""
from traitlets.config import get_config

c = get_config()

# The panic lets a function that must return a value compile.
c.ClearSolutions.code_stub = {
    "go": '// YOUR CODE HERE\npanic("no answer yet")',
    "python": "# YOUR CODE HERE\nraise NotImplementedError()",
}
