package linear_test

import (
	"context"
	"fmt"
	"log"

	"github.com/ergodic/ergodic/samplers/datasets"
	"github.com/ergodic/ergodic/samplers/linear"
	"github.com/ergodic/ergodic/samplers/mcmc"
)

func Example() {
	model, err := linear.Regression("Employed ~ .", datasets.Longley(), linear.Options{Prior: linear.Flat()})
	if err != nil {
		log.Fatal(err)
	}
	draws, err := mcmc.Sample(context.Background(), model, mcmc.Options{Draws: 5000, Seed: 1})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.1f\n", draws.Mean("Year"))
	// Output: 1.8
}
