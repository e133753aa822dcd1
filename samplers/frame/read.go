package frame

import (
	"errors"
	"fmt"

	"github.com/ergodic/ergodic/samplers/frame/internal/formats"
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
	// Table names a file in a zip archive, a data frame in an R file, or an array in JSON.
	Table string
	// Codes lists columns to keep as Stata, SPSS or R store them: without value labels or
	// the conversion of dates, and with SPSS's codes for missing values as they are.
	Codes []string
}

// Read reads a table from a file of text (CSV, TSV or spaced), Excel (.xlsx), Stata, SPSS,
// R (.rds or .rda), Parquet or JSON, which may be in a zip archive or compressed with gzip,
// bzip2, xz or Zstandard. It works out the format, encoding, separator, decimal mark and
// header from the content. Value labels become levels, in their order, and dates become
// text such as 2024-02-29. What it skips or assumes is noted under the frame; what it
// cannot tell is an error that names the option to set. Nothing in a file is run.
//
// Once decompressed, a file may hold 1 GiB and 100 million cells; JSON 256 MiB and
// 20 million values; and a workbook 256 MiB and 10 million cells.
func Read(path string, options ...Options) (*Frame, error) {
	f, err := read(options, func(o tabular.Options) (*tabular.Table, error) { return formats.ReadFile(path, o) })
	if err != nil {
		return nil, fmt.Errorf("frame: reading %s: %w", path, err)
	}
	return f, nil
}

// Parse is like [Read], for a table that is given as text.
func Parse(text string, options ...Options) (*Frame, error) {
	f, err := read(options, func(o tabular.Options) (*tabular.Table, error) { return formats.Parse(text, o) })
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
		columns[j] = Column{
			name: c.Name, numbers: c.Numbers,
			isText: c.IsText, codes: c.Codes, labels: c.Labels, ordered: c.Ordered, odd: c.Odd,
		}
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
