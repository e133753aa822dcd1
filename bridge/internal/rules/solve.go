package rules

import (
	"maps"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/ergodic/ergodic/samplers/tape"
)

// solveRules returns those of factorisations, solutions and determinants.
func solveRules() table {
	rules := within(matPrefix, table{
		"LogDet": formula(func(t *Trace, a mat.Matrix) (float64, float64) { return t.logDet(read(a)) }),
		"Det":    formula(func(t *Trace, a mat.Matrix) float64 { return t.det(read(a)) }),
	})
	maps.Copy(rules, within("(*"+matPrefix, table{
		"Dense).Solve": formula(func(t *Trace, m *mat.Dense, a, b mat.Matrix) error {
			t.solve(a, read(b)).toDense(m)
			return nil
		}, 0),
		"Dense).Inverse": formula(func(t *Trace, m *mat.Dense, a mat.Matrix) error {
			t.inverse(a).toDense(m)
			return nil
		}, 0),
		"VecDense).SolveVec": formula(func(t *Trace, v *mat.VecDense, a mat.Matrix, b mat.Vector) error {
			t.solve(a, read(b)).toVector(v)
			return nil
		}, 0),
		"TriDense).InverseTri": formula(func(t *Trace, m *mat.TriDense, a mat.Triangular) error {
			t.inverse(a).toTriangular(m, a)
			return nil
		}, 0),
		"TriDense).SolveTo": formula(func(t *Trace, a *mat.TriDense, m *mat.Dense, isTransposed bool, b mat.Matrix) error {
			t.solve(oriented(a, isTransposed), read(b)).toDense(m)
			return nil
		}, 1),
	}))
	maps.Copy(rules, choleskyRules())
	maps.Copy(rules, luRules())
	return rules
}

func oriented(a mat.Matrix, isTransposed bool) mat.Matrix {
	if isTransposed {
		return a.T()
	}
	return a
}

func (t *Trace) logDet(a matrix) (logAbs, sign float64) { return t.LogDet(a.data, a.order()) }

func (t *Trace) det(a matrix) float64 {
	logAbs, sign := t.logDet(a)
	return t.Mul(t.exp(logAbs), sign)
}

// worstCondition limits a lower bound on the condition number. From 1e16 on, gonum returns an error with a solution,
// which the function may act on, and a formula does not give.
const worstCondition = 1e13

func (t *Trace) expectWithin(bound, limit float64) {
	if !t.Expect(t.atMost(bound, limit)) {
		t.Refuse("is given a matrix that is nearly singular")
	}
}

// expectConditioned judges LL' by the spread of L's diagonal.
func (t *Trace) expectConditioned(l matrix) {
	squares := each(l.diagonal(), t.square)
	t.expectWithin(maximum(t, squares), t.Mul(worstCondition, minimum(t, squares)))
}

func (t *Trace) inverse(a mat.Matrix) matrix { return t.solve(a, read(unitDiagonal(read(a).order()))) }

// solve returns A⁻¹B, or the least-squares or least-norm solution if A is not square.
func (t *Trace) solve(left mat.Matrix, b matrix) matrix {
	a := read(left)
	need(a.rows == b.rows)
	switch {
	case a.rows > a.columns:
		return t.solveSquare(t.product(a.transpose(), a), t.product(a.transpose(), b))
	case a.rows < a.columns:
		return t.product(a.transpose(), t.solveSquare(t.product(a, a.transpose()), b))
	}
	return t.solveSquare(a, b)
}

func (t *Trace) solveSquare(a, b matrix) matrix {
	x := b
	switch n := a.order(); {
	case a.isLower():
		x.data = t.SolveLower(a.data, b.data, n, b.columns, false)
	case a.transpose().isLower():
		x.data = t.SolveLower(a.transpose().data, b.data, n, b.columns, true)
	default:
		x.data = t.Solve(a.data, b.data, n, b.columns)
	}
	// The condition number is at least |A| |X| / |B|.
	size := func(m matrix) float64 { return t.Dot(m.data, m.data) }
	t.expectWithin(t.Mul(size(a), size(x)), t.Mul(worstCondition*worstCondition, size(b)))
	return x
}

func (m matrix) isLower() bool {
	for i := range m.rows {
		if slices.ContainsFunc(m.data[i*m.columns+i+1:(i+1)*m.columns], func(x float64) bool { return x != 0 }) {
			return false
		}
	}
	return true
}

func choleskyRules() table {
	return methods("Cholesky", table{
		"Factorize": formula(factorize, 0),
		"SetFromU": formula(func(_ *Trace, c *mat.Cholesky, u mat.Triangular) {
			_, kind := u.Triangle()
			need(kind == mat.Upper)
			setLower(c, read(u).transpose())
		}, 0),
		"Scale": formula(func(t *Trace, c *mat.Cholesky, factor float64, original *mat.Cholesky) {
			setLower(c, t.times(t.sqrt(factor), lowerOf(original)))
		}, 0),
		"LogDet": formula(choleskyLogDet),
		"Det":    formula(func(t *Trace, c *mat.Cholesky) float64 { return t.exp(choleskyLogDet(t, c)) }),
		"At": formula(func(t *Trace, c *mat.Cholesky, i, j int) float64 {
			return t.Dot(mat.Col(nil, i, c.RawU()), mat.Col(nil, j, c.RawU()))
		}),
		"ToSym": formula(func(t *Trace, c *mat.Cholesky, dst *mat.SymDense) {
			t.outer(1, lowerOf(c), lowerOf(c)).toSymmetric(dst)
		}, 1),
		"SolveTo": formula(func(t *Trace, c *mat.Cholesky, dst *mat.Dense, b mat.Matrix) error {
			choleskySolve(t, c, read(b)).toDense(dst)
			return nil
		}, 1),
		"SolveVecTo": formula(func(t *Trace, c *mat.Cholesky, dst *mat.VecDense, b mat.Vector) error {
			choleskySolve(t, c, read(b)).toVector(dst)
			return nil
		}, 1),
		"InverseTo": formula(choleskyInverse, 1),

		"LTo": moves(1), "UTo": moves(1), "Clone": moves(0), "Reset": moves(0),
		"RawU": moves(), "Dims": moves(), "SymmetricDim": moves(), "IsEmpty": moves(),
	})
}

func unitCholesky(n int) *mat.Cholesky {
	c := new(mat.Cholesky)
	*private[*mat.TriDense](c, "chol") = mat.NewTriDense(n, mat.Upper, read(unitDiagonal(n)).data)
	return c
}

func lowerOf(c *mat.Cholesky) matrix { return read(c.RawU().T()) }

// setLower gives c the factor l.
func setLower(c *mat.Cholesky, l matrix) {
	*private[*mat.TriDense](c, "chol") = mat.NewTriDense(l.order(), mat.Upper, l.transpose().data)
	*private[float64](c, "cond") = 1
}

func factorize(t *Trace, c *mat.Cholesky, a mat.Symmetric) bool {
	m := read(a)
	if !slices.ContainsFunc(m.data, tape.IsHandle) {
		return c.Factorize(a)
	}
	lower, isPositive := t.Cholesky(m.data, m.order())
	if !t.Expect(isPositive) {
		c.Reset()
		return false
	}
	setLower(c, matrix{m.rows, m.columns, lower})
	return true
}

func choleskyLogDet(t *Trace, c *mat.Cholesky) float64 {
	return t.Mul(2, t.Sum(each(lowerOf(c).diagonal(), t.log)))
}

func choleskySolve(t *Trace, c *mat.Cholesky, b matrix) matrix {
	l := lowerOf(c)
	need(l.rows == b.rows)
	t.expectConditioned(l)
	halfway := t.SolveLower(l.data, b.data, l.rows, b.columns, false)
	return matrix{b.rows, b.columns, t.SolveLower(l.data, halfway, l.rows, b.columns, true)}
}

func choleskyInverse(t *Trace, c *mat.Cholesky, dst *mat.SymDense) error {
	choleskySolve(t, c, read(unitDiagonal(c.SymmetricDim()))).toSymmetric(dst)
	return nil
}

// An LU of parameters keeps the matrix itself in place of its factors, since the pivots differ from point to point.
func luRules() table {
	original := func(lu *mat.LU) mat.Matrix {
		if kept := *private[*mat.Dense](lu, "lu"); slices.ContainsFunc(kept.RawMatrix().Data, tape.IsHandle) {
			return kept
		}
		return lu
	}
	return methods("LU", table{
		"Factorize": formula(func(_ *Trace, lu *mat.LU, a mat.Matrix) {
			m := read(a)
			if *lu = (mat.LU{}); slices.ContainsFunc(m.data, tape.IsHandle) {
				*private[*mat.Dense](lu, "lu") = mat.NewDense(m.order(), m.order(), m.data)
			} else {
				lu.Factorize(a)
			}
		}, 0),
		"LogDet": formula(func(t *Trace, lu *mat.LU) (float64, float64) { return t.logDet(read(original(lu))) }),
		"Det":    formula(func(t *Trace, lu *mat.LU) float64 { return t.det(read(original(lu))) }),
		"SolveTo": formula(func(t *Trace, lu *mat.LU, dst *mat.Dense, isTransposed bool, b mat.Matrix) error {
			t.solve(oriented(original(lu), isTransposed), read(b)).toDense(dst)
			return nil
		}, 1),
		"SolveVecTo": formula(func(t *Trace, lu *mat.LU, dst *mat.VecDense, isTransposed bool, b mat.Vector) error {
			t.solve(oriented(original(lu), isTransposed), read(b)).toVector(dst)
			return nil
		}, 1),
	})
}
