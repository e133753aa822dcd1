package markup

import (
	"encoding/csv"
	"strconv"
	"strings"

	"github.com/ergodic/ergodic/samplers/report"
)

// grid returns the headings and then the rows, each cell passed through escape.
func grid(t report.Table, escape func(string) string) [][]string {
	rows := make([][]string, 1+len(t.Rows))
	for _, column := range t.Columns {
		rows[0] = append(rows[0], escape(column.Name))
	}
	for i, row := range t.Rows {
		for _, cell := range row {
			rows[1+i] = append(rows[1+i], escape(cell.Text))
		}
	}
	return rows
}

func oneLine(text string) string { return strings.Join(strings.Fields(text), " ") }

// Tabular is a bare tabular environment, for \input. The title and notes are comments above it.
func Tabular(t report.Table) string {
	var b strings.Builder
	for _, note := range append([]report.Note{{Text: t.Title}}, t.Notes...) {
		if note.Text != "" {
			// TeX reads ^^M as the end of a line, and so of a comment.
			b.WriteString("% " + strings.ReplaceAll(oneLine(note.Text), "^^", "^ ^") + "\n")
		}
	}
	b.WriteString(`\begin{tabular}{`)
	for _, column := range t.Columns {
		b.WriteString(map[bool]string{false: "l", true: "r"}[column.Numeric])
	}
	b.WriteString("}\n\\hline\n")
	for i, row := range grid(t, latexCell) {
		// \relax keeps a leading [ or * from the \\ before it.
		b.WriteString(`\relax ` + strings.Join(row, " & ") + " \\\\\n")
		if i == 0 || i == len(t.Rows) {
			b.WriteString("\\hline\n")
		}
	}
	return b.String() + "\\end{tabular}\n"
}

func isNumber(text string) bool {
	_, err := strconv.ParseFloat(text, 64)
	return err == nil && !strings.Contains(text, "_")
}

func latexCell(text string) string {
	if isNumber(text) {
		return strings.ReplaceAll(text, "-", "$-$")
	}
	return escapeLaTeX(oneLine(text))
}

// Markdown is a pipe table, with the title above it and the notes below.
func Markdown(t report.Table) string {
	escape := func(text string) string {
		var b strings.Builder
		for _, r := range oneLine(text) {
			if strings.ContainsRune("\\`*_[]<>|&$~#", r) {
				b.WriteByte('\\')
			}
			b.WriteRune(r)
		}
		return b.String()
	}
	var b strings.Builder
	if t.Title != "" {
		b.WriteString(escape(t.Title) + "\n\n")
	}
	for i, row := range grid(t, escape) {
		b.WriteString("| " + strings.Join(row, " | ") + " |\n")
		if i == 0 {
			for _, column := range t.Columns {
				b.WriteString(map[bool]string{false: "|:---", true: "|---:"}[column.Numeric])
			}
			b.WriteString("|\n")
		}
	}
	for _, note := range t.Notes {
		b.WriteString("\n" + escape(note.Text) + "\n")
	}
	return b.String()
}

// CSV has the grid alone. Text that a spreadsheet would run stands behind an apostrophe.
func CSV(t report.Table) string {
	var b strings.Builder
	_ = csv.NewWriter(&b).WriteAll(grid(t, func(text string) string { // A Builder takes every write.
		if strings.IndexAny(strings.TrimSpace(text), "=+-@") == 0 && text != "-" && !isNumber(text) {
			return "'" + text
		}
		return text
	}))
	return b.String()
}
