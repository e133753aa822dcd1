package dist_test

import (
	"fmt"
	"math"

	"github.com/ergodic/ergodic/samplers/dist"
)

func Example() {
	waits := dist.Truncated(dist.Exponential(0.5), 1, math.Inf(1))
	fmt.Printf("%v has the median %.3f and the mean %.3f\n", waits, waits.Quantile(0.5), waits.Mean())
	fmt.Printf("%.1f\n", dist.Normal(0, 1).LogSurvival(50))
	// Output:
	// Truncated(Exponential(0.5), 1, +Inf) has the median 2.386 and the mean 3.000
	// -1254.8
}
