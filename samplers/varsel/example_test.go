package varsel_test

import (
	"context"
	"fmt"
	"log"

	"github.com/ergodic/ergodic/samplers/datasets"
	"github.com/ergodic/ergodic/samplers/varsel"
)

func Example() {
	model, err := varsel.Linear("upo3 ~ . - day", datasets.Ozone())
	if err != nil {
		log.Fatal(err)
	}
	// Eight terms make 256 models, few enough to weigh them all. Fit samples them.
	result, err := model.Enumerate(context.Background())
	if err != nil {
		log.Fatal(err)
	}
	best := result.Top(1)[0]
	fmt.Printf("the best model, %v, has probability %.3f\n", best.Terms, best.Probability)
	fmt.Printf("ibtp is in the model with probability %.3f\n", result.Inclusion("ibtp"))
	// Output:
	// the best model, [hmdt sbtp ibht], has probability 0.247
	// ibtp is in the model with probability 0.588
}
