// Package traced is arithmetic that serves both plain numbers and those of a recording. A formula that is written in it
// runs at nearly Go's own speed on the former, and records itself on the tape of the latter.
package traced

import (
	"math"
	"slices"

	"github.com/ergodic/ergodic/samplers/tape"
)

// A Number is a float64 that may be a handle of package tape, which Go's own operators take for a NaN.
// A condition is a Number too: 1, 0 or a handle.
type Number float64

// constants computes with numbers of which none is a handle. It is never changed.
var constants = tape.New(nil)

// Graph returns the graph of the first handle among some values, or else one that only computes.
func Graph(values ...[]float64) *tape.Graph {
	for _, x := range values {
		if i := slices.IndexFunc(x, tape.IsHandle); i >= 0 {
			if t, ok := tape.TraceOf(x[i]); ok {
				return t.Graph
			}
			// The handle has outlived its recording. A new graph takes that for an error, and gives NaN.
			return tape.New(nil)
		}
	}
	return constants
}

func graph(x, y, z Number) *tape.Graph {
	if !x.isNaN() && !y.isNaN() && !z.isNaN() {
		return constants
	}
	return Graph([]float64{float64(x), float64(y), float64(z)})
}

// isNaN is the quick test: every handle is a NaN.
func (x Number) isNaN() bool { return math.IsNaN(float64(x)) }

// IsKnown tells whether x is a plain number, so that Go's operators may be used on it.
func (x Number) IsKnown() bool { return !tape.IsHandle(float64(x)) }

func record(f func(*tape.Graph, float64, float64) float64, x, y Number) Number {
	return Number(f(graph(x, y, 0), float64(x), float64(y)))
}

// Add returns x + y.
func (x Number) Add(y Number) Number {
	if sum := x + y; sum == sum { //nolint:gocritic // With isNaN it would not be inlined.
		return sum
	}
	return record((*tape.Graph).Add, x, y)
}

// Sub returns x - y.
func (x Number) Sub(y Number) Number {
	if difference := x - y; difference == difference { //nolint:gocritic // With isNaN it would not be inlined.
		return difference
	}
	return record((*tape.Graph).Sub, x, y)
}

// Mul returns x y.
func (x Number) Mul(y Number) Number {
	if product := x * y; product == product { //nolint:gocritic // With isNaN it would not be inlined.
		return product
	}
	return record((*tape.Graph).Mul, x, y)
}

// Div returns x / y.
func (x Number) Div(y Number) Number {
	if quotient := x / y; quotient == quotient { //nolint:gocritic // With isNaN it would not be inlined.
		return quotient
	}
	return record((*tape.Graph).Div, x, y)
}

// Of returns a function of x alone.
func (x Number) Of(op tape.Op) Number { return Number(graph(x, 0, 0).Apply(op, float64(x))) }

// through is Of, for an operation that is quicker as a function of Go's.
func (x Number) through(f func(float64) float64, op tape.Op) Number {
	if !x.isNaN() {
		return Number(f(float64(x)))
	}
	return x.Of(op)
}

// test is With for a condition, given what it is for plain numbers.
func (x Number) test(op tape.Op, y Number, holds bool) Number {
	switch {
	case x.isNaN() || y.isNaN():
		return x.With(op, y)
	case holds:
		return 1
	}
	return 0
}

// With returns a function of x and y.
func (x Number) With(op tape.Op, y Number) Number {
	return Number(graph(x, y, 0).Apply(op, float64(x), float64(y)))
}

// Neg returns -x.
func (x Number) Neg() Number { return x.Mul(-1) }

// Half returns x/2.
func (x Number) Half() Number { return x.Mul(0.5) }

// Square returns x².
func (x Number) Square() Number { return x.Mul(x) }

// Complement returns 1 - x.
func (x Number) Complement() Number { return Number(1).Sub(x) }

// Exp returns e^x.
func (x Number) Exp() Number { return x.through(math.Exp, tape.Exp) }

// Log returns log x.
func (x Number) Log() Number { return x.through(math.Log, tape.Log) }

// Log1p returns log(1 + x).
func (x Number) Log1p() Number { return x.through(math.Log1p, tape.Log1p) }

// Sqrt returns √x.
func (x Number) Sqrt() Number { return x.Of(tape.Sqrt) }

// Abs returns |x|.
func (x Number) Abs() Number { return x.Of(tape.Abs) }

// Lgamma returns log |Γ(x)|.
func (x Number) Lgamma() Number { return x.Of(tape.Lgamma) }

// Softplus returns log(1 + e^x).
func (x Number) Softplus() Number { return x.Of(tape.Softplus) }

// LogLogistic returns log(1 / (1 + e^-x)).
func (x Number) LogLogistic() Number { return x.Neg().Softplus().Neg() }

// LogAdd returns log(e^x + e^y).
func (x Number) LogAdd(y Number) Number { return x.With(tape.LogAddExp, y) }

// LogComplement returns log(1 - e^x), for x ≤ 0, by whichever way keeps its digits (Mächler 2012).
func (x Number) LogComplement() Number {
	return x.Less(-math.Ln2).Select(x.Exp().Neg().Log1p(), x.Of(tape.Expm1).Neg().Log())
}

// LogSub returns log(e^x - e^y), for y ≤ x.
func (x Number) LogSub(y Number) Number {
	return y.Equal(Number(math.Inf(-1))).Select(x, x.Add(y.Sub(x).With(tape.Min, 0).LogComplement()))
}

// Times returns x y, which is 0 if x is, even where y is infinite. It serves for a power times a logarithm.
func (x Number) Times(y Number) Number {
	switch {
	case x == 0:
		return 0
	case math.IsInf(float64(y), 0):
		return x.Equal(0).Select(0, x.Mul(y))
	}
	return x.Mul(y)
}

// IncompleteBeta returns the regularised I(x; a, b).
func (x Number) IncompleteBeta(a, b Number) Number {
	return Number(graph(x, a, b).Apply(tape.RegIncBeta, float64(a), float64(b), float64(x)))
}

// Less is the condition x < y.
func (x Number) Less(y Number) Number { return x.test(tape.Less, y, x < y) }

// AtMost is the condition x ≤ y.
func (x Number) AtMost(y Number) Number { return x.test(tape.LessEqual, y, x <= y) }

// Equal is the condition x = y.
func (x Number) Equal(y Number) Number { return x.test(tape.Equal, y, x == y) }

// And is the condition that x and y both hold.
func (x Number) And(y Number) Number { return x.test(tape.And, y, x != 0 && y != 0) }

// Or is the condition that either holds.
func (x Number) Or(y Number) Number { return x.test(tape.Or, y, x != 0 || y != 0) }

// Not is the condition that x does not hold.
func (x Number) Not() Number { return x.Of(tape.Not) }

// Select returns then where the condition x holds, and otherwise elsewhere.
func (x Number) Select(then, otherwise Number) Number {
	switch x {
	case 1:
		return then
	case 0:
		return otherwise
	}
	return Number(graph(x, then, otherwise).Select(float64(x), float64(then), float64(otherwise)))
}

// Holds reports whether the condition x holds. A recording is then valid only where the answer is the same, so this
// suits a condition that nearly always holds, and Select any other.
func (x Number) Holds() bool {
	if !x.isNaN() {
		return x != 0
	}
	t, ok := tape.TraceOf(float64(x))
	return ok && t.Expect(float64(x))
}

// Value returns x at the point of its recording. It is for messages, and must decide nothing.
func (x Number) Value() float64 { return graph(x, 0, 0).Value(float64(x)) }
