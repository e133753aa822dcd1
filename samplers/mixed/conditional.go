package mixed

import (
	"gonum.org/v1/gonum/floats"

	"github.com/ergodic/ergodic/samplers/internal/cholesky"
	"github.com/ergodic/ergodic/samplers/internal/regress"
)

// A conditional is a chain's workspace for the normal law of one block.
type conditional struct {
	*block
	factor *cholesky.Sparse
	// values is the block's part of θ.
	values []float64
}

func newConditional(b *block) *conditional {
	return &conditional{block: b, factor: cholesky.NewSparse(b.pattern), values: make([]float64, b.fixedAt+len(b.x))}
}

// factorise sets the block's factor to that of W'W/σ² plus the priors' precisions, or stops the chain.
// The shrunk coefficients have the variances σ²τ.
func (s *state) factorise(c *conditional, tau []float64) bool {
	m, precision := s.model, s.residual.precision[0]
	floats.ScaleTo(c.factor.Data, precision, c.gram.Data)
	for _, t := range c.terms {
		t.addPrior(c.factor, s.covariances[t.index].precision)
	}
	for j := range m.x {
		for k := range j + 1 {
			c.factor.Add(c.fixedAt+j, c.fixedAt+k, m.prior.Precision.At(j, k))
		}
	}
	for j, tau := range tau {
		at := c.fixedAt + m.shrunkFrom + j
		c.factor.Add(at, at, min(precision/tau, 1e300))
	}
	if !c.factor.Factorise() {
		s.fail(regress.ErrSingular)
	}
	return s.err == nil
}

// drawGiven replaces W'r, where r is the response less the other terms, by a draw of the block:
// N(Q⁻¹(W'r/σ² + the prior's shift), Q⁻¹), for the precision Q that has been factorised.
func (s *state) drawGiven(c *conditional, projection []float64) {
	floats.Scale(s.residual.precision[0], projection)
	floats.Add(projection[c.fixedAt:], s.model.prior.Shift)
	c.factor.Solve(projection)
	s.addNoise(projection)
	c.factor.SolveTrans(projection)
}

func (s *state) addNoise(v []float64) {
	for j := range v {
		v[j] += s.rng.Normal()
	}
}

// sweep draws each block given the others, and keeps the residuals up to date. Every block holds the coefficients,
// so this is the collapsed Gibbs sampler of Papaspiliopoulos, Roberts and Zanella (2020) for crossed terms.
func (s *state) sweep(tau []float64) {
	m := s.model
	for _, c := range s.conditionals {
		if !s.factorise(c, tau) {
			return
		}
		for _, t := range c.terms {
			copy(t.effects(c.values), m.terms[t.index].effects(s.theta))
		}
		copy(c.values[c.fixedAt:], s.theta[m.fixedAt:])
		c.addFit(s.e, 1, c.values)
		c.project(c.values, s.e)
		s.drawGiven(c, c.values)
		c.addFit(s.e, -1, c.values)
		for _, t := range c.terms {
			copy(m.terms[t.index].effects(s.theta), t.effects(c.values))
		}
		copy(s.theta[m.fixedAt:], c.values[c.fixedAt:])
	}
}
