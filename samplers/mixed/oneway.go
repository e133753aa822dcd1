package mixed

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/ergodic/ergodic/samplers/exact"
	"github.com/ergodic/ergodic/samplers/frame"
	"github.com/ergodic/ergodic/samplers/internal/compose"
	"github.com/ergodic/ergodic/samplers/internal/digest"
	"github.com/ergodic/ergodic/samplers/internal/fault"
	"github.com/ergodic/ergodic/samplers/internal/regress"
	"github.com/ergodic/ergodic/samplers/internal/valid"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/report"
	"github.com/ergodic/ergodic/samplers/variate"
)

var errNoOneWay = errors.New("mixed: the model is empty; make it with mixed.OneWay")

// A OneWayModel is y ~ N(θ[group], 1/λe), θ ~ N(μ, 1/λθ). With μ and θ integrated out
// only two precisions are left, so it can be drawn from directly (Haran 2003, chapter 5).
//
// For groups g it records "(Intercept)", "sigma", "sd(g)", the intraclass correlation
// "icc", the mean of a new group "new(g)", and the effects θ - μ as "g[level]".
type OneWayModel struct {
	data *regress.Data
	// The means, like the prior's mean, are measured from the origin of data.
	sizes, means              []float64
	within                    float64
	priorMean, priorPrecision float64
	// priors are those of λθ and λe.
	priors       [2]Dispersion
	marginal     *exact.TFit
	best         mcmc.Sampler
	names, lines []string
	identity     mcmc.Identity
}

// OneWay makes the model of a formula such as "travel ~ (1 | rail)". It takes the
// priors of Linear, but for NormalGamma and Known. The groups may differ in size.
func OneWay(formula string, data *frame.Frame, options ...Options) (_ *OneWayModel, err error) {
	defer fault.In("mixed", &err)
	opts, err := valid.Single(options)
	if err != nil || data == nil {
		return nil, cmp.Or(err, errors.New("the data are nil"))
	}
	design, err := data.MixedDesign(formula)
	if err != nil {
		return nil, err
	}
	groupings, intercept := design.Groupings(), []string{"(Intercept)"}
	if len(groupings) != 1 || !slices.Equal(design.Names(), intercept) || !slices.Equal(groupings[0].Effects.Names(), intercept) {
		return nil, fmt.Errorf("the formula %q is not of the form y ~ (1 | group); mixed.Linear fits it", formula)
	}
	m := new(OneWayModel)
	if m.data, err = regress.NewData(design); err != nil {
		return nil, err
	}
	if err = m.data.ReadResponse(); err != nil {
		return nil, err
	}
	m.tally(groupings[0])
	if err = m.setPriors(opts); err != nil {
		return nil, err
	}
	m.lines = append([]string{fmt.Sprintf("One-way model %s, on %d rows in %d groups.", formula, len(m.data.Y), len(m.sizes)),
		fmt.Sprintf("Priors: mean ~ N(%.6g, sd %.4g); between groups %v; within %v.", m.priorMean+m.data.Origin, 1/math.Sqrt(m.priorPrecision), m.priors[0], m.priors[1])}, m.data.Remarks...)
	y, _ := design.Y() // The data have read it.
	m.identity = regress.Identify("the one-way model "+formula, "one-way", design, y)
	m.identity.Prior = digest.Of(
		"",
		[]float64{m.priorMean, m.priorPrecision},
		m.priors[0].numbers(),
		m.priors[1].numbers(),
	)
	start := -2 * math.Log(cmp.Or(m.data.Spread, 1))
	if m.marginal, err = exact.FitT([]string{"log lambda_theta", "log lambda_e"}, m.logMarginal, []float64{start, start}, 5); err != nil {
		return nil, fmt.Errorf("the posterior of the variances has no mode, as when the values within each group are equal: %w", err)
	}
	m.best = m.Blocked()
	if envelope, rate, _ := m.Envelope(m.marginal); rate > 0.02 {
		m.best = m.sampler("Metropolised rejection, whose draws are independent under its numerical bound", exact.MetropolizedRejection(envelope))
	}
	return m, nil
}

func (m *OneWayModel) tally(g frame.Grouping) {
	m.sizes, m.means = make([]float64, len(g.Levels)), make([]float64, len(g.Levels))
	for row, i := range g.Index {
		m.sizes[i]++
		before := m.data.Y[row] - m.means[i]
		m.means[i] += before / m.sizes[i]
		m.within += before * (m.data.Y[row] - m.means[i])
	}
	m.names = []string{"(Intercept)", "sigma", "sd(" + g.Name + ")", "icc", "new(" + g.Name + ")"}
	for _, level := range g.Levels {
		m.names = append(m.names, g.Name+"["+level+"]")
	}
}

func (m *OneWayModel) setPriors(opts Options) error {
	if len(opts.Variances) > 1 || opts.Related != nil || opts.Unscaled || opts.Prior.kind == normalGammaPrior {
		return errors.New("a one-way model takes a Normal prior, one of Variances, and Residual")
	}
	m.priors[1] = opts.Residual
	copy(m.priors[:1], opts.Variances)
	if opts.Prior.kind == defaultPrior || m.priors[0].kind == defaultVariance || m.priors[1].kind == defaultVariance {
		if err := m.data.NeedSpread(); err != nil {
			return err
		}
	}
	sd := 10 * m.data.Spread
	if opts.Prior.kind == normalPrior {
		m.priorMean, sd = opts.Prior.a-m.data.Origin, opts.Prior.b
	}
	if m.priorPrecision = 1 / (sd * sd); !valid.Finite(m.priorMean) || !(sd > 1e-100 && sd < 1e102) {
		return fmt.Errorf("the prior Normal(%g, %g) needs a finite mean, and a positive, finite standard deviation", opts.Prior.a, sd)
	}
	for k, prior := range m.priors {
		switch prior.kind {
		case known:
			return errors.New("a one-way model takes no Known variance; mixed.Linear does")
		case defaultVariance:
			m.priors[k] = HalfT(3, 2.5*m.data.Spread)
		}
	}
	return cmp.Or(m.priors[0].check(), m.priors[1].check())
}

// pool returns the mean and precision of μ given the precisions.
func (m *OneWayModel) pool(between, within float64) (mean, precision float64) {
	mean, precision = m.priorPrecision*m.priorMean, m.priorPrecision
	for i, n := range m.sizes {
		v := 1 / (1/between + 1/(n*within))
		mean, precision = mean+v*m.means[i], precision+v
	}
	return mean / precision, precision
}

// logMarginal is the posterior of log λθ and log λe (Haran 2003, equation 5.2, for any group sizes).
func (m *OneWayModel) logMarginal(z []float64) float64 {
	between, within := math.Exp(z[0]), math.Exp(z[1])
	mean, precision := m.pool(between, within)
	twice := float64(len(m.data.Y)-len(m.sizes))*z[1] - within*m.within - math.Log(precision) - m.priorPrecision*(m.priorMean-mean)*(m.priorMean-mean)
	for i, n := range m.sizes {
		v := 1 / (1/between + 1/(n*within))
		twice += math.Log(v) - v*(m.means[i]-mean)*(m.means[i]-mean)
	}
	for k, prior := range m.priors {
		if nu := 2 * prior.shape; prior.kind == halfT {
			twice -= z[k] + (nu+1)*math.Log1p(math.Exp(-z[k])/(nu*prior.scale*prior.scale))
		} else {
			twice += nu*z[k] - 2*prior.scale*math.Exp(z[k])
		}
	}
	if !valid.Finite(twice) { // a precision has overflowed
		return math.Inf(-1)
	}
	return twice / 2
}

// complete draws μ and θ given the precisions, and records all in x. It returns the
// sums of squares between and within the groups.
func (m *OneWayModel) complete(x []float64, between, within float64, rng *variate.Stream) [2]float64 {
	mean, precision := m.pool(between, within)
	mu, squares := mean+rng.Normal()/math.Sqrt(precision), [2]float64{0, m.within}
	x[0], x[1], x[2], x[3] = m.data.Origin+mu, 1/math.Sqrt(within), 1/math.Sqrt(between), within/(within+between)
	x[4] = x[0] + x[2]*rng.Normal()
	for i, n := range m.sizes {
		total, gap := n*within+between, m.means[i]-mu
		effect := n*within*gap/total + rng.Normal()/math.Sqrt(total)
		x[5+i], squares[0], squares[1] = effect, squares[0]+effect*effect, squares[1]+n*(gap-effect)*(gap-effect)
	}
	return squares
}

// Marginal returns the posterior of log λθ and log λe, with t laws of 5 degrees of freedom matched to it.
func (m *OneWayModel) Marginal() (*exact.TFit, error) {
	f := m.marginal
	if f == nil {
		return nil, errNoOneWay
	}
	return &exact.TFit{Names: slices.Clone(f.Names), Mode: slices.Clone(f.Mode), Scale: slices.Clone(f.Scale), Nu: f.Nu, LogDensity: f.LogDensity}, nil
}

// Envelope serves the samplers of package exact. It proposes the precisions from a fit,
// which is the Marginal if it is nil, and the rest from their exact conditional. The
// bound is numerical, and acceptance is the rate of rejection sampling under it.
func (m *OneWayModel) Envelope(fit *exact.TFit) (envelope exact.Envelope, acceptance float64, err error) {
	if m.marginal == nil {
		return envelope, 0, errNoOneWay
	}
	own := *cmp.Or(fit, m.marginal)
	if own.LogDensity = m.logMarginal; len(own.Mode) != 2 || len(own.Scale) != 2 || !valid.Positive(own.Nu) {
		return envelope, 0, errors.New("mixed: the fit must be of two log precisions, with positive, finite degrees of freedom")
	}
	precisions, acceptance := own.Envelope()
	// The conditional of μ and θ cancels from the ratio, so both densities leave it out.
	return exact.Envelope{Names: m.Names(), Bound: precisions.Bound,
		LogDensity: func(x []float64) float64 { return m.logMarginal([]float64{-2 * math.Log(x[2]), -2 * math.Log(x[1])}) },
		Propose: func(x []float64, rng *variate.Stream) float64 {
			logR := precisions.Propose(x[:2], rng)
			m.complete(x, math.Exp(x[0]), math.Exp(x[1]), rng)
			return logR
		}}, acceptance, nil
}

// Blocked draws μ and θ together, and then the precisions (Hobert and Geyer 1998).
func (m *OneWayModel) Blocked() mcmc.Sampler {
	if m.marginal == nil {
		return compose.Refuse(errNoOneWay)
	}
	return m.sampler("block Gibbs", compose.Sampler{Start: func(rng *variate.Stream) (mcmc.Chain, error) {
		c := &blockedChain{model: m, rng: rng, x: make([]float64, len(m.names))}
		for k := range c.lambda {
			c.lambda[k] = math.Exp(m.marginal.Mode[k] + rng.Normal())
		}
		return c, nil
	}})
}

type blockedChain struct {
	model  *OneWayModel
	rng    *variate.Stream
	lambda [2]float64
	x      []float64
}

func (c *blockedChain) Step() {
	m := c.model
	counts := [2]float64{float64(len(m.sizes)), float64(len(m.data.Y))}
	squares := m.complete(c.x, c.lambda[0], c.lambda[1], c.rng)
	for k, prior := range m.priors {
		rate := prior.scale
		if nu := 2 * prior.shape; prior.kind == halfT {
			rate = nu * c.rng.Gamma((nu+1)/2, nu*c.lambda[k]+1/(prior.scale*prior.scale))
		}
		c.lambda[k] = c.rng.Gamma(prior.shape+counts[k]/2, rate+squares[k]/2)
	}
}

func (c *blockedChain) Values(dst []float64) { copy(dst, c.x) }

func (m *OneWayModel) sampler(line string, inner mcmc.Sampler) mcmc.Sampler {
	return compose.Sampler{
		Quantities: m.names,
		Lines:      slices.Concat(m.lines, m.data.Warnings, []string{"Sampler: " + line + "."}),
		Origin:     m.identity,
		Start:      inner.NewChain,
	}
}

// Names lists the recorded quantities.
func (m *OneWayModel) Names() []string { return slices.Clone(m.names) }

// NewChain starts Metropolised rejection on the Envelope, or Blocked if few of its proposals would be kept.
func (m *OneWayModel) NewChain(rng *variate.Stream) (mcmc.Chain, error) {
	if m.best == nil {
		return nil, errNoOneWay
	}
	return m.best.NewChain(rng)
}

// Describe gives the model, its priors and its sampler.
func (m *OneWayModel) Describe() []string {
	if describer, ok := m.best.(mcmc.Describer); ok {
		return describer.Describe()
	}
	return nil
}

// Identity tells the posterior apart from others.
func (m *OneWayModel) Identity() mcmc.Identity { return m.identity }

// Table shows the model before it is sampled.
func (m *OneWayModel) Table() report.Table {
	if m.data == nil {
		return report.Table{Title: errNoOneWay.Error()}
	}
	return m.data.Table(m.names, m.lines)
}

// String gives the table as aligned text.
func (m *OneWayModel) String() string { return m.Table().String() }
