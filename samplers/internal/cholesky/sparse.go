package cholesky

import (
	"math"

	"github.com/ergodic/ergodic/samplers/internal/vec"
)

// A Sparse is a symmetric matrix, and after Factorise its factor L. Vectors keep the matrix's
// own order throughout, so L is triangular only in the pattern's order of elimination.
type Sparse struct {
	// Data holds the entries. Matrices of one pattern can be copied and added through it.
	Data       []float64
	pattern    *Pattern
	reciprocal []float64 // of L's diagonal, by rank
	// byRow gathers a column's updates, and is zero between columns. sum holds a supernode's.
	byRow, sum []float64
}

// NewSparse returns a zero matrix.
func NewSparse(p *Pattern) *Sparse {
	n := len(p.order)
	return &Sparse{
		Data:       make([]float64, len(p.rows)),
		pattern:    p,
		reciprocal: make([]float64, n),
		byRow:      make([]float64, n),
		sum:        make([]float64, n),
	}
}

// Add adds v to the entry in row i and column j, which is also that in row j and column i.
func (s *Sparse) Add(i, j int, v float64) { s.Data[s.pattern.position(i, j)] += v }

func (s *Sparse) column(k int) (rows []int32, values []float64) {
	from, to := s.pattern.start[k], s.pattern.start[k+1]
	return s.pattern.rows[from:to], s.Data[from:to]
}

// Factorise replaces the matrix by L, a column at a time from the supernodes to its left (Ng and Peyton 1993).
// It reports whether the matrix is positive definite by a margin that rounding error cannot explain.
func (s *Sparse) Factorise() bool {
	p, byRow := s.pattern, s.byRow
	for k := range p.order {
		rows, values := s.column(k)
		diagonal := values[0]
		if updates := p.updates[p.firstUpdate[k]:p.firstUpdate[k+1]]; len(updates) > 0 {
			s.gather(updates)
			for q, i := range rows {
				values[q] -= byRow[i]
				byRow[i] = 0
			}
		}
		if !(values[0] > LeastPivot*diagonal) {
			return false
		}
		values[0] = math.Sqrt(values[0])
		reciprocal := 1 / values[0]
		s.reciprocal[k] = reciprocal
		for q := 1; q < len(values); q++ {
			values[q] *= reciprocal
		}
	}
	return true
}

// gather adds the updates to byRow.
func (s *Sparse) gather(updates []update) {
	start, byRow := s.pattern.start, s.byRow
	for _, u := range updates {
		end, length := start[u.to], int(u.length)
		rows, values := s.pattern.rows[end-length:end], s.Data[end-length:end]
		scale := values[0]
		if u.to-u.from > 1 {
			values, scale = s.sum[:length], 1
			clear(values)
			for _, end := range start[u.from+1 : u.to+1] {
				tail := s.Data[end-length : end]
				vec.AddScaled(values, tail[0], tail)
			}
		}
		for q, i := range rows {
			byRow[i] += scale * values[q]
		}
	}
}

// Solve replaces x by L⁻¹x.
func (s *Sparse) Solve(x []float64) {
	for k, reciprocal := range s.reciprocal {
		rows, values := s.column(k)
		v := x[rows[0]] * reciprocal
		x[rows[0]] = v
		for q := 1; q < len(rows); q++ {
			x[rows[q]] -= v * values[q]
		}
	}
}

// SolveTrans replaces x by L'⁻¹x. That turns standard normal variates into a draw of precision A.
func (s *Sparse) SolveTrans(x []float64) {
	for k := len(s.reciprocal) - 1; k >= 0; k-- {
		rows, values := s.column(k)
		v := x[rows[0]]
		for q := len(rows) - 1; q > 0; q-- {
			v -= values[q] * x[rows[q]]
		}
		x[rows[0]] = v * s.reciprocal[k]
	}
}

// MulTrans replaces x by L'x.
func (s *Sparse) MulTrans(x []float64) {
	for k := range s.reciprocal {
		rows, values := s.column(k)
		sum := 0.0
		for q, i := range rows {
			sum += values[q] * x[i]
		}
		x[rows[0]] = sum
	}
}

// LogDet returns the log determinant of A.
func (s *Sparse) LogDet() float64 { return logDet(s.reciprocal) }

func logDet(reciprocals []float64) float64 {
	sum := 0.0
	for _, r := range reciprocals {
		sum -= 2 * math.Log(r)
	}
	return sum
}
