package moves_test

import (
	"context"
	"fmt"
	"math"

	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/moves"
	"github.com/ergodic/ergodic/samplers/variate"
)

// A normal sample with flat priors on mu and log sigma. The posterior mean of mu is the sample's.
func ExampleCycle() {
	y := []float64{4.1, 5.3, 4.8, 6.0, 5.5, 4.4, 5.1, 4.8}
	n := float64(len(y))
	squares := func(mu float64) (sum float64) {
		for _, v := range y {
			sum += (v - mu) * (v - mu)
		}
		return sum
	}
	target := mcmc.Target{
		Names: []string{"mu", "sigma"},
		Lower: map[string]float64{"sigma": 0},
		LogDensity: func(x []float64) float64 {
			return -(n+1)*math.Log(x[1]) - squares(x[0])/(2*x[1]*x[1])
		},
	}
	drawSigma := func(x []float64, rng *variate.Stream) {
		x[1] = math.Sqrt(rng.InverseGamma(n/2, squares(x[0])/2))
	}
	sampler := moves.Cycle(moves.Slice(target).On("mu"), moves.Gibbs(target, drawSigma).On("sigma"))
	draws, err := mcmc.Sample(context.Background(), sampler, mcmc.Options{Seed: 1})
	if err != nil {
		panic(err)
	}
	fmt.Printf("%.1f\n", draws.Mean("mu"))
	// Output: 5.0
}
