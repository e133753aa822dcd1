package lower

import (
	"fmt"
	"go/token"
	"go/types"
	"reflect"

	"golang.org/x/tools/go/ssa"

	"github.com/ergodic/ergodic/bridge/internal/ops"
	"github.com/ergodic/ergodic/bridge/internal/shape"
)

func (e *emitter) latest() ops.Latest { return e.types.Latest }

func (e *emitter) unary(in *ssa.UnOp) {
	switch in.Op {
	case token.MUL:
		e.load(in)
	case token.ARROW:
		e.receive(in)
	default:
		e.line("%s = %s%s", e.define(in), in.Op, e.variable(in.X))
	}
}

// condition returns the expression on which a branch turns.
func (e *emitter) condition(v ssa.Value) string {
	if e.plan.fused[v] {
		return e.operation(v.(*ssa.BinOp))
	}
	return e.variable(v)
}

func (e *emitter) operation(in *ssa.BinOp) string {
	x, y := e.operand(in.X), e.operand(in.Y)
	isDivision, isShift := in.Op == token.QUO || in.Op == token.REM, in.Op == token.SHL || in.Op == token.SHR
	if isSymbol(x) && (isSymbol(y) || isShift) {
		x = e.variable(in.X)
	}
	// A compiler would refuse a constant divisor or count that only fails when it is run.
	if c, ok := in.Y.(*ssa.Const); isSymbol(y) && (isDivision && (!ok || e.constantValue(c).IsZero()) || isShift && !isSmallCount(in.Y)) {
		y = e.variable(in.Y)
	}
	if hasInfo(in.Y.Type(), types.IsInteger) && !isSymbol(y) {
		if isDivision {
			e.failIf(y+" == 0", ops.DivideByZero)
		}
		if isShift && !hasInfo(in.Y.Type(), types.IsUnsigned) {
			e.failIf(y+" < 0", ops.NegativeShift)
		}
	}
	return fmt.Sprintf("%s %s %s", x, in.Op, y)
}

func isSmallCount(v ssa.Value) bool {
	n, ok := smallInt(v)
	return ok && n < 64
}

func isNil(v ssa.Value) bool {
	c, ok := v.(*ssa.Const)
	return ok && c.IsNil()
}

func (e *emitter) binary(in *ssa.BinOp) {
	t := in.X.Type()
	var equal ops.Op
	switch kind := e.shapeOf(t).Kind(); {
	case e.plan.fused[in]:
		return
	case isNil(in.Y):
		e.line("%s = %s %s nil", e.define(in), e.nilWord(in.X), in.Op)
		return
	case isNil(in.X):
		e.line("%s = %s %s nil", e.define(in), e.nilWord(in.Y), in.Op)
		return
	case kind == reflect.String && in.Op == token.ADD:
		e.compute(in, ops.Concatenate, e.operand(in.X), e.operand(in.Y))
		return
	case types.IsInterface(t):
		equal = e.latest().EqualInterfaces(e.types.Of(t), e.types.Of(in.Y.Type()))
	case kind == reflect.Struct || kind == reflect.Array:
		equal = e.comparing(ops.Equal(e.types.Of(t)), e.types.Of(t), 0, 1)
	default:
		operation := e.operation(in)
		e.line("%s = %s", e.define(in), operation)
		return
	}
	e.compute(in, equal, e.operand(in.X), e.operand(in.Y))
	if in.Op == token.NEQ {
		e.line("%s = !%[1]s", e.operand(in))
	}
}

// conversion emits the instructions that change a value's type.
func (e *emitter) conversion(instruction ssa.Instruction) bool {
	switch in := instruction.(type) {
	case *ssa.Convert:
		e.convert(in)
	case *ssa.ChangeType:
		if e.plan.aliased(in) == nil {
			e.changeInterface(in, in.X)
		}
	case *ssa.ChangeInterface:
		e.changeInterface(in, in.X)
	case *ssa.MakeInterface:
		op := e.latest().MakeInterface(e.types.Of(in.Type()), e.types.Of(in.X.Type()))
		e.apply([]string{e.define(in)}, op, e.operand(in.X))
	case *ssa.TypeAssert:
		// go/ssa checks for nil by asserting a value's own type, with no syntax behind it.
		if !in.CommaOk && len(*in.Referrers()) == 0 && e.isMethodValue(in) {
			e.checkNil(in.X)
			break
		}
		e.compute(in, e.latest().Assert(e.types.Of(in.X.Type()), e.types.Of(in.AssertedType), in.CommaOk), e.operand(in.X))
	default:
		return false
	}
	return true
}

// isMethodValue tells whether an assertion only guards the making of a method value.
func (e *emitter) isMethodValue(in *ssa.TypeAssert) bool {
	instructions := in.Block().Instrs
	for i, instruction := range instructions[:len(instructions)-1] {
		if closure, ok := instructions[i+1].(*ssa.MakeClosure); ok && instruction == in {
			return isWrapper(closure.Fn.(*ssa.Function)) && closure.Bindings[0] == in.X
		}
	}
	return false
}

func (e *emitter) changeInterface(to, from ssa.Value) {
	e.compute(to, e.latest().ChangeInterface(e.types.Of(to.Type()), e.types.Of(from.Type())), e.operand(from))
}

func (e *emitter) convert(in *ssa.Convert) {
	from, to, x := e.shapeOf(in.X.Type()), e.shapeOf(in.Type()), e.variable(in.X)
	if from == to {
		e.line("%s = %s", e.define(in), x)
		return
	}
	if from == shape.Word || to == shape.Word {
		panic("cells cannot convert an unsafe.Pointer")
	}
	if wide := reflect.TypeFor[int64](); to == shape.String && hasInfo(in.X.Type(), types.IsInteger) {
		widened := e.scratch(wide)
		e.line("%s = %s(%s)", widened, e.typeName(wide), x)
		from, x = wide, widened
	}
	if op, ok := ops.Convert(from, to); ok {
		e.apply([]string{e.define(in)}, op, x)
		return
	}
	e.line("%s = %s(%s)", e.define(in), e.typeName(to), x)
}
