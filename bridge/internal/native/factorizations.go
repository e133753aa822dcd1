package native

import (
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distmv"
)

func squareIf(wanted bool, n int) {
	if wanted {
		square(n)
	}
}

// factors reserves the LU, QR or LQ factors of a. The last include a square Q.
func factors(a mat.Matrix) {
	r, c := a.Dims()
	matrix(max(r, c), c)
}

// system reserves what it takes to solve with a, which is nothing if it has a solver of its own.
func system(a mat.Matrix) {
	inner := a
	if transposed, ok := a.(mat.Untransposer); ok {
		inner = transposed.Untranspose()
	}
	if _, solves := inner.(mat.SolveToer); !solves {
		factors(a)
	}
}

// factorizations returns the stand-ins for what factorizes a matrix.
func factorizations() map[string]Maker {
	return map[string]Maker{
		method("Dense", "Solve"): Func(func(m *mat.Dense, a, b mat.Matrix) error {
			system(a)
			if m.IsEmpty() {
				matrix(columns(a), columns(b))
			}
			return m.Solve(a, b)
		}),
		method("VecDense", "SolveVec"): Func(func(m *mat.VecDense, a mat.Matrix, b mat.Vector) error {
			system(a)
			return m.SolveVec(a, b)
		}),
		gonum + "mat.Det": Func(func(a mat.Matrix) float64 {
			dense(a)
			return mat.Det(a)
		}),
		gonum + "mat.LogDet": Func(func(a mat.Matrix) (float64, float64) {
			dense(a)
			return mat.LogDet(a)
		}),
		gonum + "mat.Cond": Func(func(a mat.Matrix, norm float64) float64 {
			factors(a)
			return mat.Cond(a, norm)
		}),
		method("Cholesky", "Factorize"): Func(func(m *mat.Cholesky, a mat.Symmetric) bool {
			dense(a)
			return m.Factorize(a)
		}),
		method("PivotedCholesky", "Factorize"): Func(func(m *mat.PivotedCholesky, a mat.Symmetric, tolerance float64) bool {
			dense(a)
			return m.Factorize(a, tolerance)
		}),
		method("EigenSym", "Factorize"): Func(func(m *mat.EigenSym, a mat.Symmetric, vectors bool) bool {
			dense(a)
			return m.Factorize(a, vectors)
		}),
		method("Eigen", "Factorize"): Func(func(m *mat.Eigen, a mat.Matrix, kind mat.EigenKind) bool {
			dense(a)
			return m.Factorize(a, kind)
		}),
		method("LU", "Factorize"): Func(func(m *mat.LU, a mat.Matrix) {
			dense(a)
			m.Factorize(a)
		}),
		method("QR", "Factorize"): Func(func(m *mat.QR, a mat.Matrix) {
			dense(a)
			m.Factorize(a)
		}),
		method("QR", "QTo"): Func(func(m *mat.QR, dst *mat.Dense) {
			square(rows(m))
			m.QTo(dst)
		}),
		method("LQ", "Factorize"): Func(func(m *mat.LQ, a mat.Matrix) {
			factors(a)
			m.Factorize(a)
		}),
		method("SVD", "Factorize"): Func(func(m *mat.SVD, a mat.Matrix, kind mat.SVDKind) bool {
			dense(a)
			squareIf(kind&mat.SVDFullU != 0, rows(a))
			squareIf(kind&mat.SVDFullV != 0, columns(a))
			return m.Factorize(a, kind)
		}),
		method("GSVD", "Factorize"): Func(func(m *mat.GSVD, a, b mat.Matrix, kind mat.GSVDKind) bool {
			squareIf(kind&mat.GSVDU != 0, rows(a))
			squareIf(kind&mat.GSVDV != 0, rows(b))
			squareIf(kind&mat.GSVDQ != 0, columns(a))
			return m.Factorize(a, b, kind)
		}),
		gonum + "stat/distmv.NewNormal": Func(func(mu []float64, sigma mat.Symmetric, source rand.Source) (*distmv.Normal, bool) {
			dense(sigma)
			return distmv.NewNormal(mu, sigma, source)
		}),
	}
}
