package regress

import (
	"github.com/ergodic/ergodic/samplers/internal/compose"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/variate"
)

// Prior returns a sampler of independent draws from a prior.
func Prior(names []string, draw func(x []float64, rng *variate.Stream)) mcmc.Sampler {
	sampler := mcmc.Func(names, func(rng *variate.Stream) func([]float64) {
		return func(x []float64) { draw(x, rng) }
	})
	lines := []string{"Independent draws from the prior."}
	return compose.Sampler{Quantities: names, Lines: lines, Start: sampler.NewChain}
}
