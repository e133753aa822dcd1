package rules

import (
	"math"

	"github.com/ergodic/ergodic/samplers/tape"
)

func unary(op tape.Op) Rule {
	return formula(func(t *Trace, x float64) float64 { return t.Apply(op, x) })
}

func binary(op tape.Op) Rule {
	return formula(func(t *Trace, x, y float64) float64 { return t.Apply(op, x, y) })
}

func bessel(op tape.Op, order float64) Rule {
	return formula(func(t *Trace, x float64) float64 { return t.Apply(op, order, x) })
}

func mathRules() table {
	rules := table{
		"math.J0": bessel(tape.Jn, 0),
		"math.J1": bessel(tape.Jn, 1),
		"math.Y0": bessel(tape.Yn, 0),
		"math.Y1": bessel(tape.Yn, 1),
		"math.Jn": formula(func(t *Trace, n int, x float64) float64 { return t.Apply(tape.Jn, float64(n), x) }),
		"math.Yn": formula(func(t *Trace, n int, x float64) float64 { return t.Apply(tape.Yn, float64(n), x) }),

		"math.Dim":    formula(func(t *Trace, x, y float64) float64 { return t.Apply(tape.Max, t.Sub(x, y), 0) }),
		"math.FMA":    formula(func(t *Trace, x, y, z float64) float64 { return t.Add(t.Mul(x, y), z) }),
		"math.Frexp":  formula(frexp),
		"math.Ldexp":  formula(ldexp),
		"math.Lgamma": formula(lgamma),
		"math.Logb":   formula(logb),
		"math.Ilogb":  formula(func(t *Trace, x float64) int { return math.Ilogb(math.Exp2(t.Integer(logb(t, x)))) }),
		"math.Modf":   formula(modf),
		"math.Sincos": formula(func(t *Trace, x float64) (sin, cos float64) {
			return t.Apply(tape.Sin, x), t.Apply(tape.Cos, x)
		}),

		"math.IsInf":   formula(isInf),
		"math.IsNaN":   formula(func(t *Trace, x float64) Condition { return Condition(t.isNaN(x)) }),
		"math.Signbit": formula(func(t *Trace, x float64) Condition { return Condition(t.Apply(tape.Signbit, x)) }),
	}
	for name, op := range map[string]tape.Op{
		"Abs": tape.Abs, "Sqrt": tape.Sqrt, "Cbrt": tape.Cbrt,
		"Exp": tape.Exp, "Exp2": tape.Exp2, "Expm1": tape.Expm1,
		"Log": tape.Log, "Log2": tape.Log2, "Log10": tape.Log10, "Log1p": tape.Log1p,
		"Sin": tape.Sin, "Cos": tape.Cos, "Tan": tape.Tan, "Asin": tape.Asin, "Acos": tape.Acos, "Atan": tape.Atan,
		"Sinh": tape.Sinh, "Cosh": tape.Cosh, "Tanh": tape.Tanh,
		"Asinh": tape.Asinh, "Acosh": tape.Acosh, "Atanh": tape.Atanh,
		"Erf": tape.Erf, "Erfc": tape.Erfc, "Erfinv": tape.Erfinv, "Erfcinv": tape.Erfcinv, "Gamma": tape.Gamma,
		"Floor": tape.Floor, "Ceil": tape.Ceil, "Trunc": tape.Trunc,
		"Round": tape.Round, "RoundToEven": tape.RoundToEven,
	} {
		rules["math."+name] = unary(op)
	}
	for name, op := range map[string]tape.Op{
		"Pow": tape.Pow, "Atan2": tape.Atan2, "Hypot": tape.Hypot, "Mod": tape.Mod, "Remainder": tape.Remainder,
		"Copysign": tape.Copysign, "Min": tape.Min, "Max": tape.Max,
	} {
		rules["math."+name] = binary(op)
	}
	return rules
}

func isInf(t *Trace, x float64, sign int) Condition {
	if sign == 0 {
		x = t.Apply(tape.Abs, x)
	}
	return Condition(t.Apply(tape.Equal, x, math.Inf(sign)))
}

// lgamma has the sign of Γ(x), which is negative where x is negative and has an odd floor.
func lgamma(t *Trace, x float64) (logAbs float64, sign int) {
	sign = 1
	if !t.Expect(t.Apply(tape.Not, t.Apply(tape.Less, x, 0))) {
		_, sign = math.Lgamma(t.Integer(t.Apply(tape.Floor, x)) + 0.5)
	}
	return t.Apply(tape.Lgamma, x), sign
}

// logb is the binary exponent. The logarithm may round up to a whole number, which the comparison undoes.
func logb(t *Trace, x float64) float64 {
	size := t.Apply(tape.Abs, x)
	exponent := t.Apply(tape.Floor, t.Apply(tape.Log2, size))
	return t.Select(t.Apply(tape.Less, size, t.Apply(tape.Exp2, exponent)), t.Sub(exponent, 1), exponent)
}

func frexp(t *Trace, x float64) (fraction float64, exponent int) {
	power := t.Integer(logb(t, x))
	if math.IsInf(power, 0) || math.IsNaN(power) {
		return x, 0
	}
	exponent = int(power) + 1
	return ldexp(t, x, -exponent), exponent
}

// ldexp scales in two steps, since 2^exponent may itself be out of range.
func ldexp(t *Trace, x float64, exponent int) float64 {
	half := exponent / 2
	return t.Mul(t.Mul(x, math.Ldexp(1, half)), math.Ldexp(1, exponent-half))
}

func modf(t *Trace, x float64) (whole, fraction float64) {
	whole = t.Apply(tape.Trunc, x)
	return whole, t.Sub(x, whole)
}
