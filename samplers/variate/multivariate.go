package variate

import (
	"math"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

func invalid(x []float64) {
	for i := range x {
		x[i] = math.NaN()
	}
}

// Dirichlet writes to x a point of the simplex with density proportional to the
// product of x[i]^(alpha[i]-1). x may be alpha itself.
func (s *Stream) Dirichlet(x, alpha []float64) {
	if len(x) != len(alpha) || len(x) == 0 {
		invalid(x)
		return
	}
	if floats.Max(alpha) >= 1 {
		for i, a := range alpha {
			x[i] = s.Gamma(a, 1)
		}
	} else { // Every gamma could underflow.
		for i, a := range alpha {
			x[i] = s.LogGamma(a, 1)
		}
		highest := floats.Max(x)
		for i := range x {
			x[i] = math.Exp(x[i] - highest)
		}
	}
	sum := floats.Sum(x)
	if math.IsInf(sum, 1) {
		floats.Scale(0x1p-64, x)
		sum = floats.Sum(x)
	}
	floats.Scale(1/sum, x)
}

// factor returns the upper triangle U of the matrix UᵀU, if that is n by n.
func factor(c *mat.Cholesky, n int) (blas64.Triangular, bool) {
	if c == nil || c.IsEmpty() || c.SymmetricDim() != n {
		return blas64.Triangular{}, false
	}
	return c.RawU().(*mat.TriDense).RawTriangular(), true
}

// MultiNormal writes to x a normal vector with the given mean and factorised
// covariance. x may be mean itself.
func (s *Stream) MultiNormal(x, mean []float64, covariance *mat.Cholesky) {
	u, ok := factor(covariance, len(x))
	if !ok || len(mean) != len(x) {
		invalid(x)
		return
	}
	copy(x, mean)
	for i := range x {
		floats.AddScaled(x[i:], s.Normal(), u.Data[i*u.Stride+i:i*u.Stride+u.N])
	}
}

// CanonicalNormal writes to x a draw from N(Q⁻¹b, Q⁻¹), given the factorised
// precision Q: the form that a regression's conditional takes. x may be b itself.
func (s *Stream) CanonicalNormal(x, b []float64, precision *mat.Cholesky) {
	u, ok := factor(precision, len(x))
	if !ok || len(b) != len(x) {
		invalid(x)
		return
	}
	copy(x, b)
	for i := range x { // x = U⁻ᵀb + z.
		row := u.Data[i*u.Stride:][:u.N]
		x[i] /= row[i]
		floats.AddScaled(x[i+1:], -x[i], row[i+1:])
		x[i] += s.Normal()
	}
	for i := len(x) - 1; i >= 0; i-- { // x = U⁻¹x.
		row := u.Data[i*u.Stride:][:u.N]
		x[i] = (x[i] - floats.Dot(row[i+1:], x[i+1:])) / row[i]
	}
}

// Wishart returns a matrix with mean nu times the factorised scale, by Bartlett's
// decomposition. nu must exceed the dimension less one.
func (s *Stream) Wishart(nu float64, scale *mat.Cholesky) *mat.SymDense {
	return s.bartlett(nu, scale, func(root *mat.Dense, a *mat.TriDense) {
		root.Mul(a.TTri(), scale.RawU())
	})
}

// InverseWishart returns a matrix whose inverse is Wishart with the inverse
// scale. In d dimensions its mean is the scale over nu-d-1.
func (s *Stream) InverseWishart(nu float64, scale *mat.Cholesky) *mat.SymDense {
	return s.bartlett(nu, scale, func(root *mat.Dense, a *mat.TriDense) {
		root.CloneFrom(scale.RawU())
		blas64.Trsm(blas.Left, blas.NoTrans, 1, a.RawTriangular(), root.RawMatrix())
	})
}

// bartlett draws the lower triangle A of a standard Wishart matrix AAᵀ, has
// transform make R of it, and returns RᵀR.
func (s *Stream) bartlett(nu float64, scale *mat.Cholesky, transform func(root *mat.Dense, a *mat.TriDense)) *mat.SymDense {
	if scale == nil || scale.IsEmpty() {
		return mat.NewSymDense(1, []float64{math.NaN()})
	}
	d := scale.SymmetricDim()
	out := mat.NewSymDense(d, nil)
	if !positive(nu - float64(d-1)) {
		invalid(out.RawSymmetric().Data)
		return out
	}
	a := mat.NewTriDense(d, mat.Lower, nil)
	for i := range d {
		for j := range i {
			a.SetTri(i, j, s.Normal())
		}
		a.SetTri(i, i, math.Sqrt(s.ChiSquared(nu-float64(i))))
	}
	var root mat.Dense
	transform(&root, a)
	out.SymOuterK(1, root.T())
	return out
}
