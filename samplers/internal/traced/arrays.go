package traced

import (
	"math"

	"gonum.org/v1/gonum/mat"
)

// Sum returns the sum of x.
func Sum(x []float64) Number { return Number(Graph(x).Sum(x)) }

// Dot returns the sum of x[i] y[i].
func Dot(x, y []float64) Number { return Number(Graph(x, y).Dot(x, y)) }

// LogSumExp returns the log of the sum of exp(x[i]).
func LogSumExp(x []float64) Number { return Number(Graph(x).LogSumExp(x)) }

// Vector returns f(0) to f(n-1).
func Vector(n int, f func(i int) Number) []float64 {
	x := make([]float64, n)
	for i := range x {
		x[i] = float64(f(i))
	}
	return x
}

// Each returns f of each element.
func Each(x []float64, f func(Number) Number) []float64 {
	return Vector(len(x), func(i int) Number { return f(Number(x[i])) })
}

// A Matrix holds numbers by rows.
type Matrix struct {
	Rows, Columns int
	Data          []float64
}

// NewMatrix returns the matrix with the given elements.
func NewMatrix(rows, columns int, element func(i, j int) Number) Matrix {
	return Matrix{rows, columns, Vector(rows*columns, func(k int) Number { return element(k/columns, k%columns) })}
}

// Read copies one of gonum's matrices. A nil one has no rows.
func Read(a mat.Matrix) Matrix {
	if a == nil {
		return Matrix{}
	}
	rows, columns := a.Dims()
	return NewMatrix(rows, columns, func(i, j int) Number { return Number(a.At(i, j)) })
}

// Column returns x as a matrix of one column, in the same memory.
func Column(x []float64) Matrix { return Matrix{len(x), 1, x} }

// At returns an element.
func (m Matrix) At(i, j int) Number { return Number(m.Data[i*m.Columns+j]) }

// Row returns a row, in the same memory.
func (m Matrix) Row(i int) []float64 { return m.Data[i*m.Columns:][:m.Columns] }

// T returns the transpose.
func (m Matrix) T() Matrix {
	return NewMatrix(m.Columns, m.Rows, func(i, j int) Number { return m.At(j, i) })
}

// Mul returns the product.
func (m Matrix) Mul(b Matrix) Matrix {
	return Matrix{m.Rows, b.Columns, Graph(m.Data, b.Data).Product(m.Data, b.Data, m.Rows, m.Columns, b.Columns)}
}

// Add returns the sum.
func (m Matrix) Add(b Matrix) Matrix {
	return NewMatrix(m.Rows, m.Columns, func(i, j int) Number { return m.At(i, j).Add(b.At(i, j)) })
}

// Sub returns the difference.
func (m Matrix) Sub(b Matrix) Matrix {
	return NewMatrix(m.Rows, m.Columns, func(i, j int) Number { return m.At(i, j).Sub(b.At(i, j)) })
}

// Cholesky returns the lower factor, and the condition that m is positive definite.
func (m Matrix) Cholesky() (lower Matrix, isPositive Number) {
	data, ok := Graph(m.Data).Cholesky(m.Data, m.Rows)
	return Matrix{m.Rows, m.Rows, data}, Number(ok)
}

// SolveLower returns L⁻¹b, where L is the lower triangle of m.
func (m Matrix) SolveLower(b Matrix) Matrix {
	return Matrix{b.Rows, b.Columns, Graph(m.Data, b.Data).SolveLower(m.Data, b.Data, m.Rows, b.Columns, false)}
}

// LogDiagonal returns the sum of the logs of the diagonal: half of log det LL', for a factor L.
func (m Matrix) LogDiagonal() Number {
	return Sum(Vector(m.Rows, func(i int) Number { return m.At(i, i).Log() }))
}

// Numbers that have no literal.
var (
	Inf = Number(math.Inf(1))
	NaN = Number(math.NaN())
)
