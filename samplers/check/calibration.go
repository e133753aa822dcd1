package check

import (
	"maps"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mathext"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/ergodic/ergodic/samplers/diagnose"
)

const (
	// rankedDraws are taken from each fit, evenly spaced.
	rankedDraws = 15
	leastFits   = 50
)

// Calibrated asserts that a sampler draws from its model's posterior, by simulation-based calibration
// (Talts et al. 2018). It calls fit with the seeds from 1 to fits. Each call draws parameters from the prior,
// simulates data given them, and returns those true values by name, with draws from the posterior.
//
// The rank of a true value among 15 evenly spaced draws must be uniform: the ranks' centre, spread and whole law
// are tested. 400 fits show a bias of a quarter of a posterior standard deviation, or a spread that is off by
// as much. If draws so far apart are independent, a correct sampler fails less than once in 15,000 times, over all
// the quantities; so it fails on a quantity whose median fit has under 30 effective draws.
//
// A sampler that ignores the data has uniform ranks too. To catch it, derive a quantity that depends on the data,
// such as the log likelihood (Modrák et al. 2023).
func Calibrated(what string, fits int, fit func(seed uint64) (truth map[string]float64, draws Draws)) {
	if fits < leastFits {
		fail(what, "got %d fits, want at least %d to judge by", fits, leastFits)
	}
	var names []string
	ranks, sizes := map[string][]float64{}, map[string][]float64{}
	ties := rand.New(rand.NewPCG(1, 0))
	for seed := 1; seed <= fits; seed++ {
		truth, draws := fit(uint64(seed))
		given := slices.Sorted(maps.Keys(truth))
		if seed == 1 {
			names = given
		}
		if len(given) == 0 || !slices.Equal(given, names) {
			fail(what, "fit %d has true values of %q, but every fit needs the same ones, and some", seed, given)
		}
		if weighted(draws) {
			fail(what, "the draws carry importance weights, so Resample them first")
		}
		for _, name := range names {
			chains := draws.Chains(name)
			all := slices.Concat(chains...)
			if len(all) < 2*rankedDraws || floats.HasNaN(all) || math.IsNaN(truth[name]) {
				fail(what, "fit %d has %d draws of %s, want at least %d and no NaN", seed, len(all), name, 2*rankedDraws)
			}
			ranks[name] = append(ranks[name], rank(truth[name], all, ties.Float64()))
			if diagnose.SD(chains) != 0 { // A discrete quantity may well be certain.
				sizes[name] = append(sizes[name], diagnose.MeanESS(chains))
			}
		}
	}
	for _, name := range names {
		if len(sizes[name]) == 0 {
			fail(what, "%s never changes within a fit", name)
		}
		if median := diagnose.Quantile([][]float64{sizes[name]}, 0.5); !(median >= 2*rankedDraws) {
			fail(what, "got %.3g effective draws of %s in the median fit, want at least %d to judge by",
				median, name, 2*rankedDraws)
		}
		uniformRanks(what+": the draws of "+name, ranks[name], level/float64(len(names)))
	}
}

// rank places the truth among the spaced draws, on a scale from 0 to 1. The uniform variate u
// spreads it over its own step and those of its ties, which makes its law exactly uniform.
func rank(truth float64, draws []float64, u float64) float64 {
	below, tied := 0.0, 0.0
	for k := range rankedDraws {
		switch draw := draws[(k+1)*len(draws)/rankedDraws-1]; {
		case draw < truth:
			below++
		case draw == truth:
			tied++
		}
	}
	return (below + u*(tied+1)) / (rankedDraws + 1)
}

// uniformRanks makes three tests, which share the chance of a false alarm.
func uniformRanks(what string, ranks []float64, chance float64) {
	n, tail := float64(len(ranks)), chance/6
	var sum, squares, distance float64
	for i, r := range slices.Sorted(slices.Values(ranks)) {
		score := distuv.UnitNormal.Quantile(r)
		sum += score
		squares += score * score
		distance = max(distance, r-float64(i)/n, float64(i+1)/n-r)
	}
	if limit := -distuv.UnitNormal.Quantile(tail) / math.Sqrt(n); math.Abs(sum/n) > limit {
		side := "low"
		if sum < 0 {
			side = "high"
		}
		fail(what, "they are too %s (the ranks' normal scores have mean %.3f, want 0 ± %.3f)", side, sum/n, limit)
	}
	lower := 2 * mathext.GammaIncRegInv(n/2, tail) / n
	upper := 2 * mathext.GammaIncRegCompInv(n/2, tail) / n
	if mean := squares / n; mean < lower || mean > upper {
		spread := "narrow"
		if mean < 1 {
			spread = "wide"
		}
		fail(what, "they are too %s (the ranks' normal scores have mean square %.3f, want %.3f to %.3f)",
			spread, mean, lower, upper)
	}
	if limit := math.Sqrt(-math.Log(tail) / (2 * n)); distance > limit {
		fail(what, "they have the wrong shape (the ranks are %.3f from uniform, want at most %.3f)", distance, limit)
	}
}
