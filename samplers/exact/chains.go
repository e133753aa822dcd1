package exact

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/ergodic/ergodic/samplers/internal/compose"
	"github.com/ergodic/ergodic/samplers/internal/loan"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/variate"
)

const (
	statRegenerated = "regenerated"
	// mostTrials bounds the proposals of one step.
	mostTrials = 1_000_000
)

// proposalChain is the state of any chain that is fed by an Envelope.
type proposalChain struct {
	envelope   Envelope
	rng        *variate.Stream
	x, spare   []float64
	logRatio   float64
	step       func(c *proposalChain) `checkpoint:"stateless"`
	statNames  []string
	statistics [2]float64
	logBound   float64
	err        error
}

func (e Envelope) sampler(line string, statNames []string, prepare, step func(c *proposalChain)) mcmc.Sampler {
	return compose.Sampler{Quantities: slices.Clone(e.Names), Lines: []string{line}, Err: e.check(), Start: func(rng *variate.Stream) (mcmc.Chain, error) {
		c := &proposalChain{envelope: e, rng: rng, x: make([]float64, len(e.Names)), spare: make([]float64, len(e.Names)), step: step, statNames: statNames}
		c.envelope.LogDensity = loan.OnCopy(e.LogDensity)
		c.take(c.until(func(ratio float64) bool { return ratio > math.Inf(-1) }))
		if prepare != nil && c.err == nil {
			prepare(c)
		}
		return c, c.err
	}}
}

func (c *proposalChain) propose() (ratio float64) {
	if c.err == nil {
		ratio, c.err = c.envelope.draw(c.spare, c.rng)
	}
	return ratio
}

func (c *proposalChain) until(wanted func(ratio float64) bool) float64 {
	for range mostTrials {
		if ratio := c.propose(); c.err != nil || wanted(ratio) {
			return ratio
		}
	}
	c.err = errors.New("exact: a million proposals in a row were of no use; the proposal misses the target, or the bound is far too high")
	return 0
}

func (c *proposalChain) take(ratio float64) { c.x, c.spare, c.logRatio = c.spare, c.x, ratio }

func (c *proposalChain) decide(ratio, logOdds float64) {
	if c.statistics[0] = math.Exp(min(logOdds, 0)); c.rng.Float64() < c.statistics[0] {
		c.take(ratio)
	}
}

func (c *proposalChain) Step()                { c.step(c) }
func (c *proposalChain) Values(dst []float64) { copy(dst, c.x) }
func (c *proposalChain) StatNames() []string  { return c.statNames }
func (c *proposalChain) Stats(dst []float64)  { copy(dst, c.statistics[:]) }
func (c *proposalChain) Err() error           { return c.err }

// Independence is the Metropolis-Hastings chain whose candidates are the proposals.
func Independence(envelope Envelope) mcmc.Sampler {
	return envelope.sampler("Independence chain.", []string{mcmc.StatAccept}, nil, func(c *proposalChain) {
		ratio := c.propose()
		c.decide(ratio, ratio-c.logRatio)
	})
}

// Importance records the proposals themselves, but for those where the target is zero,
// with their weights. Use mcmc.NoWarmup, and then the draws' WeightedMean or Resample.
func Importance(envelope Envelope) mcmc.Sampler {
	return envelope.sampler("Importance sampling.", []string{mcmc.StatLogWeight}, nil, func(c *proposalChain) {
		c.take(c.until(func(ratio float64) bool { return ratio > math.Inf(-1) }))
		c.statistics[0] = c.logRatio
	})
}

// MetropolizedRejection takes its candidates from rejection sampling, and corrects for
// a bound that is too low (Tierney 1994). It is right for any bound, and its draws are
// independent under a true one. With none, a chain takes the ninth decile of 200 ratios.
// The statistic "regenerated" is 1 at the first draw of a tour: see TourMCSE.
func MetropolizedRejection(envelope Envelope) mcmc.Sampler {
	prepare := func(c *proposalChain) {
		if c.logBound = envelope.Bound.log; envelope.Bound.source == fromPilot {
			ratios := make([]float64, 200)
			for i := range ratios {
				ratios[i] = c.until(func(ratio float64) bool { return ratio > math.Inf(-1) })
			}
			slices.Sort(ratios)
			c.logBound = ratios[180]
		}
	}
	return envelope.sampler("Metropolised rejection sampling.", []string{mcmc.StatAccept, statRegenerated}, prepare, func(c *proposalChain) {
		ratio := c.until(func(ratio float64) bool { return ratio-c.logBound > -c.rng.Exponential() })
		if c.statistics[1] = 0; c.logRatio <= c.logBound {
			c.statistics[1] = 1
		}
		c.decide(ratio, max(ratio, c.logBound)-max(c.logRatio, c.logBound))
	})
}

// TourMCSE returns the Monte Carlo error of a mean from the independent tours of
// MetropolizedRejection (Mykland, Tierney and Yu 1995), and the number of whole tours.
func TourMCSE(draws *mcmc.Draws, name string) (mcse float64, tours int, err error) {
	if draws == nil || !slices.Contains(draws.StatNames(), statRegenerated) || !draws.Has(name) || draws.Options().Thin > 1 {
		return 0, 0, fmt.Errorf("exact: tours need draws of %q from MetropolizedRejection, with no thinning", name)
	}
	mean, starts, squares, length := draws.Mean(name), draws.Stat(statRegenerated), 0.0, 0
	for c, chain := range draws.Chains(name) {
		from, sum := -1, 0.0
		for i, v := range chain {
			if starts[c][i] == 1 {
				if from >= 0 {
					squares, length, tours = squares+sum*sum, length+i-from, tours+1
				}
				from, sum = i, 0
			}
			sum += v - mean
		}
	}
	if tours < 20 {
		return 0, tours, fmt.Errorf("exact: there are only %d tours, and 20 are needed; run longer, or raise the bound", tours)
	}
	return math.Sqrt(squares) / float64(length), tours, nil
}
