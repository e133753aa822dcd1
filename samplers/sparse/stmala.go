package sparse

import (
	"cmp"
	"fmt"
	"math"

	"github.com/ergodic/ergodic/samplers/internal/selection"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/variate"
)

// STMALAOptions adjust PointMassModel.STMALA.
type STMALAOptions struct {
	// Step is the proposal's standard deviation: by default that of a coefficient given the others.
	Step float64
	// Threshold is the size below which a proposal becomes 0: twice the Step by default.
	Threshold float64
	// Block is the number of coefficients that a step moves: 4 by default.
	Block int
	// Vanishing shrinks v to v(1 - t²/v²), in place of soft thresholding.
	Vanishing bool
}

// STMALA returns a shrinkage-thresholding Langevin sampler in the manner of Schreck, Fort, Le Corff and
// Moulines (2016), which is exact. Atchadé (2017) sets it beside ForwardBackward, under a Student slab.
func (m *PointMassModel) STMALA(options ...STMALAOptions) mcmc.Sampler {
	o, err := selection.One(options)
	if err = cmp.Or(err, positive("Step", o.Step), positive("Threshold", o.Threshold), positive("Block", float64(o.Block))); err != nil {
		return m.refuse(err)
	}
	l, width := m.likelihood, 1/math.Sqrt(m.lipschitz)
	if l.squares != nil {
		width = math.Sqrt(l.variance() / l.squares[0])
	}
	o.Step = cmp.Or(o.Step, width)
	o.Threshold, o.Block = cmp.Or(o.Threshold, 2*o.Step), min(cmp.Or(o.Block, 4), len(l.data.Names))
	s := m.described(fmt.Sprintf("STMALA with step %.3g, threshold %.3g and blocks of %d.", o.Step, o.Threshold, o.Block))
	s.HasAccept = true
	s.Start = func(rng *variate.Stream) (selection.Kernel, error) {
		return &shrinkingChain{massChain: m.newMassChain(rng), options: o, all: selection.Count(len(l.data.Names)),
			means: make([]float64, o.Block), old: make([]float64, o.Block)}, nil
	}
	return s
}

type shrinkingChain struct {
	*massChain
	options    STMALAOptions
	all        []int
	means, old []float64
}

func (c *shrinkingChain) Step() {
	o, block := c.options, pick(c.all, c.options.Block, c.rng)
	logRatio := -c.value()
	c.aim(block)
	for i, j := range block {
		v := c.means[i] + o.Step*c.rng.Normal()
		x := selection.Soft(v, o.Threshold)
		if o.Vanishing && x != 0 {
			x = v - o.Threshold*o.Threshold/v
		}
		c.old[i] = c.theta[j]
		logRatio += c.logPrior(x) - c.logPrior(c.old[i]) - c.logProposal(x, c.means[i])
		c.set(j, x)
	}
	logRatio += c.value()
	c.aim(block)
	for i, x := range c.old {
		logRatio += c.logProposal(x, c.means[i])
	}
	if c.Accept = math.Exp(min(0, logRatio)); c.rng.Float64() < c.Accept {
		c.Active = nonZero(c.Active, c.theta)
	} else {
		for i, j := range block {
			c.set(j, c.old[i])
		}
	}
	c.drawIntercept(c.value, c.rng)
	c.finish(c.logSlabs)
}

// aim sets the means of the block's proposal.
func (c *shrinkingChain) aim(block []int) {
	c.partials(c.means, block)
	norm, factor := 0.0, c.options.Step*c.options.Step/2
	for _, g := range c.means {
		norm += g * g
	}
	if limit := c.model.options.MaxDrift; limit > 0 {
		factor *= limit / max(limit, math.Sqrt(norm))
	}
	for i, j := range block {
		c.means[i] = c.theta[j] + factor*c.means[i]
	}
}

func (c *shrinkingChain) logPrior(x float64) float64 {
	if x == 0 {
		return 0
	}
	return logit(c.q) + c.slab.log(x)
}

// logProposal is a mass at 0, and a density elsewhere.
func (c *shrinkingChain) logProposal(x, mean float64) float64 {
	h, t := c.options.Step, c.options.Threshold
	if x == 0 {
		far := math.Abs(mean)
		return math.Log((math.Erfc((far-t)/(h*math.Sqrt2)) - math.Erfc((far+t)/(h*math.Sqrt2))) / 2)
	}
	v, jacobian := x+math.Copysign(t, x), 1.0
	if c.options.Vanishing {
		r := math.Hypot(x, 2*t)
		v, jacobian = (x+math.Copysign(r, x))/2, (1+math.Abs(x)/r)/2
	}
	return math.Log(jacobian/(h*math.Sqrt(2*math.Pi))) - (v-mean)*(v-mean)/(2*h*h)
}
