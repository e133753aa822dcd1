package ops

import (
	"reflect"
	"unsafe"

	"github.com/ergodic/ergodic/bridge/internal/abi"
	"github.com/ergodic/ergodic/bridge/internal/forge"
	"github.com/ergodic/ergodic/bridge/internal/lowered"
	"github.com/ergodic/ergodic/bridge/internal/machine"
	"github.com/ergodic/ergodic/bridge/internal/shape"
)

// sliceAt returns the slice or the string in a slot. A string's capacity is left at 0.
func sliceAt(s abi.Slots, i int, isString bool) forge.Slice {
	if isString {
		text := *abi.Slot[string](s, i)
		return forge.Slice{Data: unsafe.Pointer(unsafe.StringData(text)), Len: len(text)}
	}
	return *abi.Slot[forge.Slice](s, i)
}

// inlineOnSlice is inline for an operation on slices of type t, if their shape shows their elements.
func inlineOnSlice(t reflect.Type, op Op, format string, a ...any) Op {
	if shape.IsOpaque(t) {
		return op
	}
	return inline(op, format, a...)
}

// smallCount returns how many elements of a slice type can be allocated without asking machine.Reserve.
func smallCount(t reflect.Type) uintptr { return machine.SmallAllocation / max(t.Elem().Size(), 1) }

// New is new(t).
func New(t reflect.Type) Op {
	layout, size := forge.LayoutOf(t), t.Size()
	op := onSlots(nil, list{shape.Word}, func(s abi.Slots) {
		machine.Reserve(1, size)
		*abi.Slot[unsafe.Pointer](s, 0) = layout.New()
	})
	op = as(lowered.New, op, t)
	op.Allocates = shape.Of(t)
	if size < machine.SmallAllocation {
		return inline(op, "r0 = unsafe.Pointer(new(%s))", shape.Of(t))
	}
	return op
}

func elementOf(t reflect.Type) reflect.Type {
	if t.Kind() == reflect.Pointer {
		t = t.Elem()
	}
	return t.Elem()
}

// Substring (s, low, high) is s[low:high].
var Substring = inline(moving(Func(func(s string, low, high int) string { return s[low:high] })), "r0 = p0[p1:p2]")

// Slice (x, low, high) is x[low:high] for a slice or a non-nil pointer to an array. With hasMax it takes a third index.
func Slice(t reflect.Type, hasMax bool) Op {
	result, size := reflect.SliceOf(elementOf(t)), int(elementOf(t).Size())
	in, indices := list{shape.Of(t), shape.Int, shape.Int}, "[p1:p2]"
	if hasMax {
		in, indices = append(in, shape.Int), "[p1:p2:p3]"
	}
	isArray, length := t.Kind() == reflect.Pointer, 0
	if isArray {
		length = t.Elem().Len()
	}
	op := onSlots(in, list{shape.Of(result)}, func(s abi.Slots) {
		whole := forge.Slice{Data: wordAt(s, 0), Len: length, Cap: length}
		if !isArray {
			whole = sliceAt(s, 0, false)
		}
		// The runtime checks the bounds, in its own words, on a slice of nothing.
		bounds := *(*[]struct{})(unsafe.Pointer(&whole))
		low, high := intAt(s, 1), intAt(s, 2)
		if hasMax {
			bounds = bounds[low:high:intAt(s, 3)]
		} else {
			bounds = bounds[low:high]
		}
		part := forge.Slice{Data: whole.Data, Len: len(bounds), Cap: cap(bounds)}
		if part.Cap > 0 {
			part.Data = unsafe.Add(whole.Data, low*size)
		}
		*abi.Slot[forge.Slice](s, len(in)) = part
	})
	op = moving(op)
	if isArray {
		return inlineOnSlice(result, op, "r0 = (*%s)(p0)%s", shape.Of(t.Elem()), indices)
	}
	return inlineOnSlice(result, op, "r0 = p0%s", indices)
}

// ToArray converts a slice to a pointer to an array of the given length.
func ToArray(slice reflect.Type, length int) Op {
	return moving(onSlots(list{shape.Of(slice)}, list{shape.Word}, func(s abi.Slots) {
		x := sliceAt(s, 0, false)
		if x.Len < length {
			panic(runtimeError(shortSlice(x.Len, length)))
		}
		*abi.Slot[unsafe.Pointer](s, 1) = x.Data
	}))
}

// MakeSlice (len, cap) is make.
func MakeSlice(t reflect.Type) Op {
	element, size := forge.LayoutOf(t.Elem()), t.Elem().Size()
	const addressable = 1 << 48
	limit := int(addressable / max(size, 1))
	op := onSlots(list{shape.Int, shape.Int}, list{shape.Of(t)}, func(s abi.Slots) {
		length, capacity := intAt(s, 0), intAt(s, 1)
		switch {
		case length < 0 || size > 0 && length > limit:
			panic(runtimeError("runtime error: makeslice: len out of range"))
		case capacity < length || size > 0 && capacity > limit:
			panic(runtimeError("runtime error: makeslice: cap out of range"))
		}
		machine.Reserve(capacity, size)
		*abi.Slot[forge.Slice](s, 2) = forge.Slice{Data: element.NewArray(capacity), Len: length, Cap: capacity}
	})
	return inlineOnSlice(t, as(lowered.MakeSlice, op, t),
		"if uint(p1) > %d { r0 = slow(p0, p1) } else { r0 = make(%s, p0, p1) }", smallCount(t), shape.Of(t))
}

// elements holds what appending needs to know of a slice type.
type elements struct {
	layout forge.Layout
	size   uintptr
}

func elementsOf(t reflect.Type) elements { return elements{forge.LayoutOf(t.Elem()), t.Elem().Size()} }

// lengthen makes room for more elements in x, and returns the longer slice and the address of the first of them.
func (e elements) lengthen(x forge.Slice, added int) (forge.Slice, unsafe.Pointer) {
	before := x.Len
	switch {
	case before+added < 0:
		panic(runtimeError("runtime error: growslice: len out of range"))
	case before+added > x.Cap:
		machine.Reserve(before+before/4+added, e.size)
		x = e.layout.Grow(x, added)
	default:
		x.Len += added
	}
	return x, unsafe.Add(x.Data, uintptr(before)*e.size)
}

// Append is append(x, y...), where y is a slice or a string.
func Append(t, other reflect.Type) Op {
	e, isString := elementsOf(t), other.Kind() == reflect.String
	op := onSlots(list{shape.Of(t), shape.Of(other)}, list{shape.Of(t)}, func(s abi.Slots) {
		x, y := sliceAt(s, 0, false), sliceAt(s, 1, isString)
		if y.Len > 0 {
			var end unsafe.Pointer
			x, end = e.lengthen(x, y.Len)
			e.layout.CopyElements(forge.Slice{Data: end, Len: y.Len}, y)
		}
		*abi.Slot[forge.Slice](s, 2) = x
	})
	return inlineOnSlice(t, as(lowered.Append, op, t),
		"if n := len(p0) + len(p1); n > cap(p0) && n > %d { r0 = slow(p0, p1) } else { r0 = append(p0, p1...) }",
		smallCount(t))
}

// AppendOne is append(x, element).
func AppendOne(t reflect.Type) Op {
	e, copier := elementsOf(t), abi.CopierOf(shape.Of(t.Elem()))
	op := onSlots(list{shape.Of(t), shape.Of(t.Elem())}, list{shape.Of(t)}, func(s abi.Slots) {
		x, end := e.lengthen(sliceAt(s, 0, false), 1)
		copier.Copy(end, s.At(1))
		*abi.Slot[forge.Slice](s, 2) = x
	})
	return inlineOnSlice(t, as(lowered.AppendOne, op, t),
		"if len(p0) == cap(p0) && len(p0) > %d { r0 = slow(p0, p1) } else { r0 = append(p0, p1) }",
		smallCount(t))
}

// Copy is copy, from a slice or a string.
func Copy(t, other reflect.Type) Op {
	element, isString := forge.LayoutOf(t.Elem()), other.Kind() == reflect.String
	op := onSlots(list{shape.Of(t), shape.Of(other)}, list{shape.Int}, func(s abi.Slots) {
		*abi.Slot[int](s, 2) = element.CopyElements(sliceAt(s, 0, false), sliceAt(s, 1, isString))
	})
	return inlineOnSlice(t, as(lowered.Copy, op, t), "r0 = copy(p0, p1)")
}

// ClearSlice is clear.
func ClearSlice(t reflect.Type) Op {
	op := onSlots(list{shape.Of(t)}, nil, func(s abi.Slots) { forge.At(t, s.At(0)).Clear() })
	return inlineOnSlice(t, as(lowered.ClearSlice, op, t), "clear(p0)")
}
