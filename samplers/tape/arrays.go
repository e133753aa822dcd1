package tape

import (
	"math"
	"slices"

	"github.com/ergodic/ergodic/samplers/tape/internal/dense"
)

// Sum returns the sum of x.
func (g *Graph) Sum(x []float64) float64 {
	sum := 0.0
	for _, v := range x {
		sum = g.Add(sum, v)
	}
	return sum
}

// Dot returns the sum of x[i] y[i]. It panics if the lengths differ.
func (g *Graph) Dot(x, y []float64) float64 {
	checkSize(y, len(x), 1)
	sum := 0.0
	for i, v := range x {
		sum = g.Add(sum, g.Mul(v, y[i]))
	}
	return sum
}

// LogSumExp returns the log of the sum of exp(x[i]), which is -Inf if x is empty.
func (g *Graph) LogSumExp(x []float64) float64 {
	switch n := len(x); {
	case n == 0:
		return math.Inf(-1)
	case n == 1:
		return x[0]
	case n <= mostAdded:
		return g.Apply(LogAddExp, g.LogSumExp(x[:n/2]), g.LogSumExp(x[n/2:]))
	}
	shift, sum := g.Apply(opShift, g.maximum(x)), 0.0
	for _, v := range x {
		sum = g.Add(sum, g.Apply(Exp, g.Sub(v, shift)))
	}
	return g.Add(g.Apply(Log, sum), shift)
}

// maximum compares by halves, so that the replay can make many comparisons at once.
func (g *Graph) maximum(x []float64) float64 {
	if len(x) == 1 {
		return x[0]
	}
	return g.Apply(Max, g.maximum(x[:len(x)/2]), g.maximum(x[len(x)/2:]))
}

// Up to this order, matrices are recorded as scalars, so that the replay can treat many of them at once.
const tinyOrder = 4

// Product returns the product of a rows × inner matrix and an inner × columns matrix.
// Here and below, matrices lie by rows, and a slice of the wrong length causes a panic.
func (g *Graph) Product(a, b []float64, rows, inner, columns int) []float64 {
	checkSize(a, rows, inner)
	checkSize(b, inner, columns)
	// With one side constant the product is linear, which the compiler turns to account.
	linear := !slices.ContainsFunc(a, IsHandle) || !slices.ContainsFunc(b, IsHandle)
	few := min(rows, columns) <= tinyOrder
	tiny := rows*inner*columns <= tinyOrder*tinyOrder*tinyOrder || inner == 1
	if byScalars := tiny || linear && few; !byScalars {
		return g.block(dense.Product{Rows: rows, Inner: inner, Columns: columns}, slices.Concat(a, b))
	}
	product, byColumns := make([]float64, rows*columns), transpose(b, inner, columns)
	for i := range rows {
		for j := range columns {
			product[i*columns+j] = g.Dot(a[i*inner:][:inner], byColumns[j*inner:][:inner])
		}
	}
	return product
}

// Cholesky returns the factor L of a = LL', with zeros above its diagonal, and the condition that a is positive
// definite. It reads only the lower triangle of a. Where the condition fails, L means nothing.
func (g *Graph) Cholesky(a []float64, n int) (lower []float64, ok float64) {
	checkSize(a, n, n)
	lower = make([]float64, n*n)
	if n > tinyOrder {
		packed := g.block(dense.Cholesky{N: n}, packLower(a, n))
		for j := range n {
			for i := j; i < n; i++ {
				lower[i*n+j], packed = packed[0], packed[1:]
			}
		}
		return lower, packed[0]
	}
	ok = 1
	for i := range n {
		for j := range i + 1 {
			rest := g.Sub(a[i*n+j], g.Dot(lower[i*n:][:j], lower[j*n:][:j]))
			if j < i {
				lower[i*n+j] = g.Div(rest, lower[j*n+j])
				continue
			}
			ok = g.Apply(And, ok, g.Apply(Less, 0, rest))
			lower[i*n+i] = g.Apply(Sqrt, rest)
		}
	}
	return lower, ok
}

// SolveLower returns L⁻¹b or, if transposed, L'⁻¹b, where L is the lower triangle of lower, and b is n × columns.
func (g *Graph) SolveLower(lower, b []float64, n, columns int, transposed bool) []float64 {
	checkSize(lower, n, n)
	checkSize(b, n, columns)
	if !g.solvesByScalars(lower, n, columns) {
		operands := append(packLower(lower, n), transpose(b, n, columns)...)
		x := g.block(dense.SolveLower{N: n, Columns: columns, Transposed: transposed}, operands)
		return transpose(x, columns, n)
	}
	x := slices.Clone(b)
	// The transposed system is a lower one too, when it is read from the end.
	place := func(i int) int { return i }
	if transposed {
		place = func(i int) int { return n - 1 - i }
	}
	for k := range columns {
		for step := range n {
			i := place(step)
			rest := x[i*columns+k]
			for earlier := range step {
				j := place(earlier)
				rest = g.Sub(rest, g.Mul(lower[max(i, j)*n+min(i, j)], x[j*columns+k]))
			}
			x[i*columns+k] = g.Div(rest, lower[i*n+i])
		}
	}
	return x
}

// solvesByScalars reports whether a triangular system is tiny, or is one of many with the same small matrix,
// as in a multivariate density for each datum.
func (g *Graph) solvesByScalars(lower []float64, n, columns int) bool {
	const largest = 24
	if n <= tinyOrder || n > largest {
		return n <= tinyOrder
	}
	if g.solved == nil {
		g.solved = make(map[uint64]int)
	}
	corner := math.Float64bits(lower[n*n-1])
	g.solved[corner] += columns
	return g.solved[corner] > n
}

// Solve returns a⁻¹b, where b is n × columns. The pivots are chosen afresh at each point.
func (g *Graph) Solve(a, b []float64, n, columns int) []float64 {
	checkSize(a, n, n)
	checkSize(b, n, columns)
	operands := slices.Concat(a, transpose(b, n, columns))
	return transpose(g.block(dense.Solve{N: n, Columns: columns}, operands), columns, n)
}

// LogDet returns the log of the absolute value of a's determinant, and its sign, which is 1 or -1.
func (g *Graph) LogDet(a []float64, n int) (logAbs, sign float64) {
	checkSize(a, n, n)
	out := g.block(dense.LogDet{N: n}, a)
	return out[0], out[1]
}

// block records a matrix operation as one node, followed by a node for each of its outputs.
func (g *Graph) block(b dense.Block, operands []float64) []float64 {
	_, outputs, workspace := b.Sizes()
	out, work := make([]float64, outputs), make([]float64, workspace)
	if !slices.ContainsFunc(operands, IsHandle) {
		b.Forward(out, operands, work)
		return out
	}
	// The operands count against the limit, since they take as much room as nodes do.
	g.limit -= int32(min(len(operands), int(g.limit)))
	if g.size >= g.limit {
		g.fail(ErrTooLarge)
	}
	refs, in := make([]ref, len(operands)), make([]float64, len(operands))
	for i, x := range operands {
		refs[i], in[i] = g.operand(x)
	}
	node := g.size
	if g.record(opBlock, ref(len(g.blocks)), 0, 0); g.err == nil {
		g.blocks = append(g.blocks, recordedBlock{b, refs})
		b.Forward(out, in, work)
	}
	for i, v := range out {
		out[i] = g.record(opOutput, node, ref(i), v)
	}
	return out
}

func checkSize(a []float64, rows, columns int) {
	if rows < 0 || columns < 0 || len(a) != rows*columns {
		panic("tape: a slice's length does not match its dimensions")
	}
}

func transpose(a []float64, rows, columns int) []float64 {
	t := make([]float64, len(a))
	for i := range rows {
		for j := range columns {
			t[j*rows+i] = a[i*columns+j]
		}
	}
	return t
}

// packLower returns the lower triangle of a, by columns.
func packLower(a []float64, n int) []float64 {
	packed := make([]float64, 0, dense.Triangle(n))
	for j := range n {
		for i := j; i < n; i++ {
			packed = append(packed, a[i*n+j])
		}
	}
	return packed
}
