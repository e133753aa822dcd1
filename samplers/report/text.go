package report

import (
	"strconv"
	"strings"
	"unicode"

	"golang.org/x/text/width"
)

// noteWidth is the column at which notes are wrapped.
const noteWidth = 100

// String returns the table as aligned plain text, followed by its notes.
// A flagged cell is followed by "!". Control characters are shown as escapes.
func (t Table) String() string {
	var lines []string
	if t.Title != "" {
		lines = append(lines, printable(t.Title))
	}
	lines = append(lines, t.grid()...)
	if len(t.Notes) > 0 && len(lines) > 0 {
		lines = append(lines, "")
	}
	for _, note := range t.Notes {
		text := note.Text
		if note.Warning {
			text = "Warning: " + text
		}
		lines = append(lines, wrap(text)...)
	}
	return strings.Join(lines, "\n")
}

func (t Table) grid() []string {
	if len(t.Columns) == 0 {
		return nil
	}
	lines := make([]string, len(t.Rows)+1)
	cells := make([]Cell, len(lines))
	for j, column := range t.Columns {
		clear(cells)
		cells[0].Text = printable(column.Name)
		widest, flagged := textWidth(cells[0].Text), false
		for i, row := range t.Rows {
			if j < len(row) {
				cells[i+1] = Cell{printable(row[j].Text), row[j].Flagged}
				widest, flagged = max(widest, textWidth(cells[i+1].Text)), flagged || row[j].Flagged
			}
		}
		for i, cell := range cells {
			pad, mark := strings.Repeat(" ", widest-textWidth(cell.Text)), ""
			if cell.Flagged {
				mark = "!"
			} else if flagged {
				mark = " "
			}
			if column.Numeric {
				lines[i] += pad + cell.Text + mark + "  "
			} else {
				lines[i] += cell.Text + mark + pad + "  "
			}
		}
	}
	for i := range lines {
		lines[i] = strings.TrimRight(lines[i], " ")
	}
	return lines
}

// printable escapes what would move a terminal's cursor or reorder its text.
func printable(text string) string {
	var b strings.Builder
	for _, r := range text {
		if unicode.In(r, unicode.Cc, unicode.Bidi_Control, unicode.Zl, unicode.Zp) {
			b.WriteString(strings.Trim(strconv.QuoteRune(r), "'"))
		} else {
			b.WriteRune(r)
		}
	}
	return b.String()
}

// textWidth counts the columns that text takes in a fixed-width font.
func textWidth(text string) int {
	n := 0
	for _, r := range text {
		switch kind := width.LookupRune(r).Kind(); {
		case unicode.In(r, unicode.Mn, unicode.Me, unicode.Cf):
		case kind == width.EastAsianWide || kind == width.EastAsianFullwidth:
			n += 2
		default:
			n++
		}
	}
	return n
}

func wrap(text string) []string {
	var lines []string
	line := ""
	for i, word := range strings.Fields(text) {
		word = printable(word)
		switch {
		case i == 0:
			line = word
		case textWidth(line)+1+textWidth(word) > noteWidth:
			lines, line = append(lines, line), "  "+word
		default:
			line += " " + word
		}
	}
	return append(lines, line)
}
