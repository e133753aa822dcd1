package sparse

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"sync"

	"github.com/ergodic/ergodic/samplers/internal/fault"
	"github.com/ergodic/ergodic/samplers/internal/selection"
	"github.com/ergodic/ergodic/samplers/internal/valid"
	"github.com/ergodic/ergodic/samplers/internal/vec"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/variate"
)

// SoftThresholdOptions set the prior of Zheng and Duan (§5.1). The zero value is theirs.
type SoftThresholdOptions struct {
	// Kappa fixes the threshold. Otherwise it is exponential with rate KappaRate: 1 by default.
	Kappa, KappaRate float64
	// Tau fixes the variance of every β_j. Otherwise each has its own, inverse gamma with
	// TauShape and TauScale: 5 and 1 by default.
	Tau                float64
	TauShape, TauScale float64
	// Margin is added to the largest eigenvalue of X'X: 1e-6 by default. It changes only the mixing.
	Margin float64
	Start  Start
	// Track names the coefficients that the draws record: all by default, or none past 100 terms.
	Track []string
}

// A SoftThresholdModel takes each coefficient to be a normal β_j, moved towards 0 by κ and no
// further. It is an mcmc.Sampler, which draws all coefficients at once and needs no tuning.
// Its draws also record "kappa", and the log posterior "lp".
type SoftThresholdModel struct {
	model
	options   SoftThresholdOptions
	canceller func() (*canceller, error) `checkpoint:"stateless"`
}

// SoftThreshold puts the prior on a linear, logistic or probit regression.
func SoftThreshold(likelihood *Likelihood, options ...SoftThresholdOptions) (_ *SoftThresholdModel, err error) {
	defer fault.In("sparse", &err)
	o, err := valid.Single(options)
	if err != nil {
		return nil, err
	}
	m := &SoftThresholdModel{}
	if m.model, err = newModel(likelihood, o.Start, o.Track); err != nil {
		return nil, err
	}
	if likelihood.functions != nil {
		return nil, errors.New("SoftThreshold needs a regression; for a likelihood of your own see Quadratic, SpikeSlab or PointMass")
	}
	if o.Kappa != 0 && o.KappaRate != 0 || o.Tau != 0 && (o.TauShape != 0 || o.TauScale != 0) {
		return nil, errors.New("a fixed Kappa or Tau takes no prior")
	}
	o.KappaRate, o.TauShape, o.TauScale = cmp.Or(o.KappaRate, 1), cmp.Or(o.TauShape, 5), cmp.Or(o.TauScale, 1)
	if err := cmp.Or(positive("Kappa", o.Kappa), positive("KappaRate", o.KappaRate), positive("Tau", o.Tau), positive("Margin", o.Margin), checkPrior("Tau", o.TauShape, o.TauScale)); err != nil {
		return nil, err
	}
	m.options = o
	m.canceller = sync.OnceValues(func() (*canceller, error) { return newCanceller(likelihood.data.Gram(), o.Margin) })
	m.best = func() *selection.Sampler {
		if p := len(likelihood.data.Names); likelihood.data.Link == selection.Logit || p > max(1000, min(4*likelihood.rows, 5000)) {
			return m.gibbs(bySVD)
		}
		return m.gibbs(byFactor)
	}
	return m, nil
}

// A route is a way to draw the anti-correlation Gaussian.
type route int

const (
	byFactor route = iota
	bySVD
	bySeries
)

// SVD returns the sampler that draws the anti-correlation Gaussian from a singular value decomposition,
// in O(np) (Zheng and Duan, Theorem 2.1). A logistic or very wide regression does so anyway.
func (m *SoftThresholdModel) SVD() mcmc.Sampler { return m.gibbs(bySVD) }

// Series returns the sampler that draws it from a series (their appendix B.1), to within 1e-8.
func (m *SoftThresholdModel) Series() mcmc.Sampler { return m.gibbs(bySeries) }

func (m *SoftThresholdModel) described(algorithm string) *selection.Sampler {
	o := m.options
	s := m.sampler(append(m.likelihood.noiseLine(), fmt.Sprintf("Soft-thresholded normal prior, with κ %s and variances %s.",
		fixedOr(o.Kappa, fmt.Sprintf("Exponential(%g)", o.KappaRate)), fixedOr(o.Tau, inverseGammaText(o.TauShape, o.TauScale))), algorithm)...)
	if s.Extra = []string{"lp"}; o.Kappa == 0 {
		s.Extra = append(s.Extra, "kappa")
	}
	return s
}

func inverseGammaText(shape, scale float64) string {
	return fmt.Sprintf("InverseGamma(%g, %g)", shape, scale)
}

func fixedOr(value float64, prior string) string {
	if value != 0 {
		return fmt.Sprintf("= %g", value)
	}
	return "~ " + prior
}

func (m *SoftThresholdModel) gibbs(way route) *selection.Sampler {
	s, l := m.described("Anti-correlation Gibbs sampler"+[...]string{".", ", by the SVD.", ", by a series."}[way]), m.likelihood
	s.Start = func(rng *variate.Stream) (_ selection.Kernel, err error) {
		defer fault.In("sparse", &err)
		p := len(l.data.Names)
		c := &antiChain{thresholdChain: m.newThresholdChain(rng), thresholder: newThresholder(p), route: way,
			omega: make([]float64, l.rows), response: make([]float64, l.rows)}
		c.Rho = make([]float64, p)
		if way == byFactor {
			for _, column := range l.data.Columns() {
				c.products = append(c.products, vec.Dot(column, l.data.Y))
			}
			c.canceller, err = m.canceller()
			return c, err
		}
		spectrum, err := l.spectrum()
		if err != nil {
			return nil, err
		}
		c.weighted = newWeighted(l.data.Columns(), spectrum, cmp.Or(m.options.Margin, defaultMargin*min(1, spectrum.largest)))
		return c, nil
	}
	return s
}

// A thresholdChain holds the state that all of the model's samplers share.
type thresholdChain struct {
	selection.State
	*point
	options  SoftThresholdOptions
	rng      *variate.Stream
	raw, tau []float64 // β, and its variances
	level    float64   // κ
}

func (m *SoftThresholdModel) newThresholdChain(rng *variate.Stream) *thresholdChain {
	o := m.options
	c := &thresholdChain{options: o, rng: rng}
	c.point, c.Active = m.likelihood.start(m.start, rng)
	p := len(c.theta)
	tau := cmp.Or(o.Tau, o.TauScale/(o.TauShape+1))
	c.Beta, c.raw, c.tau, c.Extra = c.theta, make([]float64, p), slices.Repeat([]float64{tau}, p), []float64{0, 0}
	// κ starts where the prior would give about as many zeros as the start has.
	c.level = cmp.Or(o.Kappa, math.Sqrt(tau*(0.1+math.Log(float64(p+1)/float64(len(c.Active)+1)))))
	for j, v := range c.theta {
		if c.raw[j] = v + math.Copysign(c.level, v); v == 0 {
			c.raw[j] = rng.TruncatedNormal(0, math.Sqrt(tau), -c.level, c.level)
		}
	}
	if o.Kappa != 0 {
		c.Extra = c.Extra[:1]
	}
	return c
}

func (c *thresholdChain) rethreshold(kappa float64) float64 {
	threshold(c.theta, c.raw, kappa)
	c.reload()
	return c.value()
}

// drawOthers draws all but β, with every latent variable integrated out. Those must be drawn afresh before β is.
func (c *thresholdChain) drawOthers() {
	if c.options.Tau == 0 {
		for j, b := range c.raw {
			c.tau[j] = c.rng.InverseGamma(c.options.TauShape+0.5, c.options.TauScale+b*b/2)
		}
	}
	if c.options.Kappa == 0 {
		c.level = drawKappa(c.level, c.options.KappaRate, c.rng, c.rethreshold)
		c.rethreshold(c.level)
	}
	c.drawIntercept(c.value, c.rng)
	c.drawVariance(c.rng)
}

// finish records the state, with the log posterior given the variances of β.
func (c *thresholdChain) finish() {
	c.Active = nonZero(c.Active, c.theta)
	c.reloadFrom(c.Active)
	lp := c.value() - c.options.KappaRate*c.level
	for j, b := range c.raw {
		lp -= b * b / (2 * c.tau[j])
	}
	if c.sigma == 0 {
		lp -= (c.noise[0]+1+c.data.Freedom()/2)*math.Log(c.variance) + c.noise[1]/c.variance
	}
	if c.Extra[0] = lp; len(c.Extra) > 1 {
		c.Extra[1] = c.level
	}
	c.publish(&c.State, c.rng)
}

type antiChain struct {
	*thresholdChain
	*thresholder
	route     route
	canceller *canceller
	weighted  *weighted
	// The likelihood is, given the latents, exp(θ'X'response - θ'X'ΩXθ/2). products is X'y.
	omega, response, products []float64
}

func (c *antiChain) Step() {
	c.drawOthers()
	c.drawLatents()
	c.cancel()
	for j, tau := range c.tau {
		c.e[j], c.kappa[j] = 1/tau, c.level
	}
	c.draw(c.raw, c.theta, c.Rho, c.rng)
	c.finish()
}

func (c *antiChain) drawLatents() {
	for i, y := range c.data.Y {
		switch c.data.Link {
		case selection.Logit:
			// The paper has X'Ω(y - 1/2) for X'(y - 1/2).
			c.omega[i] = c.rng.PolyaGamma(1, c.line[i])
			c.response[i] = y - 0.5 - c.omega[i]*c.intercept
		case selection.Probit:
			sign := 2*y - 1
			c.omega[i], c.response[i] = 1, sign*c.rng.TruncatedNormal(sign*c.line[i], 1, 0, math.Inf(1))-c.intercept
		default:
			c.omega[i], c.response[i] = 1/c.variance, y/c.variance
		}
	}
}

// cancel sets a = φ + r and d.
func (c *antiChain) cancel() {
	if c.route == byFactor {
		precision := c.omega[0]
		c.canceller.draw(c.a, c.theta, precision, c.rng)
		for j, column := range c.data.Columns() {
			if c.d[j] = precision * c.canceller.d[j]; c.linear() {
				c.a[j] += precision * c.products[j]
			} else {
				c.a[j] += vec.Dot(column, c.response)
			}
		}
		return
	}
	var d float64
	if c.route == bySVD {
		d = c.weighted.bySVD(c.a, c.omega, c.rng)
	} else {
		d = c.weighted.bySeries(c.a, c.omega, c.rng)
	}
	multiply(c.trial, c.data.Columns(), c.theta)
	for i, fitted := range c.trial {
		c.response[i] -= c.omega[i] * fitted
	}
	for j, column := range c.data.Columns() {
		c.a[j], c.d[j] = c.a[j]+vec.Dot(column, c.response)+d*c.theta[j], d
	}
}
