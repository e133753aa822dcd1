package dist

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/ergodic/ergodic/samplers/internal/traced"
	"github.com/ergodic/ergodic/samplers/variate"
)

// LKJ is a law of n × n correlation matrices, with a density in proportion to det(R)^(eta - 1) (Lewandowski, Kurowicka
// and Joe 2009). An eta of 1 is uniform, and a greater one favours weak correlations.
func LKJ(n int, eta float64) VectorLaw { return VectorLaw{lkj{n, number(eta), false}} }

// LKJCholesky is the law of the lower Cholesky factor of a matrix from LKJ.
func LKJCholesky(n int, eta float64) VectorLaw { return VectorLaw{lkj{n, number(eta), true}} }

type lkj struct {
	n        int
	eta      number
	isFactor bool
}

func (l lkj) describe() description {
	name := "LKJ"
	if l.isFactor {
		name = "LKJCholesky"
	}
	return atLeastTwo(named(name, scalar("size", positive, number(l.n)), scalar("eta", positive, l.eta)), l.n)
}

func (l lkj) support() VectorSupport {
	if l.isFactor {
		return VectorSupport{Rows: l.n, Columns: l.n, Constraint: CorrelationFactor}
	}
	return VectorSupport{Rows: l.n, Columns: l.n, Constraint: Correlation}
}

// shape is that of the symmetric beta law, on (-1, 1), of the partial correlations in column j of the factor.
func (l lkj) shape(j int) number { return l.eta.Add(number(l.n-2-j) / 2) }

func isNear(x, y number) number { return x.Sub(y).Abs().AtMost(x.Abs().Add(1).Mul(1e-8)) }

// symmetricRoot returns the factor of x, and the condition that x is symmetric and positive definite.
func symmetricRoot(x []float64, n int) (lower traced.Matrix, isValid number) {
	m := traced.Matrix{Rows: n, Columns: n, Data: x}
	lower, isValid = m.Cholesky()
	for i := range n {
		for j := range i {
			isValid = isValid.And(isNear(m.At(i, j), m.At(j, i)))
		}
	}
	return lower, isValid
}

func (l lkj) logDensity(x []float64) (sum number) {
	factor, inside := traced.Matrix{Rows: l.n, Columns: l.n, Data: x}, number(1)
	if !l.isFactor {
		factor, inside = symmetricRoot(x, l.n)
	}
	for i := range l.n {
		row := factor.Row(i)
		inside = inside.And(isNear(traced.Dot(row[:i+1], row[:i+1]), 1)).And(number(0).Less(factor.At(i, i)))
		inside = inside.And(traced.Dot(row[i+1:], row[i+1:]).Equal(0))
		power := l.eta.Sub(1).Mul(2)
		if l.isFactor {
			power = power.Add(number(l.n - 1 - i))
		}
		sum = sum.Add(power.Times(factor.At(i, i).Log()))
		if i < l.n-1 {
			sum = sum.Sub(logBeta(0.5, l.shape(i)).Mul(number(l.n - 1 - i)))
		}
	}
	return inside.Select(sum, -traced.Inf)
}

func (l lkj) mean() []float64 {
	if l.isFactor {
		return nil
	}
	x := make([]float64, l.n*l.n)
	for i := range l.n {
		x[i*l.n+i] = 1
	}
	return x
}

func (l lkj) draw(rng *variate.Stream) []float64 {
	factor := traced.Matrix{Rows: l.n, Columns: l.n, Data: make([]float64, l.n*l.n)}
	for i := range l.n {
		row, left := factor.Row(i), 1.0
		for j := range i {
			partial := 2*rng.Beta(float64(l.shape(j)), float64(l.shape(j))) - 1
			row[j], left = partial*math.Sqrt(left), left*(1-partial*partial)
		}
		row[i] = math.Sqrt(left)
	}
	if l.isFactor {
		return factor.Data
	}
	r := factor.Mul(factor.T())
	for i := range l.n {
		r.Row(i)[i] = 1
	}
	return r.Data
}

// Wishart is the law of the sum of z z' over nu draws of z from MultiNormal(0, scale). nu need not be whole.
func Wishart(nu float64, scale mat.Symmetric) VectorLaw {
	return VectorLaw{wishart{number(nu), factorise(scale)}}
}

type wishart struct {
	nu number
	root
}

func (w wishart) describe() description {
	excess := derived(fmt.Sprint("nu, less ", w.Rows-1, ","), positive, w.nu.Sub(number(w.Rows-1)))
	d := named("Wishart", scalar("nu", positive, w.nu), excess, w.pivots())
	if w.Rows == 0 {
		d.fault = "it has no matrix"
	}
	return d
}

func (w wishart) support() VectorSupport {
	return VectorSupport{Rows: w.Rows, Columns: w.Rows, Constraint: Covariance}
}

// logDensity is (ν-n-1)/2 log det X - tr(V⁻¹X)/2 - ν/2 log det 2V - log Γₙ(ν/2).
func (w wishart) logDensity(x []float64) number {
	n := number(w.Rows)
	lower, inside := symmetricRoot(x, w.Rows)
	whitened := w.SolveLower(lower).Data
	sum := w.nu.Sub(n + 1).Mul(lower.LogDiagonal()).Sub(traced.Dot(whitened, whitened).Half())
	sum = sum.Sub(w.nu.Mul(w.LogDiagonal().Add(n * math.Ln2 / 2))).Sub(n * (n - 1) / 4 * number(math.Pi).Log())
	for i := range w.Rows {
		sum = sum.Sub(w.nu.Sub(number(i)).Half().Lgamma())
	}
	return inside.Select(sum, -traced.Inf)
}

func (w wishart) mean() []float64 { return traced.Each(w.Mul(w.T()).Data, w.nu.Mul) }

func (w wishart) draw(rng *variate.Stream) []float64 {
	var scale mat.Cholesky
	scale.SetFromU(mat.NewTriDense(w.Rows, mat.Upper, w.T().Data))
	return traced.Read(rng.Wishart(float64(w.nu), &scale)).Data
}
