package rules

import (
	"math"

	"github.com/ergodic/ergodic/samplers/tape"
)

func floatsRules() table {
	rules := table{
		"AddConst": formula(func(t *Trace, c float64, dst []float64) {
			into(dst, each(dst, func(x float64) float64 { return t.Add(x, c) }))
		}, 1),
		"AddScaled": formula(func(t *Trace, dst []float64, a float64, x []float64) { addScaledTo(t, dst, dst, a, x) }, 0),
		"Scale":     formula(func(t *Trace, c float64, dst []float64) { into(dst, t.scaled(c, dst)) }, 1),
		"ScaleTo": formula(func(t *Trace, dst []float64, c float64, x []float64) []float64 {
			return into(dst, t.scaled(c, x))
		}, 0),
		"AddScaledTo": formula(addScaledTo, 0),
		"CumSum":      formula(func(t *Trace, dst, x []float64) []float64 { return into(dst, running(x, t.Add)) }, 0),
		"CumProd":     formula(func(t *Trace, dst, x []float64) []float64 { return into(dst, running(x, t.Mul)) }, 0),
		"Span":        formula(span, 0),
		"LogSpan": formula(func(t *Trace, dst []float64, low, high float64) []float64 {
			return into(dst, each(span(t, dst, t.log(low), t.log(high)), t.exp))
		}, 0),

		"Sum":            formula((*Trace).Sum),
		"SumCompensated": formula((*Trace).Sum),
		"Dot":            formula((*Trace).Dot),
		"LogSumExp":      formula((*Trace).LogSumExp),
		"Prod":           formula(func(t *Trace, x []float64) float64 { return running(x, t.Mul)[len(x)-1] }),
		"Norm":           formula(norm),
		"Distance": formula(func(t *Trace, x, y []float64, order float64) float64 {
			return norm(t, pairs(x, y, t.Sub), order)
		}),
		"Max":    formula(maximum),
		"Min":    formula(minimum),
		"MaxIdx": formula(func(t *Trace, x []float64) int { return t.indexOf(maximum(t, x), x) }),
		"MinIdx": formula(func(t *Trace, x []float64) int { return t.indexOf(minimum(t, x), x) }),
		"HasNaN": formula(func(t *Trace, x []float64) Condition {
			return Condition(running(each(x, t.isNaN), t.or)[len(x)-1])
		}),

		"Count":        moves(),
		"EqualLengths": moves(),
		"Reverse":      moves(0),
	}
	for name, op := range elementwise() {
		rules[name] = formula(func(t *Trace, dst, x []float64) { into(dst, pairs(dst, x, op.of(t))) }, 0)
		rules[name+"To"] = formula(func(t *Trace, dst, x, y []float64) []float64 {
			return into(dst, pairs(x, y, op.of(t)))
		}, 0)
	}
	return within(gonum+"floats.", rules)
}

type operator func(g *tape.Graph, x, y float64) float64

func (op operator) of(t *Trace) func(x, y float64) float64 {
	return func(x, y float64) float64 { return op(t.Graph, x, y) }
}

func elementwise() map[string]operator {
	return map[string]operator{
		"Add": (*tape.Graph).Add, "Sub": (*tape.Graph).Sub, "Mul": (*tape.Graph).Mul, "Div": (*tape.Graph).Div,
	}
}

// into copies x to dst, which must be as long, and returns dst.
func into(dst, x []float64) []float64 {
	need(len(dst) == len(x))
	copy(dst, x)
	return dst
}

func (t *Trace) scaled(c float64, x []float64) []float64 {
	return each(x, func(x float64) float64 { return t.Mul(c, x) })
}

func addScaledTo(t *Trace, dst, y []float64, a float64, x []float64) []float64 {
	return into(dst, pairs(y, t.scaled(a, x), t.Add))
}

// running returns x[0], f(x[0], x[1]), and so on.
func running(x []float64, f func(a, b float64) float64) []float64 {
	y := append([]float64(nil), x...)
	for i := 1; i < len(y); i++ {
		y[i] = f(y[i-1], y[i])
	}
	return y
}

func span(t *Trace, dst []float64, low, high float64) []float64 {
	need(len(dst) > 1)
	step := t.Div(t.Sub(high, low), float64(len(dst)-1))
	for i := range dst {
		dst[i] = t.Add(low, t.Mul(step, float64(i)))
	}
	return dst
}

// maximum is NaN if any element is, though gonum passes over those. The function itself is then asked.
func maximum(t *Trace, x []float64) float64 { return extreme(t, tape.Max, x) }
func minimum(t *Trace, x []float64) float64 { return extreme(t, tape.Min, x) }

func extreme(t *Trace, op tape.Op, x []float64) float64 {
	return running(x, func(a, b float64) float64 { return t.Apply(op, a, b) })[len(x)-1]
}

// indexOf returns the first index at which x has the value.
func (t *Trace) indexOf(value float64, x []float64) int {
	for i := range x {
		if t.Expect(t.equal(x[i], value)) {
			return i
		}
	}
	t.Refuse("is given NaN")
	return 0
}

func norm(t *Trace, x []float64, order float64) float64 {
	switch {
	case len(x) == 0:
		return 0
	case order == 1:
		return t.Sum(each(x, t.abs))
	case order == 2:
		return t.sqrt(t.Dot(x, x))
	case math.IsInf(order, 1):
		return maximum(t, each(x, t.abs))
	}
	return t.pow(t.Sum(each(x, func(x float64) float64 { return t.pow(t.abs(x), order) })), t.Div(1, order))
}
