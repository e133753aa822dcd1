package linear

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/ergodic/ergodic/samplers/frame"
	"github.com/ergodic/ergodic/samplers/internal/compose"
	"github.com/ergodic/ergodic/samplers/internal/regress"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/report"
)

// A QuantileFit holds the regressions of several quantiles, in rising order.
type QuantileFit struct {
	Levels []float64
	Models []*QuantileModel
	Draws  []*mcmc.Draws
}

// Quantiles fits a [Quantile] regression at each level, on streams of its own.
// The fits are separate, so their lines may cross.
func Quantiles(ctx context.Context, formula string, data *frame.Frame, levels []float64, run mcmc.Options, options ...QuantileOptions) (*QuantileFit, error) {
	if len(levels) == 0 {
		return nil, errors.New("linear: give at least one quantile")
	}
	fit := &QuantileFit{Levels: slices.Compact(slices.Sorted(slices.Values(levels)))}
	for _, q := range fit.Levels {
		model, err := Quantile(formula, data, q, options...)
		if err != nil {
			return nil, err
		}
		fit.Models = append(fit.Models, model)
	}
	for k, model := range fit.Models {
		draws, err := mcmc.Sample(ctx, model, compose.Part(run, k))
		if err != nil {
			return nil, fmt.Errorf("linear: quantile %g: %w", model.q, err)
		}
		run.FirstChain += draws.NumChains()
		fit.Draws = append(fit.Draws, draws)
	}
	return fit, nil
}

func (f *QuantileFit) names() []string {
	if len(f.Draws) == 0 {
		return nil
	}
	return f.Draws[0].Names()
}

// Table gives each quantity's mean and standard deviation at each quantile, and every fit's warnings.
func (f *QuantileFit) Table() report.Table {
	t := report.Table{Title: "Posterior mean (sd) by quantile", Columns: []report.Column{{Name: "parameter"}}}
	for k, q := range f.Levels {
		t.Columns = append(t.Columns, report.Column{Name: fmt.Sprint(q), Numeric: true})
		for _, warning := range f.Draws[k].Summary().Warnings() {
			t.Notes = append(t.Notes, report.Note{Text: fmt.Sprintf("Quantile %g: %s", q, warning), Warning: true})
		}
	}
	for _, name := range f.names() {
		row := []report.Cell{{Text: name}}
		for _, draws := range f.Draws {
			row = append(row, report.Cell{Text: fmt.Sprintf("%.3g (%.2g)", draws.Mean(name), draws.SD(name))})
		}
		t.Rows = append(t.Rows, row)
	}
	return t
}

// String gives the table as aligned text.
func (f *QuantileFit) String() string { return f.Table().String() }

// Chart is [QuantileFit.Coefficients] of the slopes, or of the intercept if there are none.
func (f *QuantileFit) Chart() report.Chart {
	names := slices.DeleteFunc(f.names(), func(name string) bool { return name == sigmaName })
	if len(names) > 1 && names[0] == "(Intercept)" {
		names = names[1:]
	}
	return f.Coefficients(names...)
}

// Coefficients draws the named coefficients against the quantile, with 95% bands.
// An unknown name panics, as it does for draws.
func (f *QuantileFit) Coefficients(names ...string) report.Chart {
	chart := report.Chart{XLabel: "quantile", YLabel: "coefficient"}
	for _, name := range names {
		s := report.Series{Name: name, X: slices.Clone(f.Levels)}
		for _, draws := range f.Draws {
			lower, upper := draws.Interval(name, 0.95)
			s.Y, s.Lower, s.Upper = append(s.Y, draws.Mean(name)), append(s.Lower, lower), append(s.Upper, upper)
		}
		chart.Series = append(chart.Series, s)
	}
	return chart
}

// Curves draws each fitted quantile over the rows of grid, against its column x, with 95% bands.
func (f *QuantileFit) Curves(grid *frame.Frame, x string) (report.Chart, error) {
	chart := report.Chart{XLabel: x, YLabel: "fitted quantile"}
	for k, model := range f.Models {
		fitted, err := model.Predict(f.Draws[k], grid)
		if err != nil {
			return report.Chart{}, err
		}
		s := report.Series{Name: fmt.Sprint("q = ", f.Levels[k])}
		if s.X, err = grid.Numbers(x); err != nil {
			return report.Chart{}, fmt.Errorf("linear: %w", err)
		}
		if err := regress.NeedInput(model.data.Design, x); err != nil {
			return report.Chart{}, fmt.Errorf("linear: %w", err)
		}
		s.Y, _ = fitted.Numbers("mean")
		s.Lower, _ = fitted.Numbers("lower")
		s.Upper, _ = fitted.Numbers("upper")
		chart.Series = append(chart.Series, s)
	}
	return chart, nil
}
