package ops

import (
	"cmp"
	"fmt"
	"reflect"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/ergodic/ergodic/bridge/internal/forge"
	"github.com/ergodic/ergodic/bridge/internal/lowered"
	"github.com/ergodic/ergodic/bridge/internal/machine"
	"github.com/ergodic/ergodic/bridge/internal/shape"
)

func shortSlice(have, want int) string {
	return fmt.Sprintf("runtime error: cannot convert slice with length %d to array or pointer to array with length %d", have, want)
}

// Convert converts between the shapes of strings and slices, or of complex numbers.
// An integer that is to become a string has the shape int64.
func Convert(from, to reflect.Type) (Op, bool) {
	for _, f := range []any{
		func(x string) []byte { return []byte(x) },
		func(x string) []rune { return []rune(x) },
		func(x []byte) string { return string(x) },
		func(x []rune) string { return string(x) },
		func(x complex64) complex128 { return complex128(x) },
		func(x complex128) complex64 { return complex64(x) },
		func(x int64) string {
			if x != int64(rune(x)) {
				return string(utf8.RuneError)
			}
			return string(rune(x))
		},
	} {
		if t := reflect.TypeOf(f); t.In(0) == from && t.Out(0) == to {
			return moving(Linked(t, forge.WordOf(reflect.ValueOf(f)))), true
		}
	}
	return nil, false
}

// Concatenate is + for strings, which can double without end.
var Concatenate = moving(Func(func(a, b string) string {
	machine.Reserve(len(a)+len(b), 1)
	return a + b
}))

// NextRune (s, i) steps a range over a string. It returns ok, the index, the rune, and the next i.
var NextRune = moving(Func(func(s string, i int) (bool, int, rune, int) {
	r, width := utf8.DecodeRuneInString(s[i:])
	return width > 0, i, r, i + width
}))

// Complex is the built-in complex, real or imag, for a complex shape.
func Complex(name string, t reflect.Type) Op {
	op := complexOp(name, t)
	return as(lowered.Inspects, op, op.In...)
}

func complexOp(name string, t reflect.Type) Op {
	single := t.Kind() == reflect.Complex64
	switch {
	case name == "complex" && single:
		return pure(Func(func(a, b float32) complex64 { return complex(a, b) }), "r0 = complex(p0, p1)")
	case name == "complex":
		return pure(Func(func(a, b float64) complex128 { return complex(a, b) }), "r0 = complex(p0, p1)")
	case name == "real" && single:
		return pure(Func(func(z complex64) float32 { return real(z) }), "r0 = real(p0)")
	case name == "real":
		return pure(Func(func(z complex128) float64 { return real(z) }), "r0 = real(p0)")
	case single:
		return pure(Func(func(z complex64) float32 { return imag(z) }), "r0 = imag(p0)")
	}
	return pure(Func(func(z complex128) float64 { return imag(z) }), "r0 = imag(p0)")
}

// Extreme (a, b) is the built-in min or max.
func Extreme(name string, t reflect.Type) Op {
	return map[reflect.Kind]func(string) Op{
		reflect.Int: extreme[int], reflect.Int8: extreme[int8], reflect.Int16: extreme[int16],
		reflect.Int32: extreme[int32], reflect.Int64: extreme[int64],
		reflect.Uint: extreme[uint], reflect.Uint8: extreme[uint8], reflect.Uint16: extreme[uint16],
		reflect.Uint32: extreme[uint32], reflect.Uint64: extreme[uint64], reflect.Uintptr: extreme[uintptr],
		reflect.Float32: extreme[float32], reflect.Float64: extreme[float64], reflect.String: extreme[string],
	}[t.Kind()](name)
}

func extreme[T cmp.Ordered](name string) Op {
	if name == "min" {
		return as(lowered.Min, pure(Func(func(a, b T) T { return min(a, b) }), "r0 = min(p0, p1)"))
	}
	return as(lowered.Max, pure(Func(func(a, b T) T { return max(a, b) }), "r0 = max(p0, p1)"))
}

// Print is the built-in print or println for arguments of the given types.
func Print(line bool, types []reflect.Type, write func(string)) Op {
	shapes := make(list, len(types))
	for i, t := range types {
		shapes[i] = shape.Of(t)
	}
	return onValues(shapes, nil, func(in values) values {
		texts := make([]string, len(in))
		for i, v := range in {
			texts[i] = printed(v, types[i])
		}
		if line {
			write(strings.Join(texts, " ") + "\n")
		} else {
			write(strings.Join(texts, ""))
		}
		return nil
	})
}

func printed(v reflect.Value, t reflect.Type) string {
	switch t.Kind() {
	case reflect.Complex64, reflect.Complex128:
		return strconv.FormatComplex(v.Complex(), 'g', -1, t.Bits())
	case reflect.Float32, reflect.Float64:
		return strconv.FormatFloat(v.Float(), 'g', -1, t.Bits())
	case reflect.Slice:
		return fmt.Sprintf("[%d/%d]%p", v.Len(), v.Cap(), (*forge.Slice)(forge.Address(v)).Data)
	case reflect.Interface:
		pair := (*shape.Words)(forge.Address(v))
		return fmt.Sprintf("(%p,%p)", pair.F0, pair.F1)
	case reflect.Pointer, reflect.Map, reflect.Chan, reflect.Func, reflect.UnsafePointer:
		return fmt.Sprintf("%p", forge.WordOf(v))
	}
	return fmt.Sprint(v.Interface())
}
