package tape

import (
	"math"
	"reflect"
	"sync"
	"unsafe"
)

// A Trace is a recording under way, as a formula sees it.
type Trace struct {
	*Graph
	Interpreter
}

// An Interpreter runs the user's code in a Trace. A formula may be called from an arm of a branch that is not taken,
// where values can be anything. So its course must not depend on Graph.Value, and it must not call Graph.Require.
type Interpreter interface {
	// Expect reports whether a condition holds, and records a guard on the answer. It is quick for as long as
	// the answer is yes, so it suits a check of a domain. Graph.Select suits any other choice.
	Expect(condition float64) bool
	// Integer returns the value of a whole number, and records a guard on it.
	Integer(x float64) float64
	// Settle comes before what must happen once, and so cannot stand in the arms of a branch that are both recorded.
	Settle()
	// Store sets a variable of the user's.
	Store(address *float64, x float64)
	// Follow returns a function of f's type whose calls are recorded.
	Follow(f reflect.Value) reflect.Value
	// Copy returns a copy of x for the user's code to do with as it will.
	Copy(x []float64) []float64
	// Refuse gives up the recording, for a reason that follows the name of the function, as "is given weights" does.
	// It does not return.
	Refuse(reason string)
}

// A Formula records a function of x, which it must not change.
type Formula func(t Trace, x []float64) float64

// WithFormula returns a function that calls f, and is recorded by formula. It lets compiled code that combines a user's
// functions, as a posterior does a prior and a likelihood, be recorded with them.
func WithFormula(f func(x []float64) float64, formula Formula) func(x []float64) float64 {
	return (&described{f, formula}).call
}

type described struct {
	f       func([]float64) float64
	formula Formula
}

func (d *described) call(x []float64) float64 { return d.f(x) }

// FormulaOf returns the formula of a function that WithFormula has made, or nil.
func FormulaOf(f func(x []float64) float64) Formula {
	// A method value points to its code, which its receiver follows.
	type methodValue struct {
		_        uintptr
		receiver *described
	}
	if f == nil || reflect.ValueOf(f).Pointer() != reflect.ValueOf(new(described).call).Pointer() {
		return nil
	}
	return (*(**methodValue)(unsafe.Pointer(&f))).receiver.formula
}

// open holds each Trace that is open, by the bits that its handles share.
var open sync.Map

// Open lets TraceOf find t, until the function that it returns is called.
func (t Trace) Open() (end func()) {
	open.Store(t.stamp, t)
	return func() { open.Delete(t.stamp) }
}

// TraceOf returns the open Trace of which x is a handle. Through it, compiled code can record without being given one.
func TraceOf(x float64) (Trace, bool) {
	found, _ := open.Load(math.Float64bits(x) &^ nodeField)
	t, ok := found.(Trace)
	return t, ok
}
