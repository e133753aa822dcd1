package dense

import (
	"math"

	"github.com/ergodic/ergodic/samplers/internal/vec"
)

// Cholesky maps the lower triangle of a matrix of order N to its factor L, followed by 1.
// If the matrix is not positive definite it gives NaNs, followed by 0.
type Cholesky struct{ N int }

// Sizes implements Block.
func (c Cholesky) Sizes() (in, out, work int) {
	return Triangle(c.N), Triangle(c.N) + 1, 2*c.N*c.N + c.N
}

// Forward implements Block.
func (c Cholesky) Forward(out, in, work []float64) {
	n := c.N
	upper, weights := work[:n*n], work[2*n*n:]
	for j := range n {
		row := upper[j*n+j : (j+1)*n]
		copy(row, column(in, n, j))
		for k := range j {
			weights[k] = -upper[k*n+j]
		}
		vec.Combine(row, upper[j:], n, weights[:j])
		if !(row[0] > 0) {
			fillNaN(out)
			out[Triangle(n)] = 0
			return
		}
		root := math.Sqrt(row[0])
		reciprocal := 1 / root
		factor := column(out, n, j)[:len(row)]
		for i := range row {
			row[i] *= reciprocal
			factor[i] = row[i]
		}
		factor[0] = root
	}
	out[Triangle(n)] = 1
}

// Backward implements Block. It undoes the eliminations from the last to the first, and
// keeps minus twice the symmetric adjoint of the Schur complement that each one left.
func (c Cholesky) Backward(inAdjoint, outAdjoint, out, _, work []float64) {
	n := c.N
	if allZero(outAdjoint[:Triangle(n)]) {
		return
	}
	schur := work[n*n : 2*n*n]
	for j := n - 1; j >= 0; j-- {
		factor, adjoint := column(out, n, j), column(inAdjoint, n, j)
		copy(adjoint, column(outAdjoint, n, j))
		if j < n-1 {
			vec.Combine(adjoint[1:], schur[(j+1)*(n+1):], n, factor[1:])
		}
		reciprocal, along := 1/factor[0], 0.0
		for i := 1; i < len(adjoint); i++ {
			v := adjoint[i] * reciprocal
			adjoint[i] = v
			along += v * factor[i]
			schur[j*n+j+i] = -v
			schur[(j+i)*n+j] = -v
		}
		adjoint[0] = (adjoint[0] - along) * reciprocal / 2
		schur[j*n+j] = -2 * adjoint[0]
	}
}

// SolveLower maps a lower triangle L of order N, followed by B, to L⁻¹B or, if Transposed, to L'⁻¹B.
type SolveLower struct {
	N, Columns int
	Transposed bool
}

// Sizes implements Block.
func (s SolveLower) Sizes() (in, out, work int) {
	return Triangle(s.N) + s.N*s.Columns, s.N * s.Columns, 0
}

// Forward implements Block.
func (s SolveLower) Forward(out, in, _ []float64) {
	copy(out, in[Triangle(s.N):])
	for k := range s.Columns {
		substitute(out[k*s.N:][:s.N], in, s.Transposed)
	}
}

// Backward implements Block.
func (s SolveLower) Backward(inAdjoint, outAdjoint, out, in, _ []float64) {
	n := s.N
	for k := range s.Columns {
		adjoint := inAdjoint[Triangle(n)+k*n:][:n]
		copy(adjoint, outAdjoint[k*n:])
		if allZero(adjoint) {
			continue
		}
		substitute(adjoint, in, !s.Transposed)
		left, right := adjoint, out[k*n:][:n]
		if s.Transposed {
			left, right = right, left
		}
		for j, v := range right {
			vec.AddScaled(column(inAdjoint, n, j), -v, left[j:])
		}
	}
}

func substitute(x, lower []float64, transposed bool) {
	n := len(x)
	if transposed {
		for j := n - 1; j >= 0; j-- {
			l := column(lower, n, j)
			x[j] = (x[j] - vec.Dot(l[1:], x[j+1:])) / l[0]
		}
		return
	}
	for j := range n {
		l := column(lower, n, j)
		x[j] /= l[0]
		vec.AddScaled(x[j+1:], -x[j], l[1:])
	}
}
