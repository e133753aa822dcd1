// Package evidence tells how likely the data are under a model, and how well it predicts.
//
// [Bridge] is the first choice for the evidence, or marginal likelihood, and [LOO]
// for prediction. [Compare] sets several models in one table. The other estimators
// are those of Gamerman and Lopes (2006, chapter 7). All work in logarithms, and
// give a Monte Carlo error.
package evidence

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/ergodic/ergodic/samplers/internal/compose"
	"github.com/ergodic/ergodic/samplers/internal/fault"
	"github.com/ergodic/ergodic/samplers/internal/gradient"
	"github.com/ergodic/ergodic/samplers/internal/loan"
	"github.com/ergodic/ergodic/samplers/internal/support"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/tape"
	"github.com/ergodic/ergodic/samplers/variate"
)

// A Model is a prior and a likelihood, both with their normalising constants.
// Its functions take the parameters on their own scale, in the order of Names.
// They are called from several goroutines at once, each on a copy of x.
// Its Sampler draws from the posterior.
//
// A model without parameters, such as a point null, has a likelihood and nothing
// else. Laplace, Bridge and Compare give its exact evidence, with nil for its draws.
type Model struct {
	Names []string
	// LogPrior may be left out for a flat prior, under which there is no evidence.
	LogPrior func(x []float64) float64 `checkpoint:"stateless"`
	// Improper says that LogPrior has no normalising constant, so that there is no evidence either.
	Improper bool
	// LogLik is the log likelihood. It may be left out if there is a Pointwise.
	LogLik func(x []float64) float64 `checkpoint:"stateless"`
	// Pointwise is the log likelihood of observation i, from 0 to Observations-1.
	Pointwise    func(x []float64, i int) float64 `checkpoint:"stateless"`
	Observations int
	// DrawPrior, which some estimators need, writes a draw from the prior to x. They test it
	// against LogPrior, which shows a gross error in a continuous parameter, and none in a discrete one.
	DrawPrior func(x []float64, rng *variate.Stream) `checkpoint:"stateless"`
	// Init, Lower and Upper are as in mcmc.Target.
	Init         []float64
	Lower, Upper map[string]float64
}

// A Modeler is a model that can give its prior and likelihood: a Model, a glm.Model or a linear.Model.
type Modeler interface {
	Joint() (Model, error)
}

// A Predictor gives the log likelihood of each observation: a row for each draw,
// and a column for each observation. Model, glm.Model and linear.Model are Predictors.
type Predictor interface {
	LogLikelihood(draws *mcmc.Draws) (*mat.Dense, error)
}

// Joint returns the model, with LogLik filled in from Pointwise if need be.
func (m Model) Joint() (Model, error) { return m.summed(), nil }

func (m Model) summed() Model {
	if m.LogLik == nil && m.Pointwise != nil && m.Observations > 0 {
		m.LogLik = tape.WithFormula(m.sum, sumOver(m.Pointwise, m.Observations, func(i int) int { return i }))
	}
	return m
}

// sumOver is the formula for a sum of n pointwise terms. As in sum, one copy of x serves while it stays the same.
func sumOver(pointwise func([]float64, int) float64, n int, row func(int) int) tape.Formula {
	return func(t tape.Trace, x []float64) (sum float64) {
		term, own := gradient.Follow(t, pointwise), t.Copy(x)
		isSame := func(a, b float64) bool { return math.Float64bits(a) == math.Float64bits(b) }
		isKept := true
		for i := range n {
			sum = t.Add(sum, term(own, row(i)))
			if i == 0 {
				isKept = slices.EqualFunc(own, x, isSame)
			}
			if !isKept {
				own = t.Copy(x)
			}
		}
		return sum
	}
}

// sum adds up Pointwise. A copy of x for each observation would be dear, so one serves
// for all, unless it has changed after the first or the last.
func (m Model) sum(x []float64) (sum float64) {
	c := loan.Borrow(x)
	defer c.Return()
	for i := range m.Observations {
		if sum += m.Pointwise(c.X, i); (i == 0 || i == m.Observations-1) && !slices.Equal(c.X, x) {
			sum = 0
			for i := range m.Observations {
				sum += m.pointwise(x, i)
			}
			break
		}
	}
	return sum
}

func (m Model) pointwise(x []float64, i int) float64 {
	c := loan.Borrow(x)
	defer c.Return()
	return m.Pointwise(c.X, i)
}

// guarded is summed, with a LogPrior and LogLik that cannot change x.
func (m Model) guarded() Model {
	m.LogPrior, m.LogLik = loan.OnCopy(m.LogPrior), loan.OnCopy(m.LogLik)
	return m.summed()
}

// Target returns the posterior, for package moves.
func (m Model) Target() mcmc.Target { return m.guarded().power(1) }

// power returns the prior times the likelihood to the power λ.
func (m Model) power(lambda float64) mcmc.Target {
	t := mcmc.Target{Names: m.Names, Init: m.Init, Lower: m.Lower, Upper: m.Upper}
	if m.LogLik != nil {
		density := func(x []float64) (sum float64) {
			if m.LogPrior != nil {
				sum = m.LogPrior(x)
			}
			if lambda == 0 || math.IsInf(sum, -1) {
				return sum
			}
			return sum + lambda*m.LogLik(x)
		}
		t.LogDensity = tape.WithFormula(density, func(r tape.Trace, x []float64) (sum float64) {
			if m.LogPrior != nil {
				sum = gradient.Call(r, m.LogPrior, x)
			}
			// Where the prior is -Inf the tape is not finite, and so is not believed.
			if lambda == 0 {
				return sum
			}
			return r.Add(sum, r.Mul(lambda, gradient.Call(r, m.LogLik, x)))
		})
	}
	return t
}

// Sampler returns NUTS if the model's functions are written in cells, and a short trial shows it a smooth density.
// Otherwise it returns slice sampling, in turn with a random walk that learns correlations.
// Its draws record the statistics "lp" and "log_lik", by which the estimators refuse them for
// another model. Those of a sampler of Target are taken on trust.
func (m Model) Sampler() mcmc.Sampler {
	m = m.guarded()
	box, err := support.NewBox(m.Names, m.Lower, m.Upper)
	switch {
	case m.LogLik == nil:
		err = errLikelihood
	case len(m.Names) == 0:
		err = errors.New("the model has no Names, so there is nothing to sample")
	}
	if err != nil {
		return compose.Refuse(fmt.Errorf("evidence: %w", err))
	}
	return m.stamped(sampler(m.power(1)), box)
}

// LogLikelihood makes a Model with a Pointwise a Predictor.
func (m Model) LogLikelihood(draws *mcmc.Draws) (_ *mat.Dense, err error) {
	defer fault.In("evidence", &err)
	if m.Pointwise == nil || m.Observations < 1 {
		return nil, errPointwise
	}
	rows, err := support.Rows(draws, m.Names)
	if err != nil {
		return nil, err
	}
	if size := 8 * float64(len(rows)) * float64(m.Observations); size > 2e9 {
		return nil, fmt.Errorf("%d draws of %d log likelihoods are too many to hold: pass fewer, as in draws.Thin(10)", len(rows), m.Observations)
	}
	result := mat.NewDense(len(rows), m.Observations, nil)
	for s, x := range rows {
		for i := range m.Observations {
			result.Set(s, i, m.pointwise(x, i))
		}
	}
	return result, nil
}

var (
	errLikelihood = errors.New("the model needs a LogLik, or a Pointwise and Observations")
	errPointwise  = errors.New("the model needs a Pointwise log likelihood, and its number of Observations")
)

// given returns the model of some observations alone.
func (m Model) given(rows []int) (Model, error) {
	pointwise := m.Pointwise
	if pointwise == nil {
		return m, errPointwise
	}
	if len(rows) == 0 || slices.Min(rows) < 0 || slices.Max(rows) >= m.Observations {
		return m, fmt.Errorf("a set of observations must hold one or more positions from 0 to %d, not %v", m.Observations-1, rows)
	}
	m.Observations = len(rows)
	m.Pointwise = func(x []float64, i int) float64 { return pointwise(x, rows[i]) }
	m.LogLik = tape.WithFormula(m.sum, sumOver(pointwise, len(rows), func(i int) int { return rows[i] }))
	return m, nil
}
