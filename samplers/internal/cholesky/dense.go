// Package cholesky factorises positive definite matrices, dense and sparse, as A = LL'.
package cholesky

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic/ergodic/samplers/internal/vec"
)

// LeastPivot is the share of a diagonal entry that must survive elimination,
// for the factor to keep three digits or so.
const LeastPivot = 1e-13

// A Dense is a symmetric matrix, and after Factorise its lower triangular factor L. Several goroutines may then use
// it at once. Rows can enter and leave a factor in O(n²), and the zero value is the factor with none.
type Dense struct {
	// Data holds the lower half by rows. Matrices of one size can be copied and added through it.
	Data       []float64
	reciprocal []float64 // of L's diagonal
}

// NewDense returns an n × n matrix of zeros.
func NewDense(n int) *Dense {
	return &Dense{Data: make([]float64, rowStart(n)), reciprocal: make([]float64, n)}
}

func rowStart(i int) int { return i * (i + 1) >> 1 }

func (d *Dense) row(i int) []float64 { return d.Data[rowStart(i):][:i+1] }

// Add adds v to the entry in row i and column j ≤ i.
func (d *Dense) Add(i, j int, v float64) { d.row(i)[j] += v }

// At returns an entry of the symmetric matrix.
func (d *Dense) At(i, j int) float64 { return d.row(max(i, j))[min(i, j)] }

// SetGram sets the matrix to X'WX. With nil weights it needs no scratch.
func (d *Dense) SetGram(columns [][]float64, weights, scratch []float64) {
	for j, column := range columns {
		if weights != nil {
			column = floats.MulTo(scratch, weights, column)
		}
		row := d.row(j)
		for k := range row {
			row[k] = vec.Dot(column, columns[k])
		}
	}
}

// Quadratic returns v'Av, before the matrix is factorised.
func (d *Dense) Quadratic(v []float64) float64 {
	sum := 0.0
	for i := range d.reciprocal {
		row := d.row(i)
		sum += v[i] * (2*vec.Dot(row[:i], v) + row[i]*v[i])
	}
	return sum
}

// Apply writes Av to dst, before the matrix is factorised.
func (d *Dense) Apply(dst, v []float64) {
	for i := range d.reciprocal {
		row := d.row(i)
		dst[i] = vec.Dot(row, v)
		vec.AddScaled(dst, v[i], row[:i])
	}
}

// Factorise replaces the matrix by L. It reports whether the matrix is positive definite
// by a margin that rounding error cannot explain.
func (d *Dense) Factorise() bool {
	for i := range d.reciprocal {
		row := d.row(i)
		if !d.eliminate(row, LeastPivot) {
			return false
		}
		d.reciprocal[i] = 1 / row[i]
	}
	return true
}

// FactoriseFrom is Factorise for the lower half of a full matrix, which is given by rows.
func (d *Dense) FactoriseFrom(a []float64) bool {
	n := len(d.reciprocal)
	for i := range n {
		copy(d.row(i), a[i*n:])
	}
	return d.Factorise()
}

// eliminate turns a row of A into that of L, given those above it.
func (d *Dense) eliminate(row []float64, leastPivot float64) bool {
	last := len(row) - 1
	d.Solve(row[:last])
	pivot := row[last] - vec.Dot(row[:last], row)
	if !(pivot > leastPivot*row[last]) {
		return false
	}
	row[last] = math.Sqrt(pivot)
	return true
}

// Next returns room for the entries of A between a new row and the present ones.
func (d *Dense) Next() []float64 {
	n := len(d.reciprocal)
	d.Data = slices.Grow(d.Data, n+1)
	return d.Data[len(d.Data):][:n]
}

// Push adds to a factor the row whose entries were written to Next, and leaves those of L there. It reports false,
// and adds nothing, unless the share leastPivot of the diagonal entry survives elimination.
func (d *Dense) Push(diagonal, leastPivot float64) bool {
	row := append(d.Next(), diagonal)
	if !d.eliminate(row, leastPivot) {
		return false
	}
	d.Data = d.Data[:len(d.Data)+len(row)]
	d.reciprocal = append(d.reciprocal, 1/row[len(row)-1])
	return true
}

// Truncate keeps the first n rows.
func (d *Dense) Truncate(n int) {
	d.Data = d.Data[:rowStart(n)]
	d.reciprocal = d.reciprocal[:n]
}

// Remove takes a row out of a factor, by Givens rotations. If z is L⁻¹b, all but its last entry will be so again.
func (d *Dense) Remove(at int, z []float64) {
	n := len(d.reciprocal)
	for i := at; i < n-1; i++ {
		below := d.row(i + 1)
		a, b := below[i], below[i+1]
		length := math.Sqrt(a*a + b*b)
		c, s := a/length, b/length
		for r := i + 1; r < n; r++ {
			pair := d.Data[rowStart(r)+i:][:2]
			pair[0], pair[1] = c*pair[0]+s*pair[1], c*pair[1]-s*pair[0]
		}
		z[i], z[i+1] = c*z[i]+s*z[i+1], c*z[i+1]-s*z[i]
		copy(d.row(i), below)
		d.reciprocal[i] = 1 / below[i]
	}
	d.Truncate(n - 1)
}

// Diagonal returns entry j of the diagonal of L.
func (d *Dense) Diagonal(j int) float64 { return d.Data[rowStart(j)+j] }

// LogDet returns the log determinant of A.
func (d *Dense) LogDet() float64 { return logDet(d.reciprocal) }

// Solve replaces x by L⁻¹x.
func (d *Dense) Solve(x []float64) {
	rest := d.Data
	for j, reciprocal := range d.reciprocal[:len(x)] {
		x[j] = (x[j] - vec.Dot(x[:j], rest)) * reciprocal
		rest = rest[j+1:]
	}
}

// SolveTrans replaces x by L'⁻¹x. That turns standard normal variates into a draw of precision A.
func (d *Dense) SolveTrans(x []float64) {
	for j := len(x) - 1; j >= 0; j-- {
		x[j] *= d.reciprocal[j]
		vec.AddScaled(x, -x[j], d.Data[rowStart(j):][:j])
	}
}

// SolveBoth replaces x by A⁻¹x.
func (d *Dense) SolveBoth(x []float64) {
	d.Solve(x)
	d.SolveTrans(x)
}

// Mul replaces x by Lx.
func (d *Dense) Mul(x []float64) {
	for j := len(x) - 1; j >= 0; j-- {
		x[j] = vec.Dot(x[:j+1], d.row(j))
	}
}

// MulTrans replaces x by L'x.
func (d *Dense) MulTrans(x []float64) {
	for j, a := range x {
		row := d.row(j)
		vec.AddScaled(x, a, row[:j])
		x[j] = a * row[j]
	}
}
