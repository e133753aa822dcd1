package augment

import (
	"errors"
	"fmt"
	"math"

	"github.com/ergodic/ergodic/samplers/internal/compose"
	"github.com/ergodic/ergodic/samplers/internal/loan"
	"github.com/ergodic/ergodic/samplers/internal/valid"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/variate"
)

// Calibrated is the calibrated augmentation of Duan, Johndrow and Dunson (2018, eq. 4).
// Write the model's conditionals for an altered likelihood, whose steps are as wide
// as the true posterior. logRatio gives the log of the true likelihood over the
// altered one, up to a constant, with z integrated out of both; -Inf rejects x.
// The prior cancels if both share it.
//
// Each block's draw is a proposal, accepted by the change in logRatio, so the draws
// follow the true posterior. The statistic "accept" averages over the blocks.
// The same model's Augmented is the uncorrected sampler, which follows the altered one.
func (m Model) Calibrated(logRatio func(x []float64) float64) mcmc.Sampler {
	if err := m.check(); err != nil {
		return compose.Refuse(err)
	}
	if logRatio == nil {
		return compose.Refuse(errors.New("augment: Calibrated needs the log of the true likelihood over the altered one"))
	}
	m, logRatio = m.clone(), loan.OnCopy(logRatio)
	return compose.Sampler{Quantities: m.Names, Lines: []string{"Sampler: calibrated data augmentation (Duan, Johndrow and Dunson 2018)."},
		Start: func(rng *variate.Stream) (mcmc.Chain, error) {
			c := &calibratedChain{chain: m.newChain(rng), logRatio: logRatio, before: make([]float64, len(m.Init))}
			if c.current = logRatio(c.x); !valid.Finite(c.current) {
				return nil, fmt.Errorf("augment: the log ratio is %v at Init; start where both likelihoods are positive", c.current)
			}
			return c, nil
		}}
}

type calibratedChain struct {
	*chain
	logRatio            func(x []float64) float64 `checkpoint:"stateless"`
	before              []float64
	current, acceptance float64
}

// Step decides on each block apart, as a sweep of several is not reversible.
func (c *calibratedChain) Step() {
	defer c.catch()
	c.DrawLatents()
	c.acceptance = 0
	for block := range c.model.Blocks {
		copy(c.before, c.x)
		if c.DrawBlock(block); c.err != nil {
			return
		}
		proposed := c.logRatio(c.x)
		if !(proposed < math.Inf(1)) {
			c.err = fmt.Errorf("the log ratio is %v at %v; return -Inf where the true likelihood is 0", proposed, c.x)
			return
		}
		probability := math.Exp(min(0, proposed-c.current))
		c.acceptance += probability / float64(len(c.model.Blocks))
		if c.rng.Float64() < probability {
			c.current = proposed
		} else {
			copy(c.x, c.before)
		}
	}
}

func (c *calibratedChain) StatNames() []string { return []string{mcmc.StatAccept} }
func (c *calibratedChain) Stats(dst []float64) { dst[0] = c.acceptance }
