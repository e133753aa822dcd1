package frame

import (
	"errors"
	"fmt"

	"github.com/ergodic/ergodic/samplers/frame/internal/tabular"
)

// Options settle what a file leaves open. Most files need none.
type Options struct {
	// Separator parts the fields. A space stands for any run of spaces and tabs.
	Separator rune
	// Decimal is the decimal mark, '.' or ','.
	Decimal rune
	// Encoding names a code page, such as "windows-1250" or "shift_jis".
	Encoding string
	// Sheet names the sheet of a workbook.
	Sheet string
	// HeaderLine is the line, counted from 1, that names the columns.
	HeaderLine int
	// SkipLines lists lines to leave out, counted from 1.
	SkipLines []int
	// Names names the columns. The file is then taken to have no header, unless
	// HeaderLine is set too.
	Names []string
	// Missing lists further spellings of a missing value, such as "-99".
	Missing []string
	// Text lists columns to keep as text, even where they hold 007 or NA.
	Text []string
}

// Read reads a table from a CSV, TSV or .xlsx file, which may be compressed
// with gzip. It works out the format, encoding, separator, decimal mark and
// header from the content. What it skips or assumes is noted under the frame;
// what it cannot tell is an error that names the option to set.
//
// Once decompressed, a text file may hold 1 GiB and 100 million cells, and a
// workbook 256 MiB and 10 million.
func Read(path string, options ...Options) (*Frame, error) {
	f, err := read(options, func(o tabular.Options) (*tabular.Table, error) { return tabular.ReadFile(path, o) })
	if err != nil {
		return nil, fmt.Errorf("frame: reading %s: %w", path, err)
	}
	return f, nil
}

// Parse is like [Read], for a table that is given as text.
func Parse(text string, options ...Options) (*Frame, error) {
	f, err := read(options, func(o tabular.Options) (*tabular.Table, error) { return tabular.Parse(text, o) })
	if err != nil {
		return nil, fmt.Errorf("frame: %w", err)
	}
	return f, nil
}

func read(options []Options, open func(tabular.Options) (*tabular.Table, error)) (*Frame, error) {
	var opts Options
	if len(options) > 1 {
		return nil, errors.New("give all the options in one frame.Options")
	} else if len(options) == 1 {
		opts = options[0]
	}
	table, err := open(tabular.Options(opts))
	if err != nil {
		return nil, err
	}
	columns := make([]Column, len(table.Columns))
	for j, c := range table.Columns {
		columns[j] = Column{name: c.Name, numbers: c.Numbers, isText: c.IsText, codes: c.Codes, labels: c.Labels, odd: c.Odd}
		if a, _, found := twins(c.Labels, key); found {
			table.Note("The file's column %q holds %q in two Unicode spellings. The method Collate makes them one.", c.Name, a)
		}
	}
	f, err := New(columns...)
	if err != nil {
		return nil, err
	}
	f.notes = table.Notes
	return f, nil
}
