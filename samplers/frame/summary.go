package frame

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/ergodic/ergodic/samplers/report"
)

// Describe returns a row for each column: how many values it has and lacks, how
// many are distinct and, for numbers, their mean, standard deviation and
// quartiles (as R's quantile gives them). Missing values are left out.
func (f *Frame) Describe() *Frame {
	kinds := make([]string, len(f.columns))
	var stats []Column
	for _, name := range []string{"n", "missing", "distinct", "mean", "sd", "min", "25%", "median", "75%", "max"} {
		stats = append(stats, Column{name: name, numbers: slices.Repeat([]float64{math.NaN()}, len(f.columns))})
	}
	for j, c := range f.columns {
		kinds[j] = "text"
		if c.IsNumeric() {
			kinds[j] = "number"
		}
		for k, x := range c.describe() {
			stats[k].numbers[j] = x
		}
	}
	described, _ := New(append([]Column{Text("column", f.Names()), Text("type", kinds)}, stats...)...) // these names are distinct
	described.notes, described.showAll = f.notes, true
	return described
}

func (c Column) describe() []float64 {
	n := 0
	for i := range c.Len() {
		if !c.missing(i) {
			n++
		}
	}
	row := []float64{float64(n), float64(c.Len() - n), 0}
	if c.isText || n == 0 {
		row[2] = float64(len(c.Levels()))
		return row
	}
	values := present(c.numbers)
	slices.Sort(values)
	mean, sd := stat.MeanStdDev(values, nil)
	row = append(row, mean, sd)
	for _, p := range []float64{0, 0.25, 0.5, 0.75, 1} {
		whole, part := math.Modf(p * float64(n-1))
		q := values[int(whole)]
		if part > 0 {
			q = (1-part)*q + part*values[int(whole)+1]
		}
		row = append(row, q)
	}
	row[2] = float64(len(slices.Compact(values)))
	return row
}

// Groups are the rows of a frame, parted by the values of some columns. They
// stand in the order of those values, with missing ones last.
type Groups struct {
	frame *Frame
	keys  *Frame // one row for each group
	rows  [][]int
}

// Group parts the rows by the named columns.
func (f *Frame) Group(names ...string) (*Groups, error) {
	keys, err := f.Select(names...)
	if err != nil {
		return nil, err
	}
	var codes [][]int32
	for _, c := range keys.columns {
		codes = append(codes, c.factor().codes)
	}
	compare := func(a, b int) int {
		for _, code := range codes {
			// As unsigned, the code of a missing value is the largest.
			if order := cmp.Compare(uint32(code[a]), uint32(code[b])); order != 0 {
				return order
			}
		}
		return 0
	}
	order := sequence(f.Len())
	slices.SortFunc(order, func(a, b int) int { return cmp.Or(compare(a, b), a-b) })
	g := &Groups{frame: f}
	var firsts []int
	start := 0
	for end := 1; end <= len(order); end++ {
		if end == len(order) || compare(order[start], order[end]) != 0 {
			g.rows, firsts = append(g.rows, order[start:end]), append(firsts, order[start])
			start = end
		}
	}
	g.keys = keys.take(firsts)
	return g, nil
}

// Frames returns the rows of each group.
func (g *Groups) Frames() []*Frame {
	frames := make([]*Frame, len(g.rows))
	for k, rows := range g.rows {
		frames[k] = g.frame.take(rows)
	}
	return frames
}

// Count returns a row for each group, with its size in the column "n".
func (g *Groups) Count() *Frame {
	sizes := make([]int, len(g.rows))
	for k, rows := range g.rows {
		sizes[k] = len(rows)
	}
	name := "n"
	for slices.Contains(g.keys.Names(), name) {
		name += "n"
	}
	counted, _ := g.keys.With(Ints(name, sizes)) // the name is free and the length right
	return counted
}

// Table shows the groups and their sizes.
func (g *Groups) Table() report.Table { return g.Count().Table() }

// String returns the Table as plain text.
func (g *Groups) String() string { return g.Table().String() }

// Mean returns each group's means of the named columns.
func (g *Groups) Mean(names ...string) (*Frame, error) {
	return g.Aggregate(func(x []float64) float64 { return stat.Mean(x, nil) }, names...)
}

// Sum returns each group's sums of the named columns.
func (g *Groups) Sum(names ...string) (*Frame, error) { return g.Aggregate(floats.Sum, names...) }

// Aggregate returns a row for each group, with statistic applied to the values
// of each named column, or of all the other numeric columns if none is named.
// Missing values are left out; a group with no others gets a missing result.
func (g *Groups) Aggregate(statistic func([]float64) float64, names ...string) (*Frame, error) {
	if statistic == nil {
		return nil, errors.New("frame: the statistic is nil")
	}
	if len(names) == 0 {
		for _, c := range g.frame.columns {
			if _, isKey := g.keys.index[key(c.name)]; c.IsNumeric() && !isKey {
				names = append(names, c.name)
			}
		}
	}
	columns := slices.Clone(g.keys.columns)
	for _, name := range names {
		c, err := g.frame.numeric(name)
		if err != nil {
			return nil, err
		}
		results := make([]float64, len(g.rows))
		for k, rows := range g.rows {
			results[k] = math.NaN()
			if values := present(gather(c.numbers, rows)); len(values) > 0 {
				results[k] = statistic(values)
			}
		}
		columns = append(columns, Column{name: c.name, numbers: results})
	}
	return g.frame.derived(columns)
}
