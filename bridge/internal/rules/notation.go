package rules

import (
	"math"
	"reflect"

	"github.com/ergodic/ergodic/samplers/tape"
)

// These let formulas read as they are written on paper.

func (t *Trace) neg(x float64) float64    { return t.Apply(tape.Neg, x) }
func (t *Trace) abs(x float64) float64    { return t.Apply(tape.Abs, x) }
func (t *Trace) square(x float64) float64 { return t.Mul(x, x) }
func (t *Trace) half(x float64) float64   { return t.Mul(0.5, x) }
func (t *Trace) sqrt(x float64) float64   { return t.Apply(tape.Sqrt, x) }
func (t *Trace) exp(x float64) float64    { return t.Apply(tape.Exp, x) }
func (t *Trace) log(x float64) float64    { return t.Apply(tape.Log, x) }
func (t *Trace) lgamma(x float64) float64 { return t.Apply(tape.Lgamma, x) }
func (t *Trace) floor(x float64) float64  { return t.Apply(tape.Floor, x) }
func (t *Trace) pow(x, y float64) float64 { return t.Apply(tape.Pow, x, y) }

func (t *Trace) less(x, y float64) float64   { return t.Apply(tape.Less, x, y) }
func (t *Trace) atMost(x, y float64) float64 { return t.Apply(tape.LessEqual, x, y) }
func (t *Trace) equal(x, y float64) float64  { return t.Apply(tape.Equal, x, y) }
func (t *Trace) not(a float64) float64       { return t.Apply(tape.Not, a) }
func (t *Trace) or(a, b float64) float64     { return t.Apply(tape.Or, a, b) }
func (t *Trace) and(a, b float64) float64    { return t.Apply(tape.And, a, b) }
func (t *Trace) isNaN(x float64) float64     { return t.not(t.equal(x, x)) }

// outside is the condition that x < low or x > high.
func (t *Trace) outside(x, low, high float64) float64 { return t.or(t.less(x, low), t.less(high, x)) }

// standard returns (x - centre) / scale.
func (t *Trace) standard(x, centre, scale float64) float64 { return t.Div(t.Sub(x, centre), scale) }

// net returns the first term less the others.
func (t *Trace) net(first float64, others ...float64) float64 {
	for _, x := range others {
		first = t.Sub(first, x)
	}
	return first
}

// lbeta returns log B(a, b).
func (t *Trace) lbeta(a, b float64) float64 {
	return t.Sub(t.Add(t.lgamma(a), t.lgamma(b)), t.lgamma(t.Add(a, b)))
}

// unless returns x, or -Inf where the condition holds.
func (t *Trace) unless(condition, x float64) float64 { return t.Select(condition, math.Inf(-1), x) }

// undefined returns x, or NaN where the condition holds. That serves where the library panics, since a sampler that
// gets NaN from a tape asks the function itself.
func (t *Trace) undefined(condition, x float64) float64 { return t.Select(condition, math.NaN(), x) }

// each returns f of each element.
func each(x []float64, f func(float64) float64) []float64 {
	y := make([]float64, len(x))
	for i := range x {
		y[i] = f(x[i])
	}
	return y
}

// pairs returns f of each pair of elements.
func pairs(x, y []float64, f func(a, b float64) float64) []float64 {
	need(len(x) == len(y))
	z := make([]float64, len(x))
	for i := range x {
		z[i] = f(x[i], y[i])
	}
	return z
}

// need panics where the library's function does. The function itself is then called, and says why.
func need(isSo bool) {
	if !isSo {
		panic("the arguments do not fit")
	}
}

// private returns an unexported field of one of gonum's structs. It panics if gonum has changed it.
func private[Field, Struct any](s *Struct, name string) *Field {
	field := reflect.ValueOf(s).Elem().FieldByName(name)
	need(field.Type() == reflect.TypeFor[Field]())
	return (*Field)(field.Addr().UnsafePointer())
}
