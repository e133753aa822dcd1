package vec

import "math"

// LeastPivot is the share of a diagonal entry that must survive elimination,
// for the factor to keep three digits or so.
const LeastPivot = 1e-13

// A Cholesky is the lower triangular L of A = LL'. Once factorised, several
// goroutines may use it at once.
type Cholesky struct {
	n          int
	lower      []float64 // by rows
	reciprocal []float64 // of the diagonal
}

// NewCholesky makes room for the factor of an n × n matrix.
func NewCholesky(n int) *Cholesky {
	return &Cholesky{n: n, lower: make([]float64, n*n), reciprocal: make([]float64, n)}
}

// Factorise factorises a, of which it reads the lower triangle, by rows. It reports
// whether a is positive definite by a margin that rounding error cannot explain.
func (c *Cholesky) Factorise(a []float64) bool {
	for j := range c.n {
		row := c.lower[j*c.n:][:j+1]
		copy(row, a[j*c.n:])
		c.Solve(row[:j])
		pivot := row[j] - Dot(row[:j], row)
		if !(pivot > LeastPivot*row[j]) {
			return false
		}
		row[j] = math.Sqrt(pivot)
		c.reciprocal[j] = 1 / row[j]
	}
	return true
}

// Diagonal returns entry j of the diagonal of L.
func (c *Cholesky) Diagonal(j int) float64 { return c.lower[j*c.n+j] }

// LogDet returns the log determinant of A.
func (c *Cholesky) LogDet() float64 {
	sum := 0.0
	for _, r := range c.reciprocal {
		sum -= 2 * math.Log(r)
	}
	return sum
}

// Solve replaces x by L⁻¹x.
func (c *Cholesky) Solve(x []float64) {
	for j := range x {
		x[j] = (x[j] - Dot(x[:j], c.lower[j*c.n:])) * c.reciprocal[j]
	}
}

// SolveTrans replaces x by L'⁻¹x. That turns standard normal variates into a
// draw of precision A.
func (c *Cholesky) SolveTrans(x []float64) {
	for j := len(x) - 1; j >= 0; j-- {
		x[j] *= c.reciprocal[j]
		AddScaled(x, -x[j], c.lower[j*c.n:][:j])
	}
}

// Mul replaces x by Lx.
func (c *Cholesky) Mul(x []float64) {
	for j := len(x) - 1; j >= 0; j-- {
		x[j] = Dot(x[:j+1], c.lower[j*c.n:])
	}
}

// MulTrans replaces x by L'x.
func (c *Cholesky) MulTrans(x []float64) {
	for j, a := range x {
		AddScaled(x, a, c.lower[j*c.n:][:j])
		x[j] = a * c.Diagonal(j)
	}
}
