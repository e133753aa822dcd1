package temper

import (
	"math"
	"testing"

	"github.com/ergodic/ergodic/samplers/check"
	"github.com/ergodic/ergodic/samplers/datasets"
	"github.com/ergodic/ergodic/samplers/internal/testkit"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/variate"
)

// Chains that start at exact draws of every temperature still hold exact draws after a few steps.
func TestTemperingKeepsTheLaw(t *testing.T) {
	defer check.Test(t)
	rng, target, options := variate.New(1, 0), twoModes(), Options{Temperatures: []float64{1, 3, 12}}
	exact := func(temperature float64) float64 {
		for {
			if x := rng.Uniform(-25, 35); -temperature*rng.Exponential() < target.LogDensity([]float64{x})+5000 {
				return x
			}
		}
	}
	place := func(p *particle, x float64) { p.x[0], p.hot = x, target.LogDensity([]float64{x}) }
	ladder := testkit.Must(Parallel(target, options).NewChain(rng)).(*exchange)
	check.Invariant("parallel tempering", func() []float64 { return []float64{exact(1), exact(3), exact(12)} }, func(x []float64) {
		for i, p := range ladder.particles {
			place(p, x[i])
		}
		ladder.Step()
		for i, p := range ladder.particles {
			x[i] = p.x[0]
		}
	})
	walker := testkit.Must(Simulated(target, options).NewChain(rng)).(*tour)
	check.Invariant("simulated tempering", func() []float64 { return []float64{exact(1)} }, func(x []float64) {
		place(walker.particle, x[0])
		walker.Step()
		walker.Values(x)
	})
	hot := testkit.Must(Heated(target, 12).NewChain(rng)).(heated)
	check.Invariant("a heated chain", func() []float64 { return []float64{exact(12)} }, func(x []float64) {
		place(hot.particle, x[0])
		hot.Step()
		hot.Values(x)
	})
}

// The state is a polynomial's degree and its coefficients, scored by -AIC/2 (Brooks, Friel and King 2003).
// With the variance fixed at 16, the least-squares line 8.5214 + 1.7214 day has the least AIC.
func TestAnnealingAcrossModels(t *testing.T) {
	defer check.Test(t)
	day, demand := testkit.Must(datasets.OxygenDemand().Numbers("day")), testkit.Must(datasets.OxygenDemand().Numbers("demand"))
	target := mcmc.Target{Names: []string{"degree", "b0", "b1", "b2"}, Init: []float64{2, 0, 0, 0}, LogDensity: func(x []float64) float64 {
		score := -(x[0] + 1)
		for i, d := range day {
			score -= testkit.Square(demand[i]-x[1]-x[2]*(d-4)-x[3]*(d-4)*(d-4)) / 32
		}
		return score
	}}
	propose := func(x []float64, rng *variate.Stream) {
		if rng.IntN(4) == 0 {
			x[0] = float64(rng.IntN(3))
		}
		for power := range 3 {
			if x[1+power] += rng.Normal() * math.Exp(-5*rng.Float64()); float64(power) > x[0] {
				x[1+power] = 0
			}
		}
	}
	for seed := range uint64(3) {
		a := testkit.Must(Anneal(t.Context(), target, AnnealOptions{Steps: 20000, Schedule: func(i int) float64 { return 100 / float64(i) }, Propose: propose, Seed: seed}))
		check.AllClose("the best model", a.Best, []float64{1, 8.5214 + 4*1.7214, 1.7214, 0}, 0.05)
	}
}
