// Package markup writes tables as HTML and LaTeX, in which their text stays text.
// Each row must have a cell for each column.
package markup

import (
	"html"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/ergodic/ergodic/display/internal/canvas"
	"github.com/ergodic/ergodic/samplers/report"
)

// Styles are inline, since an untrusted notebook drops style sheets. Text takes the
// page's colour, and tints are translucent, so they suit light and dark themes.
const (
	tint      = "background-color:rgba(230,120,0,0.25)"
	ruleStyle = "1px solid rgba(128,128,128,0.7)"
	stripe    = "background-color:rgba(128,128,128,0.1)"
	// unstyled undoes what pages do to code.
	unstyled  = "padding:0;border:0;color:inherit;background-color:transparent;font-family:inherit;font-size:inherit"
	gridStyle = unstyled + ";display:table;border-collapse:collapse;white-space:nowrap;font-variant-numeric:tabular-nums"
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
		b.WriteString(`<div style="margin-bottom:4px"><b>` + escapeHTML(t.Title) + "</b></div>")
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

// writeHTMLGrid lays spans out as a table. It cannot use the table element: JupyterLab's export, unless told
// otherwise, shows that element's tbody as text, even one that is only implied. That export also drops
// all styles, which leaves preformatted text, so the cells are padded with spaces that a styled page ignores.
func writeHTMLGrid(b *strings.Builder, t report.Table) {
	heads := make([]report.Cell, len(t.Columns))
	layouts := make([]layout, len(t.Columns))
	for j, column := range t.Columns {
		heads[j].Text = column.Name
		layouts[j] = layoutOf(t, j)
	}
	b.WriteString(`<div style="overflow-x:auto;margin-bottom:6px;font-size:93%"><pre style="margin:0;` + unstyled + `">`)
	b.WriteString(`<code role="table" style="` + gridStyle + `">`)
	for i, row := range slices.Concat([][]report.Cell{heads}, t.Rows) {
		style := "display:table-row"
		if i == 0 {
			style += ";border-bottom:" + ruleStyle
		} else if i%2 == 0 {
			style += ";" + stripe
		}
		b.WriteString(`<span role="row" style="` + style + `">`)
		for j, cell := range row {
			b.WriteString(layouts[j].html(cell, i == 0))
		}
		b.WriteString("</span>\n")
	}
	b.WriteString("</code></pre></div>\n")
}

// A layout is what the cells of a column share.
type layout struct {
	numeric, flagged bool
	// width is in characters, without the mark of a flagged cell.
	width int
}

// longText is the number of characters beyond which a cell may take several lines, and does not widen its column.
const longText = 40

func layoutOf(t report.Table, column int) layout {
	l := layout{numeric: t.Columns[column].Numeric, flagged: flagged(t, column)}
	l.width = utf8.RuneCountInString(t.Columns[column].Name)
	for _, row := range t.Rows {
		l.width = max(l.width, min(utf8.RuneCountInString(row[column].Text), longText))
	}
	return l
}

func (l layout) html(cell report.Cell, isHead bool) string {
	role, style, content := "cell", "display:table-cell;padding:3px 8px", escapeHTML(cell.Text)
	if isHead {
		role, content = "columnheader", "<b>"+content+"</b>"
	}
	switch {
	case cell.Flagged:
		style += ";" + tint
		content += "<b>&nbsp;!</b>"
	case l.flagged: // so that digits stay in line
		content += "&nbsp;&nbsp;"
	}
	length := utf8.RuneCountInString(cell.Text)
	padding := strings.Repeat(" ", max(l.width-length, 0))
	if l.numeric {
		style += ";text-align:right"
		content = padding + content
	} else {
		content += padding
	}
	if length > longText {
		style += ";white-space:normal;word-break:normal"
	}
	return `<span role="` + role + `" style="` + style + `">` + content + "  </span>"
}
