package trees

import (
	"context"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic/ergodic/samplers/diagnose"
	"github.com/ergodic/ergodic/samplers/internal/modelmatrix"
	"github.com/ergodic/ergodic/samplers/internal/parallel"
	"github.com/ergodic/ergodic/samplers/internal/selection"
	"github.com/ergodic/ergodic/samplers/report"
)

// PartialDependence draws the sum of the trees, averaged over the rows of the fit, as one
// predictor is set to each of up to 25 of its quantiles (Friedman 2001), with a 95% band.
// Given the name of a factor, it has a series of one point for each level.
func (f *Fit) PartialDependence(ctx context.Context, name string) (report.Chart, error) {
	if err := f.check(); err != nil {
		return report.Chart{}, err
	}
	terms := modelmatrix.TermsOf(f.model.design)
	if err := standsAlone(terms, name); err != nil {
		return report.Chart{}, err
	}
	chart := report.Chart{XLabel: name, YLabel: "partial dependence"}
	var err error
	if k := slices.IndexFunc(terms, func(t modelmatrix.Term) bool { return t.Levels != nil && t.Label == name }); k >= 0 {
		chart.Categories = slices.Clone(terms[k].Levels)
		chart.Series, err = f.byLevel(ctx, terms[k])
	} else {
		chart.Series, err = f.byQuantile(ctx, name)
	}
	if err != nil {
		return report.Chart{}, err
	}
	return chart, nil
}

// standsAlone refuses a predictor that cannot change while the others stay as they are.
func standsAlone(terms []modelmatrix.Term, name string) error {
	own := slices.IndexFunc(terms, func(t modelmatrix.Term) bool { return t.Label == name || slices.Contains(t.Names, name) })
	for k, other := range terms {
		if own >= 0 && k != own && slices.ContainsFunc(other.Sources, func(source string) bool { return slices.Contains(terms[own].Sources, source) }) {
			return fmt.Errorf("trees: %s cannot change without %s; trees need no transformations or interactions, so name each column once", name, other.Label)
		}
	}
	return nil
}

func (f *Fit) byQuantile(ctx context.Context, name string) ([]report.Series, error) {
	const mostPoints = 25
	j, err := f.find(name)
	if err != nil {
		return nil, err
	}
	p := f.model.predictors[j]
	if p.factor != nil && (len(p.factor.Levels) > 2 || !p.factor.HasBaseline()) {
		return nil, fmt.Errorf("trees: to set %q alone would give a row two levels, or none; ask for %q", name, p.factor.Label)
	}
	points := min(mostPoints, len(p.distinct))
	values, ranks := make([]float64, points), make([]float64, points)
	for k := range points {
		values[k] = p.distinct[k*(len(p.distinct)-1)/(points-1)]
		ranks[k] = p.rank(values[k])
	}
	line, err := f.average(ctx, f.model.x, j, ranks)
	line.X = values
	return []report.Series{line}, err
}

func (f *Fit) byLevel(ctx context.Context, factor modelmatrix.Term) (points []report.Series, err error) {
	m := f.model
	x, zeros, ones := slices.Clone(m.x), make([]float64, len(m.y)), slices.Repeat([]float64{1}, len(m.y))
	for k, level := range factor.Levels {
		for j, p := range m.predictors {
			if p.factor != nil && p.factor.Label == factor.Label {
				if x[j] = zeros; p.level == level {
					x[j] = ones
				}
			}
		}
		point, err := f.average(ctx, x, none, []float64{0})
		if err != nil {
			return nil, err
		}
		point.Name, point.X, point.Discrete = level, []float64{float64(k)}, true
		points = append(points, point)
	}
	return points, nil
}

// average summarises the forests' means over the rows of x, with a variable set to each of some rising ranks.
func (f *Fit) average(ctx context.Context, x [][]float64, variable int, ranks []float64) (line report.Series, err error) {
	m := f.model
	values := slices.Collect(slices.Chunk(make([]float64, len(ranks)*len(f.forests)), len(f.forests)))
	err = parallel.Each(ctx, len(f.forests), false, func(d int) error {
		w := walk{x: x, variable: int32(variable), ranks: ranks, totals: make([]float64, len(ranks))}
		rows := selection.Count(len(m.y))
		for _, rules := range f.forests[d] {
			w.descend(rules, rows, 0, len(ranks))
		}
		for k, total := range w.totals {
			values[k][d] = m.centre + m.scale*total/float64(len(rows))
		}
		return nil
	})
	for _, draws := range values {
		lower, upper := diagnose.Interval([][]float64{draws}, 0.95)
		line.Y, line.Lower, line.Upper = append(line.Y, diagnose.Mean([][]float64{draws})), append(line.Lower, lower), append(line.Upper, upper)
	}
	return line, err
}

// A walk totals trees over the rows, for all the ranks of one variable at once.
type walk struct {
	x             [][]float64
	variable      int32
	ranks, totals []float64
}

// descend divides the ranks [from:to] at a split on the variable, and the rows at any other.
func (w walk) descend(rules []rule, rows []int, from, to int) {
	r := rules[0]
	switch {
	case r.skip == 0:
		floats.AddConst(r.value*float64(len(rows)), w.totals[from:to])
	case r.variable == w.variable:
		k, _ := slices.BinarySearch(w.ranks[from:to], r.value)
		w.descend(rules[1:], rows, from, from+k)
		w.descend(rules[r.skip:], rows, from+k, to)
	default:
		middle := 0
		for k, i := range rows {
			rows[k], rows[middle] = rows[middle], i
			middle += below(w.x[r.variable][i], r.value)
		}
		w.descend(rules[1:], rows[:middle], from, to)
		w.descend(rules[r.skip:], rows[middle:], from, to)
	}
}
