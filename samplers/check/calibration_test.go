package check

import (
	"math"
	"math/rand/v2"
	"strings"
	"testing"
)

type series map[string][]float64

func (s series) Chains(name string) [][]float64 { return [][]float64{s[name]} }

// normalMean has μ ~ N(0, 1) and y ~ N(μ, 1). Its sampler is an autoregression about pull × y, and is right
// with a pull and a variance of 1/2. "positive" is a discrete quantity, and "squares" depends on the data.
func normalMean(pull, shift, variance, correlation float64) func(uint64) (map[string]float64, Draws) {
	return func(seed uint64) (map[string]float64, Draws) {
		rng := rand.New(rand.NewPCG(seed, 7))
		mu := rng.NormFloat64()
		y := mu + rng.NormFloat64()
		quantities := func(mu float64) map[string]float64 {
			return map[string]float64{"mu": mu, "positive": max(0, math.Copysign(1, mu)), "squares": (y - mu) * (y - mu)}
		}
		draws, z := series{}, rng.NormFloat64()
		for range 150 {
			z = correlation*z + math.Sqrt(1-correlation*correlation)*rng.NormFloat64()
			for name, value := range quantities(pull*y + shift + math.Sqrt(variance)*z) {
				draws[name] = append(draws[name], value)
			}
		}
		return quantities(mu), draws
	}
}

func TestCalibratedTellsRightFromWrong(t *testing.T) {
	if err := Try(func() { Calibrated("μ", 2000, normalMean(0.5, 0, 0.5, 0.5)) }); err != nil {
		t.Error(err)
	}
	for want, fit := range map[string]func(uint64) (map[string]float64, Draws){
		"mu: they are too high":     normalMean(0.5, 0.25, 0.5, 0),
		"mu: they are too low":      normalMean(0.5, -0.25, 0.5, 0),
		"mu: they are too narrow":   normalMean(0.5, 0, 0.25, 0),
		"mu: they are too wide":     normalMean(0.5, 0, 1, 0),
		"squares: they are too":     normalMean(0, 0, 1, 0), // the prior
		"effective draws of mu":     normalMean(0.5, 0, 0.5, 0.95),
		"mu never changes":          normalMean(0, 0, 0, 0),
		"no NaN":                    normalMean(math.NaN(), 0, 0.5, 0),
		"needs the same ones, and ": func(uint64) (map[string]float64, Draws) { return nil, series{} },
	} {
		if err := Try(func() { Calibrated("μ", 400, fit) }); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("want a failure with %q, got %v", want, err)
		}
	}
}

// The true rate is too small to count, so this asks for a larger one.
func TestFalseAlarmsOfRanks(t *testing.T) {
	defer Test(t)
	const trials, chance = 4000, 0.06
	rng, alarms := rand.New(rand.NewPCG(1, 2)), 0.0
	ranks, draws := make([]float64, leastFits), make([]float64, rankedDraws)
	for range trials {
		for i := range ranks {
			for k := range draws {
				draws[k] = float64(rng.IntN(4))
			}
			ranks[i] = rank(float64(rng.IntN(4)), draws, rng.Float64())
		}
		if Try(func() { uniformRanks("ranks", ranks, chance) }) != nil {
			alarms++
		}
	}
	// The three tests overlap, but each alone gives a third.
	Between("the share of false alarms", alarms/trials, chance/3, chance)
}
