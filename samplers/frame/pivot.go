package frame

import (
	"errors"
	"fmt"
	"slices"
)

// Longer turns the named columns into two: one called namesTo, which holds their names
// as levels in the order given, and one called valuesTo. Each row becomes a row for each of them.
//
//	wide.Longer("visit", "weight", "before", "after")
func (f *Frame) Longer(namesTo, valuesTo string, names ...string) (*Frame, error) {
	if len(names) == 0 {
		return nil, errors.New("frame: Longer needs the names of its two new columns, and then the columns to put in them")
	}
	moved, err := f.Select(names...)
	if err != nil {
		return nil, err
	}
	if text, numbers := typeClash(moved.columns); text >= 0 {
		return nil, fmt.Errorf("frame: one column cannot hold both the numbers of %q and the text of %q: %w",
			names[numbers], names[text], moved.columns[text].notNumeric())
	}
	n, k := f.Len(), len(names)
	if n*k > maxResultCells/(len(f.columns)-k+2) {
		return nil, fmt.Errorf("frame: the longer frame would have %d rows, over the limit of %d cells", n*k, maxResultCells)
	}
	sources := make([]int, n*k)
	cells := make([]int, n*k)
	which := Column{name: namesTo, isText: true, ordered: true, labels: moved.Names(), codes: make([]int32, n*k)}
	for i := range sources {
		sources[i] = i / k
		cells[i] = i%k*n + i/k
		which.codes[i] = int32(i % k)
	}
	var columns []Column
	for _, c := range f.columns {
		if !moved.has(c.name) {
			columns = append(columns, c.take(sources))
		}
	}
	return f.derived(append(columns, which, concatenate(valuesTo, moved.columns, nil).take(cells)))
}

// Wider is the inverse of [Frame.Longer]. It makes a column for each level of namesFrom, which holds
// the values of valuesFrom. Rows that agree in all the other columns become one. A value that no
// row gives is missing, and one that two rows give is an error.
func (f *Frame) Wider(namesFrom, valuesFrom string) (*Frame, error) {
	pair, err := f.Select(namesFrom, valuesFrom)
	if err != nil {
		return nil, err
	}
	which, values := pair.columns[0].factor(), pair.columns[1]
	keys := slices.DeleteFunc(slices.Clone(f.columns), func(c Column) bool { return pair.has(c.name) })
	firsts := firstEqualRows(f.Len(), keys)
	var kept []int
	place := make([]int, f.Len())
	for i, first := range firsts {
		if first == i {
			place[i] = len(kept)
			kept = append(kept, i)
		}
	}
	n, k := len(kept), len(which.labels)
	if n*k > maxResultCells {
		return nil, fmt.Errorf("frame: the wider frame would have %d rows by %d columns, over the limit of %d cells",
			n, k, maxResultCells)
	}
	sources := slices.Repeat([]int{-1}, n*k)
	for i, code := range which.codes {
		if code == missingCode {
			return nil, fmt.Errorf("frame: row %d has no value in %q to name a column by; use DropMissing", i+1, namesFrom)
		}
		source := &sources[int(code)*n+place[firsts[i]]]
		if *source >= 0 {
			return nil, fmt.Errorf("frame: rows %d and %d both give %s for %s; "+
				"add a column that tells them apart, or use Group",
				*source+1, i+1, valuesFrom, showKey(append(keys, which), i))
		}
		*source = i
	}
	var columns []Column
	for _, c := range keys {
		columns = append(columns, c.take(kept))
	}
	for code, level := range which.labels {
		c := values.takeOrBlank(sources[code*n : (code+1)*n])
		c.name = level
		columns = append(columns, c)
	}
	return f.derived(columns)
}
