package linear

import (
	"errors"
	"fmt"
	"math"

	"github.com/ergodic/ergodic/samplers/frame"
	"github.com/ergodic/ergodic/samplers/internal/compose"
	"github.com/ergodic/ergodic/samplers/internal/fault"
	"github.com/ergodic/ergodic/samplers/internal/valid"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/report"
	"github.com/ergodic/ergodic/samplers/variate"
)

// QuantileOptions choose the priors of a quantile regression.
type QuantileOptions struct {
	Prior Prior
	// Scale is the prior of σ itself.
	Scale Dispersion
}

// A QuantileModel is y = x'β + offset + σε, where ε has density q(1-q) exp(-ρ(ε))
// and ρ(ε) = ε(q - 1[ε < 0]), so that the line is the q quantile of y. It is an
// [mcmc.Sampler]; its methods give the chains of Pal, Khare and Hobert (2015, §4.2).
//
// The likelihood is a working one: unless the errors do follow it, intervals need
// not have their nominal coverage.
type QuantileModel struct {
	base
	q float64
}

// Quantile sets up the regression of the q quantile, for q between 0 and 1.
func Quantile(formula string, data *frame.Frame, q float64, options ...QuantileOptions) (_ *QuantileModel, err error) {
	defer fault.In("linear", &err)
	opts, err := valid.Single(options)
	if err != nil {
		return nil, err
	}
	if !(q > 0 && q < 1) {
		return nil, fmt.Errorf("the quantile is %g, but must lie between 0 and 1, as 0.5 does", q)
	}
	m := &QuantileModel{q: q}
	if err := m.load(formula, data, opts.Scale); err != nil {
		return nil, err
	}
	if err := m.setPrior(opts.Prior, "Scale"); err != nil {
		return nil, err
	}
	m.lines = []string{
		fmt.Sprintf("Regression %s of the %g quantile, on %d rows.", formula, q, len(m.data.Y)),
		fmt.Sprintf("Prior: %s; %s.", opts.Prior.orDefault().text, m.dispersion.describe("σ")),
		"The asymmetric Laplace law is a working likelihood: intervals need not have their nominal coverage.",
	}
	m.identify(fmt.Sprint("quantile ", q), opts.Prior.digest)
	return m, nil
}

// Names lists the coefficients and "sigma".
func (m *QuantileModel) Names() []string { return m.best().Names() }

// NewChain starts a chain of the exact sampler that suits the model. Which that
// is may change between versions; a method such as Augmented fixes it.
func (m *QuantileModel) NewChain(rng *variate.Stream) (mcmc.Chain, error) {
	return m.best().NewChain(rng)
}

// Describe gives the model, its priors, the rows that it dropped and its sampler.
func (m *QuantileModel) Describe() []string { return m.best().(mcmc.Describer).Describe() }

// Table shows the model before it is sampled.
func (m *QuantileModel) Table() report.Table { return m.table() }

// String gives the model's table as aligned text.
func (m *QuantileModel) String() string { return m.table().String() }

func (m *QuantileModel) best() mcmc.Sampler {
	return m.sampler(leapLine, leaping(func(rng *variate.Stream) marginal { return m.newChain(collapsed, rng) }))
}

// Augmented draws σ, β and the latent exponentials in turn (Kozumi and Kobayashi 2011).
func (m *QuantileModel) Augmented() mcmc.Sampler {
	return m.variant(plain, "the data augmentation of Kozumi and Kobayashi (2011)")
}

// Sandwich redraws σ with β integrated out before it draws β: the paper's step f1.
// It needs columns of full rank.
func (m *QuantileModel) Sandwich() mcmc.Sampler {
	if m.data != nil && m.data.Design.CheckRank() != nil {
		return compose.Refuse(errors.New("linear: the sandwich needs columns of full rank; use Augmented"))
	}
	return m.variant(marginalMove, "the marginal sandwich of Pal, Khare and Hobert (2015)")
}

// ConditionalSandwich makes the paper's step f2, which is a second draw of σ from
// the same conditional. Its chain has exactly the law of Augmented.
func (m *QuantileModel) ConditionalSandwich() mcmc.Sampler {
	return m.variant(conditionalMove, "the conditional sandwich of Pal, Khare and Hobert (2015)")
}

// Collapsed draws σ given β alone, and then the latent variables and β.
func (m *QuantileModel) Collapsed() mcmc.Sampler {
	return m.variant(collapsed, "data augmentation, with the latent variables integrated out of the draw of σ")
}

// Predict returns the fitted quantile for each row of data, as [Model.Predict] does
// the line. The working likelihood predicts no new observation.
func (m *QuantileModel) Predict(draws *mcmc.Draws, data *frame.Frame, options ...PredictOptions) (*frame.Frame, error) {
	return m.predict(draws, data, options, fmt.Sprintf("The %g quantile", m.q), nil)
}

type quantileVariant int

const (
	plain quantileVariant = iota
	marginalMove
	conditionalMove
	collapsed
)

func (m *QuantileModel) variant(v quantileVariant, name string) mcmc.Sampler {
	return m.sampler("Sampler: "+name+".", func(rng *variate.Stream) (mcmc.Chain, error) { return m.newChain(v, rng), nil })
}

// A quantileChain has exponential z of mean σ, and y ~ N(x'β + θz, τ²σz).
type quantileChain struct {
	state
	variant        quantileVariant
	q, theta, tau2 float64
	conditional    *conditional
	// weights are 1/(τ²z), r is y - θz, and e holds the residuals y - x'β.
	weights, r, weighted, e []float64
	sumZ                    float64
}

func (m *QuantileModel) newChain(v quantileVariant, rng *variate.Stream) *quantileChain {
	vector := func() []float64 { return make([]float64, len(m.data.Y)) }
	c := &quantileChain{state: newState(&m.base, 1, rng), variant: v, conditional: newConditional(&m.base),
		q: m.q, theta: (1 - 2*m.q) / (m.q * (1 - m.q)), tau2: 2 / (m.q * (1 - m.q)),
		weights: vector(), r: vector(), weighted: vector(), e: vector()}
	return c
}

// Step starts the paper's cycle at the latent variables, so that β and σ are the whole state.
func (c *quantileChain) Step() {
	c.base.data.Residuals(c.e, c.base.data.Y, c.gamma)
	if c.variant == collapsed {
		c.dispersion = c.base.dispersion.draw(float64(len(c.e)), c.loss(c.e), c.rng)
	}
	c.drawLatents()
	if c.variant != collapsed && !c.base.dispersion.known {
		c.drawScale()
		switch c.variant {
		case marginalMove:
			c.drawMarginalScale()
		case conditionalMove:
			c.drawScale()
		}
	}
	c.fail(c.conditional.draw(c.gamma, c.dispersion, c.rng))
}

func (c *quantileChain) Values(dst []float64) { c.values(dst, c.dispersion) }

// loss returns the sum of ρ.
func (c *quantileChain) loss(residuals []float64) float64 {
	var signed, absolute float64
	for _, e := range residuals {
		signed, absolute = signed+e, absolute+math.Abs(e)
	}
	return absolute/2 + (c.q-0.5)*signed
}

func (c *quantileChain) drawLatents() {
	y := c.base.data.Y
	root, shape := math.Sqrt(c.theta*c.theta+2*c.tau2), (c.theta*c.theta/c.tau2+2)/c.dispersion
	c.sumZ = 0
	for i, e := range c.e {
		inverse := c.rng.InverseGaussian(root/math.Abs(e), shape)
		z := 1 / inverse
		c.sumZ += z
		c.weights[i], c.r[i] = inverse/c.tau2, y[i]-c.theta*z
		c.weighted[i] = c.weights[i] * c.r[i]
	}
	c.conditional.set(c.weights, c.weighted)
}

func (c *quantileChain) drawScale() {
	c.base.data.Residuals(c.weighted, c.r, c.gamma)
	c.dispersion = c.base.dispersion.draw(1.5*float64(len(c.r)), weightedSquares(c.weights, c.weighted)/2+c.sumZ, c.rng)
}

// drawMarginalScale rejects from σ's law under a flat prior on β. Giving up keeps
// the step valid, because the chance of that does not depend on the current σ.
func (c *quantileChain) drawMarginalScale() {
	const mostTries = 100
	squares, err := c.conditional.leastSquares(c.weights, c.r)
	if c.fail(err) {
		return
	}
	for range mostTries {
		sigma := c.base.dispersion.draw(float64(3*len(c.r)-len(c.gamma))/2, squares/2+c.sumZ, c.rng)
		if c.conditional.logPriorWeight(sigma) > -c.rng.Exponential() {
			c.dispersion = sigma
			return
		}
	}
}

func (c *quantileChain) logPosterior(gamma []float64, logSigma float64) float64 {
	c.base.data.Residuals(c.e, c.base.data.Y, gamma)
	return c.conditional.logPrior(gamma) + c.base.dispersion.logDensity(logSigma) - float64(len(c.e))*logSigma - c.loss(c.e)*math.Exp(-logSigma)
}
