package glm

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic/ergodic/samplers/internal/vec"
)

// Under the heaviest tails a utility can overflow. Beyond this one, λ and λz are 0
// to rounding error and λz² does not depend on z, so stopping here changes nothing.
const mostUtility = 1e100

// A latentChain augments a probit or robit model. Each trial has a utility
// z ~ N(t, 1/λ), which is positive since failures have their signs changed, and a
// weight λ ~ Gamma(ν/2, ν/2), or 1 for the probit.
type latentChain struct {
	*state
	step   Rescaling
	given  *conditional
	trials float64
	// weights and pulls are the sums of λ and of λz over each row's trials.
	weights, pulls []float64
	// squares is the sum of λz², and crossed that of λz times the offset.
	squares, crossed float64
	// With A = LL', the mean of γ is L'⁻¹(h + rest), of which only h is linear in z.
	h, rest, scratch []float64
}

func newLatentChain(s *state, step Rescaling) *latentChain {
	d := s.model.rows
	c := &latentChain{state: s, step: step, given: newConditional(d, &s.model.prior), trials: d.trials(),
		weights: d.perRow(), pulls: d.perRow(), h: d.perColumn(), rest: d.perColumn(), scratch: d.perColumn()}
	if s.model.family.kind == probitLink {
		// The weights never change, so one factorisation serves the whole run.
		copy(c.weights, d.count)
		c.given.weigh(c.weights)
		s.err = c.given.factorise(1, 1)
	}
	return c
}

// Step draws the latent variables, rescales them, and draws the coefficients given them.
func (c *latentChain) Step() {
	if c.model.family.kind == probitLink {
		c.drawNormalLatents()
	} else {
		c.drawRobitLatents()
	}
	if !c.condition() {
		return
	}
	switch c.step {
	case Unscaled:
		c.drawCoefficients(1, 1)
	case ScaleLatents:
		c.drawCoefficients(c.latentScale(), 1)
	case ScaleAll:
		c.scaleAll()
	case ScaleWeights:
		c.drawCoefficients(1, 1/math.Sqrt(c.weightScale()))
	case AdjustCovariance:
		spread := c.adjustment()
		c.drawCoefficients(spread, spread)
	case ScaleAndAdjust:
		spread := c.adjustment()
		c.drawCoefficients(spread*c.latentScale(), spread)
	}
}

func (c *latentChain) predictor() []float64 {
	c.model.rows.predict(c.posterior.t, c.gamma)
	return c.posterior.t
}

func (c *latentChain) drawNormalLatents() {
	c.squares = 0
	for i, t := range c.predictor() {
		c.pulls[i] = 0
		for range int(c.weights[i]) {
			z := c.rng.TruncatedNormal(t, 1, 0, math.Inf(1))
			c.pulls[i] += z
			c.squares += z * z
		}
	}
}

// drawRobitLatents draws z with λ integrated out, and then λ given z (Roy 2012, §2).
func (c *latentChain) drawRobitLatents() {
	c.squares = 0
	for i, t := range c.predictor() {
		c.weights[i], c.pulls[i] = 0, 0
		for range int(c.model.rows.count[i]) {
			z := min(c.rng.TruncatedT(c.model.family.nu, t, 1, 0, math.Inf(1)), mostUtility)
			c.add(i, z, c.drawWeight(z-t))
		}
	}
}

func (c *latentChain) drawWeight(residual float64) float64 {
	nu := c.model.family.nu
	return c.rng.Gamma((nu+1)/2, (nu+residual*residual)/2)
}

func (c *latentChain) add(row int, z, lambda float64) {
	c.weights[row] += lambda
	c.pulls[row] += lambda * z
	c.squares += lambda * z * z
}

// condition draws τ, and works out the law of the coefficients given the latents.
func (c *latentChain) condition() bool {
	m := c.model
	if m.family.kind == robitLink {
		c.given.weigh(c.weights)
	}
	if m.family.kind == robitLink || m.prior.nu > 0 {
		c.err = c.given.factorise(1, m.prior.drawTightness(c.scratch, c.gamma, c.rng))
	}
	if c.err != nil {
		return false
	}
	m.rows.x.MulTransVec(c.h, c.pulls)
	c.given.factor.Solve(c.h)
	if m.rows.offset == nil {
		c.given.factor.Solve(floats.ScaleTo(c.rest, c.given.tightness, m.prior.shift))
		return true
	}
	c.crossed = vec.Dot(c.pulls, m.rows.offset)
	clear(c.posterior.terms)
	c.given.whitenedMean(c.rest, c.weights, c.posterior.terms)
	return true
}

// drawCoefficients sets γ = L'⁻¹(g h + rest + spread ε).
func (c *latentChain) drawCoefficients(g, spread float64) {
	c.given.draw(floats.AddScaledTo(c.gamma, c.rest, g, c.h), spread, c.rng)
}

// A twoBlockChain keeps each trial's weight from one step to the next.
type twoBlockChain struct {
	*latentChain
	z, lambda []float64
}

func newTwoBlockChain(s *state, step Rescaling) *twoBlockChain {
	c := &twoBlockChain{latentChain: newLatentChain(s, step)}
	c.z, c.lambda = make([]float64, int(c.trials)), make([]float64, int(c.trials))
	for k := range c.lambda {
		c.lambda[k] = s.rng.Gamma(s.model.family.nu/2, s.model.family.nu/2)
	}
	return c
}

// Step draws z given λ and β, rescales it, and draws β and then λ given the
// rescaled z (Pal, Khare and Hobert 2015, §4.1).
func (c *twoBlockChain) Step() {
	count, k := c.model.rows.count, 0
	c.squares = 0
	for i, t := range c.predictor() {
		c.weights[i], c.pulls[i] = 0, 0
		for range int(count[i]) {
			lambda := max(c.lambda[k], 1e-280) // so that z² cannot overflow
			c.z[k] = c.rng.TruncatedNormal(t, 1/math.Sqrt(lambda), 0, math.Inf(1))
			c.add(i, c.z[k], lambda)
			k++
		}
	}
	if !c.condition() {
		return
	}
	g := 1.0
	switch c.step {
	case ScaleLatents:
		g = c.latentScale()
	case ScaleGivenCoefficients:
		g = c.rng.ModifiedHalfNormal(c.trials, c.squares, vec.Dot(c.pulls, c.posterior.t))
	}
	c.drawCoefficients(g, 1)
	k = 0
	for i, t := range c.predictor() {
		for range int(count[i]) {
			c.lambda[k] = c.drawWeight(g*c.z[k] - t)
			k++
		}
	}
}
