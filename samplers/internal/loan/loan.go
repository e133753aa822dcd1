// Package loan lends scratch slices to users' functions, which may write to their arguments.
package loan

import (
	"slices"
	"sync"

	"github.com/ergodic/ergodic/samplers/internal/gradient"
	"github.com/ergodic/ergodic/samplers/tape"
)

// A Loan is room that a user's function may write to, though all chains share that function.
type Loan struct{ X []float64 }

var loans = sync.Pool{New: func() any { return new(Loan) }}

// Room lends a slice of length n, which holds leftovers.
func Room(n int) *Loan {
	l := loans.Get().(*Loan)
	l.X = slices.Grow(l.X[:0], n)[:n]
	return l
}

// Borrow lends a copy of x.
func Borrow(x []float64) *Loan {
	l := Room(len(x))
	copy(l.X, x)
	return l
}

// Return gives the room back.
func (l *Loan) Return() { loans.Put(l) }

// OnCopy returns f on a copy of its argument, since a user's density may work in place. It is nil if f is.
func OnCopy(f func(x []float64) float64) func(x []float64) float64 {
	if f == nil {
		return nil
	}
	onCopy := func(x []float64) float64 {
		l := Borrow(x)
		value := f(l.X)
		l.Return()
		return value
	}
	return tape.WithFormula(onCopy, func(t tape.Trace, x []float64) float64 { return gradient.Call(t, f, x) })
}

// OnCopies is OnCopy for a function of two slices. f must not be nil.
func OnCopies(f func(x, z []float64) float64) func(x, z []float64) float64 {
	return func(x, z []float64) float64 {
		both := Room(len(x) + len(z))
		defer both.Return()
		n := copy(both.X, x)
		copy(both.X[n:], z)
		return f(both.X[:n:n], both.X[n:])
	}
}
