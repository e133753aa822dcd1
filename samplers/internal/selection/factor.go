package selection

import (
	"math"
	"slices"

	"github.com/ergodic/ergodic/samplers/internal/vec"
)

// leastPivot is the share of a diagonal entry that must survive elimination.
const leastPivot = 1e-12

// A Factor is the Cholesky factor L of the precision Q of a model's coefficients,
// with z = L⁻¹b. Terms enter and leave it in O(k²). The zero value is the empty model.
type Factor struct {
	Terms []int
	rows  [][]float64 // rows[i] has room for i+2 entries
	z     []float64
	// The reciprocal of the diagonal, and running sums of its logarithm and of z².
	reciprocal, logDet, fit []float64
}

// Next returns room for the entries of Q between a new term and the present Terms.
func (f *Factor) Next() []float64 {
	k := len(f.Terms)
	if k == len(f.rows) {
		f.rows = append(f.rows, make([]float64, k+2))
		f.z, f.reciprocal = append(f.z, 0), append(f.reciprocal, 0)
		f.logDet, f.fit = append(f.logDet, 0), append(f.fit, 0)
	}
	return f.rows[k][:k]
}

// Push adds the term whose entries were written to Next. It reports false, and adds
// nothing, if Q would be singular to working precision.
func (f *Factor) Push(term int, diagonal, b float64) bool {
	row := f.Next()
	f.Solve(row)
	pivot := diagonal - vec.Dot(row, row)
	if !(pivot > leastPivot*diagonal) {
		return false
	}
	k, root := len(row), math.Sqrt(pivot)
	f.rows[k][k], f.z[k] = root, (b-vec.Dot(row, f.z))/root
	f.Terms = append(f.Terms, term)
	f.total(k)
	return true
}

func (f *Factor) total(i int) {
	f.reciprocal[i] = 1 / f.rows[i][i]
	f.logDet[i], f.fit[i] = math.Log(f.rows[i][i]), f.z[i]*f.z[i]
	if i > 0 {
		f.logDet[i] += f.logDet[i-1]
		f.fit[i] += f.fit[i-1]
	}
}

// Truncate keeps the first k terms.
func (f *Factor) Truncate(k int) { f.Terms = f.Terms[:k] }

// Remove takes a term out, by Givens rotations.
func (f *Factor) Remove(term int) {
	at := slices.Index(f.Terms, term)
	f.Terms = slices.Delete(f.Terms, at, at+1)
	k := len(f.Terms)
	for i := at; i < k; i++ {
		copy(f.rows[i], f.rows[i+1][:i+2])
	}
	for i := at; i < k; i++ {
		a, b := f.rows[i][i], f.rows[i][i+1]
		length := math.Sqrt(a*a + b*b)
		c, s := a/length, b/length
		for _, row := range f.rows[i:k] {
			row[i], row[i+1] = c*row[i]+s*row[i+1], c*row[i+1]-s*row[i]
		}
		f.z[i], f.z[i+1] = c*f.z[i]+s*f.z[i+1], c*f.z[i+1]-s*f.z[i]
		f.total(i)
	}
}

// Totals returns ½ log|Q| and b'Q⁻¹b.
func (f *Factor) Totals() (halfLogDet, fit float64) {
	if k := len(f.Terms); k > 0 {
		return f.logDet[k-1], f.fit[k-1]
	}
	return 0, 0
}

// Z returns L⁻¹b, which the caller must not change.
func (f *Factor) Z() []float64 { return f.z[:len(f.Terms)] }

// Solve replaces x by L⁻¹x.
func (f *Factor) Solve(x []float64) {
	for i := range x {
		x[i] = (x[i] - vec.Dot(x[:i], f.rows[i])) * f.reciprocal[i]
	}
}

// SolveTrans replaces x by L'⁻¹x. That turns Z into the mean, and Z plus standard
// normal variates into a draw.
func (f *Factor) SolveTrans(x []float64) {
	for i := len(x) - 1; i >= 0; i-- {
		x[i] *= f.reciprocal[i]
		vec.AddScaled(x, -x[i], f.rows[i][:i])
	}
}
