package classroom

import (
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// A layout says where the notebook is in a student's folder.
type layout struct {
	// source is the absolute path of the instructor's notebook.
	source string
	// isNested is set for nbgrader's folders: source/ASSIGNMENT/NOTEBOOK and submitted/STUDENT/ASSIGNMENT/NOTEBOOK.
	isNested bool
}

func (l layout) name() string       { return filepath.Base(l.source) }
func (l layout) assignment() string { return filepath.Base(filepath.Dir(l.source)) }

func layoutOf(source, folder string, students []fs.DirEntry) (layout, error) {
	source, err := filepath.Abs(source)
	l := layout{source: source}
	l.isNested = filepath.Base(filepath.Dir(filepath.Dir(source))) == "source" ||
		slices.ContainsFunc(students, func(student fs.DirEntry) bool {
			return exists(filepath.Join(folder, student.Name(), l.assignment(), l.name()))
		})
	return l, err
}

func exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}

// find returns the notebook in a student's folder, or says why there is none.
func (l layout) find(folder string) (path, fault string) {
	if own := filepath.Join(folder, l.assignment()); l.isNested && exists(own) {
		path, fault = notebookIn(own, l.name())
		// An assignment may have several notebooks, and one of the others is not a renamed one.
		other := filepath.Base(path)
		if fault == "" && other != l.name() && exists(filepath.Join(filepath.Dir(l.source), other)) {
			return "", fmt.Sprintf("%s was handed in, but not %s", other, l.name())
		}
		return path, fault
	}
	if path, fault = notebookIn(folder, l.name()); fault == "" {
		return path, ""
	}
	if l.isNested {
		// Another assignment's notebook may have the same name.
		return "", fmt.Sprintf("there is no folder %s, and %s", l.assignment(), fault)
	}
	var holders []string
	entries, _ := os.ReadDir(folder) // the fault has any error
	for _, entry := range entries {
		if !isHidden(entry.Name()) && exists(filepath.Join(folder, entry.Name(), l.name())) {
			holders = append(holders, entry.Name())
		}
	}
	switch len(holders) {
	case 0:
		return "", fault
	case 1:
		return filepath.Join(folder, holders[0], l.name()), ""
	}
	return "", fmt.Sprintf("%s is in several folders: %s", l.name(), strings.Join(holders, ", "))
}

// notebookIn returns the notebook called name in a student's folder, or else the only one.
func notebookIn(folder, name string) (path, fault string) {
	entries, err := os.ReadDir(folder)
	entries = slices.DeleteFunc(entries, func(e fs.DirEntry) bool { return !isNotebook(e) || isHidden(e.Name()) })
	switch {
	case err != nil:
		return "", err.Error()
	case slices.ContainsFunc(entries, func(e fs.DirEntry) bool { return e.Name() == name }):
		return filepath.Join(folder, name), ""
	case len(entries) == 1:
		return filepath.Join(folder, entries[0].Name()), ""
	}
	return "", fmt.Sprintf("the folder has %d notebooks, and none is called %s", len(entries), name)
}
