package moves_test

import (
	"math"
	"testing"

	"github.com/ergodic/ergodic/samplers/check"
	"github.com/ergodic/ergodic/samplers/internal/testkit"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/moves"
	"github.com/ergodic/ergodic/samplers/variate"
)

func TestDiscreteParametersNeedInitAndNoBounds(t *testing.T) {
	defer check.Test(t)
	means := []float64{0, 1}
	indexing := func(x []float64) float64 { return -testkit.Square(x[1]-means[int(x[0])]) / 2 }
	whole := func(x []float64) float64 {
		if x[0] != 0 && x[0] != 1 {
			return math.Inf(-1)
		}
		return indexing(x)
	}
	sampler := func(density func([]float64) float64, init []float64, lower map[string]float64) mcmc.Sampler {
		target := mcmc.Target{Names: []string{"k", "mu"}, LogDensity: density, Init: init, Lower: lower}
		draw := func(x []float64, rng *variate.Stream) { x[0] = float64(rng.LogCategorical([]float64{0, x[1] - 0.5})) }
		return moves.Cycle(moves.Gibbs(target, draw).On("k"), moves.Slice(target).On("mu"))
	}
	for _, s := range []mcmc.Sampler{
		sampler(whole, nil, nil),
		sampler(indexing, nil, map[string]float64{"k": 2}),
		sampler(whole, []float64{0, 0}, map[string]float64{"k": 0}),
		sampler(whole, []float64{1, 0}, map[string]float64{"k": 0}),
	} {
		testkit.Refusals(t, map[string]error{"in Target.Init, and no Lower or Upper": testkit.RunErr(t, s)})
	}
	check.Mean(testkit.Run(t, sampler(indexing, []float64{0, 0}, nil), 2000), "mu", 0.5)
}
