package classroom

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/ergodic/ergodic/kernel/internal/notebook"
)

const extension = ".ipynb"

// A submission is what one student handed in.
type submission struct {
	student, path string
	// folder holds the student's other files, if there is one.
	folder string
	// fault says why there is no notebook to grade, if there is none.
	fault string
}

func isHidden(name string) bool { return strings.HasPrefix(name, ".") || name == "__MACOSX" }

func isNotebook(entry fs.DirEntry) bool {
	return !entry.IsDir() && strings.EqualFold(filepath.Ext(entry.Name()), extension)
}

// findSubmissions lists STUDENT.ipynb and STUDENT/ in folder. Any other file is listed too, so that no student is passed over in silence.
func findSubmissions(folder, source, output string) ([]submission, error) {
	entries, err := os.ReadDir(folder)
	if err != nil {
		return nil, err
	}
	layout, err := layoutOf(source, folder, entries)
	if err != nil {
		return nil, err
	}
	var found []submission
	taken := map[string]bool{}
	for _, entry := range entries {
		s := submission{student: entry.Name(), path: filepath.Join(folder, entry.Name())}
		info, err := os.Stat(s.path)
		switch {
		case isHidden(entry.Name()) || isSameFile(s.path, source) || isSameFile(s.path, output):
			continue
		case err == nil && info.IsDir():
			s.path, s.fault = layout.find(s.path)
			s.folder = filepath.Dir(s.path)
		case isNotebook(entry):
			s.student = entry.Name()[:len(entry.Name())-len(extension)]
		default:
			s.fault = "it is not a notebook"
		}
		// Each needs a feedback page of its own, also where case does not tell names apart.
		for name, copies := s.student, 2; taken[strings.ToLower(s.student)]; copies++ {
			s.student = fmt.Sprintf("%s (%d)", name, copies)
		}
		taken[strings.ToLower(s.student)], found = true, append(found, s)
	}
	if len(found) == 0 {
		return nil, fmt.Errorf("%s holds no submissions", folder)
	}
	return found, nil
}

func readNotebook(path string) (*notebook.Notebook, error) {
	if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() {
		return nil, errors.New("it is not a plain file")
	}
	file, err := notebook.ReadFile(path)
	if err != nil {
		return nil, err
	}
	return notebook.Decode(file)
}

// A step is a cell to be graded, with its role in the assignment.
type step struct {
	*notebook.Cell
	role
}

func (s step) label() string { return cmp.Or(s.ID, fmt.Sprintf("In [%d]", s.Count)) }

// restore returns the student's cells with the instructor's put back as they were, and says what else it had to mend.
func (a *assignment) restore(own, handedIn *notebook.Notebook) (steps []step, notes []string) {
	indexOf := func(id string) int {
		return slices.IndexFunc(a.roles, func(r role) bool { return r.ID == id && id != "" })
	}
	stepOf := func(id string) int { return slices.IndexFunc(steps, func(s step) bool { return s.ID == id }) }
	for _, cell := range handedIn.Cells {
		r, _ := roleOf(cell) // a cell whose metadata is spoilt is one of the student's own
		switch i := indexOf(r.ID); {
		case i < 0:
			steps = append(steps, step{Cell: cell})
		case a.roles[i].Solution:
			if note := "the answer cell " + r.ID + " stands more than once, and each copy was run"; stepOf(r.ID) >= 0 && !slices.Contains(notes, note) {
				notes = append(notes, note)
			}
			steps = append(steps, step{cell, a.roles[i]})
		case stepOf(r.ID) < 0:
			steps = append(steps, step{own.Cells[i], a.roles[i]})
		case cell.Source != steps[stepOf(r.ID)].Source:
			// Copying a cell copies its metadata, and students work in such copies.
			steps = append(steps, step{Cell: cell})
		}
	}
	// A missing cell goes just before the next one that is there, so that an answer retyped in a new cell still comes before its test.
	next := len(steps)
	for i, r := range slices.Backward(a.roles) {
		switch {
		case r.ID == "":
		case stepOf(r.ID) >= 0:
			next = stepOf(r.ID)
		case r.Solution:
			notes = append(notes, "the answer cell "+r.ID+" is missing")
		default:
			if !r.isTest() {
				next = startOfPart(steps, next)
			}
			steps, notes = slices.Insert(steps, next, step{own.Cells[i], r}), append(notes, "the cell "+r.ID+" was missing, and was put back")
		}
	}
	slices.Reverse(notes)
	return withParametersAgain(steps), notes
}

// assigned matches the names that a line at the top level of a cell gives values to.
var assigned = regexp.MustCompile(`(?m)^(?:var +)?([\pL_][\pL\pN_]*(?: *, *[\pL_][\pL\pN_]*)*) *:?=[^=]`)

func assignedNames(cell *notebook.Cell) (names []string) {
	for _, match := range assigned.FindAllStringSubmatch(cell.Source, -1) {
		for name := range strings.SplitSeq(strings.ReplaceAll(match[1], " ", ""), ",") {
			if cell.Type == notebook.Code && name != "_" && name != "err" {
				names = append(names, name)
			}
		}
	}
	return names
}

// overwritten notes the given variables that a student's cells set too, which may be why a test failed.
func overwritten(steps []step) (notes []string) {
	given := map[string]bool{}
	for _, s := range steps {
		for _, name := range assignedNames(s.Cell) {
			if s.isInstructors() {
				given[name] = !s.isTest()
			} else if given[name] {
				notes, given[name] = append(notes, fmt.Sprintf("In [%d] changes the given variable %s", s.Count, name)), false
			}
		}
	}
	return notes
}

// withParametersAgain repeats the instructor's parameters before the test after a student's cell that sets one, as the seed.
func withParametersAgain(steps []step) (all []step) {
	var parameters *notebook.Cell
	changed := false
	for _, s := range steps {
		switch {
		case s.isInstructors() && s.HasTag("parameters"):
			parameters = s.Cell
		case s.isTest() && changed:
			all, changed = append(all, step{new(*parameters), role{Locked: true}}), false
		case !s.isInstructors() && parameters != nil:
			changed = changed || slices.ContainsFunc(assignedNames(s.Cell), func(name string) bool { return slices.Contains(assignedNames(parameters), name) })
		}
		all = append(all, s)
	}
	return all
}

// startOfPart goes back from index over the student's own cells, which may need what a missing cell sets up.
func startOfPart(steps []step, index int) int {
	for index > 0 && steps[index-1].ID == "" {
		index--
	}
	return index
}

// copyFiles copies the files of a folder that are not notebooks, and its data folder.
func copyFiles(from, to string) error {
	return fs.WalkDir(os.DirFS(from), ".", func(name string, entry fs.DirEntry, err error) error {
		top, _, _ := strings.Cut(name, "/")
		switch {
		case err != nil || name == ".":
			return err
		case entry.IsDir() && top != "data":
			return fs.SkipDir
		case entry.IsDir():
			return os.MkdirAll(filepath.Join(to, name), 0o700)
		case !entry.Type().IsRegular() || isNotebook(entry) || isHidden(entry.Name()):
			return nil
		}
		content, err := os.ReadFile(filepath.Join(from, name))
		if err != nil {
			return err
		}
		return os.WriteFile(filepath.Join(to, name), content, 0o600)
	})
}
