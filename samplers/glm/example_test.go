package glm_test

import (
	"context"
	"fmt"
	"log"

	"github.com/ergodic/ergodic/samplers/datasets"
	"github.com/ergodic/ergodic/samplers/glm"
	"github.com/ergodic/ergodic/samplers/mcmc"
)

func Example() {
	model, err := glm.Binary("y ~ glu + bmi + age", datasets.Pima(), glm.Options{Link: glm.Probit})
	if err != nil {
		log.Fatal(err)
	}
	draws, err := mcmc.Sample(context.Background(), model, mcmc.Options{Draws: 5000, Seed: 1})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.3f\n", draws.Mean("glu"))
	// Output: 0.020
}
