package varsel

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic/ergodic/samplers/frame"
	"github.com/ergodic/ergodic/samplers/internal/cholesky"
	"github.com/ergodic/ergodic/samplers/internal/fault"
	"github.com/ergodic/ergodic/samplers/internal/newton"
	"github.com/ergodic/ergodic/samplers/internal/regress"
	"github.com/ergodic/ergodic/samplers/internal/selection"
	"github.com/ergodic/ergodic/samplers/internal/valid"
	"github.com/ergodic/ergodic/samplers/internal/vec"
	"github.com/ergodic/ergodic/samplers/report"
)

// An Estimate is one sparse set of coefficients with no posterior, to set beside a Result.
type Estimate struct {
	data  *selection.Data
	fit   selection.Draw
	link  selection.Link
	note  string
	curve report.Chart
}

// LassoOptions adjust Lasso.
type LassoOptions struct {
	// Logistic takes a binary response.
	Logistic bool
	// Folds is the number of parts in the cross-validation: 10 by default. Seed deals the rows.
	Folds int
	Seed  uint64
	// OneSE takes the largest penalty within a standard error of the least error, in place of the best.
	OneSE bool
}

// Lasso fits the lasso to standardised columns, with its penalty chosen by cross-validation.
func Lasso(ctx context.Context, formula string, data *frame.Frame, options ...LassoOptions) (_ *Estimate, err error) {
	defer fault.In("varsel", &err)
	o, err := valid.Single(options)
	if err != nil {
		return nil, err
	}
	if o.Folds = cmp.Or(o.Folds, 10); o.Folds < 2 {
		return nil, fmt.Errorf("the option Folds is %d, but must be at least 2", o.Folds)
	}
	e := &Estimate{link: selection.Identity}
	measure := "mean squared error"
	if o.Logistic {
		e.link, measure = selection.Logit, "mean deviance"
	}
	if e.data, err = selection.FromFormula(formula, data, e.link, false); err != nil {
		return nil, err
	}
	path, err := selection.Lasso(ctx, e.data, o.Folds, o.Seed)
	if err != nil {
		return nil, err
	}
	at, spread := path.Least, e.data.Spread
	if o.OneSE {
		at = path.OneSE
	}
	e.fit, e.note = path.Fits[at], fmt.Sprintf("Lasso with penalty %.4g, by %d-fold cross-validation.", spread*path.Penalty[at], min(o.Folds, len(e.data.Y)))
	var s report.Series
	for i, loss := range slices.Backward(path.Error) {
		s.X, s.Y = append(s.X, math.Log10(spread*path.Penalty[i])), append(s.Y, spread*spread*loss)
		s.Lower, s.Upper = append(s.Lower, spread*spread*(loss-path.SE[i])), append(s.Upper, spread*spread*(loss+path.SE[i]))
	}
	e.curve = report.Chart{XLabel: "log10 penalty", YLabel: "cross-validated " + measure, Series: []report.Series{s}}
	return e, nil
}

// BestSubsets fits every model of a Probit regression by maximum likelihood, for up to 16
// uncertain terms, and returns those with the least AIC and the least BIC.
func (m *Model) BestSubsets(ctx context.Context) (aic, bic *Estimate, err error) {
	defer fault.In("varsel", &err)
	if m.data.Link != selection.Probit {
		return nil, nil, errors.New("BestSubsets is for Probit models; for a linear one, Enumerate under the prior BIC")
	}
	if len(m.free) > 16 {
		return nil, nil, fmt.Errorf("%d terms make too many models to fit (the limit is 16)", len(m.free))
	}
	var best [2]*Estimate
	least := [2]float64{math.Inf(1), math.Inf(1)}
	for set := range 1 << len(m.free) {
		if ctx.Err() != nil {
			return nil, nil, ctx.Err()
		}
		terms := m.required()
		for i, j := range m.free {
			if set>>i&1 == 1 {
				terms = append(terms, j)
			}
		}
		fit, logLikelihood, ok := maximizeProbit(m.data, distinct(terms))
		if !ok {
			return nil, nil, fmt.Errorf("the model %s has no maximum likelihood estimate: its terms are collinear, or separate the responses", joined(m.data.Terms(terms)))
		}
		size := float64(len(terms)+len(m.data.Y)) - m.data.Freedom()
		for i, cost := range []float64{2, math.Log(float64(len(m.data.Y)))} {
			if value := cost*size - 2*logLikelihood; value < least[i] {
				least[i] = value
				best[i] = &Estimate{data: m.data, fit: fit, link: selection.Probit,
					note: fmt.Sprintf("Probit regression by maximum likelihood, with the least %s: %.2f.", []string{"AIC", "BIC"}[i], value)}
			}
		}
	}
	return best[0], best[1], nil
}

// maximizeProbit runs Newton's method from 0.
func maximizeProbit(d *selection.Data, terms []int) (fit selection.Draw, logLikelihood float64, ok bool) {
	n := len(d.Y)
	var columns [][]float64
	for _, j := range terms {
		columns = append(columns, d.X[j])
	}
	if d.Intercept {
		columns = append(columns, slices.Repeat([]float64{1}, n))
	}
	beta, eta := make([]float64, len(columns)), make([]float64, n)
	value, slope, weight, scaled := make([]float64, n), make([]float64, n), make([]float64, n), make([]float64, n)
	likelihood := func(beta []float64) float64 {
		clear(eta)
		for a, column := range columns {
			vec.AddScaled(eta, beta[a], column)
		}
		for i, y := range d.Y {
			scaled[i] = (2*y - 1) * eta[i]
		}
		vec.LogPhi(value, slope, scaled)
		return floats.Sum(value)
	}
	information := cholesky.NewDense(len(columns))
	solve := func(step, _ []float64, _ float64) (newton.Step, error) {
		for i, y := range d.Y {
			weight[i], slope[i] = slope[i]*(slope[i]+scaled[i]), (2*y-1)*slope[i]
		}
		information.SetGram(columns, weight, scaled)
		if err := regress.Factorise(information); err != nil {
			return newton.Step{}, err
		}
		for a, column := range columns {
			step[a] = vec.Dot(slope, column)
		}
		information.SolveBoth(step)
		length := floats.Norm(step, 2)
		return newton.Step{Converged: length < 1e-8, Length: length}, nil
	}
	// Its one error says that there is no maximum, as ok does.
	problem := newton.Problem{Value: likelihood, Solve: solve, MostSteps: 50, Safe: 1e-3}
	if logLikelihood, ok, _ = problem.Climb(context.Background(), beta); !ok {
		return fit, 0, false
	}
	for a, j := range terms {
		fit.Terms, fit.Values = append(fit.Terms, int32(j)), append(fit.Values, beta[a])
	}
	if d.Intercept {
		fit.Intercept = beta[len(terms)]
	}
	return fit, logLikelihood, true
}

// Terms lists the terms whose coefficient is not 0.
func (e *Estimate) Terms() []string { return e.data.Terms(membersOf(e.fit)) }

// Coefficient returns a coefficient on the data's own scale. The name may be "(Intercept)"; an unknown one panics.
func (e *Estimate) Coefficient(name string) float64 {
	r := newResult(&selection.Sampler{Data: e.data}, Frequency)
	for i, j := range e.fit.Terms {
		r.mean[j] = e.fit.Values[i]
	}
	r.intercept = e.fit.Intercept
	return r.Mean(name)
}

// Predict returns the fitted value, or the probability of the event, for each row of data, in the column "mean".
// There is no interval. A row with a missing value gets a missing result.
func (e *Estimate) Predict(data *frame.Frame) (_ *frame.Frame, err error) {
	defer fault.In("varsel", &err)
	rows, err := e.data.Apply(data)
	if err != nil {
		return nil, err
	}
	fitted := slices.Repeat([]float64{math.NaN()}, data.Len())
	for i, x := range rows.X {
		eta := e.fit.Intercept
		for at, j := range e.fit.Terms {
			eta += x[j] * e.fit.Values[at]
		}
		fitted[rows.Kept[i]] = e.link.Mean(e.data.Origin + rows.Offset[i] + e.data.Spread*eta)
	}
	return frame.New(frame.Numbers("mean", fitted))
}

// Table lists the coefficients that are not 0.
func (e *Estimate) Table() report.Table {
	t := report.Table{Columns: []report.Column{{Name: "term"}, {Name: "coefficient", Numeric: true}}}
	names := e.Terms()
	if e.data.Intercept {
		names = slices.Insert(names, 0, "(Intercept)")
	}
	for _, name := range names {
		t.Rows = append(t.Rows, cells(name, figure("%.4g", e.Coefficient(name))))
	}
	for _, text := range slices.Concat([]string{e.note}, e.data.Remarks, e.data.Warnings) {
		t.Notes = append(t.Notes, report.Note{Text: text, Warning: slices.Contains(e.data.Warnings, text)})
	}
	return t
}

// String gives the table as aligned text.
func (e *Estimate) String() string { return e.Table().String() }

// Chart draws a lasso's cross-validated error, with a band of one standard error.
func (e *Estimate) Chart() report.Chart { return e.curve }
