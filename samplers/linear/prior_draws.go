package linear

import (
	"errors"
	"fmt"
	"math"

	"github.com/ergodic/ergodic/samplers/internal/compose"
	"github.com/ergodic/ergodic/samplers/internal/regress"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/variate"
)

// Prior returns a sampler of independent draws from the prior. That of the Residual is not proper by default.
func (m *Model) Prior() mcmc.Sampler { return m.priorSampler("Residual", 0.5) }

// Prior is like [Model.Prior].
func (m *QuantileModel) Prior() mcmc.Sampler { return m.priorSampler("Scale", 1) }

// priorSampler takes the option that sets the dispersion's prior, and the power that makes σ of the dispersion.
func (b *base) priorSampler(option string, power float64) mcmc.Sampler {
	if b.data == nil {
		return compose.Refuse(errEmpty)
	}
	p, v := len(b.data.X), b.dispersion
	if !v.known && v.shape*v.scale == 0 {
		return compose.Refuse(fmt.Errorf("linear: the prior of sigma is improper, and so has no draws; "+
			"set the option %s, as in linear.InverseGamma(2, %.2g)", option, math.Pow(b.data.Spread, 1/power)))
	}
	law, err := b.prior.Law(b.data.Scale)
	if err != nil {
		return compose.Refuse(errors.New("linear: the coefficients' prior is flat, or nearly so; choose a proper Prior"))
	}
	return regress.Prior(b.names, func(x []float64, rng *variate.Stream) {
		if b.data.ToData(x[:p], law.Draw(rng)); !v.known {
			x[p] = math.Pow(rng.InverseGamma(v.shape, v.scale), power)
		}
	})
}
