package tape

import (
	"context"
	"sync/atomic"
)

// A Tracer returns a way to record f, or nil if it cannot read f's code. The kernel has one for the functions of cells.
type Tracer func(f func(x []float64) float64) Traceable

// A Traceable is an ordinary function that can be recorded. Several goroutines may use it at once.
type Traceable interface {
	// Record runs the function at a point where it is finite, and leaves no mark on its variables.
	// A loop whose end depends on the point is recorded for at least turns turns.
	// The error says what could not be followed, and where.
	Record(at []float64, turns int) (Recording, error)
	// Context is cancelled when the user interrupts the work.
	Context() context.Context
	// Epoch grows whenever the user may have changed the function or its data.
	Epoch() int64
}

// A Recording is one run of a function. Another run with the same turns, at any point where the guards hold,
// would record the same.
type Recording struct {
	Graph  *Graph
	Result float64
	// Turns is more than was asked for if a loop needed more. Only a recording that has been asked for that many is sure
	// to be repeated.
	Turns int
	// Choices lists the places that have guards, in the order in which they were first reached.
	Choices []Choice
	// Scratch is set if the function writes to variables outside it, so that calls of it must take turns.
	Scratch bool
}

// A Choice is a place at which the course of a function depends on the point.
type Choice struct {
	Place string
	// Course is a hash of the ways that were taken.
	Course uint64
}

var tracer atomic.Pointer[Tracer]

// SetTracer makes t the tracer that Follow asks. It may be nil.
func SetTracer(t Tracer) { tracer.Store(&t) }

// Follow returns a way to record f, or nil if there is none, as in a program that the Go compiler has built.
func Follow(f func(x []float64) float64) Traceable {
	if t := tracer.Load(); t != nil && *t != nil && f != nil {
		return (*t)(f)
	}
	return nil
}
