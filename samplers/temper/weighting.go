package temper

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"sort"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic/ergodic/samplers/internal/fault"
	"github.com/ergodic/ergodic/samplers/internal/tabulate"
	"github.com/ergodic/ergodic/samplers/internal/valid"
	"github.com/ergodic/ergodic/samplers/report"
)

// fewestEffective is the effective number of draws below which weights have collapsed.
const fewestEffective = 50

// A Weighting makes pooled draws stand for one density.
type Weighting struct {
	// LogZ is the log of its normalising constant over the reference's, and MCSE the standard error.
	LogZ, MCSE float64
	// Weights has an entry for each draw. They add up to 1.
	Weights []float64
	// ESS is 1 over the sum of their squares. It takes no account of autocorrelation.
	ESS float64

	logZErrors []float64
	meanError  func(terms []float64) float64
	notes      []report.Note
}

// An Expectation is a weighted mean and variance.
type Expectation struct {
	Mean, Variance float64
	// MCSE and VarianceMCSE are their Monte Carlo standard errors, the error of the weights included.
	MCSE, VarianceMCSE float64
}

func (w *Weighting) check(values []float64) error {
	if len(values) != len(w.Weights) {
		return fmt.Errorf("there are %d values for %d draws", len(values), len(w.Weights))
	}
	for i, weight := range w.Weights {
		if weight > 0 && !valid.Finite(values[i]) {
			return fmt.Errorf("the value at draw %d is %v", i, values[i])
		}
	}
	return nil
}

// Expect returns the mean and variance of a quantity, given its value at each draw.
func (w *Weighting) Expect(values []float64) (_ Expectation, err error) {
	defer fault.In("temper", &err)
	if err := w.check(values); err != nil {
		return Expectation{}, err
	}
	// Measuring from one of the values keeps the digits of large ones.
	origin, terms := values[floats.MaxIdx(w.Weights)], make([]float64, len(values))
	average := func(f func(x float64) float64) (mean, se float64) {
		for i, weight := range w.Weights {
			if weight > 0 {
				terms[i] = weight * f(values[i]-origin)
			}
		}
		mean = floats.Sum(terms)
		floats.AddScaled(terms, -mean, w.Weights)
		return mean, w.meanError(terms)
	}
	mean, se := average(func(x float64) float64 { return x })
	variance, varianceSE := average(func(x float64) float64 { return (x - mean) * (x - mean) })
	return Expectation{origin + mean, variance, se, varianceSE}, nil
}

// Histogram returns the weighted density of a quantity between successive edges, which
// must rise. A bin holds its lower edge, and the last its upper one too.
func (w *Weighting) Histogram(values, edges []float64) (_ []float64, err error) {
	defer fault.In("temper", &err)
	if err := w.check(values); err != nil {
		return nil, err
	}
	if len(edges) < 2 {
		return nil, errors.New("a histogram needs two edges or more")
	}
	density := make([]float64, len(edges)-1)
	for k := range density {
		if !valid.Positive(edges[k+1] - edges[k]) {
			return nil, fmt.Errorf("the edges must be finite and rise, but %v follows %v", edges[k+1], edges[k])
		}
	}
	for i, x := range values {
		if x >= edges[0] && x <= edges[len(density)] {
			k := min(sort.Search(len(edges), func(k int) bool { return edges[k] > x }), len(density)) - 1
			density[k] += w.Weights[i] / (edges[k+1] - edges[k])
		}
	}
	return density, nil
}

// Table shows the normalising constant, and warns if the weights have collapsed.
func (w *Weighting) Table() report.Table {
	t := report.Table{Title: "Reweighted draws", Columns: tabulate.Columns("draws", "effective", "log Z", "mcse"),
		Rows: [][]report.Cell{tabulate.Cells(fmt.Sprint(len(w.Weights)), tabulate.Fixed(w.ESS, 0), tabulate.Fixed(w.LogZ, 4), tabulate.Fixed(w.MCSE, 4))}, Notes: slices.Clone(w.notes)}
	if w.ESS < fewestEffective {
		t.Notes = append(t.Notes, tabulate.Warning("The weights rest on %.1f effective draws: sample nearer to this density.", w.ESS))
	}
	if math.IsNaN(w.MCSE) {
		t.Notes = append(t.Notes, report.Note{Text: "Standard errors need more draws, or after Wang-Landau sampling more chains."})
	}
	return t
}

// String returns the Table as plain text.
func (w *Weighting) String() string { return w.Table().String() }

// Table shows the mean and the variance.
func (e Expectation) Table() report.Table {
	row := func(name string, value, se float64) []report.Cell {
		return tabulate.Cells(name, fmt.Sprintf("%.6g", value), fmt.Sprintf("%.2g", se))
	}
	return report.Table{Columns: tabulate.Columns("", "estimate", "mcse"), Rows: [][]report.Cell{row("mean", e.Mean, e.MCSE), row("variance", e.Variance, e.VarianceMCSE)}}
}

// String returns the Table as plain text.
func (e Expectation) String() string { return e.Table().String() }
