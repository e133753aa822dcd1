package lower

import (
	"go/token"
	"go/types"
	"reflect"

	"golang.org/x/tools/go/ssa"

	"github.com/ergodic/ergodic/bridge/internal/lowered"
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
		e.add(&lowered.Unary{To: e.define(in), Op: in.Op, X: e.operand(in.X)})
	}
}

// binaryOperands returns the operands of an operator, after the checks that they need.
func (e *emitter) binaryOperands(in *ssa.BinOp) (x, y lowered.Operand) {
	if isNil(in.X) || isNil(in.Y) {
		other := in.X
		if isNil(in.X) {
			other = in.Y
		}
		x = e.nilWord(other)
		return x, lowered.Zero(x.Shape())
	}
	x, y = e.operand(in.X), e.operand(in.Y)
	constant, isConstant := y.(*lowered.Constant)
	switch in.Op {
	case token.QUO, token.REM:
		if hasInfo(in.Y.Type(), types.IsInteger) && (!isConstant || constant.Value.IsZero()) {
			e.check(lowered.ZeroDivisor, y)
		}
	case token.SHL, token.SHR:
		if count, ok := smallInt(in.Y); ok {
			return x, &lowered.Constant{Value: reflect.ValueOf(uint64(count))}
		}
		if !hasInfo(in.Y.Type(), types.IsUnsigned) {
			y = e.converted(y, shape.Int)
			e.check(lowered.NegativeCount, y)
		}
		y = e.converted(y, reflect.TypeFor[uint64]())
	}
	return x, y
}

func isNil(v ssa.Value) bool {
	c, ok := v.(*ssa.Const)
	return ok && c.IsNil()
}

func (e *emitter) binary(in *ssa.BinOp) {
	t := in.X.Type()
	switch kind := e.shapeOf(t).Kind(); {
	case e.plan.fused[in]:
	case kind == reflect.String && in.Op == token.ADD:
		e.compute(in, ops.Concatenate, e.operand(in.X), e.operand(in.Y))
	case isNil(in.X) || isNil(in.Y) || kind != reflect.Struct && kind != reflect.Array:
		x, y := e.binaryOperands(in)
		e.add(&lowered.Binary{To: e.define(in), Op: in.Op, X: x, Y: y})
	case types.IsInterface(t):
		e.compare(in, e.latest().EqualInterfaces(e.types.Of(t), e.types.Of(in.Y.Type()), e.types.Renewed))
	default:
		e.compare(in, e.comparing(ops.Equal(e.types.Of(t)), e.types.Of(t), 0, 1))
	}
}

// compare emits == or != by means of an operation that is ==.
func (e *emitter) compare(in *ssa.BinOp, equal ops.Op) {
	if in.Op == token.EQL {
		e.compute(in, equal, e.operand(in.X), e.operand(in.Y))
		return
	}
	same := e.temporaries(shape.Bool)
	e.apply(same, equal, e.operand(in.X), e.operand(in.Y))
	e.add(&lowered.Unary{To: e.define(in), Op: token.NOT, X: same[0]})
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
		e.compute(in, e.latest().MakeInterface(e.types.Of(in.Type()), e.types.Of(in.X.Type())), e.operand(in.X))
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
	from, to, x := e.shapeOf(in.X.Type()), e.shapeOf(in.Type()), e.operand(in.X)
	if from == to {
		e.add(&lowered.Assign{To: e.define(in), From: x})
		return
	}
	if from == shape.Word || to == shape.Word {
		panic("cells cannot convert an unsafe.Pointer")
	}
	if wide := reflect.TypeFor[int64](); to == shape.String && hasInfo(in.X.Type(), types.IsInteger) {
		from, x = wide, e.converted(x, wide)
	}
	if op, ok := ops.Convert(from, to); ok {
		e.compute(in, op, x)
		return
	}
	e.add(&lowered.Convert{To: e.define(in), X: x, At: e.position()})
}
