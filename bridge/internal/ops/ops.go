// Package ops holds the operations of Go that need more than arithmetic, indexing and assignment. All backends share
// them. Each is made from real types, and takes and returns their shapes. Its comment may list
// what it takes in parentheses.
package ops

import (
	"fmt"
	"reflect"
	"strings"
	"unsafe"

	"github.com/ergodic/ergodic/bridge/internal/abi"
	"github.com/ergodic/ergodic/bridge/internal/forge"
	"github.com/ergodic/ergodic/bridge/internal/lowered"
	"github.com/ergodic/ergodic/bridge/internal/machine"
	"github.com/ergodic/ergodic/bridge/internal/shape"
)

// An Op is an operation.
type Op = *lowered.Op

type (
	values = []reflect.Value
	list   = []reflect.Type
)

// Func returns the Go function f as an operation.
func Func[F any](f F) Op { return Linked(reflect.TypeFor[F](), forge.WordOf(reflect.ValueOf(f))) }

// Linked returns the function value word, which has the given signature, as an operation.
func Linked(signature reflect.Type, word unsafe.Pointer) Op {
	op := &lowered.Op{Func: word}
	for t := range signature.Ins() {
		op.In = append(op.In, shape.Of(t))
	}
	for t := range signature.Outs() {
		op.Out = append(op.Out, shape.Of(t))
	}
	return op
}

// Library is Linked for a function of the library or the prelude.
func Library(signature reflect.Type, word unsafe.Pointer) Op {
	op := Linked(signature, word)
	op.Library = word
	return op
}

// Math returns a function of package math as an operation. The conversion keeps the compiler from fusing it with
// a sum.
func Math(name string, signature reflect.Type, word unsafe.Pointer) Op {
	op := Library(signature, word)
	op.Name = "math." + name
	call := fmt.Sprintf("%s(%s)", op.Name, numbered("p", len(op.In)))
	if len(op.Out) == 1 {
		call = fmt.Sprintf("%s(%s)", op.Out[0], call)
	}
	return pure(op, numbered("r", len(op.Out))+" = "+call)
}

// numbered returns "p0, p1, ..." for the prefix p.
func numbered(prefix string, count int) string {
	names := make([]string, count)
	for i := range names {
		names[i] = fmt.Sprint(prefix, i)
	}
	return strings.Join(names, ", ")
}

func onSlots(in, out list, run func(abi.Slots)) Op { return &lowered.Op{In: in, Out: out, Run: run} }

// onValues makes an operation from a body that gets copies of its arguments. That is simple, but slow.
func onValues(in, out list, body forge.Body) Op {
	return onSlots(in, out, func(s abi.Slots) { abi.SetValues(s.From(len(in)), body(abi.Values(in, s))) })
}

func inline(op Op, format string, a ...any) Op {
	op.Inline = fmt.Sprintf(format, a...)
	return op
}

func pure(op Op, statements string) Op {
	op.Inline, op.Pure = statements, true
	return op
}

// as gives op its role.
func as(role lowered.Role, op Op, types ...reflect.Type) Op {
	op.Role, op.Types = role, types
	return op
}

// moving marks op as one that looks at no float and changes nothing.
func moving(op Op) Op { return as(lowered.Moves, op) }

func wordAt(s abi.Slots, i int) unsafe.Pointer  { return *abi.Slot[unsafe.Pointer](s, i) }
func intAt(s abi.Slots, i int) int              { return *abi.Slot[int](s, i) }
func frameAt(s abi.Slots, i int) *machine.Frame { return *abi.Slot[*machine.Frame](s, i) }

// The failures below are the runtime's own, got by making the mistake.

// Fail panics as Go does at a fault. Only a bad index has an index and a length.
func Fail(fault lowered.Fault, index, length int) {
	zero := 0
	switch fault {
	case lowered.NilPointer:
		var f func()
		f()
	case lowered.BadIndex:
		_ = make([]struct{}, length)[index]
	case lowered.ZeroDivisor:
		_ = 1 / zero
	case lowered.NegativeCount:
		_ = 1 << (zero - 1)
	}
}

// Panic is the built-in panic.
var Panic = moving(Func(func(value any) { panic(value) }))

// NilReceiver panics as a value method does when it is called through a nil pointer.
func NilReceiver(typeName, method string) Op {
	short := typeName[strings.IndexByte(typeName, '.')+1:]
	err := runtimeError(fmt.Sprintf("value method %s.%s called using nil *%s pointer", typeName, method, short))
	return moving(Func(func() { panic(err) }))
}

type runtimeError string

func (e runtimeError) Error() string { return string(e) }
func (runtimeError) RuntimeError()   {}

func asAny(w shape.Words) any { return *(*any)(unsafe.Pointer(&w)) }

// Equal is == for a struct or an array.
func Equal(t reflect.Type) Op {
	s, equal := shape.Of(t), forge.Equal(t)
	op := onSlots(list{s, s}, list{shape.Bool}, func(s abi.Slots) { *abi.Slot[bool](s, 2) = equal(s.At(0), s.At(1)) })
	op = as(lowered.Inspects, op, t, t)
	if isPlain(t) {
		return pure(op, "r0 = p0 == p1")
	}
	return op
}

// isPlain tells whether values of a comparable type are compared as those of its shape are.
func isPlain(t reflect.Type) bool {
	switch t.Kind() {
	case reflect.Interface:
		return false
	case reflect.Array:
		return isPlain(t.Elem())
	case reflect.Struct:
		for field := range t.Fields() {
			if field.Name == "_" || !isPlain(field.Type) {
				return false
			}
		}
	}
	return true
}

// RuntimeError panics with a runtime error.
func RuntimeError(message string) Op {
	return moving(Func(func() { panic(runtimeError("runtime error: " + message)) }))
}
