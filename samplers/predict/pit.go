package predict

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/ergodic/ergodic/samplers/internal/fault"
	"github.com/ergodic/ergodic/samplers/internal/tabulate"
	"github.com/ergodic/ergodic/samplers/internal/valid"
	"github.com/ergodic/ergodic/samplers/internal/weigh"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/report"
	"github.com/ergodic/ergodic/samplers/variate"
)

// A PIT holds probability integral transforms, which are uniform if the model is right.
type PIT struct {
	// Values has, for each observation, the probability of a smaller one given all the others.
	Values []float64
	Notes  []report.Note
}

// LOOPIT finds where each observation lies in its leave-one-out predictive law, by Pareto-smoothed
// importance sampling (Gabry et al. 2019, §5). Ties, as of counts, are broken at random.
func LOOPIT(ctx context.Context, model mcmc.Predictive, draws *mcmc.Draws, options ...Options) (_ PIT, err error) {
	defer fault.In("predict", &err)
	j, err := observedJob(model, draws, options)
	if err != nil {
		return PIT{}, err
	}
	if j.Groups != mcmc.FittedGroups || j.Draws < 25 {
		return PIT{}, fmt.Errorf("leaving a row out needs the groups as fitted, and 25 draws; there are %d", j.Draws)
	}
	logLikelihood, err := j.Matrix(ctx, mcmc.LogDensity, j.Seed)
	if err != nil {
		return PIT{}, err
	}
	if sum := mat.Sum(logLikelihood); !valid.Finite(sum) {
		return PIT{}, fmt.Errorf("the log likelihood is %v at some draws", sum)
	}
	pit, unsafe := PIT{Notes: j.Notes}, 0
	rng, logWeights := variate.New(j.Seed, math.MaxUint64), make([]float64, j.Draws)
	err = j.Each(ctx, mcmc.Replicate, j.Seed, func(i int, replicates []float64) {
		floats.Scale(-1, mat.Col(logWeights, i, logLikelihood))
		if weigh.Smooth(logWeights) > weigh.ReliableShape(j.Draws) {
			unsafe++
		}
		y, tie, below := j.Observed[i], rng.Float64(), 0.0
		for k, w := range weigh.Relative(logWeights) {
			below += w * (indicator(replicates[k] < y) + tie*indicator(replicates[k] == y))
		}
		pit.Values = append(pit.Values, min(below/float64(j.Draws), 1))
	})
	if err != nil {
		return PIT{}, err
	}
	if unsafe > 0 {
		pit.Notes = append(pit.Notes, tabulate.Warning("Pareto k is too high for %d of the observations.", unsafe))
	}
	return pit, nil
}

// Table gives the share of the observations that lie within some central predictive intervals.
func (p PIT) Table() report.Table {
	t := report.Table{Title: "Leave-one-out coverage", Columns: tabulate.Columns("interval", "covers"), Notes: p.Notes}
	for _, level := range []float64{0.5, 0.8, 0.95} {
		ends := cumulative(p.Values, []float64{(1 - level) / 2, (1 + level) / 2})
		t.Rows = append(t.Rows, tabulate.Cells(fmt.Sprintf("%.0f%%", 100*level), tabulate.Fixed(ends[1]-ends[0], 3)))
	}
	return t
}

// String returns the Table as plain text.
func (p PIT) String() string { return p.Table().String() }

// Chart draws the values' distribution function less the uniform one, in Kolmogorov's simultaneous 95% band.
func (p PIT) Chart() report.Chart {
	x := floats.Span(make([]float64, 101), 0, 1)
	gaps := cumulative(p.Values, x)
	floats.Sub(gaps, x)
	root := math.Sqrt(float64(len(p.Values)))
	half := 1.358 / (root + 0.12 + 0.11/root) // Stephens (1970)
	band := report.Series{Name: "uniform", X: x, Y: make([]float64, len(x))}
	band.Lower, band.Upper = slices.Repeat([]float64{-half}, len(x)), slices.Repeat([]float64{half}, len(x))
	data := report.Series{Name: "data", X: x, Y: gaps}
	return report.Chart{XLabel: "LOO-PIT", YLabel: "ECDF less uniform", Series: []report.Series{band, data}}
}
