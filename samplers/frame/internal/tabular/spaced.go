package tabular

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/ergodic/ergodic/samplers/frame/internal/calendar"
)

// A spacedTable is what the first lines hold, if runs of spaces and tabs part the fields.
type spacedTable struct {
	// header has no fields if the file begins with its rows.
	header record
	rows   []record
	// footer and last are the first and last lines of the prose that follows the rows, or 0.
	footer, last int
	// doubtful is set if the line under the header could be the header too.
	doubtful bool
}

// mostFooterLines is the number of lines of prose that may follow a spaced table.
const mostFooterLines = 5

// findSpaced recognises what R's write.table, NumPy's savetxt and people at a keyboard write:
// rows of equally many words, some of them numbers or in quotes, under a header and perhaps a title.
func findSpaced(records []record) (table spacedTable, ok bool) {
	end := footerStart(records)
	width, _ := commonWidth(records[:end])
	start := end
	for start > 0 && len(records[start-1].fields) == width {
		start--
	}
	run := records[start:end]
	if len(run) == 0 || start > 1 && len(run) < 2 || !hasNumbers(run) && !hasQuotes(run) {
		return table, false
	}
	if end < len(records) {
		table.footer, table.last = records[end].line, records[len(records)-1].line
	}
	// A title may have as many words as a row, so the header is the last line that has only labels over the numbers.
	lay := measure(run)
	header := -1
	for i, r := range run[:len(run)-1] {
		labels, numbers := lay.tally(r)
		if labels == 0 || labels <= numbers && header >= 0 || i > 0 && lay.isUnits(r) {
			break
		}
		// One stray word in a row of data does not make that the header.
		if numbers == 0 && (header < 0 || labels > 1 || r.line > run[i-1].line+1 || isProse(run[header])) || i+start == 0 {
			header = i
		}
	}
	if header < 0 && len(run) > 1 && !slices.Contains(lay.numeric, true) {
		header = 0
	}
	switch {
	case header >= 0:
		table.header, table.rows = run[header], run[header+1:]
		labels, numbers := lay.tally(table.rows[0])
		table.doubtful = labels > 0 && numbers == 0 && !lay.isUnits(table.rows[0])
		return table, true
	case start > 0:
		table.header, table.rows = records[start-1], run
		return table, len(table.header.fields) == width-1 && hasRowNames(table.header, run)
	}
	table.rows = run
	return table, len(run) > 1
}

// footerStart returns the position of the prose that follows the rows after an empty line, or else the end.
func footerStart(records []record) int {
	if len(records) >= sampleSize { // The file goes on.
		return len(records)
	}
	for at := len(records) - 1; at >= max(2, len(records)-mostFooterLines); at-- {
		r := records[at]
		if r.fields[0].numeric() {
			break
		}
		above := records[at-1]
		if r.line > above.line+1 && (isProse(record{fields: r.fields[:1]}) || len(r.fields) != len(above.fields)) {
			return at
		}
	}
	return len(records)
}

// hasNumbers reports whether the last row holds a number, or most do.
func hasNumbers(rows []record) bool {
	with := slices.DeleteFunc(slices.Clone(rows), func(r record) bool { return !numberIn(r, 0) })
	return numberIn(rows[len(rows)-1], 0) || 2*len(with) >= len(rows)
}

// hasQuotes reports whether the first line has a field in quotes, or all the others do.
func hasQuotes(rows []record) bool {
	isBare := func(r record) bool {
		return !slices.ContainsFunc(r.fields, func(f field) bool { return f.kind != bare })
	}
	return len(rows) > 1 && (!isBare(rows[0]) || !slices.ContainsFunc(rows[1:], isBare))
}

// isProse recognises a title by its numbers or its punctuation.
func isProse(r record) bool {
	return numberIn(r, 0) || slices.ContainsFunc(r.fields, func(f field) bool {
		return strings.TrimRight(f.text, ",:;") != f.text
	})
}

// hasRowNames tells the rows that R writes under a short header from a column of phrases.
func hasRowNames(header record, rows []record) bool {
	if header.fields[0].kind == quoted && rows[0].fields[0].kind == quoted {
		return true
	}
	if _, isDate := calendar.Recognise(joinWith(rows[0], " "), "dmy"); isDate || numberIn(header, 0) {
		return false
	}
	hasValues := numberIn(record{fields: rows[0].fields[1:]}, 0) ||
		numberIn(record{fields: rows[len(rows)-1].fields[1:]}, 0)
	if len(header.fields) == 1 {
		return hasValues && len(rows) > 1 && firstFieldsCount(rows)
	}
	return firstFieldsCount(rows) || hasValues && distinctFirstFields(rows)
}

// firstFieldsCount reports whether the rows begin with 1, 2, 3….
func firstFieldsCount(rows []record) bool {
	for i, r := range rows {
		if r.fields[0].text != strconv.Itoa(i+1) {
			return false
		}
	}
	return true
}

// outranks reports whether sep occurs only in the title or within values, and so parts no fields.
func (s spacedTable) outranks(sep byte) bool {
	parted := func(r record) bool {
		return slices.ContainsFunc(r.fields, func(f field) bool {
			return strings.IndexByte(f.text, sep) >= 0 && (r.line == s.header.line || f.kind == bare && !f.numeric())
		})
	}
	return len(s.header.fields) > 1 && !parted(s.header) && !slices.ContainsFunc(s.rows, parted)
}

// withProse keeps each line of the title and the footer in one piece, unless it could be a header.
func (s spacedTable) withProse(src source) source {
	return func(visit func(record) bool) error {
		return src(func(r record) bool {
			inTitle := r.line < s.header.line && len(r.fields) != len(s.rows[0].fields)
			if inTitle || s.footer > 0 && r.line >= s.footer && r.line <= s.last {
				r.fields = []field{{text: joinWith(r, " ")}}
			}
			return visit(r)
		})
	}
}

// tabsOrSpaces decides whether the spaces in a file with tabs part fields too. They do
// if tabs alone leave the rows uneven, or leave several numbers in one field.
func (t *Table) tabsOrSpaces(tabbed []record, spaced spacedTable) (byte, error) {
	first := spaced.header.line
	last := spaced.rows[len(spaced.rows)-1].line
	tabbed = slices.DeleteFunc(tabbed, func(r record) bool { return r.line < first || r.line > last })
	if len(tabbed) < 2 {
		return '\t', nil
	}
	header, rows := tabbed[0], tabbed[1:]
	width := len(spaced.rows[0].fields)
	all := func(holds func(r record) bool) bool {
		return !slices.ContainsFunc(rows, func(r record) bool { return !holds(r) })
	}
	oneLonger := all(func(r record) bool { return len(r.fields) == len(header.fields)+1 && r.filled() == width })
	even := all(func(r record) bool { return fitsUnder(header, r) })
	headsAll := len(spaced.header.fields) == width
	switch {
	case !headsAll && (even || !firstFieldsCount(spaced.rows)):
		return '\t', nil
	case oneLonger && header.filled() == len(spaced.header.fields):
		return '\t', nil // Both ways give the same fields.
	case oneLonger && firstFieldsCount(rows) && headsAll:
		return 0, fmt.Errorf("line %d (%q) has a heading with a space over rows that are numbered, or else spaces mixed "+
			"with its tabs; set the option Separator to '\\t' for the first, or ' ' for the second",
			header.line, excerpt(joinFields(header)))
	case !even || all(packsNumbers):
		t.Warn("The file mixes tabs and spaces, and both were taken to part its fields. " +
			"If only tabs do, set the option Separator to '\\t'.")
		return ' ', nil
	case slices.ContainsFunc(rows[0].fields, hidesNumber):
		t.Note("Only tabs were taken to part the fields. If spaces do too, set the option Separator to ' '.")
	}
	return '\t', nil
}

// fitsUnder reports whether r has a field for each heading, and a heading for each value but a row name.
func fitsUnder(header, r record) bool {
	for j := 1; j < max(len(header.fields), len(r.fields)); j++ {
		headed := j < len(header.fields) && header.fields[j].text != ""
		if headed && j >= len(r.fields) || !headed && j < len(r.fields) && r.fields[j].text != "" {
			return false
		}
	}
	return true
}

// severalNumbers recognises a field such as "5 6", but not "1 234".
func severalNumbers(f field) bool {
	words := strings.Fields(f.text)
	return f.kind == bare && len(words) > 1 && !f.numeric() &&
		!slices.ContainsFunc(words, func(word string) bool { return !LooksNumeric(word) })
}

// packsNumbers reports whether r has several numbers in a field, and no other field with a space.
func packsNumbers(r record) bool {
	isPhrase := func(f field) bool { return strings.Contains(f.text, " ") && !severalNumbers(f) }
	return slices.ContainsFunc(r.fields, severalNumbers) && !slices.ContainsFunc(r.fields, isPhrase)
}

// hidesNumber recognises a field such as "A 1".
func hidesNumber(f field) bool {
	return f.kind == bare && !f.numeric() && slices.ContainsFunc(strings.Fields(f.text), LooksNumeric)
}

func countNumbers(records []record) (n int) {
	for _, r := range records {
		for _, f := range r.fields {
			if f.numeric() {
				n++
			}
		}
	}
	return n
}

// noteOneColumn speaks up if a file with no separator may be a spaced table all the same.
func (t *Table) noteOneColumn(spaced []record) {
	const advice = "If spaces part its columns, set the option Separator to ' ', and HeaderLine if it has a title."
	numbered := 0
	for _, r := range spaced {
		if len(r.fields) > 1 && numberIn(r, 0) && !LooksNumeric(joinWith(r, " ")) {
			numbered++
		}
	}
	if len(spaced) < 2 || len(spaced[0].fields) == 1 && numberIn(spaced[1], 0) {
		return // One word heads the phrases.
	}
	if _, votes := commonWidth(spaced); 2*numbered >= len(spaced) && numbered > 0 {
		t.Warn("The file was read as one column, though its lines hold several words and numbers. " + advice)
	} else if 2*votes > len(spaced) && len(spaced[0].fields) > 1 {
		t.Note("The file was read as one column, though most lines have equally many words. " + advice)
	}
}
