package temper

import (
	"math"
	"slices"
	"testing"

	"github.com/ergodic/ergodic/samplers/check"
	"github.com/ergodic/ergodic/samplers/diagnose"
	"github.com/ergodic/ergodic/samplers/internal/testkit"
	"github.com/ergodic/ergodic/samplers/internal/weigh"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/variate"
)

func twoModes() mcmc.Target {
	return mcmc.Target{Names: []string{"x"}, Init: []float64{10.5}, LogDensity: func(x []float64) float64 {
		return -5000 + weigh.LogAdd(math.Log(0.9)-x[0]*x[0]/2, math.Log(0.1)-(x[0]-10)*(x[0]-10)/2)
	}}
}

func TestTemperingFindsBothModes(t *testing.T) {
	bounded := twoModes()
	bounded.Lower = map[string]float64{"x": -8}
	prior := Options{Temperatures: Linear(6, 20), LogPrior: func(x []float64) float64 { return -x[0] * x[0] / 200 }}
	testkit.Each(t, map[string]mcmc.Sampler{"parallel": Parallel(twoModes()), "prior": Parallel(bounded, prior), "simulated": Simulated(twoModes()), "simulated prior": Simulated(bounded, prior)},
		30000, func(draws *mcmc.Draws) {
			check.Mean(draws, "x", 1)
			check.SD(draws, "x", math.Sqrt(10))
			check.Quantile(draws, "x", 0.45, 0)
		})
	defer check.Test(t)
	mean, se := testkit.Run(t, Heated(twoModes(), 10), 20000).WeightedMean("x")
	check.Estimate("reweighted mean", mean, se, 1)
	check.Between("sweeps in a tour", diagnose.Mean(testkit.Run(t, Simulated(twoModes()), 20000).Stat("sweeps")), 4, 16)
}

func TestSharingCoresKeepsTheDraws(t *testing.T) {
	defer check.Test(t)
	shared := testkit.Must(Parallel(twoModes()).NewChain(variate.New(1, 0))).(*exchange)
	serial := testkit.Must(Parallel(twoModes(), Options{Serial: true}).NewChain(variate.New(1, 0))).(*exchange)
	for range 200 {
		shared.slow = 3
		shared.Step()
		serial.Step()
		check.AllClose("the cold chain", shared.particles[0].x, serial.particles[0].x, 0)
	}
	rates := Swaps(testkit.Run(t, Parallel(twoModes()), 500))
	check.True("seven rates of swaps", len(rates) == 7 && slices.Min(rates) > 0.5)
}

func TestAnnealAndRedistribute(t *testing.T) {
	defer check.Test(t)
	a := testkit.Must(Anneal(t.Context(), twoModes(), AnnealOptions{Scale: 5, Schedule: Logarithmic}))
	check.Close("the mode", a.Best[0], 0, 0.02)
	rng, chains := variate.New(1, 0), make([][]float64, 2)
	for range 1000 {
		chains[0], chains[1] = append(chains[0], rng.Normal()), append(chains[1], 10+rng.Normal())
	}
	target, x, far := testkit.Must(Redistribute(twoModes(), testkit.Must(mcmc.FromChains([]string{"x"}, chains)))), []float64{0}, 0.0
	for range 5000 {
		if target.Start(x, rng); x[0] > 5 {
			far++
		}
	}
	check.Estimate("the far mode's share", far/5000, math.Sqrt(0.09/5000), 0.1)
}

func TestTemperingRefusals(t *testing.T) {
	heavy := mcmc.Target{Names: []string{"x"}, LogDensity: func(x []float64) float64 { return -math.Log1p(x[0] * x[0]) }}
	testkit.Refusals(t, map[string]error{
		"rise from 1":                      testkit.RunErr(t, Parallel(twoModes(), Options{Temperatures: []float64{2, 3}})),
		"no LogDensity":                    testkit.RunErr(t, Simulated(mcmc.Target{Names: []string{"x"}})),
		"improper. Use lower Temperatures": testkit.RunErr(t, Parallel(heavy)),
		"at temperature 100,":              testkit.RunErr(t, Simulated(heavy)),
	})
}
