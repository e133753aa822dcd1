package ranks

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic/ergodic/samplers/internal/compose"
	"github.com/ergodic/ergodic/samplers/internal/latent"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/variate"
)

// NewChain starts a chain of the exact sampler that suits the model. Which that
// is may change between versions; a method such as Sandwich fixes it.
func (m *Model) NewChain(rng *variate.Stream) (mcmc.Chain, error) { return m.best().NewChain(rng) }

// Describe gives the model and its sampler.
func (m *Model) Describe() []string { return m.best().Describe() }

func (m *Model) best() compose.Sampler {
	if len(m.a) <= 24 {
		return m.Sandwich().(compose.Sampler)
	}
	return m.sampler("the sandwich of Laha, Dutta and Roy (2017), with a uniform and a local move", acceptance, func(c *chain) {
		c.drawCentres()
		c.shift(c.rng.IntN(len(m.a)))
		c.shiftLocally()
	})
}

var acceptance = []string{mcmc.StatAccept}

// Augmented draws the orderings given θ, and θ given them. It can stay in one mode
// for millions of steps while every diagnostic looks well.
func (m *Model) Augmented() mcmc.Sampler {
	return m.sampler("plain Gibbs, which can stay in one mode unnoticed", nil, (*chain).drawCentres)
}

// Sandwich adds a Metropolis move, with θ integrated out, that relabels the items
// of every category by one uniformly drawn permutation.
func (m *Model) Sandwich() mcmc.Sampler {
	return m.sampler("the sandwich of Laha, Dutta and Roy (2017)", acceptance, func(c *chain) {
		c.drawCentres()
		c.shift(c.rng.IntN(len(m.a)))
	})
}

// LocalSandwich proposes relabelling k with probability proportional to a_k, and
// never the identity. That suits many items.
func (m *Model) LocalSandwich() mcmc.Sampler {
	return m.sampler("the local sandwich of Laha, Dutta and Roy (2017)", acceptance, func(c *chain) {
		c.drawCentres()
		c.shiftLocally()
	})
}

// Orbit draws the relabelling from its exact conditional, and so never rejects.
// A step costs about p! times a sandwich move.
func (m *Model) Orbit() mcmc.Sampler {
	return m.sampler("a sandwich with the relabelling drawn exactly", nil, func(c *chain) {
		c.drawCentres()
		for k := range c.weights {
			c.relabel(k)
			c.weights[k] = m.logMarginal(c.candidate, c.counts)
		}
		c.relabel(c.rng.LogCategorical(c.weights))
		copy(c.centres, c.candidate)
	})
}

// Metropolis proposes all the orderings afresh, uniformly, with θ integrated out.
// It is a baseline: with more than a few categories it hardly ever accepts.
func (m *Model) Metropolis() mcmc.Sampler {
	return m.sampler("marginal Metropolis with a uniform proposal", acceptance, func(c *chain) {
		for j := range c.candidate {
			c.candidate[j] = c.rng.IntN(len(m.a))
		}
		c.decide(0)
	})
}

// Peskun is Augmented, made to avoid repeating the whole vector of orderings (Roy
// 2016). That lowers asymptotic variances, but does not cross between modes. Its
// statistics are "draws" and "stayed", as in package augment, and "repeat": the
// probability of the current state given θ.
func (m *Model) Peskun() mcmc.Sampler { return m.peskun(0) }

// NaivePeskun has the law of Peskun, but redraws until the state differs.
// A step that reaches maxDraws ends the run with an error.
func (m *Model) NaivePeskun(maxDraws int) mcmc.Sampler {
	if maxDraws < 1 {
		return compose.Refuse(fmt.Errorf("ranks: maxDraws is %d, but must be at least 1", maxDraws))
	}
	return m.peskun(maxDraws)
}

func (m *Model) peskun(limit int) mcmc.Sampler {
	return m.sampler("modified data augmentation (Roy 2016), which can stay in one mode unnoticed", []string{latent.StatDraws, latent.StatStayed, "repeat"}, func(c *chain) {
		c.setConditionals()
		logCurrent := c.logConditional(c.centres)
		moved, draws, err := latent.Peskun(logCurrent, func() (float64, bool) {
			c.drawTo(c.candidate)
			if slices.Equal(c.candidate, c.centres) {
				return logCurrent, true
			}
			return c.logConditional(c.candidate), false
		}, limit, c.rng)
		c.err, c.stats = err, [3]float64{float64(draws), 1, math.Exp(logCurrent)}
		if moved {
			copy(c.centres, c.candidate)
			c.stats[1] = 0
		}
	})
}

func (m *Model) sampler(name string, statNames []string, move func(*chain)) compose.Sampler {
	if m.data == nil {
		return compose.Refuse(errEmpty)
	}
	lines := []string{m.title, "Sampler: " + name + ". The orders are labels: for probabilities, give these draws to the model's Posterior."}
	return compose.Sampler{Quantities: m.Names(), Lines: lines, Start: func(rng *variate.Stream) (mcmc.Chain, error) {
		vector := func() []float64 { return make([]float64, len(m.a)) }
		c := &chain{model: m, rng: rng, move: move, statNames: statNames, centres: make([]int, len(m.observed)), candidate: make([]int, len(m.observed)),
			logTheta: vector(), counts: vector(), weights: vector()}
		for j, logPrior := range m.logPrior {
			c.centres[j], c.conditionals = rng.LogCategorical(logPrior), append(c.conditionals, vector())
		}
		copy(c.centres, m.start)
		c.drawTheta()
		return c, nil
	}}
}

type chain struct {
	model *Model
	rng   *variate.Stream
	// move updates the centres.
	move                      func(*chain) `checkpoint:"stateless"`
	centres, candidate        []int
	logTheta, counts, weights []float64
	conditionals              [][]float64
	statNames                 []string
	stats                     [3]float64
	err                       error
}

func (c *chain) Step() {
	c.move(c)
	c.drawTheta()
}

func (c *chain) drawTheta() {
	c.model.countErrors(c.counts, c.centres)
	for k, a := range c.model.a {
		c.logTheta[k] = c.rng.LogGamma(c.counts[k]+a, 1)
	}
	floats.AddConst(-floats.LogSumExp(c.logTheta), c.logTheta)
}

func (c *chain) setConditionals() {
	for j, dst := range c.conditionals {
		c.model.conditional(dst, j, c.logTheta)
	}
}

func (c *chain) drawTo(centres []int) {
	for j, probabilities := range c.conditionals {
		centres[j] = c.rng.Categorical(probabilities)
	}
}

func (c *chain) drawCentres() {
	c.setConditionals()
	c.drawTo(c.centres)
}

func (c *chain) logConditional(centres []int) float64 {
	sum := 0.0
	for j, r := range centres {
		sum += math.Log(c.conditionals[j][r])
	}
	return sum
}

// relabel sets the candidate to ζ_k∘π.
func (c *chain) relabel(k int) {
	orders := c.model.data.orders
	for j, r := range c.centres {
		c.candidate[j] = orders[k].composedIndex(orders[r])
	}
}

func (c *chain) shift(k int) {
	c.relabel(k)
	c.decide(0)
}

// shiftLocally corrects for its proposal, which is symmetric under Cycles but not for every a.
func (c *chain) shiftLocally() {
	m := c.model
	k := 1 + c.rng.Categorical(m.a[1:])
	c.relabel(k)
	c.decide(math.Log(m.a[m.inverses[k].index()] / m.a[k]))
}

func (c *chain) decide(logCorrection float64) {
	c.stats[0] = math.Exp(min(0, c.model.logMarginal(c.candidate, c.counts)-c.model.logMarginal(c.centres, c.counts)+logCorrection))
	if c.rng.Float64() < c.stats[0] {
		copy(c.centres, c.candidate)
	}
}

func (c *chain) Values(dst []float64) {
	for j, r := range c.centres {
		dst[j] = float64(r + 1)
	}
	for k, l := range c.logTheta {
		dst[len(c.centres)+k] = math.Exp(l)
	}
}

func (c *chain) StatNames() []string     { return c.statNames }
func (c *chain) Stats(dst []float64)     { copy(dst, c.stats[:]) }
func (c *chain) Err() error              { return c.err }
func (c *chain) Identity() mcmc.Identity { return c.model.identity() }
