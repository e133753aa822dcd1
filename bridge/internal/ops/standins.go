package ops

import (
	"reflect"
	"slices"
	"unsafe"

	"github.com/ergodic/ergodic/bridge/internal/abi"
	"github.com/ergodic/ergodic/bridge/internal/forge"
	"github.com/ergodic/ergodic/bridge/internal/lowered"
)

// Adapted is op, which must have a Run, after adapt has replaced its arguments at the given indices, which have
// type t.
func Adapted(op Op, t reflect.Type, adapt func(reflect.Value) reflect.Value, indices ...int) Op {
	signature := abi.SignatureOf(op.Signature())
	adapted := onValues(op.In, op.Out, func(in values) values {
		for _, i := range indices {
			in[i] = adapt(forge.Retype(in[i], t))
		}
		slots := signature.New()
		abi.SetValues(slots, in)
		op.Run(slots)
		return abi.Values(op.Out, slots.From(len(in)))
	})
	return as(op.Role, onSlots(op.In, op.Out, func(s abi.Slots) {
		isReplaced := func(i int) bool { return forge.Address(adapt(forge.At(t, s.At(i)))) != s.At(i) }
		if slices.ContainsFunc(indices, isReplaced) {
			adapted.Run(s)
		} else {
			op.Run(s)
		}
	}), op.Types...)
}

// MakeWatchedMap is MakeMap, and tells watch of each map.
func MakeWatchedMap(t reflect.Type, watch func(reflect.Value)) Op {
	return as(lowered.MakeMap, Func(func(size int) unsafe.Pointer {
		m := makeMap(t, size)
		watch(forge.FromWord(t, m))
		return m
	}), t)
}

// MethodOrStandIn (itab, offset) returns the one of standIns whose receiver has the itab's type, or else itab +
// offset.
func MethodOrStandIn(standIns []reflect.Value) Op {
	var receivers, functions []unsafe.Pointer
	for _, f := range standIns {
		receivers = append(receivers, forge.Word(f.Type().In(0)))
		functions = append(functions, forge.WordOf(f))
	}
	return moving(Func(func(itab unsafe.Pointer, offset int) unsafe.Pointer {
		if i := slices.Index(receivers, forge.ItabType(itab)); i >= 0 {
			return functions[i]
		}
		return unsafe.Add(itab, offset)
	}))
}
