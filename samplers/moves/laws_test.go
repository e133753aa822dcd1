package moves_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/ergodic/ergodic/samplers/check"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/moves"
	"github.com/ergodic/ergodic/samplers/variate"
)

func tunedMoves(target mcmc.Target) map[string]mcmc.Sampler {
	return map[string]mcmc.Sampler{
		"Metropolis":       moves.Metropolis(target),
		"Independence":     moves.Independence(target),
		"Slice":            moves.Slice(target),
		"Slice, doubling":  moves.Slice(target, moves.Options{Doubling: true}),
		"MALA":             moves.MALA(target),
		"MALA, dense":      moves.MALA(target, moves.Options{Dense: true}),
		"HMC":              moves.HMC(target),
		"HMC, five steps":  moves.HMC(target, moves.Options{Steps: 5}),
		"NUTS":             moves.NUTS(target),
		"NUTS, dense":      moves.NUTS(target, moves.Options{Dense: true}),
		"NUTS, difference": moves.NUTS(withoutGradient(target)),
	}
}

func TestEveryMoveOnEveryBound(t *testing.T) {
	target := everyBound()
	samplers := tunedMoves(target)
	drawD := moves.Gibbs(target, func(x []float64, rng *variate.Stream) { x[3] = x[0] + rng.Normal() })
	wide := moves.Proposal{
		Draw:       func(x []float64, rng *variate.Stream) { x[0] = 1 + 2*rng.StudentT(3) },
		LogDensity: func(x []float64) float64 { return distuv.StudentsT{Mu: 1, Sigma: 2, Nu: 3}.LogProb(x[0]) },
	}
	conditional := mcmc.Target{Names: target.Names, LogDensity: func(x []float64) float64 { return x[2] }}
	samplers["Cycle"] = moves.Cycle(moves.NUTS(target).On("a", "b"), moves.Slice(conditional).On("c"), drawD.On("d"))
	samplers["Cycle, with Gibbs"] = moves.Cycle(moves.Metropolis(target).On("a", "b", "c"), drawD)
	samplers["Cycle, shared density"] = moves.Cycle(moves.Independence(target, wide).On("a"), moves.Metropolis(target).On("d", "b"), moves.MALA(target).On("c", "d"))
	for name, sampler := range samplers {
		t.Run(name, func(t *testing.T) {
			defer check.Test(t)
			draws := sample(t, sampler, mcmc.Options{Draws: 10000, Seed: 1})
			for name, want := range map[string][2]float64{"a": {2.5, 0.75}, "b": {1.0 / 7, 16 * 10.0 / 392}, "c": {1, 1}, "d": {2.5, 1.75}} {
				check.Mean(draws, name, want[0])
				check.SD(draws, name, math.Sqrt(want[1]))
			}
			check.True("no stale density", !strings.Contains(draws.String(), "two values"))
			check.Quantile(draws, "c", 0.9, 2+math.Log(0.9))
		})
	}
}

// Chains that start from exact draws must still hold exact draws after a few
// steps. Unlike a long run, this sees errors in moves between modes.
func TestInvariance(t *testing.T) {
	narrow, broad := distuv.Normal{Mu: -2, Sigma: 0.3}, distuv.Normal{Mu: 1.5, Sigma: 1.5}
	target := mcmc.Target{
		Names: []string{"x"},
		Start: func(x []float64, rng *variate.Stream) {
			part := []distuv.Normal{narrow, broad}[rng.IntN(2)]
			x[0] = part.Mu + part.Sigma*rng.Normal()
		},
		LogDensity: func(x []float64) float64 { return math.Log(narrow.Prob(x[0]) + broad.Prob(x[0])) },
	}
	for name, move := range map[string]moves.Move{
		"Metropolis": moves.Metropolis(target, moves.Options{Scale: 2, Fixed: true}),
		"Slice":      moves.Slice(target, moves.Options{Scale: 2, Fixed: true}),
		"Slice, cut": moves.Slice(target, moves.Options{Scale: 0.02, Fixed: true}),
		"doubling":   moves.Slice(target, moves.Options{Scale: 0.5, Fixed: true, Doubling: true}),
		"MALA":       moves.MALA(target, moves.Options{Scale: 0.8, Fixed: true}),
		"HMC":        moves.HMC(target, moves.Options{Scale: 0.55, Fixed: true, Steps: 4}),
		"NUTS":       moves.NUTS(target, moves.Options{Scale: 0.55, Fixed: true, MaxDepth: 4}),
	} {
		t.Run(name, func(t *testing.T) {
			defer check.Test(t)
			start, ends := []float64{0}, make([]float64, 20000)
			moved := 0.0
			for k := range ends {
				chain, err := move.NewChain(variate.New(2, uint64(k)))
				if err != nil {
					t.Fatal(err)
				}
				chain.Values(start)
				for range 6 {
					chain.Step()
				}
				chain.Values(ends[k : k+1])
				moved += math.Abs(ends[k] - start[0])
			}
			check.Distribution("ends", ends, func(x float64) float64 { return (narrow.CDF(x) + broad.CDF(x)) / 2 })
			check.Less("mean distance", 0.5, moved/float64(len(ends)))
		})
	}
}

func TestTuningIsFreeOfUnits(t *testing.T) {
	sd := []float64{1e-6, 1, 1e5}
	target := correlatedNormal(0.7, sd...)
	for name, sampler := range tunedMoves(target) {
		t.Run(name, func(t *testing.T) {
			defer check.Test(t)
			draws := sample(t, sampler, mcmc.Options{Draws: 5000, Seed: 3})
			check.Converged(draws)
			for i, name := range target.Names {
				check.Mean(draws, name, 0)
				check.SD(draws, name, sd[i])
			}
		})
	}
}

func TestTuningReachesItsTarget(t *testing.T) {
	defer check.Test(t)
	target := correlatedNormal(0.99, 1, 2, 3)
	accept := func(d *mcmc.Draws) float64 { return stat.Mean(slices.Concat(d.Stat(mcmc.StatAccept)...), nil) }
	options := mcmc.Options{Warmup: 4000, Seed: 4}
	check.Close("Metropolis", accept(sample(t, moves.Metropolis(target, moves.Options{Accept: 0.5}), options)), 0.5, 0.06)
	check.Close("MALA", accept(sample(t, moves.MALA(target), options)), 0.574, 0.06)
	check.Between("NUTS", accept(sample(t, moves.NUTS(target, moves.Options{Accept: 0.95}), options)), 0.93, 0.98)
}

func TestNUTSInAHundredDimensions(t *testing.T) {
	sd := floats.LogSpan(make([]float64, 100), 0.1, 10)
	target := correlatedNormal(0.9, sd...)
	for name, o := range map[string]moves.Options{"default": {}, "dense": {Dense: true}} {
		t.Run(name, func(t *testing.T) {
			defer check.Test(t)
			draws := sample(t, moves.NUTS(target, o), mcmc.Options{Draws: 1500, Seed: 5})
			check.Converged(draws)
			draws, err := draws.Derive("product", func(x []float64) float64 { return x[0] * x[1] / (sd[49] * sd[54]) }, "x[50]", "x[55]")
			if err != nil {
				t.Fatal(err)
			}
			check.Mean(draws, "product", math.Pow(0.9, 5))
			for i, name := range target.Names {
				check.Mean(draws, name, 0)
				check.SD(draws, name, sd[i])
			}
			t.Logf("ESS of x[50]: %.0f", draws.ESS("x[50]"))
		})
	}
}

func TestEightSchools(t *testing.T) {
	defer check.Test(t)
	draws := sample(t, moves.NUTS(eightSchools(false), moves.Options{Accept: 0.95}), mcmc.Options{Draws: 5000, Seed: 6})
	draws, err := draws.Derive("first", func(x []float64) float64 { return x[0] + x[1]*x[2] })
	if err != nil {
		t.Fatal(err)
	}
	mu, tau, first := exactSchools()
	t.Logf("exact means %.3f, %.3f, %.3f\n%v", mu, tau, first, draws.Select("mu", "tau", "first"))
	check.Mean(draws, "mu", mu)
	check.Mean(draws, "tau", tau)
	check.Mean(draws, "first", first)
	check.Converged(draws)

	centred := sample(t, moves.NUTS(eightSchools(true)), mcmc.Options{Seed: 6})
	t.Log("\n", centred.Select("mu", "tau"))
	check.True("a warning of divergences", strings.Contains(strings.Join(centred.Summary().Warnings(), " "), "diverged"))
	var taus []float64
	for i, diverged := range centred.Divergent() {
		if diverged {
			taus = append(taus, centred.Values("tau")[i])
		}
	}
	check.Less("tau at the divergences, which lie in the funnel's neck", stat.Mean(taus, nil), tau)
}

// A hard edge that is not declared as a bound, on the linkage posterior of
// Gamerman and Lopes (2006, example 7.13).
func TestSliceWithinAnUndeclaredSupport(t *testing.T) {
	defer check.Test(t)
	draws := sample(t, moves.Slice(mcmc.Target{Names: []string{"theta"}, LogDensity: func(x []float64) float64 {
		if x[0] <= 0 || x[0] >= 1 {
			return math.Inf(-1)
		}
		return 14*math.Log(2+x[0]) + 3*math.Log(1-x[0]) + 5*math.Log(x[0])
	}}), mcmc.Options{Draws: 5000, Seed: 7})
	check.Mean(draws, "theta", 0.70150)
	check.SD(draws, "theta", 0.12631)
}

// A regression on raw units, started far away: the posterior's scales differ a
// millionfold. With flat priors on the coefficients and log sigma it is known exactly.
func TestRegressionInRawUnits(t *testing.T) {
	const n = 200
	rng := variate.New(9, 0)
	income, price := make([]float64, n), make([]float64, n)
	for i := range income {
		income[i] = 50000 + 20000*rng.Normal()
		price[i] = 90000 + 3*income[i] + 15000*rng.Normal()
	}
	intercept, slope := stat.LinearRegression(income, price, nil, false)
	squares := func(a, b float64) (sum float64) {
		for i, y := range price {
			sum += (y - a - b*income[i]) * (y - a - b*income[i])
		}
		return sum
	}
	target := mcmc.Target{
		Names: []string{"intercept", "slope", "sigma"}, Lower: map[string]float64{"sigma": 0},
		LogDensity: func(x []float64) float64 { return -(n+1)*math.Log(x[2]) - squares(x[0], x[1])/(2*x[2]*x[2]) },
	}
	for name, move := range map[string]moves.Move{
		"NUTS": moves.NUTS(target), "Slice": moves.Slice(target), "Metropolis": moves.Metropolis(target),
		"Independence": moves.Independence(target), "MALA": moves.MALA(target, moves.Options{Dense: true}), "HMC": moves.HMC(target),
	} {
		t.Run(name, func(t *testing.T) {
			defer check.Test(t)
			draws := sample(t, move, mcmc.Options{Draws: 4000, Seed: 9})
			check.Converged(draws)
			check.Mean(draws, "intercept", intercept)
			check.Mean(draws, "slope", slope)
			check.SD(draws, "slope", math.Sqrt(squares(intercept, slope)/(n-4)/(n-1)/stat.Variance(income, nil)))
		})
	}
}
