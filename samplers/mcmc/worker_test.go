package mcmc_test

import (
	"math"
	"testing"

	"github.com/ergodic/ergodic/samplers/internal/testkit"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/variate"
)

func TestAnIndexFromInvalidWeightsStopsTheChain(t *testing.T) {
	run := func(draw func(rng *variate.Stream) int) error {
		return testkit.RunErr(t, mcmc.Gibbs([]string{"k"}, []float64{0}, func(x []float64, rng *variate.Stream) { x[0] = float64(draw(rng)) }))
	}
	tiny := []float64{math.Exp(-800), math.Exp(-801)}
	testkit.Refusals(t, map[string]error{
		"step 1: rng.Categorical returned -1": run(func(rng *variate.Stream) int { return rng.Categorical(tiny) }),
		"give their logs to LogCategorical":   run(func(rng *variate.Stream) int { return rng.Split().Categorical(tiny) }),
		"then the chain panicked":             run(func(rng *variate.Stream) int { return int(tiny[rng.Categorical(tiny)]) }),
		"all -Inf":                            run(func(rng *variate.Stream) int { return rng.LogCategorical([]float64{math.Inf(-1)}) }),
	})
}
