package evidence_test

import (
	"context"
	"fmt"
	"log"
	"math"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/ergodic/ergodic/samplers/evidence"
	"github.com/ergodic/ergodic/samplers/mcmc"
)

// With y ~ N(mu, 1) and mu ~ N(0, 1), the evidence of y = 2 is its N(0, 2) density.
func Example() {
	ctx, normal := context.Background(), distuv.UnitNormal
	model := evidence.Model{Names: []string{"mu"},
		LogPrior: func(x []float64) float64 { return normal.LogProb(x[0]) },
		LogLik:   func(x []float64) float64 { return normal.LogProb(2 - x[0]) }}
	draws, err := mcmc.Sample(ctx, model.Sampler(), mcmc.Options{Seed: 1})
	if err != nil {
		log.Fatal(err)
	}
	estimate, err := evidence.Bridge(ctx, model, draws)
	fmt.Printf("%.1f, exactly %.1f %v\n", estimate.LogZ, distuv.Normal{Sigma: math.Sqrt2}.LogProb(2), err)
	// Output: -2.3, exactly -2.3 <nil>
}
