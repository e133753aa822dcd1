package moves_test

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/ergodic/ergodic/samplers/check"
	"github.com/ergodic/ergodic/samplers/datasets"
	"github.com/ergodic/ergodic/samplers/internal/testkit"
	"github.com/ergodic/ergodic/samplers/internal/weigh"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/moves"
	"github.com/ergodic/ergodic/samplers/variate"
)

func drawBimodal(x []float64, rng *variate.Stream) {
	shift := 3 * rng.Bernoulli(0.3)
	for i := range x {
		x[i] = shift + rng.Normal()
	}
}

func bimodal() mcmc.Target {
	return mcmc.Target{Names: mcmc.Indexed("x", 3), Start: drawBimodal, LogDensity: func(x []float64) float64 {
		near := -floats.Dot(x, x) / 2
		return weigh.LogAdd(math.Log(0.7)+near, math.Log(0.3)+near+3*floats.Sum(x)-13.5)
	}}
}

func TestDirectionsAndTriesKeepTheLaw(t *testing.T) {
	target, fixed := bimodal(), moves.Options{Scale: 1.5, Fixed: true}
	drift := moves.Tries{N: 3, Draw: func(to, from []float64, rng *variate.Stream) {
		for i := range to {
			to[i] = from[i] + 0.5 + rng.Normal()
		}
	}, LogDensity: func(to, from []float64) (sum float64) {
		for i := range to {
			sum -= testkit.Square(to[i]-from[i]-0.5) / 2
		}
		return sum
	}}
	weighted := drift
	weighted.Importance = true
	for name, sampler := range map[string]mcmc.Sampler{
		"random": moves.HitAndRun(target, moves.Random, fixed), "orthogonal": moves.HitAndRunMetropolis(target, moves.Orthogonal, fixed),
		"principal": moves.HitAndRun(target, moves.Principal, fixed),
		"snooker":   moves.Snooker(target, 5), "delayed": moves.DelayedRejection(target, moves.Retry{Factor: 0.5}, fixed),
		"from rejected": moves.DelayedRejection(target, moves.Retry{Factor: 0.8, FromRejected: true}, fixed),
		"tries":         moves.MultipleTry(target, moves.Tries{}, fixed), "importance": moves.MultipleTry(target, moves.Tries{Importance: true}, fixed),
		"drift": moves.MultipleTry(target, drift), "weighted drift": moves.MultipleTry(target, weighted),
	} {
		t.Run(name, func(t *testing.T) {
			defer check.Test(t)
			rng, x := variate.New(1, 0), make([]float64, 3)
			var first, contrast []float64
			for range 5000 {
				chain := testkit.Must(sampler.NewChain(rng))
				for range 8 {
					chain.Step()
				}
				chain.Values(x)
				first, contrast = append(first, x[0]), append(contrast, (x[1]-x[2])/math.Sqrt2)
			}
			phi := distuv.UnitNormal.CDF
			check.Distribution("a margin", first, func(x float64) float64 { return 0.7*phi(x) + 0.3*phi(x-3) })
			check.Estimate("a contrast's variance", stat.Variance(contrast, nil), math.Sqrt(2.0/5000), 1)
			testkit.NoAllocations(t, sampler)
		})
	}
}

func TestDirectionsAndTriesOnBoundedParameters(t *testing.T) {
	b := func(x []float64) float64 { return 14*math.Log(2+x[0]) + 3*math.Log(1-x[0]) }
	target := mcmc.Target{Names: []string{"p", "q"}, Lower: map[string]float64{"p": 0}, Upper: map[string]float64{"p": 1},
		LogDensity: func(x []float64) float64 { return b(x) + 5*math.Log(x[0]) - testkit.Square(x[1]-9*x[0])/2 }}
	base := func(x []float64, rng *variate.Stream) { x[0] = rng.Beta(6, 1); x[1] = 9*x[0] + rng.Normal() }
	testkit.Each(t, map[string]mcmc.Sampler{
		"random": moves.HitAndRun(target, moves.Random), "principal": moves.HitAndRun(target, moves.Principal), "Metropolis": moves.HitAndRunMetropolis(target, moves.Principal),
		"snooker": moves.Snooker(target, 6), "delayed": moves.DelayedRejection(target, moves.Retry{}), "tries": moves.MultipleTry(target, moves.Tries{}), "product": moves.ProductSlice(target, base, b),
	}, 5000, func(draws *mcmc.Draws) {
		check.Mean(draws, "p", 0.70150)
		check.SD(draws, "p", 0.12631)
	})
	testkit.Refusals(t, map[string]error{"give 4 or more": testkit.RunErr(t, moves.Snooker(target, 3)), "positive N": testkit.RunErr(t, moves.MultipleTry(target, moves.Tries{N: -1}))})
}

func TestHitAndRunExact(t *testing.T) {
	defer check.Test(t)
	move := moves.HitAndRunExact(mcmc.Target{Names: mcmc.Indexed("x", 3)}, func(x, e []float64, rng *variate.Stream) float64 { return rng.Normal() - floats.Dot(x, e) })
	check.SD(testkit.Run(t, move, 5000), "x[2]", 1)
}

// In one dimension with a bold first stage, much rests on the second stage's ratio.
func TestDelayedRejectionSecondStage(t *testing.T) {
	target := mcmc.Target{Names: []string{"x"}, LogDensity: func(x []float64) float64 { return -x[0] * x[0] / 2 }}
	fixed := moves.Options{Scale: 1.5, Fixed: true}
	testkit.Each(t, map[string]mcmc.Sampler{
		"from current":  moves.DelayedRejection(target, moves.Retry{Factor: 1}, fixed),
		"from rejected": moves.DelayedRejection(target, moves.Retry{Factor: 2, FromRejected: true}, fixed),
	}, 400000, func(draws *mcmc.Draws) { check.SD(draws, "x", 1) })
}

// The kernels that need more of the user than a density, on the same mixture.
func TestUsersOwnDrawsKeepTheLaw(t *testing.T) {
	defer check.Test(t)
	rng, target := variate.New(1, 0), bimodal()
	// Along a line, each component is a unit normal, and its weight depends on the line's distance from its centre.
	alongLine := func(x, e []float64, rng *variate.Stream) float64 {
		var means, logWeights [2]float64
		for k, share := range []float64{0.7, 0.3} {
			centre := 3 * float64(k)
			means[k] = centre*floats.Sum(e) - floats.Dot(x, e)
			logWeights[k] = math.Log(share) - (floats.Dot(x, x)-2*centre*floats.Sum(x)+3*centre*centre-means[k]*means[k])/2
		}
		return means[rng.LogCategorical(logWeights[:])] + rng.Normal()
	}
	wide := func(x []float64, rng *variate.Stream) {
		for i := range x {
			x[i] = 1 + 2*rng.Normal()
		}
	}
	overWide := func(x []float64) float64 { return target.LogDensity(x) + (floats.Dot(x, x)-2*floats.Sum(x))/8 }
	for name, move := range map[string]moves.Move{"exact": moves.HitAndRunExact(target, alongLine), "product": moves.ProductSlice(target, wide, overWide)} {
		var first, contrast []float64
		for x := make([]float64, 3); len(first) < 5000; {
			chain := testkit.Must(move.NewChain(rng))
			for range 4 {
				chain.Step()
			}
			chain.Values(x)
			first, contrast = append(first, x[0]), append(contrast, (x[1]-x[2])/math.Sqrt2)
		}
		phi := distuv.UnitNormal.CDF
		check.Distribution(name+", a margin", first, func(x float64) float64 { return 0.7*phi(x) + 0.3*phi(x-3) })
		check.Distribution(name+", a contrast", contrast, phi)
	}
}

// Example 7.11 of Gamerman and Lopes, against quadrature.
func TestMultipleTryOnOxygenDemand(t *testing.T) {
	defer check.Test(t)
	day, demand := testkit.Must(datasets.OxygenDemand().Numbers("day")), testkit.Must(datasets.OxygenDemand().Numbers("demand"))
	curve := mcmc.Target{Names: []string{"b1", "b2"}, Init: []float64{20, 0.5}, LogDensity: func(b []float64) float64 {
		squares := 0.0
		for i := range day {
			squares += testkit.Square(demand[i] - b[0]*(1-math.Exp(-b[1]*day[i])))
		}
		return -2*math.Log(squares) - testkit.Square(b[0]-20)/800 - b[1]*b[1]/4.5
	}}
	tries := func(name string, scale float64) moves.Move {
		return moves.MultipleTry(curve, moves.Tries{N: 5}, moves.Options{Scale: scale, Fixed: true}).On(name)
	}
	draws := testkit.Run(t, moves.Cycle(tries("b1", 25), tries("b2", 3)), 40000)
	check.Mean(draws, "b1", 19.46)
	check.Mean(draws, "b2", 0.804)
	check.SD(draws, "b1", 5.72)
	check.SD(draws, "b2", 0.601)
}
