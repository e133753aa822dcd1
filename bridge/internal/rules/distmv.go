package rules

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/spatial/r1"
	"gonum.org/v1/gonum/stat/distmv"
)

// A constructor's formula makes a standard law of the right size, and then sets the fields that the densities read.

func distmvRules() table {
	const prefix = gonum + "stat/distmv."
	rules := table{
		prefix + "NewNormal":          formula(newNormal),
		prefix + "NewNormalChol":      formula(newNormalChol),
		prefix + "NewNormalPrecision": formula(newNormalPrecision),
		prefix + "NormalLogProb":      formula(normalLogProb),
		prefix + "NewStudentsT":       formula(newStudentsT),
		prefix + "NewDirichlet":       formula(newDirichlet),

		"(*" + prefix + "Normal).SetMean":         moves(0),
		"(*" + prefix + "Normal).Mean":            moves(1),
		"(*" + prefix + "Normal).TransformNormal": formula(transformNormal, 1),
	}
	addDensity(rules, "Normal", func(t *Trace, n *distmv.Normal, x []float64) float64 {
		return normalLogProb(t, x, *private[[]float64](n, "mu"), private[mat.Cholesky](n, "chol"))
	})
	addDensity(rules, "StudentsT", studentsTLogProb)
	addDensity(rules, "Dirichlet", dirichletLogProb)
	addDensity(rules, "Uniform", uniformLogProb)
	return rules
}

func addDensity[D any](rules table, name string, logProb func(*Trace, *D, []float64) float64) {
	prefix := "(*" + gonum + "stat/distmv." + name + ")."
	rules[prefix+"LogProb"], rules[prefix+"Dim"] = formula(logProb), moves()
	rules[prefix+"Prob"] = formula(func(t *Trace, d *D, x []float64) float64 { return t.exp(logProb(t, d, x)) })
}

func newNormalChol(_ *Trace, mean []float64, factor *mat.Cholesky, source rand.Source) *distmv.Normal {
	n := distmv.NewNormalChol(mean, unitCholesky(len(mean)), source)
	need(factor.SymmetricDim() == len(mean))
	private[mat.Cholesky](n, "chol").Clone(factor)
	return n
}

func newNormal(t *Trace, mean []float64, covariance mat.Symmetric, source rand.Source) (*distmv.Normal, bool) {
	var factor mat.Cholesky
	if !factorize(t, &factor, covariance) {
		return nil, false
	}
	return newNormalChol(t, mean, &factor, source), true
}

func newNormalPrecision(t *Trace, mean []float64, precision *mat.SymDense, source rand.Source) (*distmv.Normal, bool) {
	var factor mat.Cholesky
	var covariance mat.SymDense
	if !factorize(t, &factor, precision) || choleskyInverse(t, &factor, &covariance) != nil {
		return nil, false
	}
	return newNormal(t, mean, &covariance, source)
}

// squaredDistance returns (x - y)' A⁻¹ (x - y), where factor is that of A.
func squaredDistance(t *Trace, x, y []float64, factor *mat.Cholesky) float64 {
	l := lowerOf(factor)
	t.expectConditioned(l)
	z := t.SolveLower(l.data, pairs(x, y, t.Sub), l.rows, 1, false)
	return t.Dot(z, z)
}

func normalLogProb(t *Trace, x, mean []float64, factor *mat.Cholesky) float64 {
	spread := t.Add(choleskyLogDet(t, factor), squaredDistance(t, x, mean, factor))
	return t.Sub(-float64(len(x))*logRootTwoPi, t.half(spread))
}

func transformNormal(t *Trace, n *distmv.Normal, dst, z []float64) []float64 {
	moved := t.product(lowerOf(private[mat.Cholesky](n, "chol")), column(z)).data
	if dst == nil {
		dst = make([]float64, len(z))
	}
	return into(dst, pairs(moved, *private[[]float64](n, "mu"), t.Add))
}

func newStudentsT(
	t *Trace, mean []float64, scale mat.Symmetric, nu float64, source rand.Source,
) (*distmv.StudentsT, bool) {
	s, _ := distmv.NewStudentsT(mean, unitDiagonal(len(mean)), nu, source)
	need(scale.SymmetricDim() == len(mean))
	if !factorize(t, private[mat.Cholesky](s, "chol"), scale) {
		return nil, false
	}
	return s, true
}

func studentsTLogProb(t *Trace, s *distmv.StudentsT, x []float64) float64 {
	nu, factor, n := *private[float64](s, "nu"), private[mat.Cholesky](s, "chol"), float64(len(x))
	power := t.half(t.Add(nu, n))
	fall := t.log(t.Add(1, t.Div(squaredDistance(t, x, *private[[]float64](s, "mu"), factor), nu)))
	volume := t.half(t.Add(t.Mul(n, t.log(t.Mul(nu, math.Pi))), choleskyLogDet(t, factor)))
	return t.net(t.lgamma(power), t.lgamma(t.half(nu)), volume, t.Mul(power, fall))
}

func newDirichlet(t *Trace, alpha []float64, source rand.Source) *distmv.Dirichlet {
	d := distmv.NewDirichlet(slices.Repeat([]float64{1}, len(alpha)), source)
	copy(*private[[]float64](d, "alpha"), alpha)
	logBeta := t.Sub(t.Sum(each(alpha, t.lgamma)), t.lgamma(t.Sum(alpha)))
	*private[float64](d, "lbeta") = t.undefined(t.atMost(minimum(t, alpha), 0), logBeta)
	return d
}

func dirichletLogProb(t *Trace, d *distmv.Dirichlet, x []float64) float64 {
	terms := pairs(*private[[]float64](d, "alpha"), x, func(alpha, x float64) float64 {
		return t.Mul(t.Sub(alpha, 1), t.log(x))
	})
	return t.undefined(t.less(minimum(t, x), 0), t.Sub(t.Sum(terms), *private[float64](d, "lbeta")))
}

func uniformLogProb(t *Trace, u *distmv.Uniform, x []float64) float64 {
	bounds := *private[[]r1.Interval](u, "bounds")
	need(len(x) == len(bounds))
	isOutside, logVolume := 0.0, 0.0
	for i, b := range bounds {
		isOutside, logVolume = t.or(isOutside, t.outside(x[i], b.Min, b.Max)), logVolume+math.Log(b.Max-b.Min)
	}
	return t.unless(isOutside, -logVolume)
}
