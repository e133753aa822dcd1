package augment_test

import (
	"context"
	"fmt"
	"log"
	"math"

	"github.com/ergodic/ergodic/samplers/augment"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/variate"
)

// A t law with 10 degrees of freedom is a normal law with a latent precision.
func Example() {
	model := augment.Model{Names: []string{"x"}, Init: []float64{0}, Latents: []float64{1},
		DrawLatents: func(x, z []float64, rng *variate.Stream) { z[0] = rng.Gamma(5.5, (10+x[0]*x[0])/2) },
		Blocks:      []augment.Update{func(x, z []float64, rng *variate.Stream) { x[0] = rng.Normal() / math.Sqrt(z[0]) }}}
	draws, err := mcmc.Sample(context.Background(), model.Augmented(), mcmc.Options{Draws: 10_000, Seed: 1})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("sd %.1f\n", draws.SD("x"))
	// Output: sd 1.1
}
