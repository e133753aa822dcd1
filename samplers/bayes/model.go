// Package bayes turns a Go function into a Bayesian model.
//
//	model := must(bayes.New(func(m *bayes.Scope) {
//		mu := m.Param("mu", dist.Normal(0, 5))
//		tau := m.Param("tau", dist.HalfCauchy(5))
//		for j, z := range m.Params("z", len(y), dist.Normal(0, 1)) {
//			theta := m.Record("theta", mu+tau*z)
//			m.Observe("y", y[j], dist.Normal(theta, se[j]))
//		}
//	}))
//	draws := must(mcmc.Sample(ctx, model, mcmc.Options{Seed: 1}))
//
// That one definition gives the posterior, the prior, the pointwise likelihood and replicates of the data.
// The function is plain Go on plain float64. In a cell it gets its exact gradient, and elsewhere it is differenced.
package bayes

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/ergodic/ergodic/samplers/frame"
	"github.com/ergodic/ergodic/samplers/internal/gradient"
	"github.com/ergodic/ergodic/samplers/moves"
	"github.com/ergodic/ergodic/samplers/tape"
	"github.com/ergodic/ergodic/samplers/variate"
)

// A Model is a prior and a likelihood. It is an mcmc.Sampler of its posterior, by NUTS.
// Several chains call its function at once, so that must not write to variables outside it.
type Model struct {
	body func(*Scope)
	*layout
	*outline
	// origin is the free coordinates of the first call.
	origin []float64

	options []moves.Options
	// starts holds values for chains to start from, with NaN where they are left to chance.
	starts [][]float64
	// posterior is made anew for each set of options and starts.
	posterior *sampler
}

// New makes a model of a function. It calls that at several points, and returns an error for any mistake that shows.
// If it is given data, the function can read their columns from its Scope, and predictions can then take new data.
func New(body func(m *Scope), data ...*frame.Frame) (*Model, error) {
	switch {
	case body == nil:
		return nil, errors.New("bayes: the model's function is nil")
	case len(data) > 1 || len(data) == 1 && data[0] == nil:
		return nil, errors.New("bayes: give one frame of data, or none")
	}
	m := &Model{body: body}
	if err := m.discover(append(data, nil)[0]); err != nil {
		return nil, fmt.Errorf("bayes: %w", err)
	}
	m.posterior = m.newSampler(true)
	return m, nil
}

// With returns the model with options for NUTS, such as a higher Accept.
func (m *Model) With(options moves.Options) *Model {
	changed := *m
	changed.options = []moves.Options{options}
	changed.posterior = changed.newSampler(true)
	return &changed
}

func (m *Model) newScope() *Scope {
	return &Scope{layout: m.layout, data: m.data, values: make([]float64, m.size), sums: make([]float64, parts)}
}

// run calls the model's function.
func (m *Model) run(s *Scope) *Scope {
	if s.trace != nil {
		s.sums = s.trace.Copy(s.sums)
		gradient.Follow(*s.trace, m.body)(s)
	} else {
		m.body(s)
	}
	// A function may return early where its density is 0.
	isWhole := s.declared == len(m.parameters) && (s.recorded == len(m.records) || s.trace != nil || s.data != m.data)
	if !isWhole && !math.IsInf(s.sums[logPrior]+s.sums[logLikelihood], -1) {
		s.failToMatch(slices.Concat(m.parameters[s.declared:], m.records[s.recorded:])[0].name)
	}
	return s
}

// total adds up some parts of the log density.
func (m *Scope) total(which ...int) float64 {
	sum := number(0)
	switch {
	case m.flaw != nil && m.flaw.gravity == mistake:
		return math.NaN()
	case m.flaw != nil:
		return math.Inf(-1)
	}
	for _, part := range which {
		sum = sum.Add(number(m.sums[part]))
	}
	return float64(sum)
}

func ignore(observation) {}

// function returns a function of x that can be recorded. It prepares a scope from x, runs the model, and reads a
// result.
func (m *Model) function(
	prepare func(*Scope, []float64), read func(*Scope, []float64) float64,
) func([]float64) float64 {
	evaluate := func(t *tape.Trace, x []float64) float64 {
		s := m.newScope()
		s.trace = t
		prepare(s, x)
		return read(m.run(s), x)
	}
	return tape.WithFormula(
		func(x []float64) float64 { return evaluate(nil, x) },
		func(t tape.Trace, x []float64) float64 { return evaluate(&t, x) })
}

// density returns the log density of the free coordinates, under the posterior or the prior.
func (m *Model) density(isPosterior bool) func(z []float64) float64 {
	return m.function(
		func(s *Scope, z []float64) {
			if s.free = z; !isPosterior {
				s.observer = ignore
			}
		},
		func(s *Scope, _ []float64) float64 {
			// An infinite density is at a bound that rounding has reached, and no chain must stay there.
			if total := s.total(logPrior, logJacobian, logLikelihood); !math.IsInf(total, 1) {
				return total
			}
			return math.Inf(-1)
		})
}

// at runs the model at some free coordinates.
func (m *Model) at(z []float64, observer func(observation)) *Scope {
	s := m.newScope()
	s.free, s.observer = z, observer
	return m.run(s)
}

func uniforms(n int, reach float64, rng *variate.Stream) []float64 {
	z := make([]float64, n)
	for i := range z {
		z[i] = reach * rng.Uniform(-1, 1)
	}
	return z
}
