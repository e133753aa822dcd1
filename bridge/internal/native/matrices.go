package native

import (
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
)

func method(receiver, name string) string { return "(*" + gonum + "mat." + receiver + ")." + name }

// matrix reserves r by c numbers.
func matrix(r, c int) {
	const surelySmall = 1 << 10
	if r > surelySmall || c > surelySmall {
		reserve(times(r, c), wordSize)
	}
}

func square(n int) { matrix(n, n) }

// dense reserves a copy of a, which may itself be diagonal or banded, and take little room.
func dense(a mat.Matrix) { matrix(a.Dims()) }

// like reserves a result with the size of a, unless the receiver has its memory.
func like(receiver interface{ IsEmpty() bool }, a mat.Matrix) {
	if receiver.IsEmpty() {
		dense(a)
	}
}

func rows(a mat.Matrix) int {
	r, _ := a.Dims()
	return r
}

func columns(a mat.Matrix) int {
	_, c := a.Dims()
	return c
}

type growable interface {
	Dims() (r, c int)
	Caps() (r, c int)
}

// grow reserves m with more rows and columns, whose elements have the given number of words.
func grow(m growable, moreRows, moreColumns, words int) {
	r, c := m.Dims()
	r += moreRows
	c += moreColumns
	if mostRows, mostColumns := m.Caps(); r > mostRows || c > mostColumns {
		matrix(max(r, mostRows), times(max(c, mostColumns), words))
	}
}

// constructors returns the stand-ins for what makes a matrix of a given size.
func constructors() map[string]Maker {
	return map[string]Maker{
		gonum + "mat.NewDense": Func(func(r, c int, data []float64) *mat.Dense {
			if data == nil {
				matrix(r, c)
			}
			return mat.NewDense(r, c, data)
		}),
		gonum + "mat.NewCDense": Func(func(r, c int, data []complex128) *mat.CDense {
			if data == nil {
				matrix(r, times(c, 2))
			}
			return mat.NewCDense(r, c, data)
		}),
		gonum + "mat.NewVecDense": Func(func(n int, data []float64) *mat.VecDense {
			if data == nil {
				matrix(n, 1)
			}
			return mat.NewVecDense(n, data)
		}),
		gonum + "mat.NewDiagDense": Func(func(n int, data []float64) *mat.DiagDense {
			if data == nil {
				matrix(n, 1)
			}
			return mat.NewDiagDense(n, data)
		}),
		gonum + "mat.NewDiagonalRect": Func(func(r, c int, data []float64) *mat.BandDense {
			if data == nil {
				matrix(min(r, c), 1)
			}
			return mat.NewDiagonalRect(r, c, data)
		}),
		gonum + "mat.NewSymDense": Func(func(n int, data []float64) *mat.SymDense {
			if data == nil {
				square(n)
			}
			return mat.NewSymDense(n, data)
		}),
		gonum + "mat.NewTriDense": Func(func(n int, kind mat.TriKind, data []float64) *mat.TriDense {
			if data == nil {
				square(n)
			}
			return mat.NewTriDense(n, kind, data)
		}),
		gonum + "mat.NewBandDense": Func(func(r, c, kl, ku int, data []float64) *mat.BandDense {
			if data == nil {
				matrix(min(r, c+kl), kl+ku+1)
			}
			return mat.NewBandDense(r, c, kl, ku, data)
		}),
		gonum + "mat.NewSymBandDense": Func(func(n, k int, data []float64) *mat.SymBandDense {
			if data == nil {
				matrix(n, k+1)
			}
			return mat.NewSymBandDense(n, k, data)
		}),
		gonum + "mat.NewTriBandDense": Func(func(n, k int, kind mat.TriKind, data []float64) *mat.TriBandDense {
			if data == nil {
				matrix(n, k+1)
			}
			return mat.NewTriBandDense(n, k, kind, data)
		}),
		gonum + "mat.NewTridiag": Func(func(n int, dl, data, du []float64) *mat.Tridiag {
			if data == nil {
				matrix(n, 3)
			}
			return mat.NewTridiag(n, dl, data, du)
		}),
		gonum + "mat.DenseCopyOf": Func(func(a mat.Matrix) *mat.Dense {
			dense(a)
			return mat.DenseCopyOf(a)
		}),
		gonum + "mat.VecDenseCopyOf": Func(func(a mat.Vector) *mat.VecDense {
			dense(a)
			return mat.VecDenseCopyOf(a)
		}),
		method("Dense", "ReuseAs"): Func(func(m *mat.Dense, r, c int) {
			matrix(r, c)
			m.ReuseAs(r, c)
		}),
		method("CDense", "ReuseAs"): Func(func(m *mat.CDense, r, c int) {
			matrix(r, times(c, 2))
			m.ReuseAs(r, c)
		}),
		method("VecDense", "ReuseAsVec"): Func(func(m *mat.VecDense, n int) {
			matrix(n, 1)
			m.ReuseAsVec(n)
		}),
		method("SymDense", "ReuseAsSym"): Func(func(m *mat.SymDense, n int) {
			square(n)
			m.ReuseAsSym(n)
		}),
		method("TriDense", "ReuseAsTri"): Func(func(m *mat.TriDense, n int, kind mat.TriKind) {
			square(n)
			m.ReuseAsTri(n, kind)
		}),
		method("Dense", "Grow"): Func(func(m *mat.Dense, r, c int) mat.Matrix {
			grow(m, r, c, 1)
			return m.Grow(r, c)
		}),
		method("CDense", "Grow"): Func(func(m *mat.CDense, r, c int) mat.CMatrix {
			grow(m, r, c, 2)
			return m.Grow(r, c)
		}),
		method("SymDense", "GrowSym"): Func(func(m *mat.SymDense, n int) mat.Symmetric {
			grow(m, n, n, 1)
			return m.GrowSym(n)
		}),
		method("Dense", "CloneFrom"): Func(func(m *mat.Dense, a mat.Matrix) {
			dense(a)
			m.CloneFrom(a)
		}),
		method("Dense", "Permutation"): Func(func(m *mat.Dense, n int, p []int) {
			if m.IsEmpty() {
				square(n)
			}
			m.Permutation(n, p)
		}),
	}
}

// arithmetic returns the stand-ins for the operations whose results may be far larger than their operands.
func arithmetic() map[string]Maker {
	return map[string]Maker{
		method("Dense", "Mul"): Func(func(m *mat.Dense, a, b mat.Matrix) {
			if m.IsEmpty() {
				matrix(rows(a), columns(b))
			}
			m.Mul(a, b)
		}),
		method("Dense", "Product"): Func(func(m *mat.Dense, factors []mat.Matrix) {
			if m.IsEmpty() && len(factors) > 0 {
				matrix(rows(factors[0]), columns(factors[len(factors)-1]))
			}
			m.Product(factors...)
		}),
		method("Dense", "Kronecker"): Func(func(m *mat.Dense, a, b mat.Matrix) {
			if m.IsEmpty() {
				matrix(times(rows(a), rows(b)), times(columns(a), columns(b)))
			}
			m.Kronecker(a, b)
		}),
		method("Dense", "Stack"): Func(func(m *mat.Dense, a, b mat.Matrix) {
			if m.IsEmpty() {
				matrix(rows(a)+rows(b), columns(a))
			}
			m.Stack(a, b)
		}),
		method("Dense", "Augment"): Func(func(m *mat.Dense, a, b mat.Matrix) {
			if m.IsEmpty() {
				matrix(rows(a), columns(a)+columns(b))
			}
			m.Augment(a, b)
		}),
		method("Dense", "Outer"): Func(func(m *mat.Dense, alpha float64, x, y mat.Vector) {
			if m.IsEmpty() {
				matrix(x.Len(), y.Len())
			}
			m.Outer(alpha, x, y)
		}),
		method("Dense", "RankOne"): Func(func(m *mat.Dense, a mat.Matrix, alpha float64, x, y mat.Vector) {
			like(m, a)
			m.RankOne(a, alpha, x, y)
		}),
		method("Dense", "Scale"): Func(func(m *mat.Dense, f float64, a mat.Matrix) {
			like(m, a)
			m.Scale(f, a)
		}),
		method("Dense", "Apply"): Func(func(m *mat.Dense, f func(i, j int, v float64) float64, a mat.Matrix) {
			like(m, a)
			m.Apply(f, a)
		}),
		method("Dense", "Inverse"): Func(func(m *mat.Dense, a mat.Matrix) error {
			like(m, a)
			return m.Inverse(a)
		}),
		method("Dense", "Exp"): Func(func(m *mat.Dense, a mat.Matrix) {
			like(m, a)
			m.Exp(a)
		}),
		method("Dense", "Pow"): Func(func(m *mat.Dense, a mat.Matrix, n int) {
			like(m, a)
			m.Pow(a, n)
		}),
		method("Dense", "Add"): Func(func(m *mat.Dense, a, b mat.Matrix) {
			like(m, a)
			m.Add(a, b)
		}),
		method("Dense", "Sub"): Func(func(m *mat.Dense, a, b mat.Matrix) {
			like(m, a)
			m.Sub(a, b)
		}),
		method("Dense", "MulElem"): Func(func(m *mat.Dense, a, b mat.Matrix) {
			like(m, a)
			m.MulElem(a, b)
		}),
		method("Dense", "DivElem"): Func(func(m *mat.Dense, a, b mat.Matrix) {
			like(m, a)
			m.DivElem(a, b)
		}),
		method("SymDense", "SymOuterK"): Func(func(m *mat.SymDense, alpha float64, x mat.Matrix) {
			if m.IsEmpty() {
				square(rows(x))
			}
			m.SymOuterK(alpha, x)
		}),
		method("SymDense", "SubsetSym"): Func(func(m *mat.SymDense, a mat.Symmetric, set []int) {
			if m.IsEmpty() {
				square(len(set))
			}
			m.SubsetSym(a, set)
		}),
		method("SymDense", "AddSym"): Func(func(m *mat.SymDense, a, b mat.Symmetric) {
			like(m, a)
			m.AddSym(a, b)
		}),
		method("SymDense", "ScaleSym"): Func(func(m *mat.SymDense, f float64, a mat.Symmetric) {
			like(m, a)
			m.ScaleSym(f, a)
		}),
		method("SymDense", "SymRankOne"): Func(func(m *mat.SymDense, a mat.Symmetric, alpha float64, x mat.Vector) {
			like(m, a)
			m.SymRankOne(a, alpha, x)
		}),
		method("SymDense", "SymRankK"): Func(func(m *mat.SymDense, a mat.Symmetric, alpha float64, x mat.Matrix) {
			like(m, a)
			m.SymRankK(a, alpha, x)
		}),
		method("SymDense", "RankTwo"): Func(func(m *mat.SymDense, a mat.Symmetric, alpha float64, x, y mat.Vector) {
			like(m, a)
			m.RankTwo(a, alpha, x, y)
		}),
		method("SymDense", "PowPSD"): Func(func(m *mat.SymDense, a mat.Symmetric, power float64) error {
			dense(a)
			return m.PowPSD(a, power)
		}),
		method("TriDense", "InverseTri"): Func(func(m *mat.TriDense, a mat.Triangular) error {
			like(m, a)
			return m.InverseTri(a)
		}),
		method("TriDense", "MulTri"): Func(func(m *mat.TriDense, a, b mat.Triangular) {
			like(m, a)
			m.MulTri(a, b)
		}),
		method("TriDense", "ScaleTri"): Func(func(m *mat.TriDense, f float64, a mat.Triangular) {
			like(m, a)
			m.ScaleTri(f, a)
		}),
		gonum + "stat.CovarianceMatrix": Func(func(dst *mat.SymDense, x mat.Matrix, weights []float64) {
			if dst.IsEmpty() {
				square(columns(x))
			}
			stat.CovarianceMatrix(dst, x, weights)
		}),
		gonum + "stat.CorrelationMatrix": Func(func(dst *mat.SymDense, x mat.Matrix, weights []float64) {
			if dst.IsEmpty() {
				square(columns(x))
			}
			stat.CorrelationMatrix(dst, x, weights)
		}),
	}
}
