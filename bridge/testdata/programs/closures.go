package main

import (
	"fmt"
	"math"
	"math/rand/v2"
)

// posterior returns the log density of a coin's log odds.
func posterior(heads, tosses float64, prior func(float64) float64) func(float64) float64 {
	return func(x float64) float64 { return heads*x - tosses*math.Log1p(math.Exp(x)) + prior(x) }
}

func metropolis(logp, propose func(float64) float64, steps int, rng *rand.Rand) float64 {
	x, lp, total := 0.0, logp(0), 0.0
	for range steps {
		y := propose(x)
		if lq := logp(y); rng.Float64() < math.Exp(lq-lp) {
			x, lp = y, lq
		}
		total += x
	}
	return total / float64(steps)
}

func main() {
	rng, sd, scale := rand.New(rand.NewPCG(1, 2)), 2.0, 0.8
	prior := func(x float64) float64 { return -x * x / (2 * sd * sd) }
	propose := func(x float64) float64 { return x + scale*rng.NormFloat64() }
	fmt.Println(metropolis(posterior(7, 20, prior), propose, 2_000_000, rng))
}
