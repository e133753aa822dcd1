// Package tabulate makes the rows, headings and notes of a report.Table.
package tabulate

import (
	"fmt"
	"math"
	"strconv"

	"github.com/ergodic/ergodic/samplers/report"
)

// Cells makes a row of a table.
func Cells(texts ...string) []report.Cell {
	row := make([]report.Cell, len(texts))
	for i, text := range texts {
		row[i].Text = text
	}
	return row
}

// Columns heads a table of a label and then numbers.
func Columns(names ...string) []report.Column {
	columns := make([]report.Column, len(names))
	for i, name := range names {
		columns[i] = report.Column{Name: name, Numeric: i > 0}
	}
	return columns
}

// Fixed writes a number with so many decimals, and NaN as an empty cell.
func Fixed(x float64, decimals int) string {
	if math.IsNaN(x) {
		return ""
	}
	return strconv.FormatFloat(x, 'f', decimals, 64)
}

// Remarks makes a note of each line.
func Remarks(lines []string) (notes []report.Note) {
	for _, line := range lines {
		notes = append(notes, report.Note{Text: line})
	}
	return notes
}

// Warning makes a note that tells the reader not to trust a result.
func Warning(format string, args ...any) report.Note {
	return report.Note{Text: fmt.Sprintf(format, args...), Warning: true}
}
