// Package tabular finds the table in a CSV, TSV or Excel file, and decides what
// each column holds. Whatever it sets aside or assumes, it says in a note.
package tabular

import (
	"errors"
	"fmt"
	"strings"

	"github.com/ergodic/ergodic/samplers/report"
)

// Options are those of the frame package, which documents them.
type Options struct {
	Separator  rune
	Decimal    rune
	Encoding   string
	Sheet      string
	HeaderLine int
	SkipLines  []int
	Names      []string
	Missing    []string
	Text       []string
	Table      string
	Codes      []string
}

// RowNames names the column of row labels that R and pandas write with no heading.
const RowNames = "row.names"

// A Table is what a file holds.
type Table struct {
	Columns []Column
	Notes   []report.Note
}

// A Column has either Numbers, with NaN where missing, or Codes into Labels,
// with -1 where missing.
type Column struct {
	Name    string
	IsText  bool
	Numbers []float64
	Codes   []int32
	Labels  []string
	// Ordered is set if the labels stand in the order of the levels.
	Ordered bool
	// Odd is the value that kept a column of nothing but numbers from being read as such.
	Odd string
}

// Note adds a remark to the table.
func (t *Table) Note(format string, args ...any) {
	t.Notes = append(t.Notes, report.Note{Text: fmt.Sprintf(format, args...)})
}

// Warn adds a warning to the table.
func (t *Table) Warn(format string, args ...any) {
	t.Notes = append(t.Notes, report.Note{Text: fmt.Sprintf(format, args...), Warning: true})
}

// A field is one cell, trimmed of spaces.
type field struct {
	text string
	kind fieldKind
}

type fieldKind uint8

const (
	bare    fieldKind = iota
	quoted            // may still be a number: some programs quote everything
	literal           // text, whatever it looks like
	stored            // a number that a workbook holds as such, written with a point
)

// A record is one row of the file.
type record struct {
	line   int
	fields []field
}

func (r record) filled() int {
	n := 0
	for _, f := range r.fields {
		if f.text != "" {
			n++
		}
	}
	return n
}

// blank is also true of the Markdown fence round a pasted table.
func (r record) blank() bool {
	if len(r.fields) == 1 && r.fields[0].kind == bare && strings.HasPrefix(r.fields[0].text, "```") {
		return true
	}
	for _, f := range r.fields {
		if f.text != "" {
			return false
		}
	}
	return true
}

func (r record) comment() bool {
	return r.fields[0].kind == bare && strings.HasPrefix(r.fields[0].text, "#")
}

// A source passes its records to visit until that returns false. It can be run
// again, and reuses a record's fields for the next.
type source func(visit func(record) bool) error

// Parse reads the table in a workbook, or in text that has been decoded, perhaps with a warning.
func Parse(content, warning string, opts Options) (*Table, error) {
	if err := opts.check(); err != nil {
		return nil, err
	}
	t := new(Table)
	if warning != "" {
		t.Warn("%s", warning)
	}
	var found sheet
	var err error
	if strings.HasPrefix(content, zipMagic) {
		found.src, err = t.openWorkbook(content, opts.Sheet)
	} else {
		found, err = t.openText(content, opts)
		opts.Separator = found.separator
	}
	if err != nil {
		return nil, err
	}
	found.src = without(found.src, opts.SkipLines)
	lay, err := t.findLayout(found, opts)
	if err != nil {
		return nil, err
	}
	if err := t.readColumns(found.src, lay, opts); err != nil {
		return nil, err
	}
	return t, nil
}

func (o Options) check() error {
	switch {
	case o.Decimal != 0 && o.Decimal != '.' && o.Decimal != ',':
		return fmt.Errorf("the option Decimal is %q, but must be '.' or ','", o.Decimal)
	case o.Separator < 0 || o.Separator > 127 || strings.ContainsRune("\"\r\n", o.Separator):
		return fmt.Errorf("the option Separator is %q, but must be an ASCII character other than a quote or a line end", o.Separator)
	case o.Codes != nil:
		return errors.New("the option Codes is for files with value labels; to keep a column's codes as text, use Text")
	case o.HeaderLine < 0:
		return errors.New("the option HeaderLine is negative, but lines count from 1")
	}
	return nil
}

func without(src source, lines []int) source {
	if len(lines) == 0 {
		return src
	}
	skip := make(map[int]bool)
	for _, line := range lines {
		skip[line] = true
	}
	return func(visit func(record) bool) error {
		return src(func(r record) bool { return skip[r.line] || visit(r) })
	}
}

// from leaves out the lines above the given one.
func from(src source, line int) source {
	return func(visit func(record) bool) error {
		return src(func(r record) bool { return r.line < line || visit(r) })
	}
}

// excerpt shortens a cell for a message.
func excerpt(s string) string {
	if runes := []rune(s); len(runes) > 40 {
		return string(runes[:39]) + "…"
	}
	return s
}
