package bayes_test

import (
	"context"
	"fmt"
	"log"

	"github.com/ergodic/ergodic/samplers/bayes"
	"github.com/ergodic/ergodic/samplers/dist"
	"github.com/ergodic/ergodic/samplers/mcmc"
)

func Example() {
	model, err := bayes.New(func(m *bayes.Scope) {
		rate := m.Param("rate", dist.Gamma(2, 1))
		for _, y := range []float64{3, 5, 2} {
			m.Observe("y", y, dist.Poisson(rate))
		}
	})
	if err != nil {
		log.Fatal(err)
	}
	draws, err := mcmc.Sample(context.Background(), model, mcmc.Options{Seed: 1})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.0f events a day\n", draws.Mean("rate"))
	// Output: 3 events a day
}
