package main

import (
	"context"
	"fmt"
	"math"

	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/variate"
)

var (
	failures = []float64{5, 1, 5, 14, 3, 19, 1, 1, 4, 22}
	hours    = []float64{94.3, 15.7, 62.9, 126, 5.24, 31.4, 1.05, 1.05, 2.1, 10.5}
)

func sum(x []float64) (total float64) {
	for _, v := range x {
		total += v
	}
	return total
}

// step updates the rates of ten pumps, and then their common scale.
func step(x []float64, rng *variate.Stream) {
	n := len(failures)
	for i := range n {
		x[i] = rng.Gamma(failures[i]+1.8, hours[i]+x[n])
	}
	x[n] = rng.Gamma(0.01+1.8*float64(n), 1+sum(x[:n]))
}

func main() {
	start := make([]float64, 11)
	start[10] = 1
	options := mcmc.Options{Seed: 1, Chains: 1, Warmup: 600_000, Draws: 1000}
	draws, err := mcmc.Sample(context.Background(), mcmc.Gibbs(mcmc.Indexed("x", 11), start, step), options)
	fmt.Println(math.Log(sum(draws.Values("x[1]"))), err)
}
