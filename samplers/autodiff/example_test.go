package autodiff_test

import (
	"fmt"

	"github.com/ergodic/ergodic/samplers/autodiff"
)

// In a cell this gives [6 9]. An example is compiled, so here it shows the error.
func ExampleGradient() {
	_, err := autodiff.Gradient(func(x []float64) float64 { return x[0] * x[0] * x[1] }, []float64{3, 1})
	fmt.Println(err)
	// Output:
	// autodiff: there is no exact gradient, as the function is not one of a notebook's cells, so its code cannot be read
}
