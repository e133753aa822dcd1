package tabular

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
)

// A sighting is a cell kept for a message.
type sighting struct {
	line int
	text string
}

func (s *sighting) keepFirst(line int, text string) {
	if s.line == 0 {
		*s = sighting{line, text}
	}
}

// A builder surveys a column in a first pass over the rows, and fills it in a second.
type builder struct {
	Column
	missing  []string // the user's further spellings of a gap
	verbatim bool     // the user has asked for text, so NA is text too

	filled, numbers, texts int
	doubtful               sighting // a gap such as "none", which may be text
	marks                  marks    // under which all the numbers so far can be read
	unit                   rune
	stray, ambiguous, long sighting
	clash                  sighting // a number whose mark or unit differs from those above
	signs                  codeSigns
	// byMark has the numbers that can be read under only one mark, and grouped the first that may
	// have a thousands mark. bothMarks is set if a number has one of each.
	byMark [either]struct {
		first sighting
		count int
	}
	grouped   [either]sighting
	bothMarks bool

	mark  marks
	codes map[string]int32
}

func (t *Table) readColumns(src source, lay layout, opts Options) error {
	allowed := map[rune]marks{0: either, '.': point, ',': comma}[opts.Decimal]
	builders := make([]builder, len(lay.names))
	for j, name := range lay.names {
		builders[j] = builder{Column: Column{Name: name}, missing: opts.Missing, verbatim: slices.Contains(opts.Text, name), marks: allowed}
	}
	for _, name := range opts.Text {
		if !slices.Contains(lay.names, name) {
			return fmt.Errorf("the option Text names %q, but the columns are %q", name, lay.names)
		}
	}

	rs := &rows{src: src, lay: lay, verbatim: len(builders) > 0 && builders[0].verbatim}
	n := 0
	err := rs.each(func(r record) error {
		n++
		for j, f := range r.fields {
			builders[j].survey(f, r.line)
		}
		return nil
	})
	if err != nil {
		return err
	}
	if err := t.checkShort(rs, opts.Separator); err != nil {
		return err
	}
	t.noteSkipped(rs)
	if err := t.chooseTypes(builders, opts.Separator); err != nil {
		return err
	}
	for j := range builders {
		builders[j].allocate(n)
	}
	err = rs.each(func(r record) error {
		for j, f := range r.fields {
			if b := &builders[j]; !b.add(f, r.line) {
				return fmt.Errorf("line %d: %q in column %q is too large for a number; if it is a code, list the column in the option Text", r.line, excerpt(f.text), b.Name)
			}
		}
		return nil
	})
	if err != nil {
		return err
	}
	for j := range builders {
		b := &builders[j]
		if b.blankCodes(); !b.IsText && b.Name != "" {
			t.noteCodes(b.Name, &b.signs)
		}
	}
	t.nameColumns(builders)
	return nil
}

// gap reports whether f is missing in a column of text, or one of numbers.
func (b *builder) gap(f field, amongNumbers bool) bool {
	switch {
	case f.kind == literal:
		return false
	case f.text == "" || slices.Contains(b.missing, f.text):
		return true
	case b.verbatim:
		return false
	case amongNumbers:
		return f.text[0]-'0' > 9 && f.text[len(f.text)-1]-'0' > 9 && missingAmongNumbers(f.text)
	}
	return missingAnywhere(f.text)
}

func (b *builder) survey(f field, line int) {
	if f.text == "" {
		return
	}
	b.filled++
	if b.gap(f, true) {
		if !b.gap(f, false) {
			b.doubtful.keepFirst(line, f.text)
		}
		return
	}
	if f.kind == stored {
		b.numbers++
		return
	}
	var n numeral
	if f.kind != literal {
		n = classify(f.text)
	}
	if n.marks == 0 {
		b.texts++
		b.stray.keepFirst(line, f.text)
		return
	}
	// A currency sign may head a column and then be left out, but 5 and 5% differ.
	if b.marks&n.marks == 0 || b.numbers > 0 && n.unit != b.unit && (n.unit == '%' || b.unit == '%' || n.unit != 0 && b.unit != 0) {
		b.clash.keepFirst(line, f.text)
	} else {
		b.marks &= n.marks
		b.unit = max(b.unit, n.unit)
	}
	b.numbers++
	if n.ambiguous {
		b.ambiguous.keepFirst(line, f.text)
		if strings.Contains(f.text, ".") {
			b.grouped[comma].keepFirst(line, f.text)
		} else {
			b.grouped[point].keepFirst(line, f.text)
		}
	}
	if n.marks != either {
		b.byMark[n.marks].first.keepFirst(line, f.text)
		b.byMark[n.marks].count++
		b.bothMarks = b.bothMarks || strings.IndexByte(f.text, " ,."[n.marks]) >= 0
	}
	b.signs.survey(f.text, line)
	if n.long {
		b.long.keepFirst(line, f.text)
	}
}

// chooseTypes decides which columns are numbers, and with what decimal mark.
func (t *Table) chooseTypes(builders []builder, separator rune) error {
	var proven marks // the marks that some column cannot be read without
	for j := range builders {
		b := &builders[j]
		if b.IsText = b.verbatim || t.holdsText(b); !b.IsText && b.marks != either {
			proven |= b.marks
		}
	}
	for j := range builders {
		b := &builders[j]
		b.mark = b.marks
		switch {
		case b.IsText:
			continue
		case b.marks == comma && proven == either && separator == ',':
			b.IsText = true
			b.Odd = strings.Clone(b.byMark[comma].first.text)
			t.Warn("Column %q was read as text: it has decimal commas, but other columns have points.", b.Name)
			continue
		case b.marks != either:
		case b.ambiguous.line == 0:
			b.mark = point
		case proven == point || proven == comma:
			b.mark = proven
		case strings.Contains(b.ambiguous.text, ".") && separator != ';' && (proven == 0 || separator == ','):
			b.mark = point
			if separator == '\t' {
				t.Note("In column %q, the point in %q was read as a decimal point. If it marks thousands, set the option Decimal to ','.", b.Name, b.ambiguous.text)
			}
		default:
			return fmt.Errorf("line %d: %q in column %q could have a decimal mark or a thousands mark; set the option Decimal to '.' or ','",
				b.ambiguous.line, b.ambiguous.text, b.Name)
		}
		if b.doubtful.line > 0 {
			t.Warn("In column %q, %q (first on line %d) was read as missing.", b.Name, b.doubtful.text, b.doubtful.line)
		}
		if s := b.grouped[b.mark]; s.line > 0 && b.byMark[b.mark].count > 0 && !b.bothMarks {
			t.Warn("In column %q, %q (first on line %d) was read as a number of thousands, since others have the other mark.",
				b.Name, s.text, s.line)
		}
		if b.unit == '%' {
			t.Note("Column %q holds percentages, which were read as fractions: 50%% is 0.5.", b.Name)
		}
	}
	return nil
}

func (t *Table) holdsText(b *builder) bool {
	switch {
	case b.texts > 0:
		if b.numbers > b.texts {
			t.Warn("Column %q was read as text, because line %d holds %q. If that marks a missing value, list it in the option Missing.",
				b.Name, b.stray.line, excerpt(b.stray.text))
		}
	case b.clash.line > 0:
		if points, commas := b.byMark[point], b.byMark[comma]; 0 < points.count && points.count < commas.count {
			b.clash = points.first
		} else if 0 < commas.count && commas.count < points.count {
			b.clash = commas.first
		}
		b.Odd = strings.Clone(b.clash.text)
		t.Warn("Column %q was read as text, because %q on line %d has another decimal mark or unit than was expected.", b.Name, b.clash.text, b.clash.line)
	case b.long.line > 0:
		t.Note("Column %q was read as text, because %s on line %d has more digits than a number keeps.", b.Name, excerpt(b.long.text), b.long.line)
	default:
		return b.numbers == 0 && b.doubtful.line > 0
	}
	return true
}

func (b *builder) allocate(n int) {
	if b.IsText {
		b.Codes, b.codes = make([]int32, 0, n), make(map[string]int32)
	} else {
		b.Numbers = make([]float64, 0, n)
	}
}

// add appends a value, unless it overflows.
func (b *builder) add(f field, line int) bool {
	if b.IsText {
		b.Codes = append(b.Codes, b.code(f))
		return true
	}
	x, ok := math.NaN(), true
	if !b.gap(f, true) {
		mark := b.mark
		if f.kind == stored {
			mark = point
		}
		if x, ok = parseNumber(f.text, mark); f.kind != stored {
			b.signs.compare(x, f.text, line)
		}
	}
	b.Numbers = append(b.Numbers, x)
	return ok
}

// blankCodes lets the missing value "-99" match -99.0 too.
func (b *builder) blankCodes() {
	for _, spelling := range b.missing {
		code, err := strconv.ParseFloat(spelling, 64)
		for i, x := range b.Numbers {
			if err == nil && x == code {
				b.Numbers[i] = math.NaN()
			}
		}
	}
}

func (b *builder) code(f field) int32 {
	if b.gap(f, false) {
		return -1
	}
	code, seen := b.codes[f.text]
	if !seen {
		label := strings.Clone(f.text) // or it would keep the whole file in memory
		code = int32(len(b.Labels))
		b.codes[label] = code
		b.Labels = append(b.Labels, label)
	}
	return code
}

// nameColumns keeps the columns that hold anything, under distinct names.
func (t *Table) nameColumns(builders []builder) {
	uses := make(map[string]int)
	for j := range builders {
		uses[builders[j].Name]++
	}
	free := func(format string, args ...any) string {
		name := fmt.Sprintf(format, args...)
		for uses[name] > 0 {
			name += "_"
		}
		uses[name]++
		return name
	}
	for j := range builders {
		b := &builders[j]
		c, first := b.Column, len(t.Columns) == 0
		switch {
		case c.Name == "" && (b.filled == 0 || first && len(builders) > 1 && countsRows(c.Numbers)):
			continue
		case c.Name == "" && first && (!c.IsText || len(c.Labels) == len(c.Codes)):
			c.Name = free(RowNames)
			t.Note("The first column has no heading. It is named %s, and \".\" in a formula leaves it out.", c.Name)
		case c.Name == "":
			c.Name = free("column%d", j+1)
			t.Warn("Column %d has no heading, and was named %s.", j+1, c.Name)
		case uses[c.Name] > 1:
			c.Name = free("%s_%d", b.Name, j+1)
			t.Warn("Column %d shares the heading %q with another, and was named %q.", j+1, b.Name, c.Name)
		default:
			c.Name = strings.Clone(c.Name)
		}
		t.Columns = append(t.Columns, c)
	}
}

// countsRows recognises 1, 2, 3… and 0, 1, 2….
func countsRows(numbers []float64) bool {
	for i, x := range numbers {
		if x != numbers[0]+float64(i) {
			return false
		}
	}
	return len(numbers) > 0 && (numbers[0] == 0 || numbers[0] == 1)
}
