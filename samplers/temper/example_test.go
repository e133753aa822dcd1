package temper_test

import (
	"context"
	"fmt"
	"log"
	"math"

	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/temper"
	"github.com/ergodic/ergodic/samplers/variate"
)

// The normalising constant of exp(-x²/2σ²) is in proportion to σ.
func ExampleMixture() {
	ctx, sd := context.Background(), []float64{1, 2, 4}
	family := temper.Family{Names: []string{"x"}, States: len(sd), Init: []float64{0},
		LogDensity: func(x []float64, j int) float64 { return -x[0] * x[0] / (2 * sd[j] * sd[j]) },
		Move:       func(x []float64, j int, rng *variate.Stream) { x[0] = sd[j] * rng.Normal() }}
	draws, err := mcmc.Sample(ctx, temper.Mixture(family), mcmc.Options{Draws: 50000})
	if err != nil {
		log.Fatal(err)
	}
	pool, err := family.Pool(draws)
	if err != nil {
		log.Fatal(err)
	}
	analysis, err := temper.GlobalWHAM(ctx, pool)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.1f %.1f\n", math.Exp(analysis.LogZ[1]), math.Exp(analysis.LogZ[2]))
	// Output: 2.0 4.0
}
