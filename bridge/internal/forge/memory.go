package forge

import (
	"reflect"
	"unsafe"
)

// A Layout is a type as the runtime's own routines take it. They work on addresses, and so spare
// hot code the checks and the copies of package reflect. The runtime promises to keep their signatures.
type Layout struct{ header *header }

// LayoutOf returns the layout of t, which may still be a draft.
func LayoutOf(t reflect.Type) Layout { return Layout{headerOf(t)} }

// A Slice is the inside of a slice.
type Slice struct {
	Data     unsafe.Pointer
	Len, Cap int
}

// IsRegular tells whether values are equal just when their bytes are. The compiler and the runtime hash those alike.
func (l Layout) IsRegular() bool { return l.header.flags&flagRegularMemory != 0 }

// isRegular is what IsRegular should be for t. reflect does not find that out for the structs that it makes.
func isRegular(t reflect.Type) bool {
	switch t.Kind() {
	case reflect.Array:
		return isRegular(t.Elem())
	case reflect.Struct:
		filled := uintptr(0)
		for field := range t.Fields() {
			if field.Name == "_" || !isRegular(field.Type) {
				return false
			}
			filled += field.Type.Size()
		}
		return filled == t.Size()
	}
	return LayoutOf(t).IsRegular()
}

// New returns the address of a new zero value.
func (l Layout) New() unsafe.Pointer { return newValue(l.header) }

// NewArray returns the address of count new zero values.
func (l Layout) NewArray(count int) unsafe.Pointer { return newArray(l.header, count) }

// Copy copies one value.
func (l Layout) Copy(to, from unsafe.Pointer) { copyValue(l.header, to, from) }

// CopyElements is the built-in copy, for slices whose elements have this layout.
func (l Layout) CopyElements(to, from Slice) int {
	if l.header.pointerBytes != 0 {
		return copyElements(l.header, to.Data, to.Len, from.Data, from.Len)
	}
	count := min(to.Len, from.Len)
	bytes := uintptr(count) * l.header.size
	copy(unsafe.Slice((*byte)(to.Data), bytes), unsafe.Slice((*byte)(from.Data), bytes))
	return count
}

// Grow moves s to a larger array as append does, and lengthens it. The caller must set the added elements.
func (l Layout) Grow(s Slice, added int) Slice {
	return growSlice(s.Data, s.Len+added, s.Cap, added, l.header)
}

// Find returns the address of the element of the map m, which has this layout, if it has the key.
func (l Layout) Find(m, key unsafe.Pointer) (element unsafe.Pointer, found bool) {
	return findInMap(l.header, m, key)
}

// Insert is Find, after adding the key with a zero element if need be.
func (l Layout) Insert(m, key unsafe.Pointer) unsafe.Pointer { return insertInMap(l.header, m, key) }

//go:linkname newValue reflect.unsafe_New
func newValue(t *header) unsafe.Pointer

//go:linkname newArray reflect.unsafe_NewArray
func newArray(t *header, count int) unsafe.Pointer

//go:linkname copyValue runtime.typedmemmove
func copyValue(t *header, to, from unsafe.Pointer)

//go:linkname copyElements runtime.typedslicecopy
func copyElements(t *header, to unsafe.Pointer, toLen int, from unsafe.Pointer, fromLen int) int

//go:linkname growSlice runtime.growslice
func growSlice(data unsafe.Pointer, newLen, oldCap, added int, t *header) Slice

//go:linkname findInMap runtime.mapaccess2
func findInMap(t *header, m, key unsafe.Pointer) (unsafe.Pointer, bool)

//go:linkname insertInMap runtime.mapassign
func insertInMap(t *header, m, key unsafe.Pointer) unsafe.Pointer
