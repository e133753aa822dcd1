package varsel

import (
	"errors"
	"math"
	"slices"

	"github.com/ergodic/ergodic/samplers/internal/selection"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/variate"
)

// Horseshoe returns a sampler for the same data under another prior, which shrinks in place
// of selecting: β_j ~ N(0, σ²τ²l_j²), with half-Cauchy τ and l_j (Carvalho, Polson and
// Scott 2010), by the Gibbs steps of Makalic and Schmidt (2016). Terms in Always keep a normal prior.
func (m *Model) Horseshoe() mcmc.Sampler {
	if m.data.Link != selection.Identity || m.prior.kind != normalPrior {
		return selection.Refuse(m.data, errors.New("varsel: the horseshoe needs a Linear model, and takes the place of its default prior"))
	}
	s := m.sampler("Gibbs sampling.")
	s.Lines[1], s.Dense, s.Extra, s.NewScorer = "Coefficients: horseshoe prior on standardised columns. No term is left out.", true, []string{"tau"}, nil
	s.Start = func(rng *variate.Stream) (selection.Kernel, error) {
		p := len(m.b)
		c := &horseshoeChain{scorer: m.newScorer(), rng: rng, global: 1, local: slices.Repeat([]float64{1}, p)}
		c.Beta, c.Extra = make([]float64, p), make([]float64, 1)
		return c, nil
	}
	return s
}

type horseshoeChain struct {
	selection.State
	*scorer
	rng *variate.Stream
	// The squares of τ and of the l_j.
	global float64
	local  []float64
}

// Step draws σ with β integrated out, which mixes better than drawing each given the other.
func (c *horseshoeChain) Step() {
	for _, j := range c.free {
		c.lambda[j] = 1 / (c.global * c.local[j])
	}
	c.Truncate(0)
	for j := range c.local {
		if !c.add(j) {
			c.Err = errors.New("varsel: the horseshoe's precision is singular, as when collinear terms fit the response exactly")
			return
		}
	}
	c.Draw(&c.State, c.rng)
	total := 0.0
	for _, j := range c.free {
		square := c.Beta[j] * c.Beta[j] / (2 * c.Sigma * c.Sigma)
		mixing := c.rng.Exponential() / (1 + 1/c.local[j])
		c.local[j] = (mixing + square/c.global) / c.rng.Exponential()
		total += square / c.local[j]
	}
	mixing := c.rng.Exponential() / (1 + 1/c.global)
	c.global = c.rng.InverseGamma(float64(len(c.free)+1)/2, mixing+total)
	c.Extra[0] = math.Sqrt(c.global)
}
