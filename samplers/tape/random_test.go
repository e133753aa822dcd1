package tape

import (
	"flag"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
)

var (
	graphs     = flag.Int("graphs", 2000, "the number of random graphs to test")
	firstGraph = flag.Int("first", 0, "the seed of the first random graph")
)

// A writer makes up a function from a seed: loops over data, with recurrences, branches and guards.
type writer struct {
	*Graph
	shape *rand.Rand // restarts with each turn of a loop, so that the turns are alike
	data  *rand.Rand
	x     []float64
	pool  []float64
	// wild allows NaNs and infinities.
	wild bool
}

func (w *writer) datum() float64 {
	switch kind := w.shape.IntN(8); {
	case kind == 0:
		return float64(w.data.IntN(2))
	case kind == 1:
		return float64(w.data.IntN(5) - 2)
	case kind < 4:
		return []float64{1, -1, 0.5, 2, -0.3}[w.shape.IntN(5)]
	}
	return w.data.NormFloat64()
}

func (w *writer) pick() float64 {
	switch kind := w.shape.IntN(8); {
	case kind == 0:
		return w.x[w.data.IntN(len(w.x))]
	case kind == 1:
		return w.x[w.shape.IntN(len(w.x))]
	case kind < 5:
		return w.pool[len(w.pool)-1-w.shape.IntN(min(3, len(w.pool)))]
	}
	return w.pool[w.shape.IntN(len(w.pool))]
}

func (w *writer) positive() float64 { return w.Add(w.Apply(Abs, w.pick()), 0.4) }

// test compares with a threshold that makes a tie, which rounding would decide, most unlikely.
func (w *writer) test() float64 {
	c := w.Apply([]Op{Less, LessEqual}[w.shape.IntN(2)], w.pick(), w.Add(w.pick(), 0.1*w.data.NormFloat64()))
	switch w.shape.IntN(6) {
	case 0:
		return w.Apply(Not, c)
	case 1:
		return w.Apply([]Op{And, Or}[w.shape.IntN(2)], c, w.test())
	}
	return c
}

func (w *writer) affine() float64 {
	sum := w.datum()
	for range 1 + w.shape.IntN(5) {
		sum = w.Add(sum, w.Mul(w.datum(), w.pick()))
	}
	return sum
}

func loopedLogSumExp(g *Graph, x []float64, slip float64) float64 {
	top, sum := math.Inf(-1), 0.0
	for _, v := range x {
		top = g.Select(g.Apply(Less, top, v), v, top)
	}
	for i, v := range x {
		sum = g.Add(sum, g.Apply(Exp, g.Add(g.Sub(v, top), slip*float64(i))))
	}
	return g.Add(top, g.Apply(Log, sum))
}

// spellings lists ways to write log(exp(a) + exp(b)), with near misses, which a slip of 0 makes exact.
func spellings(g *Graph, a, b, slip float64) []func() float64 {
	soft := func(t float64) float64 { return g.Apply(Log1p, g.Apply(Exp, g.Add(t, slip))) }
	gap := func() float64 { return g.Apply(Neg, g.Apply(Abs, g.Sub(a, b))) }
	return []func() float64{
		func() float64 { return g.Apply(Log, g.Add(g.Apply(Exp, a), g.Mul(1+slip, g.Apply(Exp, b)))) },
		func() float64 { return g.Add(shiftedLogAdd(g, a, b), g.Mul(slip, g.Apply(Max, a, b))) },
		func() float64 { return g.Add(g.Apply(Max, a, b), soft(gap())) },
		func() float64 { return g.Add(g.Apply(Max, a, b), soft(g.Sub(g.Apply(Min, a, b), g.Apply(Max, b, a)))) },
		func() float64 {
			return g.Select(g.Apply(Less, b, a), g.Add(a, soft(g.Sub(b, a))), g.Add(b, soft(g.Sub(a, b))))
		},
		func() float64 {
			swap := g.Apply(Less, a, b)
			high, low := g.Select(swap, b, a), g.Select(swap, a, b)
			return g.Add(high, soft(g.Sub(low, high)))
		},
		func() float64 { return loopedLogSumExp(g, []float64{a, b}, slip) },
		func() float64 {
			parts := []float64{g.Sub(a, math.Log(4)), b, g.Add(a, math.Log(0.25)+math.Log(3))}
			return loopedLogSumExp(g, parts, slip)
		},
		func() float64 {
			least := g.Apply(Min, g.Apply(Neg, a), g.Apply(Neg, b))
			return g.Sub(soft(gap()), least)
		},
	}
}

func (w *writer) expression() float64 {
	one := func(ops ...Op) Op { return ops[w.shape.IntN(len(ops))] }
	switch kind := w.shape.IntN(24); kind {
	case 0, 1, 2:
		return w.affine()
	case 3:
		return w.Sub(w.pick(), w.pick())
	case 4, 5:
		return w.Mul(w.Mul(w.datum(), w.pick()), w.pick())
	case 6:
		return w.Div(w.pick(), w.positive())
	case 7:
		return w.Div(w.datum(), w.Mul(-3, w.positive()))
	case 8:
		return square(w.Graph, w.affine())
	case 9:
		return normal(w.Graph, w.datum(), w.affine(), w.Apply(Exp, w.x[0]))
	case 10:
		return w.Apply(one(Sin, Cos, Tanh, Atan, Softplus, NormalCDF, LogNormalCDF, Erfc, Abs, Neg), w.pick())
	case 11:
		return w.Apply(one(Exp, Exp2, Expm1), w.Mul(2, w.Apply(Sin, w.pick())))
	case 12:
		return w.Apply(one(Log, Log2, Log10, Log1p, Sqrt, Lgamma), w.Mul(1.5, w.positive()))
	case 13:
		return w.Apply(one(Min, Max, Hypot, LogAddExp), w.pick(), w.Add(w.pick(), w.data.NormFloat64()))
	case 14:
		powers := []float64{0, 1, 2, 3, -1, -2, 0.5, -0.5, 1.7, w.Apply(Sin, w.pick())}
		return w.Apply(Pow, w.positive(), powers[w.shape.IntN(len(powers))])
	case 15:
		return w.Select(w.test(), w.pick(), w.affine())
	case 16:
		t := w.Add(w.pick(), 0.1*w.data.NormFloat64())
		arm := []float64{w.Apply(Log, t), w.Apply(Sqrt, t), w.Add(w.Apply(Log, t), w.affine())}[w.shape.IntN(3)]
		return w.Select(w.Apply(Less, 0, t), arm, w.datum())
	case 17:
		b := []float64{0, w.Add(w.pick(), w.data.NormFloat64())}[w.shape.IntN(2)]
		ways := spellings(w.Graph, w.Add(w.pick(), w.data.NormFloat64()), b, []float64{0, 0, 0.25}[w.shape.IntN(3)])
		return ways[w.shape.IntN(len(ways))]()
	case 18:
		terms := []float64{w.pick(), w.affine(), 1, w.pick(), w.pick(), w.pick(), w.datum()}
		return w.LogSumExp(terms[w.shape.IntN(3)*2:])
	case 19:
		rate := w.Apply(Exp, w.Apply(Sin, w.pick()))
		return w.Apply(Log, w.Apply(one(opMul, opDiv), rate, w.Apply(Sqrt, w.positive())))
	case 20:
		return w.Mul(w.pick(), w.Div(w.Apply(Floor, w.Add(w.pick(), w.data.NormFloat64())), 3))
	case 21:
		w.Require(w.Apply(Or, w.test(), w.Apply(Less, -2.5-w.data.Float64(), w.pick())))
		return w.Mul(w.test(), w.pick())
	}
	if !w.wild {
		return w.Add(w.pick(), w.pick())
	}
	infinite := w.Select(w.test(), w.pick(), math.Inf(-1))
	return []float64{
		w.Apply(Exp, infinite),
		w.Apply(LogAddExp, infinite, w.pick()),
		w.Apply(Max, infinite, w.data.NormFloat64()),
		w.Select(w.Apply(Less, -1e9, infinite), w.Mul(infinite, w.Add(infinite, w.affine())), w.pick()),
		w.Mul(w.datum(), w.Apply(Log, w.Add(w.pick(), 2.1))),
	}[w.shape.IntN(5)]
}

// matrices puts the last values through a block.
func (w *writer) matrices() {
	n := 2 + w.shape.IntN(5)
	a, b := make([]float64, n*n), make([]float64, n)
	for i := range a {
		a[i] = w.Apply(Tanh, w.pick())
	}
	for i := range b {
		b[i] = w.affine()
		a[i*n+i] = w.Add(a[i*n+i], float64(n+1))
	}
	lower, ok := w.Cholesky(a, n)
	w.Require(ok)
	logDet, sign := w.LogDet(a, n)
	w.pool = append(w.pool, w.Mul(sign, logDet))
	w.pool = append(w.pool, w.Product(lower, w.Solve(a, w.SolveLower(lower, b, n, 1, n%2 == 0), n, 1), n, n, 1)...)
}

func randomFunction(seed uint64) (inputs int, f function) {
	inputs = []int{1, 3, 8, 40}[seed%4]
	return inputs, func(g *Graph, x []float64) float64 {
		plan := rand.New(rand.NewPCG(seed, 1))
		w := writer{Graph: g, data: rand.New(rand.NewPCG(seed, 2)), x: x, pool: x[:1:1], wild: seed%3 == 0}
		lp := 0.0
		for range 1 + plan.IntN(3) {
			turns := []int{1, 3, 9, 20, 45, 130}[plan.IntN(6)]
			if plan.IntN(60) == 0 {
				turns = 1100
			}
			body, length, style := plan.Uint64(), 1+plan.IntN(6), plan.IntN(7)
			outer, carried := len(w.pool), x[0]
			for turn := range turns {
				w.shape = rand.New(rand.NewPCG(body, uint64(turn%(1+style/6))))
				w.pool = append(w.pool[:outer], x[turn%len(x)], carried)
				if style == 3 || style == 4 {
					w.pool = w.pool[:outer+1] // With feedback through the body, these recurrences would be chaotic.
				}
				for range length {
					w.pool = append(w.pool, w.expression())
				}
				last := w.pool[len(w.pool)-1]
				switch style {
				case 0:
					carried = g.Add(g.Mul(0.3, g.Apply(Tanh, last)), g.Mul(0.4, carried))
				case 3:
					carried = g.Add(last, g.Mul(g.Apply(Sin, w.pick()), g.Sub(g.Mul(0.9, carried), w.pick())))
					last = g.Apply(Cos, carried)
				case 4:
					carried = g.Add(g.LogSumExp([]float64{g.Add(carried, x[0]), g.Add(w.pick(), last)}), w.pick())
					last = carried
				case 1:
					lp = g.Select(w.test(), g.Add(lp, last), g.Select(w.test(), lp, g.Add(g.Sub(lp, w.pick()), 1)))
					continue
				case 2:
					last = g.Div(square(g, w.affine()), g.Apply(Cosh, x[0]))
				}
				lp = g.Add(lp, g.Mul(w.datum(), last))
			}
			if w.pool = append(w.pool, g.Apply(Atan, g.Div(lp, 100))); plan.IntN(8) == 0 {
				w.matrices()
				lp = g.Add(lp, w.affine())
			}
		}
		return lp
	}
}

// reference returns the value followed by the gradient, whether the guards hold,
// and whether no step came near overflow.
func reference(f function, x []float64) (want []float64, valid, ordinary bool) {
	g := New(x)
	want = make([]float64, 1+len(x))
	want[0] = g.Gradient(f(g, g.Inputs()), want[1:])
	valid, ordinary = true, true
	for i := range g.guards.size {
		valid = valid && g.at(*g.guards.at(i)) != 0
	}
	for n := range g.size {
		beyond := func(v, limit float64) bool { return finite(v) && math.Abs(v) > limit }
		if beyond(g.value(n), 1e12) || g.op(n) == Exp && beyond(g.at(g.links(n)[0]), 500) {
			ordinary = false
		}
	}
	return want, valid, ordinary
}

func firstDifference(got, want []float64) int {
	size := 1 + max(slices.Max(want), -slices.Min(want))
	for i := range want {
		if !near(got[i], want[i], 1e-9*size) {
			return i
		}
	}
	return -1
}

// chaotic reports whether the reference disagrees with itself when x moves by rounding error.
func chaotic(f function, x, want []float64) bool {
	moved := slices.Clone(x)
	floats.Scale(1+1e-14, moved)
	again, _, _ := reference(f, moved)
	return finite(floats.Sum(want)) && firstDifference(again, want) >= 0
}

func TestRandomGraphs(t *testing.T) {
	var compared, differenced, undefined, refused int
	for seed := uint64(*firstGraph); seed < uint64(*firstGraph+*graphs); seed++ {
		inputs, f := randomFunction(seed)
		rng := rand.New(rand.NewPCG(seed, 3))
		r := f.compile(t, normals(rng, inputs)).NewReplayer()
		for point := range 4 {
			x, got := normals(rng, inputs), make([]float64, 1+inputs)
			want, valid, ordinary := reference(f, x)
			var gotValid bool
			got[0], gotValid = r.Run(x, got[1:])
			switch {
			case !ordinary:
			case gotValid != valid:
				t.Errorf("seed %d: valid is %v", seed, gotValid)
			case !valid:
				refused++
			case !finite(want[0]):
				if undefined++; finite(got[0]) {
					t.Errorf("seed %d: the value is %v, want %v", seed, got[0], want[0])
				}
			default:
				if i := firstDifference(got, want); i < 0 {
					compared++
				} else if !chaotic(f, x, want) {
					t.Errorf("seed %d: number %d of the value and gradient is %v, want %v", seed, i, got[i], want[i])
				}
				if point > 0 {
					continue
				}
				// Two steps that disagree have met a jump, a kink or chaos.
				i := rng.IntN(inputs)
				slope, noise := f.difference(x, i, 1e-6)
				tolerance := 1e-6*(1+math.Abs(slope)) + noise
				if other, _ := f.difference(x, i, 3e-6); math.Abs(other-slope) < tolerance/10 {
					if differenced++; !near(got[1+i], slope, tolerance) {
						t.Errorf("seed %d: partial %d is %v, but differences give %v", seed, i, got[1+i], slope)
					}
				}
			}
		}
	}
	t.Logf("%d points compared, %d differenced, %d undefined, %d refused", compared, differenced, undefined, refused)
	if compared < 3**graphs || differenced < *graphs/2 {
		t.Error("too few points were compared")
	}
}
