package check_test

import (
	"fmt"

	"github.com/ergodic/ergodic/samplers/check"
)

// In a notebook a failed assertion fails its cell. Try returns it as an error.
func Example() {
	fmt.Println(check.Try(func() { check.Close("the mean", 4.99, 5, 0.05) }))
	fmt.Println(check.Try(func() { check.Close("the mean", 4.5, 5, 0.05) }))
	// Output:
	// <nil>
	// check failed: the mean: got 4.5, want 5 ± 0.05 (off by -0.5)
}
