package ops

import (
	"reflect"
	"unsafe"

	"github.com/ergodic/ergodic/bridge/internal/forge"
	"github.com/ergodic/ergodic/bridge/internal/shape"
)

// Latest maps a type to the one that has taken its place, if a cell has since given it
// other methods. Interface operations go through it, so that values made before and after agree.
type Latest func(reflect.Type) reflect.Type

func pairOf(v reflect.Value) shape.Words { return *(*shape.Words)(forge.Address(v)) }

// dynamicType returns the type of what an interface of type iface holds, or nil.
func dynamicType(w shape.Words, iface reflect.Type) reflect.Type {
	switch {
	case w.F0 == nil:
		return nil
	case iface.NumMethod() == 0:
		return forge.TypeAt(w.F0)
	}
	return forge.TypeAt(forge.ItabType(w.F0))
}

// tag returns the first word of an interface of type iface that holds concrete, or nil if it cannot.
func (latest Latest) tag(iface, concrete reflect.Type) unsafe.Pointer {
	if iface.NumMethod() == 0 {
		return forge.Word(latest(concrete))
	}
	if itab := forge.Itab(latest(iface), latest(concrete)); itab != nil {
		return itab
	}
	return forge.Itab(iface, concrete)
}

// MakeInterface puts a value of type concrete in an interface.
func (latest Latest) MakeInterface(iface, concrete reflect.Type) Op {
	isDirect := forge.IsDirect(concrete)
	return made(list{shape.Of(concrete)}, list{shape.Pair}, func(in values) values {
		w := shape.Words{F0: latest.tag(iface, concrete)}
		if isDirect {
			w.F1 = forge.WordOf(in[0])
		} else {
			// reflect gives each call its own copy of the argument.
			w.F1 = forge.Address(in[0])
		}
		return values{reflect.ValueOf(w)}
	})
}

// ChangeInterface converts an interface to one that it is known to implement.
func (latest Latest) ChangeInterface(to, from reflect.Type) Op {
	return plain(func(w shape.Words) shape.Words {
		if w.F0 != nil {
			concrete := dynamicType(w, from)
			if w.F0 = latest.tag(to, concrete); w.F0 == nil {
				panic(forge.AssertionError(from, concrete, to, missingMethod(to, concrete)))
			}
		}
		return w
	}, "")
}

// Assert is x.(asserted). It returns the value and whether it succeeded, or panics unless commaOK is set.
func (latest Latest) Assert(iface, asserted reflect.Type, commaOK bool) Op {
	result := shape.Of(asserted)
	return made(list{shape.Pair}, list{result, shape.Bool}, func(in values) values {
		w := pairOf(in[0])
		concrete := dynamicType(w, iface)
		var value reflect.Value
		switch {
		case concrete == nil:
		case asserted.Kind() == reflect.Interface:
			if w.F0 = latest.tag(asserted, concrete); w.F0 != nil {
				value = reflect.ValueOf(w)
			}
		case concrete != asserted && latest(concrete) != latest(asserted):
		case forge.IsDirect(asserted):
			value = forge.FromWord(result, w.F1)
		default:
			value = forge.At(result, w.F1)
		}
		switch {
		case value.IsValid():
			return values{value, reflect.ValueOf(true)}
		case commaOK:
			return values{reflect.Zero(result), reflect.ValueOf(false)}
		case asserted.Kind() == reflect.Interface:
			panic(forge.AssertionError(nil, concrete, asserted, missingMethod(asserted, concrete)))
		}
		panic(forge.AssertionError(iface, concrete, asserted, ""))
	})
}

func missingMethod(iface, concrete reflect.Type) string {
	if concrete == nil {
		return ""
	}
	for wanted := range iface.Methods() {
		alone := forge.Interface([]forge.Method{{Name: wanted.Name, PkgPath: wanted.PkgPath, Type: wanted.Type}})
		if !concrete.Implements(alone) {
			return wanted.Name
		}
	}
	return ""
}

// EqualInterfaces is == for interfaces of the given types.
func (latest Latest) EqualInterfaces(left, right reflect.Type) Op {
	unpack := func(w shape.Words, iface reflect.Type) any {
		if w.F0 != nil {
			w.F0 = forge.Word(latest(dynamicType(w, iface)))
		}
		return asAny(w)
	}
	return plain(func(a, b shape.Words) bool { return unpack(a, left) == unpack(b, right) }, "")
}
