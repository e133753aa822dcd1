package frame

import (
	"fmt"
	"math"
	"strconv"

	"github.com/ergodic/ergodic/samplers/report"
)

// How much of a frame its table shows.
const (
	mostRowsShown        = 30
	mostSummaryRowsShown = 200
	endRowsShown         = 5
	mostColumnsShown     = 24
	mostRunesShown       = 60
)

// Table shows the frame, with notes on how it was read. A large frame is cut to
// its first and last rows and its first columns.
func (f *Frame) Table() report.Table {
	t := report.Table{Title: count(f.Len(), "row") + " × " + count(len(f.columns), "column")}
	shown := f.columns[:min(len(f.columns), mostColumnsShown)]
	for _, c := range shown {
		t.Columns = append(t.Columns, report.Column{Name: c.name, Numeric: c.IsNumeric()})
	}
	addRow := func(text func(Column) string) {
		cells := make([]report.Cell, len(shown))
		for j, c := range shown {
			cells[j].Text = text(c)
		}
		t.Rows = append(t.Rows, cells)
	}
	for i := 0; i < f.Len(); i++ {
		if i == endRowsShown && f.Len() > mostRowsShown && (!f.showAll || f.Len() > mostSummaryRowsShown) {
			addRow(func(Column) string { return "…" })
			i = f.Len() - endRowsShown
		}
		addRow(func(c Column) string { return c.display(i) })
	}
	if hidden := f.Names()[len(shown):]; len(hidden) > 0 {
		t.Notes = append(t.Notes, report.Note{Text: fmt.Sprintf("Columns not shown: %s.", quoteSome(hidden, 20))})
	}
	t.Notes = append(t.Notes, f.notes...)
	return t
}

func (c Column) display(i int) string {
	if c.missing(i) {
		return "NA"
	}
	if c.isText {
		if runes := []rune(c.text(i)); len(runes) > mostRunesShown {
			return string(runes[:mostRunesShown-1]) + "…"
		}
		return c.text(i)
	}
	x := c.numbers[i]
	if size := math.Abs(x); size >= 1e6 && size < 1e15 {
		return formatNumber(math.Round(x))
	}
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(x, 'g', 7, 64), 64) // a formatted number parses
	return formatNumber(rounded)
}

// String gives the frame's table as aligned text.
func (f *Frame) String() string { return f.Table().String() }
