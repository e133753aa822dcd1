// Package shape reduces types to their layout. A shape has no name, no methods and
// no recursion, which are what yaegi gets wrong, yet its values have the same bytes,
// and travel in the same registers, as those of the type that it stands for.
//
// Pointers, maps, channels and functions all have the shape Word, and interfaces Pair.
package shape

import (
	"reflect"
	"strconv"
	"sync"
	"unsafe"
)

// Words is a value of shape Pair: a type or itab, and the data.
type Words = struct{ F0, F1 unsafe.Pointer }

// The shapes that many types share.
var (
	Word   = reflect.TypeFor[unsafe.Pointer]()
	Pair   = reflect.TypeFor[Words]()
	Int    = reflect.TypeFor[int]()
	Bool   = reflect.TypeFor[bool]()
	String = reflect.TypeFor[string]()
)

var basics = map[reflect.Kind]reflect.Type{}

func init() {
	for _, zero := range []any{false, "", 0, int8(0), int16(0), int32(0), int64(0), uint(0), uint8(0), uint16(0),
		uint32(0), uint64(0), uintptr(0), float32(0), float64(0), complex64(0), complex128(0)} {
		basics[reflect.TypeOf(zero).Kind()] = reflect.TypeOf(zero)
	}
}

var known sync.Map

// Of returns the shape of t.
func Of(t reflect.Type) reflect.Type {
	if basic := basics[t.Kind()]; basic != nil {
		return basic
	}
	if s, ok := known.Load(t); ok {
		return s.(reflect.Type)
	}
	s := Word
	switch t.Kind() {
	case reflect.Interface:
		s = Pair
	case reflect.Array:
		s = reflect.ArrayOf(t.Len(), Of(t.Elem()))
	case reflect.Slice:
		s = reflect.TypeFor[[]byte]()
		if !IsOpaque(t) {
			s = reflect.SliceOf(Of(t.Elem()))
		}
	case reflect.Struct:
		fields := make([]reflect.StructField, t.NumField())
		for i := range fields {
			fields[i] = reflect.StructField{Name: "F" + strconv.Itoa(i), Type: Of(t.Field(i).Type)}
		}
		s = reflect.StructOf(fields)
	}
	known.Store(t, s)
	return s
}

// IsOpaque tells whether the shape of a slice type hides its elements, as it must if
// the type is recursive. The rule looks at nesting alone, so that types which convert
// to each other get one shape.
func IsOpaque(slice reflect.Type) bool { return nestsDeeper(slice, 4) }

func nestsDeeper(t reflect.Type, slices int) bool {
	switch t.Kind() {
	case reflect.Slice:
		return slices == 0 || nestsDeeper(t.Elem(), slices-1)
	case reflect.Array:
		return nestsDeeper(t.Elem(), slices)
	case reflect.Struct:
		for field := range t.Fields() {
			if nestsDeeper(field.Type, slices) {
				return true
			}
		}
	}
	return false
}

// Func returns the signature with the given parameters and results.
func Func(in []reflect.Type, out ...reflect.Type) reflect.Type { return reflect.FuncOf(in, out, false) }
