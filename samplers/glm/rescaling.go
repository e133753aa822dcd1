package glm

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic/ergodic/samplers/internal/valid"
	"github.com/ergodic/ergodic/samplers/internal/vec"
)

// residual is S = z'Λz - h'h.
func (c *latentChain) residual() float64 { return max(c.squares-vec.Dot(c.h, c.h), 0) }

// weightRate is B = ν Σλ + ν₀τ.
func (c *latentChain) weightRate() float64 {
	return c.model.family.nu*floats.Sum(c.weights) + c.model.prior.nu*c.given.tightness
}

// latentScale draws g from g^(n-1) exp(-S g²/2 + b g). Roy (2012, eq. 3.2) has b = 0,
// which holds only with no offset and a prior centred at 0.
func (c *latentChain) latentScale() float64 {
	s := c.residual()
	if s < 1e-11*c.squares {
		return 1 // S has lost its digits. Scaling leaves this test unchanged, so skipping is exact.
	}
	return c.rng.ModifiedHalfNormal(c.trials, s, c.crossed+vec.Dot(c.h, c.rest))
}

// weightScale draws the factor of λ and τ in SA3 (Roy 2014).
func (c *latentChain) weightScale() float64 {
	return c.rng.Gamma((c.trials*(c.model.family.nu+1)+c.model.prior.nu)/2, (c.weightRate()+c.residual())/2)
}

// adjustment draws the factor of γ in covariance-adjusted augmentation (Roy 2014).
func (c *latentChain) adjustment() float64 {
	return 1 / math.Sqrt(c.rng.Gamma((c.trials*c.model.family.nu+c.model.prior.nu)/2, c.weightRate()/2))
}

func (c *latentChain) scaleAll() {
	if c.model.centredT() {
		g := c.jointScale()
		c.drawCoefficients(g, 1/math.Sqrt(g))
		return
	}
	c.sliceScale()
}

// jointScale draws from g^(k-1) exp(-B g/2 - S g³/2) (Roy 2014, eq. 2.3), by
// rejection from the gamma law that has a tangent in the place of g³.
func (c *latentChain) jointScale() float64 {
	k, b, s := (c.trials*(c.model.family.nu+3)+c.model.prior.nu)/2, c.weightRate()/2, c.residual()/2
	at := min(k/b, math.Cbrt(k/(3*s)))
	for range 6 {
		at -= (b*at + 3*s*at*at*at - k) / (b + 9*s*at*at)
	}
	for {
		if g := c.rng.Gamma(k, b+3*s*at*at); !(s*(g-at)*(g-at)*(g+2*at) > c.rng.Exponential()) {
			return g
		}
	}
}

// sliceScale scales z and λ, and draws γ given them (Roy 2012, §3). The factor's
// law is not a standard one, so log g takes a slice step from 0 (Neal 2003).
func (c *latentChain) sliceScale() {
	m, given := c.model, c.given
	// From here h is X'Λz, and rest is -X'Λ offset.
	given.factor.Mul(c.h)
	given.factor.Mul(c.rest)
	vec.AddScaled(c.rest, -given.tightness, m.prior.shift)
	linear := m.family.nu * floats.Sum(c.weights)
	for i, o := range m.rows.offset {
		linear += c.weights[i] * o * o
	}
	// logDensity also leaves the factorisation, and the whitened mean in gamma.
	logDensity := func(logG float64) float64 {
		g := math.Exp(logG)
		if given.factorise(g, given.tightness) != nil {
			return math.Inf(-1)
		}
		for j := range c.gamma {
			c.gamma[j] = g*(g*c.h[j]+c.rest[j]) + given.tightness*m.prior.shift[j]
		}
		given.factor.Solve(c.gamma)
		return (c.trials*(m.family.nu+3)*logG - g*(linear+g*(g*c.squares-2*c.crossed)) + vec.Dot(c.gamma, c.gamma) - given.factor.LogDet()) / 2
	}
	level, width := logDensity(0)-c.rng.Exponential(), 3/math.Sqrt(c.trials)
	if !valid.Finite(level) {
		c.err = errSingular
		return
	}
	low := -width * c.rng.Float64()
	high := low + width
	for logDensity(low) > level {
		low -= width
	}
	for logDensity(high) > level {
		high += width
	}
	for {
		switch logG := c.rng.Uniform(low, high); {
		case logDensity(logG) >= level:
			given.draw(c.gamma, 1, c.rng)
			return
		case logG < 0:
			low = logG
		default:
			high = logG
		}
	}
}
