package frame

import (
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/ergodic/ergodic/samplers/frame/internal/tabular"
)

// A Column is a named series of numbers or of text. Text is categorical in a formula.
type Column struct {
	name    string
	numbers []float64

	isText bool
	codes  []int32  // indices into labels, or missingCode
	labels []string // distinct; some may be unused
	// ordered is set if labels stand in the order of the levels.
	ordered bool
	// collated asks for R's order of levels, and numbered tells that the labels were numbers.
	collated, numbered bool
	// odd is the label that kept a file's column of nothing but numbers from being read as such.
	odd string
}

const missingCode = -1

// Numbers makes a numeric column. NaN marks a missing value.
func Numbers(name string, values []float64) Column {
	return Column{name: name, numbers: slices.Clone(values)}
}

// Ints makes a numeric column from integers.
func Ints(name string, values []int) Column {
	c := Column{name: name, numbers: make([]float64, len(values))}
	for i, v := range values {
		c.numbers[i] = float64(v)
	}
	return c
}

// Bools makes a text column of FALSE and TRUE.
func Bools(name string, values []bool) Column {
	c := logical(name, len(values))
	for i, v := range values {
		if v {
			c.codes[i] = 1
		}
	}
	return c
}

func logical(name string, n int) Column {
	return Column{name: name, isText: true, codes: make([]int32, n), labels: []string{"FALSE", "TRUE"}, ordered: true}
}

// Text makes a text column. The empty string marks a missing value.
func Text(name string, values []string) Column {
	c := Column{name: name, isText: true, codes: make([]int32, len(values))}
	codes := map[string]int32{"": missingCode}
	for i, v := range values {
		code, seen := codes[v]
		if !seen {
			code = int32(len(c.labels))
			codes[v] = code
			c.labels = append(c.labels, v)
		}
		c.codes[i] = code
	}
	return c
}

// Name returns the column's name.
func (c Column) Name() string { return c.name }

// Len returns the number of values.
func (c Column) Len() int { return len(c.numbers) + len(c.codes) }

// IsNumeric tells a column of numbers from one of text.
func (c Column) IsNumeric() bool { return !c.isText }

// Levels lists the distinct values that occur: numbers in rising order, text in
// alphabetical order or in that of [Frame.Categorical], [Frame.Collate] or a file's value labels.
func (c Column) Levels() []string { return c.factor().labels }

func (c Column) missing(i int) bool {
	if c.isText {
		return c.codes[i] == missingCode
	}
	return math.IsNaN(c.numbers[i])
}

func (c Column) text(i int) string {
	switch {
	case c.missing(i):
		return ""
	case c.isText:
		return c.labels[c.codes[i]]
	}
	return formatNumber(c.numbers[i])
}

// formatNumber gives the shortest text that reads back as x.
func formatNumber(x float64) string {
	if math.IsInf(x, 1) {
		return "Inf"
	}
	if size := math.Abs(x); size == 0 || size >= 1e-4 && size < 1e15 {
		return strconv.FormatFloat(x, 'f', -1, 64)
	}
	return strconv.FormatFloat(x, 'e', -1, 64)
}

func (c Column) take(rows []int) Column {
	if c.isText {
		c.codes = gather(c.codes, rows)
	} else {
		c.numbers = gather(c.numbers, rows)
	}
	return c
}

func gather[T int32 | uint64 | float64 | string](values []T, rows []int) []T {
	picked := make([]T, len(rows))
	for i, r := range rows {
		picked[i] = values[r]
	}
	return picked
}

// factor returns c as text whose labels are just its levels, in order.
func (c Column) factor() Column {
	if !c.isText {
		return c.numericFactor()
	}
	used := make([]bool, len(c.labels))
	for _, code := range c.codes {
		if code != missingCode {
			used[code] = true
		}
	}
	f := Column{name: c.name, isText: true, ordered: true, numbered: c.numbered}
	table := make([]int32, len(c.labels))
	for _, code := range c.labelOrder() {
		if used[code] {
			table[code] = int32(len(f.labels))
			f.labels = append(f.labels, c.labels[code])
		}
	}
	f.codes = translate(c.codes, table)
	return f
}

func (c Column) numericFactor() Column {
	values := slices.DeleteFunc(slices.Clone(c.numbers), math.IsNaN)
	slices.Sort(values)
	values = slices.Compact(values)
	f := Column{name: c.name, isText: true, ordered: true, numbered: true, codes: make([]int32, c.Len())}
	for _, v := range values {
		f.labels = append(f.labels, formatNumber(v+0)) // adding 0 turns -0 into 0
	}
	for i, v := range c.numbers {
		f.codes[i] = missingCode
		if code, found := slices.BinarySearch(values, v); found {
			f.codes[i] = int32(code)
		}
	}
	return f
}

// recode expresses a text column in the given levels. It also returns the
// first row whose value is not among them, or -1.
func (c Column) recode(levels []string) (Column, int) {
	position := make(map[string]int32, len(levels))
	for code, level := range levels {
		position[level] = int32(code)
	}
	recoded := make([]int32, len(c.labels))
	for old, label := range c.labels {
		code, ok := position[label]
		if !ok {
			code = missingCode
		}
		recoded[old] = code
	}
	codes := slices.Clone(c.codes)
	for i, old := range codes {
		if old == missingCode {
			continue
		}
		if codes[i] = recoded[old]; codes[i] == missingCode {
			return c, i
		}
	}
	return Column{name: c.name, isText: true, codes: codes, labels: levels, ordered: true, numbered: c.numbered}, -1
}

// notNumeric explains why a text column cannot serve as numbers.
func (c Column) notNumeric() error {
	if row, ok := c.strayText(); ok {
		return fmt.Errorf("column %q is mostly numbers, but row %d holds %q; mend that, or list it in frame.Options.Missing", c.name, row+1, c.text(row))
	}
	return fmt.Errorf("column %q holds text, not numbers", c.name)
}

// strayText finds the first row that keeps a text column from being numeric, if
// most of its values are numbers.
func (c Column) strayText() (row int, ok bool) {
	numeric := make([]bool, len(c.labels))
	for code, label := range c.labels {
		numeric[code] = tabular.LooksNumeric(label)
	}
	row, margin := -1, 0
	for i, code := range c.codes {
		switch {
		case code == missingCode:
		case numeric[code]:
			margin++
		default:
			if margin--; row < 0 {
				row = i
			}
		}
	}
	if row < 0 && margin > 0 && c.odd != "" {
		row = slices.IndexFunc(c.codes, func(code int32) bool { return code != missingCode && c.labels[code] == c.odd })
		if row < 0 { // It has been filtered out, but the column is still text.
			row = slices.IndexFunc(c.codes, func(code int32) bool { return code != missingCode })
		}
	}
	return row, row >= 0 && margin > 0
}
