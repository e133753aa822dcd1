package linear

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic/ergodic/samplers/internal/cholesky"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/variate"
)

const (
	leapsPerStep = 3
	// sweepEvery steps, a sweep of the augmentation frees a chain that the proposal has left in a tail.
	sweepEvery = 4
	// leastAcceptance is where leaps stop paying for the sweeps that they replace.
	leastAcceptance = 0.15
	proposalNu      = 12
)

// A marginal chain also knows its posterior with the latent variables integrated out.
type marginal interface {
	mcmc.Chain
	mcmc.Failer
	mcmc.Warner
	mcmc.Identified
	shared() *state
	// logPosterior is the log density of γ and the log dispersion.
	logPosterior(gamma []float64, logDispersion float64) float64
}

func (s *state) shared() *state { return s }

// A leapChain adds independence Metropolis steps to an augmentation, each of which
// costs a fraction of a sweep. Their t proposal is fitted to the warm-up draws, and is
// used only if the end of the warm-up shows that it is accepted often enough.
type leapChain struct {
	marginal
	leaping bool
	steps   int

	// The point is γ, then the log dispersion unless that is known.
	point, candidate, mean []float64
	root                   *cholesky.Dense
	seen, accepted, tried  float64
	// logRatio is the log of the posterior over the proposal at the point.
	logRatio float64
}

func newLeapChain(inner marginal) *leapChain {
	d := len(inner.shared().base.names)
	return &leapChain{
		marginal:  inner,
		point:     make([]float64, d),
		candidate: make([]float64, d),
		mean:      make([]float64, d),
		root:      cholesky.NewDense(d),
	}
}

func (c *leapChain) Step() {
	if !c.leaping {
		c.marginal.Step()
		return
	}
	if c.steps%sweepEvery == 0 {
		c.marginal.Step()
		c.readPoint()
		c.root.Solve(floats.SubTo(c.candidate, c.point, c.mean))
		c.logRatio = c.ratioAt(c.point, floats.Dot(c.candidate, c.candidate))
	}
	c.steps++
	for range leapsPerStep {
		c.leap()
	}
}

func (c *leapChain) readPoint() {
	s := c.shared()
	if p := copy(c.point, s.gamma); p < len(c.point) {
		c.point[p] = math.Log(s.dispersion)
	}
}

// ratioAt takes the point's squared distance from the proposal's centre.
func (c *leapChain) ratioAt(x []float64, distance float64) float64 {
	s := c.shared()
	logDispersion := x[len(x)-1]
	if s.base.dispersion.known {
		logDispersion = math.Log(s.dispersion)
	}
	return c.logPosterior(x[:len(s.gamma)], logDispersion) + float64(proposalNu+len(x))/2*math.Log1p(distance/proposalNu)
}

func (c *leapChain) leap() {
	s := c.shared()
	stretch := 1 / math.Sqrt(s.rng.Gamma(proposalNu/2, proposalNu/2))
	for j := range c.candidate {
		c.candidate[j] = stretch * s.rng.Normal()
	}
	distance := floats.Dot(c.candidate, c.candidate)
	c.root.Mul(c.candidate)
	floats.Add(c.candidate, c.mean)
	c.tried++
	if logRatio := c.ratioAt(c.candidate, distance); logRatio-c.logRatio > -s.rng.Exponential() {
		c.logRatio = logRatio
		c.accepted++
		if p := copy(s.gamma, c.candidate); p < len(c.candidate) {
			s.dispersion = math.Exp(c.candidate[p])
		}
	}
}

// Adapt gathers moments from 10% to 90% of the warm-up, and tries the proposal in the rest.
func (c *leapChain) Adapt(i, n int) {
	switch trial := n * 9 / 10; {
	case n < 100 || i < n/10:
	case i < trial:
		c.readPoint()
		c.seen++
		floats.SubTo(c.candidate, c.point, c.mean)
		floats.AddScaled(c.mean, 1/c.seen, c.candidate)
		for j, a := range c.candidate {
			for k, b := range c.candidate[:j+1] {
				c.root.Add(j, k, a*b*(1-1/c.seen))
			}
		}
	case i == trial:
		floats.Scale(1/c.seen, c.root.Data)
		c.leaping = c.root.Factorise()
	case i == n-1:
		c.leaping = c.leaping && c.accepted > leastAcceptance*c.tried
	}
}

const leapLine = "Sampler: data augmentation, with independence Metropolis steps if the warm-up shows that they are accepted."

func leaping(start func(rng *variate.Stream) marginal) func(*variate.Stream) (mcmc.Chain, error) {
	return func(rng *variate.Stream) (mcmc.Chain, error) { return newLeapChain(start(rng)), nil }
}
