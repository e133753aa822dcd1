package bayes

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/ergodic/ergodic/samplers/internal/traced"
	"github.com/ergodic/ergodic/samplers/tape"
)

// A Kernel is the covariance of a Gaussian process between two points, as a function of their distance d.
type Kernel struct {
	form               form
	sd, length, period number
}

type form int

const (
	squaredExponential form = iota
	matern32
	matern52
	periodic
)

// SquaredExponential is sd² exp(-d² / (2 length²)), for functions that are very smooth.
func SquaredExponential(sd, length float64) Kernel {
	return Kernel{form: squaredExponential, sd: number(sd), length: number(length)}
}

// Matern32 is sd² (1 + r) exp(-r), where r = √3 d / length, for functions that have one derivative.
func Matern32(sd, length float64) Kernel {
	return Kernel{form: matern32, sd: number(sd), length: number(length)}
}

// Matern52 is sd² (1 + r + r²/3) exp(-r), where r = √5 d / length, for functions that have two.
func Matern52(sd, length float64) Kernel {
	return Kernel{form: matern52, sd: number(sd), length: number(length)}
}

// Periodic is sd² exp(-2 sin²(π d / period) / length²), for functions of one coordinate that repeat.
func Periodic(sd, length, period float64) Kernel {
	return Kernel{periodic, number(sd), number(length), number(period)}
}

// At returns the covariance at a distance.
func (k Kernel) At(distance float64) float64 {
	d := number(distance).Abs()
	var correlation number
	switch k.form {
	case squaredExponential:
		correlation = d.Square().Div(k.length.Square()).Mul(-0.5).Exp()
	case matern32:
		r := d.Mul(number(math.Sqrt(3))).Div(k.length)
		correlation = r.Add(1).Mul(r.Neg().Exp())
	case matern52:
		r := d.Mul(number(math.Sqrt(5))).Div(k.length)
		correlation = r.Square().Div(3).Add(r).Add(1).Mul(r.Neg().Exp())
	case periodic:
		correlation = d.Mul(math.Pi).Div(k.period).Of(tape.Sin).Div(k.length).Square().Mul(-2).Exp()
	}
	return float64(k.sd.Square().Mul(correlation))
}

// Matrix returns the covariances among some points, with the nugget added to each variance. That may be the variance of
// the noise, or some 1e-6 to keep the matrix positive definite. There is a slice for each coordinate of the points.
// It panics if those are empty, or differ in length.
func (k Kernel) Matrix(nugget float64, coordinates ...[]float64) *mat.SymDense {
	n := len(coordinates[0])
	points := matrixOf("coordinates", coordinates, len(coordinates), n).T()
	covariance := mat.NewSymDense(n, nil)
	for i := range n {
		for j := range i {
			gap := traced.Column(points.Row(i)).Sub(traced.Column(points.Row(j))).Data
			covariance.SetSym(i, j, k.At(float64(traced.Dot(gap, gap).Sqrt())))
		}
		covariance.SetSym(i, i, float64(k.sd.Square().Add(number(nugget))))
	}
	return covariance
}

// Correlate returns Lz, where LL' is the covariance. For standard normal z that is a draw from MultiNormal(0,
// covariance), in the non-centred form. It is NaN if the matrix is not positive definite, and it panics if the
// sizes differ.
func Correlate(covariance mat.Symmetric, z []float64) []float64 {
	if covariance.SymmetricDim() != len(z) {
		panic("bayes: Correlate needs an element of z for each row of the covariance")
	}
	root, isPositive := traced.Read(covariance).Cholesky()
	if !isPositive.Holds() {
		return traced.Each(z, func(number) number { return traced.NaN })
	}
	return root.Mul(traced.Column(z)).Data
}
