package sparse

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"sync"

	"github.com/ergodic/ergodic/samplers/internal/selection"
	"github.com/ergodic/ergodic/samplers/internal/vec"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/moves"
	"github.com/ergodic/ergodic/samplers/variate"
)

func (f *FieldModel) described(algorithm string) *selection.Sampler {
	o := f.options
	s := f.sampler(fmt.Sprintf("σ² %s, τ %s, κ %s; ξ takes %d values; nugget %g.", fixedOr(o.Sigma*o.Sigma, inverseGammaText(o.NoiseShape, o.NoiseScale)),
		fixedOr(o.Tau, inverseGammaText(o.TauShape, o.TauScale)), fixedOr(o.Kappa, fmt.Sprintf("Exponential(%g)", o.KappaRate)), len(o.Ranges), o.Nugget), algorithm)
	for i, free := range f.free() {
		if free {
			s.Extra = append(s.Extra, []string{"tau", "kappa", "xi"}[i])
		}
	}
	return s
}

func (f *FieldModel) free() [3]bool {
	return [3]bool{f.options.Tau == 0, f.options.Kappa == 0, len(f.bases) > 1}
}

func (f *FieldModel) gibbs() *selection.Sampler {
	s := f.described("Anti-correlation Gibbs sampler.")
	s.Start = func(rng *variate.Stream) (selection.Kernel, error) {
		c := f.newFieldChain(rng)
		c.Rho = make([]float64, len(c.Beta))
		for k, layer := range c.layers {
			layer.thresholder, layer.rho = newThresholder(len(layer.y)), c.Rho[k*len(layer.y):][:len(layer.y)]
		}
		return c, nil
	}
	return s
}

// Metropolis returns a sampler that moves one pixel at a time by a random walk, for up to 2500 pixels.
// It stands in for that of Kang, Reich and Staicu (2018), and is not their code.
func (f *FieldModel) Metropolis() mcmc.Sampler {
	if f.height*f.width > 2500 {
		return f.refuse(errors.New("the Metropolis sampler holds a dense precision, and takes at most 2500 pixels"))
	}
	s := f.described("Metropolis within Gibbs, a pixel at a time.")
	s.HasAccept = true
	s.Start = func(rng *variate.Stream) (selection.Kernel, error) {
		return &pixelChain{fieldChain: f.newFieldChain(rng), scale: 2}, nil
	}
	return s
}

// NUTS returns moves.NUTS for a FieldModel with one range. Zheng and Duan set MaxDepth to 7.
func (f *FieldModel) NUTS(options ...moves.Options) mcmc.Sampler {
	if len(f.bases) > 1 {
		return f.refuse(errors.New("NUTS cannot move among Ranges; give just one"))
	}
	s := f.described("No-U-Turn sampler.")
	s.Start = func(rng *variate.Stream) (selection.Kernel, error) {
		c, u := f.newFieldChain(rng), &unknowns{}
		for _, layer := range c.layers {
			for s := range layer.beta {
				u.add(&layer.beta[s], false)
			}
		}
		for i, fixed := range []float64{f.options.Sigma, f.options.Tau, f.options.Kappa} {
			if fixed == 0 {
				u.add([]*float64{&c.variance, &c.tau, &c.level}[i], true)
			}
		}
		return u.nuts(c, rng, options)
	}
	return s
}

type fieldChain struct {
	selection.State
	*FieldModel
	rng                  *variate.Stream
	layers               []*layer
	variance, tau, level float64
	at, steps            int // at is the place of ξ
	scores               []float64
}

// A layer is one frame's part of a chain, with a stream of its own.
type layer struct {
	*thresholder
	rng                          *variate.Stream
	y, beta, theta, rho, u, work []float64
	energy                       float64
}

func (f *FieldModel) newFieldChain(rng *variate.Stream) *fieldChain {
	o, n := f.options, f.height*f.width
	c := &fieldChain{FieldModel: f, rng: rng, at: f.startRange, variance: cmp.Or(o.Sigma*o.Sigma, f.startVar), tau: cmp.Or(o.Tau, f.startTau), scores: make([]float64, len(f.bases))}
	c.level, c.Beta = cmp.Or(o.Kappa, math.Sqrt(min(c.tau, c.variance))/2), make([]float64, n*len(f.y))
	b := f.bases[c.at]
	for k, y := range f.y {
		l := &layer{rng: rng.Split(), y: y, beta: make([]float64, n), theta: c.Beta[k*n:][:n], u: make([]float64, n), work: make([]float64, n)}
		// β starts as a draw from the unthresholded posterior, so that it is as rough as ξ and τ expect.
		b.forward(l.u, y, l.work)
		for s, value := range b.values {
			share := c.tau * value / (c.tau*value + c.variance)
			l.u[s] = share*l.u[s] + math.Sqrt(share*c.variance)*rng.Normal()
		}
		b.backward(l.beta, l.u, l.work)
		c.layers = append(c.layers, l)
	}
	return c
}

func (c *fieldChain) each(work func(l *layer)) {
	if len(c.layers) == 1 || len(c.Beta) < 2000 {
		for _, l := range c.layers {
			work(l)
		}
		return
	}
	var group sync.WaitGroup
	for _, l := range c.layers {
		group.Go(func() { work(l) })
	}
	group.Wait()
}

func (c *fieldChain) Step() {
	c.drawOthers()
	b := c.bases[c.at]
	e := (1 + defaultMargin) / (c.tau * b.least)
	c.each(func(l *layer) {
		for s, inverse := range b.inverse {
			gap := e - inverse/c.tau
			l.u[s] = gap*l.u[s] + math.Sqrt(gap)*l.rng.Normal()
			l.a[s], l.d[s], l.e[s], l.kappa[s] = l.y[s]/c.variance, 1/c.variance, e, c.level
		}
		b.backward(l.c, l.u, l.work)
		l.draw(l.beta, l.theta, l.rho, l.rng)
	})
	c.settle()
}

// energy returns the sum of β'R⁻¹β over the frames, and leaves their coordinates in that basis.
func (c *fieldChain) energy(b *basis) (sum float64) {
	c.each(func(l *layer) {
		b.forward(l.u, l.beta, l.work)
		l.energy = b.energy(l.u)
	})
	for _, l := range c.layers {
		sum += l.energy
	}
	return sum
}

func (c *fieldChain) squares(kappa float64) (sum float64) {
	for _, l := range c.layers {
		for s, b := range l.beta {
			gap := l.y[s] - math.Copysign(max(math.Abs(b)-kappa, 0), b)
			sum += gap * gap
		}
	}
	return sum
}

func (c *fieldChain) drawOthers() {
	o, half := c.options, float64(len(c.Beta))/2
	// Weighing every range costs as much as that many steps, so it is done that rarely.
	if c.steps++; len(c.bases) > 1 && c.steps%len(c.bases) == 0 {
		for at, b := range c.bases {
			energy := c.energy(b)
			if c.scores[at] = -float64(len(c.layers)) * b.logDet / 2; o.Tau == 0 {
				c.scores[at] -= (o.TauShape + half) * math.Log(o.TauScale+energy/2)
			} else {
				c.scores[at] -= energy / (2 * c.tau)
			}
		}
		c.at = max(0, c.rng.LogCategorical(c.scores))
	}
	if energy := c.energy(c.bases[c.at]); o.Tau == 0 {
		c.tau = c.rng.InverseGamma(o.TauShape+half, o.TauScale+energy/2)
	}
	if o.Kappa == 0 {
		c.level = drawKappa(c.level, o.KappaRate, c.rng, func(kappa float64) float64 { return -c.squares(kappa) / (2 * c.variance) })
	}
	if o.Sigma == 0 {
		c.variance = c.rng.InverseGamma(o.NoiseShape+half, o.NoiseScale+c.squares(c.level)/2)
	}
}

func (c *fieldChain) settle() {
	for _, l := range c.layers {
		threshold(l.theta, l.beta, c.level)
	}
	c.Active, c.Sigma, c.Extra = nonZero(c.Active, c.Beta), math.Sqrt(c.variance), c.Extra[:0]
	for i, free := range c.free() {
		if free {
			c.Extra = append(c.Extra, [3]float64{c.tau, c.level, c.options.Ranges[c.at]}[i])
		}
	}
}

// logPosterior writes the gradient in the order in which NUTS lists the unknowns, Jacobians included.
func (c *fieldChain) logPosterior(grad []float64) float64 {
	o, half := c.options, float64(len(c.Beta))/2
	squares, energy, byKappa := c.squares(c.level), 0.0, 0.0
	for _, l := range c.layers {
		c.bases[0].solve(l.u, l.beta, l.work)
		energy += vec.Dot(l.u, l.beta)
		for s, b := range l.beta {
			if grad[s] = -l.u[s] / c.tau; math.Abs(b) > c.level {
				slope := (l.y[s] - selection.Soft(b, c.level)) / c.variance
				grad[s], byKappa = grad[s]+slope, byKappa-math.Copysign(1, b)*slope
			}
		}
		grad = grad[len(l.beta):]
	}
	lp := -squares/(2*c.variance) - energy/(2*c.tau)
	variance := func(fixed, value, sum, shape, scale float64) {
		if fixed == 0 {
			lp -= (shape+half)*math.Log(value) + scale/value
			grad[0], grad = (scale+sum/2)/value-shape-half, grad[1:]
		}
	}
	variance(o.Sigma, c.variance, squares, o.NoiseShape, o.NoiseScale)
	variance(o.Tau, c.tau, energy, o.TauShape, o.TauScale)
	if o.Kappa == 0 {
		lp += math.Log(c.level) - o.KappaRate*c.level
		grad[0] = 1 + c.level*(byKappa-o.KappaRate)
	}
	return lp
}

type pixelChain struct {
	*fieldChain
	precision [][]float64 // R⁻¹ of the basis below
	basis     *basis
	scale     float64
}

func (c *pixelChain) Step() {
	c.drawOthers()
	if b := c.bases[c.at]; b != c.basis {
		c.basis, c.precision = b, make([][]float64, len(b.values))
		for s, l := 0, c.layers[0]; s < len(b.values); s++ {
			clear(l.u)
			l.u[s], c.precision[s] = 1, make([]float64, len(l.u))
			b.solve(c.precision[s], l.u, l.work)
		}
	}
	c.Accept = 0
	for _, l := range c.layers {
		for s, row := range c.precision {
			old := l.beta[s]
			change := c.scale * c.rng.Normal() / math.Sqrt(row[s]/c.tau+1/c.variance)
			before, after := l.y[s]-selection.Soft(old, c.level), l.y[s]-selection.Soft(old+change, c.level)
			if c.rng.Exponential() > (after*after-before*before)/(2*c.variance)+change*(vec.Dot(row, l.beta)+change*row[s]/2)/c.tau {
				l.beta[s] += change
				c.Accept += 1 / float64(len(c.Beta))
			}
		}
	}
	c.settle()
}

func (c *pixelChain) Adapt(i, _ int) { c.scale = selection.Tune(c.scale, c.Accept, 0.44, i) }
