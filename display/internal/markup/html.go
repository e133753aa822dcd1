// Package markup writes tables as HTML and LaTeX, in which their text stays text.
// Each row must have a cell for each column.
package markup

import (
	"html"
	"slices"
	"strings"

	"github.com/ergodic/ergodic/display/internal/canvas"
	"github.com/ergodic/ergodic/samplers/report"
)

// Styles are inline, since an untrusted notebook drops style sheets. Text takes the
// page's colour, and tints are translucent, so they suit light and dark themes.
const (
	tint      = "background-color:rgba(230,120,0,0.25)"
	ruleStyle = "1px solid rgba(128,128,128,0.7)"
)

// escapeHTML isolates $ and \, as MathJax looks for formulas only within a run of text.
func escapeHTML(text string) string {
	text = html.EscapeString(canvas.Printable(text))
	return strings.ReplaceAll(strings.ReplaceAll(text, "$", "<span>$</span>"), `\`, `<span>\</span>`)
}

func flagged(t report.Table, column int) bool {
	return slices.ContainsFunc(t.Rows, func(row []report.Cell) bool { return row[column].Flagged })
}

// HTML marks a flagged cell with a tint and "!".
func HTML(t report.Table) string {
	var b strings.Builder
	b.WriteString(`<div class="tex2jax_ignore mathjax_ignore">`)
	if t.Title != "" {
		b.WriteString(`<div style="font-weight:bold;margin-bottom:4px">` + escapeHTML(t.Title) + "</div>")
	}
	if len(t.Columns) > 0 {
		writeHTMLGrid(&b, t)
	}
	for _, note := range t.Notes {
		if note.Warning {
			b.WriteString(`<div style="max-width:60em;margin:4px 0;padding:3px 8px;` + tint + `"><b>Warning:</b> `)
		} else {
			b.WriteString(`<div style="max-width:60em;margin:2px 0;font-size:90%">`)
		}
		b.WriteString(escapeHTML(note.Text) + "</div>\n")
	}
	return b.String() + "</div>"
}

func writeHTMLGrid(b *strings.Builder, t report.Table) {
	styles, gaps := make([]string, len(t.Columns)), make([]string, len(t.Columns))
	b.WriteString(`<div style="overflow-x:auto"><table style="color:inherit;border-collapse:collapse;margin:0 0 6px;white-space:nowrap;font-variant-numeric:tabular-nums">` +
		`<thead><tr style="border-bottom:` + ruleStyle + `">`)
	for j, column := range t.Columns {
		if styles[j] = "padding:3px 8px;text-align:left"; column.Numeric {
			styles[j] = "padding:3px 8px;text-align:right"
			if flagged(t, j) { // so that digits stay in line
				gaps[j] = "&nbsp;&nbsp;"
			}
		}
		b.WriteString(`<th style="` + styles[j] + `">` + escapeHTML(column.Name) + gaps[j] + "</th>")
	}
	b.WriteString("</tr></thead><tbody>\n")
	for _, row := range t.Rows {
		b.WriteString("<tr>")
		for j, cell := range row {
			style := styles[j]
			if t.Columns[j].Numeric && strings.Contains(cell.Text, "e-") { // or a browser may break the line there
				style += ";white-space:nowrap"
			}
			if cell.Flagged {
				b.WriteString(`<td style="` + style + ";" + tint + `">` + escapeHTML(cell.Text) + "<b>&nbsp;!</b></td>")
			} else {
				b.WriteString(`<td style="` + style + `">` + escapeHTML(cell.Text) + gaps[j] + "</td>")
			}
		}
		b.WriteString("</tr>\n")
	}
	b.WriteString("</tbody></table></div>\n")
}
