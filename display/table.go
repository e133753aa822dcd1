package display

import (
	"fmt"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/mat"

	"github.com/ergodic/ergodic/display/internal/markup"
	"github.com/ergodic/ergodic/display/internal/plain"
	"github.com/ergodic/ergodic/samplers/report"
)

func table(t report.Table) Bundle {
	t = abridged(t)
	bundle := Bundle{mimeText: t.String(), mimeHTML: markup.HTML(t), mimeLaTeX: markup.LaTeX(t)}
	if slices.ContainsFunc(t.Columns, func(c report.Column) bool { return c.Timed }) {
		bundle[mimeUntimed] = untimed(t)
	}
	return bundle
}

// mimeUntimed is the form of an output that depends on the clock, less what does. Front ends
// ignore it, and `ergodic run --verify` compares it in place of the other forms.
const mimeUntimed = "text/vnd.ergodic.untimed"

func untimed(t report.Table) string {
	text := t.Title
	for _, row := range t.Rows {
		text += "\n"
		for i, cell := range row {
			if !t.Columns[i].Timed {
				text += cell.Text + "\t"
			}
		}
	}
	return text
}

func withNote(t report.Table, note report.Note) report.Table {
	t.Notes = append(slices.Clip(t.Notes), note)
	return t
}

// abridged returns a table that a page can hold, with one cell for each column.
func abridged(t report.Table) report.Table {
	const mostRows, mostColumns, longestCell = 500, 100, 1000
	if len(t.Rows) > mostRows {
		flagged := 0
		for _, row := range t.Rows[mostRows:] {
			if slices.ContainsFunc(row, func(c report.Cell) bool { return c.Flagged }) {
				flagged++
			}
		}
		note := report.Note{Text: fmt.Sprintf("The first %d of %d rows are shown.", mostRows, len(t.Rows)), Warning: flagged > 0}
		if flagged > 0 {
			note.Text += fmt.Sprintf(" Flagged rows among the rest: %d.", flagged)
		}
		t = withNote(t, note)
	}
	columns := len(t.Columns)
	for _, row := range t.Rows {
		columns = max(columns, len(row))
	}
	if columns > mostColumns {
		t, columns = withNote(t, report.Note{Text: fmt.Sprintf("The first %d of %d columns are shown.", mostColumns, columns)}), mostColumns
	}
	heads, rows := make([]report.Column, columns), make([][]report.Cell, min(len(t.Rows), mostRows))
	copy(heads, t.Columns)
	for i := range rows {
		rows[i] = make([]report.Cell, columns)
		copy(rows[i], t.Rows[i])
		for j := range rows[i] {
			rows[i][j].Text = plain.Cut(rows[i][j].Text, longestCell)
		}
	}
	t.Columns, t.Rows = heads, rows
	return t
}

// ends lists the indices below n, or if there are too many, the first and last with -1 between.
func ends(n, most int) (indices []int) {
	for i := 0; i < n; i++ {
		if n > most && i == most/2 {
			indices, i = append(indices, -1), n-most/2
		}
		indices = append(indices, i)
	}
	return indices
}

// matrixTable numbers rows and columns from 0, as At does.
func matrixTable(m mat.Matrix) report.Table {
	const mostRows, mostColumns = 20, 12
	rows, columns := m.Dims()
	t := report.Table{Title: fmt.Sprintf("%d × %d matrix", rows, columns)}
	if rows <= 0 || columns <= 0 {
		return t
	}
	heading := func(i int) string {
		if i < 0 {
			return "…"
		}
		return "[" + strconv.Itoa(i) + "]"
	}
	t.Columns = []report.Column{{}}
	for _, j := range ends(columns, mostColumns) {
		t.Columns = append(t.Columns, report.Column{Name: heading(j), Numeric: true})
	}
	for _, i := range ends(rows, mostRows) {
		cells := []report.Cell{{Text: heading(i)}}
		for _, j := range ends(columns, mostColumns) {
			cell := report.Cell{Text: "…"}
			if i >= 0 && j >= 0 {
				cell.Text = strconv.FormatFloat(m.At(i, j), 'g', 6, 64)
			}
			cells = append(cells, cell)
		}
		t.Rows = append(t.Rows, cells)
	}
	if rows > mostRows || columns > mostColumns {
		t.Notes = []report.Note{{Text: fmt.Sprintf("%d of %d rows and %d of %d columns are shown.", min(rows, mostRows), rows, min(columns, mostColumns), columns)}}
	}
	return t
}
