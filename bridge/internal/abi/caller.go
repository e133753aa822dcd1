package abi

import (
	"reflect"
	"slices"
	"sync"
	"unsafe"

	"github.com/ergodic/ergodic/bridge/internal/forge"
	"github.com/ergodic/ergodic/bridge/internal/shape"
)

// Go's calling convention takes values apart into integers and floats, and gives each kind its own registers, in
// order. So any function whose parts fit can be called as one that takes and returns all of the registers.
// These counts are those of amd64; arm64 has more.
const (
	integerRegisters = 9
	floatRegisters   = 15
	// few is how many of each kind the quicker form of a call passes.
	few = 4
)

type (
	shortFunc = func(_, _, _, _ uintptr, _, _, _, _ float64) (uintptr, float64)
	longFunc  = func(_, _, _, _, _, _, _, _, _ uintptr, _, _, _, _, _, _, _, _, _, _, _, _, _, _, _ float64) (
		_, _, _, _, _, _, _, _, _ uintptr, _, _, _, _ float64)
)

// A part is what one register holds.
type part struct {
	offset, size uintptr
	isPointer    bool
}

// An assignment gives the parts of some values to registers.
type assignment struct{ integers, floats []part }

// add assigns a value, and reports whether the convention passes such values in registers.
func (a *assignment) add(t reflect.Type, offset uintptr) bool {
	switch t.Kind() {
	case reflect.Float32, reflect.Float64:
		a.floats = append(a.floats, part{offset: offset, size: t.Size()})
	case reflect.Complex64, reflect.Complex128:
		half := t.Size() / 2
		a.floats = append(a.floats, part{offset: offset, size: half}, part{offset: offset + half, size: half})
	case reflect.String, reflect.Slice:
		for word := range t.Size() / wordSize {
			a.integers = append(a.integers, part{offset + word*wordSize, wordSize, word == 0})
		}
	case reflect.Array:
		return t.Len() == 0 || t.Len() == 1 && a.add(t.Elem(), offset)
	case reflect.Struct:
		for field := range t.Fields() {
			if !a.add(field.Type, offset+field.Offset) {
				return false
			}
		}
	default:
		a.integers = append(a.integers, part{offset, t.Size(), t == shape.Word})
	}
	return true
}

func assign(types []reflect.Type, offsets []uintptr, mostFloats int) (a assignment, fits bool) {
	for i, t := range types {
		if !a.add(t, offsets[i]) {
			return a, false
		}
	}
	return a, len(a.integers) <= integerRegisters && len(a.floats) <= mostFloats
}

// A form is a way to make a call.
type form uint8

const (
	reflective form = iota
	long
	// The short forms differ in their result.
	shortVoid
	shortInteger
	shortFloat
)

// A Caller calls Go functions of one signature, with arguments and results at fixed offsets from a base.
type Caller struct {
	form form
	// integers and floats hold the offsets of the arguments. The registers that are left over get any value.
	integers [integerRegisters]uintptr
	floats   [floatRegisters]uintptr
	result   uintptr
	results  assignment

	signature *Signature
	offsets   []uintptr
}

// NewCaller returns a caller for slots with the given offsets.
func NewCaller(s *Signature, offsets []uintptr) *Caller {
	if !conventionHolds() {
		return &Caller{signature: s, offsets: offsets}
	}
	return newCaller(s, offsets)
}

func newCaller(s *Signature, offsets []uintptr) *Caller {
	c := &Caller{signature: s, offsets: offsets}
	in, argumentsFit := assign(s.In, offsets, floatRegisters)
	out, resultsFit := assign(s.Out, offsets[len(s.In):], few)
	if !argumentsFit || !resultsFit {
		return c
	}
	for i, p := range in.integers {
		c.integers[i] = p.offset
	}
	for i, p := range in.floats {
		c.floats[i] = p.offset
	}
	c.form, c.results = long, out
	results := slices.Concat(out.integers, out.floats)
	switch {
	case len(in.integers) > few || len(in.floats) > few || len(results) > 1:
	case len(results) == 0:
		c.form = shortVoid
	case results[0].size != wordSize || results[0].isPointer:
	case len(out.floats) == 1:
		c.form, c.result = shortFloat, results[0].offset
	default:
		c.form, c.result = shortInteger, results[0].offset
	}
	return c
}

//go:nocheckptr
func integerAt(base unsafe.Pointer, offset uintptr) uintptr {
	return *(*uintptr)(unsafe.Add(base, offset))
}

//go:nocheckptr
func floatAt(base unsafe.Pointer, offset uintptr) float64 {
	return *(*float64)(unsafe.Add(base, offset))
}

// Call calls the function value word. Base must be a Record on the heap, which keeps the arguments alive.
//
//go:nocheckptr
func (c *Caller) Call(word, base unsafe.Pointer) {
	if c.form < shortVoid {
		c.callSlowly(word, base)
		return
	}
	i, f := &c.integers, &c.floats
	integer, float := (*(*shortFunc)(unsafe.Pointer(&word)))(
		integerAt(base, i[0]), integerAt(base, i[1]), integerAt(base, i[2]), integerAt(base, i[3]),
		floatAt(base, f[0]), floatAt(base, f[1]), floatAt(base, f[2]), floatAt(base, f[3]))
	switch c.form {
	case shortFloat:
		*(*float64)(unsafe.Add(base, c.result)) = float
	case shortInteger:
		*(*uintptr)(unsafe.Add(base, c.result)) = integer
	}
}

// callSlowly holds the pointers among the results as integers, so it must call nothing until it has stored them.
// The collector then either leaves it alone, or takes each word of its frame for a possible pointer.
//
//go:nocheckptr
//go:norace
func (c *Caller) callSlowly(word, base unsafe.Pointer) {
	if c.form == reflective {
		slots, s := Slots{base, c.offsets}, c.signature
		SetValues(slots.From(len(s.In)), forge.Call(s.Type, word, Values(s.In, slots)))
		return
	}
	var n [integerRegisters]uintptr
	var x [few]float64
	i, f := &c.integers, &c.floats
	n[0], n[1], n[2], n[3], n[4], n[5], n[6], n[7], n[8], x[0], x[1], x[2], x[3] = (*(*longFunc)(unsafe.Pointer(&word)))(
		integerAt(base, i[0]), integerAt(base, i[1]), integerAt(base, i[2]), integerAt(base, i[3]),
		integerAt(base, i[4]), integerAt(base, i[5]), integerAt(base, i[6]), integerAt(base, i[7]),
		integerAt(base, i[8]),
		floatAt(base, f[0]), floatAt(base, f[1]), floatAt(base, f[2]), floatAt(base, f[3]), floatAt(base, f[4]),
		floatAt(base, f[5]), floatAt(base, f[6]), floatAt(base, f[7]), floatAt(base, f[8]), floatAt(base, f[9]),
		floatAt(base, f[10]), floatAt(base, f[11]), floatAt(base, f[12]), floatAt(base, f[13]), floatAt(base, f[14]))
	for k, p := range c.results.integers {
		switch to := unsafe.Add(base, p.offset); {
		case p.isPointer:
			*(*unsafe.Pointer)(to) = *(*unsafe.Pointer)(unsafe.Pointer(&n[k]))
		case p.size == 8:
			*(*uintptr)(to) = n[k]
		case p.size == 4:
			*(*uint32)(to) = uint32(n[k])
		case p.size == 2:
			*(*uint16)(to) = uint16(n[k])
		default:
			*(*uint8)(to) = uint8(n[k])
		}
	}
	for k, p := range c.results.floats {
		if to := unsafe.Add(base, p.offset); p.size == 8 {
			*(*float64)(to) = x[k]
		} else {
			*(*float32)(to) = *(*float32)(unsafe.Pointer(&x[k]))
		}
	}
}

// conventionHolds tries the calling convention on numbers alone. If a Go has another, all calls go through reflect.
var conventionHolds = sync.OnceValue(func() bool {
	type mixed = struct {
		F0 float32
		F1 int8
		F2 int
	}
	probe := func(x float64, m mixed, n int) (float64, mixed, int) { return -x, mixed{-m.F0, -m.F1, -m.F2}, -n }
	types := []reflect.Type{reflect.TypeFor[float64](), reflect.TypeFor[mixed](), shape.Int}
	s := &Signature{In: types, Out: types, Record: NewRecord(slices.Concat(types, types))}
	slots := s.New()
	SetValues(slots, []reflect.Value{reflect.ValueOf(1.5), reflect.ValueOf(mixed{2.5, 3, 4}), reflect.ValueOf(5)})
	newCaller(s, s.Offsets).Call(forge.WordOf(reflect.ValueOf(probe)), slots.Base)
	return *Slot[float64](slots, 3) == -1.5 && *Slot[mixed](slots, 4) == mixed{-2.5, -3, -4} && *Slot[int](slots, 5) == -5
})
