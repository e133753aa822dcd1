package tape

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"sync"
	"testing"
)

func TestHandles(t *testing.T) {
	g := New([]float64{2, 3})
	x, zero := g.Inputs(), 0.0
	h := g.Mul(x[0], x[1])
	if !IsHandle(h) || !math.IsNaN(h) || g.Value(h) != 6 || g.Value(7) != 7 || g.Len() != 3 {
		t.Errorf("a product has the value %v, among %d nodes", g.Value(h), g.Len())
	}
	for _, v := range []float64{math.NaN(), zero / zero, math.Inf(1) * zero, math.Sqrt(-1), 1, float64(float32(h))} {
		if IsHandle(v) {
			t.Errorf("%#x is taken for a handle", math.Float64bits(v))
		}
	}
	if v := g.Select(g.Apply(Less, 1, 2), g.Apply(Exp, g.Div(1, 3)), h); v != math.Exp(1.0/3) || g.Len() != 3 {
		t.Errorf("constants fold to %v, and leave %d nodes", v, g.Len())
	}
	apply := func() { g.Apply(RegIncBeta, h, 2, g.Apply(Sin, x[1])) }
	if allocations := testing.AllocsPerRun(100, apply); allocations > 0 {
		t.Errorf("Apply allocates %v times", allocations)
	}
}

// uses has every way to give a Graph a value.
var uses = map[string]func(g *Graph, x float64){
	"Add":      func(g *Graph, x float64) { g.Add(1, x) },
	"Apply":    func(g *Graph, x float64) { g.Apply(RegIncBeta, 1, 2, x) },
	"Select":   func(g *Graph, x float64) { g.Select(x, 1, 2) },
	"Dot":      func(g *Graph, x float64) { g.Dot([]float64{1, 2}, []float64{3, x}) },
	"Cholesky": func(g *Graph, x float64) { g.Cholesky(slices.Repeat([]float64{x}, 36), 6) },
	"LogDet":   func(g *Graph, x float64) { g.LogDet([]float64{x}, 1) },
}

func TestErrorsAreSticky(t *testing.T) {
	for name, use := range uses {
		for _, want := range []error{ErrForeignHandle, ErrTooLarge} {
			g := New([]float64{0.5})
			x := New([]float64{0.5}).Inputs()[0]
			if errors.Is(want, ErrTooLarge) {
				x, g.limit = g.Inputs()[0], 1
			}
			use(g, x)
			for _, again := range uses {
				again(g, g.Inputs()[0])
			}
			g.Require(x)
			_, err := g.Compile(context.Background(), x)
			if !errors.Is(g.Err(), want) || !errors.Is(err, want) || !math.IsNaN(g.Gradient(x, []float64{0})) {
				t.Errorf("%s: the errors are %v and %v, want %v", name, g.Err(), err, want)
			}
		}
	}
}

func TestFingerprint(t *testing.T) {
	variant := func(k int, at float64) uint64 {
		g, change := New([]float64{at, 1}), func(i int) float64 { return truth(i == k) }
		x := g.Inputs()
		y := g.Apply(Sin+Op(change(1)), g.Mul(x[int(change(2))], 2+change(3)))
		g.Require([]float64{g.Apply(Less, y, 5), g.Apply(Less, y, 6)}[int(change(4))])
		solved := g.SolveLower(slices.Repeat([]float64{y}, 25), slices.Repeat(x[:1], 5), 5, 1, k == 5)
		return g.Fingerprint(solved[int(change(6))])
	}
	if variant(0, 1) != variant(0, -3) {
		t.Error("the fingerprint depends on the point or on the graph")
	}
	for k := 1; k <= 6; k++ {
		if variant(k, 1) == variant(0, 1) {
			t.Errorf("change %d goes unseen", k)
		}
	}
}

func TestTapeDoesNotDependOnThePoint(t *testing.T) {
	for seed := range uint64(100) {
		inputs, f := randomFunction(seed)
		rng := rand.New(rand.NewPCG(seed, 4))
		if !reflect.DeepEqual(f.compile(t, normals(rng, inputs)), f.compile(t, normals(rng, inputs))) {
			t.Errorf("seed %d: the tapes differ", seed)
		}
	}
}

// An expiring context is cancelled once it has been asked so many times.
type expiring struct {
	context.Context
	left *int
}

func (c expiring) Err() error {
	if *c.left--; *c.left < 0 {
		return context.Canceled
	}
	return nil
}

func TestCompileStopsAtAnyMoment(t *testing.T) {
	for _, m := range peerModels()[2:6] {
		for patience := 0; ; patience++ {
			g, left := New(make([]float64, m.parameters)), patience
			tape, err := g.Compile(expiring{context.Background(), &left}, m.density(g, g.Inputs()))
			if left >= 0 && err == nil {
				break
			}
			if tape != nil || !errors.Is(err, context.Canceled) {
				t.Fatalf("%s, cancelled at check %d: the error is %v", m.name, patience, err)
			}
		}
	}
}

func TestReplayersShareATape(t *testing.T) {
	for _, m := range peerModels()[:5] {
		x := m.point(rand.New(rand.NewPCG(1, 2)))
		tape := m.density.compile(t, x)
		var chains sync.WaitGroup
		grads := make([][]float64, 3)
		for c := range grads {
			chains.Go(func() {
				r := tape.NewReplayer()
				grads[c] = make([]float64, len(x))
				// What went before, NaNs included, leaves no trace.
				r.Run(slices.Repeat([]float64{[]float64{0.5, math.NaN(), math.Inf(1)}[c]}, len(x)), grads[c])
				r.Run(x, grads[c])
			})
		}
		if chains.Wait(); !slices.Equal(grads[0], grads[1]) || !slices.Equal(grads[0], grads[2]) {
			t.Errorf("%s: the replayers disagree", m.name)
		}
	}
}
