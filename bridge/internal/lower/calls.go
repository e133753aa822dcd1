package lower

import (
	"go/types"
	"reflect"
	"slices"
	"unsafe"

	"golang.org/x/tools/go/ssa"

	"github.com/ergodic/ergodic/bridge/internal/forge"
	"github.com/ergodic/ergodic/bridge/internal/lowered"
	"github.com/ergodic/ergodic/bridge/internal/ops"
	"github.com/ergodic/ergodic/bridge/internal/shape"
	"github.com/ergodic/ergodic/bridge/internal/typecheck"
)

func (e *emitter) call(in *ssa.Call) {
	fn, isStatic := in.Call.Value.(*ssa.Function)
	switch builtin, isBuiltin := in.Call.Value.(*ssa.Builtin); {
	case isBuiltin:
		e.builtin(in, builtin.Name())
	case isPrelude(fn, typecheck.Bind):
		e.bind(in)
	case isStatic:
		e.callStatic(in, fn)
	case in.Call.IsInvoke():
		e.callAs(lowered.InterfaceMethod, in)
	default:
		e.callAs(lowered.FunctionValue, in)
	}
}

func (e *emitter) callAs(callee lowered.Callee, in *ssa.Call) {
	function, signature, arguments := e.callee(&in.Call, false)
	results := e.allot(in, slices.Collect(signature.Outs())...)
	call := &lowered.Call{Results: results, Callee: callee, Function: function, Arguments: arguments, At: e.position()}
	if callee == lowered.FunctionValue || callee == lowered.InterfaceMethod {
		call.Profile = new(lowered.Profile)
	}
	if callee == lowered.InterfaceMethod {
		call.Method = in.Call.Method.Name()
	}
	if closure, ok := in.Call.Value.(*ssa.MakeClosure); ok {
		call.Profile.Add(unsafe.Pointer(e.function(closure.Fn.(*ssa.Function))))
	}
	e.add(call)
}

func (e *emitter) callStatic(in *ssa.Call, fn *ssa.Function) {
	word, signature := e.value(fn), e.signature(fn.Signature, e.shapeOf)
	switch {
	case !e.isCompiled(fn):
		e.callAs(lowered.NotebookFunction, in)
	case isPrelude(fn, ""):
		e.compute(in, ops.Library(signature, word), e.operands(in.Call.Args)...)
	case fn.Object().Pkg().Path() == "math":
		e.compute(in, ops.Math(fn.Name(), signature, word), e.operands(in.Call.Args)...)
	default:
		if op := ops.Accessor(fn.Object().(*types.Func).FullName(), signature, word); op != nil {
			e.compute(in, op, e.operands(in.Call.Args)...)
		} else {
			e.callAs(lowered.LibraryFunction, in)
		}
	}
}

// callee returns the function value that a call is of, with its shape and its arguments.
// A deferred call of a nil function fails only when it is made.
func (e *emitter) callee(call *ssa.CallCommon, mayBeNil bool) (lowered.Operand, reflect.Type, []lowered.Operand) {
	arguments := e.operands(call.Args)
	if builtin, ok := call.Value.(*ssa.Builtin); ok {
		op := e.builtinOp(call, builtin.Name())
		if builtin.Name() == "recover" {
			arguments = []lowered.Operand{lowered.Frame{}}
		}
		return lowered.Word(op.Word()), op.Signature(), arguments
	}
	if !call.IsInvoke() {
		if !mayBeNil {
			e.checkNil(call.Value)
		}
		return e.operand(call.Value), e.signature(call.Signature(), e.shapeOf), arguments
	}
	e.checkNil(call.Value)
	receiver := e.operand(call.Value)
	function := e.findMethod(call, e.wordOf(receiver, 0))
	method := call.Signature()
	bare := e.signature(types.NewSignatureType(nil, nil, nil, method.Params(), method.Results(), false), e.shapeOf)
	signature := shape.Func(slices.AppendSeq([]reflect.Type{shape.Word}, bare.Ins()), slices.Collect(bare.Outs())...)
	return function, signature, append([]lowered.Operand{e.wordOf(receiver, 1)}, arguments...)
}

func (e *emitter) deferCall(in *ssa.Defer) {
	function, signature, arguments := e.callee(&in.Call, true)
	var frame lowered.Operand = lowered.Frame{}
	if in.DeferStack != nil {
		frame = e.operand(in.DeferStack)
	} else {
		e.code.Defers = true
	}
	fn, isStatic := in.Call.Value.(*ssa.Function)
	op := ops.Defer(signature, isStatic && e.isCompiled(fn))
	e.perform(op, append([]lowered.Operand{frame, function}, arguments...)...)
}

// bind moves a variable that a statement has just declared into the notebook. The
// statement wrote to fresh memory, so one that fails leaves the earlier value whole.
func (e *emitter) bind(in *ssa.Call) {
	index, _ := smallInt(in.Call.Args[0])
	v, bound := e.unitOf(e.fn).Assigned[index], e.host.Bind
	box := e.Variable(v)
	address := e.variables[in.Call.Args[1].(*ssa.MakeInterface).X]
	e.apply(address, ops.Func(func(fresh unsafe.Pointer) unsafe.Pointer {
		box.Set(forge.At(box.Type(), fresh))
		bound(v)
		return box.Addr().UnsafePointer()
	}), address[0])
}
