// Package regress holds what regressions by data augmentation share: standardised
// columns, normal priors and conditionals, and prediction.
package regress

import (
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic/ergodic/samplers/internal/vec"
	"github.com/ergodic/ergodic/samplers/variate"
)

// Collinear says why a precision matrix could not be factorised, and the mend.
const Collinear = "the columns are too nearly collinear for so wide a prior; leave one out, scale() them, or narrow the prior"

// ErrSingular is Collinear as an error.
var ErrSingular = errors.New(Collinear)

// A Factor is the lower half of a symmetric matrix, and after Factorise its
// Cholesky factor L. Each row is stored from its first non-zero on, which
// elimination never moves: a grouping factor's block costs time linear in its levels.
type Factor struct {
	// Data holds all the rows. Factors of one shape can be copied and added through it.
	Data    []float64
	first   []int
	rows    [][]float64
	inverse []float64 // of L's diagonal
}

// NewFactor returns a zero matrix whose row i starts at column first[i].
func NewFactor(first []int) *Factor {
	size := 0
	for i, from := range first {
		size += i - from + 1
	}
	f := &Factor{Data: make([]float64, size), first: first, rows: make([][]float64, len(first)), inverse: make([]float64, len(first))}
	rest := f.Data
	for i, from := range first {
		f.rows[i], rest = rest[:i-from+1], rest[i-from+1:]
	}
	return f
}

// Dense returns a full n × n matrix of zeros.
func Dense(n int) *Factor { return NewFactor(make([]int, n)) }

// Add adds v at row i and column j ≤ i.
func (f *Factor) Add(i, j int, v float64) { f.rows[i][j-f.first[i]] += v }

// At returns the entry at row i and column j ≤ i.
func (f *Factor) At(i, j int) float64 { return f.rows[i][j-f.first[i]] }

// Entry is At for any place in the symmetric matrix, before it is factorised.
func (f *Factor) Entry(i, j int) float64 {
	if i, j = max(i, j), min(i, j); j < f.first[i] {
		return 0
	}
	return f.At(i, j)
}

// SetGram sets a dense matrix to X'WX. With nil weights it needs no scratch.
func (f *Factor) SetGram(columns [][]float64, weights, scratch []float64) {
	for j, column := range columns {
		if weights != nil {
			column = floats.MulTo(scratch, weights, column)
		}
		for k, other := range columns[:j+1] {
			f.rows[j][k] = vec.Dot(column, other)
		}
	}
}

// Quadratic returns v'Av, before the matrix is factorised.
func (f *Factor) Quadratic(v []float64) float64 {
	sum := 0.0
	for i, row := range f.rows {
		last := len(row) - 1
		sum += v[i] * (2*dot(row[:last], v[f.first[i]:i]) + row[last]*v[i])
	}
	return sum
}

// Apply writes Av to dst, before the matrix is factorised.
func (f *Factor) Apply(dst, v []float64) {
	for i, row := range f.rows {
		from := f.first[i]
		dst[i] = dot(row, v[from:i+1])
		for k, a := range row[:len(row)-1] {
			dst[from+k] += a * v[i]
		}
	}
}

func dot(a, b []float64) float64 {
	if len(a) > 12 {
		return vec.Dot(a, b)
	}
	sum := 0.0
	for k, v := range a {
		sum += v * b[k]
	}
	return sum
}

// Factorise replaces the matrix by L.
func (f *Factor) Factorise() error {
	for i, row := range f.rows {
		from := f.first[i]
		for j := from; j < i; j++ {
			if both := max(from, f.first[j]); both < j {
				row[j-from] -= dot(row[both-from:j-from], f.rows[j][both-f.first[j]:j-f.first[j]])
			}
			row[j-from] *= f.inverse[j]
		}
		last := i - from
		pivot := row[last] - dot(row[:last], row[:last])
		if !(pivot > vec.LeastPivot*row[last]) {
			return ErrSingular
		}
		row[last] = math.Sqrt(pivot)
		f.inverse[i] = 1 / row[last]
	}
	return nil
}

// Forward replaces b by L⁻¹b.
func (f *Factor) Forward(b []float64) {
	for i, row := range f.rows {
		b[i] = (b[i] - dot(row[:len(row)-1], b[f.first[i]:i])) * f.inverse[i]
	}
}

// Backward replaces b by L'⁻¹b.
func (f *Factor) Backward(b []float64) {
	for i := len(f.rows) - 1; i >= 0; i-- {
		b[i] *= f.inverse[i]
		v, before := b[i], b[f.first[i]:i]
		for k, l := range f.rows[i][:len(before)] {
			before[k] -= v * l
		}
	}
}

// Solve replaces b by A⁻¹b.
func (f *Factor) Solve(b []float64) {
	f.Forward(b)
	f.Backward(b)
}

// Draw replaces L⁻¹b, as Forward leaves it, by a draw from N(A⁻¹b, sd² A⁻¹).
func (f *Factor) Draw(half []float64, sd float64, rng *variate.Stream) {
	for j := range half {
		half[j] += sd * rng.Normal()
	}
	f.Backward(half)
}

// Multiply replaces v by Lv.
func (f *Factor) Multiply(v []float64) {
	for i := len(f.rows) - 1; i >= 0; i-- {
		v[i] = dot(f.rows[i], v[f.first[i]:i+1])
	}
}

// MultiplyTransposed writes L'v to dst.
func (f *Factor) MultiplyTransposed(dst, v []float64) {
	clear(dst)
	for i, row := range f.rows {
		part := dst[f.first[i]:][:len(row)]
		for k, l := range row {
			part[k] += l * v[i]
		}
	}
}

// HalfLogDet returns the log determinant of L.
func (f *Factor) HalfLogDet() float64 {
	sum := 0.0
	for _, v := range f.inverse {
		sum -= math.Log(v)
	}
	return sum
}

// A Dual draws the coefficients of y ~ N(Xβ, σ²I), β ~ N(0, σ²D) in O(n²p), for
// p > n (Bhattacharya, Chakraborty and Mallick 2016).
type Dual struct {
	rows           [][]float64
	factor         *Factor
	d, wide, short []float64
}

// NewDual takes the rows of X, which it only reads.
func NewDual(rows [][]float64) *Dual {
	return &Dual{rows: rows, factor: Dense(len(rows)), wide: make([]float64, len(rows[0])), short: make([]float64, len(rows))}
}

// Factorise sets the diagonal of D, and keeps the slice.
func (u *Dual) Factorise(d []float64) error {
	u.d = d
	u.factor.SetGram(u.rows, d, u.wide)
	for i := range u.rows {
		u.factor.Add(i, i, 1)
	}
	return u.factor.Factorise()
}

// Quadratic returns y'(I + XDX')⁻¹y.
func (u *Dual) Quadratic(y []float64) float64 {
	copy(u.short, y)
	u.factor.Forward(u.short)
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
	u.factor.Solve(u.short)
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
