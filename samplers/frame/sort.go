package frame

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
)

// missingKey sorts after every value.
const missingKey = math.MaxUint64

// Sort returns the rows in rising order of the named columns, or in falling order
// of one whose name follows a minus, as in Sort("county", "-radon"). Dates go by time,
// and other text by its levels. Missing values come last, and ties keep their order.
func (f *Frame) Sort(names ...string) (*Frame, error) {
	if len(names) == 0 {
		return nil, errors.New("frame: Sort needs the name of a column")
	}
	keys := make([][]uint64, len(names))
	for j, name := range names {
		falling := false
		if _, exists := f.index[key(name)]; !exists {
			name, falling = strings.CutPrefix(name, "-")
		}
		c, err := f.Column(name)
		if err != nil {
			return nil, err
		}
		if keys[j], err = c.sortKeys(); err != nil {
			return nil, fmt.Errorf("frame: %w", err)
		}
		for i, k := range keys[j] {
			if falling && k != missingKey {
				keys[j][i] = missingKey - 1 - k
			}
		}
	}
	return f.take(sortedRows(f.Len(), keys)), nil
}

// sortKeys returns a number for each row, in the order of the values.
func (c Column) sortKeys() ([]uint64, error) {
	if !c.isText {
		return c.identityKeys(), nil
	}
	if !c.ordered {
		moments, err := c.moments()
		if errors.Is(err, ErrDateOrder) {
			return nil, err
		}
		if err == nil {
			return codeKeys(c.codes, timeRanks(moments)), nil
		}
	}
	ranks := make([]uint64, len(c.labels))
	for rank, code := range c.labelOrder() {
		ranks[code] = uint64(rank)
	}
	return codeKeys(c.codes, ranks), nil
}

// identityKeys returns numbers that are equal where the values are. Those of a numeric column rise with it.
func (c Column) identityKeys() []uint64 {
	keys := make([]uint64, c.Len())
	for i, code := range c.codes {
		keys[i] = uint64(code) // missingCode becomes missingKey
	}
	for i, x := range c.numbers {
		switch bits := math.Float64bits(x); {
		case math.IsNaN(x):
			keys[i] = missingKey
		case x < 0:
			keys[i] = ^bits
		default:
			keys[i] = bits | 1<<63
		}
	}
	return keys
}

func codeKeys(codes []int32, ranks []uint64) []uint64 {
	keys := make([]uint64, len(codes))
	for i, code := range codes {
		keys[i] = missingKey
		if code != missingCode {
			keys[i] = ranks[code]
		}
	}
	return keys
}

// sortedRows orders n rows by columns of keys, with a stable radix sort from the last digit of the last column.
func sortedRows(n int, columns [][]uint64) []int {
	const digitBits = 11
	const digitMask = 1<<digitBits - 1
	rows, spareRows := sequence(n), make([]int, n)
	spareKeys := make([]uint64, n)
	for _, column := range slices.Backward(columns) {
		keys := gather(column, rows)
		var varying uint64
		for _, k := range keys {
			varying |= k ^ keys[0]
		}
		for shift := 0; shift < 64; shift += digitBits {
			if varying>>shift&digitMask == 0 {
				continue
			}
			var next [digitMask + 2]int
			for _, k := range keys {
				next[k>>shift&digitMask+1]++
			}
			for digit := range digitMask {
				next[digit+1] += next[digit]
			}
			for i, k := range keys {
				at := &next[k>>shift&digitMask]
				spareKeys[*at], spareRows[*at] = k, rows[i]
				*at++
			}
			keys, spareKeys = spareKeys, keys
			rows, spareRows = spareRows, rows
		}
	}
	return rows
}

// firstEqualRows returns, for each of n rows, the first row that has the same values. Missing values are equal.
func firstEqualRows(n int, columns []Column) []int {
	keys := make([][]uint64, len(columns))
	for j, c := range columns {
		keys[j] = c.identityKeys()
	}
	firsts := make([]int, n)
	first := -1
	for _, row := range sortedRows(n, keys) {
		if first < 0 || slices.ContainsFunc(keys, func(k []uint64) bool { return k[row] != k[first] }) {
			first = row
		}
		firsts[row] = first
	}
	return firsts
}
