package mixed

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic/ergodic/samplers/frame"
	"github.com/ergodic/ergodic/samplers/internal/fault"
	"github.com/ergodic/ergodic/samplers/internal/valid"
	"github.com/ergodic/ergodic/samplers/internal/vec"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/report"
	"github.com/ergodic/ergodic/samplers/variate"
)

// A ProbitModel is P(y = 1) = Φ(Xβ + Zu + offset). It is an [mcmc.Sampler] of the
// coefficients, variances and effects.
//
// For the effects alone, given β and Λ, put Xβ in an offset and use [Known]:
// "y ~ 0 + offset(eta) + (1 | g)".
type ProbitModel struct {
	model
	event string
	// signs are ±1.
	signs []float64
}

// Probit sets up a probit mixed model. See [frame.Design.Binary] for the responses that it takes.
func Probit(formula string, data *frame.Frame, options ...Options) (_ *ProbitModel, err error) {
	defer fault.In("mixed", &err)
	opts, err := valid.Single(options)
	if err != nil {
		return nil, err
	}
	if opts.Prior.kind == normalGammaPrior || opts.Residual.kind != defaultVariance {
		return nil, errors.New("the option Residual and the prior NormalGamma are for mixed.Linear")
	}
	m := new(ProbitModel)
	if err := m.load(formula, data); err != nil {
		return nil, err
	}
	if m.signs, m.event, err = m.data.Design.Binary(); err != nil {
		return nil, err
	}
	for i, y := range m.signs {
		m.signs[i] = 2*y - 1
	}
	if len(m.x) > 0 && !slices.Contains(m.signs, -m.signs[0]) {
		m.data.Warnings = append(m.data.Warnings, "The response is the same in every row, so the result rests on the prior.")
	}
	priors, err := m.setPriors(opts, 2.5, 10)
	if err != nil {
		return nil, err
	}
	if err := m.finish(opts, fmt.Sprintf("Probit mixed model %s, for the probability that %s", formula, m.event), priors, Known(1)); err != nil {
		return nil, err
	}
	return m, nil
}

// Names lists the recorded quantities.
func (m *ProbitModel) Names() []string { return m.best().Names() }

// Parameters lists them without the random effects, for Draws.Select.
func (m *ProbitModel) Parameters() []string { return m.parameters() }

// NewChain starts a chain of the exact sampler that suits the model. Which that
// is may change between versions; a method such as Augmented fixes it.
func (m *ProbitModel) NewChain(rng *variate.Stream) (mcmc.Chain, error) {
	return m.best().NewChain(rng)
}

// Describe gives the model, its priors, the rows that it dropped and its sampler.
func (m *ProbitModel) Describe() []string { return m.best().(mcmc.Describer).Describe() }

// Table shows the model before it is sampled.
func (m *ProbitModel) Table() report.Table { return m.table() }

// String gives the model's table as aligned text.
func (m *ProbitModel) String() string { return m.table().String() }

func (m *ProbitModel) best() mcmc.Sampler {
	name := "an over-relaxed Haar sandwich, with each effect rescaled together with its standard deviation"
	if len(m.blocks) > 1 {
		name = collapsed
	}
	return m.sampler("Sampler: "+name+".", func(rng *variate.Stream) (mcmc.Chain, error) {
		c := m.newChain(rng, m.blocks)
		c.sandwich, c.stretching = true, true
		return c, nil
	})
}

// Augmented draws the latent normals, β and u together, and then the variances.
func (m *ProbitModel) Augmented() mcmc.Sampler { return m.variant("data augmentation", false) }

// Sandwich is Augmented with the latent normals rescaled, by a Haar step with β and u integrated out.
func (m *ProbitModel) Sandwich() mcmc.Sampler { return m.variant("a Haar sandwich", true) }

func (m *ProbitModel) variant(name string, sandwich bool) mcmc.Sampler {
	return m.jointSampler("Sampler: "+name+".", func(rng *variate.Stream, whole []*block) mcmc.Chain {
		c := m.newChain(rng, whole)
		c.sandwich = sandwich
		return c
	})
}

// relaxation is the correlation between one step's noise in θ and the next's.
const relaxation = -0.8

type probitChain struct {
	state
	sandwich, stretching bool
	// stale is set while the factor is not that of the current variances.
	stale, learning bool
	signs, offset   []float64
	// y holds the latent normals.
	y []float64
	// base is the prior's shift less W'offset, and halfBase is L⁻¹ base.
	base, halfBase []float64
	// The rest is scratch for the model's own sampler.
	noise, margins, slopes, terms []float64
}

func (m *ProbitModel) newChain(rng *variate.Stream, blocks []*block) *probitChain {
	c := &probitChain{state: m.newState(rng, blocks), signs: m.signs, y: make([]float64, len(m.signs))}
	c.learning = slices.ContainsFunc(m.terms, func(t *term) bool { return t.law.kind != known })
	c.base, c.halfBase = make([]float64, len(c.theta)), make([]float64, len(c.theta))
	c.noise, c.margins, c.slopes, c.terms = slices.Clone(c.base), slices.Clone(c.y), slices.Clone(c.y), slices.Clone(c.y)
	c.setOffset(m.data.Design.Offset())
	return c
}

func (c *probitChain) setOffset(offset []float64) {
	c.offset, c.stale = offset, true
	c.model.project(c.base, offset)
	floats.Scale(-1, c.base)
	floats.Add(c.base[c.model.fixedAt:], c.model.prior.Shift)
	c.setResiduals()
}

func (c *probitChain) setResiduals() {
	floats.SubTo(c.e, c.y, c.offset)
	c.model.addFit(c.e, -1, c.theta)
}

func (c *probitChain) Step() {
	c.drawLatents()
	if c.drawEffects(); c.learning && c.err == nil {
		c.drawCovariances()
		if c.stale = true; c.stretching {
			c.stretchEffects(c)
		}
	}
}

func (c *probitChain) drawLatents() {
	for i, sign := range c.signs {
		// Most rows lie on their own side, where one plain draw usually serves.
		mean := sign * (c.y[i] - c.e[i])
		y := mean + c.rng.Normal()
		if !(y > 0) {
			y = c.rng.TruncatedNormal(mean, 1, 0, math.Inf(1))
		}
		c.y[i] = sign * y
	}
}

func (c *probitChain) drawEffects() {
	if len(c.conditionals) > 1 {
		c.setResiduals()
		c.sweep(nil)
		return
	}
	whole := c.conditionals[0]
	if c.stale {
		if !c.factorise(whole, nil) {
			return
		}
		copy(c.halfBase, c.base)
		whole.factor.Solve(c.halfBase)
		c.stale = false
	}
	if c.stretching {
		copy(c.noise, c.theta)
		whole.factor.MulTrans(c.noise)
	}
	c.model.project(c.theta, c.y)
	if whole.factor.Solve(c.theta); c.stretching {
		floats.Sub(c.noise, c.theta)
		floats.Sub(c.noise, c.halfBase)
	}
	if c.sandwich {
		// With an offset or a prior mean, g² is not gamma.
		a, b := vec.Dot(c.y, c.y)-vec.Dot(c.theta, c.theta), vec.Dot(c.y, c.offset)+vec.Dot(c.theta, c.halfBase)
		g := c.rng.ModifiedHalfNormal(float64(len(c.y)), a, b)
		floats.Scale(g, c.y)
		floats.Scale(g, c.theta)
	}
	floats.Add(c.theta, c.halfBase)
	if c.stretching {
		c.overrelax()
	} else {
		c.addNoise(c.theta)
	}
	whole.factor.SolveTrans(c.theta)
	c.setResiduals()
}

// overrelax adds noise that opposes the last (Adler 1981), which lengthens
// the steps of the latent normals' random walk. The noise L'(θ - mean) is standard
// normal and independent of them, so a sandwich move may come between.
func (c *probitChain) overrelax() {
	for j, noise := range c.noise {
		c.theta[j] += relaxation*noise + math.Sqrt(1-relaxation*relaxation)*c.rng.Normal()
	}
}

// aim and gain judge a stretch with the latent normals integrated out, as they would
// pin it. That is valid because they are drawn afresh before their next use.
func (c *probitChain) aim() {
	for i, sign := range c.signs {
		c.margins[i], c.slopes[i] = sign*(c.y[i]-c.e[i]), sign*c.part[i]
	}
}

func (c *probitChain) gain(g float64) float64 {
	copy(c.terms, c.margins)
	vec.AddScaled(c.terms, g-1, c.slopes)
	vec.LogPhi(c.terms, nil, c.terms)
	return floats.Sum(c.terms)
}
