// Study fits a model with the library alone.
package main

import (
	"context"
	"fmt"
	"log"

	"github.com/ergodic/ergodic/samplers/datasets"
	"github.com/ergodic/ergodic/samplers/glm"
	"github.com/ergodic/ergodic/samplers/mcmc"
)

func main() {
	model, err := glm.Binary("y ~ glu + bmi", datasets.Pima())
	if err != nil {
		log.Fatal(err)
	}
	draws, err := mcmc.Sample(context.Background(), model, mcmc.Options{Seed: 1})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(draws.Summary())
}
