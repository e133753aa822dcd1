package temper

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic/ergodic/samplers/check"
	"github.com/ergodic/ergodic/samplers/internal/testkit"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/variate"
)

// halving is N(0, 2²), worked out in place.
func halving(x []float64) float64 { x[0] /= 2; return -x[0] * x[0] / 2 }

func TestTargetsMayWorkInPlace(t *testing.T) {
	target := mcmc.Target{Names: []string{"x"}, LogDensity: halving}
	testkit.Each(t, map[string]mcmc.Sampler{"parallel": Parallel(target), "simulated": Simulated(target), "heated": Heated(target, 1), "prior": Parallel(target, Options{LogPrior: halving})},
		3000, func(draws *mcmc.Draws) { check.SD(draws, "x", 2) })
	testkit.NoAllocations(t, Parallel(target, Options{Serial: true}), Simulated(target))
	defer check.Test(t)
	target.LogDensity = func(x []float64) float64 { x[0] -= 3; return -x[0] * x[0] / 2 }
	check.Close("the mode", testkit.Must(Anneal(t.Context(), target)).Best[0], 3, 0.02)
}

func TestFamiliesMayWorkInPlace(t *testing.T) {
	defer check.Test(t)
	sd := []float64{1, 2, 4}
	one := Family{Names: []string{"x"}, States: 3, Init: []float64{0},
		LogDensity: func(x []float64, j int) float64 { x[0] /= sd[j]; return -x[0] * x[0] / 2 },
		Move:       func(x []float64, j int, rng *variate.Stream) { x[0] = sd[j] * rng.Normal() }}
	all := one
	all.LogDensity, all.LogDensities = nil, func(dst, x []float64, states []int) {
		x[0] *= x[0]
		for k, j := range states {
			dst[k] = -x[0] / (2 * sd[j] * sd[j])
		}
	}
	for _, f := range []Family{one, all} {
		for _, sampler := range []mcmc.Sampler{Mixture(f, MixtureOptions{Update: GlobalUpdate}), Replicas(f)} {
			fit := testkit.Must(GlobalWHAM(t.Context(), testkit.Must(f.Pool(testkit.Run(t, sampler, 3000)))))
			check.Estimate("log Z", fit.LogZ[2], fit.MCSE[2], math.Log(4))
		}
	}
}

func TestPartitionsMayWorkInPlace(t *testing.T) {
	defer check.Test(t)
	run := func(p Partition) []float64 { return testkit.Run(t, WangLandau(p), 300).Values("x") }
	bin := func(x []float64) int { return min(int(math.Abs(x[0])), 2) }
	pure := Partition{Names: []string{"x"}, Bins: 3, Init: []float64{1}, Bin: bin,
		LogDensity: func(x []float64) float64 { return halving([]float64{x[0]}) },
		Propose:    func(x []float64, rng *variate.Stream) { x[0] += rng.Normal() }}
	writing := pure
	writing.LogDensity, writing.Bin = halving, func(x []float64) int { x[0] = math.Abs(x[0]); return bin(x) }
	check.AllClose("the draws", run(writing), run(pure), 0)

	swept := func(scale float64) Partition {
		return Partition{Names: []string{"x"}, Bins: 3, Bin: bin, Start: func(_ []float64, rng *variate.Stream) func(x, logWeights []float64) {
			return func(x, logWeights []float64) {
				x[0] = float64(rng.LogCategorical(logWeights))
				floats.Scale(scale, logWeights)
			}
		}}
	}
	check.AllClose("the draws of a sweep", run(swept(0)), run(swept(1)), 0)
}
