// Package newton maximises a function by Newton's method, with a trust radius and a backtracking line search.
// Each caller solves for the step itself, as only it knows the structure of its Hessian.
package newton

import (
	"cmp"
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic/ergodic/samplers/internal/valid"
)

// A Step describes Newton's step from a point.
type Step struct {
	// Converged ends the climb at that point.
	Converged bool
	// Length is in any norm that suits the problem.
	Length float64
	// Slope is the derivative along the step, of which a tenth must be gained (Armijo 1966). With 0, any rise will do.
	Slope float64
}

// A Problem is a function to maximise. Radius, Safe and Shortest are lengths of steps, and may be left at 0.
type Problem struct {
	// Value may move x into the function's domain.
	Value func(x []float64) float64
	// Solve writes Newton's step from x to dst. The last call of Value was at x, and gave value.
	Solve     func(dst, x []float64, value float64) (Step, error)
	MostSteps int
	// Radius bounds the first step. It doubles after a step, and shrinks, though not below 1, when one overshoots.
	Radius float64
	// A step shorter than Safe is taken untested: the curvature cannot change much over it, but rounding may hide its
	// gain.
	Safe float64
	// The climb ends if no step longer than Shortest gains.
	Shortest float64
}

// leastShare of a step is too little to matter.
const leastShare = 1e-30

// Climb moves x uphill, and returns the value there. It has not converged if it ran out of steps, or could not rise.
func (p Problem) Climb(ctx context.Context, x []float64) (value float64, converged bool, err error) {
	direction, trial := make([]float64, len(x)), make([]float64, len(x))
	radius := cmp.Or(p.Radius, math.Inf(1))
	value = p.Value(x)
	for range p.MostSteps {
		if err := ctx.Err(); err != nil {
			return value, false, err
		}
		step, err := p.Solve(direction, x, value)
		if err != nil || step.Converged {
			return value, err == nil, err
		}
		share := min(1, radius/step.Length)
		for radius *= 2; ; share /= 2 {
			length := share * step.Length
			if !(length >= p.Shortest) || share*max(1, step.Length) < leastShare {
				return value, false, nil
			}
			next := p.Value(floats.AddScaledTo(trial, x, share, direction))
			if valid.Finite(next) && (length < p.Safe || next > value+share*step.Slope/10) {
				copy(x, trial)
				value = next
				break
			}
			if p.Radius > 0 {
				radius = max(length/2, 1)
			}
		}
	}
	return value, false, nil
}
