package sparse

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/ergodic/ergodic/samplers/internal/fault"
	"github.com/ergodic/ergodic/samplers/internal/selection"
	"github.com/ergodic/ergodic/samplers/internal/valid"
	"github.com/ergodic/ergodic/samplers/internal/vec"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/variate"
)

// leastLambda is the lower end of the uniform prior on λ₁ and λ₂.
const leastLambda = 1e-5

// PointMassOptions set the prior of Atchadé (2017), and its samplers. The zero value is sensible.
type PointMassOptions struct {
	Slab Slab
	// Inclusion fixes q, each term's prior probability. Otherwise q ~ Beta(1, d^U) for d terms; U is 1.1 by default.
	Inclusion, U float64
	// MaxLambda is the upper end of the uniform prior on an unknown λ: 100 by default.
	MaxLambda float64
	// Gamma0, at most its default of 1/4, sets γ = min(1/d, Gamma0 σ²/λmax(X'X)). A smaller γ
	// brings the approximations nearer to the posterior, and slows every sampler.
	Gamma0 float64
	// MaxDrift caps the drift of Langevin proposals, if it is not 0.
	MaxDrift float64
	Start    Start
	// Track names the coefficients that the draws record: all by default, or none past 100 terms.
	Track []string
}

// A PointMassModel takes each coefficient to be 0, or a draw from any Slab. It is an mcmc.Sampler.
// An unknown σ is fixed at an estimate from the lasso's residuals (Atchadé 2017, §5.4).
type PointMassModel struct {
	model
	options          PointMassOptions
	lipschitz, gamma float64
}

// PointMass puts the prior on a likelihood whose logarithm is concave and smooth. The model's own sampler is Exact.
func PointMass(likelihood *Likelihood, options ...PointMassOptions) (_ *PointMassModel, err error) {
	defer fault.In("sparse", &err)
	o, err := valid.Single(options)
	if err != nil {
		return nil, err
	}
	m := &PointMassModel{}
	if m.model, err = newModel(likelihood, o.Start, o.Track); err != nil {
		return nil, err
	}
	if err := cmp.Or(o.Slab.check(), positive("U", o.U), positive("MaxLambda", o.MaxLambda), positive("MaxDrift", o.MaxDrift)); err != nil {
		return nil, err
	}
	o.U, o.MaxLambda, o.Gamma0 = cmp.Or(o.U, 1.1), cmp.Or(o.MaxLambda, 100), cmp.Or(o.Gamma0, 0.25)
	switch {
	case !(o.Gamma0 > 0 && o.Gamma0 <= 0.25):
		return nil, fmt.Errorf("the option Gamma0 is %g, but must be above 0 and at most 0.25, or the approximation may be improper", o.Gamma0)
	case !(o.Inclusion >= 0 && o.Inclusion < 1):
		return nil, fmt.Errorf("the option Inclusion is %g, but must lie between 0 and 1", o.Inclusion)
	case o.MaxLambda <= leastLambda || o.U > 30:
		return nil, fmt.Errorf("the option MaxLambda must be above %g, and U at most 30", leastLambda)
	}
	if m.lipschitz, err = likelihood.lipschitz(); err != nil {
		return nil, err
	}
	if o.Slab.kind == elasticSlab && o.Slab.ridge > 0 && likelihood.linear() {
		o.MaxLambda = max(2*leastLambda, min(o.MaxLambda, m.lipschitz*likelihood.variance()/o.Slab.ridge))
	}
	m.options, m.gamma = o, min(1/float64(len(likelihood.data.Names)), o.Gamma0/m.lipschitz)
	m.best = func() *selection.Sampler { return m.spiked(false) }
	return m, nil
}

// lipschitz bounds the eigenvalues of minus the log likelihood's Hessian.
func (l *Likelihood) lipschitz() (float64, error) {
	if l.functions != nil {
		if bound := l.functions().Lipschitz; bound > 0 {
			return bound, nil
		}
		return 0, errors.New("PointMass needs Functions.Lipschitz, a bound on the log likelihood's curvature")
	}
	s, err := l.spectrum()
	if err != nil {
		return 0, err
	}
	if l.data.Link == selection.Logit {
		return s.largest / 4, nil
	}
	return s.largest / l.variance(), nil
}

// Gamma returns γ, the variance of an excluded coefficient in the approximations.
func (m *PointMassModel) Gamma() float64 { return m.gamma }

// ErrorBound returns √(γd), the order of ForwardBackward's distance from the posterior, and the bound on that
// distance (Atchadé 2017, eqs. 17 and 21), which says nothing past 2. The bound is NaN but for a linear
// regression with an elastic-net slab whose λ are fixed.
func (m *PointMassModel) ErrorBound() (order, bound float64) {
	l, d, slab := m.likelihood, float64(len(m.likelihood.data.Names)), m.options.Slab
	if order = math.Sqrt(m.gamma * d); !l.linear() || slab.kind != elasticSlab || slab.learnt() {
		return order, math.NaN()
	}
	p := slab.at(slab.rates(), l.variance())
	rho := 1.5*m.gamma*p.a*p.a*d + 3*m.gamma*m.lipschitz*(d*(3+p.logZ)+vec.Dot(l.data.Y, l.data.Y)/(2*l.variance()))
	return order, order - 2*math.Expm1(-max(0, rho))
}

// learnt tells which of λ₁ and λ₂ are unknown and have an effect.
func (m *PointMassModel) learnt() [2]bool {
	s := m.options.Slab
	return [2]bool{s.learnt() && s.ridge < 1, s.learnt() && s.ridge > 0}
}

func (m *PointMassModel) described(algorithm string) *selection.Sampler {
	o := m.options
	s := m.sampler(append(m.likelihood.plugInLine(), fmt.Sprintf("Point masses at 0 and %v; q %s.", o.Slab,
		fixedOr(o.Inclusion, fmt.Sprintf("Beta(1, d^%g)", o.U))), algorithm)...)
	s.HasSigma = false
	for i, free := range []bool{o.Inclusion == 0, m.learnt()[0], m.learnt()[1]} {
		if free {
			s.Extra = append(s.Extra, []string{"q", "lambda1", "lambda2"}[i])
		}
	}
	return s
}

// Exact returns a sampler in which an excluded coefficient is N(0, γ) and the likelihood does not
// see it. This is the second weak spike-and-slab prior (Atchadé 2017, eq. 15), whose included coefficients have the exact posterior.
func (m *PointMassModel) Exact() mcmc.Sampler { return m.spiked(false) }

// WeakSpike returns the sampler of the first (eq. 13), in which the likelihood sees the
// excluded coefficients too. It is approximate. They are reported as 0.
func (m *PointMassModel) WeakSpike() mcmc.Sampler { return m.spiked(true) }

func (m *PointMassModel) spiked(seen bool) *selection.Sampler {
	s := m.described("Exact sampler, an indicator at a time.")
	if seen {
		s = m.described("Gibbs sampler under a weak spike.")
		s.Approximate = fmt.Sprintf("the point mass is widened to N(0, %.3g).", m.gamma)
	}
	s.Start = func(rng *variate.Stream) (selection.Kernel, error) {
		c := &weakChain{massChain: m.newMassChain(rng), seen: seen}
		c.Rho = make([]float64, len(c.in))
		return c, nil
	}
	return s
}

// A massChain holds the state that all of the model's samplers share.
type massChain struct {
	selection.State
	*point
	model  *PointMassModel
	rng    *variate.Stream
	in     []bool
	q      float64
	lambda [2]float64
	slab   density
	// The step of the walk on log λ, and its last chance of acceptance.
	stride, lambdaAccept float64
}

func (m *PointMassModel) newMassChain(rng *variate.Stream) *massChain {
	c := &massChain{model: m, rng: rng, lambda: m.options.Slab.rates(), stride: 1}
	c.point, c.Active = m.likelihood.start(m.start, rng)
	c.Beta, c.in = c.theta, make([]bool, len(c.theta))
	for _, j := range c.Active {
		c.in[j] = true
	}
	if m.options.Slab.learnt() {
		fill(c.lambda[:], min(max(c.variance, 1.5*leastLambda), (leastLambda+m.options.MaxLambda)/2))
	}
	c.slab = m.options.Slab.at(c.lambda, c.variance)
	c.drawInclusion()
	return c
}

// width is about the posterior standard deviation of a coefficient given the others.
func (c *massChain) width(j int) float64 {
	if c.squares == nil {
		return 1 / math.Sqrt(c.model.lipschitz)
	}
	return math.Sqrt(c.variance / c.squares[j])
}

func (c *massChain) list() {
	c.Active = c.Active[:0]
	for j, in := range c.in {
		if in {
			c.Active = append(c.Active, j)
		}
	}
}

func (c *massChain) drawInclusion() {
	o, k, d := c.model.options, float64(len(c.Active)), float64(len(c.in))
	if c.q = o.Inclusion; c.q == 0 {
		c.q = c.rng.Beta(k+1, d+math.Pow(d, o.U)-k)
	}
}

// finish draws q, walks on log λ under the part of the log target that follows the slab, and records the state.
func (c *massChain) finish(logTarget func() float64) {
	c.drawInclusion()
	o, learnt := c.model.options, c.model.learnt()
	if o.Slab.learnt() {
		old, proposed, logRatio := c.slab, c.lambda, -logTarget()
		for i, free := range learnt {
			if free {
				change := c.stride * c.rng.Normal()
				proposed[i], logRatio = proposed[i]*math.Exp(change), logRatio+change
			}
		}
		if c.lambdaAccept = 0; slices.Min(proposed[:]) > leastLambda && slices.Max(proposed[:]) < o.MaxLambda {
			c.slab = o.Slab.at(proposed, c.variance)
			c.lambdaAccept = math.Exp(min(0, logRatio+logTarget()))
		}
		if c.rng.Float64() < c.lambdaAccept {
			c.lambda = proposed
		} else {
			c.slab = old
		}
	}
	c.Extra = c.Extra[:0]
	for i, free := range [3]bool{o.Inclusion == 0, learnt[0], learnt[1]} {
		if free {
			c.Extra = append(c.Extra, [3]float64{c.q, c.lambda[0], c.lambda[1]}[i])
		}
	}
	if vec.Dot(c.Rho, c.Rho) >= 0 {
		c.publish(&c.State, c.rng)
	} else {
		c.Err = cmp.Or(c.err, errors.New("sparse: the slab's log density or the likelihood gave NaN"))
	}
}

func (c *massChain) Adapt(i, _ int) { c.stride = selection.Tune(c.stride, c.lambdaAccept, 0.3, i) }

func (c *massChain) logSlabs() (sum float64) {
	for _, j := range c.Active {
		sum += c.slab.log(c.theta[j])
	}
	return sum
}

type weakChain struct {
	*massChain
	seen bool
}

func (c *weakChain) Step() {
	gamma := c.model.gamma
	price := logit(c.q) + math.Log(2*math.Pi*gamma)/2
	c.reload()
	for j := range c.in {
		c.focus(j)
		value := c.theta[j]
		switch {
		case c.in[j]:
			value = slice(value, 4*c.width(j), c.rng, func(u float64) float64 { return c.gain(u) + c.slab.log(u) })
		case c.seen:
			value = slice(value, 3*math.Sqrt(gamma), c.rng, func(u float64) float64 { return c.gain(u) - u*u/(2*gamma) })
		default:
			value = math.Sqrt(gamma) * c.rng.Normal()
		}
		logOdds := price + c.slab.log(value) + value*value/(2*gamma)
		if !c.seen {
			logOdds += c.gain(value) - c.gain(0)
		}
		c.Rho[j] = selection.Logistic(logOdds)
		if c.in[j] = c.rng.Float64() < c.Rho[j]; !c.in[j] && !c.seen {
			value = 0
		}
		c.set(j, value)
	}
	c.list()
	c.drawIntercept(c.value, c.rng)
	c.finish(c.logSlabs)
}
