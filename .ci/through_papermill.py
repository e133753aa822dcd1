"""Passes parameters through the real papermill. Run it with a Python that has papermill and finds the kernel."""
import os
import pathlib
import subprocess
import sys
import tempfile
import unittest

import nbformat
import papermill

INTEGRATIONS = pathlib.Path(__file__).resolve().parent.parent / "docs" / "integrations"

DEFAULTS = """full := false // Whether to use every row.
const quick = true
n, rate := 100, 0.5
label, answer, version := "", "", ""
wait := time.Second
grid, names := []float64{1}, []string{"a"}
prior := map[string]float64{}
late := earlier"""
REPORT = 'fmt.Printf("%v %v %v %v %q %q %q %v %v %q %v %v %v", ' \
    "full, quick, n, rate/4, label, answer, version, wait, grid, names, prior, late, earlier)"


class Papermill(unittest.TestCase):
    def setUp(self) -> None:
        folder = pathlib.Path(self.enterContext(tempfile.TemporaryDirectory()))
        self.source, self.result = folder / "in.ipynb", folder / "out.ipynb"
        cell = nbformat.v4.new_code_cell
        cells = [cell("earlier := false"), cell(DEFAULTS, metadata={"tags": ["parameters"]}), cell(REPORT)]
        kernelspec = {"name": "ergodic", "display_name": "Go (Ergodic)", "language": "go"}
        nbformat.write(nbformat.v4.new_notebook(cells=cells, metadata={"kernelspec": kernelspec}), self.source)

    def command(self, *words: str, status: int = 0) -> str:
        line = [sys.executable, "-B", "-m", "ergodic_papermill", str(self.source), str(self.result), *words]
        environment = {**os.environ, "PYTHONPATH": str(INTEGRATIONS)}
        run = subprocess.run(line, env=environment, stdin=subprocess.DEVNULL, capture_output=True, text=True)
        self.assertEqual(run.returncode, status, run.stderr)
        return run.stdout + run.stderr

    def printed(self) -> str:
        return nbformat.read(self.result, as_version=4).cells[-1].outputs[0].text

    def test_words_are_parsed_as_the_defaults_types(self) -> None:
        said = self.command(*"""-p full true -p quick false -p n 2e4 -p rate 2 -p label 007 -p answer true
            -p version 1.10 -p wait 90s -p grid 1,inf -p names 01 -p prior {"a":1} -p late true""".split())
        self.assertNotIn("unknown parameter", said)
        self.assertNotIn("introspection", said)
        expected = 'true false 20000 0.5 "007" "true" "1.10" 1m30s [1 +Inf] ["01"] map[a:1] true false'
        self.assertEqual(self.printed(), expected)

    def test_yaml_and_names_from_other_cells(self) -> None:
        yaml = "{grid: [2, .nan], names: null, prior: {b: 2}, wait: 5}"
        said = self.command("-y", yaml, "--inject-paths", *"-p full True -p earlier true -p label 1 -r label 2".split())
        self.assertIn("Passed unknown parameter: earlier", said)
        self.assertIn("nanoseconds", said)
        self.assertEqual(self.printed(), 'true true 100 0.125 "2" "" "" 5ns [2 NaN] [] map[b:2] false true')

    def test_from_python(self) -> None:
        sys.path.insert(0, str(INTEGRATIONS))
        __import__("ergodic_papermill")
        values = {"quick": False, "rate": 2, "label": 'é😀"; panic(1)\n', "names": ("x,y", "z"), "grid": []}
        with self.assertNoLogs("papermill", "WARNING"):
            papermill.execute_notebook(self.source, self.result, values, progress_bar=False)
        expected = r'false false 100 0.5 "é😀\"; panic(1)\n" "" "" 1s [] ["x,y" "z"] map[] false false'
        self.assertEqual(self.printed(), expected)

    def test_mistakes_are_named_before_anything_runs(self) -> None:
        self.assertIn('parameter full: "perhaps" is not true or false', self.command("-p", "full", "perhaps", status=1))
        self.assertIn("in quotes", self.command("-y", "version: 1.10", status=1))
        self.assertFalse(self.result.exists())

    def test_misspelt_name_fails(self) -> None:
        said = self.command("-p", "ful", "true", status=1)
        self.assertIn("Passed unknown parameter: ful", said)
        self.assertIn("undefined: ful", said)

    def test_help(self) -> None:
        self.assertRegex(self.command("--help-notebook"), r"full: bool \(default false\)\s+Whether to use every row")


if __name__ == "__main__":
    unittest.main()
