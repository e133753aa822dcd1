// Package regress holds what regressions by data augmentation share: standardised
// columns, normal priors and conditionals, and prediction.
package regress

import (
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic/ergodic/samplers/internal/cholesky"
	"github.com/ergodic/ergodic/samplers/internal/vec"
	"github.com/ergodic/ergodic/samplers/variate"
)

// Collinear says why a precision matrix could not be factorised, and the mend.
const Collinear = "the columns are too nearly collinear for so wide a prior; leave one out, scale() them, or narrow the prior"

// ErrSingular is Collinear as an error.
var ErrSingular = errors.New(Collinear)

// Factorise factorises a precision, or returns ErrSingular.
func Factorise(precision *cholesky.Dense) error {
	if !precision.Factorise() {
		return ErrSingular
	}
	return nil
}

// DrawNormal replaces L⁻¹b by a draw from N(A⁻¹b, sd² A⁻¹), where L is the factor of A.
func DrawNormal(half []float64, factor *cholesky.Dense, sd float64, rng *variate.Stream) {
	for j := range half {
		half[j] += sd * rng.Normal()
	}
	factor.SolveTrans(half)
}

// A Dual draws the coefficients of y ~ N(Xβ, σ²I), β ~ N(0, σ²D) in O(n²p), for
// p > n (Bhattacharya, Chakraborty and Mallick 2016).
type Dual struct {
	rows           [][]float64
	factor         *cholesky.Dense
	d, wide, short []float64
}

// NewDual takes the rows of X, which it only reads.
func NewDual(rows [][]float64) *Dual {
	return &Dual{
		rows:   rows,
		factor: cholesky.NewDense(len(rows)),
		wide:   make([]float64, len(rows[0])),
		short:  make([]float64, len(rows)),
	}
}

// Factorise sets the diagonal of D, and keeps the slice.
func (u *Dual) Factorise(d []float64) error {
	u.d = d
	u.factor.SetGram(u.rows, d, u.wide)
	for i := range u.rows {
		u.factor.Add(i, i, 1)
	}
	return Factorise(u.factor)
}

// Quadratic returns y'(I + XDX')⁻¹y.
func (u *Dual) Quadratic(y []float64) float64 {
	copy(u.short, y)
	u.factor.Solve(u.short)
	return floats.Dot(u.short, u.short)
}

// Draw writes a draw to beta.
func (u *Dual) Draw(beta, y []float64, sigma float64, rng *variate.Stream) {
	for j, d := range u.d {
		beta[j] = sigma * math.Sqrt(d) * rng.Normal()
	}
	for i, row := range u.rows {
		u.short[i] = y[i] - vec.Dot(row, beta) - sigma*rng.Normal()
	}
	u.factor.SolveBoth(u.short)
	clear(u.wide)
	for i, row := range u.rows {
		vec.AddScaled(u.wide, u.short[i], row)
	}
	for j, d := range u.d {
		beta[j] += d * u.wide[j]
	}
}

// Transpose returns the rows of a matrix given by its columns.
func Transpose(columns [][]float64) [][]float64 {
	rows := make([][]float64, len(columns[0]))
	for i := range rows {
		rows[i] = make([]float64, len(columns))
		for j, column := range columns {
			rows[i][j] = column[i]
		}
	}
	return rows
}
