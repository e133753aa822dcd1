package selection

import (
	"math"
	"slices"

	"github.com/ergodic/ergodic/samplers/internal/cholesky"
	"github.com/ergodic/ergodic/samplers/internal/vec"
)

// leastPivot is the share of a diagonal entry that must survive elimination.
const leastPivot = 1e-12

// A Factor is the Cholesky factor L of the precision Q of a model's coefficients,
// with z = L⁻¹b. Terms enter and leave it in O(k²). The zero value is the empty model.
type Factor struct {
	Terms []int
	lower cholesky.Dense
	z     []float64
	// Running sums of the logarithm of L's diagonal, and of z².
	logDet, fit []float64
}

// Next returns room for the entries of Q between a new term and the present Terms.
func (f *Factor) Next() []float64 { return f.lower.Next() }

// Push adds the term whose entries were written to Next. It reports false, and adds
// nothing, if Q would be singular to working precision.
func (f *Factor) Push(term int, diagonal, b float64) bool {
	row := f.Next()
	if !f.lower.Push(diagonal, leastPivot) {
		return false
	}
	k := len(row)
	if k == len(f.z) {
		f.z = append(f.z, 0)
		f.logDet = append(f.logDet, 0)
		f.fit = append(f.fit, 0)
	}
	f.z[k] = (b - vec.Dot(row, f.z)) / f.lower.Diagonal(k)
	f.Terms = append(f.Terms, term)
	f.total(k)
	return true
}

func (f *Factor) total(i int) {
	f.logDet[i], f.fit[i] = math.Log(f.lower.Diagonal(i)), f.z[i]*f.z[i]
	if i > 0 {
		f.logDet[i] += f.logDet[i-1]
		f.fit[i] += f.fit[i-1]
	}
}

// Truncate keeps the first k terms.
func (f *Factor) Truncate(k int) {
	f.Terms = f.Terms[:k]
	f.lower.Truncate(k)
}

// Remove takes a term out.
func (f *Factor) Remove(term int) {
	at := slices.Index(f.Terms, term)
	f.Terms = slices.Delete(f.Terms, at, at+1)
	f.lower.Remove(at, f.z)
	for i := at; i < len(f.Terms); i++ {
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
func (f *Factor) Solve(x []float64) { f.lower.Solve(x) }

// SolveTrans replaces x by L'⁻¹x. That turns Z into the mean, and Z plus standard
// normal variates into a draw.
func (f *Factor) SolveTrans(x []float64) { f.lower.SolveTrans(x) }
