package ops

import (
	"reflect"
	"slices"
	"unsafe"

	"github.com/ergodic/ergodic/bridge/internal/forge"
	"github.com/ergodic/ergodic/bridge/internal/machine"
	"github.com/ergodic/ergodic/bridge/internal/shape"
)

// Operations on the frame, which they take first.
var (
	Poll        = plain((*machine.Frame).Poll, "")
	Look        = plain((*machine.Frame).Look, "")
	RunDeferred = plain((*machine.Frame).RunDeferred, "")
	KeepResult  = plain((*machine.Frame).KeepResult, "")
	Recover     = plain(func(fr *machine.Frame) shape.Words { return wordsOf(fr.Recover()) }, "")
	// FrameWord gives the frame the shape of a pointer, by which the body of a range over a function defers to it.
	FrameWord = plain(func(fr *machine.Frame) unsafe.Pointer { return unsafe.Pointer(fr) }, "")
)

// Call (f, arguments...) calls a non-nil function value of the given shape.
func Call(signature reflect.Type) Op {
	op := made(slices.AppendSeq(list{shape.Word}, signature.Ins()), slices.Collect(signature.Outs()), func(in values) values {
		return forge.Call(signature, forge.WordOf(in[0]), in[1:])
	})
	keyword := ""
	if signature.NumOut() > 0 {
		keyword = "return "
	}
	return op.inline("%s(*(*%s)(unsafe.Pointer(&p0)))(%s)", keyword, signature, Parameters(1, signature.NumIn()))
}

// MethodOffset returns how far into an itab of iface the method with the given name is.
// That address is a function value whose first argument is the interface's data word.
func MethodOffset(iface reflect.Type, name, pkgPath string) int {
	index := 0
	for method := range iface.Methods() {
		if method.Name == name && method.PkgPath == pkgPath {
			break
		}
		index++
	}
	return int(forge.ItabMethods) + index*int(shape.Word.Size())
}

func later(signature reflect.Type, in values) func() {
	f, arguments := forge.WordOf(in[0]), slices.Clone(in[1:])
	return func() {
		if f == nil {
			dereferenceNil()
		}
		forge.Call(signature, f, arguments)
	}
}

// Defer (frame word, f, arguments...) is a defer statement.
func Defer(signature reflect.Type, library bool) Op {
	return made(slices.AppendSeq(list{shape.Word, shape.Word}, signature.Ins()), nil, func(in values) values {
		frameOf(in[0]).Defer(later(signature, in[1:]), library)
		return nil
	})
}

// Go (frame, f, arguments...) is a go statement.
func Go(signature reflect.Type) Op {
	return made(slices.AppendSeq(list{FrameType, shape.Word}, signature.Ins()), nil, func(in values) values {
		frameOf(in[0]).Go(later(signature, in[1:]))
		return nil
	})
}

// Closure (captured...) makes a function value.
func Closure(f *machine.Function, captured []reflect.Type) Op {
	return made(captured, list{shape.Word}, func(in values) values { return values{word(f.Bind(slices.Clone(in)))} })
}
