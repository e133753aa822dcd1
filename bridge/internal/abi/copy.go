package abi

import (
	"reflect"
	"unsafe"

	"github.com/ergodic/ergodic/bridge/internal/forge"
	"github.com/ergodic/ergodic/bridge/internal/shape"
)

// A Class says how the values of a shape are moved. The collector must see each pointer being written as a pointer.
type Class uint8

// The classes. Other is for whatever has no quicker way.
const (
	Other Class = iota
	Empty
	Byte
	Half    // four bytes
	Number  // eight bytes that are no pointer
	Numbers // a few of those
	Pointer
	Slice
	String
	Pair
	Mixed // a few words, of which some are pointers
)

const (
	wordSize  = 8
	mostWords = 8
)

// ClassOf returns the class of a shape.
func ClassOf(t reflect.Type) Class {
	switch {
	case t.Size() == 0:
		return Empty
	case t.Size() == 1:
		return Byte
	case t.Size() == 4:
		return Half
	case t.Kind() == reflect.Slice:
		return Slice
	case t.Kind() == reflect.String:
		return String
	case t == shape.Pair:
		return Pair
	case forge.HasPointers(t) && t.Size() == wordSize:
		return Pointer
	case t.Size()%wordSize != 0 || t.Size() > mostWords*wordSize:
		return Other
	case forge.HasPointers(t):
		return Mixed
	case t.Size() == wordSize:
		return Number
	}
	return Numbers
}

// A Copier copies the values of one shape.
type Copier struct {
	Class Class
	// pointers has a bit for each word of a Mixed value.
	pointers uint8
	size     uintptr
	layout   forge.Layout
}

// CopierOf returns the copier of a shape.
func CopierOf(t reflect.Type) Copier {
	c := Copier{Class: ClassOf(t), size: t.Size(), layout: forge.LayoutOf(t)}
	if c.Class == Mixed {
		c.pointers = pointerBits(t)
	}
	return c
}

func pointerBits(t reflect.Type) (bits uint8) {
	switch {
	case !forge.HasPointers(t):
	case t.Kind() == reflect.Struct:
		for field := range t.Fields() {
			bits |= pointerBits(field.Type) << (field.Offset / wordSize)
		}
	case t.Kind() == reflect.Array:
		for i := range uintptr(t.Len()) {
			bits |= pointerBits(t.Elem()) << (i * t.Elem().Size() / wordSize)
		}
	default:
		bits = 1
	}
	return bits
}

// Copy copies a value.
//
//go:nocheckptr
func (c *Copier) Copy(to, from unsafe.Pointer) {
	switch c.Class {
	case Empty:
	case Byte:
		*(*byte)(to) = *(*byte)(from)
	case Half:
		*(*uint32)(to) = *(*uint32)(from)
	case Number:
		*(*uint64)(to) = *(*uint64)(from)
	case Numbers:
		for offset := uintptr(0); offset < c.size; offset += wordSize {
			*(*uint64)(unsafe.Add(to, offset)) = *(*uint64)(unsafe.Add(from, offset))
		}
	case Pointer:
		*(*unsafe.Pointer)(to) = *(*unsafe.Pointer)(from)
	case Slice:
		*(*forge.Slice)(to) = *(*forge.Slice)(from)
	case String:
		*(*string)(to) = *(*string)(from)
	case Pair:
		*(*shape.Words)(to) = *(*shape.Words)(from)
	case Mixed:
		for offset, bits := uintptr(0), c.pointers; offset < c.size; offset, bits = offset+wordSize, bits>>1 {
			if bits&1 != 0 {
				*(*unsafe.Pointer)(unsafe.Add(to, offset)) = *(*unsafe.Pointer)(unsafe.Add(from, offset))
			} else {
				*(*uint64)(unsafe.Add(to, offset)) = *(*uint64)(unsafe.Add(from, offset))
			}
		}
	default:
		c.layout.Copy(to, from)
	}
}
