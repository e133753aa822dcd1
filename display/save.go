package display

import (
	"errors"
	"fmt"
	"io"
	"math"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/ergodic/ergodic/display/internal/markup"
	"github.com/ergodic/ergodic/samplers/frame"
	"github.com/ergodic/ergodic/samplers/report"
)

// TableOptions adjust [SaveTable].
type TableOptions struct {
	// Columns chooses the columns, and their order.
	Columns []string
	// Digits, if it is not 0, is the number of decimals; -1 means none. A frame's numbers are rounded
	// to it. Those of a result are too, but gain no digit that its own table leaves out as noise.
	Digits int
}

// SaveTable writes all the rows of a frame or a result as LaTeX, Markdown, HTML or CSV,
// according to whether the path ends in .tex, .md, .html or .csv.
func SaveTable(path string, value report.Tabler, options ...TableOptions) error {
	format := map[string]func(report.Table) string{
		".tex": markup.Tabular, ".md": markup.Markdown, ".csv": markup.CSV,
		".html": func(t report.Table) string { return "<meta charset=\"utf-8\">\n" + markup.HTML(t) + "\n" },
	}[strings.ToLower(filepath.Ext(path))]
	if format == nil {
		return fmt.Errorf("display: the name %q must end in .tex, .md, .html or .csv", path)
	}
	if value == nil || isNil(value) || len(options) > 1 {
		return errors.New("display: SaveTable needs a table, and at most one set of options")
	}
	o := append(options, TableOptions{})[0]
	if o.Digits < -1 || o.Digits > 17 {
		return fmt.Errorf("display: the option Digits is %d, but must be from -1 to 17", o.Digits)
	}
	t := value.Table()
	f, isFrame := value.(*frame.Frame)
	if isFrame {
		t = wholeTable(f, t.Notes)
	}
	t, err := chooseColumns(t, o.Columns)
	if err != nil {
		return err
	}
	for k, column := range t.Columns {
		if column.Numeric && o.Digits != 0 {
			roundColumn(t.Rows, k, max(o.Digits, 0), isFrame)
		}
	}
	return report.WriteFile(path, func(w io.Writer) error {
		_, err := io.WriteString(w, format(t))
		return err
	})
}

// wholeTable has every cell of a frame, in full.
func wholeTable(f *frame.Frame, notes []report.Note) report.Table {
	t := report.Table{Rows: make([][]report.Cell, f.Len())}
	for _, note := range notes {
		if note.Warning {
			t.Notes = append(t.Notes, note)
		}
	}
	for _, name := range f.Names() {
		column, _ := f.Column(name) // The name is the frame's own.
		texts, _ := f.Text(name)
		t.Columns = append(t.Columns, report.Column{Name: name, Numeric: column.IsNumeric()})
		for i, text := range texts {
			t.Rows[i] = append(t.Rows[i], report.Cell{Text: text})
		}
	}
	return t
}

// chooseColumns returns a copy of the table with the named columns, or with all.
func chooseColumns(t report.Table, names []string) (report.Table, error) {
	var all []string
	var places []int
	for k, column := range t.Columns {
		if all = append(all, column.Name); len(names) == 0 {
			places = append(places, k)
		}
	}
	for _, name := range names {
		if !slices.Contains(all, name) {
			return t, fmt.Errorf("display: the table has no column %q, only %q", name, all)
		}
		places = append(places, slices.Index(all, name))
	}
	chosen := report.Table{Title: t.Title, Notes: t.Notes, Rows: make([][]report.Cell, len(t.Rows))}
	for _, k := range places {
		chosen.Columns = append(chosen.Columns, t.Columns[k])
		for i, row := range t.Rows {
			if len(row) != len(all) {
				return t, fmt.Errorf("display: row %d of the table has %d cells for %d columns", i+1, len(row), len(all))
			}
			chosen.Rows[i] = append(chosen.Rows[i], row[k])
		}
	}
	return chosen, nil
}

// roundColumn leaves a column of whole numbers alone. Only exact numbers may gain zeros.
func roundColumn(rows [][]report.Cell, k, digits int, isExact bool) {
	if !slices.ContainsFunc(rows, func(row []report.Cell) bool { return strings.ContainsAny(row[k].Text, ".e") }) {
		return
	}
	for _, row := range rows {
		x, err := strconv.ParseFloat(row[k].Text, 64)
		if err != nil || math.IsInf(x, 0) {
			continue
		}
		_, decimals, _ := strings.Cut(row[k].Text, ".")
		if isExact || len(decimals) > digits || strings.Contains(row[k].Text, "e-") {
			row[k].Text = strconv.FormatFloat(x, 'f', digits, 64)
		}
	}
}
