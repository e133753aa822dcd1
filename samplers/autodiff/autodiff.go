// Package autodiff gives the exact gradient of a function that is written in a notebook's cells.
//
//	slope := must(autodiff.Gradient(func(x []float64) float64 { return x[0] * math.Sin(x[1]) }, []float64{2, 0}))
//
// The function is plain Go. It may call other functions and methods of the notebook, and those of packages math,
// floats, stat, distuv, distmv, mathext and mat. The samplers need no help from this package: they find gradients in
// the same way by themselves. In a program that the Go compiler has built, a function's code cannot be read, and the
// result is an error.
package autodiff

import (
	"errors"
	"fmt"
	"math"
	"sync/atomic"

	"gonum.org/v1/gonum/optimize"

	"github.com/ergodic/ergodic/samplers/internal/gradient"
)

// Gradient returns the derivative of f in each element of x. At a branch it is the derivative of the arm that is taken.
// Each call reads f and its data as they are then. If f does something that cannot be followed, such as drawing a
// random number, the error names the line.
func Gradient(f func(x []float64) float64, x []float64) ([]float64, error) {
	if f == nil {
		return nil, errNoFunction
	}
	grad := make([]float64, len(x))
	if value, err := gradient.At(f, x, grad); errors.Is(err, gradient.ErrNotFinite) {
		return nil, fmt.Errorf("autodiff: the function is %v at that point, and so has no gradient", value)
	} else if err != nil {
		return nil, fmt.Errorf("autodiff: there is no exact gradient, as %w", err)
	}
	return grad, nil
}

var errNoFunction = errors.New("autodiff: the function is nil")

// Problem returns the problem of minimising f, with its exact gradient, for optimize.Minimize.
// That returns an error if f cannot be followed.
//
//	best := must(optimize.Minimize(autodiff.Problem(loss), start, nil, nil))
func Problem(f func(x []float64) float64) optimize.Problem {
	var failure atomic.Pointer[error]
	return optimize.Problem{
		Func: f,
		Grad: func(grad, x []float64) {
			_, err := gradient.At(f, x, grad)
			if err == nil {
				return
			}
			for i := range grad {
				grad[i] = math.NaN()
			}
			// A line search may try a point where f is infinite, and then steps back.
			if !errors.Is(err, gradient.ErrNotFinite) {
				failure.Store(new(fmt.Errorf("autodiff: there is no exact gradient, as %w", err)))
			}
		},
		Status: func() (optimize.Status, error) {
			if err := failure.Swap(nil); err != nil {
				return optimize.Failure, *err
			}
			return optimize.NotTerminated, nil
		},
	}
}
