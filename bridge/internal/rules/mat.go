package rules

import (
	"maps"
	"math"
	"strings"

	"gonum.org/v1/gonum/mat"
)

const matPrefix = gonum + "mat."

// methods gives rules the full names of methods of a pointer type of package mat.
func methods(receiver string, rules table) table { return within("(*"+matPrefix+receiver+").", rules) }

func matRules() table {
	rules := within(matPrefix, table{
		"Dot":   formula(func(t *Trace, x, y mat.Vector) float64 { return t.Dot(read(x).data, read(y).data) }),
		"Inner": formula(inner),
		"Sum":   formula(func(t *Trace, a mat.Matrix) float64 { return t.Sum(read(a).data) }),
		"Max":   formula(func(t *Trace, a mat.Matrix) float64 { return maximum(t, read(a).data) }),
		"Min":   formula(func(t *Trace, a mat.Matrix) float64 { return minimum(t, read(a).data) }),
		"Trace": formula(trace[mat.Matrix]),
		"Norm":  formula(matrixNorm[mat.Matrix]),
	})
	for _, part := range []table{matMovers(), denseRules(), vectorRules(), symmetricRules(), triangularRules()} {
		maps.Copy(rules, part)
	}
	return rules
}

// matMovers returns the rules of what only moves elements, or looks at sizes.
func matMovers() table {
	rules := within(matPrefix, table{"Row": moves(0), "Col": moves(0)})
	add := func(prefix, names string, rule Rule) {
		for name := range strings.FieldsSeq(names) {
			rules[prefix+name] = rule
		}
	}
	add(matPrefix, "NewDense NewVecDense NewSymDense NewTriDense NewDiagDense DenseCopyOf VecDenseCopyOf", moves())
	for receiver, names := range map[string][2]string{
		"Dense": {"Caps ColView DiagView RawMatrix RawRowView RowView Slice",
			"Augment CloneFrom Copy ReuseAs SetCol SetRawMatrix SetRow Stack PermuteCols PermuteRows"},
		"VecDense":  {"AtVec Cap Len RawVector SliceVec TVec", "CloneFromVec ColViewOf CopyVec ReuseAsVec RowViewOf"},
		"SymDense":  {"DiagView RawSymmetric SliceSym SymmetricDim", "CopySym ReuseAsSym SubsetSym"},
		"TriDense":  {"DiagView RawTriangular SliceTri TTri Triangle", "Copy ReuseAsTri"},
		"DiagDense": {"Diag SymmetricDim Triangle", "DiagFrom"},
	} {
		add("(*"+matPrefix+receiver+").", "At Dims IsEmpty T "+names[0], moves())
		add("(*"+matPrefix+receiver+").", "Reset Zero "+names[1], moves(0))
	}
	for _, receiver := range []string{"Transpose", "TransposeVec", "TransposeTri"} {
		add("("+matPrefix+receiver+").", "At Dims T Untranspose", moves())
	}
	add("("+matPrefix+"TransposeVec).", "AtVec Len", moves())

	// A setter would otherwise cost as much as its whole matrix. Each first lets the getter check the indices.
	maps.Copy(rules, within("(*"+matPrefix, table{
		"Dense).Apply": moves(0),
		"Dense).Set":   always(func(t *Trace, m *mat.Dense, i, j int, x float64) { t.Store(&m.RawRowView(i)[j], x) }),
		"VecDense).SetVec": always(func(t *Trace, v *mat.VecDense, i int, x float64) {
			v.AtVec(i)
			t.Store(&v.RawVector().Data[i*v.RawVector().Inc], x)
		}),
		"SymDense).SetSym": always(func(t *Trace, s *mat.SymDense, i, j int, x float64) {
			s.At(i, j)
			t.Store(&s.RawSymmetric().Data[min(i, j)*s.RawSymmetric().Stride+max(i, j)], x)
		}),
		"TriDense).SetTri": always(func(t *Trace, m *mat.TriDense, i, j int, x float64) {
			m.At(i, j)
			_, kind := m.Triangle()
			need(i == j || i < j == (kind == mat.Upper))
			t.Store(&m.RawTriangular().Data[i*m.RawTriangular().Stride+j], x)
		}),
		"DiagDense).SetDiag": always(func(t *Trace, d *mat.DiagDense, i int, x float64) {
			d.At(i, i)
			t.Store(&d.RawBand().Data[i*d.RawBand().Stride], x)
		}),
	}))
	return rules
}

func denseRules() table {
	rules := table{
		"Mul": formula(func(t *Trace, m *mat.Dense, a, b mat.Matrix) { t.product(read(a), read(b)).toDense(m) }, 0),
		"Product": formula(func(t *Trace, m *mat.Dense, factors []mat.Matrix) {
			// From the right, where a vector usually stands.
			result := read(factors[len(factors)-1])
			for i := len(factors) - 2; i >= 0; i-- {
				result = t.product(read(factors[i]), result)
			}
			result.toDense(m)
		}, 0),
		"Pow": formula(func(t *Trace, m *mat.Dense, a mat.Matrix, n int) {
			need(n >= 0)
			result := read(unitDiagonal(read(a).order()))
			for power := read(a); n > 0; n, power = n/2, t.product(power, power) {
				if n%2 == 1 {
					result = t.product(result, power)
				}
			}
			result.toDense(m)
		}, 0),
		"Scale": formula(func(t *Trace, m *mat.Dense, c float64, a mat.Matrix) { t.times(c, read(a)).toDense(m) }, 0),
		"Outer": formula(func(t *Trace, m *mat.Dense, c float64, x, y mat.Vector) {
			t.outer(c, readVector(x), readVector(y)).toDense(m)
		}, 0),
		"RankOne": formula(func(t *Trace, m *mat.Dense, a mat.Matrix, c float64, x, y mat.Vector) {
			read(a).with(t.outer(c, readVector(x), readVector(y)), t.Add).toDense(m)
		}, 0),
		"Kronecker": formula(func(t *Trace, m *mat.Dense, left, right mat.Matrix) {
			a, b := read(left), read(right)
			build(a.rows*b.rows, a.columns*b.columns, func(i, j int) float64 {
				return t.Mul(a.at(i/b.rows, j/b.columns), b.at(i%b.rows, j%b.columns))
			}).toDense(m)
		}, 0),
		"Trace": formula(trace[*mat.Dense]),
		"Norm":  formula(matrixNorm[*mat.Dense]),
	}
	for name, op := range elementwiseOfMatrices() {
		rules[name] = formula(func(t *Trace, m *mat.Dense, a, b mat.Matrix) {
			read(a).with(read(b), op.of(t)).toDense(m)
		}, 0)
	}
	return methods("Dense", rules)
}

func elementwiseOfMatrices() map[string]operator {
	ops := elementwise()
	return map[string]operator{"Add": ops["Add"], "Sub": ops["Sub"], "MulElem": ops["Mul"], "DivElem": ops["Div"]}
}

func vectorRules() table {
	rules := table{
		"MulVec": formula(func(t *Trace, v *mat.VecDense, a mat.Matrix, x mat.Vector) {
			t.product(read(a), read(x)).toVector(v)
		}, 0),
		"ScaleVec": formula(func(t *Trace, v *mat.VecDense, c float64, x mat.Vector) {
			t.times(c, readVector(x)).toVector(v)
		}, 0),
		"AddScaledVec": formula(func(t *Trace, v *mat.VecDense, x mat.Vector, c float64, y mat.Vector) {
			readVector(x).with(t.times(c, readVector(y)), t.Add).toVector(v)
		}, 0),
		"Norm": formula(matrixNorm[*mat.VecDense]),
	}
	for name, op := range elementwiseOfMatrices() {
		rules[name+"Vec"] = formula(func(t *Trace, v *mat.VecDense, x, y mat.Vector) {
			readVector(x).with(readVector(y), op.of(t)).toVector(v)
		}, 0)
	}
	return methods("VecDense", rules)
}

func symmetricRules() table {
	return methods("SymDense", table{
		"AddSym": formula(func(t *Trace, s *mat.SymDense, a, b mat.Symmetric) {
			read(a).with(read(b), t.Add).toSymmetric(s)
		}, 0),
		"ScaleSym": formula(func(t *Trace, s *mat.SymDense, c float64, a mat.Symmetric) {
			t.times(c, read(a)).toSymmetric(s)
		}, 0),
		"SymOuterK": formula(func(t *Trace, s *mat.SymDense, c float64, x mat.Matrix) {
			t.outer(c, read(x), read(x)).toSymmetric(s)
		}, 0),
		"SymRankK": formula(func(t *Trace, s *mat.SymDense, a mat.Symmetric, c float64, x mat.Matrix) {
			read(a).with(t.outer(c, read(x), read(x)), t.Add).toSymmetric(s)
		}, 0),
		"SymRankOne": formula(func(t *Trace, s *mat.SymDense, a mat.Symmetric, c float64, x mat.Vector) {
			read(a).with(t.outer(c, readVector(x), readVector(x)), t.Add).toSymmetric(s)
		}, 0),
		"Trace": formula(trace[*mat.SymDense]),
		"Norm":  formula(matrixNorm[*mat.SymDense]),
	})
}

func triangularRules() table {
	return methods("TriDense", table{
		"MulTri": formula(func(t *Trace, m *mat.TriDense, a, b mat.Triangular) {
			t.product(read(a), read(b)).toTriangular(m, a)
		}, 0),
		"ScaleTri": formula(func(t *Trace, m *mat.TriDense, c float64, a mat.Triangular) {
			t.times(c, read(a)).toTriangular(m, a)
		}, 0),
		"Trace": formula(trace[*mat.TriDense]),
		"Norm":  formula(matrixNorm[*mat.TriDense]),
	})
}

func inner(t *Trace, x mat.Vector, a mat.Matrix, y mat.Vector) float64 {
	return t.Dot(read(x).data, t.product(read(a), readVector(y)).data)
}

func trace[M mat.Matrix](t *Trace, a M) float64 { return t.Sum(read(a).diagonal()) }

// matrixNorm is the largest sum of sizes in a column for 1, and in a row for +Inf. For 2 it is Frobenius's norm.
func matrixNorm[M mat.Matrix](t *Trace, a M, order float64) float64 {
	m := read(a)
	switch order {
	case 2:
		return norm(t, m.data, 2)
	case 1:
		m = m.transpose()
	default:
		need(math.IsInf(order, 1))
	}
	return maximum(t, build(m.rows, 1, func(i, _ int) float64 {
		return norm(t, m.data[i*m.columns:][:m.columns], 1)
	}).data)
}
