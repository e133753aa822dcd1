"""Executes a notebook through Jupyter, and compares the result with that of `ergodic run`."""
import pathlib
import subprocess
import sys
import tempfile

import nbformat
from nbclient import NotebookClient


def shown(notebook: nbformat.NotebookNode) -> list[list[str]]:
    """Returns the text and the figures of each code cell, less progress bars, which depend on the clock."""
    return [
        [
            output.get("text") or output["data"].get("image/svg+xml") or output["data"]["text/plain"]
            for output in cell.outputs
            if output.output_type != "display_data"
        ]
        for cell in notebook.cells
        if cell.cell_type == "code"
    ]


def main(program: str, path: pathlib.Path) -> None:
    through_jupyter = nbformat.read(path, as_version=4)
    NotebookClient(through_jupyter, kernel_name="ergodic", resources={"metadata": {"path": str(path.parent)}}).execute()
    with tempfile.TemporaryDirectory() as folder:
        executed = pathlib.Path(folder) / path.name
        subprocess.run([program, "run", str(path), "-o", str(executed)], check=True)
        alone = nbformat.read(executed, as_version=4)
    for notebook in (through_jupyter, alone):
        nbformat.validate(notebook)
    outputs = [text for cell in shown(through_jupyter) for text in cell]
    if not any("<svg" in text for text in outputs) or not any("(Intercept)" in text for text in outputs):
        sys.exit(f"{path} shows no figure, or no summary table")
    if shown(through_jupyter) != shown(alone):
        sys.exit(f"{path} differs between Jupyter and ergodic run")
    print(f"{path}: the same {len(outputs)} outputs through Jupyter and ergodic run")


if __name__ == "__main__":
    main(sys.argv[1], pathlib.Path(sys.argv[2]))
