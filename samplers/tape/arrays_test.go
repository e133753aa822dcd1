package tape

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

func TestMatricesAgainstGonumAndDifferences(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for _, size := range [][2]int{{1, 1}, {3, 2}, {4, 1}, {5, 3}, {9, 1}, {18, 7}} {
		n, columns := size[0], size[1]
		x := normals(rng, n*n+n*columns)
		general := slices.Clone(x)
		for i := range n {
			x[i*n+i] += 3 * float64(n)
		}
		a, b := mat.NewDense(n, n, general[:n*n]), mat.NewDense(n, columns, x[n*n:])
		lower := mat.NewTriDense(n, mat.Lower, x[:n*n])
		var product, solution, below, above mat.Dense
		var factor mat.Cholesky
		product.Mul(a, b)
		if solution.Solve(a, b) != nil || below.Solve(lower, b) != nil || above.Solve(lower.T(), b) != nil ||
			!factor.Factorize(mat.NewSymDense(n, transpose(x[:n*n], n, n))) {
			t.Fatal("gonum refuses the matrices")
		}
		logAbs, sign := mat.LogDet(a)
		for name, c := range map[string]struct {
			at, want []float64
			f        func(g *Graph, a, b []float64) []float64
		}{
			"Product": {general, product.RawMatrix().Data, func(g *Graph, a, b []float64) []float64 {
				return g.Product(a, b, n, n, columns)
			}},
			"Solve": {general, solution.RawMatrix().Data, func(g *Graph, a, b []float64) []float64 {
				return g.Solve(a, b, n, columns)
			}},
			"SolveLower": {x, below.RawMatrix().Data, func(g *Graph, a, b []float64) []float64 {
				return g.SolveLower(a, b, n, columns, false)
			}},
			"SolveLower transposed": {x, above.RawMatrix().Data, func(g *Graph, a, b []float64) []float64 {
				return g.SolveLower(a, b, n, columns, true)
			}},
			"Cholesky": {x, append(mat.DenseCopyOf(factor.RawU().T()).RawMatrix().Data, 1),
				func(g *Graph, a, _ []float64) []float64 {
					l, ok := g.Cholesky(a, n)
					return append(l, ok)
				}},
			"LogDet": {general, []float64{logAbs, sign}, func(g *Graph, a, _ []float64) []float64 {
				logAbs, sign := g.LogDet(a, n)
				return []float64{logAbs, sign}
			}},
			"LogSumExp": {x, []float64{floats.LogSumExp(x[n*n:])}, func(g *Graph, _, b []float64) []float64 {
				return []float64{g.LogSumExp(b)}
			}},
		} {
			if got := c.f(New(nil), c.at[:n*n], c.at[n*n:]); !floats.EqualApprox(got, c.want, 1e-10) {
				t.Errorf("%s of order %d is %v, want %v", name, n, got, c.want)
			}
			weights := normals(rng, len(c.want))
			f := function(func(g *Graph, x []float64) float64 { return g.Dot(weights, c.f(g, x[:n*n], x[n*n:])) })
			value, grad := f.sweep(c.at)
			for i := range grad {
				if want, noise := f.difference(c.at, i, 1e-5); !near(grad[i], want, 1e-6*(1+math.Abs(want))+noise) {
					t.Errorf("%s of order %d: partial %d is %g, want %g", name, n, i, grad[i], want)
				}
			}
			replayed := make([]float64, len(grad))
			got, _ := f.compile(t, normals(rng, len(x))).NewReplayer().Run(c.at, replayed)
			if !near(got, value, 1e-10*(1+math.Abs(value))) || !floats.EqualApprox(replayed, grad, 1e-10) {
				t.Errorf("%s of order %d: the replay differs from the sweep", name, n)
			}
		}
	}
}
