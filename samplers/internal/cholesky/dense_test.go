package cholesky

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

func normals(rng *rand.Rand, n int) []float64 {
	x := make([]float64, n)
	for i := range x {
		x[i] = rng.NormFloat64()
	}
	return x
}

func randomGram(rng *rand.Rand, n int) *mat.SymDense {
	a := new(mat.SymDense)
	a.SymOuterK(1, mat.NewDense(n, 2*n, normals(rng, 2*n*n)))
	return a
}

func TestDenseAgainstGonum(t *testing.T) {
	rng := rand.New(rand.NewPCG(7, 8))
	for _, n := range []int{1, 5, 37} {
		a, d := randomGram(rng, n), NewDense(n)
		var reference mat.Cholesky
		if !d.FactoriseFrom(mat.DenseCopyOf(a).RawMatrix().Data) || !reference.Factorize(a) {
			t.Fatalf("size %d: no factor", n)
		}
		if math.Abs(d.LogDet()-reference.LogDet()) > 1e-11 {
			t.Errorf("size %d: log determinant %v, want %v", n, d.LogDet(), reference.LogDet())
		}
		x := normals(rng, n)
		var want mat.VecDense
		want.MulVec(a, mat.NewVecDense(n, x))
		got := slices.Clone(x)
		d.MulTrans(got)
		if d.Mul(got); !floats.EqualApprox(got, want.RawVector().Data, 1e-10) {
			t.Errorf("size %d: LL'x is not Ax", n)
		}
		if d.SolveBoth(got); !floats.EqualApprox(got, x, 1e-10) {
			t.Errorf("size %d: solving does not undo multiplying", n)
		}
	}
	for _, a := range [][]float64{{1, 1, 1, 1}, {1, 2, 2, 1}, {-1, 0, 0, 1}, {1, 0, 0, math.NaN()}} {
		if NewDense(2).FactoriseFrom(a) {
			t.Errorf("%v passes for positive definite", a)
		}
	}
}

func TestRowsEnterAndLeave(t *testing.T) {
	const n = 9
	rng := rand.New(rand.NewPCG(1, 2))
	a, b := randomGram(rng, n), normals(rng, n)
	factorOf := func(rows []int) (d *Dense, z []float64) {
		d = new(Dense)
		for _, i := range rows {
			for k, next := 0, d.Next(); k < len(next); k++ {
				next[k] = a.At(i, rows[k])
			}
			if !d.Push(a.At(i, i), LeastPivot) {
				t.Fatalf("row %d is refused", i)
			}
			z = append(z, b[i])
		}
		d.Solve(z)
		return d, z
	}
	all := []int{0, 1, 2, 3, 4, 5, 6, 7, 8}
	whole := NewDense(n)
	whole.FactoriseFrom(mat.DenseCopyOf(a).RawMatrix().Data)
	for at := range n {
		got, z := factorOf(all)
		if !slices.Equal(got.Data, whole.Data) {
			t.Fatal("the rows one by one give another factor")
		}
		got.Remove(at, z)
		want, wantZ := factorOf(slices.Delete(slices.Clone(all), at, at+1))
		if !floats.EqualApprox(got.Data, want.Data, 1e-12) || !floats.EqualApprox(z[:n-1], wantZ, 1e-12) {
			t.Errorf("without row %d the factor is wrong", at)
		}
	}
}
