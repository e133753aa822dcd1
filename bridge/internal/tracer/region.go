package tracer

import (
	"reflect"
	"sync"
	"unsafe"

	"github.com/ergodic/ergodic/bridge/internal/forge"
)

// A region is a stretch of memory that holds count values of one type.
type region struct {
	start   unsafe.Pointer
	element reflect.Type
	count   int
}

// regionOf returns the bytes of v, or of a copy.
func regionOf(v reflect.Value) region { return region{forge.Address(v), v.Type(), 1} }

func regionOfSlice(v reflect.Value) region {
	return region{v.UnsafePointer(), v.Type().Elem(), v.Len()}
}
func capacityOf(v reflect.Value) region { return region{v.UnsafePointer(), v.Type().Elem(), v.Cap()} }

func (r region) size() uintptr { return uintptr(r.count) * r.element.Size() }

func (r region) contains(address unsafe.Pointer) bool {
	return uintptr(address)-uintptr(r.start) < r.size()
}

func (r region) overlaps(other region) bool {
	return r.contains(other.start) || other.contains(r.start)
}

func (r region) bytes() []byte { return unsafe.Slice((*byte)(r.start), r.size()) }

func (r region) clone() region {
	twin := region{forge.LayoutOf(r.element).NewArray(r.count), r.element, r.count}
	twin.set(r)
	return twin
}

func (r region) set(from region) {
	forge.LayoutOf(r.element).CopyElements(
		forge.Slice{Data: r.start, Len: r.count}, forge.Slice{Data: from.start, Len: from.count})
}

// scalars yields each of the region's scalars.
func (r region) scalars(yield func(scalar) bool) {
	parts := partsOf(r.element)
	for i := range uintptr(r.count) {
		for _, p := range parts {
			if !yield(scalar{unsafe.Add(r.start, i*r.element.Size()+p.offset), p.class}) {
				return
			}
		}
	}
}

// A scalar is a variable of at most one word.
type scalar struct {
	address unsafe.Pointer
	class   class
}

// A class is the size in bytes of a scalar that is neither a float64 nor a pointer, or else one of these.
type class uint8

const (
	floatClass class = 16 + iota
	pointerClass
)

// contents is the value of a scalar.
type contents struct {
	bits    uint64
	pointer unsafe.Pointer
}

func (s scalar) get() (c contents) {
	switch s.class {
	case pointerClass:
		c.pointer = *(*unsafe.Pointer)(s.address)
	case floatClass:
		c.bits = *(*uint64)(s.address)
	default:
		copy((*[8]byte)(unsafe.Pointer(&c.bits))[:], unsafe.Slice((*byte)(s.address), s.class))
	}
	return c
}

func (s scalar) set(c contents) {
	switch s.class {
	case pointerClass:
		*(*unsafe.Pointer)(s.address) = c.pointer
	case floatClass:
		*(*uint64)(s.address) = c.bits
	default:
		copy(unsafe.Slice((*byte)(s.address), s.class), (*[8]byte)(unsafe.Pointer(&c.bits))[:])
	}
}

// A part is a scalar within a value.
type part struct {
	offset uintptr
	class  class
}

var knownParts sync.Map

func partsOf(t reflect.Type) []part {
	known, ok := knownParts.Load(t)
	if !ok {
		known, _ = knownParts.LoadOrStore(t, appendParts(nil, t, 0))
	}
	return known.([]part)
}

const wordSize = 8

func appendParts(parts []part, t reflect.Type, offset uintptr) []part {
	switch t.Kind() {
	case reflect.Float64:
		return append(parts, part{offset, floatClass})
	case reflect.Struct:
		for field := range t.Fields() {
			parts = appendParts(parts, field.Type, offset+field.Offset)
		}
	case reflect.Array:
		for i := range uintptr(t.Len()) {
			parts = appendParts(parts, t.Elem(), offset+i*t.Elem().Size())
		}
	default:
		for word := uintptr(0); word < t.Size(); word += wordSize {
			c := class(min(t.Size(), wordSize))
			if forge.HasPointers(t) && (word == 0 || t.Kind() == reflect.Interface) {
				c = pointerClass
			}
			parts = append(parts, part{offset + word, c})
		}
	}
	return parts
}
