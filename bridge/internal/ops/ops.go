// Package ops holds the operations of Go that lowered code does not leave to yaegi.
// Each is made from real types, and takes and returns their shapes. Its comment may list
// what it takes in parentheses.
package ops

import (
	"fmt"
	"reflect"
	"strings"
	"unsafe"

	"github.com/ergodic/ergodic/bridge/internal/forge"
	"github.com/ergodic/ergodic/bridge/internal/machine"
	"github.com/ergodic/ergodic/bridge/internal/shape"
)

// An Op is a function for lowered code to call. Inline is as in lowered.Symbol.
type Op struct {
	Func   reflect.Value
	Inline string
}

type (
	values = []reflect.Value
	list   = []reflect.Type
)

// FrameType is the type by which lowered code holds its frame.
var FrameType = reflect.TypeFor[*machine.Frame]()

func plain[F any](f F, inline string) Op { return Op{reflect.ValueOf(f), inline} }

func made(in, out list, body forge.Body) Op {
	return Op{Func: reflect.MakeFunc(shape.Func(in, out...), body)}
}

func (op Op) inline(format string, a ...any) Op {
	op.Inline = fmt.Sprintf(format, a...)
	return op
}

func word(p unsafe.Pointer) reflect.Value { return forge.FromWord(shape.Word, p) }

func frameOf(v reflect.Value) *machine.Frame { return (*machine.Frame)(forge.WordOf(v)) }

// Parameters returns "p1, p2, ..." for the parameters from the given one on.
func Parameters(from, count int) string {
	names := make([]string, count)
	for i := range names {
		names[i] = fmt.Sprint("p", from+i)
	}
	return strings.Join(names, ", ")
}

// neverReturns tells the compiler that a check which has passed need not be made again.
func neverReturns(count int) string { return "Slow(" + Parameters(0, count) + "); panic(0)" }

// The failures below are the runtime's own, got by making the mistake.

// NilDereference panics as a nil pointer does.
var NilDereference = plain(dereferenceNil, neverReturns(0))

func dereferenceNil() {
	var f func()
	f()
}

// IndexOutOfRange (index, length) panics as a bad index does.
var IndexOutOfRange = plain(func(index, length int) { _ = make([]struct{}, length)[index] }, neverReturns(2))

// DivideByZero panics as an integer division by zero does.
var DivideByZero = plain(func() {
	zero := 0
	_ = 1 / zero
}, neverReturns(0))

// NegativeShift panics as a negative shift count does.
var NegativeShift = plain(func() {
	count := -1
	_ = 1 << count
}, neverReturns(0))

// Panic is the built-in panic.
var Panic = plain(func(value shape.Words) { panic(asAny(value)) }, "")

// NilReceiver returns the check that a value method makes when called through a pointer.
func NilReceiver(typeName, method string) Op {
	short := typeName[strings.IndexByte(typeName, '.')+1:]
	err := runtimeError(fmt.Sprintf("value method %s.%s called using nil *%s pointer", typeName, method, short))
	return plain(func() { panic(err) }, "")
}

type runtimeError string

func (e runtimeError) Error() string { return string(e) }
func (runtimeError) RuntimeError()   {}

func asAny(w shape.Words) any       { return *(*any)(unsafe.Pointer(&w)) }
func wordsOf(value any) shape.Words { return *(*shape.Words)(unsafe.Pointer(&value)) }

// Equal is == for a struct or an array.
func Equal(t reflect.Type) Op {
	s, equal := shape.Of(t), forge.Equal(t)
	return made(list{s, s}, list{shape.Bool}, func(in values) values {
		return values{reflect.ValueOf(equal(forge.Address(in[0]), forge.Address(in[1])))}
	})
}

// Fail panics with a runtime error.
func Fail(message string) Op {
	return plain(func() { panic(runtimeError("runtime error: " + message)) }, "")
}
