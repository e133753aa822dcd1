package abi

import (
	"reflect"
	"unsafe"

	"github.com/ergodic/ergodic/bridge/internal/forge"
	"github.com/ergodic/ergodic/bridge/internal/shape"
)

// A Receiver is the body of a function that takes its arguments, and gives its results, in slots.
type Receiver interface{ Receive(Slots) }

// A ReceiverFunc is a function that is a Receiver.
type ReceiverFunc func(Slots)

// Receive calls f.
func (f ReceiverFunc) Receive(s Slots) { f(s) }

// Entry returns the word of a function value with this signature, whose calls go to r.
func (s *Signature) Entry(r Receiver) unsafe.Pointer {
	if s.entry != nil {
		return s.entry(r)
	}
	return forge.WordOf(reflect.MakeFunc(s.Type, func(arguments []reflect.Value) []reflect.Value {
		slots := s.New()
		SetValues(slots, arguments)
		r.Receive(slots)
		results := make([]reflect.Value, len(s.Out))
		for i, t := range s.Out {
			results[i] = forge.At(t, slots.At(len(s.In)+i))
		}
		return results
	}))
}

// What the library calls most (densities, steps, comparisons) takes a few numbers, pointers and slices, and returns
// at most a number. For those there are compiled entries, one for each list of up to three kinds of parameter.

// A maker makes entries.
type maker = func(Receiver) unsafe.Pointer

// typedEntry returns the maker of compiled entries, or nil if the signature has none.
func (s *Signature) typedEntry() maker {
	if len(s.In) > 3 || len(s.Out) > 1 || !conventionHolds() {
		return nil
	}
	if len(s.Out) == 1 && !isScalar(s.Out[0]) {
		return nil
	}
	return withFirst(s)
}

func isScalar(t reflect.Type) bool { return reflect.Bool <= t.Kind() && t.Kind() <= reflect.Float64 }

// A parameterKind stands for the shapes that are passed alike.
type parameterKind int

const (
	unsupported parameterKind = iota
	absent
	integer
	float
	pointer
	slice
)

type none = struct{}

func (s *Signature) parameter(i int) parameterKind {
	if i >= len(s.In) {
		return absent
	}
	switch t := s.In[i]; {
	case t.Kind() == reflect.Float64:
		return float
	case t.Kind() == reflect.Slice:
		return slice
	case t == shape.Word:
		return pointer
	case isScalar(t) && t.Size() == wordSize:
		return integer
	}
	return unsupported
}

func withFirst(s *Signature) maker {
	switch s.parameter(0) {
	case absent:
		return entries[none, none, none](s)
	case integer:
		return withSecond[int](s)
	case float:
		return withSecond[float64](s)
	case pointer:
		return withSecond[unsafe.Pointer](s)
	case slice:
		return withSecond[[]byte](s)
	}
	return nil
}

func withSecond[A any](s *Signature) maker {
	switch s.parameter(1) {
	case absent:
		return entries[A, none, none](s)
	case integer:
		return withThird[A, int](s)
	case float:
		return withThird[A, float64](s)
	case pointer:
		return withThird[A, unsafe.Pointer](s)
	case slice:
		return withThird[A, []byte](s)
	}
	return nil
}

func withThird[A, B any](s *Signature) maker {
	switch s.parameter(2) {
	case absent:
		return entries[A, B, none](s)
	case integer:
		return entries[A, B, int](s)
	case float:
		return entries[A, B, float64](s)
	case pointer:
		return entries[A, B, unsafe.Pointer](s)
	case slice:
		return entries[A, B, []byte](s)
	}
	return nil
}

// entries returns the result both as an integer and as a float. The caller reads the register that it expects.
func entries[A, B, C any](s *Signature) maker {
	offsets := s.Offsets
	return func(r Receiver) unsafe.Pointer {
		entry := func(a A, b B, c C) (uint64, float64) {
			record := struct {
				a      A
				b      B
				c      C
				result uint64
			}{a: a, b: b, c: c}
			r.Receive(Slots{onStack(unsafe.Pointer(&record)), offsets})
			return record.result, *(*float64)(unsafe.Pointer(&record.result))
		}
		return *(*unsafe.Pointer)(unsafe.Pointer(&entry))
	}
}

// onStack returns p in a way that escape analysis cannot follow.
//
//go:nosplit
//go:nocheckptr
func onStack(p unsafe.Pointer) unsafe.Pointer {
	address := uintptr(p)
	return *(*unsafe.Pointer)(unsafe.Pointer(&address))
}
