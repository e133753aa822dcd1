package main

import (
	"encoding/csv"
	"encoding/json"
	"flag"
	"fmt"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"golang.org/x/tools/txtar"

	"github.com/ergodic/ergodic/kernel/internal/notebook"
)

var seeds = flag.Int("seeds", 2, "on how many seeds to grade each assignment's solution")

func decode(t *testing.T, path string) *notebook.Notebook {
	t.Helper()
	nb, err := notebook.Decode([]byte(read(t, path)))
	if err != nil {
		t.Fatal(err)
	}
	return nb
}

func replaceOnce(t *testing.T, text, old, replacement string) string {
	t.Helper()
	if strings.Count(text, old) != 1 {
		t.Fatalf("%q is not just once in:\n%s", old, text)
	}
	return strings.Replace(text, old, replacement, 1)
}

// An answer is a section of a file in testdata/answers, headed "CELL fails TEST...: how" or "CELL passes: how".
// Its text takes the place of that cell's solution, or is a change to it, "old => new".
type answer struct {
	title, cell, text string
	fails             []string
}

func answersTo(t *testing.T, assignment string) (answers []answer) {
	for _, section := range txtar.Parse([]byte(read(t, filepath.Join("testdata/answers", assignment+".txt")))).Files {
		claim, _, _ := strings.Cut(section.Name, ":")
		words := strings.Fields(claim)
		answers = append(answers, answer{section.Name, words[0], strings.TrimSpace(string(section.Data)), words[2:]})
	}
	return answers
}

var solutionRegion = regexp.MustCompile(`(?s)// BEGIN SOLUTION.*// END SOLUTION`)

// submission returns the instructor's notebook with this answer. After a wrong one the rest are blank, to save time.
func (a answer) submission(t *testing.T, path string) string {
	nb, isPast := decode(t, path), false
	for _, cell := range nb.Cells {
		var role struct {
			ID string `json:"grade_id"`
		}
		_ = json.Unmarshal(cell.Metadata("nbgrader"), &role) // prose has none
		old, replacement, isChange := strings.Cut(a.text, " => ")
		switch {
		case role.ID == a.cell && isChange:
			cell.Source = replaceOnce(t, cell.Source, old, replacement)
		case role.ID == a.cell:
			cell.Source = solutionRegion.ReplaceAllLiteralString(cell.Source, a.text)
		case isPast && len(a.fails) > 0:
			cell.Source = solutionRegion.ReplaceAllLiteralString(cell.Source, `panic("blank")`)
		}
		isPast = isPast || role.ID == a.cell
	}
	if !isPast {
		t.Fatalf("there is no cell %s", a.cell)
	}
	return string(nb.Encode())
}

// expectMarks checks a row of grades.csv. A wrong answer must lose its points to a check, and not to a slip of Go.
func (a answer) expectMarks(t *testing.T, heading, row []string, feedback string) {
	if len(a.fails) == 0 && row[1] != row[2] {
		t.Errorf("%s, but it earns %q", a.title, row)
	}
	for _, test := range a.fails {
		column := slices.IndexFunc(heading, func(title string) bool { return strings.HasPrefix(title, test+" (") })
		remark := regexp.MustCompile(`<td>` + test + `</td>\s*<td.*</td>\s*<td>.*`).FindString(feedback)
		if column < 0 || row[column] != "0" || !strings.Contains(remark, "check failed") {
			t.Errorf("%s, but it earns %q, with the remark %q", a.title, row, remark)
		}
	}
}

func TestAssignmentsTellRightFromWrong(t *testing.T) {
	if testing.Short() {
		t.Skip("the run is short")
	}
	paths, _ := filepath.Glob("../../../notebooks/assignments/*.ipynb")
	if len(paths) == 0 {
		t.Fatal("there are no assignments")
	}
	for _, path := range paths {
		name := strings.TrimSuffix(filepath.Base(path), ".ipynb")
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			in, out, answers := t.TempDir(), t.TempDir(), answersTo(t, name)
			ergodic(t, 0, "assign", path, "-o", filepath.Join(in, "blank.ipynb"))
			// Grading fails unless the instructor's own solution earns full marks.
			for seed := 2; seed <= *seeds; seed++ {
				ergodic(t, 0, "grade", path, in, "-o", out, "-p", fmt.Sprint("seed=", seed))
			}
			for i, a := range answers {
				write(t, filepath.Join(in, fmt.Sprintf("student%02d.ipynb", i)), a.submission(t, path))
			}
			ergodic(t, 0, "grade", path, in, "-o", out)
			rows, err := csv.NewReader(strings.NewReader(read(t, filepath.Join(out, "grades.csv")))).ReadAll()
			if err != nil || len(rows) != 2+len(answers) || rows[1][1] != "0" {
				t.Fatalf("the blank copy must earn nothing: %q, %v", rows, err)
			}
			for i, row := range rows[2:] {
				answers[i].expectMarks(t, rows[0], row, read(t, filepath.Join(out, "feedback", row[0]+".html")))
			}
		})
	}
}
