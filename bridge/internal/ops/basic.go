package ops

import (
	"cmp"
	"fmt"
	"reflect"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/ergodic/ergodic/bridge/internal/forge"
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
			return Op{Func: reflect.ValueOf(f)}, true
		}
	}
	return Op{}, false
}

// Concatenate is + for strings, which can double without end.
var Concatenate = plain(func(a, b string) string {
	machine.Reserve(len(a)+len(b), 1)
	return a + b
}, "")

// NextRune (s, i) steps a range over a string. It returns ok, the index, the rune, and the next i.
var NextRune = plain(func(s string, i int) (bool, int, rune, int) {
	r, width := utf8.DecodeRuneInString(s[i:])
	return width > 0, i, r, i + width
}, "")

// Complex is the built-in complex, real or imag, for a complex shape.
func Complex(name string, t reflect.Type) Op {
	single := t.Kind() == reflect.Complex64
	switch {
	case name == "complex" && single:
		return plain(func(a, b float32) complex64 { return complex(a, b) }, "return complex(p0, p1)")
	case name == "complex":
		return plain(func(a, b float64) complex128 { return complex(a, b) }, "return complex(p0, p1)")
	case name == "real" && single:
		return plain(func(z complex64) float32 { return real(z) }, "return real(p0)")
	case name == "real":
		return plain(func(z complex128) float64 { return real(z) }, "return real(p0)")
	case single:
		return plain(func(z complex64) float32 { return imag(z) }, "return imag(p0)")
	}
	return plain(func(z complex128) float64 { return imag(z) }, "return imag(p0)")
}

// FloatExtreme is min or max of two floats, which, unlike a comparison, minds NaN and the sign of zero.
func FloatExtreme(name string, t reflect.Type) Op {
	if t.Kind() == reflect.Float32 {
		return extreme[float32](name)
	}
	return extreme[float64](name)
}

func extreme[T cmp.Ordered](name string) Op {
	if name == "min" {
		return plain(func(a, b T) T { return min(a, b) }, "return min(p0, p1)")
	}
	return plain(func(a, b T) T { return max(a, b) }, "return max(p0, p1)")
}

// Print is the built-in print or println for arguments of the given types.
func Print(line bool, types []reflect.Type, write func(string)) Op {
	shapes := make(list, len(types))
	for i, t := range types {
		shapes[i] = shape.Of(t)
	}
	return made(shapes, nil, func(in values) values {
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
		return fmt.Sprintf("[%d/%d]%p", v.Len(), v.Cap(), headerOf(v).data)
	case reflect.Interface:
		return fmt.Sprintf("(%p,%p)", pairOf(v).F0, pairOf(v).F1)
	case reflect.Pointer, reflect.Map, reflect.Chan, reflect.Func, reflect.UnsafePointer:
		return fmt.Sprintf("%p", forge.WordOf(v))
	}
	return fmt.Sprint(v.Interface())
}
