package ops

import (
	"reflect"
	"unsafe"

	"github.com/ergodic/ergodic/bridge/internal/forge"
	"github.com/ergodic/ergodic/bridge/internal/machine"
	"github.com/ergodic/ergodic/bridge/internal/shape"
)

type sliceHeader struct {
	data     unsafe.Pointer
	len, cap int
}

func headerOf(slice reflect.Value) sliceHeader { return *(*sliceHeader)(forge.Address(slice)) }

// New is new(t).
func New(t reflect.Type) Op {
	op := plain(func() unsafe.Pointer {
		machine.Reserve(1, t.Size())
		return reflect.New(t).UnsafePointer()
	}, "")
	if t.Size() < machine.SmallAllocation {
		return op.inline("return unsafe.Pointer(new(%s))", shape.Of(t))
	}
	return op
}

// Offset (p, n) is the address n bytes after p.
var Offset = plain(offset, "return unsafe.Add(p0, p1)")

func offset(p unsafe.Pointer, n int) unsafe.Pointer { return unsafe.Add(p, n) }

// Element (x, i) is &x[i] for a slice or a pointer to an array. The index has been checked.
func Element(t reflect.Type) Op {
	size := int(elementOf(t).Size())
	op := made(list{shape.Of(t), shape.Int}, list{shape.Word}, func(in values) values {
		return values{word(unsafe.Add(*(*unsafe.Pointer)(forge.Address(in[0])), size*int(in[1].Int())))}
	})
	if t.Kind() == reflect.Slice {
		return op.inline("return unsafe.Add(unsafe.Pointer(unsafe.SliceData(p0)), p1*%d)", size)
	}
	return op.inline("return unsafe.Add(p0, p1*%d)", size)
}

func elementOf(t reflect.Type) reflect.Type {
	if t.Kind() == reflect.Pointer {
		t = t.Elem()
	}
	return t.Elem()
}

// Substring (s, low, high) is s[low:high].
var Substring = plain(func(s string, low, high int) string { return s[low:high] }, "return p0[p1:p2]")

// Slice (x, low, high) is x[low:high] for a slice or a non-nil pointer to an array. With hasMax it takes a third index.
func Slice(t reflect.Type, hasMax bool) Op {
	result, size := reflect.SliceOf(elementOf(t)), int(elementOf(t).Size())
	in, indices := list{shape.Of(t), shape.Int, shape.Int}, "[p1:p2]"
	if hasMax {
		in, indices = append(in, shape.Int), "[p1:p2:p3]"
	}
	resultShape := shape.Of(result)
	op := made(in, list{resultShape}, func(in values) values {
		var whole sliceHeader
		if t.Kind() == reflect.Slice {
			whole = headerOf(in[0])
		} else {
			whole = sliceHeader{forge.WordOf(in[0]), t.Elem().Len(), t.Elem().Len()}
		}
		// The runtime checks the bounds, in its own words, on a slice of nothing.
		low, high := int(in[1].Int()), int(in[2].Int())
		bounds := make([]struct{}, whole.len, whole.cap)
		if hasMax {
			bounds = bounds[low:high:in[3].Int()]
		} else {
			bounds = bounds[low:high]
		}
		part := &sliceHeader{whole.data, len(bounds), cap(bounds)}
		if part.cap > 0 {
			part.data = unsafe.Add(whole.data, low*size)
		}
		return values{forge.At(resultShape, unsafe.Pointer(part))}
	})
	switch {
	case shape.IsOpaque(result):
		return op
	case t.Kind() == reflect.Slice:
		return op.inline("return p0%s", indices)
	}
	return op.inline("return (*%s)(p0)%s", shape.Of(t.Elem()), indices)
}

// ToArray converts a slice to a pointer to an array of the given length.
func ToArray(slice reflect.Type, length int) Op {
	return made(list{shape.Of(slice)}, list{shape.Word}, func(in values) values {
		h := headerOf(in[0])
		if h.len < length {
			panic(runtimeError(shortSlice(h.len, length)))
		}
		return values{word(h.data)}
	})
}

// MakeSlice (len, cap) is make.
func MakeSlice(t reflect.Type) Op {
	s, size := shape.Of(t), t.Elem().Size()
	op := made(list{shape.Int, shape.Int}, list{s}, func(in values) values {
		length, capacity := int(in[0].Int()), int(in[1].Int())
		const addressable = 1 << 48
		limit := int(addressable / max(size, 1))
		switch {
		case length < 0 || size > 0 && length > limit:
			panic(runtimeError("runtime error: makeslice: len out of range"))
		case capacity < length || size > 0 && capacity > limit:
			panic(runtimeError("runtime error: makeslice: cap out of range"))
		}
		machine.Reserve(capacity, size)
		return values{forge.Retype(reflect.MakeSlice(t, length, capacity), s)}
	})
	if shape.IsOpaque(t) {
		return op
	}
	return op.inline("if uint(p1) > %d { return Slow(p0, p1) }; return make(%s, p0, p1)", machine.SmallAllocation/max(size, 1), s)
}

// Append is append(x, y...), where y is a slice or a string.
func Append(t, other reflect.Type) Op {
	s, size := shape.Of(t), t.Elem().Size()
	op := made(list{s, shape.Of(other)}, list{s}, func(in values) values {
		// The header is the call's own copy.
		x, y := forge.At(t, forge.Address(in[0])), forge.Retype(in[1], other)
		before := lengthen(x, y.Len())
		reflect.Copy(x.Slice(before, x.Len()), y)
		return values{forge.Retype(x, s)}
	})
	if shape.IsOpaque(t) {
		return op
	}
	return op.inline("if n := len(p0) + len(p1); n > cap(p0) && n > %d { return Slow(p0, p1) }; return append(p0, p1...)", machine.SmallAllocation/max(size, 1))
}

// lengthen makes room for more elements in the variable slice, and returns the index of the first.
func lengthen(slice reflect.Value, added int) int {
	before := slice.Len()
	if before+added < 0 {
		panic(runtimeError("runtime error: growslice: len out of range"))
	}
	if before+added > slice.Cap() {
		machine.Reserve(before+before/4+added, slice.Type().Elem().Size())
		slice.Grow(added)
	}
	slice.SetLen(before + added)
	return before
}

// AppendOne is append(x, element).
func AppendOne(t reflect.Type) Op {
	s, size := shape.Of(t), t.Elem().Size()
	op := made(list{s, shape.Of(t.Elem())}, list{s}, func(in values) values {
		x := forge.At(t, forge.Address(in[0]))
		x.Index(lengthen(x, 1)).Set(forge.Retype(in[1], t.Elem()))
		return values{forge.Retype(x, s)}
	})
	if shape.IsOpaque(t) {
		return op
	}
	return op.inline("if len(p0) == cap(p0) && len(p0) > %d { return Slow(p0, p1) }; return append(p0, p1)", machine.SmallAllocation/max(size, 1))
}

// Copy is copy, from a slice or a string.
func Copy(t, other reflect.Type) Op {
	op := made(list{shape.Of(t), shape.Of(other)}, list{shape.Int}, func(in values) values {
		return values{reflect.ValueOf(reflect.Copy(forge.Retype(in[0], t), forge.Retype(in[1], other)))}
	})
	if shape.IsOpaque(t) {
		return op
	}
	return op.inline("return copy(p0, p1)")
}

// ClearSlice is clear.
func ClearSlice(t reflect.Type) Op {
	op := made(list{shape.Of(t)}, nil, func(in values) values {
		forge.Retype(in[0], t).Clear()
		return nil
	})
	if shape.IsOpaque(t) {
		return op
	}
	return op.inline("clear(p0)")
}
