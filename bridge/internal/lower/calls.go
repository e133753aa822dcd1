package lower

import (
	"fmt"
	"go/types"
	"reflect"
	"slices"
	"unsafe"

	"golang.org/x/tools/go/ssa"

	"github.com/ergodic/ergodic/bridge/internal/forge"
	"github.com/ergodic/ergodic/bridge/internal/ops"
	"github.com/ergodic/ergodic/bridge/internal/realtype"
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
	default:
		function, signature, arguments := e.callee(&in.Call, false)
		e.guarded(func() { e.compute(in, ops.Call(signature), append([]string{function}, arguments...)...) })
	}
}

// guarded emits a call that may be of the library, which does not look for interrupts itself.
// A call that returns in time keeps its results: that is how a sampler hands back its draws so far.
func (e *emitter) guarded(call func()) {
	e.failIf("sg.Halted", ops.Poll, "fr")
	call()
	e.failIf("sg.Abandoned", ops.Poll, "fr")
}

func (e *emitter) callStatic(in *ssa.Call, fn *ssa.Function) {
	op := ops.Op{Func: forge.FromWord(e.signature(fn.Signature, e.shapeOf), e.value(fn))}
	arguments := e.operands(in.Call.Args)
	switch {
	case !e.isCompiled(fn) || isPrelude(fn, ""):
		e.compute(in, op, arguments...)
	case fn.Object().Pkg().Path() == "math":
		op.Inline = fmt.Sprintf("return math.%s(%s)", fn.Name(), ops.Parameters(0, len(arguments)))
		e.apply(e.results(in, op.Func.Type()), op, arguments...)
	default:
		e.guarded(func() { e.compute(in, op, arguments...) })
	}
}

// callee returns the function value that a call is of, with its shape and its arguments.
// A deferred call of a nil function fails only when it is made.
func (e *emitter) callee(call *ssa.CallCommon, mayBeNil bool) (function string, signature reflect.Type, arguments []string) {
	arguments = e.operands(call.Args)
	if builtin, ok := call.Value.(*ssa.Builtin); ok {
		op := e.builtinOp(call, builtin.Name())
		if builtin.Name() == "recover" {
			arguments = []string{"fr"}
		}
		return e.word(shape.Word, forge.WordOf(op.Func)), op.Func.Type(), arguments
	}
	if !call.IsInvoke() {
		if !mayBeNil {
			e.checkNil(call.Value)
		}
		return e.operand(call.Value), e.signature(call.Signature(), e.shapeOf), arguments
	}
	e.checkNil(call.Value)
	function, receiver := e.scratch(shape.Word), e.variable(call.Value)
	offset := ops.MethodOffset(e.types.Of(call.Value.Type()), call.Method.Name(), realtype.PkgPath(call.Method))
	e.apply([]string{function}, e.findMethod(call), receiver+".F0", fmt.Sprint(offset))
	method := call.Signature()
	bare := e.signature(types.NewSignatureType(nil, nil, nil, method.Params(), method.Results(), false), e.shapeOf)
	signature = shape.Func(slices.AppendSeq([]reflect.Type{shape.Word}, bare.Ins()), slices.Collect(bare.Outs())...)
	return function, signature, append([]string{receiver + ".F1"}, arguments...)
}

func (e *emitter) deferCall(in *ssa.Defer) {
	function, signature, arguments := e.callee(&in.Call, true)
	frame := ""
	if in.DeferStack != nil {
		frame = e.operand(in.DeferStack)
	} else {
		frame, e.code.Defers = e.scratch(shape.Word), true
		e.apply([]string{frame}, ops.FrameWord, "fr")
	}
	fn, isStatic := in.Call.Value.(*ssa.Function)
	e.locate()
	e.apply(nil, ops.Defer(signature, isStatic && e.isCompiled(fn)), append([]string{frame, function}, arguments...)...)
}

func (e *emitter) closure(in *ssa.MakeClosure) {
	captured := make([]reflect.Type, len(in.Bindings))
	for i, v := range in.Bindings {
		captured[i] = e.shapeOf(v.Type())
	}
	e.apply([]string{e.define(in)}, ops.Closure(e.function(in.Fn.(*ssa.Function)), captured), e.operands(in.Bindings)...)
}

// bind moves a variable that a statement has just declared into the notebook. The
// statement wrote to fresh memory, so one that fails leaves the earlier value whole.
func (e *emitter) bind(in *ssa.Call) {
	index, _ := smallInt(in.Call.Args[0])
	v, bound := e.unitOf(e.fn).Assigned[index], e.host.Bind
	box := e.Variable(v)
	address := e.operand(in.Call.Args[1].(*ssa.MakeInterface).X)
	e.apply([]string{address}, ops.Op{Func: reflect.ValueOf(func(fresh unsafe.Pointer) unsafe.Pointer {
		box.Set(forge.At(box.Type(), fresh))
		bound(v)
		return box.Addr().UnsafePointer()
	})}, address)
}
