package frame

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/ergodic/ergodic/samplers/report"
)

// Distinct returns the first of each set of rows that agree in the named columns, or in all if none is named.
func (f *Frame) Distinct(names ...string) (*Frame, error) {
	columns, err := f.namedOrAll(names)
	if err != nil {
		return nil, err
	}
	for j, c := range columns {
		if c.isText {
			columns[j] = c.relabel(key)
		}
	}
	firsts := firstEqualRows(f.Len(), columns)
	return f.take(slices.DeleteFunc(sequence(f.Len()), func(i int) bool { return firsts[i] != i })), nil
}

// DropMissing returns the rows that have a value in each of the named columns, or in all if none is named.
func (f *Frame) DropMissing(names ...string) (*Frame, error) {
	columns, err := f.namedOrAll(names)
	if err != nil {
		return nil, err
	}
	rows := sequence(f.Len())
	for _, c := range columns {
		rows = slices.DeleteFunc(rows, c.missing)
	}
	kept := f.take(rows)
	if dropped := f.Len() - len(rows); dropped > 0 {
		kept = kept.WithNote(fmt.Sprintf("Dropped %d of %d rows for missing values.", dropped, f.Len()))
	}
	return kept, nil
}

// Stack puts the rows of other frames under those of this one. Columns are matched by
// name, and one that a frame lacks is missing in its rows, with a warning.
func (f *Frame) Stack(others ...*Frame) (*Frame, error) {
	frames := append([]*Frame{f}, others...)
	if slices.Contains(frames, nil) {
		return nil, errors.New("frame: a frame to stack is nil")
	}
	var columns []Column
	var partial []string
	done := make(map[string]bool)
	for _, source := range frames {
		for _, name := range source.Names() {
			if done[key(name)] {
				continue
			}
			done[key(name)] = true
			parts := make([]Column, len(frames))
			for k, g := range frames {
				parts[k] = g.columnOrBlank(name)
			}
			if text, numbers := typeClash(parts); text >= 0 {
				return nil, fmt.Errorf("frame: cannot stack: column %q holds text in frame %d, but numbers in frame %d; "+
					"read both with it in frame.Options.Text, or mend the text", name, text+1, numbers+1)
			}
			if slices.ContainsFunc(frames, func(g *Frame) bool { return len(g.columns) > 0 && !g.has(name) }) {
				partial = append(partial, name)
			}
			columns = append(columns, concatenate(name, parts, nil))
		}
	}
	if partial == nil {
		return combined(columns, frames)
	}
	return combined(columns, frames, report.Note{Warning: true, Text: fmt.Sprintf(
		"Some of the stacked frames lack %s, so their rows have missing values there.", quoteSome(partial, 10))})
}

func (f *Frame) has(name string) bool {
	_, ok := f.index[key(name)]
	return ok
}

func (f *Frame) namedOrAll(names []string) ([]Column, error) {
	if len(names) == 0 {
		return slices.Clone(f.columns), nil
	}
	return f.lookup(names)
}

func (f *Frame) columnOrBlank(name string) Column {
	if j, ok := f.index[key(name)]; ok {
		return f.columns[j]
	}
	return Column{name: name, numbers: slices.Repeat([]float64{math.NaN()}, f.Len())}
}

// combined makes a frame with the notes of its sources, once each, and then some more.
func combined(columns []Column, sources []*Frame, more ...report.Note) (*Frame, error) {
	g, err := New(columns...)
	if err != nil {
		return nil, err
	}
	for _, source := range sources {
		for _, note := range source.notes {
			if !slices.Contains(g.notes, note) {
				g.notes = append(g.notes, note)
			}
		}
	}
	g.notes = append(g.notes, more...)
	return g, nil
}

// blank reports whether every value is missing.
func (c Column) blank() bool {
	for i := range c.Len() {
		if !c.missing(i) {
			return false
		}
	}
	return true
}

// typeClash returns the positions of a part with text and one with numbers, or -1 twice if there are not both.
func typeClash(parts []Column) (text, numbers int) {
	text = slices.IndexFunc(parts, func(c Column) bool { return c.isText && !c.blank() })
	numbers = slices.IndexFunc(parts, func(c Column) bool { return !c.isText && !c.blank() })
	if text < 0 || numbers < 0 {
		return -1, -1
	}
	return text, numbers
}

// concatenate puts columns end to end, which must have no typeClash. Labels are first passed
// through fold, if that is not nil. The levels keep an order that any part has, and new ones follow.
func concatenate(name string, parts []Column, fold func(string) string) Column {
	all := Column{name: name}
	all.isText = slices.ContainsFunc(parts, func(c Column) bool { return c.isText }) &&
		!slices.ContainsFunc(parts, func(c Column) bool { return !c.isText && !c.blank() })
	if !all.isText {
		for _, c := range parts {
			if c.isText {
				c.numbers = slices.Repeat([]float64{math.NaN()}, c.Len())
			}
			all.numbers = append(all.numbers, c.numbers...)
		}
		return all
	}
	codes := make(map[string]int32, len(parts[0].labels))
	tables := make([][]int32, len(parts))
	for _, ordered := range []bool{true, false} {
		for k, c := range parts {
			if c.ordered == ordered {
				tables[k] = all.learnLabels(codes, c.labels, fold)
			}
		}
	}
	for k, c := range parts {
		if !c.isText {
			c.codes = slices.Repeat([]int32{missingCode}, c.Len())
		}
		all.codes = append(all.codes, translate(c.codes, tables[k])...)
		all.ordered = all.ordered || c.ordered
		all.collated = all.collated || c.collated
		all.odd = cmp.Or(all.odd, c.odd)
	}
	return all
}

// learnLabels returns the code of each label, and adds those that are new.
func (c *Column) learnLabels(codes map[string]int32, labels []string, fold func(string) string) []int32 {
	table := make([]int32, len(labels))
	for old, label := range labels {
		if fold != nil {
			label = fold(label)
		}
		code, seen := codes[label]
		if !seen {
			code = int32(len(c.labels))
			codes[label] = code
			c.labels = append(c.labels, label)
		}
		table[old] = code
	}
	return table
}

// takeOrBlank is take, with a missing value for each row that is -1.
func (c Column) takeOrBlank(rows []int) Column {
	if c.isText {
		c.codes = gatherOr(c.codes, rows, missingCode)
	} else {
		c.numbers = gatherOr(c.numbers, rows, math.NaN())
	}
	return c
}

func gatherOr[T int32 | float64](values []T, rows []int, blank T) []T {
	picked := make([]T, len(rows))
	for i, r := range rows {
		picked[i] = blank
		if r >= 0 {
			picked[i] = values[r]
		}
	}
	return picked
}
