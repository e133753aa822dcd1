package rules

import (
	"math"

	"gonum.org/v1/gonum/integrate/quad"

	"github.com/ergodic/ergodic/samplers/tape"
)

// specialRules returns those of special functions, and of quadrature.
func specialRules() table {
	return within(gonum, table{
		"mathext.Digamma":         unary(tape.Digamma),
		"mathext.NormalQuantile":  unary(tape.NormalQuantile),
		"mathext.GammaIncReg":     binary(tape.GammaIncReg),
		"mathext.GammaIncRegComp": binary(tape.GammaIncRegComp),
		"mathext.RegIncBeta": formula(func(t *Trace, a, b, x float64) float64 {
			return t.Apply(tape.RegIncBeta, a, b, x)
		}),
		"mathext.Lbeta":    formula(logBeta),
		"mathext.Beta":     formula(func(t *Trace, a, b float64) float64 { return t.exp(logBeta(t, a, b)) }),
		"mathext.MvLgamma": formula(multivariateLgamma),

		"stat/combin.LogGeneralizedBinomial": formula(logChoose),
		"stat/combin.GeneralizedBinomial": formula(func(t *Trace, n, k float64) float64 {
			return t.exp(logChoose(t, n, k))
		}),

		"integrate/quad.Fixed": formula(integrate),
	})
}

func logBeta(t *Trace, a, b float64) float64 {
	return t.undefined(t.or(t.less(a, 0), t.less(b, 0)), t.lbeta(a, b))
}

// multivariateLgamma is log Γ_d(x) = d(d-1)/4 log π + Σ log Γ(x - i/2), for i from 0 to d-1.
func multivariateLgamma(t *Trace, x float64, dimension int) float64 {
	need(dimension > 0)
	d := float64(dimension)
	sum := d * (d - 1) / 4 * math.Log(math.Pi)
	for i := range dimension {
		sum = t.Add(sum, t.lgamma(t.Sub(x, float64(i)/2)))
	}
	return t.undefined(t.less(x, (d-1)/2), sum)
}

func logChoose(t *Trace, n, k float64) float64 {
	logFactorial := func(x float64) float64 { return t.lgamma(t.Add(x, 1)) }
	return t.undefined(t.outside(k, 0, n), t.net(logFactorial(n), logFactorial(k), logFactorial(t.Sub(n, k))))
}

// integrate is quad.Fixed.
func integrate(t *Trace, f func(float64) float64, low, high float64, n int, rule quad.FixedLocationer, _ int) float64 {
	need(n > 0 && t.Expect(t.less(low, high)))
	if rule == nil {
		f, low, high = onFiniteRange(t, f, low, high)
		rule = quad.Legendre{}
	}
	nodes, weights := make([]float64, n), make([]float64, n)
	if !tape.IsHandle(low) && !tape.IsHandle(high) {
		rule.FixedLocations(nodes, weights, low, high)
		return t.Dot(weights, each(nodes, f))
	}
	if rule != (quad.Legendre{}) {
		t.Refuse("has limits that are parameters, and a rule other than Legendre's")
	}
	rule.FixedLocations(nodes, weights, 0, 1)
	width := t.Sub(high, low)
	return t.Mul(width, t.Dot(weights, each(nodes, func(u float64) float64 { return f(t.Add(low, t.Mul(width, u))) })))
}

// onFiniteRange changes the variable of an integral over an infinite range, by the substitutions that gonum makes.
func onFiniteRange(t *Trace, f func(float64) float64, low, high float64) (g func(float64) float64, from, to float64) {
	switch {
	case math.IsInf(low, -1) && math.IsInf(high, 1):
		return func(u float64) float64 { return t.Mul(f(u/(1-u*u)), (1+u*u)/((1-u*u)*(1-u*u))) }, -1, 1
	case math.IsInf(high, 1):
		return func(u float64) float64 { return t.Div(f(t.Add(low, u/(1-u))), (1-u)*(1-u)) }, 0, 1
	case math.IsInf(low, -1):
		return func(u float64) float64 { return t.Div(f(t.Sub(high, (1-u)/u)), u*u) }, 0, 1
	}
	return f, low, high
}
