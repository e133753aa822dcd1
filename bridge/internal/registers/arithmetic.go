package registers

import (
	"go/token"
	"reflect"

	"github.com/ergodic/ergodic/bridge/internal/lowered"
)

var (
	floatOpcodes = map[token.Token]opcode{
		token.ADD: opAdd, token.SUB: opSubtract, token.MUL: opMultiply, token.QUO: opDivide,
	}
	productOpcodes = map[token.Token]opcode{token.ADD: opAddProduct, token.SUB: opSubtractProduct}
	signedOpcodes  = map[token.Token]opcode{token.QUO: opDivideInt, token.REM: opRemainder, token.SHR: opShiftRight}
	// lowOpcodes give the right low bits for any integer.
	lowOpcodes = map[token.Token]opcode{
		token.ADD: opAddInt, token.SUB: opSubtractInt, token.MUL: opMultiplyInt,
		token.AND: opAnd, token.OR: opOr, token.XOR: opXor, token.SHL: opShiftLeft,
	}
	unsignedOpcodes = map[token.Token]opcode{token.SHR: opShiftRightUnsigned}
)

func isSigned(t reflect.Type) bool { return reflect.Int <= t.Kind() && t.Kind() <= reflect.Int64 }

func (a *assembler) binary(in *lowered.Binary) (done int) {
	if a.product(in) {
		return 2
	}
	a.operator(in)
	return 1
}

func (a *assembler) operator(in *lowered.Binary) {
	var opcodes map[token.Token]opcode
	t := in.X.Shape()
	switch {
	case t.Kind() == reflect.Float64:
		opcodes = floatOpcodes
	case isInteger(t) && lowOpcodes[in.Op] != 0:
		opcodes = lowOpcodes
	case isWide(t) && isSigned(t):
		opcodes = signedOpcodes
	case isWide(t):
		opcodes = unsignedOpcodes
	}
	to, x, y := a.register(in.To), a.register(in.X), a.register(in.Y)
	if code, ok := opcodes[in.Op]; ok {
		a.add(instruction{op: code, a: to, b: x, c: y})
	} else {
		a.addStep(0, binaryStep(t, in.Op, to, x, y))
	}
}

// product assembles a product of floats together with the sum or difference that follows, if only that needs it.
func (a *assembler) product(in *lowered.Binary) bool {
	sum, ok := peek[*lowered.Binary](a, 1)
	if !ok || in.Op != token.MUL || in.To.Shape().Kind() != reflect.Float64 || !a.isSpent(in.To, 1) {
		return false
	}
	code, isSum := productOpcodes[sum.Op]
	var other lowered.Operand
	switch {
	case isSum && sum.Y == in.To:
		other = sum.X
	case sum.Op == token.ADD && sum.X == in.To:
		other = sum.Y
	default:
		return false
	}
	a.add(instruction{op: code, a: a.register(sum.To), b: a.register(in.X), c: a.register(in.Y), d: a.register(other)})
	return true
}

func (a *assembler) unary(in *lowered.Unary) {
	t := in.X.Shape()
	switch {
	case t.Kind() == reflect.Float64:
		a.add(instruction{op: opNegate, a: a.register(in.To), b: a.register(in.X)})
	case in.Op == token.NOT:
		a.operator(&lowered.Binary{To: in.To, Op: token.EQL, X: in.X, Y: lowered.Zero(t)})
	case in.Op == token.XOR:
		ones := &lowered.Constant{Value: reflect.ValueOf(-1).Convert(t)}
		a.operator(&lowered.Binary{To: in.To, Op: token.XOR, X: in.X, Y: ones})
	case isInteger(t):
		a.operator(&lowered.Binary{To: in.To, Op: token.SUB, X: lowered.Zero(t), Y: in.X})
	default:
		a.addStep(0, negations[t.Kind()](a.register(in.To), a.register(in.X)))
	}
}

func (a *assembler) convert(in *lowered.Convert) {
	from, result := in.X.Shape(), in.To.Shape()
	to, x := a.register(in.To), a.register(in.X)
	switch {
	case isWide(from) && isSigned(from) && result.Kind() == reflect.Float64:
		a.add(instruction{op: opToFloat, a: to, b: x})
	case from.Kind() == reflect.Float64 && isWide(result) && isSigned(result):
		a.add(instruction{op: opToInt, a: to, b: x})
	default:
		a.addStep(0, conversions[from.Kind()](result.Kind(), to, x))
	}
}
