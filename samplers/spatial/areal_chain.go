package spatial

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/ergodic/ergodic/samplers/internal/compose"
	"github.com/ergodic/ergodic/samplers/internal/valid"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/variate"
)

// arealChain is what the samplers of an ArealModel share.
type arealChain struct {
	rng        *variate.Stream
	now, next  *effects
	law, other *gaussian
	// whitened is set for that sampler, and step and adapt for the others.
	whitened *whitenedWalk
	step     func()
	adapt    func(i, n int)
	// accept sums the acceptance probabilities of a step's moves.
	accept, moves float64
	err           error
}

var errSingular = errors.New("spatial: the precisions have become too extreme to compute with; narrow their priors")

// sampler starts each chain at a draw from the approximation, which scatters the chains
// as Haran's θ = 0 does not. build gives the chain its step.
func (m *ArealModel) sampler(line string, build func(c *arealChain)) mcmc.Sampler {
	if m.n == 0 {
		return compose.Refuse(errNoModel)
	}
	return compose.Sampler{Quantities: m.names, Lines: append(slices.Clone(m.lines), "Sampler: "+line+"."), Start: func(rng *variate.Stream) (mcmc.Chain, error) {
		c := &arealChain{rng: rng, now: m.newEffects(), next: m.newEffects(), law: m.newGaussian(m.expansion)}
		for k, mode := range m.marginal.Mode {
			c.now.tau[k] = math.Exp(mode + min(m.marginal.Scale[k], 1)*rng.Normal())
		}
		if !c.law.set(c.now.tau) {
			return nil, errSingular
		}
		c.law.draw(c.now, rng)
		build(c)
		return c, c.err
	}}
}

func (c *arealChain) Step() {
	switch c.accept, c.moves = 0, 0; {
	case c.err != nil:
	case c.whitened != nil:
		c.whitened.sweep()
	default:
		c.step()
	}
}

func (c *arealChain) Adapt(i, n int) {
	if w := c.whitened; w != nil {
		w.fresh = min(1, w.fresh*math.Exp((w.chance-0.3)/math.Sqrt(float64(i+1))))
	} else if c.adapt != nil {
		c.adapt(i, n)
	}
}

func (c *arealChain) Values(dst []float64)    { c.now.write(dst) }
func (c *arealChain) StatNames() []string     { return []string{mcmc.StatAccept} }
func (c *arealChain) Stats(dst []float64)     { dst[0] = c.accept / max(c.moves, 1) }
func (c *arealChain) Err() error              { return c.err }
func (c *arealChain) Identity() mcmc.Identity { return c.now.identity }
func (c *arealChain) Warning() string         { return strings.Join(c.now.data.Warnings, " ") }

// decide makes next the state if it passes the Metropolis-Hastings test.
func (c *arealChain) decide(logOdds float64) (accepted bool, chance float64) {
	if chance = math.Exp(min(logOdds, 0)); math.IsNaN(chance) {
		chance = 0
	}
	c.accept, c.moves = c.accept+chance, c.moves+1
	if accepted = c.rng.Float64() < chance; accepted {
		c.now, c.next = c.next, c.now
	}
	return accepted, chance
}

// factorize sets the law at τ, or stops the chain.
func (c *arealChain) factorize(tau precisions) bool {
	if !c.law.set(tau) {
		c.err = errSingular
	}
	return c.err == nil
}

// NewChain starts a chain of Whitened.
func (m *ArealModel) NewChain(rng *variate.Stream) (mcmc.Chain, error) {
	return m.Whitened().NewChain(rng)
}

// Describe gives the model, its priors and its sampler.
func (m *ArealModel) Describe() []string { return m.Whitened().(mcmc.Describer).Describe() }

// From is Whitened, started at x, which has a value for each of Names. See exact.Result.ShortChains.
func (m *ArealModel) From(x []float64) mcmc.Sampler {
	x = slices.Clone(x)
	return m.sampler(whitenedLine, func(c *arealChain) {
		if len(x) == len(m.names) {
			c.now.read(x)
		}
		if len(x) != len(m.names) || !valid.Finite(c.now.logPosterior()) {
			c.err = fmt.Errorf("spatial: the start needs %d finite values, with positive precisions", len(m.names))
		} else if c.factorize(c.now.tau) {
			c.useWhitened()
		}
	})
}
