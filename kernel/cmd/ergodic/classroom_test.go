package main

import (
	"encoding/json"
	"fmt"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/ergodic/ergodic/kernel/internal/kerneltest"
)

func graded(kind, id, source string) cell {
	flags := map[string]string{"answer": `"solution": true`, "locked": `"locked": true`, "test": `"grade": true, "points": 1.5`}[kind]
	return code(fmt.Sprintf(`{"nbgrader": {"grade_id": %q, %s}}`, id, flags), source)
}

// homework returns an assignment of two parts, with the given body for its first answer.
func homework(double string) []cell {
	return []cell{
		graded("locked", "setup", "func given() float64 { return must(strconv.ParseFloat(string(must(os.ReadFile(\"given.txt\"))), 64)) }"),
		graded("answer", "double", "func double(x float64) float64 {\n"+double+"\n}"),
		graded("test", "double-test", "check.Close(\"double\", double(2), 4, 0)\n// BEGIN HIDDEN TESTS\ncheck.Close(\"secret\", double(given()), 6, 0)\n// END HIDDEN TESTS"),
		graded("answer", "square", "func square(x float64) float64 {\n"+rightSquare+"\n}"),
		graded("test", "square-test", `check.Close("square", square(given()), 9, 0)`),
		{"markdown", json.RawMessage(`{"nbgrader": {"grade_id": "essay", "grade": true, "solution": true, "points": 2}}`), "Because."},
	}
}

const (
	rightDouble = "\t// BEGIN SOLUTION\n\treturn 2 * x\n\t// END SOLUTION"
	rightSquare = "\t// BEGIN SOLUTION\n\treturn x * x\n\t// END SOLUTION"
)

func TestAssign(t *testing.T) {
	t.Chdir(t.TempDir())
	write(t, "given.txt", "3")
	write(t, "source.ipynb", notebookOf(homework(rightDouble)...))
	ergodic(t, 0, "run", "source.ipynb", "-o", "source.ipynb")
	ergodic(t, 0, "assign", "source.ipynb", "-o", "student.ipynb")
	student := read(t, "student.ipynb")
	expectParts(t, student, `\t// YOUR CODE HERE`, "YOUR ANSWER HERE", `"editable": false`, "double(2)")
	for _, secret := range []string{"2 * x", "x * x", "secret", "Because", "BEGIN"} {
		if strings.Contains(student, secret) {
			t.Errorf("the student's copy holds %q", secret)
		}
	}
	expectParts(t, ergodic(t, exitFailed, "assign", "source.ipynb", "-o", "./source.ipynb"), "would overwrite")
	for want, cells := range map[string][]cell{
		"has no END SOLUTION":           {graded("answer", "a", "// BEGIN SOLUTION")},
		"does not make it an answer":    {graded("locked", "a", rightDouble)},
		"does not make it a test":       {code("", "// BEGIN HIDDEN TESTS\n// END HIDDEN TESTS")},
		"cell 2: its grade_id, \"a\"":   {graded("answer", "a", ""), graded("test", "a", "")},
		`"// BEGIN HIDDEN TEST" is not`: {graded("test", "a", "// BEGIN HIDDEN TEST\n1\n// END HIDDEN TEST")},
		`"// Begin solution" is not`:    {graded("answer", "a", "// Begin solution\n1\n// End solution")},
		"no cell has nbgrader":          {code("", "1")},
	} {
		write(t, "bad.ipynb", notebookOf(cells...))
		expectParts(t, ergodic(t, exitFailed, "assign", "bad.ipynb", "-o", "out.ipynb"), want)
	}
}

func TestEachSlipCostsOnlyItsOwnPoints(t *testing.T) {
	golden := read(t, "testdata/grades.csv")
	t.Chdir(t.TempDir())
	t.Setenv("ERGODIC_COMPILE", "never")
	right := homework(rightDouble)
	wrong := homework("return x + 2")
	write(t, "given.txt", "3")
	write(t, "source.ipynb", notebookOf(right...))
	write(t, "in/broken.ipynb", `{"nbformat": 4, "cells": [`)
	write(t, "in/essay.pdf", "%PDF")
	write(t, "in/in-folder/renamed.ipynb", notebookOf(right...))
	write(t, "in/in-folder/given.txt", "4")
	for student, cells := range map[string][]cell{
		"right":            right,
		"=1+1 <b>Zoë":      right,
		"wrong":            wrong,
		"endless":          homework("for {}"),
		"crash":            homework("must(os.FindProcess(os.Getpid())).Kill()\nselect {}"),
		"greedy":           homework("return make([]float64, 1e9)[0]"),
		"exit":             homework("os.Exit(0)\nreturn 0"),
		"deleted-test":     slices.Delete(slices.Clone(wrong), 2, 3),
		"deleted-setup":    right[1:],
		"retyped-answer":   slices.Replace(slices.Clone(right), 1, 2, code("", right[1].Source)),
		"edited-test":      slices.Replace(slices.Clone(wrong), 2, 3, graded("test", "double-test", "")),
		"fake-check":       slices.Insert(slices.Clone(wrong), 1, code("", "type fake struct{}\nfunc (fake) Close(string, float64, float64, float64) {}\ncheck := fake{}")),
		"redefined-helper": slices.Insert(slices.Clone(wrong), 1, code("", "func given() float64 { return 4 }")),
	} {
		write(t, filepath.Join("in", student+".ipynb"), notebookOf(cells...))
	}
	ergodic(t, 0, "grade", "source.ipynb", "in", "-o", "out", "--timeout", "3s", "--memory", "500")
	if got := read(t, "out/grades.csv"); got != golden {
		t.Errorf("grades.csv is:\n%s", got)
	}
	expectParts(t, read(t, "out/feedback/wrong.html"), "1.5 of 3 points", "got 5, want 6")
	expectParts(t, read(t, "out/feedback/greedy.html"), "out of memory")
	if page := read(t, "out/feedback/=1+1 <b>Zoë.html"); strings.Contains(page, "<b>Zoë") || !strings.Contains(page, "&lt;b&gt;Zoë") {
		t.Error("the student's name is not text in the feedback")
	}
	write(t, "source.ipynb", notebookOf(wrong...))
	expectParts(t, ergodic(t, exitFailed, "grade", "source.ipynb", "in", "-o", "out"), "fails in its own cell double-test")
}

func TestFalseTestsAndChangedVariables(t *testing.T) {
	t.Chdir(t.TempDir())
	t.Setenv("ERGODIC_COMPILE", "never")
	right := []cell{
		code(`{"tags": ["parameters"], "nbgrader": {"grade_id": "p", "locked": true}}`, "seed := 1"),
		graded("locked", "setup", "data := 40"),
		graded("answer", "f", "func f(x int) int { return x + 2 }"),
		graded("test", "value", "f(data) == 42"),
		graded("test", "seed", "seed == 7"),
	}
	write(t, "source.ipynb", notebookOf(right...))
	wrong := graded("answer", "f", "func f(x int) int { return 7 }")
	write(t, "in/a.ipynb", notebookOf(slices.Replace(slices.Clone(right), 2, 3, wrong)...))
	write(t, "in/b.ipynb", notebookOf(slices.Insert(slices.Clone(right), 3, code("", `seed := "mine"`))...))
	write(t, "in/c.ipynb", notebookOf(slices.Insert(slices.Clone(right), 3, code("", "data := 1"))...))
	write(t, "in/d.ipynb", notebookOf(slices.Insert(slices.Clone(right), 3, wrong)...))
	ergodic(t, 0, "grade", "source.ipynb", "in", "-o", "out", "-p", "seed=7")
	expectParts(t, read(t, "out/grades.csv"), "a,1.5,3,0,1.5,,1", "b,3,3,1.5,1.5,,1", "c,1.5,3,0,1.5,In [4] changes the given variable data,1", "d,1.5,3,0,1.5,\"the answer cell f stands more than once")
}

// The translator writes these literals for a variable whose type it does not know.
func TestPapermillLiteralsAreGo(t *testing.T) {
	const script = `import sys; sys.path.insert(0, "../../../docs/integrations")
from ergodic_literals import assignment
for name, value in dict(rate=2, n=3, on=True, text='é😀"\\\n\0', limit=float("-inf"), grid=[1, 2.5], names={"a": "b"}, none=[]).items():
    print(assignment(name, value))`
	assignments, err := exec.Command(kerneltest.Python(t, "json"), "-B", "-c", script).CombinedOutput()
	if err != nil {
		t.Fatalf("%v\n%s", err, assignments)
	}
	path := filepath.Join(t.TempDir(), "nb.ipynb")
	write(t, path, notebookOf(
		code("", `rate, n, on, text, limit, grid, names, none := 0.5, 1, false, "", 0.0, []float64{}, map[string]string{}, []int{1}`),
		code("", string(assignments)),
		code("", `fmt.Printf("%T %v %v %q %v %v %v %v", rate, n, on, text, limit, grid, names, none)`)))
	expectParts(t, ergodic(t, 0, "run", path), `float64 3 true "é😀\"\\\n\x00" -Inf [1 2.5] map[a:b] []`)
}

// BenchmarkGrade reports the time to grade 100 submissions, over the time that their cells take on the same cores.
func BenchmarkGrade(b *testing.B) {
	const students, cellTime = 100, 500 * time.Millisecond
	b.Chdir(b.TempDir())
	cells := append(homework(rightDouble), code("", fmt.Sprintf("time.Sleep(%d)", cellTime)))
	write(b, "given.txt", "3")
	write(b, "source.ipynb", notebookOf(cells...))
	for student := range students {
		write(b, fmt.Sprintf("in/%d.ipynb", student), notebookOf(cells...))
	}
	for b.Loop() {
		ergodic(b, 0, "grade", "source.ipynb", "in", "-o", "out")
	}
	own := students * cellTime / time.Duration(runtime.GOMAXPROCS(0))
	b.ReportMetric(float64(b.Elapsed())/float64(b.N)/float64(own), "×cells")
}
