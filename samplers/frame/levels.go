package frame

import (
	"bytes"
	"cmp"
	"fmt"
	"slices"
	"strings"

	"golang.org/x/text/collate"
	"golang.org/x/text/language"

	"github.com/ergodic/ergodic/samplers/frame/internal/tabular"
	"github.com/ergodic/ergodic/samplers/report"
)

// Collate gives the levels of the named text columns the order that R does in an English
// locale: signs before digits, and accented letters beside plain ones. With no names it takes
// every text column whose levels have no order yet. Two Unicode spellings of a word become one.
func (f *Frame) Collate(names ...string) (*Frame, error) {
	columns, err := f.lookup(names)
	if err != nil {
		return nil, err
	}
	if len(names) == 0 {
		columns = slices.DeleteFunc(slices.Clone(f.columns), func(c Column) bool { return !c.isText || c.ordered })
	}
	for j, c := range columns {
		if !c.isText {
			return nil, fmt.Errorf("frame: column %q holds numbers, but Collate orders text", c.name)
		}
		c = c.relabel(key)
		c.ordered = false
		c.collated = true
		columns[j] = c
	}
	return f.With(columns...)
}

// relabel replaces each label of a text column. Labels that become equal are merged.
func (c Column) relabel(replace func(label string) string) Column {
	replaced := make([]string, len(c.labels))
	for code, label := range c.labels {
		replaced[code] = replace(label)
	}
	merged := Text(c.name, replaced)
	c.labels = merged.labels
	c.codes = translate(c.codes, merged.codes)
	return c
}

// translate replaces each code by its entry in a table.
func translate(codes, table []int32) []int32 {
	translated := make([]int32, len(codes))
	for i, code := range codes {
		translated[i] = missingCode
		if code != missingCode {
			translated[i] = table[code]
		}
	}
	return translated
}

// collatedOrder returns the positions of the labels, sorted by the Unicode collation algorithm.
func collatedOrder(labels []string) []int {
	collator := collate.New(language.English)
	var buffer collate.Buffer
	keys := make([][]byte, len(labels))
	for i, label := range labels {
		keys[i] = collator.KeyFromString(&buffer, label)
	}
	order := sequence(len(labels))
	slices.SortFunc(order, func(a, b int) int {
		return cmp.Or(bytes.Compare(keys[a], keys[b]), strings.Compare(labels[a], labels[b]))
	})
	return order
}

// alphabeticalOrder ignores case but for ties, where lower case leads. Saved fits depend on it.
func alphabeticalOrder(labels []string) []int {
	// The first bytes decide most comparisons, and sort as numbers.
	lower := make([]string, len(labels))
	for i, label := range labels {
		lower[i] = strings.ToLower(label)
	}
	shared := sharedPrefix(lower)
	heads := make([]uint64, len(labels))
	for i, label := range lower {
		for k := shared; k < min(shared+8, len(label)); k++ {
			heads[i] |= uint64(label[k]) << (56 - 8*(k-shared))
		}
	}
	order := sortedRows(len(labels), [][]uint64{heads})
	for start, end := 0, 0; start < len(order); start = end {
		for end < len(order) && heads[order[end]] == heads[order[start]] {
			end++
		}
		slices.SortFunc(order[start:end], func(a, b int) int {
			return cmp.Or(strings.Compare(lower[a], lower[b]), strings.Compare(labels[b], labels[a]))
		})
	}
	return order
}

// sharedPrefix counts the bytes with which all the texts begin.
func sharedPrefix(texts []string) int {
	if len(texts) == 0 {
		return 0
	}
	prefix := texts[0]
	for _, text := range texts {
		for !strings.HasPrefix(text, prefix) {
			prefix = prefix[:min(len(prefix)-1, len(text))]
		}
	}
	return len(prefix)
}

// labelOrder returns the positions of a text column's labels, in the order of its levels.
func (c Column) labelOrder() []int {
	switch {
	case c.ordered:
		return sequence(len(c.labels))
	case c.collated:
		return collatedOrder(c.labels)
	}
	return alphabeticalOrder(c.labels)
}

// spellingNotes warns of levels that count as different, but may be meant as one.
// Levels that differ in case pass if the user has asked for them.
func spellingNotes(name string, levels []string, asked bool) []report.Note {
	var notes []report.Note
	if a, b, found := twins(levels, key); found {
		notes = append(notes, report.Note{Warning: true, Text: fmt.Sprintf(
			"Column %q holds %q in two Unicode spellings, %+q and %+q, which count as different levels. "+
				"The frame's method Collate makes them one.", name, a, a, b)})
	}
	if a, b, found := twins(levels, strings.ToLower); found && !asked {
		notes = append(notes, report.Note{Warning: true, Text: fmt.Sprintf(
			"Column %q holds both %q and %q, which count as different levels.", name, a, b)})
	}
	return notes
}

// twins finds the first two labels that fold to the same text.
func twins(labels []string, fold func(string) string) (a, b string, found bool) {
	if !slices.ContainsFunc(labels, func(label string) bool { return fold(label) != label }) {
		return "", "", false
	}
	spellings := make(map[string]string, len(labels))
	for _, label := range labels {
		folded := fold(label)
		if other, seen := spellings[folded]; seen {
			return other, label, true
		}
		spellings[folded] = label
	}
	return "", "", false
}

// orderInR returns the levels as R would sort them, or nil if that is their order, or the user has chosen one.
func (c Column) orderInR(levels []string) []string {
	if c.ordered || c.collated {
		return nil
	}
	sorted := gather(levels, collatedOrder(levels))
	if slices.EqualFunc(sorted, levels, func(a, b string) bool { return key(a) == key(b) }) {
		return nil
	}
	return sorted
}

const orderAdvice = "For R's order use the frame's method Collate, and for any other Categorical."

// orderNotes says which order a predictor's levels have, if R's would differ. These are warnings
// because remarks are part of a model's description, by which saved runs are known when they are merged.
func (c Column) orderNotes(levels []string) []report.Note {
	inR := c.orderInR(levels)
	switch {
	case inR == nil:
		return nil
	case inR[0] != levels[0]:
		return []report.Note{{Warning: true, Text: fmt.Sprintf(
			"The first level of %s, its baseline, is %q, where R would take %q. %s", c.name, levels[0], inR[0], orderAdvice)}}
	}
	return []report.Note{{Warning: true, Text: fmt.Sprintf("The levels of %s are in the order %s, where R has %s. %s",
		c.name, quoteSome(levels, 6), quoteSome(inR, 6), orderAdvice)}}
}

// eventNotes is orderNotes for a response with two levels.
func (c Column) eventNotes() []report.Note {
	if _, err := c.asNumbers(); err == nil {
		return nil
	}
	levels := c.Levels()
	if len(levels) != 2 {
		return nil
	}
	notes := spellingNotes(c.name, levels, true)
	if inR := c.orderInR(levels); inR != nil {
		notes = append(notes, report.Note{Warning: true, Text: fmt.Sprintf(
			"The event is %s = %q, where R would take %q. %s", c.name, levels[1], inR[1], orderAdvice)})
	}
	return notes
}

// A vocabulary is the levels that a factor had in the fit, or in one side of a join.
type vocabulary struct {
	levels []string
	// numbered is set if the levels were numbers.
	numbered bool
}

func (c Column) vocabulary() vocabulary { return vocabulary{c.labels, c.numbered} }

// respell writes a factor's labels as the vocabulary does. A label is a level if they differ only
// in their Unicode spelling, or if they are one number and either side has lost its spelling,
// as the code 01 does when it is read as 1.
func (v vocabulary) respell(c Column) (Column, error) {
	byNumber := v.numbered != c.numbered
	meaning := func(label string) string {
		if byNumber {
			if x, ok := tabular.Number(label); ok {
				return formatNumber(x + 0)
			}
		}
		return key(label)
	}
	known := make(map[string][]string, len(v.levels))
	for _, level := range v.levels {
		m := meaning(level)
		known[m] = append(known[m], level)
	}
	var err error
	c = c.relabel(func(label string) string {
		switch matches := known[meaning(label)]; {
		case len(matches) > 1 && byNumber:
			err = cmp.Or(err, fmt.Errorf("%s holds the number %s, which could be the code %q or %q; "+
				"read the column as text, with frame.Options.Text", c.name, label, matches[0], matches[1]))
		case len(matches) > 0 && !slices.Contains(matches, label):
			return matches[0]
		}
		return label
	})
	return c, err
}
