package mcmc_test

import (
	"context"
	"fmt"
	"log"

	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/variate"
)

// A Gibbs sampler for two standard normals with a correlation of 0.6.
func Example() {
	gibbs := mcmc.Gibbs([]string{"a", "b"}, []float64{0, 0}, func(x []float64, rng *variate.Stream) {
		x[0] = 0.6*x[1] + 0.8*rng.Normal()
		x[1] = 0.6*x[0] + 0.8*rng.Normal()
	})
	draws, err := mcmc.Sample(context.Background(), gibbs, mcmc.Options{Draws: 10_000, Seed: 1})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("sd %.1f, R-hat %.2f\n", draws.SD("a"), draws.Rhat("a"))
	// Output: sd 1.0, R-hat 1.00
}
