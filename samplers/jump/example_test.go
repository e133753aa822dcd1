package jump_test

import (
	"context"
	"fmt"
	"log"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/ergodic/ergodic/samplers/evidence"
	"github.com/ergodic/ergodic/samplers/jump"
	"github.com/ergodic/ergodic/samplers/mcmc"
)

// Is the mean of y = 2 zero, or standard normal?
func Example() {
	ctx, normal := context.Background(), distuv.UnitNormal
	space, err := jump.New(ctx,
		jump.Candidate{Name: "zero", Model: evidence.Model{LogLik: func([]float64) float64 { return normal.LogProb(2) }}},
		jump.Candidate{Name: "free", Model: evidence.Model{Names: []string{"mu"},
			LogPrior: func(x []float64) float64 { return normal.LogProb(x[0]) },
			LogLik:   func(x []float64) float64 { return normal.LogProb(2 - x[0]) }}})
	if err != nil {
		log.Fatal(err)
	}
	draws, err := mcmc.Sample(ctx, space, mcmc.Options{Draws: 20_000, Seed: 1})
	if err != nil {
		log.Fatal(err)
	}
	summary, err := jump.Summarize(draws, "model")
	fmt.Printf("%.2f %v\n", summary.Probability(1), err)
	// Output: 0.34 <nil>
}
