package topics

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic/ergodic/samplers/internal/latent"
)

// logPrior is the log prior density of a hyperparameter's logarithm, up to a constant.
func (s settings) logPrior(x float64) float64 { return s.shape*math.Log(x) - s.rate*x }

// etaLaw draws the auxiliary variables of η, and returns its gamma law given them (Xia and Doss 2020, §2.2).
func (c *chain) etaLaw() (shape, rate float64) {
	v := float64(c.state.Vocabulary)
	return c.shape + c.census.Words.Tables(c.Eta, c.rng), c.rate - v*c.census.Totals.LogBetas(v*c.Eta, c.rng)
}

// laws is etaLaw for all of LDA's learnt hyperparameters. The results last until the next call.
func (c *chain) laws() (shapes, rates []float64) {
	shapes, rates = c.scratch[0][:len(c.free)], c.scratch[1][:len(c.free)]
	if c.learnAlpha {
		rate := c.rate - float64(c.k/len(c.Alpha))*c.census.Lengths.LogBetas(c.mass(c.k), c.rng)
		for k, alpha := range c.Alpha {
			shapes[k], rates[k] = c.shape+c.census.Documents[k].Tables(alpha, c.rng), rate
		}
	}
	if last := len(c.free) - 1; c.learnEta {
		shapes[last], rates[last] = c.etaLaw()
	}
	return shapes, rates
}

func (c *chain) augment() {
	shapes, rates := c.laws()
	for i, x := range c.free {
		*x = c.rng.Gamma(shapes[i], rates[i])
	}
}

// logPosterior is the log density of the logs of LDA's learnt hyperparameters, given the topics.
func (c *chain) logPosterior() float64 {
	sum := c.logJoint()
	for _, x := range c.free {
		sum += c.logPrior(*x)
	}
	return sum
}

// gradient writes that of logPosterior to dst.
func (c *chain) gradient(dst []float64) {
	if c.learnAlpha {
		lengths := float64(c.k/len(c.Alpha)) * c.census.Lengths.Slope(c.mass(c.k))
		for k, alpha := range c.Alpha {
			dst[k] = c.census.Documents[k].Slope(alpha) - lengths
		}
	}
	if v := float64(c.state.Vocabulary); c.learnEta {
		dst[len(c.free)-1] = c.census.Words.Slope(c.Eta) - v*c.census.Totals.Slope(v*c.Eta)
	}
	for i, x := range c.free {
		dst[i] = *x*(dst[i]-c.rate) + c.shape
	}
}

// leapfrog is Algorithm 1 of Xia and Doss (2020). That prints the test of acceptance inside
// the loop, but it belongs after the last step.
func (c *chain) leapfrog() {
	const steps = 2
	n, step := len(c.free), c.steps[0]
	start, momentum, gradient := c.scratch[0][:n], c.scratch[1][:n], c.scratch[2][:n]
	for i, x := range c.free {
		start[i], momentum[i] = *x, c.rng.Normal()
	}
	logRatio := floats.Dot(momentum, momentum)/2 - c.logPosterior()
	c.gradient(gradient)
	for range steps {
		floats.AddScaled(momentum, step/2, gradient)
		for i, x := range c.free {
			*x *= math.Exp(step * momentum[i])
		}
		c.gradient(gradient)
		floats.AddScaled(momentum, step/2, gradient)
	}
	logRatio += c.logPosterior() - floats.Dot(momentum, momentum)/2
	if c.accepts[0] = acceptance(logRatio); c.rng.Float64() >= c.accepts[0] {
		for i, x := range c.free {
			*x = start[i]
		}
	}
}

func (c *chain) slice() {
	for _, x := range c.free {
		start := *x
		shift := latent.Shift(func(t float64) float64 {
			*x = start * math.Exp(t)
			if x == &c.Eta {
				return c.logPrior(*x) + c.census.LogWords(*x, c.state.Vocabulary)
			}
			return c.logPrior(*x) + c.census.LogTopics(c.Alpha, c.mass(c.k))
		}, 0.5, c.rng)
		*x = start * math.Exp(shift)
	}
}
