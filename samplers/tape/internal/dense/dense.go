// Package dense holds the matrix operations that a tape keeps whole, each with its reverse sweep.
//
// A lower triangle is packed by columns, and so are the right-hand sides of a system. Other matrices lie by rows.
package dense

import (
	"math"
	"slices"
)

// A Block maps one flat vector to another. Its methods allocate nothing.
type Block interface {
	// Sizes returns the lengths of the input, the output and the workspace.
	Sizes() (in, out, work int)
	// Forward sets out, and leaves in work what Backward needs.
	Forward(out, in, work []float64)
	// Backward sets inAdjoint, which starts as zeros, after a call of Forward with the same out, in and work.
	Backward(inAdjoint, outAdjoint, out, in, work []float64)
}

// Triangle is the number of entries in a triangle of order n.
func Triangle(n int) int { return n * (n + 1) / 2 }

// column returns column j of a packed lower triangle, from its diagonal down.
func column(packed []float64, n, j int) []float64 {
	return packed[Triangle(n)-Triangle(n-j):][:n-j]
}

func allZero(x []float64) bool {
	return !slices.ContainsFunc(x, func(v float64) bool { return v != 0 })
}

func fillNaN(x []float64) {
	for i := range x {
		x[i] = math.NaN()
	}
}
