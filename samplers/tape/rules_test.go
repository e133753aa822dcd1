package tape

import (
	"context"
	"math"
	"math/rand/v2"
	"testing"
)

// A function is a model written against a Graph. Given constants, it is the plain function.
type function func(g *Graph, x []float64) float64

func (f function) plain(x []float64) float64 { return f(New(nil), x) }

func (f function) sweep(x []float64) (float64, []float64) {
	g, grad := New(x), make([]float64, len(x))
	return g.Gradient(f(g, g.Inputs()), grad), grad
}

func (f function) compile(t testing.TB, at []float64) *Tape {
	t.Helper()
	g := New(at)
	tape, err := g.Compile(context.Background(), f(g, g.Inputs()))
	if err != nil {
		t.Fatal(err)
	}
	return tape
}

// difference returns a five-point difference in x[i], and a bound on its rounding error.
func (f function) difference(x []float64, i int, step float64) (slope, noise float64) {
	at := func(k float64) float64 {
		moved := append([]float64(nil), x...)
		moved[i] += k * step
		return f.plain(moved)
	}
	return (8*(at(1)-at(-1)) - (at(2) - at(-2))) / (12 * step), 1e-14 * math.Abs(at(0)) / step
}

func near(got, want, tolerance float64) bool {
	return got == want || math.Abs(got-want) <= tolerance && finite(want) || math.IsNaN(got) && math.IsNaN(want)
}

func normals(rng *rand.Rand, n int) []float64 {
	x := make([]float64, n)
	for i := range x {
		x[i] = rng.NormFloat64()
	}
	return x
}

func each(values ...float64) (points [][]float64) {
	for _, v := range values {
		points = append(points, []float64{v})
	}
	return points
}

// smoothPoints gives every operation points, in the tails too, where it has a derivative.
func smoothPoints() map[Op][][]float64 {
	line := each(-30.3, -7.2, -1.3, -1e-3, 1e-9, 0.4, 2.6, 11.1, 30.3)
	wide := append(each(-600.2, 600.2), line...)
	turns := append(each(-4.5, -3, 1.5, 3.2, 4.6, 6.3, 100), line...)
	positive := each(1e-100, 1e-5, 0.3, 1.7, 55.5, 1e9, 1e100)
	unit := each(-0.99, -0.4, 1e-8, 0.3, 0.99)
	plane := [][]float64{{1.3, 0.4}, {-2.2, 0.7}, {0.3, -5.1}, {-41.3, -3.3}, {300.7, 21.2}, {1e-7, 3e-7}}
	gammas := each(-20.4, -2.5, -0.3, 1e-8, 0.6, 3.3, 9.9, 47.1, 150)
	orders := [][]float64{{0, 0.3}, {1, 2.2}, {2, 31.5}, {-3, 4.4}, {12, 1.5}}
	incomplete := [][]float64{
		{0.01, 0.5}, {0.5, 1e-9}, {1, 1.5}, {2, 7}, {3, 200}, {3.7, 2.1}, {50, 3}, {50, 52}, {400, 380}, {0.2, 30},
	}
	return map[Op][][]float64{
		opAdd: plane, opSub: plane, opMul: plane, opDiv: plane, opSquare: line, opReciprocal: line,
		opSelect: {{1, 2, 3}},
		Neg:      line, Abs: line, Sqrt: positive, Cbrt: wide, Exp: wide, Exp2: wide, Expm1: wide,
		Log: positive, Log2: positive, Log10: positive, Log1p: append(each(-0.99), positive...),
		Pow: {{1.3, 0.4}, {0.2, -7.5}, {1e-30, 2.5}, {40, 60.1}, {3, 2}},
		Sin: turns, Cos: turns, Tan: line, Asin: unit, Acos: unit, Atan: wide,
		Sinh: wide, Cosh: wide, Tanh: line, Asinh: append(each(1e200), wide...),
		Acosh: each(1.01, 3, 1e200), Atanh: unit, Atan2: plane, Hypot: plane,
		Erf: line, Erfc: each(-3, -0.2, 0.7, 6, 25), Erfinv: unit, Erfcinv: each(1e-4, 0.3, 1.2, 1.99),
		Gamma: gammas, Lgamma: append(each(1e12), gammas...), Digamma: gammas, Jn: orders, Yn: orders,
		Floor: line, Ceil: line, Trunc: line, Round: line, RoundToEven: line,
		Mod: plane, Remainder: plane, Copysign: plane, Min: plane, Max: plane,
		Softplus: wide, LogAddExp: append(plane, []float64{2, 2}, []float64{-900, -905}),
		NormalCDF: line, LogNormalCDF: append(each(-1e5, -600), line...),
		NormalQuantile: each(1e-200, 1e-9, 0.2, 0.6, 0.99),
		GammaIncReg:    incomplete, GammaIncRegComp: incomplete,
		RegIncBeta: {
			{0.5, 0.5, 0.3}, {1, 1, 0.4}, {2, 3, 0.9}, {2, 3, 1e-12}, {0.05, 7, 0.01},
			{30, 2.5, 0.2}, {120, 150, 0.46}, {4, 60, 0.3}, {2.5, 0.5, 0.99},
		},
		Less: plane, LessEqual: plane, Equal: plane, Not: line, And: plane, Or: plane, Signbit: line,
	}
}

func applying(op Op) function {
	return func(g *Graph, x []float64) float64 { return g.Apply(op, x...) }
}

func TestRulesAgainstDifferences(t *testing.T) {
	points := smoothPoints()
	for op := range opShift {
		if len(points[op]) == 0 {
			t.Errorf("operation %d has no test", op)
		}
		for _, x := range points[op] {
			_, grad := applying(op).sweep(x)
			for i := range x {
				if i == 0 && (op == Jn || op == Yn) {
					continue
				}
				want, noise := applying(op).difference(x, i, 2e-5*math.Abs(x[i]))
				if !near(grad[i], want, 1e-6*math.Abs(want)+noise) {
					t.Errorf("operation %d at %v: partial %d is %g, want %g", op, x, i, grad[i], want)
				}
			}
		}
	}
}

var awkward = []float64{
	math.NaN(), math.Inf(-1), -1e300, -3, -1, -0.5, 0, 1e-300, 0.5, 1, 2, 1e9, 1e300, math.Inf(1),
}

func TestRulesSurviveAnyOperand(t *testing.T) {
	for op, r := range rules {
		for _, x := range awkward {
			if (Op(op) == Jn || Op(op) == Yn) && !(math.Abs(x) < 10) {
				continue
			}
			for _, y := range awkward[:max(1, len(awkward)*min(r.arity-1, 1))] {
				for _, z := range awkward[:max(1, len(awkward)*(r.arity-2))] {
					if v, _ := applying(Op(op)).sweep([]float64{x, y, z}[:r.arity]); IsHandle(v) {
						t.Errorf("operation %d of %v, %v and %v gives a handle", op, x, y, z)
					}
				}
			}
		}
	}
}
