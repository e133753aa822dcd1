package trees

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/ergodic/ergodic/samplers/diagnose"
	"github.com/ergodic/ergodic/samplers/frame"
	"github.com/ergodic/ergodic/samplers/internal/regress"
	"github.com/ergodic/ergodic/samplers/internal/selection"
	"github.com/ergodic/ergodic/samplers/internal/tabulate"
	"github.com/ergodic/ergodic/samplers/internal/valid"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/report"
	"github.com/ergodic/ergodic/samplers/variate"
)

// A Fit holds the draws of a model, with up to 500 evenly spaced forests from each chain.
// Like an index out of range, an unknown predictor's name panics.
type Fit struct {
	model *Model
	draws *mcmc.Draws
	// sigmas has the noise of each of the forests.
	forests [][][]rule
	sigmas  []float64
	// included is the share of the draws that use each predictor, and splits the mean number of its splits.
	included, splits []float64
	// ties and augments have an entry for each draw. The step for alpha reads one of them.
	ties     [][]tie
	augments []float64
}

// Fit samples the model. If it is interrupted after warm-up, it returns the fit so far with the error.
func (m *Model) Fit(ctx context.Context, options mcmc.Options) (*Fit, error) {
	draws, err := mcmc.Sample(ctx, m, options)
	if !regress.Usable(ctx, draws, err) {
		return nil, err
	}
	f, restoreErr := m.Restore(draws)
	return f, cmp.Or(err, restoreErr)
}

func (f *Fit) check() error {
	if f == nil || f.model == nil {
		return errors.New("trees: the fit is empty; make it with Model.Fit")
	}
	return nil
}

// Draws returns what the chains recorded, with its diagnostics.
func (f *Fit) Draws() *mcmc.Draws { return f.draws }

// Names lists the predictors.
func (f *Fit) Names() (names []string) {
	if f.check() == nil {
		for _, p := range f.model.predictors {
			names = append(names, p.name)
		}
	}
	return names
}

func (f *Fit) find(name string) (int, error) {
	j := slices.Index(f.Names(), name)
	if j < 0 {
		return 0, fmt.Errorf("trees: there is no predictor %q, only %q", name, f.Names())
	}
	return j, nil
}

// Inclusions returns, for each of Names, the share of the draws that split on it.
func (f *Fit) Inclusions() []float64 { return slices.Clone(f.included) }

// Inclusion is Inclusions for one predictor.
func (f *Fit) Inclusion(name string) float64 {
	j, err := f.find(name)
	if err != nil {
		panic(err)
	}
	return f.included[j]
}

// Median returns the median probability model: the predictors that half the draws or more use.
func (f *Fit) Median() (names []string) {
	for j, name := range f.Names() {
		if f.included[j] >= 0.5 {
			names = append(names, name)
		}
	}
	return names
}

// Score judges Median against the predictors that truly matter, for simulations. The
// precision of an empty Median is 0.
func (f *Fit) Score(relevant ...string) (precision, recall, f1 float64) {
	relevant = slices.Compact(slices.Sorted(slices.Values(relevant)))
	hits, chosen, wanted := 0.0, float64(len(f.Median())), float64(len(relevant))
	for _, name := range relevant {
		if f.Inclusion(name) >= 0.5 {
			hits++
		}
	}
	return hits / max(chosen, 1), hits / max(wanted, 1), 2 * hits / max(chosen+wanted, 1)
}

// PredictOptions adjust Fit.Predict.
type PredictOptions struct {
	// Level is the probability within each interval. Zero means 0.95.
	Level float64
	// Observation adds the noise, drawn from Seed, to predict a new response in place of its mean.
	Observation bool
	Seed        uint64
}

// Predict returns the sum of the trees at each row of data: its posterior "mean" and "sd",
// and the "lower" and "upper" ends of an equal-tailed interval. Beyond the range of a
// predictor the trees are flat. A row with a missing value gets missing results.
func (f *Fit) Predict(ctx context.Context, data *frame.Frame, options ...PredictOptions) (*frame.Frame, error) {
	if err := f.check(); err != nil {
		return nil, err
	}
	m := f.model
	o, errOptions := valid.Single(options)
	design, err := m.design.Apply(data)
	if err := cmp.Or(errOptions, err); err != nil {
		return nil, fmt.Errorf("trees: %w", err)
	}
	sums, finish, rng := f.sums(design), f.finish(), variate.New(o.Seed, 0)
	what, outcome := "The mean response", mcmc.Expectation
	if o.Observation {
		what, outcome = "A new response", mcmc.Replicate
	}
	result, err := regress.Summarise(design, data.Len(), len(f.forests), o.Level, what, func(dst []float64, row int) {
		if ctx.Err() == nil {
			sums(dst, row)
			_ = finish(dst, outcome, row, 0, rng) // Neither law fails.
		}
	})
	if err := cmp.Or(ctx.Err(), err); err != nil {
		return nil, fmt.Errorf("trees: %w", err)
	}
	return result, nil
}

// byUse returns the predictors' positions, the most used first.
func (f *Fit) byUse() []int {
	order := selection.Count(len(f.included))
	slices.SortStableFunc(order, func(a, b int) int {
		return cmp.Or(cmp.Compare(f.included[b], f.included[a]), cmp.Compare(f.splits[b], f.splits[a]))
	})
	return order
}

// Table lists the 15 most used predictors, and repeats the warnings of the Draws.
func (f *Fit) Table() report.Table {
	const most = 15
	t := report.Table{Columns: tabulate.Columns("predictor", "inclusion", "splits")}
	if f.check() != nil {
		return t
	}
	names := f.Names()
	for _, j := range f.byUse()[:min(most, len(names))] {
		t.Rows = append(t.Rows, tabulate.Cells(names[j], tabulate.Fixed(f.included[j], 3), tabulate.Fixed(f.splits[j], 1)))
	}
	text := fmt.Sprintf("Half the draws or more use %d of the %d predictors. The noise has a standard deviation near %.3g.", len(f.Median()), len(names), diagnose.Mean([][]float64{f.sigmas}))
	t.Notes = append([]report.Note{{Text: text}}, f.draws.Summary().Notes...)
	return t
}

// String gives the table as aligned text.
func (f *Fit) String() string { return f.Table().String() }

// Chart draws the inclusion probabilities, from the largest down.
func (f *Fit) Chart() report.Chart {
	if f.check() != nil || len(f.included) < 2 {
		return report.Chart{}
	}
	chart, points, names := report.Chart{XLabel: "predictors, the most used first", YLabel: "inclusion probability", FromZero: true}, report.Series{Discrete: true}, f.Names()
	for k, j := range f.byUse() {
		if len(names) <= 20 {
			chart.Categories = append(chart.Categories, names[j])
		} else {
			k++
		}
		points.X, points.Y = append(points.X, float64(k)), append(points.Y, f.included[j])
	}
	chart.Series = []report.Series{points}
	return chart
}
