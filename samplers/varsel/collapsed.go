package varsel

import (
	"math"
	"slices"

	"github.com/ergodic/ergodic/samplers/internal/selection"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/variate"
)

// Collapsed returns the Gibbs sampler that sweeps over the indicators with the
// coefficients and σ integrated out (George and McCulloch 1997).
func (m *Model) Collapsed() mcmc.Sampler { return m.collapsed("Collapsed Gibbs sweeps.", true, false) }

// RandomSwap returns the Metropolis sampler that flips one indicator or, half the
// time, exchanges an included term with an excluded one.
func (m *Model) RandomSwap() mcmc.Sampler {
	return m.collapsed("Metropolis steps that add, delete or swap a term.", false, true)
}

func (m *Model) collapsed(algorithm string, sweeps, swaps bool) *selection.Sampler {
	if err := m.needClosedForm("a collapsed sampler"); err != nil {
		return selection.Refuse(m.data, err)
	}
	s := m.sampler(algorithm)
	s.HasAccept = !sweeps
	s.Start = func(rng *variate.Stream) (selection.Kernel, error) {
		c := &collapsedChain{scorer: m.newScorer(), rng: rng, in: m.start(rng), sweeps: sweeps, swaps: swaps}
		c.Beta = make([]float64, len(c.in))
		if sweeps {
			c.Rho = slices.Repeat([]float64{1}, len(c.in))
		}
		c.rebuild()
		return c, nil
	}
	return s
}

type collapsedChain struct {
	selection.State
	*scorer
	rng           *variate.Stream
	in            []bool
	weight        float64
	sweeps, swaps bool
	updates       int
}

func (c *collapsedChain) Step() {
	// Rotations let rounding error build up.
	if c.updates > 1000 {
		c.rebuild()
	}
	switch {
	case len(c.free) == 0:
	case c.sweeps:
		c.sweep()
		for i := 0; c.swaps && i <= len(c.free)/2; i++ {
			c.swap()
		}
	case c.rng.Float64() < 0.5:
		if j := c.free[c.rng.IntN(len(c.free))]; c.in[j] {
			c.exchange(j, -1)
		} else {
			c.exchange(-1, j)
		}
	default:
		c.swap()
	}
	c.Draw(&c.State, c.rng)
}

// rebuild factorises afresh. At the start it drops terms that make the model impossible.
func (c *collapsedChain) rebuild() {
	c.Truncate(0)
	for j, always := range c.always {
		if always {
			c.add(j)
		}
	}
	for _, j := range c.free {
		c.in[j] = c.in[j] && (c.prior.independent() || float64(len(c.Terms)+1) < c.data.Freedom()) && c.add(j)
	}
	c.weight, c.updates = c.logWeight(), 0
}

func (c *collapsedChain) sweep() {
	for _, j := range c.free {
		without, with := c.weight, math.Inf(-1)
		if c.in[j] {
			c.Remove(j)
			without = c.logWeight()
		}
		size := len(c.Terms)
		if c.add(j) {
			with = c.logWeight()
		}
		c.Rho[j] = selection.Logistic(with - without)
		if c.in[j], c.weight = c.rng.Float64() < c.Rho[j], with; !c.in[j] {
			c.Truncate(size)
			c.weight = without
		}
	}
	c.updates += len(c.free)
}

func (c *collapsedChain) swap() {
	c.Accept = 1
	if leaving, entering, ok := pickPair(c.in, c.free, c.rng); ok {
		c.exchange(leaving, entering)
	}
}

// pickPair draws one included and one excluded term of a set, if it has both.
func pickPair(in []bool, set []int, rng *variate.Stream) (included, excluded int, ok bool) {
	ones := 0
	for _, j := range set {
		if in[j] {
			ones++
		}
	}
	if ones == 0 || ones == len(set) {
		return 0, 0, false
	}
	one, zero := rng.IntN(ones), rng.IntN(len(set)-ones)
	for _, j := range set {
		if in[j] {
			if one--; one == -1 {
				included = j
			}
		} else if zero--; zero == -1 {
			excluded = j
		}
	}
	return included, excluded, true
}

// exchange proposes that one term leave and one enter. Either may be -1, for none.
func (c *collapsedChain) exchange(leaving, entering int) {
	c.updates++
	if leaving >= 0 {
		c.Remove(leaving)
	}
	size, proposed := len(c.Terms), math.Inf(-1)
	if entering < 0 || c.add(entering) {
		proposed = c.logWeight()
	}
	if c.Accept = math.Exp(min(0, proposed-c.weight)); c.rng.Float64() >= c.Accept {
		if c.Truncate(size); leaving >= 0 && !c.add(leaving) {
			c.rebuild()
		}
		return
	}
	if c.weight = proposed; leaving >= 0 {
		c.in[leaving] = false
	}
	if entering >= 0 {
		c.in[entering] = true
	}
}
