package vec

import "unsafe"

const (
	// panelRows of every column lie together, so that a product reads memory in order.
	panelRows = 128
	// A tile of X'WX is as large as the sixteen registers allow.
	tileRows, tileColumns = 3, 4
)

// A Matrix is laid out for products with it when it has many rows. Several
// goroutines may use it at once, so long as none calls Set.
type Matrix struct {
	rows, columns int
	// data holds panels of panelRows rows, each by columns. The last is padded with zeros.
	data []float64
}

// NewMatrix returns a matrix of zeros.
func NewMatrix(rows, columns int) *Matrix {
	panels := (rows + panelRows - 1) / panelRows
	// The spare columns let a tile overhang the last panel.
	size := (panels*columns + tileColumns) * panelRows
	data := make([]float64, size+7)
	toCacheLine := int(-uintptr(unsafe.Pointer(&data[0])) % 64 / 8)
	return &Matrix{rows: rows, columns: columns, data: data[toCacheLine:][:size]}
}

// Dims returns the size of the matrix.
func (m *Matrix) Dims() (rows, columns int) { return m.rows, m.columns }

func (m *Matrix) index(i, j int) int {
	if uint(i) >= uint(m.rows) || uint(j) >= uint(m.columns) {
		panic("vec: index out of range")
	}
	return (i&^(panelRows-1))*m.columns + j*panelRows + i&(panelRows-1)
}

// At returns the entry in row i and column j.
func (m *Matrix) At(i, j int) float64 { return m.data[m.index(i, j)] }

// Set changes the entry in row i and column j.
func (m *Matrix) Set(i, j int, value float64) { m.data[m.index(i, j)] = value }

// BlockRows is a number of rows that stay in the cache between several products.
const BlockRows = 8 * panelRows

// Block returns a view of up to BlockRows rows, from a multiple of that on.
func (m *Matrix) Block(from int) Matrix {
	if from%BlockRows != 0 || from >= m.rows {
		panic("vec: no block starts at this row")
	}
	return Matrix{rows: min(BlockRows, m.rows-from), columns: m.columns, data: m.data[from*m.columns:]}
}

// Row copies row i to dst, and returns it.
func (m *Matrix) Row(dst []float64, i int) []float64 {
	dst = dst[:m.columns]
	for j := range dst {
		dst[j] = m.At(i, j)
	}
	return dst
}

// column returns the stretch of column j in the panel that starts at row from.
func (m *Matrix) column(from, j int) []float64 {
	return m.data[from*m.columns+j*panelRows:][:min(panelRows, m.rows-from)]
}

// MulVec sets dst to Xv + offset. The offset may be nil. Neither it nor v may be dst.
func (m *Matrix) MulVec(dst, v, offset []float64) {
	const strip = 32 // the rows that the kernel takes at a time
	dst, v = dst[:m.rows], v[:m.columns]
	if !accelerated || m.columns == 0 {
		clear(dst[copy(dst, offset):])
		for from := 0; from < m.rows; from += panelRows {
			for j, a := range v {
				AddScaled(dst[from:], a, m.column(from, j))
			}
		}
		return
	}
	whole := m.rows &^ (strip - 1)
	if whole > 0 {
		mulVecKernel(&dst[0], &m.data[0], &v[0], whole, m.columns)
	}
	if whole < m.rows {
		var rest [strip]float64
		mulVecKernel(&rest[0], &m.data[m.index(whole, 0)], &v[0], strip, m.columns)
		copy(dst[whole:], rest[:])
	}
	AddScaled(dst, 1, offset)
}

// Together is the number of vectors that MulVecs takes.
const Together = 3

// MulVecs is MulVec of a Block with several vectors, which lie end to end. It reads
// the matrix once for all of them.
func (m *Matrix) MulVecs(dst *[Together][BlockRows]float64, vectors, offset []float64) {
	vectors = vectors[:Together*m.columns]
	if !accelerated || m.columns == 0 || m.rows == 0 {
		for k := range dst {
			m.MulVec(dst[k][:], vectors[k*m.columns:], offset)
		}
		return
	}
	mulVecsKernel(&dst[0][0], &m.data[0], &vectors[0], len(dst[0][:m.rows]), m.columns)
	for k := range dst {
		AddScaled(dst[k][:], 1, offset)
	}
}

// MulTransVec sets dst to X'v.
func (m *Matrix) MulTransVec(dst, v []float64) {
	dst, v = dst[:m.columns], v[:m.rows]
	clear(dst)
	for from := 0; from < m.rows; from += panelRows {
		for j := range dst {
			dst[j] += Dot(m.column(from, j), v[from:])
		}
	}
}

// Gram sets dst, which is square and by rows, to X' diag(w) X.
func (m *Matrix) Gram(dst, w []float64) {
	p := m.columns
	dst, w = dst[:p*p], w[:m.rows]
	clear(dst)
	var weights [panelRows]float64
	var weighted [tileRows * panelRows]float64
	var tile [tileRows * tileColumns]float64
	for from := 0; from < m.rows; from += panelRows {
		height := copy(weights[:], w[from:])
		clear(weights[height:])
		panel := m.data[from*p:]
		if !accelerated {
			for j := range p {
				for i, x := range m.column(from, j) {
					weighted[i] = weights[i] * x
				}
				for k := range j + 1 {
					dst[j*p+k] += Dot(m.column(from, k), weighted[:])
				}
			}
			continue
		}
		height = (height + 3) &^ 3
		for j := 0; j < p; j += tileRows {
			weighKernel(&weighted[0], &panel[j*panelRows], &weights[0], height)
			end := min(j+tileRows, p)
			for k := 0; k < end; k += tileColumns {
				left, right := &weighted[0], &panel[k*panelRows]
				if end == j+tileRows && k+tileColumns <= p {
					tileKernel(&dst[j*p+k], p, left, right, height)
					continue
				}
				clear(tile[:])
				tileKernel(&tile[0], tileColumns, left, right, height)
				for a := j; a < end; a++ {
					for b := k; b < min(k+tileColumns, p); b++ {
						dst[a*p+b] += tile[(a-j)*tileColumns+b-k]
					}
				}
			}
		}
	}
	for j := range p {
		for k := range j {
			dst[k*p+j] = dst[j*p+k]
		}
	}
}
