package lower

import (
	"reflect"

	"golang.org/x/tools/go/ssa"

	"github.com/ergodic/ergodic/bridge/internal/lowered"
	"github.com/ergodic/ergodic/bridge/internal/ops"
)

func (e *emitter) builtin(in *ssa.Call, name string) {
	arguments := in.Call.Args
	switch name {
	case "len", "cap":
		if kind := e.shapeOf(arguments[0].Type()).Kind(); kind == reflect.Slice || kind == reflect.String {
			e.add(&lowered.Length{To: e.define(in), X: e.operand(arguments[0]), Capacity: name == "cap"})
			return
		}
	case "append":
		if element := e.plan.appended[in]; element != nil {
			e.compute(in, ops.AppendOne(e.types.Of(in.Type())), e.operand(arguments[0]), e.operand(element))
			return
		}
	case "min", "max":
		e.extreme(in, name)
		return
	case "recover":
		e.compute(in, ops.Recover, lowered.Frame{})
		return
	case "ssa:deferstack":
		e.code.Defers = true
		e.compute(in, ops.FrameWord, lowered.Frame{})
		return
	case "ssa:wrapnilchk":
		text := func(i int) string { return e.constantValue(arguments[i].(*ssa.Const)).String() }
		e.failIfNil(e.operand(arguments[0]), ops.NilReceiver(text(1), text(2)))
		e.add(&lowered.Assign{To: e.define(in), From: e.operand(arguments[0])})
		return
	}
	e.compute(in, e.builtinOp(&in.Call, name), e.operands(arguments)...)
}

// builtinOp returns a built-in function as an operation on the call's arguments.
func (e *emitter) builtinOp(call *ssa.CallCommon, name string) ops.Op {
	arguments := make([]reflect.Type, len(call.Args))
	for i, v := range call.Args {
		arguments[i] = e.types.Of(v.Type())
	}
	switch name {
	case "len", "cap":
		return ops.Measure(name, arguments[0])
	case "append":
		return ops.Append(arguments[0], arguments[1])
	case "copy":
		return ops.Copy(arguments[0], arguments[1])
	case "clear":
		if arguments[0].Kind() == reflect.Map {
			return ops.ClearMap(arguments[0])
		}
		return ops.ClearSlice(arguments[0])
	case "delete":
		return e.keyed(ops.Delete, call.Args[0].Type())
	case "close":
		return ops.Close
	case "complex":
		return ops.Complex(name, e.types.Of(call.Signature().Results().At(0).Type()))
	case "real", "imag":
		return ops.Complex(name, arguments[0])
	case "print", "println":
		return ops.Print(name == "println", arguments, e.host.Print)
	case "panic":
		return ops.Panic
	case "recover":
		return ops.Recover
	}
	panic("cells cannot use the built-in " + name)
}

func (e *emitter) extreme(in *ssa.Call, name string) {
	t, result := e.shapeOf(in.Type()), e.operand(in.Call.Args[0])
	for _, argument := range in.Call.Args[1:] {
		next := e.temporaries(t)
		e.apply(next, ops.Extreme(name, t), result, e.operand(argument))
		result = next[0]
	}
	e.add(&lowered.Assign{To: e.define(in), From: result})
}
