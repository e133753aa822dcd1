package ranks

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mathext"
	"gonum.org/v1/gonum/stat"

	"github.com/ergodic/ergodic/samplers/diagnose"
	"github.com/ergodic/ergodic/samplers/internal/special"
	"github.com/ergodic/ergodic/samplers/internal/valid"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/report"
	"github.com/ergodic/ergodic/samplers/variate"
)

// EMOptions set the size and the seed of Monte Carlo EM.
type EMOptions struct {
	// Steps is the number of short chains: 40 by default. Their last half is averaged.
	Steps int
	// Draws is the length of each: 2000 by default. One ten times as long follows.
	Draws int
	Seed  uint64
}

// An Estimate is the λ of [Cycles] that maximises the marginal likelihood.
type Estimate struct {
	// SE is Lambda's standard error over data sets, from the observed information.
	// It is NaN if that is not positive.
	Lambda, SE float64
	// Path has the start, the value after each short chain, and Lambda.
	Path []float64
	// Model is the model at Lambda.
	Model *Model
}

// MaximumLikelihood estimates λ by Monte Carlo EM, starting from the model's own.
func (m *Model) MaximumLikelihood(ctx context.Context, options ...EMOptions) (*Estimate, error) {
	opts, err := valid.Single(options)
	opts.Steps, opts.Draws = cmp.Or(opts.Steps, 40), cmp.Or(opts.Draws, 2000)
	switch {
	case err != nil:
		return nil, fmt.Errorf("ranks: %w", err)
	case m.data == nil:
		return nil, errEmpty
	case m.errors.a != nil:
		return nil, errors.New("ranks: a Dirichlet prior given by its parameters has no λ; use ranks.Cycles")
	case opts.Steps < 2 || opts.Draws < 10:
		return nil, fmt.Errorf("ranks: EM needs at least 2 Steps and 10 Draws, not %d and %d", opts.Steps, opts.Draws)
	}
	current := *m
	e := &Estimate{Path: []float64{m.errors.lambda}, Model: &current}
	for step := 0; step <= opts.Steps; step++ {
		run := mcmc.Options{Chains: 1, Warmup: max(opts.Draws/10, 10), Draws: opts.Draws, Seed: opts.Seed, FirstChain: step}
		if step == opts.Steps {
			run.Draws *= 10
			_ = current.setErrors(Cycles(stat.Mean(e.Path[1+opts.Steps/2:], nil))) // a mean of valid values
		}
		sums, err := current.sampleSums(ctx, run)
		if err != nil {
			return nil, err
		}
		if e.Lambda = current.maximise(sums); step == opts.Steps {
			e.SE = 1 / math.Sqrt(current.information(sums))
		}
		if e.Path = append(e.Path, e.Lambda); current.setErrors(Cycles(e.Lambda)) != nil {
			return nil, errors.New("ranks: the likelihood still rises at the largest λ that can be computed with")
		}
	}
	current.start = m.start
	return e, nil
}

// sampleSums draws, for c from 1 to p, the sum of log θ_k over the orderings with c
// cycles. They are all that EM needs. The next chain starts where this one ends.
func (m *Model) sampleSums(ctx context.Context, run mcmc.Options) (*mcmc.Draws, error) {
	sampler := m.best()
	start := sampler.Start
	sampler.Quantities = mcmc.Indexed("sum", len(m.data.items))
	sampler.Start = func(rng *variate.Stream) (mcmc.Chain, error) {
		c, err := start(rng)
		return sumChain{c.(*chain)}, err
	}
	draws, err := mcmc.Sample(ctx, sampler, run)
	if err != nil {
		return nil, err
	}
	m.start = draws.FinalChains()[0].(sumChain).centres
	return draws, nil
}

type sumChain struct{ *chain }

func (c sumChain) Values(dst []float64) {
	clear(dst)
	for k, cycles := range c.model.cycles {
		dst[int(cycles)-1] += c.logTheta[k]
	}
}

// derivatives returns the first two derivatives in λ of
// Q = Σ a_k E log θ_k - Σ log Γ(a_k) + log Γ(a0).
func (m *Model) derivatives(lambda float64, means []float64) (slope, curvature float64) {
	sizes := make([]float64, len(means))
	for _, c := range m.cycles {
		sizes[int(c)-1]++
	}
	var a0, first, second float64
	for k, n := range sizes {
		c := float64(k + 1)
		a := math.Exp(lambda * c)
		a0, first, second = a0+n*a, first+n*c*a, second+n*c*c*a
		gap := means[k] - n*mathext.Digamma(a)
		slope, curvature = slope+c*a*gap, curvature+c*c*a*(gap-n*a*special.Trigamma(a))
	}
	return slope + mathext.Digamma(a0)*first, curvature + special.Trigamma(a0)*first*first + mathext.Digamma(a0)*second
}

func means(sums *mcmc.Draws) []float64 {
	var values []float64
	for _, name := range sums.Names() {
		values = append(values, sums.Mean(name))
	}
	return values
}

// maximise climbs Q from the current λ to where its slope changes sign, or to 0.
func (m *Model) maximise(sums *mcmc.Draws) float64 {
	at := means(sums)
	rises := func(lambda float64) bool {
		slope, _ := m.derivatives(lambda, at)
		return slope > 0
	}
	lower, upper := m.errors.lambda, m.errors.lambda
	for upper < 13 && rises(upper) {
		lower, upper = upper, upper+0.1
	}
	for lower > 0 && !rises(lower) {
		lower, upper = max(0, lower-0.1), lower
	}
	for range 50 {
		if middle := (lower + upper) / 2; rises(middle) {
			lower = middle
		} else {
			upper = middle
		}
	}
	return lower
}

// information is minus the curvature of the log marginal likelihood (Louis 1982).
// The sums in the paper's appendix A have lost their cycle counts.
func (m *Model) information(sums *mcmc.Draws) float64 {
	scores := make([]float64, sums.Len())
	for k, name := range sums.Names() {
		c := float64(k + 1)
		floats.AddScaled(scores, c*math.Exp(m.errors.lambda*c), sums.Values(name))
	}
	_, curvature := m.derivatives(m.errors.lambda, means(sums))
	return -curvature - stat.Variance(scores, nil)
}

// Table gives the estimate, and warns if it cannot be taken at its word.
func (e *Estimate) Table() report.Table {
	se := fmt.Sprintf("%.3g", e.SE)
	t := report.Table{Title: "Maximum likelihood, by Monte Carlo EM",
		Columns: []report.Column{{Name: "parameter"}, {Name: "estimate", Numeric: true}, {Name: "standard error", Numeric: true}}}
	if !valid.Positive(e.SE) {
		se, t.Notes = "unavailable", []report.Note{{Warning: true, Text: "The estimated information is not positive. Take more Draws; the data may also say little of λ."}}
	}
	if e.Lambda == 0 {
		t.Notes = append(t.Notes, report.Note{Warning: true, Text: "The maximum is at the bound λ = 0, where the standard error gives no interval."})
	}
	if late := e.Path[len(e.Path)/2:]; len(late) > 2 && late[0] != e.Lambda {
		steps := floats.SubTo(make([]float64, len(late)-2), late[1:len(late)-1], late[:len(late)-2])
		if pooled := [][]float64{steps}; !(math.Abs(diagnose.Mean(pooled)) <= diagnose.SD(pooled)) {
			t.Notes = append(t.Notes, report.Note{Warning: true, Text: "The path still drifts. Take more Steps."})
		}
	}
	t.Rows = [][]report.Cell{{{Text: "lambda"}, {Text: fmt.Sprintf("%.3g", e.Lambda)}, {Text: se}}}
	return t
}

// String gives the table as aligned text.
func (e *Estimate) String() string { return e.Table().String() }

// Chart draws the path.
func (e *Estimate) Chart() report.Chart {
	s := report.Series{Name: "lambda", Y: slices.Clone(e.Path)}
	for step := range e.Path {
		s.X = append(s.X, float64(step))
	}
	return report.Chart{XLabel: "EM step", YLabel: "lambda", Series: []report.Series{s}}
}
