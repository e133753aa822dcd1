package gradient

import (
	"errors"
	"reflect"
	"slices"

	"github.com/ergodic/ergodic/samplers/internal/valid"
	"github.com/ergodic/ergodic/samplers/tape"
)

// Follow returns a user's function as a formula must call it.
func Follow[Func any](t tape.Trace, f Func) Func {
	return t.Follow(reflect.ValueOf(f)).Interface().(Func)
}

// Call records f of a copy of x.
func Call(t tape.Trace, f func([]float64) float64, x []float64) float64 {
	return Follow(t, f)(t.Copy(x))
}

// A Slope returns a function's value at x, and reports whether it has set grad to the exact gradient.
type Slope func(x, grad []float64) (value float64, isExact bool)

// SlopeOf returns the Slope of f for one search by one goroutine, or nil if f has no exact gradient at start.
func SlopeOf(f func([]float64) float64, start []float64) Slope {
	all := make([]int, len(start))
	for i := range all {
		all[i] = i
	}
	e := New(f).NewEvaluator(all, true)
	if e == nil {
		return nil
	}
	if _, isExact := e.At(start, make([]float64, len(start))); !isExact {
		return nil
	}
	return e.At
}

// Hessian returns the second derivatives at x, by rows, in the given units: from differences of the gradient over
// h units on either side. It reports whether all those gradients were exact.
func (slope Slope) Hessian(x, units []float64, h float64) (hessian []float64, isExact bool) {
	d := len(x)
	hessian = make([]float64, d*d)
	moved, grad := slices.Clone(x), make([]float64, d)
	for j := range d {
		for _, side := range [2]float64{h, -h} {
			moved[j] = x[j] + side*units[j]
			if _, isExact := slope(moved, grad); !isExact {
				return nil, false
			}
			for k := range d {
				// Each entry is the mean of its two estimates.
				part := grad[k] * units[k] / (4 * side)
				hessian[j*d+k] += part
				hessian[k*d+j] += part
			}
		}
		moved[j] = x[j]
	}
	return hessian, true
}

// ErrCompiled is the reason why there is no exact gradient of a function that no cell has defined.
var ErrCompiled = errors.New("the function is not one of a notebook's cells, so its code cannot be read")

// At returns the value of f at x, and sets grad to the gradient there. It records f afresh, and so is always up to
// date.
func At(f func([]float64) float64, x, grad []float64) (float64, error) {
	function := New(f)
	if function == nil {
		return 0, ErrCompiled
	}
	value := f(slices.Clone(x))
	if !valid.Finite(value) {
		return value, ErrNotFinite
	}
	recording, err := function.traced.Record(x, 1)
	if err != nil {
		return value, err
	}
	if !agree(recording.Graph.Gradient(recording.Result, grad), value) {
		return value, errDisagrees
	}
	return value, nil
}

// ErrNotFinite is the reason why there is no gradient at a point.
var ErrNotFinite = errors.New("the function is not finite there")
