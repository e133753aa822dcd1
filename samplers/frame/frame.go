// Package frame holds tables of named columns: it reads them from text, Excel, Stata, SPSS,
// R, Parquet and JSON files, joins and reshapes them, and turns them into model matrices by R-style formulas.
//
// A Frame never changes. Its methods return new frames, and slices that are
// the caller's to keep.
package frame

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/ergodic/ergodic/samplers/report"
)

// A Frame is a table of named columns of equal length.
type Frame struct {
	columns []Column
	index   map[string]int
	notes   []report.Note
	// showAll is set on a summary, whose every row matters.
	showAll bool
}

// New makes a frame from columns of equal length and distinct names.
func New(columns ...Column) (*Frame, error) {
	if len(columns) == 0 {
		return nil, errors.New("frame: a frame needs at least one column")
	}
	f := &Frame{columns: slices.Clone(columns), index: make(map[string]int, len(columns))}
	for j, c := range columns {
		if c.name == "" {
			return nil, fmt.Errorf("frame: column %d has no name", j+1)
		}
		if _, taken := f.index[key(c.name)]; taken {
			return nil, fmt.Errorf("frame: two columns are named %q", c.name)
		}
		if first := columns[0]; c.Len() != first.Len() {
			return nil, fmt.Errorf("frame: column %q has %d rows, but %q has %d", c.name, c.Len(), first.name, first.Len())
		}
		f.index[key(c.name)] = j
	}
	return f, nil
}

// key lets a typed "é" find a name that was saved as "e" and an accent.
func key(name string) string { return norm.NFC.String(name) }

// Len returns the number of rows.
func (f *Frame) Len() int {
	if len(f.columns) == 0 {
		return 0
	}
	return f.columns[0].Len()
}

// Names lists the columns, from left to right.
func (f *Frame) Names() []string {
	names := make([]string, len(f.columns))
	for j, c := range f.columns {
		names[j] = c.name
	}
	return names
}

// Column returns the named column.
func (f *Frame) Column(name string) (Column, error) {
	j, ok := f.index[key(name)]
	if !ok {
		return Column{}, fmt.Errorf("frame: %w", f.unknown(name))
	}
	return f.columns[j], nil
}

// Numbers returns the values of a numeric column. A missing value is NaN.
func (f *Frame) Numbers(name string) ([]float64, error) {
	c, err := f.numeric(name)
	return slices.Clone(c.numbers), err
}

// Text returns the values of any column as text. A missing value is "".
func (f *Frame) Text(name string) ([]string, error) {
	c, err := f.Column(name)
	if err != nil {
		return nil, err
	}
	values := make([]string, c.Len())
	for i := range values {
		values[i] = c.text(i)
	}
	return values, nil
}

// WithNote returns the frame with a remark that is shown under it, such as its source.
func (f *Frame) WithNote(text string) *Frame {
	g := *f
	g.notes = append(slices.Clone(f.notes), report.Note{Text: text})
	return &g
}

// WithWarning is WithNote for a reason to distrust the frame.
func (f *Frame) WithWarning(text string) *Frame {
	g := f.WithNote(text)
	g.notes[len(g.notes)-1].Warning = true
	return g
}

func (f *Frame) numeric(name string) (Column, error) {
	c, err := f.Column(name)
	if err == nil && !c.IsNumeric() {
		return Column{}, fmt.Errorf("frame: %w", c.notNumeric())
	}
	return c, err
}

func (f *Frame) unknown(name string) error {
	for _, c := range f.columns {
		if strings.EqualFold(c.name, strings.TrimSpace(name)) {
			return fmt.Errorf("no column is named %q; did you mean %q?", name, c.name)
		}
	}
	return fmt.Errorf("no column is named %q; the columns are %s", name, quoteSome(f.Names(), 30))
}

// quoteSome lists the first few items, and counts the rest.
func quoteSome(items []string, most int) string {
	var quoted []string
	for _, s := range items[:min(most, len(items))] {
		quoted = append(quoted, fmt.Sprintf("%q", s))
	}
	list := strings.Join(quoted, ", ")
	if len(items) > most {
		list += fmt.Sprintf(" and %d more", len(items)-most)
	}
	return list
}

// count gives "1 row" or "2 rows".
func count(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return fmt.Sprintf("%d %s", n, noun)
}
