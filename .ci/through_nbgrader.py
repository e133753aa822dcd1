"""Takes an assignment through nbgrader's whole round, and compares the marks with those of `ergodic grade`.

Usage: PYTHON .ci/through_nbgrader.py ERGODIC [FOLDER]
PYTHON is that of .ci/jupyter's environment, the kernel must be installed, and FOLDER keeps the course.
"""
import contextlib
import csv
import json
import os
import secrets
import subprocess
import sys
import tempfile
import time
import urllib.request
from collections.abc import Callable, Iterator
from pathlib import Path

import nbformat
from nbformat import NotebookNode
from nbgrader.api import Gradebook

CHECKOUT = Path(__file__).resolve().parent.parent
PROGRAMS = Path(sys.executable).parent
NOTEBOOK = "1-metropolis.ipynb"
TESTS = {"walk-test": 4, "stretch-test": 6}
SOLUTION = nbformat.read(CHECKOUT / "notebooks/assignments" / NOTEBOOK, as_version=4)


def expect(holds: object, complaint: str) -> None:
    if not holds:
        sys.exit(complaint)


def run(folder: Path, *words: str | Path) -> str:
    done = subprocess.run(words, cwd=folder, text=True, stdout=subprocess.PIPE, stderr=subprocess.STDOUT)
    expect(done.returncode == 0, f"{words} failed:\n{done.stdout}")
    return done.stdout


def nbgrader(folder: Path, *words: str) -> str:
    return run(folder, PROGRAMS / "nbgrader", *words)


def cell(nb: NotebookNode, name: str) -> NotebookNode:
    return next(c for c in nb.cells if c.metadata.get("nbgrader", {}).get("grade_id") == name)


def right(nb: NotebookNode) -> None:
    for name in "walk", "stretch", "why":
        cell(nb, name).source = cell(SOLUTION, name).source


def warned(nb: NotebookNode) -> None:
    """Is right, but makes the kernel warn while a test runs."""
    right(nb)
    cell(nb, "walk").source = cell(nb, "walk").source.replace("y := x", 'os.Chdir("absent")\n\ty := x')


def lazy(nb: NotebookNode) -> None:
    right(nb)
    cell(nb, "walk").source = "func walk(x float64, rng *variate.Stream) float64 { return rng.Gamma(3, 1) }"
    cell(nb, "walk-test").source = ""


def deleting(nb: NotebookNode) -> None:
    """Deletes given code, a test that it passes and one that it fails."""
    right(nb)
    cell(nb, "stretch").source = cell(nb, "stretch").source.replace("+hastings", "+0*hastings")
    for name in "target", "walk-test", "stretch-test":
        nb.cells.remove(cell(nb, name))


STUDENTS: dict[Callable[[NotebookNode], None], list[float]] = {warned: [4, 6], lazy: [0, 6], deleting: [4, 0]}


def set_up(root: Path) -> Path:
    """Writes a course whose settings stand before and after the text of the shipped ones."""
    course = root / "course"
    (course / "source/ps1").mkdir(parents=True)
    (root / "exchange").mkdir()
    nbformat.write(SOLUTION, course / "source/ps1" / NOTEBOOK)
    kernel = {"name": "python3", "display_name": "", "language": "python"}
    python = nbformat.v4.new_notebook(metadata={"kernelspec": kernel})
    python.cells = [nbformat.v4.new_code_cell("1", metadata=cell(SOLUTION, "walk").metadata)]
    (course / "source/python").mkdir()
    nbformat.write(python, course / "source/python/other.ipynb")
    shipped = (CHECKOUT / "docs/integrations/nbgrader_config.py").read_text()
    before = f'c = get_config()\nc.CourseDirectory.course_id = "bayes"\nc.Exchange.root = {str(root / "exchange")!r}\n'
    # The limit is by the clock, and the machine may be busy.
    after = 'c.ClearSolutions.text_stub = "Say why."\nc.Execute.timeout = 600\n'
    (course / "nbgrader_config.py").write_text(before + shipped + after)
    (root / "students.py").write_text(before)
    return course


@contextlib.contextmanager
def formgrader(course: Path) -> Iterator[Callable[[str], None]]:
    """Serves the course, and yields a function that sends what one of Formgrader's buttons sends."""
    token = secrets.token_hex()
    log = course.parent / "server.log"
    command = [str(PROGRAMS / "jupyter-server"), "--ip=127.0.0.1", "--allow-root", "--no-browser"]
    with log.open("w") as output:
        server = subprocess.Popen(command, cwd=course, env=os.environ | {"JUPYTER_TOKEN": token}, stderr=output)
    try:
        record = Path(os.environ["JUPYTER_RUNTIME_DIR"], f"jpserver-{server.pid}.json")
        while not (record.exists() and record.read_text().endswith("}")):
            expect(server.poll() is None, log.read_text())
            time.sleep(0.1)
        url = json.loads(record.read_text())["url"]
        opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))

        def press(button: str) -> None:
            request = urllib.request.Request(f"{url}formgrader/api/{button}", b"", {"Authorization": f"token {token}"})
            with opener.open(request) as response:
                outcome = json.load(response)
            expect(outcome["success"], f"{button}: {outcome}")

        yield press
    finally:
        server.terminate()
        server.wait()


def check_release(course: Path) -> None:
    released = (course / "release/ps1" / NOTEBOOK).read_text()
    for part in "no answer yet", "Say why.":
        expect(part in released, f"the student's copy lacks {part!r}")
    for secret in "hastings", "HIDDEN", "mcmc.Gibbs":
        expect(secret not in released, f"the student's copy holds {secret!r}")


def hand_in(root: Path, work: Callable[[NotebookNode], None]) -> None:
    student = work.__name__
    home = root / student
    home.mkdir()
    settings = (root / "students.py").read_text() + f"c.CourseDirectory.student_id = {student!r}\n"
    (home / "nbgrader_config.py").write_text(settings + f"c.Exchange.cache = {str(home / 'cache')!r}\n")
    nbgrader(home, "fetch_assignment", "ps1")
    nb = nbformat.read(home / "ps1" / NOTEBOOK, as_version=4)
    work(nb)
    nbformat.write(nb, home / "ps1" / NOTEBOOK)
    nbgrader(home, "submit", "ps1")


def check_marks(course: Path, ergodic: Path) -> None:
    run(course, ergodic, "grade", f"source/ps1/{NOTEBOOK}", "submitted", "-o", "graded")
    with (course / "graded/grades.csv").open(encoding="utf-8-sig") as file:
        rows = {row["student"]: row for row in csv.DictReader(file)}
    with Gradebook(f"sqlite:///{course}/gradebook.db") as book:
        for work, want in STUDENTS.items():
            student = work.__name__
            theirs = [book.find_grade(test, Path(NOTEBOOK).stem, "ps1", student).score for test in TESTS]
            ours = [float(rows[student][f"{test} ({points})"]) for test, points in TESTS.items()]
            expect(theirs == ours == want, f"{student}: nbgrader gives {theirs} and ergodic {ours}; want {want}")


def check_feedback(root: Path, student: str, remark: str) -> None:
    nbgrader(root / student, "fetch_feedback", "ps1")
    pages = list((root / student / "ps1/feedback").glob("*/*.html"))
    expect(len(pages) == 1 and remark in pages[0].read_text(), f"{student}'s feedback, {pages}, lacks {remark!r}")


def whole_round(root: Path, ergodic: Path) -> None:
    for name in "JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "JUPYTER_RUNTIME_DIR":
        os.environ[name] = str(root / name.lower())
    os.environ["PATH"] = f"{PROGRAMS}{os.pathsep}{os.environ['PATH']}"
    course = set_up(root)
    nbgrader(course, "generate_assignment", "ps1")
    check_release(course)
    (course / "release/ps1" / NOTEBOOK).unlink()
    with formgrader(course) as press:
        press("assignment/ps1/assign")
        check_release(course)
        press("assignment/python/assign")
        expect("NotImplementedError" in (course / "release/python/other.ipynb").read_text(), "Python's stub is lost")
        press("assignment/ps1/release")
        for work in STUDENTS:
            hand_in(root, work)
        verdict = nbgrader(root / "warned", "validate", "--Execute.timeout=600", f"ps1/{NOTEBOOK}")
        expect("Success" in verdict, f"a warning fails the student's own validation:\n{verdict}")
        press("assignment/ps1/collect")
        nbgrader(course, "autograde", "ps1")
        check_marks(course, ergodic)
        press("submission/ps1/deleting/autograde")
        check_marks(course, ergodic)
        press("assignment/ps1/generate_feedback")
        press("assignment/ps1/release_feedback")
    check_feedback(root, "warned", "discards the error of os.Chdir")
    check_feedback(root, "deleting", "your step changes the law")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        whole_round(Path(sys.argv[2] if len(sys.argv) > 2 else scratch).resolve(), Path(sys.argv[1]).resolve())
    print("nbgrader's round works, and its marks are those of ergodic grade.")
