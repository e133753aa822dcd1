// Package classroom makes students' copies of an instructor's notebook, and grades what
// they hand in. It uses nbgrader's markers and cell metadata, so either tool can take the other's notebooks.
package classroom

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/ergodic/ergodic/internal/atomicfile"
	"github.com/ergodic/ergodic/kernel/internal/notebook"
	"github.com/ergodic/ergodic/kernel/internal/wire"
)

// A role is what nbgrader's metadata says of a cell.
type role struct {
	ID       string  `json:"grade_id"`
	Grade    bool    `json:"grade"`
	Solution bool    `json:"solution"`
	Locked   bool    `json:"locked"`
	Task     bool    `json:"task"`
	Points   float64 `json:"points"`
}

func roleOf(cell *notebook.Cell) (r role, err error) {
	if raw := cell.Metadata("nbgrader"); raw != nil && json.Unmarshal(raw, &r) != nil {
		return role{}, errors.New("its nbgrader metadata is malformed")
	}
	return r, nil
}

func (r role) isTest() bool   { return r.Grade && !r.Solution && !r.Task }
func (r role) isByHand() bool { return r.Grade && r.Solution || r.Task }

// isInstructors tells whether a student's changes to the cell are undone.
func (r role) isInstructors() bool { return !r.Solution && (r.Grade || r.Locked || r.Task) }

const (
	solutionRegion = "SOLUTION"
	hiddenRegion   = "HIDDEN TESTS"
	schemeRegion   = "MARK SCHEME"

	// The panic lets a function that must return a value compile.
	codeStub = "// YOUR CODE HERE\npanic(\"no answer yet\")"
	textStub = "YOUR ANSWER HERE"
)

// replaceRegions puts stub, if it is not empty, in place of the lines from "BEGIN name" to "END name".
func replaceRegions(source, name, stub string) (result string, found bool, err error) {
	inside := false
	for line := range strings.Lines(source) {
		begins, ends := strings.Contains(line, "BEGIN "+name), strings.Contains(line, "END "+name)
		switch {
		case begins && inside, ends && !inside:
			return "", false, fmt.Errorf("BEGIN %s and END %[1]s do not pair up", name)
		case begins:
			inside, found = true, true
			for stubLine := range strings.Lines(stub) {
				result += line[:len(line)-len(strings.TrimLeft(line, " \t"))] + strings.TrimSuffix(stubLine, "\n") + "\n"
			}
		case ends:
			inside = false
		case !inside:
			result += line
		}
	}
	if inside {
		return "", false, fmt.Errorf("BEGIN %s has no END %[1]s", name)
	}
	return strings.TrimSuffix(result, "\n"), found, nil
}

// nearMarker matches a line that was meant as a marker.
var nearMarker = regexp.MustCompile(`(?im)^[^\pL\n]*(?:begin|start|end)[ \t_-]*(?:solutions?|hidden(?:[ \t_-]*tests?)?|mark[ \t_-]*scheme)[^\pL\n]*$`)

// checkMarkers refuses a mistyped marker, which would leave its region in the student's copy.
func checkMarkers(source string) error {
	for _, line := range nearMarker.FindAllString(source, -1) {
		if !slices.ContainsFunc([]string{solutionRegion, hiddenRegion, schemeRegion}, func(name string) bool {
			return strings.Contains(line, "BEGIN "+name) || strings.Contains(line, "END "+name)
		}) {
			return fmt.Errorf("%q is not a marker: write BEGIN or END, and then %s, %s or %s", strings.TrimSpace(line), solutionRegion, hiddenRegion, schemeRegion)
		}
	}
	return nil
}

// studentSource returns a cell's source without its solutions, hidden tests and mark scheme.
func studentSource(cell *notebook.Cell, r role) (string, error) {
	stub := textStub
	if cell.Type == notebook.Code {
		stub = codeStub
	}
	source, hasSolution, err := replaceRegions(cell.Source, solutionRegion, stub)
	if err != nil {
		return "", err
	}
	source, hasHidden, err := replaceRegions(source, hiddenRegion, "")
	switch {
	case err != nil:
		return "", err
	case hasSolution && !r.Solution:
		return "", errors.New("it has a solution, but its metadata does not make it an answer cell")
	case hasHidden && !r.isTest():
		return "", errors.New("it has hidden tests, but its metadata does not make it a test cell")
	case r.Solution && !hasSolution:
		return stub, nil
	}
	source, _, err = replaceRegions(source, schemeRegion, "")
	return source, err
}

// An assignment is an instructor's notebook that has been checked.
type assignment struct {
	path  string
	file  []byte
	roles []role
}

func readAssignment(path string) (*assignment, error) {
	file, err := notebook.ReadFile(path)
	if err != nil {
		return nil, err
	}
	nb, err := notebook.Decode(file)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	a, ids := &assignment{path: path, file: file}, map[string]bool{}
	for i, cell := range nb.Cells {
		r, err := roleOf(cell)
		if err == nil {
			_, err = studentSource(cell, r)
			err = cmp.Or(checkMarkers(cell.Source), err)
		}
		switch hasRole := r.Solution || r.isInstructors(); {
		case err != nil:
		case hasRole && (r.ID == "" || ids[r.ID]):
			err = fmt.Errorf("its grade_id, %q, is empty or used twice", r.ID)
		case r.Points < 0:
			err = errors.New("its points are negative")
		case r.isTest() && cell.Type != notebook.Code:
			err = errors.New("a test must be a code cell")
		case hasRole:
			ids[r.ID] = true
		default:
			r = role{}
		}
		if err != nil {
			return nil, fmt.Errorf("%s: cell %d: %w", path, i+1, err)
		}
		a.roles = append(a.roles, r)
	}
	if len(ids) == 0 {
		return nil, fmt.Errorf("%s: no cell has nbgrader metadata, so nothing is asked or graded", path)
	}
	return a, nil
}

// notebook returns a copy of the instructor's notebook, without outputs.
func (a *assignment) notebook() *notebook.Notebook {
	nb, _ := notebook.Decode(a.file) // readAssignment has done so once
	return nb
}

// Assign writes the student's copy of the notebook at source: without solutions, hidden tests or outputs,
// and with what each part is worth. It makes the folder of output if need be.
func Assign(source, output string) error {
	a, err := readAssignment(source)
	if err != nil {
		return err
	}
	if isSameFile(source, output) {
		return fmt.Errorf("the student's copy would overwrite %s", source)
	}
	nb := a.notebook()
	// The state of widgets is a kind of output.
	delete(nb.Metadata, "widgets")
	for i, cell := range nb.Cells {
		r := a.roles[i]
		if cell.Source, err = studentSource(cell, r); err != nil {
			return err
		}
		cell.DropAttachments()
		if r.ID != "" {
			cell.SetMetadata("deletable", wire.JSON(false))
			cell.SetMetadata("editable", wire.JSON(r.Solution))
		}
	}
	nb.Cells = a.withWorth(nb.Cells)
	if err := os.MkdirAll(filepath.Dir(output), 0o777); err != nil {
		return err
	}
	return atomicfile.WriteOutput(output, nb.Encode())
}

func isSameFile(a, b string) bool {
	first, errA := os.Stat(a)
	second, errB := os.Stat(b)
	return errA == nil && errB == nil && os.SameFile(first, second)
}
