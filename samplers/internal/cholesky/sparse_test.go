package cholesky

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

var unlimited = Cost{Entries: math.Inf(1), Work: math.Inf(1)}

func (g Graph) join(i, j int) {
	if i != j && !slices.Contains(g.Neighbors[i], j) {
		g.Neighbors[i] = append(g.Neighbors[i], j)
		g.Neighbors[j] = append(g.Neighbors[j], i)
	}
}

func lattice(side int) Graph {
	g := Graph{Neighbors: make([][]int, side*side)}
	for i := range g.Neighbors {
		if i%side > 0 {
			g.join(i, i-1)
		}
		if i >= side {
			g.join(i, i-side)
		}
	}
	return g
}

func TestSparseAgainstGonum(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for trial := range 200 {
		leading := 1 + rng.IntN(150)
		g := Graph{Neighbors: make([][]int, leading), Border: rng.IntN(4)}
		for range rng.IntN(4 * leading) {
			g.join(rng.IntN(leading), rng.IntN(leading))
		}
		for i := range leading * (trial % 2) { // A full row, which the ordering sets aside.
			g.join(0, i)
		}
		pattern, err := Analyse(t.Context(), g, unlimited)
		if err != nil {
			t.Fatal(err)
		}
		n := leading + g.Border
		sparse, dense := NewSparse(pattern), mat.NewSymDense(n, nil)
		add := func(i, j int, v float64) {
			sparse.Add(i, j, v)
			dense.SetSym(i, j, dense.At(i, j)+v)
		}
		b := make([]float64, n)
		for i := range n {
			b[i] = rng.NormFloat64()
			add(i, i, 0.1)
			for j := range i {
				if i >= leading || slices.Contains(g.Neighbors[i], j) {
					v := rng.NormFloat64()
					add(j, i, v)
					add(i, i, math.Abs(v))
					add(j, j, math.Abs(v))
				}
			}
		}
		var reference mat.Cholesky
		var want mat.VecDense
		if !sparse.Factorise() || !reference.Factorize(dense) || reference.SolveVecTo(&want, mat.NewVecDense(n, b)) != nil {
			t.Fatalf("trial %d: no factor", trial)
		}
		sparse.Solve(b)
		half := slices.Clone(b)
		sparse.SolveTrans(b)
		if !floats.EqualApprox(b, want.RawVector().Data, 1e-9) || math.Abs(sparse.LogDet()-reference.LogDet()) > 1e-9 {
			t.Fatalf("trial %d: the solution or the determinant is wrong", trial)
		}
		if sparse.MulTrans(b); !floats.EqualApprox(b, half, 1e-9) {
			t.Fatalf("trial %d: MulTrans does not undo SolveTrans", trial)
		}
	}
}

func TestOrderingReducesFill(t *testing.T) {
	// A band holds a million entries.
	if p, err := Analyse(t.Context(), lattice(100), unlimited); err != nil || p.Entries > 250_000 {
		t.Errorf("a lattice's factor: %v, %v", p.Cost, err)
	}
	// A tree fills in when its root goes first, and need not at all.
	tree := Graph{Neighbors: make([][]int, 5000)}
	for i := range tree.Neighbors {
		tree.join(i, i/3)
	}
	if p, err := Analyse(t.Context(), tree, unlimited); err != nil || p.Entries != 2*5000-1 {
		t.Errorf("a tree's factor: %v, %v", p.Cost, err)
	}
}

func TestSparseFailures(t *testing.T) {
	if _, err := Analyse(t.Context(), lattice(30), Cost{Entries: 1e9, Work: 1e4}); !errors.Is(err, ErrTooDense) {
		t.Errorf("over the limit: %v", err)
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := Analyse(ctx, lattice(30), unlimited); !errors.Is(err, context.Canceled) {
		t.Errorf("cancelled: %v", err)
	}
	pattern, _ := Analyse(t.Context(), Graph{Border: 2}, unlimited)
	s := NewSparse(pattern)
	for _, corner := range []float64{1, math.NaN(), 2} {
		copy(s.Data, []float64{1, 1, corner})
		if got := s.Factorise(); got != (corner == 2) {
			t.Errorf("with %v in the corner, Factorise gives %v", corner, got)
		}
	}
}
