package spatial

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic/ergodic/samplers/internal/compose"
	"github.com/ergodic/ergodic/samplers/internal/vec"
	"github.com/ergodic/ergodic/samplers/mcmc"
)

// siteWalk updates one effect at a time, by random walks whose steps follow the precisions.
type siteWalk struct {
	*arealChain
	// stretch and passed have an entry for each φ, γ and θ.
	stretch, passed []float64
	means           []float64
}

func (c *arealChain) newSiteWalk() *siteWalk {
	size := 2*c.now.n + c.now.p
	return &siteWalk{arealChain: c, stretch: slices.Repeat([]float64{2.4}, size), passed: make([]float64, size)}
}

// tune aims each walk at an acceptance rate of 0.44.
func (w *siteWalk) tune(i, _ int) {
	const every = 20
	if (i+1)%every == 0 {
		for k, passed := range w.passed {
			w.stretch[k] *= math.Exp((passed/every - 0.44) * 8 / math.Sqrt(float64(i+1)))
		}
		clear(w.passed)
	}
}

func (w *siteWalk) propose(k int, precision float64) float64 {
	return w.stretch[k] * w.rng.Normal() / math.Sqrt(precision)
}

func (w *siteWalk) passes(k int, logOdds float64) bool {
	w.moves++
	if !(logOdds > -w.rng.Exponential()) {
		return false
	}
	w.accept++
	w.passed[k]++
	return true
}

// shift moves *effect and the log risk of region i together. The effect's log prior has
// the given slope and curvature. The counter k names the walk.
func (w *siteWalk) shift(k, i int, effect *float64, slope, curvature float64) {
	s := w.now
	d := w.propose(k, curvature+s.expansion.w[i])
	mean := w.means[i] * math.Exp(d)
	if w.passes(k, d*(s.y[i]+slope-curvature*d/2)-(mean-w.means[i])) {
		*effect, s.mu[i], w.means[i] = *effect+d, s.mu[i]+d, mean
	}
}

// spatialPrior returns the slope and curvature of the log prior in φ[i].
func (s *effects) spatialPrior(i int) (slope, curvature float64) {
	sum := 0.0
	for _, j := range s.graph.lists[i] {
		sum += s.phi[j]
	}
	return s.tau[0] * (s.alpha*sum - s.degree[i]*s.phi[i]), s.tau[0] * s.degree[i]
}

func (w *siteWalk) sweepNoise() {
	s := w.now
	if w.means = s.poissonMeans(); s.heterogeneous() {
		for i := range s.theta {
			w.shift(len(s.u)+i, i, &s.theta[i], -s.tau[1]*s.theta[i], s.tau[1])
		}
	}
}

// sweep updates θ and φ, each with the other fixed.
func (w *siteWalk) sweep() {
	w.sweepNoise()
	for i := range w.now.phi {
		slope, curvature := w.now.spatialPrior(i)
		w.shift(i, i, &w.now.phi[i], slope, curvature)
	}
}

func (w *siteWalk) sweepCoefficients() {
	s := w.now
	for j, column := range s.x {
		precision := s.ridge[j]
		for i, v := range column {
			precision += s.expansion.w[i] * v * v
		}
		d, before := w.propose(s.n+j, precision), s.logPosterior()
		s.gamma[j] += d
		if s.setRisks(); !w.passes(s.n+j, s.logPosterior()-before) {
			s.gamma[j] -= d
			s.setRisks()
		}
	}
}

// sweepCentered updates μ with φ fixed, and then φ and γ with μ fixed.
func (w *siteWalk) sweepCentered(gibbs bool) {
	w.sweepNoise()
	s := w.now
	for i := range s.phi {
		slope, curvature := s.spatialPrior(i)
		slope, curvature = slope+s.tau[1]*s.theta[i], curvature+s.tau[1]
		d := w.propose(i, curvature)
		if gibbs {
			d = slope/curvature + w.rng.Normal()/math.Sqrt(curvature)
		}
		if gibbs || w.passes(i, d*(slope-curvature*d/2)) {
			s.phi[i], s.theta[i] = s.phi[i]+d, s.theta[i]-d
		}
	}
	for j, column := range s.x {
		slope, curvature := s.tau[1]*vec.Dot(column, s.theta)-s.ridge[j]*s.gamma[j], s.tau[1]*vec.Dot(column, column)+s.ridge[j]
		d := slope/curvature + w.rng.Normal()/math.Sqrt(curvature)
		s.gamma[j] += d
		floats.AddScaled(s.theta, -d, column)
	}
}

// SingleSite draws the precisions, and then takes a random-walk step in each θ, φ and
// coefficient (UMCMC of Haran 2003, §2.3).
func (m *ArealModel) SingleSite() mcmc.Sampler {
	return m.sampler("single-site random walks", func(c *arealChain) {
		w := c.newSiteWalk()
		c.adapt, c.step = w.tune, func() {
			c.now.drawPrecisions(c.rng)
			w.sweep()
			w.sweepCoefficients()
		}
	})
}

// Centered is SingleSite in the log risk μ and φ (RUMCMC), which suits large counts. It needs θ.
func (m *ArealModel) Centered() mcmc.Sampler {
	return m.centered("centred single-site random walks", false)
}

// CenteredGibbs is Centered with each φ drawn from its normal conditional.
func (m *ArealModel) CenteredGibbs() mcmc.Sampler {
	return m.centered("centred single-site steps, with phi from its conditional", true)
}

func (m *ArealModel) centered(line string, gibbs bool) mcmc.Sampler {
	if len(m.priors) == 1 {
		return compose.Refuse(errors.New("spatial: a model with SpatialOnly has no theta to centre; use SingleSite"))
	}
	return m.sampler(line, func(c *arealChain) {
		w := c.newSiteWalk()
		c.adapt, c.step = w.tune, func() {
			c.now.drawPrecisions(c.rng)
			w.sweepCentered(gibbs)
		}
	})
}
