// Package valid checks the arguments and options that users give.
package valid

import (
	"fmt"
	"math"
)

// Positive reports whether x is finite and above zero.
func Positive(x float64) bool { return x > 0 && x <= math.MaxFloat64 }

// Finite reports whether x is neither infinite nor NaN.
func Finite(x float64) bool { return x-x == 0 }

// Single unwraps options that may be left out.
func Single[T any](options []T) (opts T, err error) {
	if len(options) > 1 {
		return opts, fmt.Errorf("give all the options in one %T", opts)
	}
	if len(options) == 1 {
		opts = options[0]
	}
	return opts, nil
}
