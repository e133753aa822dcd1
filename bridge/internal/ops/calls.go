package ops

import (
	"reflect"
	"slices"
	"unsafe"

	"github.com/ergodic/ergodic/bridge/internal/abi"
	"github.com/ergodic/ergodic/bridge/internal/forge"
	"github.com/ergodic/ergodic/bridge/internal/lowered"
	"github.com/ergodic/ergodic/bridge/internal/machine"
	"github.com/ergodic/ergodic/bridge/internal/shape"
)

// Operations on the frame, which they take first.
var (
	RunDeferred = as(lowered.RunDeferred, Func((*machine.Frame).RunDeferred))
	KeepResult  = as(lowered.KeepResult, Func((*machine.Frame).KeepResult))
	Recover     = as(lowered.Recover, Func((*machine.Frame).Recover))
	// FrameWord returns the frame, as the value by which the body of a range over a function defers to it.
	FrameWord = moving(Func(func(fr *machine.Frame) *machine.Frame { return fr }))
)

// Identify (f) returns the address of the machine.Function that a function value calls, or nil.
var Identify = identify("r0 = functionOf(p0)")

// IdentifyMethod is Identify for an address in a method table.
var IdentifyMethod = identify("r0 = functionOf(throughEntry(p0))")

// IdentifyName is the Name of both.
const IdentifyName = "identify"

func identify(statements string) Op {
	op := pure(Func(machine.FunctionOf), statements)
	op.Name = IdentifyName
	return op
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

// later makes an operation (frame, f, arguments...) that hands the call of f to schedule.
func later(signature reflect.Type, schedule func(fr *machine.Frame, call func())) Op {
	s := abi.SignatureOf(signature)
	caller := abi.NewCaller(s, s.Offsets)
	return onSlots(slices.Concat(list{shape.Word, shape.Word}, s.In), nil, func(in abi.Slots) {
		f, record := wordAt(in, 1), s.New()
		for i := range s.In {
			s.Copiers[i].Copy(record.At(i), in.At(2+i))
		}
		schedule(frameAt(in, 0), func() { callValue(caller, f, record.Base) })
	})
}

func callValue(caller *abi.Caller, f, record unsafe.Pointer) {
	if f == nil {
		Fail(lowered.NilPointer, 0, 0)
	}
	caller.Call(f, record)
}

// Defer (frame, f, arguments...) is a defer statement.
func Defer(signature reflect.Type, library bool) Op {
	op := later(signature, func(fr *machine.Frame, call func()) { fr.Defer(call, library) })
	return as(lowered.Defer, op, signature)
}

// Go (frame, f, arguments...) is a go statement.
func Go(signature reflect.Type) Op { return later(signature, (*machine.Frame).Go) }

// Closure (captured...) makes a function value.
func Closure(f *machine.Function) Op {
	captured := f.Captures.Types[1:]
	op := onSlots(captured, list{shape.Word}, func(s abi.Slots) {
		*abi.Slot[unsafe.Pointer](s, len(captured)) = f.Bind(s).Word()
	})
	if len(captured) > 0 {
		op.Allocates = shape.Of(f.Captures.Struct)
	}
	return moving(op)
}
