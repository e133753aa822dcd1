package sparse

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic/ergodic/samplers/internal/fault"
	"github.com/ergodic/ergodic/samplers/internal/selection"
	"github.com/ergodic/ergodic/samplers/internal/vec"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/moves"
	"github.com/ergodic/ergodic/samplers/variate"
)

// Slice returns a sampler that moves one β_j at a time by slice sampling.
func (m *SoftThresholdModel) Slice() mcmc.Sampler {
	s := m.described("Slice sampling, a coefficient at a time.")
	s.Start = func(rng *variate.Stream) (selection.Kernel, error) {
		return &sliceChain{thresholdChain: m.newThresholdChain(rng)}, nil
	}
	return s
}

// PrincipalSlice returns a sampler that takes 200 steps of Slice to find ten principal directions
// of β, and then slices along each, with a little noise added (Zheng and Duan, §5.1).
func (m *SoftThresholdModel) PrincipalSlice() mcmc.Sampler {
	s := m.described("Slice sampling along principal directions.")
	s.Start = func(rng *variate.Stream) (_ selection.Kernel, err error) {
		defer fault.In("sparse", &err)
		c := &sliceChain{thresholdChain: m.newThresholdChain(rng)}
		path, mean := make([][]float64, 200), make([]float64, len(c.raw))
		for i := range path {
			c.Step()
			path[i] = slices.Clone(c.raw)
			floats.AddScaled(mean, 1/float64(len(path)), c.raw)
		}
		for _, beta := range path {
			floats.Sub(beta, mean)
		}
		spectrum, err := newSpectrum(path)
		if err != nil {
			return nil, err
		}
		c.directions = spectrum.u[max(0, len(spectrum.u)-10):]
		c.origin, c.direction = mean, make([]float64, len(mean))
		return c, nil
	}
	return s
}

type sliceChain struct {
	*thresholdChain
	directions        [][]float64
	origin, direction []float64
}

func (c *sliceChain) Step() {
	c.drawOthers()
	for _, principal := range c.directions {
		c.slide(principal)
	}
	if c.directions == nil {
		for j, tau := range c.tau {
			c.focus(j)
			c.raw[j] = slice(c.raw[j], math.Sqrt(tau), c.rng, func(b float64) float64 { return c.gain(selection.Soft(b, c.level)) - b*b/(2*tau) })
			c.set(j, selection.Soft(c.raw[j], c.level))
		}
	}
	c.finish()
}

func (c *sliceChain) slide(principal []float64) {
	sd := 0.5 / math.Sqrt(float64(len(principal)))
	for j, v := range principal {
		c.direction[j] = v + sd*c.rng.Normal()
	}
	floats.Scale(1/floats.Norm(c.direction, 2), c.direction)
	copy(c.origin, c.raw)
	at := func(t float64) float64 {
		floats.AddScaledTo(c.raw, c.origin, t, c.direction)
		value := c.rethreshold(c.level)
		for j, b := range c.raw {
			value -= b * b / (2 * c.tau[j])
		}
		return value
	}
	at(slice(0, math.Sqrt(c.tau[0]), c.rng, at))
}

// NUTS returns moves.NUTS on β and the logarithms of the variances and of κ. The gradient jumps at the threshold.
func (m *SoftThresholdModel) NUTS(options ...moves.Options) mcmc.Sampler {
	s := m.described("No-U-Turn sampler.")
	s.Start = func(rng *variate.Stream) (selection.Kernel, error) {
		c := m.newThresholdChain(rng)
		u := &unknowns{}
		for j := range c.raw {
			u.add(&c.raw[j], false)
		}
		for j := 0; j < len(c.tau) && c.options.Tau == 0; j++ {
			u.add(&c.tau[j], true)
		}
		if c.options.Kappa == 0 {
			u.add(&c.level, true)
		}
		if c.sigma == 0 {
			u.add(&c.variance, true)
		}
		if c.hasIntercept() {
			u.add(&c.intercept, false)
		}
		return u.nuts(c, rng, options)
	}
	return s
}

func (c *thresholdChain) settle() {
	threshold(c.theta, c.raw, c.level)
	c.finish()
}

// logPosterior writes the gradient in the order in which NUTS lists the unknowns, Jacobians included.
func (c *thresholdChain) logPosterior(grad []float64) float64 {
	o, p := c.options, len(c.raw)
	lp := c.rethreshold(c.level)
	scores, factor := c.scores()
	byKappa, rest := 0.0, grad[p:]
	for j, b := range c.raw {
		lp, grad[j] = lp-b*b/(2*c.tau[j]), -b/c.tau[j]
		if c.theta[j] != 0 {
			slope := factor * vec.Dot(c.data.Columns()[j], scores)
			grad[j], byKappa = grad[j]+slope, byKappa-math.Copysign(1, b)*slope
		}
		if o.Tau == 0 {
			lp -= (o.TauShape+0.5)*math.Log(c.tau[j]) + o.TauScale/c.tau[j]
			rest[0], rest = (o.TauScale+b*b/2)/c.tau[j]-o.TauShape-0.5, rest[1:]
		}
	}
	if o.Kappa == 0 {
		lp += math.Log(c.level) - o.KappaRate*c.level
		rest[0], rest = 1+c.level*(byKappa-o.KappaRate), rest[1:]
	}
	if c.sigma == 0 {
		shape := c.noise[0] + c.data.Freedom()/2
		lp -= shape*math.Log(c.variance) + c.noise[1]/c.variance
		rest[0] = c.noise[1]/c.variance - c.value() - shape
	}
	if c.hasIntercept() {
		lp -= c.intercept * c.intercept / (2 * interceptSD * interceptSD)
		rest[0] = floats.Sum(scores) - c.intercept/(interceptSD*interceptSD)
	}
	return lp
}

// A smooth state has a log posterior with a gradient, and can record itself.
type smooth interface {
	logPosterior(grad []float64) float64
	settle()
	Current() *selection.State
}

// unknowns lay a state's numbers out as a vector, the positive ones by their logarithms.
type unknowns struct {
	places []*float64
	logged []bool
	x      []float64
}

func (u *unknowns) add(place *float64, logged bool) {
	value := *place
	if logged {
		value = math.Log(value)
	}
	u.places, u.logged, u.x = append(u.places, place), append(u.logged, logged), append(u.x, value)
}

func (u *unknowns) load(x []float64) {
	for i, place := range u.places {
		if *place = x[i]; u.logged[i] {
			*place = math.Exp(x[i])
		}
	}
}

func (u *unknowns) nuts(state smooth, rng *variate.Stream, options []moves.Options) (selection.Kernel, error) {
	chain, err := moves.NUTS(mcmc.Target{Names: mcmc.Indexed("x", len(u.x)), Init: slices.Clone(u.x), Gradient: func(x, grad []float64) float64 {
		u.load(x)
		return state.logPosterior(grad)
	}}, options...).NewChain(rng)
	return &nutsChain{smooth: state, unknowns: u, chain: chain}, err
}

type nutsChain struct {
	smooth
	*unknowns
	chain mcmc.Chain
}

func (c *nutsChain) Step() {
	c.chain.Step()
	c.chain.Values(c.x)
	c.load(c.x)
	c.settle()
	if failer, ok := c.chain.(mcmc.Failer); ok {
		c.Current().Err = failer.Err()
	}
}

func (c *nutsChain) Adapt(i, n int) {
	if adapter, ok := c.chain.(mcmc.Adapter); ok {
		adapter.Adapt(i, n)
	}
}
