// Package native holds compiled stand-ins for functions of the library: the generic ones,
// which have no compiled form for a cell's types, and those that would harm the kernel.
package native

import (
	"maps"
	"reflect"
	"strings"
)

// An Instance is a function with its type arguments.
type Instance struct {
	// Signature takes any receiver first, and variadic arguments as a slice.
	Signature reflect.Type
	TypeArgs  []reflect.Type
	Keys      Keys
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

// Methods returns those of natives that a call of iface's method with the given name may be of.
// The maker for a method of a pointer type must do without a Signature, and return a function with the true receiver.
func Methods(natives map[string]Maker, iface reflect.Type, name string, keys Keys) []reflect.Value {
	var found []reflect.Value
	for fullName, maker := range natives {
		receiver, isNamed := strings.CutSuffix(fullName, ")."+name)
		if !isNamed || !strings.HasPrefix(receiver, "(*") || strings.Contains(receiver, "[") {
			continue
		}
		if f := maker(Instance{Keys: keys}); f.IsValid() && f.Type().In(0).Implements(iface) {
			found = append(found, f)
		}
	}
	return found
}

func joined(tables ...map[string]Maker) map[string]Maker {
	all := map[string]Maker{}
	for _, table := range tables {
		maps.Copy(all, table)
	}
	return all
}
