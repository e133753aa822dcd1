package tracer

import (
	"cmp"
	"go/token"
	"reflect"
	"unsafe"

	"github.com/ergodic/ergodic/bridge/internal/forge"
	"github.com/ergodic/ergodic/bridge/internal/lowered"
	"github.com/ergodic/ergodic/bridge/internal/shape"
	"github.com/ergodic/ergodic/samplers/tape"
)

type integer interface {
	int | int8 | int16 | int32 | int64 | uint | uint8 | uint16 | uint32 | uint64 | uintptr
}

type number interface {
	integer | float32 | complex64 | complex128
}

// operands holds the offsets of a result and of its operands.
type operands struct{ to, x, y uintptr }

// A test is a comparison, which gives a condition.
type test func(t *trace, fr *frame) float64

// A kit makes the steps for one kind of value that cannot hold a handle.
type kit struct {
	operate func(token.Token, operands) step
	compare func(token.Token, operands) test
}

func kitOf(kind reflect.Kind) kit {
	switch kind {
	case reflect.Int:
		return integerKit[int]()
	case reflect.Int8:
		return integerKit[int8]()
	case reflect.Int16:
		return integerKit[int16]()
	case reflect.Int32:
		return integerKit[int32]()
	case reflect.Int64:
		return integerKit[int64]()
	case reflect.Uint:
		return integerKit[uint]()
	case reflect.Uint8:
		return integerKit[uint8]()
	case reflect.Uint16:
		return integerKit[uint16]()
	case reflect.Uint32:
		return integerKit[uint32]()
	case reflect.Uint64:
		return integerKit[uint64]()
	case reflect.Uintptr:
		return integerKit[uintptr]()
	case reflect.Float32:
		return kit{numberStep[float32], order[float32]}
	case reflect.Complex64:
		return kit{numberStep[complex64], equality[complex64]}
	case reflect.Complex128:
		return kit{numberStep[complex128], equality[complex128]}
	case reflect.String:
		return kit{compare: order[string]}
	}
	// A slice is only compared with nil, which its first word tells.
	return kit{compare: equality[unsafe.Pointer]}
}

func integerKit[T integer]() kit { return kit{integerStep[T], order[T]} }

// negation stands for the unary minus, and token.TILDE for the unary ^.
const negation = token.ILLEGAL

func apply[T, U any](o operands, f func(T, U) T) step {
	return func(_ *trace, fr *frame) { *held[T](fr, o.to) = f(*held[T](fr, o.x), *held[U](fr, o.y)) }
}

func numberStep[T number](op token.Token, o operands) step {
	switch op {
	case token.ADD:
		return apply(o, func(x, y T) T { return x + y })
	case token.SUB:
		return apply(o, func(x, y T) T { return x - y })
	case token.MUL:
		return apply(o, func(x, y T) T { return x * y })
	case token.QUO:
		return apply(o, func(x, y T) T { return x / y })
	}
	return apply(o, func(x, _ T) T { return -x })
}

func integerStep[T integer](op token.Token, o operands) step {
	switch op {
	case token.REM:
		return apply(o, func(x, y T) T { return x % y })
	case token.AND:
		return apply(o, func(x, y T) T { return x & y })
	case token.OR:
		return apply(o, func(x, y T) T { return x | y })
	case token.XOR:
		return apply(o, func(x, y T) T { return x ^ y })
	case token.AND_NOT:
		return apply(o, func(x, y T) T { return x &^ y })
	case token.SHL:
		return apply(o, func(x T, y uint64) T { return x << y })
	case token.SHR:
		return apply(o, func(x T, y uint64) T { return x >> y })
	case token.TILDE:
		return apply(o, func(x, _ T) T { return ^x })
	}
	return numberStep[T](op, o)
}

func equality[T comparable](op token.Token, o operands) test {
	wanted := op == token.EQL
	return func(_ *trace, fr *frame) float64 {
		return indicator((*held[T](fr, o.x) == *held[T](fr, o.y)) == wanted)
	}
}

// ascending turns > and >= into < and <=.
func ascending(op token.Token, o operands) (token.Token, operands) {
	switch op {
	case token.GTR:
		return token.LSS, operands{x: o.y, y: o.x}
	case token.GEQ:
		return token.LEQ, operands{x: o.y, y: o.x}
	}
	return op, o
}

func order[T cmp.Ordered](op token.Token, o operands) test {
	switch op, o = ascending(op, o); op {
	case token.LSS:
		return func(_ *trace, fr *frame) float64 { return indicator(*held[T](fr, o.x) < *held[T](fr, o.y)) }
	case token.LEQ:
		return func(_ *trace, fr *frame) float64 { return indicator(*held[T](fr, o.x) <= *held[T](fr, o.y)) }
	}
	return equality[T](op, o)
}

func floatStep(op token.Token, o operands) step {
	record := map[token.Token]func(*tape.Graph, float64, float64) float64{
		token.ADD: (*tape.Graph).Add, token.SUB: (*tape.Graph).Sub,
		token.MUL: (*tape.Graph).Mul, token.QUO: (*tape.Graph).Div,
		negation: func(g *tape.Graph, x, _ float64) float64 { return g.Apply(tape.Neg, x) },
	}[op]
	return func(t *trace, fr *frame) {
		*held[float64](fr, o.to) = record(t.Graph, *held[float64](fr, o.x), *held[float64](fr, o.y))
	}
}

func floatTest(op token.Token, o operands) test {
	op, o = ascending(op, o)
	relation := map[token.Token]tape.Op{
		token.LSS: tape.Less, token.LEQ: tape.LessEqual, token.EQL: tape.Equal, token.NEQ: tape.Equal,
	}[op]
	return func(t *trace, fr *frame) float64 {
		condition := t.Apply(relation, *held[float64](fr, o.x), *held[float64](fr, o.y))
		if op == token.NEQ {
			return t.not(condition)
		}
		return condition
	}
}

func truthTest(op token.Token, o operands) test {
	return func(t *trace, fr *frame) float64 {
		x, y := held[truth](fr, o.x).asCondition(), held[truth](fr, o.y).asCondition()
		if op == token.NEQ {
			y = t.not(y)
		}
		return t.either(x, y, t.not(y))
	}
}

// test returns x op y, or x itself if there is no y.
func (b *builder) test(op token.Token, x, y lowered.Operand) test {
	if y == nil {
		offset := b.offset(x)
		return func(_ *trace, fr *frame) float64 { return held[truth](fr, offset).asCondition() }
	}
	o := operands{x: b.offset(x), y: b.offset(y)}
	switch kind := x.Shape().Kind(); kind {
	case reflect.Float64:
		return floatTest(op, o)
	case reflect.Bool:
		return truthTest(op, o)
	default:
		return kitOf(kind).compare(op, o)
	}
}

func (b *builder) operate(to *lowered.Variable, op token.Token, x, y lowered.Operand) step {
	o := operands{b.offset(to), b.offset(x), b.offset(y)}
	if to.Shape().Kind() == reflect.Float64 {
		return floatStep(op, o)
	}
	return kitOf(to.Shape().Kind()).operate(op, o)
}

func (b *builder) binary(in *lowered.Binary) step {
	if in.To.Shape() != shape.Bool {
		return b.operate(in.To, in.Op, in.X, in.Y)
	}
	to, compare := b.offset(in.To), b.test(in.Op, in.X, in.Y)
	return func(t *trace, fr *frame) { *held[truth](fr, to) = truthOf(compare(t, fr)) }
}

func (b *builder) unary(in *lowered.Unary) step {
	switch in.Op {
	case token.SUB:
		return b.operate(in.To, negation, in.X, in.X)
	case token.XOR:
		return b.operate(in.To, token.TILDE, in.X, in.X)
	}
	to, x := b.offset(in.To), b.offset(in.X)
	return func(t *trace, fr *frame) { *held[truth](fr, to) = truthOf(t.not(held[truth](fr, x).asCondition())) }
}

func (b *builder) convert(in *lowered.Convert) step {
	to, from := b.slot(in.To), b.slot(in.X)
	if from.shape == shape.Int && to.shape.Kind() == reflect.Float64 {
		return func(_ *trace, fr *frame) { *held[float64](fr, to.offset) = float64(*held[int](fr, from.offset)) }
	}
	return func(t *trace, fr *frame) {
		x := forge.At(from.shape, fr.at(from.offset))
		if x.Kind() == reflect.Float64 && tape.IsHandle(x.Float()) {
			if fr.position = in.At; to.shape.Kind() == reflect.Float32 {
				panic(refused("rounds to float32"))
			}
			x = reflect.ValueOf(t.Integer(t.Apply(tape.Trunc, x.Float())))
		}
		forge.At(to.shape, fr.at(to.offset)).Set(x.Convert(to.shape))
	}
}
