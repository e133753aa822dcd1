package mixed_test

import (
	"context"
	"fmt"
	"log"

	"github.com/ergodic/ergodic/samplers/datasets"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/mixed"
)

func Example() {
	model, err := mixed.Probit("y ~ drug + I(week > 2) + (1 | child)", datasets.Bacteria())
	if err != nil {
		log.Fatal(err)
	}
	draws, err := mcmc.Sample(context.Background(), model, mcmc.Options{Draws: 5000, Seed: 1})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.0f\n", draws.Mean("(Intercept)"))
	// Output: 2
}
