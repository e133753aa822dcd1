package mixed

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/ergodic/ergodic/samplers/frame"
	"github.com/ergodic/ergodic/samplers/internal/compose"
	"github.com/ergodic/ergodic/samplers/internal/fault"
	"github.com/ergodic/ergodic/samplers/internal/latent"
	"github.com/ergodic/ergodic/samplers/internal/regress"
	"github.com/ergodic/ergodic/samplers/internal/valid"
	"github.com/ergodic/ergodic/samplers/internal/vec"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/report"
	"github.com/ergodic/ergodic/samplers/variate"
)

// A LinearModel is y = Xβ + Zu + offset + σε with normal errors. It is an
// [mcmc.Sampler]; its methods give the scans of Backlund, Hobert, Jung and Khare
// (2018, §2), whose latent variables are the τ of a [NormalGamma] prior.
// Its chains report the residual sum of squares as the statistic "rss".
type LinearModel struct{ model }

// Linear sets up a linear mixed model. Under a NormalGamma prior it takes more columns than rows.
func Linear(formula string, data *frame.Frame, options ...Options) (_ *LinearModel, err error) {
	defer fault.In("mixed", &err)
	opts, err := valid.Single(options)
	if err != nil {
		return nil, err
	}
	m := new(LinearModel)
	if err := m.load(formula, data); err != nil {
		return nil, err
	}
	if err := m.data.ReadResponse(); err != nil {
		return nil, err
	}
	if m.data.Spread == 0 {
		return nil, fmt.Errorf("the response is constant (rows: %d), so there is no variance to divide", len(m.data.Y))
	}
	priors, err := m.setPriors(opts, 10*m.data.Spread, 10*m.data.Spread)
	if err != nil {
		return nil, err
	}
	if err := m.finish(opts, "Linear mixed model "+formula, fmt.Sprintf("%s; for the residual, %v", priors, opts.Residual), opts.Residual); err != nil {
		return nil, err
	}
	return m, nil
}

// Names lists the recorded quantities.
func (m *LinearModel) Names() []string { return m.best().Names() }

// Parameters lists them without the random effects, for Draws.Select.
func (m *LinearModel) Parameters() []string { return m.parameters() }

// NewChain starts a chain of the exact sampler that suits the model. Which that
// is may change between versions; a method such as Augmented fixes it.
func (m *LinearModel) NewChain(rng *variate.Stream) (mcmc.Chain, error) {
	return m.best().NewChain(rng)
}

// Describe gives the model, its priors, the rows that it dropped and its sampler.
func (m *LinearModel) Describe() []string { return m.best().(mcmc.Describer).Describe() }

// Table shows the model before it is sampled.
func (m *LinearModel) Table() report.Table { return m.table() }

// String gives the model's table as aligned text.
func (m *LinearModel) String() string { return m.table().String() }

func (m *LinearModel) best() mcmc.Sampler {
	scan, _ := latent.NewScan(latent.Deterministic, 2, nil)
	name := "block Gibbs, with each effect rescaled together with its standard deviation"
	if len(m.blocks) > 1 {
		name = collapsed
	}
	return m.sampler("Sampler: "+name+".", func(rng *variate.Stream) (mcmc.Chain, error) {
		c := m.newChain(scan, rng, m.blocks)
		c.stretching = true
		return c, nil
	})
}

// Augmented draws τ, the variances, and then β and u together. Of the scans it mixes best.
func (m *LinearModel) Augmented() mcmc.Sampler { return m.scan(latent.Deterministic, nil) }

// Hybrid draws τ, and then the variances with probability r or else β and u. r is 1/2 if left out.
func (m *LinearModel) Hybrid(r ...float64) mcmc.Sampler { return m.scan(latent.Hybrid, r) }

// RandomScan draws one of the three. Give the probabilities of τ and of the variances, or none for 1/3 each.
func (m *LinearModel) RandomScan(r ...float64) mcmc.Sampler { return m.scan(latent.Random, r) }

// DoubleSandwich is Hybrid with τ rescaled before the variances are drawn. It needs
// a NormalGamma prior and an unknown σ.
func (m *LinearModel) DoubleSandwich(r ...float64) mcmc.Sampler {
	if m.data != nil && (m.shrunkFrom == len(m.x) || m.residual.kind == known) {
		return compose.Refuse(errors.New("mixed: the double sandwich needs coefficients with the prior mixed.NormalGamma, and an unknown σ"))
	}
	return m.scan(latent.DoubleSandwich, r)
}

func (m *LinearModel) scan(order latent.Order, probabilities []float64) mcmc.Sampler {
	if m.data == nil {
		return compose.Refuse(errEmpty)
	}
	scan, err := latent.NewScan(order, 2, probabilities)
	if err != nil {
		return compose.Refuse(fmt.Errorf("mixed: %w", err))
	}
	covered := (order == latent.Hybrid || order == latent.DoubleSandwich) && m.meetsTheorem()
	line := fmt.Sprintf("Sampler: %v. %s", scan, latent.Guarantee(covered))
	return m.jointSampler(line, func(rng *variate.Stream, whole []*block) mcmc.Chain {
		return m.newChain(scan, rng, whole)
	})
}

// meetsTheorem checks the conditions of the paper's Theorem 1.
func (m *LinearModel) meetsTheorem() bool {
	n, p := len(m.data.Y), len(m.x)
	if m.shrunkFrom != 0 || p == 0 || m.residual.kind != inverseGamma || m.fixedAt > n ||
		slices.ContainsFunc(m.terms, func(t *term) bool {
			return t.law.kind != inverseGamma || t.law.shape <= 1 || t.d > 1 || t.related != nil
		}) {
		return false
	}
	var svd mat.SVD
	if !svd.Factorize(m.data.Design.X(), mat.SVDNone) || m.residual.shape <= (float64(svd.Rank(1e-12)-n)+(2*m.shrinkage.a+1)*float64(p)+2)/2 {
		return false
	}
	// Z has full rank if Z'Z has a factor.
	effects := new(model) // It has no coefficients.
	b, err := effects.analyse(context.Background(), m.order, 100*m.affordableWork())
	if err != nil {
		return false
	}
	b.setGram()
	return b.gram.Factorise()
}

// leastSquare keeps τ, and the β² that it is drawn from, inside the floating-point range.
const leastSquare = 1e-250

type linearChain struct {
	state
	scan       latent.Scan
	stretching bool
	// shrunk is the part of θ that has the variances σ²τ.
	shrunk, tau []float64
	// projection is W'y, or scratch for the dual form's prior variances.
	projection []float64
	dual       *regress.Dual
	// A stretch's log likelihood is quadratic.
	slope, curvature float64
}

func (m *LinearModel) newChain(scan latent.Scan, rng *variate.Stream, blocks []*block) *linearChain {
	c := &linearChain{state: m.newState(rng, blocks), scan: scan}
	c.shrunk = c.theta[m.fixedAt+m.shrunkFrom:]
	c.tau, c.projection = make([]float64, len(c.shrunk)), make([]float64, len(c.theta))
	if m.project(c.projection, m.data.Y); m.wide != nil {
		c.dual = regress.NewDual(m.wide)
	}
	c.setResiduals()
	c.DrawLatents()
	return c
}

func (c *linearChain) Step() {
	if c.scan.Step(c, c.rng); c.stretching && c.err == nil {
		c.stretchEffects(c)
	}
}

func (c *linearChain) aim() {
	c.slope, c.curvature = c.residual.precision[0]*vec.Dot(c.part, c.e), c.residual.precision[0]*vec.Dot(c.part, c.part)
}

func (c *linearChain) gain(g float64) float64 { return (g - 1) * (c.slope - c.curvature*(g-1)/2) }

func (c *linearChain) StatNames() []string { return []string{"rss"} }
func (c *linearChain) Stats(dst []float64) { dst[0] = floats.Dot(c.e, c.e) }

func (c *linearChain) setResiduals() {
	copy(c.e, c.model.data.Y)
	c.model.addFit(c.e, -1, c.theta)
}

func (c *linearChain) DrawLatents() {
	prior := c.model.shrinkage
	for j, beta := range c.shrunk {
		c.tau[j] = max(c.rng.GIG(prior.a-0.5, max(c.residual.precision[0]*beta*beta, leastSquare), 2*prior.b), leastSquare)
	}
}

// penalty returns Σ β²/τ.
func (c *linearChain) penalty() float64 {
	sum := 0.0
	for j, beta := range c.shrunk {
		sum += beta * beta / c.tau[j]
	}
	return sum
}

// MoveLatents rescales τ with the variances integrated out. No move precedes the draw of θ.
func (c *linearChain) MoveLatents(block int) {
	if block == 0 {
		n, p, prior := float64(len(c.e)), float64(len(c.tau)), c.model.shrinkage
		a0, b0 := c.residual.shape, c.residual.b[0]
		g := latent.DampedGamma(n/2+prior.a*p+a0, (n+p)/2+a0, (floats.Dot(c.e, c.e)+2*b0)/c.penalty(), prior.b*floats.Sum(c.tau), c.rng)
		floats.Scale(g, c.tau)
	}
}

func (c *linearChain) DrawBlock(block int) {
	switch {
	case block == 0:
		c.residual.scatter[0] = floats.Dot(c.e, c.e) + c.penalty()
		c.fail(c.residual.draw(float64(len(c.e)+len(c.tau)), c.rng))
		c.drawCovariances()
		return
	case c.dual != nil:
		c.drawWide()
	case len(c.conditionals) > 1:
		c.sweep(c.tau)
	default:
		c.drawTall()
	}
	c.setResiduals()
}

func (c *linearChain) drawTall() {
	if whole := c.conditionals[0]; c.factorise(whole, c.tau) {
		copy(c.theta, c.projection)
		c.drawGiven(whole, c.theta)
	}
}

func (c *linearChain) drawWide() {
	m, precision, variances := c.model, c.residual.precision[0], c.projection
	for k, t := range m.terms {
		for l := range t.Levels {
			variances[t.at+l] = precision / c.covariances[k].precision[0]
		}
	}
	if m.shrunkFrom == 1 {
		variances[m.fixedAt] = precision / m.prior.Precision.At(0, 0)
	}
	copy(variances[m.fixedAt+m.shrunkFrom:], c.tau)
	if !c.fail(c.dual.Factorise(variances)) {
		c.dual.Draw(c.theta, m.data.Y, 1/math.Sqrt(precision), c.rng)
	}
}
