package exact

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic/ergodic/samplers/internal/cholesky"
	"github.com/ergodic/ergodic/samplers/internal/gradient"
	"github.com/ergodic/ergodic/samplers/internal/loan"
	"github.com/ergodic/ergodic/samplers/internal/newton"
	"github.com/ergodic/ergodic/samplers/internal/valid"
)

// A peak is a mode, with the standard deviations and, up to a constant, the integral of Laplace's method.
type peak struct {
	x, sd       []float64
	logIntegral float64
}

// findPeak takes damped Newton steps, in units that follow the curvature. It needs
// few values of f, of which each may cost a factorisation.
func findPeak(f func([]float64) float64, start []float64) (peak, error) {
	d := len(start)
	if f == nil || d == 0 {
		return peak{}, errors.New("exact: there is no log density, or no starting point")
	}
	f = loan.OnCopy(f)
	x, unit := slices.Clone(start), slices.Repeat([]float64{1}, d)
	if value := f(start); !valid.Finite(value) {
		return peak{}, fmt.Errorf("exact: the log density is %g at the starting point %.6g", value, start)
	}
	exactSlope := gradient.SlopeOf(f, start)
	root, steps := cholesky.NewDense(d), 0
	var found peak
	solve := func(step, x []float64, value float64) (newton.Step, error) {
		steps++
		slope, curvature := derivatives(exactSlope, x, unit)
		if slope == nil {
			slope, curvature = differences(f, x, unit, value)
		}
		if !valid.Finite(floats.Sum(curvature)) {
			floats.Scale(0.1, unit)
			clear(step)
			return newton.Step{}, nil
		}
		concave, settled := root.FactoriseFrom(curvature), true
		// Where f is not concave, Levenberg's shift keeps the step on a ridge.
		shifted := slices.Clone(curvature)
		shift := max(1e-3*floats.Norm(curvature, 2), 1e-12)
		for ; !concave && !root.FactoriseFrom(shifted) && valid.Finite(shift); shift *= 2 {
			for j := range d {
				shifted[j*d+j] += shift
			}
		}
		copy(step, slope)
		root.SolveBoth(step)
		for j := range d {
			settled = settled && math.Abs(math.Log(curvature[j*d+j])) < 1
		}
		if concave && settled && floats.Dot(step, slope) < 1e-6 {
			found = newPeak(x, unit, step, value, root)
			return newton.Step{Converged: true}, nil
		}
		length := floats.Norm(step, 2)
		floats.Mul(step, unit)
		for j := range d {
			if c := curvature[j*d+j]; c >= 0 {
				unit[j] *= min(max(1/math.Sqrt(math.Abs(c)), 0.01), 2) // A flat f gives -0, whose root is negative.
			} else if steps > 100 && c > -0.01 { // A search this slow has a unit so small that c is rounding error.
				unit[j] *= 2
			}
		}
		return newton.Step{Length: length}, nil
	}
	// A step that gains nothing does not end the search, since the next has other units.
	problem := newton.Problem{Value: f, Solve: solve, MostSteps: 300, Radius: 2, Safe: 1e-9}
	if _, converged, _ := problem.Climb(context.Background(), x); !converged {
		return peak{}, fmt.Errorf("exact: found no smooth mode; the search ended at %.6g", x)
	}
	return found, nil
}

func newPeak(x, unit, step []float64, value float64, root *cholesky.Dense) peak {
	p := peak{x: x, logIntegral: value - root.LogDet()/2}
	for j := range x {
		column := make([]float64, len(x))
		column[j] = 1
		root.Solve(column)
		p.sd = append(p.sd, unit[j]*floats.Norm(column, 2))
		p.x[j] += unit[j] * step[j]
		p.logIntegral += math.Log(unit[j])
	}
	return p
}

// derivatives is differences by way of the exact gradient. It returns nil where there is none.
func derivatives(exactSlope gradient.Slope, x, unit []float64) (slope, curvature []float64) {
	if exactSlope == nil {
		return nil, nil
	}
	slope = make([]float64, len(x))
	_, isExact := exactSlope(x, slope)
	curvature, isCurved := exactSlope.Hessian(x, unit, span)
	// A function that rises in steps has no slope at any one point, though differences see it rise.
	if !isExact || !isCurved || floats.Norm(curvature, 1) == 0 {
		return nil, nil
	}
	floats.Mul(slope, unit)
	floats.Scale(-1, curvature)
	return slope, curvature
}

// span is that of a difference, in units.
const span = 0.02

// differences returns the gradient, and the lower half of minus the Hessian, in the given units.
func differences(f func([]float64) float64, x, unit []float64, value float64) (slope, curvature []float64) {
	const h = span
	d := len(x)
	slope, curvature = make([]float64, d), make([]float64, d*d)
	at := func(j, k int, a, b float64) float64 {
		moved := slices.Clone(x)
		moved[j] += a * unit[j]
		moved[k] += b * unit[k]
		return f(moved) - value
	}
	for j := range d {
		up, down := at(j, j, h, 0), at(j, j, -h, 0)
		slope[j], curvature[j*d+j] = (up-down)/(2*h), -(up+down)/(h*h)
		for k := range j {
			curvature[j*d+k] = (-(at(j, k, h, h)+at(j, k, -h, -h))/(h*h) - curvature[j*d+j] - curvature[k*d+k]) / 2
		}
	}
	return slope, curvature
}
