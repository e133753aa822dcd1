package sparse_test

import (
	"context"
	"fmt"
	"log"

	"github.com/ergodic/ergodic/samplers/datasets"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/sparse"
	"github.com/ergodic/ergodic/samplers/varsel"
)

func Example() {
	likelihood, err := sparse.Logistic("y ~ glu + bp + skin + bmi", datasets.Pima())
	if err != nil {
		log.Fatal(err)
	}
	model, err := sparse.SpikeSlab(likelihood)
	if err != nil {
		log.Fatal(err)
	}
	result, err := varsel.Fit(context.Background(), model, mcmc.Options{Seed: 1})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(result.Median())
	fmt.Printf("log odds for each unit of glucose: %.2f\n", result.Mean("glu"))
	// Output:
	// [glu bmi]
	// log odds for each unit of glucose: 0.04
}
