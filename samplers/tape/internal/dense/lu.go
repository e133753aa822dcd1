package dense

import (
	"math"

	"github.com/ergodic/ergodic/samplers/internal/vec"
)

// An lu is the factorisation PA = LU by partial pivoting, in a workspace.
type lu struct {
	n       int
	factors []float64
	pivots  []float64 // the row that each step exchanged with its own
}

func luIn(work []float64, n int) lu { return lu{n, work[:n*n], work[n*n:][:n]} }

func (f lu) row(i int) []float64 { return f.factors[i*f.n:][:f.n] }

func (f lu) factorise(a []float64) {
	copy(f.factors, a)
	for j := range f.n {
		best := j
		for i := j + 1; i < f.n; i++ {
			if math.Abs(f.factors[i*f.n+j]) > math.Abs(f.factors[best*f.n+j]) {
				best = i
			}
		}
		f.pivots[j] = float64(best)
		top, other := f.row(j), f.row(best)
		for k := range top {
			top[k], other[k] = other[k], top[k]
		}
		for i := j + 1; i < f.n; i++ {
			if row := f.row(i); row[j] != 0 {
				row[j] /= top[j]
				vec.AddScaled(row[j+1:], -row[j], top[j+1:])
			}
		}
	}
}

// solve replaces x by A⁻¹x.
func (f lu) solve(x []float64) {
	for i, pivot := range f.pivots {
		x[i], x[int(pivot)] = x[int(pivot)], x[i]
		x[i] -= vec.Dot(x[:i], f.row(i))
	}
	for i := f.n - 1; i >= 0; i-- {
		row := f.row(i)
		x[i] = (x[i] - vec.Dot(row[i+1:], x[i+1:])) / row[i]
	}
}

// solveTransposed replaces x by A'⁻¹x.
func (f lu) solveTransposed(x []float64) {
	for i := range f.n {
		row := f.row(i)
		x[i] /= row[i]
		vec.AddScaled(x[i+1:], -x[i], row[i+1:])
	}
	for i := f.n - 1; i >= 0; i-- {
		vec.AddScaled(x, -x[i], f.row(i)[:i])
		pivot := int(f.pivots[i])
		x[i], x[pivot] = x[pivot], x[i]
	}
}

// Solve maps a square matrix A of order N, followed by B, to A⁻¹B.
type Solve struct{ N, Columns int }

// Sizes implements Block.
func (s Solve) Sizes() (in, out, work int) {
	return s.N * (s.N + s.Columns), s.N * s.Columns, s.N * (s.N + 1)
}

// Forward implements Block.
func (s Solve) Forward(out, in, work []float64) {
	f := luIn(work, s.N)
	f.factorise(in)
	copy(out, in[s.N*s.N:])
	for k := range s.Columns {
		f.solve(out[k*s.N:][:s.N])
	}
}

// Backward implements Block.
func (s Solve) Backward(inAdjoint, outAdjoint, out, _, work []float64) {
	n := s.N
	for k := range s.Columns {
		adjoint := inAdjoint[(n+k)*n:][:n]
		copy(adjoint, outAdjoint[k*n:])
		if allZero(adjoint) {
			continue
		}
		luIn(work, n).solveTransposed(adjoint)
		for i, v := range adjoint {
			vec.AddScaled(inAdjoint[i*n:], -v, out[k*n:][:n])
		}
	}
}

// LogDet maps a square matrix of order N to the log of its determinant's size, and the determinant's sign.
type LogDet struct{ N int }

// Sizes implements Block.
func (d LogDet) Sizes() (in, out, work int) { return d.N * d.N, 2, d.N * (d.N + 1) }

// Forward implements Block.
func (d LogDet) Forward(out, in, work []float64) {
	f := luIn(work, d.N)
	f.factorise(in)
	logAbs, sign := 0.0, 1.0
	for i, pivot := range f.pivots {
		diagonal := f.row(i)[i]
		logAbs += math.Log(math.Abs(diagonal))
		if (diagonal < 0) != (int(pivot) != i) {
			sign = -sign
		}
	}
	out[0], out[1] = logAbs, sign
}

// Backward implements Block. The gradient is the transposed inverse.
func (d LogDet) Backward(inAdjoint, outAdjoint, _, _, work []float64) {
	if outAdjoint[0] == 0 {
		return
	}
	for i := range d.N {
		row := inAdjoint[i*d.N:][:d.N]
		row[i] = outAdjoint[0]
		luIn(work, d.N).solve(row)
	}
}
