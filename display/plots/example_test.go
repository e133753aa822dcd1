package plots_test

import (
	"bytes"
	"fmt"
	"math"

	"github.com/ergodic/ergodic/display/plots"
)

// In a notebook the figure shows itself. Elsewhere, Save writes it to a file and Encode returns its bytes.
func Example() {
	figure := plots.Curve(math.Sin, 0, 2*math.Pi).Label("sine").HLine(0).XLabel("x")
	svg, err := figure.Encode("svg")
	fmt.Println(bytes.Contains(svg, []byte("sine")), err)
	// Output: true <nil>
}
