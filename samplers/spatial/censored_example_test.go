package spatial_test

import (
	"context"
	"fmt"
	"log"

	"github.com/ergodic/ergodic/samplers/datasets"
	"github.com/ergodic/ergodic/samplers/spatial"
)

func ExampleCensoredFieldModel_Likelihood() {
	field, err := spatial.CensoredField(datasets.CensoredField(), "y", []string{"u1", "u2"})
	if err != nil {
		log.Fatal(err)
	}
	surface, err := field.Likelihood(context.Background(), []float64{-0.5, 0.5, 1.5}, []float64{-0.85, -0.35, 0.15})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("mean %v, log variance %v, log likelihood %.1f\n", surface.Mean, surface.LogVariance, surface.LogLikelihood[1][1])
	// Output: mean 0.5, log variance -0.35, log likelihood -22.0
}
