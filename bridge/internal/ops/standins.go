package ops

import (
	"reflect"
	"slices"
	"unsafe"

	"github.com/ergodic/ergodic/bridge/internal/forge"
)

// Adapted is op, after adapt has replaced its arguments at the given indices, which have type t.
func Adapted(op Op, t reflect.Type, adapt func(reflect.Value) reflect.Value, indices ...int) Op {
	signature, f := op.Func.Type(), forge.WordOf(op.Func)
	return Op{Func: reflect.MakeFunc(signature, func(in values) values {
		in = slices.Clone(in)
		for _, i := range indices {
			in[i] = forge.Retype(adapt(forge.Retype(in[i], t)), signature.In(i))
		}
		return forge.Call(signature, f, in)
	})}
}

// MakeWatchedMap is MakeMap, and tells watch of each map.
func MakeWatchedMap(t reflect.Type, watch func(reflect.Value)) Op {
	makeMap := MakeMap(t).Func.Interface().(func(int) unsafe.Pointer)
	return plain(func(size int) unsafe.Pointer {
		m := makeMap(size)
		watch(forge.FromWord(t, m))
		return m
	}, "")
}

// MethodOrStandIn (itab, offset) is Offset, but returns the one of standIns, if any, whose receiver has the itab's type.
func MethodOrStandIn(standIns []reflect.Value) Op {
	var receivers, functions []unsafe.Pointer
	for _, f := range standIns {
		receivers = append(receivers, forge.Word(f.Type().In(0)))
		functions = append(functions, forge.WordOf(f))
	}
	return plain(func(itab unsafe.Pointer, offset int) unsafe.Pointer {
		if i := slices.Index(receivers, forge.ItabType(itab)); i >= 0 {
			return functions[i]
		}
		return unsafe.Add(itab, offset)
	}, "")
}
