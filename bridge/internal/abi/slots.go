// Package abi makes calls whose signatures are only known at run time, without the cost of package reflect.
// The backends, and the operations that they share, pass arguments and results by address, as Slots.
// A Caller takes those to a Go function, and an entry is a Go function that takes its arguments to them.
package abi

import (
	"reflect"
	"slices"
	"strconv"
	"sync"
	"unsafe"

	"github.com/ergodic/ergodic/bridge/internal/forge"
	"github.com/ergodic/ergodic/bridge/internal/shape"
)

// Slots are the addresses of a call's arguments, and then of its results.
// They may be on a stack, so whoever is given them must not keep them.
type Slots struct {
	Base    unsafe.Pointer
	Offsets []uintptr
}

// At returns the address of slot i.
func (s Slots) At(i int) unsafe.Pointer { return unsafe.Add(s.Base, s.Offsets[i]) }

// From returns the slots from i on.
func (s Slots) From(i int) Slots { return Slots{s.Base, s.Offsets[i:]} }

// Slot returns slot i as a variable of type T.
func Slot[T any](s Slots, i int) *T { return (*T)(s.At(i)) }

// A Record lays out values one after another, as a struct does.
type Record struct {
	// Struct has a field for each of the Types.
	Struct  reflect.Type
	Types   []reflect.Type
	Offsets []uintptr
	Copiers []Copier
	Size    uintptr
	Layout  forge.Layout
}

// NewRecord returns the record of the given types. It ends in a spare word, as a Caller reads whole words.
func NewRecord(types []reflect.Type) Record {
	fields := make([]reflect.StructField, len(types)+1)
	for i, t := range append(slices.Clip(types), shape.Int) {
		fields[i] = reflect.StructField{Name: "F" + strconv.Itoa(i), Type: t}
	}
	whole := reflect.StructOf(fields)
	r := Record{Struct: whole, Types: types, Size: whole.Size(), Layout: forge.LayoutOf(whole)}
	for i, t := range types {
		r.Offsets = append(r.Offsets, whole.Field(i).Offset)
		r.Copiers = append(r.Copiers, CopierOf(t))
	}
	return r
}

// New returns the slots of a new record, on the heap.
func (r *Record) New() Slots { return Slots{r.Layout.New(), r.Offsets} }

// A Signature is the shape of a function. Its Record holds the arguments and then the results.
type Signature struct {
	Type    reflect.Type
	In, Out []reflect.Type
	Record
	entry func(Receiver) unsafe.Pointer
}

var signatures sync.Map

// SignatureOf returns the signature of a function type whose parameters and results are shapes.
func SignatureOf(t reflect.Type) *Signature {
	if known, ok := signatures.Load(t); ok {
		return known.(*Signature)
	}
	s := &Signature{Type: t, In: slices.Collect(t.Ins()), Out: slices.Collect(t.Outs())}
	s.Record = NewRecord(slices.Concat(s.In, s.Out))
	s.entry = s.typedEntry()
	signatures.Store(t, s)
	return s
}

// Values returns copies of the values of the given types that are in the first slots.
func Values(types []reflect.Type, s Slots) []reflect.Value {
	values := make([]reflect.Value, len(types))
	for i, t := range types {
		layout := forge.LayoutOf(t)
		copied := layout.New()
		layout.Copy(copied, s.At(i))
		values[i] = forge.At(t, copied)
	}
	return values
}

// SetValues puts values in the first slots.
func SetValues(s Slots, values []reflect.Value) {
	for i, v := range values {
		forge.LayoutOf(v.Type()).Copy(s.At(i), forge.Address(v))
	}
}
