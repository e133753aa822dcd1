// Package native holds compiled stand-ins for functions of the library: the generic ones,
// which have no compiled form for a cell's types, and those that would harm the kernel.
package native

import (
	"reflect"
)

// An Instance is a function with its type arguments.
type Instance struct {
	// Signature takes any receiver first, and variadic arguments as a slice.
	Signature reflect.Type
	TypeArgs  []reflect.Type
}

// A Maker returns a function that is laid out like the instance. If it returns
// the zero Value, the function's own source is lowered.
type Maker func(Instance) reflect.Value

type values = []reflect.Value

// Func returns a maker of the function f.
func Func[F any](f F) Maker { return func(Instance) reflect.Value { return reflect.ValueOf(f) } }

// Reflective returns a maker of functions with the given body.
func Reflective(body func(of Instance, in []reflect.Value) []reflect.Value) Maker {
	return func(of Instance) reflect.Value {
		return reflect.MakeFunc(of.Signature, func(in values) values { return body(of, in) })
	}
}
