package dense

import (
	"math"

	"github.com/ergodic/ergodic/samplers/internal/vec"
)

// A QR finds the triangular factor of a tall matrix from its rows, and holds only some of them at a time.
type QR struct {
	columns, height int
	rows            int       // in use
	data            []float64 // by columns
}

// NewQR makes room to factorise a matrix of that size.
func NewQR(rows, columns int) *QR {
	height := min(rows, 4*columns+128)
	return &QR{columns: columns, height: height, data: make([]float64, height*columns)}
}

// Add takes the next row.
func (q *QR) Add(row []float64) {
	if q.rows == q.height {
		q.reflect()
	}
	for j, v := range row {
		q.data[j*q.height+q.rows] = v
	}
	q.rows++
}

// reflect makes the rows triangular by Householder reflections, and drops those that become zero.
// A column that the earlier ones give to within rounding error adds no row.
func (q *QR) reflect() {
	rank := 0
	for j := range q.columns {
		column := q.data[j*q.height:][:q.rows]
		v := column[rank:]
		norm := math.Sqrt(vec.Dot(v, v))
		if norm <= 4e-15*math.Sqrt(vec.Dot(column[:rank], column)) {
			clear(v)
			continue
		}
		pivot := -math.Copysign(norm, v[0])
		v[0] -= pivot
		for k := j + 1; k < q.columns; k++ {
			other := q.data[k*q.height+rank:]
			vec.AddScaled(other, vec.Dot(v, other)/(pivot*v[0]), v)
		}
		clear(v)
		v[0] = pivot
		rank++
	}
	q.rows = rank
}

// Factor returns the rows of R, which are as many as the matrix's rank.
func (q *QR) Factor() [][]float64 {
	q.reflect()
	factor := make([][]float64, q.rows)
	for i := range factor {
		factor[i] = make([]float64, q.columns)
		for j := range q.columns {
			factor[i][j] = q.data[j*q.height+i]
		}
	}
	return factor
}
