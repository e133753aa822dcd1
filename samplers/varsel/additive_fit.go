package varsel

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic/ergodic/samplers/diagnose"
	"github.com/ergodic/ergodic/samplers/frame"
	"github.com/ergodic/ergodic/samplers/internal/attach"
	"github.com/ergodic/ergodic/samplers/internal/fault"
	"github.com/ergodic/ergodic/samplers/internal/pack"
	"github.com/ergodic/ergodic/samplers/internal/regress"
	"github.com/ergodic/ergodic/samplers/internal/tabulate"
	"github.com/ergodic/ergodic/samplers/internal/valid"
	"github.com/ergodic/ergodic/samplers/internal/weigh"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/report"
	"github.com/ergodic/ergodic/samplers/variate"
)

// An AdditiveFit holds the draws of an AdditiveModel, with their splines.
type AdditiveFit struct {
	model *AdditiveModel
	draws *mcmc.Draws
	kept  []splineDraw
}

// Fit samples the model. Its steps are small, so Thin is 10 and Warmup 5000 by default.
// If it is interrupted after warm-up, it returns the fit so far with the error.
func (m *AdditiveModel) Fit(ctx context.Context, options mcmc.Options) (*AdditiveFit, error) {
	options.Thin, options.Warmup = cmp.Or(options.Thin, 10), cmp.Or(options.Warmup, 5000)
	draws, err := mcmc.Sample(ctx, m, options)
	if !regress.Usable(ctx, draws, err) {
		return nil, err
	}
	f, restoreErr := m.Restore(draws)
	return f, cmp.Or(err, restoreErr)
}

// Restore makes an AdditiveFit of the model's draws, which may have been loaded, merged, thinned or sliced.
func (m *AdditiveModel) Restore(draws *mcmc.Draws) (_ *AdditiveFit, err error) {
	defer fault.In("varsel", &err)
	if err := m.check(); err != nil {
		return nil, err
	}
	records, err := attach.Records(draws, m.Identity(), splineName, splineVersion)
	if err != nil {
		return nil, err
	}
	if _, err := regress.Columns(draws, m.Identity(), m.Names()); err != nil {
		return nil, err
	}
	f := &AdditiveFit{model: m, draws: draws, kept: make([]splineDraw, len(records))}
	for t, record := range records {
		if err := pack.Read(record, func(c *pack.Codec) { f.kept[t].transfer(c, len(m.columns)) }); err != nil {
			return nil, err
		}
	}
	return f, nil
}

func (f *AdditiveFit) check() error {
	if f == nil || f.model == nil {
		return errors.New("varsel: the fit is empty; make it with AdditiveModel.Fit")
	}
	return nil
}

// Draws returns what the chains recorded, with its diagnostics.
func (f *AdditiveFit) Draws() *mcmc.Draws { return f.draws }

func (f *AdditiveFit) find(name string) (int, error) {
	if err := f.check(); err != nil {
		return 0, err
	}
	var names []string
	for j, s := range f.model.smooths {
		if names = append(names, s.name); s.name == name {
			return j, nil
		}
	}
	return 0, fmt.Errorf("varsel: there is no predictor %q, only %q", name, names)
}

// Knots returns the probability of each of a predictor's columns, by rising knot,
// and its Monte Carlo error.
func (f *AdditiveFit) Knots(name string) (probabilities, se []float64, err error) {
	j, err := f.find(name)
	if err != nil {
		return nil, nil, err
	}
	for k, c := range f.model.columns {
		if c.smooth == j {
			p, e := f.share(func(column int) bool { return column == k })
			probabilities, se = append(probabilities, p), append(se, e)
		}
	}
	return probabilities, se, nil
}

// share returns the probability that a draw includes a column of some kind.
func (f *AdditiveFit) share(wanted func(column int) bool) (p, se float64) {
	has := make([]float64, len(f.kept))
	for t, d := range f.kept {
		if slices.ContainsFunc(d.columns, wanted) {
			has[t] = 1
		}
	}
	return floats.Sum(has) / float64(len(has)), weigh.Error(has, f.draws.NumChains())
}

// combine writes each draw's sum of coefficients times values, on the response's scale.
func (f *AdditiveFit) combine(dst, values []float64) {
	for t, d := range f.kept {
		sum := 0.0
		for i, column := range d.columns {
			sum += d.beta[i] * values[column]
		}
		dst[t] = f.model.spread * sum
	}
}

// Curve draws a predictor's spline, whose mean over the rows is 0, with a pointwise 95% band.
func (f *AdditiveFit) Curve(name string) (report.Chart, error) {
	j, err := f.find(name)
	if err != nil {
		return report.Chart{}, err
	}
	m, draws := f.model, [][]float64{make([]float64, len(f.kept))}
	line, values := report.Series{X: floats.Span(make([]float64, 101), m.smooths[j].low, m.smooths[j].high)}, make([]float64, len(m.columns))
	for _, x := range line.X {
		for k, c := range m.columns {
			if c.smooth == j {
				values[k] = m.value(c, x)
			}
		}
		f.combine(draws[0], values)
		lower, upper := diagnose.Interval(draws, 0.95)
		line.Y, line.Lower, line.Upper = append(line.Y, diagnose.Mean(draws)), append(line.Lower, lower), append(line.Upper, upper)
	}
	return report.Chart{XLabel: name, YLabel: "effect", Series: []report.Series{line}}, nil
}

// Predict returns the "mean", "sd", "lower" and "upper" of the fitted value at each row of
// data, or of a new response. Beyond the range of the fit the splines go on as cubics.
func (f *AdditiveFit) Predict(data *frame.Frame, options ...PredictOptions) (*frame.Frame, error) {
	if err := f.check(); err != nil {
		return nil, err
	}
	m := f.model
	o, errOptions := valid.Single(options)
	design, err := m.design.Apply(data)
	if err := cmp.Or(errOptions, err); err != nil {
		return nil, fmt.Errorf("varsel: %w", err)
	}
	// The intercept has the variance σ²/n, and a new response σ² more.
	what, noise := "The mean response", 1/float64(m.rows)
	if o.Observation {
		what, noise = "A new response", noise+1
	}
	x, offset, values, rng := design.X(), design.Offset(), make([]float64, len(m.columns)), variate.New(o.Seed, math.MaxUint32)
	return regress.Summarise(design, data.Len(), len(f.kept), o.Level, what, func(dst []float64, row int) {
		for k, c := range m.columns {
			values[k] = m.value(c, x.At(row, m.smooths[c.smooth].column))
		}
		f.combine(dst, values)
		for t, d := range f.kept {
			dst[t] += m.origin + offset[row] + m.spread*d.sigma*math.Sqrt(noise)*rng.Normal()
		}
	})
}

// Table gives each predictor's probability of having any column, and repeats the notes of the Draws.
func (f *AdditiveFit) Table() report.Table {
	t := report.Table{Columns: tabulate.Columns("predictor", "inclusion", "mcse")}
	if f.check() != nil {
		return t
	}
	for j, s := range f.model.smooths {
		p, se := f.share(func(column int) bool { return f.model.columns[column].smooth == j })
		t.Rows = append(t.Rows, tabulate.Cells(s.name, tabulate.Fixed(p, 3), tabulate.Fixed(se, 3)))
	}
	t.Notes = f.draws.Summary().Notes
	return t
}

// String gives the table as aligned text.
func (f *AdditiveFit) String() string { return f.Table().String() }
