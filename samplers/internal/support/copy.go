package support

import "sync"

// A Copy is a point that a user's function may write to.
type Copy struct{ X []float64 }

var copies = sync.Pool{New: func() any { return new(Copy) }}

// Borrow returns a copy of x, in room that is used again after Return.
func Borrow(x []float64) *Copy {
	c := copies.Get().(*Copy)
	c.X = append(c.X[:0], x...)
	return c
}

// Return gives the room back.
func (c *Copy) Return() { copies.Put(c) }

// OnCopy returns f on a copy of its argument, or nil if f is nil.
func OnCopy(f func(x []float64) float64) func(x []float64) float64 {
	if f == nil {
		return nil
	}
	return func(x []float64) float64 {
		c := Borrow(x)
		defer c.Return()
		return f(c.X)
	}
}
