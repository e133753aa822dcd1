package main

import (
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"
)

// setUpCourse writes the homework's source, in a new working folder.
func setUpCourse(t *testing.T, source string) (right []cell) {
	t.Chdir(t.TempDir())
	t.Setenv("ERGODIC_COMPILE", "never")
	right = homework(rightDouble)
	write(t, source, notebookOf(right...))
	write(t, filepath.Join(filepath.Dir(source), "given.txt"), "3")
	return right
}

// A busy machine can only make these cells slower by the clock, which must change nothing.
func TestLimitIgnoresTheClock(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("a process cannot be paused by a signal")
	}
	right := setUpCourse(t, "source.ipynb")
	pause := code("", "!kill -STOP $PPID && sleep 3 && kill -CONT $PPID && echo resumed | tr a-z A-Z")
	marker := filepath.Join(t.TempDir(), "has-run")
	write(t, "in/a-once.ipynb", notebookOf(homework(fmt.Sprintf(
		"if _, err := os.Stat(%q); err != nil {\nmust(os.WriteFile(%[1]q, nil, 0o600))\nfor {}\n}\nreturn 2 * x",
		marker))...))
	write(t, "in/blocked.ipynb", notebookOf(homework("select {}")...))
	write(t, "in/endless.ipynb", notebookOf(homework("for {}")...))
	write(t, "in/paused.ipynb", notebookOf(append(right, pause)...))
	told := ergodic(t, 0, "grade", "source.ipynb", "in", "-o", "out", "--timeout", "1500ms")
	expectParts(t, read(t, "out/grades.csv"),
		"a-once,3,3,1.5,1.5,,\"it timed out or crashed at first, but not when it was run again alone\",1",
		"blocked,1.5,3,0,1.5,,double-test: the cell was stopped at the limit of 1.5s,1",
		"endless,1.5,3,0,1.5,,double-test: the cell was stopped at the limit of 1.5s,1",
		"paused,3,3,1.5,1.5,,,1")
	expectParts(t, told, "\"paused\": 3 of 3\n\"a-once\" timed out or crashed, and is run again alone.",
		`also when run alone: "blocked", "endless".`)
	expectParts(t, read(t, "out/feedback/blocked.html"),
		"<td>the cell was stopped at the limit of 1.5s. It spent that time asleep")
	expectParts(t, read(t, "out/feedback/paused.html"), "RESUMED")
	endless := read(t, "out/feedback/endless.html")
	expectParts(t, endless, "<td>the cell was stopped at the limit of 1.5s. That is processor time")
	if strings.Contains(endless, "as the cell left them") {
		t.Error("the feedback takes the limit for an interrupt")
	}
}

func TestRepeatingGivenCode(t *testing.T) {
	right := setUpCourse(t, "source.ipynb")
	answer := func(before string) []cell {
		return slices.Replace(slices.Clone(right), 1, 2, graded("answer", "double", before+"\n"+right[1].Source))
	}
	const changed = "func given() float64 { return 3 }"
	write(t, "in/same.ipynb", notebookOf(answer(strings.Replace(right[0].Source, "{ ", "{ // copied\n", 1))...))
	write(t, "in/changed.ipynb", notebookOf(answer(changed)...))
	write(t, "in/own-cell.ipynb", notebookOf(slices.Insert(answer("x +"), 2, code("", changed+"\n"+right[1].Source))...))
	ergodic(t, 0, "grade", "source.ipynb", "in", "-o", "out")
	const cause = "given belongs to the instructor's cell[1], and cannot be declared again"
	grades := read(t, "out/grades.csv")
	expectParts(t, grades, "same,3,3,1.5,1.5,,,1",
		"changed,1.5,3,0,1.5,,\"the answer in double failed: ", "the answer in In [3] failed")
	if strings.Count(grades, cause) != 2 {
		t.Errorf("the cause is not named twice in:\n%s", grades)
	}
	expectParts(t, read(t, "out/feedback/changed.html"), "<td>Your answer in double failed: ")
}

func TestFoldersOfNbgrader(t *testing.T) {
	right := notebookOf(setUpCourse(t, "source/ps1/problem.ipynb")...)
	write(t, "source/ps1/second.ipynb", right)
	write(t, "submitted/ann/ps1/problem.ipynb", notebookOf(homework(`must(os.Stat("own.txt")); return 2 * x`)...))
	write(t, "submitted/ann/ps1/own.txt", "")
	write(t, "submitted/ann/ps1/second.ipynb", "")
	write(t, "submitted/ann/ps2/problem.ipynb", "")
	write(t, "submitted/bob/ps2/problem.ipynb", right)
	write(t, "submitted/cat/ps1/renamed.ipynb", right)
	write(t, "submitted/dan/ps1/second.ipynb", right)
	ergodic(t, 0, "grade", "source/ps1/problem.ipynb", "submitted", "-o", "out")
	expectParts(t, read(t, "out/grades.csv"), "ann,3,3", "cat,3,3",
		"bob,0,3,0,0,,\"not graded: there is no folder ps1",
		"dan,0,3,0,0,,\"not graded: second.ipynb was handed in, but not problem.ipynb")

	write(t, "problem.ipynb", right)
	write(t, "given.txt", "3")
	ergodic(t, 0, "grade", "problem.ipynb", "submitted", "-o", "out")
	expectParts(t, read(t, "out/grades.csv"), "bob,3,3",
		"ann,0,3,0,0,,\"not graded: problem.ipynb is in several folders: ps1, ps2")
}

func TestFeedbackIsCurrentAndShort(t *testing.T) {
	right := setUpCourse(t, "source.ipynb")
	const leaver = "gone & <b>Zoë_x_'s"
	write(t, "in/"+leaver+".ipynb", notebookOf(right...))
	write(t, "in/noisy.ipynb", notebookOf(append(homework("for i := range 100000 { fmt.Println(i) }\nreturn x + 2"),
		code("", `fmt.Print(strings.Repeat("é", 1e6))`),
		code("", "for i := range 3000 { display.Show(i) }"))...))
	ergodic(t, 0, "grade", "source.ipynb", "in", "-o", "out")
	noisy := read(t, "out/feedback/noisy.html")
	expectParts(t, noisy, "[199950 lines are left out]", "\n99999\n", "got 5, want 6", "[2980 outputs are left out]")
	if len(noisy) > 50_000 {
		t.Errorf("the page has %d bytes", len(noisy))
	}

	write(t, "out/feedback/notes.html", "mine")
	write(t, "out/feedback/noisy, with remarks.html", noisy)
	if err := os.Remove("in/" + leaver + ".ipynb"); err != nil {
		t.Fatal(err)
	}
	expectParts(t, ergodic(t, 0, "grade", "source.ipynb", "in", "-o", "out"),
		"Removed the earlier feedback page of \"gone")
	pages, _ := filepath.Glob("out/feedback/*")
	for i, page := range pages {
		pages[i] = filepath.Base(page)
	}
	if want := []string{"noisy, with remarks.html", "noisy.html", "notes.html"}; !slices.Equal(pages, want) {
		t.Errorf("the pages are %q, want %q", pages, want)
	}
}

func TestStudentsCopyShowsThePoints(t *testing.T) {
	setUpCourse(t, "source.ipynb")
	ergodic(t, 0, "assign", "source.ipynb", "-o", "release/week 1/student.ipynb")
	expectParts(t, read(t, "release/week 1/student.ipynb"),
		"worth **5 points**: 3 from the tests, and 2 graded by hand.",
		"**1.5 points** for this test, and for further checks", "**1.5 points** for this test.",
		"**2 points**, graded by hand.")
}
