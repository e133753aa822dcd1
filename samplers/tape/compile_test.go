package tape

import (
	"context"
	"math"
	"math/rand/v2"
	"runtime"
	"testing"
	"time"

	"gonum.org/v1/gonum/floats"
)

// checkReplay compares a replay with a fresh recording, at a point where the function is well conditioned.
func checkReplay(t *testing.T, f function, r *Replayer, x []float64) {
	t.Helper()
	want, wantGrad := f.sweep(x)
	grad := make([]float64, len(x))
	value, valid := r.Run(x, grad)
	if alone, _ := r.Run(x, nil); !valid || !near(value, want, 1e-11*(1+math.Abs(want))) || !near(alone, value, 0) {
		t.Fatalf("the value is %v, or %v alone, and valid is %v; want %v", value, alone, valid, want)
	}
	for i, slope := range wantGrad {
		if !near(grad[i], slope, 1e-11*(1+floats.Norm(wantGrad, 2))) {
			t.Fatalf("partial %d is %v, want %v", i, grad[i], slope)
		}
	}
}

func TestModels(t *testing.T) {
	for _, m := range append(append(peerModels(), otherModels()...), logisticModel("long", 5000, 3)) {
		t.Run(m.name, func(t *testing.T) {
			rng := rand.New(rand.NewPCG(1, 2))
			r := m.density.compile(t, m.point(rng)).NewReplayer()
			for range 3 {
				checkReplay(t, m.density, r, m.point(rng))
			}
			x, grad := m.point(rng), make([]float64, m.parameters)
			if allocations := testing.AllocsPerRun(2, func() { r.Run(x, grad) }); allocations > 0 {
				t.Errorf("a replay allocates %v times", allocations)
			}
			for i := range 3 {
				if want, noise := m.density.difference(x, i, 1e-6); !near(grad[i], want, 1e-5*math.Abs(want)+10*noise) {
					t.Errorf("partial %d is %v, but differences give %v", i, grad[i], want)
				}
			}
		})
	}
}

func eachModel(b *testing.B, run func(b *testing.B, m model, x []float64)) {
	for _, m := range append(peerModels(), otherModels()...) {
		b.Run(m.name, func(b *testing.B) { run(b, m, m.point(rand.New(rand.NewPCG(1, 2)))) })
	}
}

func BenchmarkReplay(b *testing.B) {
	eachModel(b, func(b *testing.B, m model, x []float64) {
		r, grad := m.density.compile(b, x).NewReplayer(), make([]float64, len(x))
		for b.Loop() {
			r.Run(x, grad)
		}
	})
}

func BenchmarkRecord(b *testing.B) {
	eachModel(b, func(b *testing.B, m model, x []float64) {
		nodes := 0
		for b.Loop() {
			g := New(x)
			m.density(g, g.Inputs())
			nodes += g.Len()
		}
		b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(nodes), "ns/node")
	})
}

func BenchmarkCompile(b *testing.B) {
	eachModel(b, func(b *testing.B, m model, x []float64) {
		for b.Loop() {
			b.StopTimer()
			g := New(x)
			result := m.density(g, g.Inputs())
			b.StartTimer()
			if _, err := g.Compile(context.Background(), result); err != nil {
				b.Fatal(err)
			}
		}
	})
}

// BenchmarkMillionRows records, compiles and replays a logistic model, once.
// Run it alone, under time -v, for its memory.
func BenchmarkMillionRows(b *testing.B) {
	m := logisticModel("million", 1_000_000, 10)
	x, grad := m.point(rand.New(rand.NewPCG(1, 2))), make([]float64, m.parameters)
	start := time.Now()
	g := New(x)
	result := m.density(g, g.Inputs())
	recorded := time.Now()
	tape, err := g.Compile(context.Background(), result)
	if err != nil {
		b.Fatal(err)
	}
	compiled := time.Now()
	replayers := []*Replayer{tape.NewReplayer(), tape.NewReplayer(), tape.NewReplayer(), tape.NewReplayer()}
	for i := 0; b.Loop(); i++ {
		replayers[i%len(replayers)].Run(x, grad)
	}
	b.ReportMetric(float64(g.Len()), "nodes")
	b.ReportMetric(recorded.Sub(start).Seconds(), "s/record")
	b.ReportMetric(compiled.Sub(recorded).Seconds(), "s/compile")
	runtime.KeepAlive(m)
}
