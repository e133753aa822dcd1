package mcmc

import (
	"strconv"

	"github.com/ergodic/ergodic/samplers/variate"
)

// A Target is a posterior given by its log density. Package moves samples it.
//
// Its functions work on the parameters' own scale, in the order of Names. Several
// chains call them at once, so they must not write to shared variables, unless
// Options.Serial is set.
type Target struct {
	Names []string
	// Init is where every chain starts. Without Init or Start, the chains start
	// from scattered points, which gives R-hat more to detect.
	Init []float64
	// Start, in place of Init, draws a chain's starting point into x.
	Start func(x []float64, rng *variate.Stream) `checkpoint:"stateless"`
	// LogDensity returns the log density up to a constant, or -Inf where the
	// density is zero.
	LogDensity func(x []float64) float64 `checkpoint:"stateless"`
	// Gradient, which is optional, writes the gradient of the log density to grad
	// and returns the log density itself. grad arrives filled with zeros.
	// LogDensity may then be left out.
	Gradient func(x, grad []float64) float64 `checkpoint:"stateless"`
	// Lower and Upper bound the parameters that they name; "theta" also stands
	// for "theta[1]", "theta[2]" and so on. The functions are only
	// called strictly between the bounds, and need no Jacobian.
	Lower, Upper map[string]float64
}

// Indexed returns the names of a vector's elements: name[1] to name[n].
func Indexed(name string, n int) []string {
	var names []string
	for i := range n {
		names = append(names, name+"["+strconv.Itoa(i+1)+"]")
	}
	return names
}
