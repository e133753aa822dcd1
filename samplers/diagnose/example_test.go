package diagnose_test

import (
	"fmt"

	"github.com/ergodic/ergodic/samplers/diagnose"
	"github.com/ergodic/ergodic/samplers/variate"
)

func Example() {
	rng, chains := variate.New(1, 0), make([][]float64, 2)
	for range 5000 {
		chains[0], chains[1] = append(chains[0], rng.Normal()), append(chains[1], 3+rng.Normal())
	}
	fmt.Println("one chain agrees with itself:", diagnose.Rhat(chains[:1]) < 1.01)
	fmt.Println("the two agree:", diagnose.Rhat(chains) < 1.01)
	// Output:
	// one chain agrees with itself: true
	// the two agree: false
}
