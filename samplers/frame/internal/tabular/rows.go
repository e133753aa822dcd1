package tabular

import (
	"fmt"
	"slices"
	"strings"
)

// rows is the part of a source that is data.
type rows struct {
	src source
	lay layout
	// verbatim is set if the user has said that the first column is text, so that no value of it marks a comment or totals.
	verbatim bool
	// What the last run passed over.
	comments, headers int
	// rowLike is the line of a comment with as many fields as a row, and subtotal that of a "Total" among the data.
	rowLike, subtotal int
	footer            *record
	total             *record
	// short counts the rows that lack their last fields, of which firstShort is the first.
	short      int
	firstShort record
	// phrase is set if a short row is only some words, which another separator may part.
	phrase bool
	// fullEnd is set if a row has a value in the last column, and blankEnd if one has an empty field there.
	fullEnd, blankEnd bool
}

// each passes on the rows of data, each with one field for each name. It leaves
// out empty rows, comments, repeats of the header, and at the end a row of
// totals and lines of prose.
func (rs *rows) each(visit func(record) error) error {
	*rs = rows{src: rs.src, lay: rs.lay, verbatim: rs.verbatim}
	// A row that may be part of the footer waits until data follows it.
	var waiting []record
	var failure error
	afterGap, count := false, 0
	emit := func(r record) {
		if rs.subtotal == 0 && rs.totals(r) {
			rs.subtotal = r.line
		}
		if count++; failure == nil {
			failure = rs.emit(r, count, visit)
		}
	}
	err := rs.src(func(r record) bool {
		switch {
		case r.line <= rs.lay.headerLine:
		case r.blank():
			afterGap = true
		case r.comment() && r.fields[0].label() && (len(r.fields) != len(rs.lay.names) || rs.lay.numeric[0] && !rs.verbatim):
			if rs.comments++; rs.rowLike == 0 && len(r.fields) == len(rs.lay.names) && len(r.fields) > 1 {
				rs.rowLike = r.line
			}
		case rs.repeatsHeader(r):
			rs.headers++
		case count > 0 && (rs.totals(r) || rs.prose(r, afterGap)):
			waiting = append(waiting, record{r.line, slices.Clone(r.fields)})
		default:
			for _, w := range waiting {
				emit(w)
			}
			emit(r)
			waiting, afterGap = waiting[:0], false
		}
		return failure == nil
	})
	if err != nil {
		return err
	}
	for _, r := range waiting {
		switch {
		case rs.totals(r) && rs.subtotal != 0:
			emit(r)
		case rs.totals(r):
			rs.total = &r
		case rs.footer == nil:
			rs.footer = &r
		}
	}
	return failure
}

func (rs *rows) emit(r record, count int, visit func(record) error) error {
	n := len(rs.lay.names)
	if count*n > MaxCells {
		return ErrCells()
	}
	switch {
	case len(r.fields) == n:
		rs.blankEnd = rs.blankEnd || r.fields[n-1].text == ""
		rs.fullEnd = rs.fullEnd || r.fields[n-1].text != ""
	case len(r.fields) < n:
		if len(r.fields) < rs.lay.width {
			rs.phrase = rs.phrase || len(r.fields) == 1 && !r.fields[0].numeric() && strings.Contains(r.fields[0].text, " ")
			if rs.short++; rs.short == 1 {
				rs.firstShort = record{r.line, slices.Clone(r.fields)}
			}
		}
		r.fields = append(r.fields, make([]field, n-len(r.fields))...)
	case record{fields: r.fields[n:]}.blank():
		r.fields = r.fields[:n]
	default:
		return fmt.Errorf("line %d has %d fields, but the header has %d; a field that holds the separator must be in quotes", r.line, len(r.fields), n)
	}
	return visit(r)
}

// checkShort accepts short rows only as the habit of a program that omits the empty fields at a row's end.
// A lone one may be cut short, and among spaces nothing shows which field is absent.
func (t *Table) checkShort(rs *rows, separator rune) error {
	r := rs.firstShort
	isHabit := rs.short > 1 && rs.fullEnd && !rs.blankEnd
	maybeSpaced := separator == ' ' || rs.phrase || slices.ContainsFunc(r.fields, severalNumbers)
	switch {
	case rs.short == 0:
		return nil
	case !isHabit || maybeSpaced:
		return fmt.Errorf("line %d has %d fields, but the header has %d; mend it, or list it in the option SkipLines",
			r.line, len(r.fields), rs.lay.width)
	}
	t.Warn("%d rows, the first on line %d, have fewer fields than the header. Their last columns were read as missing.",
		rs.short, r.line)
	return nil
}

func (rs *rows) repeatsHeader(r record) bool {
	if !slices.EqualFunc(r.fields, rs.lay.names, func(f field, name string) bool { return f.text == name }) {
		return false
	}
	labels, _ := rs.lay.tally(r)
	return labels > 0
}

func (rs *rows) totals(r record) bool {
	first := r.fields[0]
	return !rs.verbatim && first.kind != literal && isTotal(first.text) && slices.Contains(rs.lay.numeric, true)
}

// prose recognises a line such as "Source: the census".
func (rs *rows) prose(r record, afterGap bool) bool {
	first := r.fields[0]
	if len(r.fields) > 1 && r.fields[1].text != "" && len(r.fields) >= rs.lay.width || first.numeric() ||
		!first.label() || severalNumbers(first) {
		return false
	}
	if len(r.fields) < rs.lay.width {
		return afterGap && (rs.lay.numeric[0] || !numberIn(r, 0) || strings.Contains(first.text, ": ")) || r.filled() == 1 && strings.Contains(first.text, " ")
	}
	return r.filled() == 1 && (afterGap && rs.lay.width > 1 || rs.lay.numeric[0] && (afterGap || rs.lay.width > 1))
}

func (t *Table) noteSkipped(rs *rows) {
	if rs.comments > 0 {
		t.Note("Lines that begin with # were skipped as comments: %d in all.", rs.comments)
	}
	if rs.rowLike > 0 {
		t.Warn("Line %d was skipped as a comment, but has the fields of a row. To keep such lines, list the first column in the option Text.", rs.rowLike)
	}
	if rs.subtotal > 0 {
		t.Warn("Line %d looks like a row of totals, but stands among the data, so it and its like were kept. If they are totals, list them in the option SkipLines; if not, list the first column in Text.", rs.subtotal)
	}
	if rs.headers > 0 {
		t.Note("Lines that repeat the header were skipped: %d.", rs.headers)
	}
	if rs.total != nil {
		t.Warn("Line %d (%q) was skipped as a row of totals. To keep it, list the first column in the option Text.", rs.total.line, rs.total.fields[0].text)
	}
	if rs.footer != nil {
		t.Warn("The text under the table, from line %d (%q), was skipped.", rs.footer.line, excerpt(firstText(*rs.footer)))
	}
}
