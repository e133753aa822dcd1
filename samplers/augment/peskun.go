package augment

import (
	"errors"
	"fmt"
	"slices"

	"github.com/ergodic/ergodic/samplers/internal/compose"
	"github.com/ergodic/ergodic/samplers/internal/latent"
	"github.com/ergodic/ergodic/samplers/internal/loan"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/variate"
)

// Metropolized improves the draw of a discrete block. It moves from x to x' ≠ x
// with probability f(x') / (1 - min(f(x), f(x'))) (Liu 1996), at 2.62 calls of draw
// or fewer on average, by Neal's two-draw step (Roy 2016, §3.2). logProbability
// gives the normalised log f of the block's value in x, given z and the rest of x.
//
// It can stand in any Gibbs sampler. On probabilities that are not normalised, a
// [Model]'s chain stops with an error; any other caller gets that error as a panic.
func Metropolized(draw Update, logProbability func(x, z []float64) float64) Update {
	if draw == nil || logProbability == nil {
		return nil
	}
	logProbability = loan.OnCopies(logProbability)
	return func(x, z []float64, rng *variate.Stream) {
		candidate := loan.Room(len(x))
		defer candidate.Return()
		if _, _, err := peskunStep(draw, logProbability, x, z, candidate.X, 0, rng); err != nil {
			panic(stepError{err})
		}
	}
}

func peskunStep(draw Update, logProbability func(x, z []float64) float64, x, z, candidate []float64, limit int, rng *variate.Stream) (moved bool, draws int, err error) {
	moved, draws, err = latent.Peskun(logProbability(x, z), func() (float64, bool) {
		copy(candidate, x)
		draw(candidate, z, rng)
		if slices.Equal(candidate, x) {
			return 0, true
		}
		return logProbability(candidate, z), false
	}, limit, rng)
	if moved {
		copy(x, candidate)
	}
	return moved, draws, err
}

// Peskun is Augmented with its single, discrete block [Metropolized]. No average
// has a larger asymptotic variance than under Augmented (Roy 2016). The statistics
// "draws" and "stayed" count the block's draws in a step, and mark a repeated state.
func (m Model) Peskun(logProbability func(x, z []float64) float64) mcmc.Sampler {
	return m.peskun(logProbability, 0)
}

// NaivePeskun has the law of Peskun, but redraws until the state differs, at a
// cost of 1 / (1 - f(x)) draws. A step that reaches maxDraws ends the run with an error.
func (m Model) NaivePeskun(logProbability func(x, z []float64) float64, maxDraws int) mcmc.Sampler {
	if maxDraws < 1 {
		return compose.Refuse(fmt.Errorf("augment: maxDraws is %d, but must be at least 1", maxDraws))
	}
	return m.peskun(logProbability, maxDraws)
}

func (m Model) peskun(logProbability func(x, z []float64) float64, limit int) mcmc.Sampler {
	if err := m.check(); err != nil {
		return compose.Refuse(err)
	}
	if logProbability == nil || len(m.Blocks) != 1 {
		return compose.Refuse(errors.New("augment: Peskun needs a single block and its log probability; with more blocks, wrap each discrete one in augment.Metropolized"))
	}
	m, logProbability = m.clone(), loan.OnCopies(logProbability)
	return compose.Sampler{Quantities: m.Names, Lines: []string{"Sampler: modified data augmentation (Roy 2016)."},
		Start: func(rng *variate.Stream) (mcmc.Chain, error) {
			return &peskunChain{chain: m.newChain(rng), logProbability: logProbability, limit: limit, candidate: make([]float64, len(m.Init))}, nil
		}}
}

type peskunChain struct {
	*chain
	logProbability func(x, z []float64) float64 `checkpoint:"stateless"`
	candidate      []float64
	limit, draws   int
	moved          bool
}

func (c *peskunChain) Step() {
	if c.DrawLatents(); c.err == nil {
		c.moved, c.draws, c.err = peskunStep(c.model.Blocks[0], c.logProbability, c.x, c.z, c.candidate, c.limit, c.rng)
	}
}

func (c *peskunChain) StatNames() []string { return []string{latent.StatDraws, latent.StatStayed} }

func (c *peskunChain) Stats(dst []float64) {
	dst[0], dst[1] = float64(c.draws), 1
	if c.moved {
		dst[1] = 0
	}
}
