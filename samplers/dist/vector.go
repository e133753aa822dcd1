package dist

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/ergodic/ergodic/samplers/internal/traced"
	"github.com/ergodic/ergodic/samplers/variate"
)

// A VectorLaw is the joint distribution of several numbers. A law of matrices takes their elements by rows.
type VectorLaw struct{ family vectorFamily }

type vectorFamily interface {
	describe() description
	support() VectorSupport
	// logDensity may take x to be of the right length.
	logDensity(x []float64) number
	mean() []float64
	draw(rng *variate.Stream) []float64
}

// A VectorSupport is where a VectorLaw puts its mass.
type VectorSupport struct {
	// Rows is the length of a vector, and then Columns is 1.
	Rows, Columns int
	Constraint    Constraint
	// Lower and Upper bound all the elements of an Increasing vector.
	Lower, Upper float64
}

// A Constraint ties the elements of a vector or a matrix together. Where some follow from the rest, a density is that
// of the rest.
type Constraint int

// The constraints.
const (
	Unconstrained Constraint = iota
	// Increasing elements rise.
	Increasing
	// Simplex elements are positive and sum to 1. The last follows from the rest.
	Simplex
	// ZeroSum elements sum to 0. The last follows from the rest.
	ZeroSum
	// Counts are whole numbers with a given sum.
	Counts
	// Covariance is for a positive definite matrix, which follows from its lower triangle.
	Covariance
	// Correlation is for one with a unit diagonal, which follows from the elements under that.
	Correlation
	// CorrelationFactor is for the lower Cholesky factor of such a matrix, which follows from them too.
	CorrelationFactor
)

func (l VectorLaw) describe() description {
	if l.family == nil {
		return description{name: "VectorLaw", fault: "it is the zero VectorLaw: make one with dist.Dirichlet or the like"}
	}
	return l.family.describe()
}

// Err returns what is wrong with the law's parameters, or nil. It is a *ParameterError if one is out of range.
func (l VectorLaw) Err() error {
	d := l.describe()
	return d.err()
}

// String returns the law as it would be written, with long vectors cut short.
func (l VectorLaw) String() string { return l.describe().String() }

// Support returns where the law puts its mass.
func (l VectorLaw) Support() VectorSupport {
	if l.family == nil {
		return VectorSupport{}
	}
	return l.family.support()
}

// Len returns the number of elements.
func (l VectorLaw) Len() int { return l.Support().Rows * l.Support().Columns }

// LogDensity returns the log of the density at x, or of the probability of x. It panics if x has the wrong length.
func (l VectorLaw) LogDensity(x []float64) float64 {
	if l.Err() != nil {
		return math.NaN()
	}
	if len(x) != l.Len() {
		panic(fmt.Sprintf("dist: %v is a law of %d numbers, not %d", l, l.Len(), len(x)))
	}
	if slices.ContainsFunc(x, isMissing) {
		return math.NaN()
	}
	return float64(l.family.logDensity(x))
}

func (l VectorLaw) undefined() []float64 {
	return slices.Repeat([]float64{math.NaN()}, max(l.Len(), 0))
}

// Mean returns the expectation of each element. It is NaN for one that has no formula here.
func (l VectorLaw) Mean() []float64 {
	if l.Err() != nil {
		return l.undefined()
	}
	if mean := l.family.mean(); mean != nil {
		return mean
	}
	return l.undefined()
}

// Draw returns a random value.
func (l VectorLaw) Draw(rng *variate.Stream) []float64 {
	if l.Err() != nil {
		return l.undefined()
	}
	return l.family.draw(rng)
}

func ofLength(n int, c Constraint) VectorSupport {
	return VectorSupport{Rows: n, Columns: 1, Constraint: c}
}

func normals(n int, rng *variate.Stream) []float64 {
	return traced.Vector(n, func(int) number { return number(rng.Normal()) })
}

// MultiNormal is the normal law with a mean and a covariance matrix.
func MultiNormal(mean []float64, covariance mat.Symmetric) VectorLaw {
	return VectorLaw{elliptical{"MultiNormal", traced.Inf, slices.Clone(mean), factorise(covariance)}}
}

// MultiNormalCholesky is MultiNormal with the covariance LL', where L is the lower triangle of factor.
func MultiNormalCholesky(mean []float64, factor mat.Matrix) VectorLaw {
	whole := traced.Read(factor)
	lower := traced.NewMatrix(whole.Rows, whole.Columns, func(i, j int) number {
		if j > i {
			return 0
		}
		return whole.At(i, j)
	})
	return VectorLaw{elliptical{"MultiNormalCholesky", traced.Inf, slices.Clone(mean), root{lower, 1}}}
}

// MultiStudentT is the law of centre + z √(ν/w), where z is MultiNormal(0, scale), and w is χ² on ν degrees of freedom.
func MultiStudentT(nu float64, centre []float64, scale mat.Symmetric) VectorLaw {
	return VectorLaw{elliptical{"MultiStudentT", number(nu), slices.Clone(centre), factorise(scale)}}
}

// A root is the lower Cholesky factor of a matrix, if that isPositive definite.
type root struct {
	traced.Matrix
	isPositive number
}

func factorise(a mat.Symmetric) root {
	m := traced.Read(a)
	if m.Rows == 0 {
		return root{}
	}
	lower, isPositive := m.Cholesky()
	return root{lower, isPositive}
}

// pivots stands for the matrix among a law's parameters. All are 0 if it is not positive definite.
func (r root) pivots() parameter {
	p := vector("matrix's pivot", positive, traced.Vector(min(r.Rows, r.Columns), func(i int) number {
		return r.isPositive.Select(r.At(i, i), 0)
	}))
	p.isDerived = true
	return p
}

// An elliptical is a t law, or a normal one if nu is infinite.
type elliptical struct {
	name   string
	nu     number
	centre []float64
	root
}

func (e elliptical) describe() description {
	d := named(e.name, vector("mean", finite, e.centre), e.pivots())
	if e.nu != traced.Inf {
		d = named(e.name, scalar("nu", positive, e.nu), vector("centre", finite, e.centre), e.pivots())
	}
	if n := len(e.centre); n == 0 || e.Rows != n || e.Columns != n {
		d.fault = fmt.Sprintf("its vector has %d elements, and its matrix is %d × %d", n, e.Rows, e.Columns)
	}
	return d
}

func (e elliptical) support() VectorSupport { return ofLength(len(e.centre), Unconstrained) }

func (e elliptical) logDensity(x []float64) number {
	z := e.SolveLower(traced.Column(x).Sub(traced.Column(e.centre))).Data
	distance, n := traced.Dot(z, z), number(len(x))
	if e.nu == traced.Inf {
		return distance.Mul(-0.5).Sub(e.LogDiagonal()).Sub(n * logRootTwoPi)
	}
	constant := logRising(e.nu.Half(), n/2).Sub(e.nu.Mul(math.Pi).Log().Mul(n / 2)).Sub(e.LogDiagonal())
	return constant.Sub(e.nu.Add(n).Half().Mul(distance.Div(e.nu).Log1p()))
}

func (e elliptical) mean() []float64 {
	if e.nu <= 1 {
		return nil
	}
	return slices.Clone(e.centre)
}

func (e elliptical) draw(rng *variate.Stream) []float64 {
	z, stretch := e.Mul(traced.Column(normals(e.Rows, rng))).Data, 1.0
	if e.nu != traced.Inf {
		stretch = math.Sqrt(float64(e.nu) / rng.ChiSquared(float64(e.nu)))
	}
	return traced.Vector(len(z), func(i int) number { return number(e.centre[i] + stretch*z[i]) })
}

// Dirichlet is a law on the simplex, with a density in proportion to the product of x[k]^(alpha[k] - 1).
func Dirichlet(alpha []float64) VectorLaw { return VectorLaw{dirichlet{slices.Clone(alpha)}} }

type dirichlet struct{ alpha []float64 }

func atLeastTwo(d description, n int) description {
	if n < 2 {
		d.fault = fmt.Sprintf("its size is %d, and must be 2 or more", n)
	}
	return d
}

func (d dirichlet) describe() description {
	return atLeastTwo(named("Dirichlet", vector("alpha", positive, d.alpha)), len(d.alpha))
}

func (d dirichlet) support() VectorSupport { return ofLength(len(d.alpha), Simplex) }

// sumsTo is the condition that x has a sum, but for rounding.
func sumsTo(x []float64, sum number) number {
	return traced.Sum(x).Sub(sum).Abs().AtMost(traced.Sum(traced.Each(x, number.Abs)).Mul(1e-8))
}

func (d dirichlet) logDensity(x []float64) number {
	sum, inside := traced.Sum(d.alpha).Lgamma(), sumsTo(x, 1)
	for k, alpha := range d.alpha {
		sum = sum.Add(number(alpha).Sub(1).Times(number(x[k]).Log())).Sub(number(alpha).Lgamma())
		inside = inside.And(number(0).AtMost(number(x[k])))
	}
	return inside.Select(sum, -traced.Inf)
}

func (d dirichlet) mean() []float64 {
	total := traced.Sum(d.alpha)
	return traced.Each(d.alpha, func(alpha number) number { return alpha.Div(total) })
}

func (d dirichlet) draw(rng *variate.Stream) []float64 {
	x := make([]float64, len(d.alpha))
	rng.Dirichlet(x, d.alpha)
	return x
}

// Multinomial is the law of the counts of each category in n draws from Categorical(p).
func Multinomial(n float64, p []float64) VectorLaw {
	return VectorLaw{multinomial{number(n), slices.Clone(p)}}
}

type multinomial struct {
	n number
	p []float64
}

func (m multinomial) describe() description {
	return simplex("Multinomial", "probabilities", m.p, scalar("number of trials", count, m.n))
}

func (m multinomial) support() VectorSupport { return ofLength(len(m.p), Counts) }

func (m multinomial) logDensity(x []float64) number {
	sum, inside := m.n.Add(1).Lgamma(), traced.Sum(x).Equal(m.n)
	for k, p := range m.p {
		sum = sum.Add(number(x[k]).Times(number(p).Log())).Sub(number(x[k]).Add(1).Lgamma())
		inside = inside.And(counts.excludes(number(x[k])).Not())
	}
	return inside.Select(sum, -traced.Inf)
}

func (m multinomial) mean() []float64 { return traced.Each(m.p, m.n.Mul) }

func (m multinomial) draw(rng *variate.Stream) []float64 {
	x := make([]float64, len(m.p))
	rng.Multinomial(x, int(m.n), m.p)
	return x
}

// Ordered is the law of n independent draws from a continuous law, once they are sorted.
// It suits the cuts of an ordinal model, and the means of a mixture's components.
func Ordered(n int, law Law) VectorLaw { return VectorLaw{ordered{n, law}} }

type ordered struct {
	n   int
	law Law
}

func (o ordered) describe() description {
	d := named("Ordered", scalar("length", positive, number(o.n)))
	d.inner = []Law{o.law}
	if s := o.law.Support(); s.Discrete || s.Mixed || s.Improper {
		d.fault = "its law is not continuous and proper"
	}
	return d
}

func (o ordered) support() VectorSupport {
	s := ofLength(o.n, Increasing)
	s.Lower, s.Upper = o.law.Support().Lower, o.law.Support().Upper
	return s
}

func (o ordered) logDensity(x []float64) number {
	rises := number(1)
	for i := 1; i < len(x); i++ {
		rises = rises.And(number(x[i-1]).AtMost(number(x[i])))
	}
	return rises.Select(traced.Sum(traced.Each(x, o.law.logDensity)).Add(number(o.n+1).Lgamma()), -traced.Inf)
}

func (ordered) mean() []float64 { return nil }

func (o ordered) draw(rng *variate.Stream) []float64 {
	x := traced.Vector(o.n, func(int) number { return number(o.law.family.draw(rng)) })
	slices.Sort(x)
	return x
}

// ZeroSumNormal is the law of n draws from Normal(0, sd), less their mean. Each then has the variance sd² (1 - 1/n).
// It suits the effects of a factor's levels, beside an intercept.
func ZeroSumNormal(n int, sd float64) VectorLaw { return VectorLaw{zeroSum{n, number(sd)}} }

type zeroSum struct {
	n  int
	sd number
}

func (z zeroSum) describe() description {
	return atLeastTwo(named("ZeroSumNormal", scalar("length", positive, number(z.n)), scalar("sd", positive, z.sd)), z.n)
}

func (z zeroSum) support() VectorSupport { return ofLength(z.n, ZeroSum) }
func (z zeroSum) mean() []float64        { return make([]float64, z.n) }

// logDensity has √n for the change from the plane itself to its first n - 1 coordinates.
func (z zeroSum) logDensity(x []float64) number {
	n := number(z.n)
	constant := n.Log().Half().Sub(z.sd.Log().Add(logRootTwoPi).Mul(n - 1))
	return sumsTo(x, 0).Select(constant.Sub(traced.Dot(x, x).Div(z.sd.Square()).Half()), -traced.Inf)
}

func (z zeroSum) draw(rng *variate.Stream) []float64 {
	x := normals(z.n, rng)
	mean := traced.Sum(x) / number(z.n)
	return traced.Each(x, func(v number) number { return z.sd * (v - mean) })
}
