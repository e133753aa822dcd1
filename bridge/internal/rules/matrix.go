package rules

import (
	"reflect"
	"slices"

	"gonum.org/v1/gonum/mat"
)

// A matrix holds traced values, by rows. Formulas read their operands into these, and then write their results.
type matrix struct {
	rows, columns int
	data          []float64
}

// ComputesElements tells whether the At of a type of matrix does arithmetic. If such a matrix holds handles, no rule
// can take it as a mat.Matrix.
func ComputesElements(t reflect.Type) bool {
	return t == reflect.TypeFor[*mat.Cholesky]() || t == reflect.TypeFor[*mat.LU]()
}

func build(rows, columns int, element func(i, j int) float64) matrix {
	m := matrix{rows, columns, make([]float64, 0, rows*columns)}
	for i := range rows {
		for j := range columns {
			m.data = append(m.data, element(i, j))
		}
	}
	return m
}

func read(a mat.Matrix) matrix {
	rows, columns := a.Dims()
	return build(rows, columns, a.At)
}

func column(x []float64) matrix { return matrix{len(x), 1, x} }

// readVector takes a row for a column too.
func readVector(v mat.Vector) matrix { return column(read(v).data) }

func unitDiagonal(n int) *mat.DiagDense { return mat.NewDiagDense(n, slices.Repeat([]float64{1}, n)) }

func (m matrix) at(i, j int) float64 { return m.data[i*m.columns+j] }

func (m matrix) transpose() matrix {
	return build(m.columns, m.rows, func(i, j int) float64 { return m.at(j, i) })
}

func (m matrix) order() int {
	need(m.rows == m.columns)
	return m.rows
}

func (m matrix) diagonal() []float64 {
	return build(m.order(), 1, func(i, _ int) float64 { return m.at(i, i) }).data
}

func (m matrix) with(other matrix, f func(a, b float64) float64) matrix {
	need(m.rows == other.rows)
	return matrix{m.rows, m.columns, pairs(m.data, other.data, f)}
}

func (t *Trace) times(c float64, m matrix) matrix {
	return matrix{m.rows, m.columns, t.scaled(c, m.data)}
}

func (t *Trace) product(a, b matrix) matrix {
	need(a.columns == b.rows)
	return matrix{a.rows, b.columns, t.Product(a.data, b.data, a.rows, a.columns, b.columns)}
}

// outer returns c a b'.
func (t *Trace) outer(c float64, a, b matrix) matrix { return t.times(c, t.product(a, b.transpose())) }

// fill sets each element of dst that it stores.
func (m matrix) fill(dst mat.Matrix, isStored func(i, j int) bool, set func(i, j int, x float64)) {
	rows, columns := dst.Dims()
	need(rows == m.rows && columns == m.columns)
	for i := range rows {
		for j := range columns {
			if isStored(i, j) {
				set(i, j, m.at(i, j))
			}
		}
	}
}

func anywhere(_, _ int) bool { return true }

func (m matrix) toDense(dst *mat.Dense) {
	if dst.IsEmpty() {
		dst.ReuseAs(m.rows, m.columns)
	}
	m.fill(dst, anywhere, dst.Set)
}

func (m matrix) toVector(dst *mat.VecDense) {
	if dst.IsEmpty() {
		dst.ReuseAsVec(m.rows)
	}
	m.fill(dst, anywhere, func(i, _ int, x float64) { dst.SetVec(i, x) })
}

func (m matrix) toSymmetric(dst *mat.SymDense) {
	if dst.IsEmpty() {
		dst.ReuseAsSym(m.rows)
	}
	m.fill(dst, func(i, j int) bool { return i <= j }, dst.SetSym)
}

func (m matrix) toTriangular(dst *mat.TriDense, like mat.Triangular) {
	_, kind := like.Triangle()
	if dst.IsEmpty() {
		dst.ReuseAsTri(m.rows, kind)
	}
	m.fill(dst, func(i, j int) bool { return i == j || i < j == (kind == mat.Upper) }, dst.SetTri)
}
