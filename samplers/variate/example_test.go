package variate_test

import (
	"fmt"
	"math"

	"github.com/ergodic/ergodic/samplers/variate"
)

func Example() {
	rng, sum := variate.New(1, 0), 0.0
	for range 100_000 {
		sum += rng.TruncatedNormal(0, 1, 10, math.Inf(1))
	}
	fmt.Printf("%.1f\n", sum/100_000)
	// Output: 10.1
}
