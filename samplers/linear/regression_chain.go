package linear

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic/ergodic/samplers/internal/latent"
	"github.com/ergodic/ergodic/samplers/variate"
)

// The blocks of a regression's scan.
const (
	varianceBlock = iota
	coefficientBlock
)

type chain struct {
	state
	model       *Model
	scan        latent.Scan
	conditional *conditional
	// z holds the weights, t the skewing variables, and e the residuals.
	z, t, e           []float64
	weights, weighted []float64
	// rejecting is set for RejectionSandwich.
	rejecting bool
}

func (m *Model) newChain(scan latent.Scan, rng *variate.Stream) *chain {
	vector := func() []float64 { return slices.Repeat([]float64{1}, len(m.data.Y)) }
	c := &chain{state: newState(&m.base, 2, rng), model: m, scan: scan, conditional: newConditional(&m.base),
		z: vector(), t: vector(), e: vector(), weights: vector(), weighted: vector()}
	c.conditional.set(nil, m.data.Y)
	c.DrawLatents()
	return c
}

func (c *chain) Step()                { c.scan.Step(c, c.rng) }
func (c *chain) Values(dst []float64) { c.values(dst, math.Sqrt(c.dispersion)) }

func (c *chain) DrawLatents() {
	law := &c.model.errors
	c.base.data.Residuals(c.e, c.base.data.Y, c.gamma)
	if law.family != normal {
		precision := 1 / c.dispersion
		for i, e := range c.e {
			if c.z[i] = law.weight(e*e*precision, c.rng); !(c.z[i] > 0) && c.err == nil {
				c.err = fmt.Errorf("a latent weight became %g at ε² = %g, but must be positive", c.z[i], e*e*precision)
			}
		}
	}
	if law.skew != 0 {
		sigma := math.Sqrt(c.dispersion)
		for i, e := range c.e {
			c.t[i] = c.rng.TruncatedNormal(law.skew*e, sigma, 0, math.Inf(1))
		}
	}
}

func (c *chain) DrawBlock(block int) {
	if block == coefficientBlock {
		c.weigh()
		c.fail(c.conditional.draw(c.gamma, c.dispersion, c.rng))
		if c.scan.Order == latent.Random { // The other scans redraw the latents next.
			c.base.data.Residuals(c.e, c.base.data.Y, c.gamma)
		}
		return
	}
	count, squares := float64(len(c.e)), weightedSquares(c.z, c.e)
	if skew := c.model.errors.skew; skew != 0 {
		count *= 2
		for i, t := range c.t {
			squares += (t - skew*c.e[i]) * (t - skew*c.e[i])
		}
	}
	c.drawVariance(count, squares)
}

func (c *chain) drawVariance(count, squares float64) {
	c.dispersion = c.base.dispersion.draw(count/2, squares/2, c.rng)
	if spread := c.base.data.Spread; c.base.dispersion.reachesZero() && c.model.errors.family != normal && c.dispersion < 1e-29*spread*spread {
		c.fail(errors.New("σ fell to 0: so many rows fit exactly that the posterior is improper; set the option Residual, as in linear.InverseGamma(1, 1)"))
	}
}

// weigh hands the latent variables to the coefficients' conditional.
func (c *chain) weigh() {
	y := c.base.data.Y
	if skew := c.model.errors.skew; skew != 0 {
		for i, z := range c.z {
			c.weights[i] = z + skew*skew
			c.weighted[i] = c.weights[i]*y[i] - skew*c.t[i]
		}
		c.conditional.set(c.weights, c.weighted)
	} else if c.model.errors.family != normal {
		c.conditional.set(c.z, floats.MulTo(c.weighted, c.z, y))
	}
}

// MoveLatents rescales the weights of t errors, with the coming block integrated out.
func (c *chain) MoveLatents(block int) {
	n, nu, prior := float64(len(c.z)), c.model.errors.nu, c.base.dispersion
	shape, rate := n*(nu+1)/2, nu*floats.Sum(c.z)/2
	if block == varianceBlock {
		switch power, ratio := n/2+prior.shape, weightedSquares(c.z, c.e)/(2*prior.scale); {
		case prior.known:
		case c.rejecting:
			c.rescaleByRejection(10_000_000, shape-power, rate, func(g float64) float64 { return -power * math.Log1p(1/(ratio*g)) })
		default:
			floats.Scale(latent.DampedGamma(shape, power, ratio, rate, c.rng), c.z)
		}
		return
	}
	// The paper's rejection sampler (appendix C) drops the weights from the residual
	// sum and has a bound that can fail. We propose from the law under a flat prior.
	c.weigh()
	squares, err := c.conditional.leastSquares(c.z, c.base.data.Y)
	if c.fail(err) {
		return
	}
	shape, rate = shape-float64(len(c.gamma))/2, rate+squares/(2*c.dispersion)
	logWeight := func(g float64) float64 { return c.conditional.logPriorWeight(c.dispersion / g) }
	if c.rejecting {
		c.rescaleByRejection(100_000, shape, rate, logWeight) // each try factorises a matrix
	} else if g := c.rng.Gamma(shape, rate); logWeight(g)-logWeight(1) > -c.rng.Exponential() {
		floats.Scale(g, c.z)
	}
}

// rescaleByRejection multiplies the weights by a draw from a gamma law times a weight that is at most 1.
func (c *chain) rescaleByRejection(tries int, shape, rate float64, logWeight func(g float64) float64) {
	for range tries {
		if g := c.rng.Gamma(shape, rate); logWeight(g) > -c.rng.Exponential() {
			floats.Scale(g, c.z)
			return
		}
	}
	c.fail(fmt.Errorf("%d rescalings in a row were rejected, as the prior and the data conflict; use DoubleSandwich", tries))
}

// logPosterior is for symmetric t errors.
func (c *chain) logPosterior(gamma []float64, logVariance float64) float64 {
	nu := c.model.errors.nu
	c.base.data.Residuals(c.weighted, c.base.data.Y, gamma)
	// One logarithm serves for a long run of factors.
	scale, product, sum := math.Exp(-logVariance)/nu, 1.0, 0.0
	for _, e := range c.weighted {
		if product *= 1 + scale*e*e; product > 1e100 {
			sum, product = sum+math.Log(product), 1
		}
	}
	return c.conditional.logPrior(gamma) + c.base.dispersion.logDensity(logVariance) -
		float64(len(c.z))/2*logVariance - (nu+1)/2*(sum+math.Log(product))
}

type jointChain struct{ *chain }

func (c jointChain) Step() {
	c.DrawLatents()
	c.weigh()
	if squares, err := c.conditional.leastSquares(c.z, c.base.data.Y); !c.fail(err) {
		c.drawVariance(float64(len(c.z)-len(c.gamma)), squares)
		c.fail(c.conditional.draw(c.gamma, c.dispersion, c.rng))
	}
}
