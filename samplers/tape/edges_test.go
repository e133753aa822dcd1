package tape

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
)

// copies applies f to each stretch of x, and picks the result that the last element names. So with
// one copy f runs on the scalar loop, and with many it runs on the vector kernels.
func copies(f function, operands, count int) function {
	return func(g *Graph, x []float64) (sum float64) {
		for i := range count {
			picked := g.Apply(Equal, x[len(x)-1], float64(i))
			sum = g.Add(sum, g.Select(picked, f(g, x[i*operands:][:operands]), 0))
		}
		return sum
	}
}

// replayAt runs f at each point, as a scalar and in a vector, among neighbours at the other points.
func replayAt(t *testing.T, f function, points [][]float64, check func(x []float64, value float64, grad []float64)) {
	t.Helper()
	operands := len(points[0])
	for _, count := range []int{1, 37} {
		x, grad := make([]float64, count*operands+1), make([]float64, count*operands+1)
		r := copies(f, operands, count).compile(t, x).NewReplayer()
		for p, point := range points {
			pick := p % count
			for i := range count {
				copy(x[i*operands:], points[(p+len(points)*count+i-pick)%len(points)])
			}
			x[len(x)-1] = float64(pick)
			value, _ := r.Run(x, grad)
			own := slices.Clone(grad[pick*operands:][:operands])
			clear(grad[pick*operands:][:operands])
			if slices.ContainsFunc(grad, func(v float64) bool { return v != 0 }) {
				t.Errorf("at %v, an arm not taken reaches the gradient: %v", point, grad)
			}
			check(point, value, own)
		}
	}
}

func TestKernelsAgainstRules(t *testing.T) {
	for op, points := range smoothPoints() {
		if op == Jn || op == Yn || op == opSquare || op == opReciprocal {
			continue // The models and the random graphs reach the last two, which no recording has.
		}
		replayAt(t, applying(op), points, func(x []float64, value float64, grad []float64) {
			want, wantGrad := applying(op).sweep(x)
			ok := near(value, want, 1e-12*math.Abs(want))
			for i, slope := range wantGrad {
				ok = ok && near(grad[i], slope, 1e-12*math.Abs(slope))
			}
			if !ok {
				t.Errorf("operation %d at %v: %v and %v, want %v and %v", op, x, value, grad, want, wantGrad)
			}
		})
	}
}

func TestKernelsAtTheEdges(t *testing.T) {
	edges := []float64{math.NaN(), math.Inf(-1), -800, -3, -1, 0, 0.5, 1, 2, 800, math.Inf(1)}
	for op := range opSquare {
		var points [][]float64
		for k := range int(math.Pow(float64(len(edges)), float64(arities[op]))) {
			n := len(edges)
			points = append(points, []float64{edges[k%n], edges[k/n%n], edges[k/n/n]}[:arities[op]])
		}
		if op == Jn || op == Yn {
			continue
		}
		replayAt(t, applying(op), points, func(x []float64, value float64, _ []float64) {
			if want := applying(op).plain(x); !near(value, want, 1e-12*math.Abs(want)+1e-14) {
				t.Errorf("operation %d at %v is %v, want %v", op, x, value, want)
			}
		})
	}
}

func TestSpellingsOfLogAddExp(t *testing.T) {
	points := [][]float64{{0.3, -1}, {-2, 5}, {1, 1}, {math.Inf(-1), 2}, {2, math.Inf(-1)}, {900, 905}, {-900, -905}}
	for k := range spellings(nil, 0, 0, 0) {
		f := function(func(g *Graph, x []float64) float64 { return spellings(g, x[0], x[1], 0)[k]() })
		replayAt(t, f, points, func(x []float64, value float64, grad []float64) {
			want, wantGrad := applying(LogAddExp).sweep(x)
			tolerance := 1e-15 * (10 + math.Abs(want)) // The operands are rounded in some spellings.
			if !near(value, want, tolerance) || !floats.EqualApprox(grad, wantGrad, tolerance) {
				t.Errorf("spelling %d at %v: %v and %v, want %v and %v", k, x, value, grad, want, wantGrad)
			}
		})
	}
}

func TestAlgebraKeepsEdgeCases(t *testing.T) {
	nan := math.NaN()
	for name, c := range map[string]struct {
		x, value, slope float64
		f               func(g *Graph, x float64) float64
	}{
		"a zero count still rejects a negative rate": {-1, nan, nan, func(g *Graph, x float64) float64 {
			return g.Sub(g.Mul(0, g.Apply(Log, x)), x)
		}},
		"logs that cancel still reject": {-1, nan, nan, func(g *Graph, x float64) float64 {
			return g.Add(g.Sub(g.Apply(Log, x), g.Apply(Log, x)), x)
		}},
		"the root of a zero distance": {2, 2, 1, func(g *Graph, x float64) float64 {
			return g.Add(g.Add(g.Apply(Sqrt, g.Div(0, square(g, x))), g.Apply(Pow, g.Mul(0, x), 0.3)), x)
		}},
		"the root of a clamped value": {-2, 0, 0, func(g *Graph, x float64) float64 {
			return g.Apply(Sqrt, g.Apply(Max, x, 0))
		}},
		"whole numbers divide exactly": {49.5, 1, 0, func(g *Graph, x float64) float64 {
			return g.Apply(Floor, g.Div(g.Apply(Floor, x), 49))
		}},
		"the log of two negative factors": {-2, math.Log(2), -0.5, func(g *Graph, x float64) float64 {
			return g.Apply(Log, g.Mul(g.Apply(Copysign, 1, x), x))
		}},
		"large factors stay apart": {1e-300, 1e100, nan, func(g *Graph, x float64) float64 {
			return g.Mul(g.Mul(x, 1e200), 1e200)
		}},
		"an excess over a threshold is exactly 0 below it": {-2, 0, 0, func(g *Graph, x float64) (sum float64) {
			for k := range 20 {
				excess := g.Sub(g.Apply(Max, x, 0.1*float64(k+1)), 0.1*float64(k+1))
				sum = g.Add(sum, g.Apply(Pow, g.Div(excess, 0.7), 1.5))
			}
			return sum
		}},
		"so is an excess over a multiple, or over a clamp's end": {-2.1, 0, 0, func(g *Graph, x float64) (sum float64) {
			for k := range 20 {
				c := 0.1 * float64(k+1)
				for _, excess := range []float64{
					g.Sub(g.Apply(Max, g.Mul(c, x), -9), g.Mul(c, x)),
					g.Sub(g.Apply(Min, g.Apply(Max, x, c), 5), c),
					g.Add(g.Apply(Abs, g.Mul(c, x)), g.Mul(c, x)),
				} {
					sum = g.Add(sum, g.Apply(Pow, g.Div(excess, 0.7), 1.5))
				}
			}
			return sum
		}},
		"a constant base": {3, 8, 8 * math.Ln2, func(g *Graph, x float64) float64 { return g.Apply(Pow, 2, x) }},
		"an infinite factor": {-3, math.Inf(-1), nan, func(g *Graph, x float64) float64 {
			return g.Mul(x, math.Inf(1))
		}},
		"bounds that bind nothing": {3, 3, 1, func(g *Graph, x float64) float64 {
			return g.Apply(Min, g.Apply(Max, math.Inf(-1), x), math.Inf(1))
		}},
		"the log of a negated value": {-2, math.Log(6), -0.5, func(g *Graph, x float64) float64 {
			return g.Apply(Log, g.Mul(-3, x))
		}},
		"a probit": {0, -math.Ln2, math.Sqrt2 / math.SqrtPi, func(g *Graph, x float64) float64 {
			return g.Apply(Log, g.Mul(0.5, g.Apply(Erfc, g.Div(x, -math.Sqrt2))))
		}},
		"a log-logistic by branches": {-50, -50, 1, func(g *Graph, x float64) float64 {
			above := g.Apply(Neg, g.Apply(Log1p, g.Apply(Exp, g.Apply(Neg, x))))
			return g.Select(g.Apply(Less, 0, x), above, g.Sub(x, g.Apply(Log1p, g.Apply(Exp, x))))
		}},
		"a product with an unused row of NaNs": {2, 36, 36, func(g *Graph, x float64) float64 {
			a := slices.Repeat([]float64{x}, 81)
			a[80] = g.Apply(Log, g.Apply(Neg, x))
			return g.Product(a, slices.Repeat([]float64{x}, 9), 9, 9, 1)[0]
		}},
		"a factor that does not exist": {-2, -2, 1, func(g *Graph, x float64) float64 {
			lower, ok := g.Cholesky(slices.Repeat([]float64{x}, 36), 6)
			return g.Select(ok, g.Sum(g.SolveLower(lower, lower[30:], 6, 1, false)), x)
		}},
		"a condition that a constant settles": {2, 2, 1, func(g *Graph, x float64) float64 {
			c := g.Apply(Less, x, 0)
			return g.Select(g.Apply(Or, c, 1), g.Select(g.Apply(And, 0, c), 5, x), 7)
		}},
		"a long decay": {3, 2, 0, func(g *Graph, x float64) float64 {
			for range 3000 {
				x = g.Add(g.Mul(x, 0.5), 1)
			}
			return x
		}},
		"a recurrence that adds its start": {0.5, 1 - 0x1p-41, nan, func(g *Graph, x float64) float64 {
			v := x
			for range 40 {
				v = g.Add(g.Mul(v, x), x)
			}
			return v
		}},
	} {
		f := function(func(g *Graph, x []float64) float64 { return c.f(g, x[0]) })
		check := func(_ []float64, value float64, grad []float64) {
			slopeIsRight := math.IsNaN(c.slope) || near(grad[0], c.slope, 1e-15*math.Abs(c.slope))
			if !near(value, c.value, 1e-15*math.Abs(c.value)) || !slopeIsRight {
				t.Errorf("%s: %v and %v, want %v and %v", name, value, grad, c.value, c.slope)
			}
		}
		value, grad := f.sweep([]float64{c.x})
		check(nil, value, grad)
		replayAt(t, f, each(c.x), check)
	}
}

func TestTrivialFunctions(t *testing.T) {
	for _, f := range []function{
		func(*Graph, []float64) float64 { return 3 },
		func(_ *Graph, x []float64) float64 { return x[1] },
		func(g *Graph, x []float64) float64 { return g.Sub(x[1], x[1]) },
	} {
		checkReplay(t, f, f.compile(t, []float64{1, 2}).NewReplayer(), []float64{4, 5})
	}
	never := function(func(g *Graph, _ []float64) float64 {
		g.Require(0)
		return 3
	})
	if _, valid := never.compile(t, nil).NewReplayer().Run(nil, nil); valid {
		t.Error("a guard that is always false holds")
	}
}

func TestSumsOfSquares(t *testing.T) {
	d := simulate(300, 4, 6)
	for name, residual := range map[string]func(g *Graph, x []float64, i int) float64{
		"collinear": func(g *Graph, x []float64, i int) float64 {
			return g.Dot([]float64{d.x[i], 2 * d.x[i], 1, d.hit[i], 1 - d.hit[i]}, x[:5])
		},
		"dummies": func(g *Graph, x []float64, i int) float64 {
			return g.Add(x[d.group[i]], g.Mul(d.hit[i], x[6]))
		},
		"columns of very different sizes": func(g *Graph, x []float64, i int) float64 {
			small, large := g.Apply(Exp, g.Sub(x[0], 21)), g.Apply(Exp, g.Add(x[1], 21))
			return g.Add(g.Mul(1e9*d.x[i], small), g.Mul(1e-9*d.y[i], large))
		},
		"a soft constraint": func(g *Graph, x []float64, i int) float64 {
			if i == 100 {
				return g.Add(g.Mul(0x1p50, g.Sub(x[0], x[1])), d.y[i])
			}
			return g.Dot(d.row(i), x[:4])
		},
	} {
		t.Run(name, func(t *testing.T) {
			f := function(func(g *Graph, x []float64) float64 {
				return d.sum(g, func(i int) float64 {
					return g.Mul(d.count[i]-1, square(g, g.Sub(d.y[i], residual(g, x, i))))
				})
			})
			x := normals(rand.New(rand.NewPCG(1, 2)), 7)
			x[0], x[1] = 0, 0
			tape := f.compile(t, x)
			checkReplay(t, f, tape.NewReplayer(), x)
			if tape.size > d.n/2 {
				t.Errorf("the tape has %d slots", tape.size)
			}
		})
	}
}

// The counts of slots and scalar instructions show that the rewrites happen, without timing anything.
func TestModelsAreOptimised(t *testing.T) {
	most := map[string][2]int{
		"radon": {1500, 20}, "diamonds": {200, 20}, "kidiq": {50, 30}, "items": {3000, 60}, "mixture": {2500, 30},
		"garch":  {3000, 20},
		"markov": {2000, 220}, "branches": {16000, 20}, "volatility": {6000, 20},
		"logistic": {1500, 20}, "softplusInArms": {6000, 20},
		"threeStates": {10000, 1900}, "multivariate": {40000, 200},
	}
	for _, m := range append(peerModels(), otherModels()...) {
		limits, ok := most[m.name]
		if !ok {
			continue
		}
		tape, scalars := m.density.compile(t, make([]float64, m.parameters)), 0
		for _, s := range tape.steps {
			loop, _ := s.(scalarLoop)
			scalars += len(loop)
		}
		if tape.size > limits[0] || scalars > limits[1] {
			t.Errorf("%s has %d slots and %d scalar instructions", m.name, tape.size, scalars)
		}
	}
}
