package sparse

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/ergodic/ergodic/samplers/internal/selection"
	"github.com/ergodic/ergodic/samplers/internal/valid"
	"github.com/ergodic/ergodic/samplers/internal/vec"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/variate"
)

// STMALAOptions adjust PointMassModel.STMALA.
type STMALAOptions struct {
	// Step is the proposal's standard deviation: by default, for each coefficient, about its own given the others.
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
	o, err := valid.Single(options)
	if err = cmp.Or(err, positive("Step", o.Step), positive("Threshold", o.Threshold), positive("Block", float64(o.Block))); err != nil {
		return m.refuse(err)
	}
	l, steps := m.likelihood, slices.Repeat([]float64{cmp.Or(o.Step, 1/math.Sqrt(m.lipschitz))}, len(m.likelihood.data.Names))
	if variance := l.variance(); o.Step == 0 {
		for j, squares := range l.squares {
			steps[j] = math.Sqrt(variance / squares)
		}
	}
	thresholds := make([]float64, len(steps))
	for j, h := range steps {
		thresholds[j] = cmp.Or(o.Threshold, 2*h)
	}
	o.Block = min(cmp.Or(o.Block, 4), len(steps))
	s := m.described(fmt.Sprintf("STMALA with step %s, threshold %s and blocks of %d.", span(steps), span(thresholds), o.Block))
	s.HasAccept = true
	s.Start = func(rng *variate.Stream) (selection.Kernel, error) {
		return &shrinkingChain{massChain: m.newMassChain(rng), options: o, steps: steps, thresholds: thresholds, all: selection.Count(len(l.data.Names)),
			means: make([]float64, o.Block), old: make([]float64, o.Block)}, nil
	}
	return s
}

func span(values []float64) string {
	least, most := fmt.Sprintf("%.3g", slices.Min(values)), fmt.Sprintf("%.3g", slices.Max(values))
	if least == most {
		return least
	}
	return least + " to " + most
}

type shrinkingChain struct {
	*massChain
	options             STMALAOptions
	all                 []int
	tails               [2]float64
	steps, thresholds   []float64
	means, old, oldLine []float64
}

func (c *shrinkingChain) Step() {
	o, block := c.options, pick(c.all, c.options.Block, c.rng)
	logRatio := -c.value()
	c.oldLine = append(c.oldLine[:0], c.line...)
	c.aim(block)
	for i, j := range block {
		v, t := c.means[i]+c.steps[j]*c.rng.Normal(), c.thresholds[j]
		x := selection.Soft(v, t)
		if o.Vanishing && x != 0 {
			x = v - t*t/v
		}
		c.old[i] = c.theta[j]
		logRatio += c.logPrior(x) - c.logPrior(c.old[i]) - c.logProposal(j, x, c.means[i])
		c.set(j, x)
	}
	logRatio += c.value()
	c.aim(block)
	for i, j := range block {
		logRatio += c.logProposal(j, c.old[i], c.means[i])
	}
	if c.Accept = math.Exp(min(0, logRatio)); c.rng.Float64() < c.Accept {
		c.Active = nonZero(c.Active, c.theta)
	} else {
		// Undoing a wild proposal by subtraction would leave its rounding error in the line.
		for i, j := range block {
			c.theta[j] = c.old[i]
		}
		c.line, c.oldLine, c.valid = c.oldLine, c.line, false
	}
	c.drawIntercept(c.value, c.rng)
	c.finish(c.logSlabs)
}

// aim sets the means of the block's proposal.
func (c *shrinkingChain) aim(block []int) {
	c.partials(c.means, block)
	norm, factor := 0.0, 0.5
	for _, g := range c.means {
		norm += g * g
	}
	if limit := c.model.options.MaxDrift; limit > 0 {
		factor *= limit / max(limit, math.Sqrt(norm))
	}
	for i, j := range block {
		c.means[i] = c.theta[j] + factor*c.steps[j]*c.steps[j]*c.means[i]
	}
}

func (c *shrinkingChain) logPrior(x float64) float64 {
	if x == 0 {
		return 0
	}
	return logit(c.q) + c.slab.log(x)
}

// logProposal is a mass at 0, and a density elsewhere.
func (c *shrinkingChain) logProposal(j int, x, mean float64) float64 {
	h, t := c.steps[j], c.thresholds[j]
	if x == 0 {
		// In logarithms: were this mass to underflow, a strong signal could never leave 0.
		c.tails = [2]float64{(t - math.Abs(mean)) / h, (-t - math.Abs(mean)) / h}
		vec.LogPhi(c.tails[:], nil, c.tails[:])
		return c.tails[0] + math.Log(-math.Expm1(c.tails[1]-c.tails[0]))
	}
	v, jacobian := x+math.Copysign(t, x), 1.0
	if c.options.Vanishing {
		r := math.Hypot(x, 2*t)
		v, jacobian = (x+math.Copysign(r, x))/2, (1+math.Abs(x)/r)/2
	}
	return math.Log(jacobian/(h*math.Sqrt(2*math.Pi))) - (v-mean)*(v-mean)/(2*h*h)
}
