package glm

import (
	"errors"

	"github.com/ergodic/ergodic/samplers/internal/compose"
	"github.com/ergodic/ergodic/samplers/internal/regress"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/variate"
)

// Prior returns a sampler of independent draws from the prior, which must be proper.
func (m *Model) Prior() mcmc.Sampler {
	draw, err := m.priorDraw()
	if err != nil {
		return compose.Refuse(err)
	}
	return regress.Prior(m.Names(), draw)
}

func (m *Model) priorDraw() (func([]float64, *variate.Stream), error) {
	joint, err := m.Joint()
	if err == nil && joint.DrawPrior == nil {
		err = errors.New("glm: an improper prior has no draws; choose a proper Prior")
	}
	return joint.DrawPrior, err
}

// Prior returns a sampler of independent draws of the coefficients and the variance, whose priors must be proper.
func (m *LogNormalModel) Prior() mcmc.Sampler {
	if err := m.check(); err != nil {
		return compose.Refuse(err)
	}
	draw, err := m.base.priorDraw()
	switch {
	case err != nil:
		return compose.Refuse(err)
	case !m.learnsVariance():
		return regress.Prior(m.base.Names(), draw)
	case m.scale == 0:
		return compose.Refuse(errors.New("glm: a flat prior has no draws; set VarianceShape and VarianceScale"))
	}
	return regress.Prior(append(m.base.Names(), varianceName), func(x []float64, rng *variate.Stream) {
		draw(x[:len(x)-1], rng)
		x[len(x)-1] = rng.InverseGamma(m.shape, m.scale)
	})
}
