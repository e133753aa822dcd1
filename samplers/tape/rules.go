package tape

import (
	"math"

	"gonum.org/v1/gonum/mathext"

	"github.com/ergodic/ergodic/samplers/internal/vec"
)

// A rule gives an operation's value v and its partial derivatives. Unused operands are ignored.
type rule struct {
	arity int
	value func(x, y, z float64) float64
	// partials is nil if the operation is constant between its jumps.
	partials func(x, y, z, v float64) (dx, dy, dz float64)
}

func unary(f func(x float64) float64, slope func(x, v float64) float64) rule {
	r := rule{arity: 1, value: func(x, _, _ float64) float64 { return f(x) }}
	if slope != nil {
		r.partials = func(x, _, _, v float64) (_, _, _ float64) { return slope(x, v), 0, 0 }
	}
	return r
}

func binary(f func(x, y float64) float64, slopes func(x, y, v float64) (dx, dy float64)) rule {
	return rule{
		arity: 2,
		value: func(x, y, _ float64) float64 { return f(x, y) },
		partials: func(x, y, _, v float64) (dx, dy, _ float64) {
			dx, dy = slopes(x, y, v)
			return dx, dy, 0
		},
	}
}

func condition(arity int, holds func(x, y float64) bool) rule {
	return rule{arity: arity, value: func(x, y, _ float64) float64 { return truth(holds(x, y)) }}
}

func bessel(f func(n int, x float64) float64) rule {
	return binary(
		func(n, x float64) float64 { return f(int(n), x) },
		func(n, x, _ float64) (_, _ float64) { return 0, (f(int(n)-1, x) - f(int(n)+1, x)) / 2 })
}

func truth(b bool) float64 {
	if b {
		return 1
	}
	return 0
}

// chain multiplies an adjoint by a partial derivative. Zero times anything is zero.
func chain(adjoint, partial float64) float64 { return vec.Masked(adjoint, partial) }

func finite(x float64) bool { return math.Abs(x) <= math.MaxFloat64 }

// rules is the home of the derivatives. The replay's kernels are tested against it.
var rules = [opInput]rule{
	opAdd: binary(func(x, y float64) float64 { return x + y }, func(_, _, _ float64) (_, _ float64) { return 1, 1 }),
	opSub: binary(func(x, y float64) float64 { return x - y }, func(_, _, _ float64) (_, _ float64) { return 1, -1 }),
	opMul: binary(func(x, y float64) float64 { return x * y }, func(x, y, _ float64) (_, _ float64) { return y, x }),
	opDiv: binary(
		func(x, y float64) float64 { return x / y },
		func(_, y, v float64) (_, _ float64) { return 1 / y, -v / y }),
	opSquare:     unary(func(x float64) float64 { return x * x }, func(x, _ float64) float64 { return 2 * x }),
	opReciprocal: unary(func(x float64) float64 { return 1 / x }, func(_, v float64) float64 { return -v * v }),
	opShift:      unary(finiteOrZero, nil),
	opZero:       unary(func(x float64) float64 { return 0 * x }, nil),
	opSelect: {3, choose, func(c, _, _, _ float64) (_, _, _ float64) {
		return 0, truth(c != 0), truth(c == 0)
	}},

	Neg:   unary(func(x float64) float64 { return -x }, func(_, _ float64) float64 { return -1 }),
	Abs:   unary(math.Abs, func(x, _ float64) float64 { return math.Copysign(1, x) }),
	Sqrt:  unary(math.Sqrt, func(_, v float64) float64 { return 0.5 / v }),
	Cbrt:  unary(math.Cbrt, func(_, v float64) float64 { return 1 / (3 * v * v) }),
	Exp:   unary(math.Exp, func(_, v float64) float64 { return v }),
	Exp2:  unary(math.Exp2, func(_, v float64) float64 { return math.Ln2 * v }),
	Expm1: unary(math.Expm1, func(x, _ float64) float64 { return math.Exp(x) }),
	Log:   unary(math.Log, func(x, _ float64) float64 { return 1 / x }),
	Log2:  unary(math.Log2, func(x, _ float64) float64 { return math.Log2E / x }),
	Log10: unary(math.Log10, func(x, _ float64) float64 { return math.Log10E / x }),
	Log1p: unary(math.Log1p, func(x, _ float64) float64 { return 1 / (1 + x) }),
	Pow: binary(math.Pow, func(x, y, v float64) (_, _ float64) {
		return chain(y, math.Pow(x, y-1)), chain(v, math.Log(x))
	}),

	Sin:   unary(math.Sin, func(x, _ float64) float64 { return math.Cos(x) }),
	Cos:   unary(math.Cos, func(x, _ float64) float64 { return -math.Sin(x) }),
	Tan:   unary(math.Tan, func(_, v float64) float64 { return 1 + v*v }),
	Asin:  unary(math.Asin, func(x, _ float64) float64 { return 1 / math.Sqrt((1-x)*(1+x)) }),
	Acos:  unary(math.Acos, func(x, _ float64) float64 { return -1 / math.Sqrt((1-x)*(1+x)) }),
	Atan:  unary(math.Atan, func(x, _ float64) float64 { return 1 / (1 + x*x) }),
	Sinh:  unary(math.Sinh, func(x, _ float64) float64 { return math.Cosh(x) }),
	Cosh:  unary(math.Cosh, func(x, _ float64) float64 { return math.Sinh(x) }),
	Tanh:  unary(math.Tanh, tanhSlope),
	Asinh: unary(math.Asinh, func(x, _ float64) float64 { return 1 / math.Hypot(1, x) }),
	Acosh: unary(math.Acosh, func(x, _ float64) float64 { return 1 / (math.Sqrt(x-1) * math.Sqrt(x+1)) }),
	Atanh: unary(math.Atanh, func(x, _ float64) float64 { return 1 / ((1 - x) * (1 + x)) }),
	Atan2: binary(math.Atan2, func(y, x, _ float64) (_, _ float64) {
		r := math.Hypot(x, y)
		return x / r / r, -y / r / r
	}),
	Hypot: binary(math.Hypot, func(x, y, v float64) (_, _ float64) {
		if v == 0 {
			return 0, 0
		}
		return x / v, y / v
	}),

	Erf:     unary(math.Erf, func(x, _ float64) float64 { return 2 / math.SqrtPi * math.Exp(-x*x) }),
	Erfc:    unary(math.Erfc, func(x, _ float64) float64 { return -2 / math.SqrtPi * math.Exp(-x*x) }),
	Erfinv:  unary(math.Erfinv, func(_, v float64) float64 { return math.SqrtPi / 2 * math.Exp(v*v) }),
	Erfcinv: unary(math.Erfcinv, func(_, v float64) float64 { return -math.SqrtPi / 2 * math.Exp(v*v) }),
	Gamma:   unary(math.Gamma, func(x, v float64) float64 { return v * digamma(x) }),
	Lgamma:  unary(lgamma, func(x, _ float64) float64 { return digamma(x) }),
	Digamma: unary(mathext.Digamma, func(x, _ float64) float64 { return trigamma(x) }),
	Jn:      bessel(math.Jn),
	Yn:      bessel(math.Yn),

	Floor:       unary(math.Floor, nil),
	Ceil:        unary(math.Ceil, nil),
	Trunc:       unary(math.Trunc, nil),
	Round:       unary(math.Round, nil),
	RoundToEven: unary(math.RoundToEven, nil),
	Mod:         binary(math.Mod, remainderSlopes),
	Remainder:   binary(math.Remainder, remainderSlopes),
	Copysign: binary(math.Copysign, func(x, y, _ float64) (_, _ float64) {
		return math.Copysign(1, x) * math.Copysign(1, y), 0
	}),
	// At a tie, the slopes of Min, Max and Abs are all those of x just above y, so that their formulas agree.
	Min: binary(
		func(x, y float64) float64 { return min(x, y) },
		func(x, y, _ float64) (_, _ float64) { return truth(x < y), truth(!(x < y)) }),
	Max: binary(
		func(x, y float64) float64 { return max(x, y) },
		func(x, y, _ float64) (_, _ float64) { return truth(!(x < y)), truth(x < y) }),

	Softplus: unary(
		func(x float64) float64 { return logAddExp(x, 0) },
		func(x, _ float64) float64 { return logistic(x) }),
	LogAddExp: binary(logAddExp, func(x, y, _ float64) (_, _ float64) {
		if x == y {
			return 0.5, 0.5
		}
		return logistic(x - y), logistic(y - x)
	}),
	NormalCDF:      unary(normalCDF, func(x, _ float64) float64 { return normalDensity(x) }),
	LogNormalCDF:   unary(logNormalCDF, func(x, _ float64) float64 { return logNormalCDFSlope(x) }),
	NormalQuantile: unary(normalQuantile, func(_, v float64) float64 { return 1 / normalDensity(v) }),
	GammaIncReg:    binary(gammaIncReg, func(a, x, _ float64) (_, _ float64) { return gammaIncSlopes(a, x) }),
	GammaIncRegComp: binary(gammaIncRegComp, func(a, x, _ float64) (_, _ float64) {
		da, dx := gammaIncSlopes(a, x)
		return -da, -dx
	}),
	RegIncBeta: {3, regIncBeta, func(a, b, x, _ float64) (_, _, _ float64) { return regIncBetaSlopes(a, b, x) }},

	Less:      condition(2, func(x, y float64) bool { return x < y }),
	LessEqual: condition(2, func(x, y float64) bool { return x <= y }),
	Equal:     condition(2, func(x, y float64) bool { return x == y }),
	Not:       condition(1, func(x, _ float64) bool { return x == 0 }),
	And:       condition(2, func(x, y float64) bool { return x != 0 && y != 0 }),
	Or:        condition(2, func(x, y float64) bool { return x != 0 || y != 0 }),
	Signbit:   condition(1, func(x, _ float64) bool { return math.Signbit(x) }),
}

func choose(c, then, otherwise float64) float64 {
	if c != 0 {
		return then
	}
	return otherwise
}

func finiteOrZero(x float64) float64 { return choose(truth(finite(x)), x, 0) }

func remainderSlopes(x, y, v float64) (dx, dy float64) { return 1, -math.Round((x - v) / y) }
