package tabular

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// A layout says where a table's data are, and what its columns are called.
type layout struct {
	// headerLine is the last line that is not data.
	headerLine int
	// names has "" for a column with no heading.
	names []string
	// width is the number of fields that each row must have, and numeric tells
	// which of them hold numbers in the first rows.
	width   int
	numeric []bool
}

func (t *Table) findLayout(found sheet, opts Options) (layout, error) {
	records, err := sample(from(found.src, opts.HeaderLine))
	if err != nil {
		return layout{}, err
	}
	if len(records) == 0 {
		return layout{}, errors.New("the file holds no table: it is empty")
	}
	lay := measure(uncommented(records))
	at := 0
	switch {
	case opts.HeaderLine > 0:
		if records[0].line != opts.HeaderLine {
			return lay, fmt.Errorf("the option HeaderLine is %d, but that line is empty", opts.HeaderLine)
		}
	case opts.Names != nil:
		at = -1
	case found.header > 0:
		at = slices.IndexFunc(records, func(r record) bool { return r.line == found.header })
	default:
		if at, err = t.findHeader(records, lay); err != nil {
			return lay, err
		}
	}
	if at >= 0 {
		t.takeHeader(&lay, records, at)
	}
	if opts.Names != nil {
		if len(opts.Names) != lay.width {
			return lay, fmt.Errorf("the option Names has %d names, but the file has %d columns", len(opts.Names), lay.width)
		}
		lay.names = opts.Names
	}
	lay.numeric = append(lay.numeric, make([]bool, max(0, len(lay.names)-len(lay.numeric)))...)
	return lay, nil
}

func (t *Table) takeHeader(lay *layout, records []record, at int) {
	header, body := records[at], records[at+1:]
	hasUnits := len(body) > 1 && lay.isUnits(body[0])
	lay.takeNames(header, body)
	if at > 0 {
		say := t.Note
		if slices.ContainsFunc(records[:at], func(r record) bool { return !r.comment() && r.filled() >= lay.width }) {
			say = t.Warn
		}
		say("The header is on line %d; the text above it (%q) was skipped.", header.line, excerpt(firstText(records[0])))
	}
	if len(lay.names) > len(header.fields) && body[0].fields[0].kind == bare {
		t.Warn("The header has one field fewer than the rows, so their first field was taken for a row name.")
	}
	if hasUnits {
		lay.headerLine = body[0].line
		t.Warn("Line %d (%q) was skipped as a row of units.", body[0].line, excerpt(joinFields(body[0])))
	}
}

// isUnits recognises a row such as "-, kg, (years), mg/dl" over columns of numbers.
func (lay layout) isUnits(r record) bool {
	const units = " - – % ° °c °f k g kg mg µg lb lbs m cm mm km in ft m2 m² l ml dl mol mmol mmhg pa kpa hpa j kj kcal w kw kwh v hz " +
		"s ms sec min h hr hours d day days week weeks month months y yr yrs year years $ € £ usd eur gbp count ppm bpm "
	over := false
	for j, f := range r.fields {
		if f.text == "" {
			continue
		}
		bracketed := strings.ContainsAny(f.text[:1], "([") && strings.ContainsAny(f.text[len(f.text)-1:], ")]")
		for part := range strings.SplitSeq(strings.ToLower(f.text), "/") {
			if f.kind == literal || f.numeric() || !bracketed && !strings.Contains(units, " "+part+" ") {
				return false
			}
		}
		if j < len(lay.numeric) && lay.numeric[j] {
			over = true
		} else if !bracketed && f.label() {
			return false
		}
	}
	return over
}

// measure finds the width of the rows, and the columns that are mostly numbers
// from their first number on.
func measure(records []record) layout {
	var lay layout
	if lay.width, _ = commonWidth(records); lay.width == 0 {
		lay.width = 1
	}
	numbers, texts := make([]int, lay.width), make([]int, lay.width)
	for _, r := range records {
		for j, f := range r.fields {
			switch {
			case len(r.fields) != lay.width:
			case f.numeric():
				numbers[j]++
			case numbers[j] > 0 && f.label():
				texts[j]++
			}
		}
	}
	for j := range numbers {
		lay.numeric = append(lay.numeric, numbers[j] > 0 && numbers[j] >= texts[j])
	}
	return lay
}

// tally counts the labels and the numbers that r has in numeric columns. A row
// that is one field short is taken to lack the heading of R's row names.
func (lay layout) tally(r record) (labels, numbers int) {
	shift := 0
	if len(r.fields) == lay.width-1 {
		shift = 1
	}
	for j, f := range r.fields {
		switch {
		case j+shift >= len(lay.numeric) || !lay.numeric[j+shift]:
		case f.numeric():
			numbers++
		case f.label():
			labels++
		}
	}
	return labels, numbers
}

// headings counts the fields that could head a column. The first may be empty.
func headings(r record) int {
	if r.fields[0].text == "" {
		return r.filled() + 1
	}
	return r.filled()
}

// findHeader returns the index of the record that names the columns: of those
// above the first row of numbers, the fullest that has text over the numbers.
func (t *Table) findHeader(records []record, lay layout) (int, error) {
	if quotedOverBare(records) {
		return 0, nil
	}
	fullest := 0
	for _, r := range uncommented(records) {
		if len(r.fields) == lay.width {
			fullest = max(fullest, r.filled())
		}
	}
	wide := func(r record) bool { return 2*headings(r) > fullest }
	// R's write.table quotes its header, and gives the row names no heading.
	fromR := func(i int) bool {
		return i == 0 && len(records) > 1 && len(records[0].fields) == lay.width-1 && len(records[1].fields) == lay.width &&
			records[0].fields[0].kind == quoted && records[1].fields[0].kind == quoted && allDigits(records[1].fields[0].text)
	}
	rank := func(r record) int {
		n := 4 * min(headings(r), lay.width)
		if len(r.fields) == lay.width {
			n++
		}
		if !r.comment() {
			n += 2
		}
		return n
	}
	best, rival := -1, -1
	hasNumbers := slices.Contains(lay.numeric, true)
	for i, r := range records {
		labels, numbers := lay.tally(r)
		if fromR(i) || !hasNumbers && wide(r) && len(r.fields) >= lay.width && (!r.comment() || lay.width > 1) {
			return i, nil
		}
		if best >= 0 && best == i-1 && wide(records[best]) && len(records[best].fields) >= lay.width-1 && !records[best].comment() && (numbers > 0 && labels <= numbers || lay.isUnits(r)) {
			break
		}
		if labels == 0 && numbers > 0 && len(r.fields) == lay.width && (best >= 0 || wide(r) && !r.comment()) {
			if best < 0 {
				return i, t.acceptNumberedHeader(r)
			}
			break
		}
		if labels == 0 || !wide(r) && (r.filled() < 2 || i > 0) {
			continue
		}
		switch {
		case best < 0 || rank(r) > rank(records[best]):
			best, rival = i, -1
		case rank(r) < rank(records[best]), slices.Equal(r.fields, records[best].fields):
		case r.comment() || r.line > records[i-1].line+1 && numbers == 0:
			best, rival = i, -1 // a gap parts a title from its table
		case numbers == 0 && rival < 0:
			rival = i
		}
	}
	if rival >= 0 {
		a, b := records[best], records[rival]
		return 0, fmt.Errorf("line %d (%q) and line %d (%q) could each be the header; set the option HeaderLine, and SkipLines for a line that is not data",
			a.line, excerpt(joinFields(a)), b.line, excerpt(joinFields(b)))
	}
	return max(best, 0), nil
}

// quotedOverBare recognises the file of a program that quotes text and nothing else: its first line
// is the header, whatever the names, if that is all quoted over a column of bare numbers.
func quotedOverBare(records []record) bool {
	header, body := records[0], records[1:]
	if len(body) == 0 || slices.ContainsFunc(header.fields,
		func(f field) bool { return f.kind == bare || f.text == "" }) ||
		slices.ContainsFunc(body, func(r record) bool { return len(r.fields) != len(header.fields) }) {
		return false
	}
	for j, f := range body[0].fields {
		if f.numeric() && !slices.ContainsFunc(body, func(r record) bool {
			return r.fields[j].kind != bare || !r.fields[j].numeric() && r.fields[j].label()
		}) {
			return true
		}
	}
	return false
}

// acceptNumberedHeader allows names such as 2019, 2020, 2021, and refuses other
// numbers: they are the first row of a file with no header.
func (t *Table) acceptNumberedHeader(r record) error {
	var years []int
	for _, f := range r.fields {
		if f.numeric() {
			year, _ := strconv.Atoi(f.text) // 0 is no year
			years = append(years, year)
		}
	}
	if len(years) > 1 && years[0] >= 1500 && years[len(years)-1] <= 2500 && slices.IsSorted(years) && years[0] < years[1] {
		t.Warn("Line %d was taken for the header, though it holds numbers. If it is data, set the option Names.", r.line)
		return nil
	}
	return fmt.Errorf("the file seems to have no header: line %d (%q) holds numbers; name the columns with the option Names, or set HeaderLine to %d",
		r.line, excerpt(joinFields(r)), r.line)
}

func (lay *layout) takeNames(header record, body []record) {
	lay.headerLine = header.line
	for _, f := range header.fields {
		name := f.text
		if f.kind != literal && isRowNamesHeading(name) {
			name = ""
		}
		lay.names = append(lay.names, name)
	}
	if name := lay.names[0]; header.comment() && len(name) > 1 && name[1] == ' ' && !strings.HasPrefix(name, "# of ") {
		lay.names[0] = trim(name[1:]) // NumPy writes its header as a comment
	}
	body = uncommented(body)
	longer, overflows := 0, false
	for _, r := range body {
		if len(r.fields) == len(lay.names)+1 {
			longer++
			overflows = overflows || r.fields[len(lay.names)].text != ""
		}
	}
	if overflows && longer == len(body) && distinctFirstFields(body) {
		lay.names = slices.Insert(lay.names, 0, "") // R's write.table gives row names no heading
	}
	lay.width = len(lay.names)
	for lay.width > 1 && lay.names[lay.width-1] == "" {
		lay.width--
	}
}

func distinctFirstFields(records []record) bool {
	seen := make(map[string]bool)
	for _, r := range records {
		seen[r.fields[0].text] = true
	}
	return len(seen) == len(records)
}

// isRowNamesHeading knows what pandas and readr call an unnamed first column.
func isRowNamesHeading(name string) bool { return name == "Unnamed: 0" || name == "...1" }

func firstText(r record) string {
	return r.fields[slices.IndexFunc(r.fields, func(f field) bool { return f.text != "" })].text
}

func joinFields(r record) string { return joinWith(r, ", ") }

func joinWith(r record, separator string) string {
	texts := make([]string, len(r.fields))
	for j, f := range r.fields {
		texts[j] = f.text
	}
	return strings.Join(texts, separator)
}
