package variate

import (
	"math"
	"math/rand/v2"
	"testing"
)

var _ rand.Source = (*Stream)(nil)

// These are the reference generator's first outputs from this state.
func TestXoshiro(t *testing.T) {
	s := Stream{s0: 1, s1: 2, s2: 3, s3: 4}
	for i, want := range []uint64{41943041, 58720359, 3588806011781223, 3591011842654386} {
		if got := s.Uint64(); got != want {
			t.Errorf("output %d is %d, want %d", i, got, want)
		}
	}
}

// A seed must keep its draws, on every platform and in every release.
func TestStreamsNeverChange(t *testing.T) {
	s, sum := New(1, 2), uint64(0)
	for range 100000 {
		for _, x := range []float64{s.Float64(), s.Normal(), s.Exponential(), s.Gamma(0.3, 2), s.Gamma(7, 1), float64(s.IntN(1000))} {
			sum = scramble(sum ^ math.Float64bits(x))
		}
	}
	if want := uint64(0xba3594983a801d14); sum != want {
		t.Errorf("the digest is %#x, want %#x", sum, want)
	}
}

func TestPortableFunctions(t *testing.T) {
	s := New(1, 0)
	for range 20000 {
		x := -700 * math.Pow(s.Float64(), 5)
		if got, want := portableExp(x), math.Exp(x); math.Abs(got/want-1) > 1e-15 {
			t.Fatalf("exp(%v) = %v, want %v", x, got, want)
		}
		y := math.Exp(x * s.Uniform(-1, 1))
		if got, want := portableLog(y), math.Log(y); math.Abs(got-want) > 1e-15*math.Abs(want) {
			t.Fatalf("log(%v) = %v, want %v", y, got, want)
		}
	}
}

func TestZigguratLayersHaveEqualArea(t *testing.T) {
	for _, z := range []struct {
		edges   *[257]float64
		f, tail func(float64) float64
	}{
		{&normalEdges, func(x float64) float64 { return math.Exp(-x * x / 2) }, func(x float64) float64 { return math.Sqrt(math.Pi/2) * math.Erfc(x/math.Sqrt2) }},
		{&exponentialEdges, func(x float64) float64 { return math.Exp(-x) }, func(x float64) float64 { return math.Exp(-x) }},
	} {
		x := z.edges
		want := x[1]*z.f(x[1]) + z.tail(x[1])
		for i := range 256 {
			area := x[0] * z.f(x[1])
			if i > 0 {
				area = x[i] * (z.f(x[i+1]) - z.f(x[i]))
			}
			if math.Abs(area/want-1) > 1e-11 {
				t.Errorf("layer %d has area %v, want %v", i, area, want)
			}
		}
	}
}

func BenchmarkNormal(b *testing.B) {
	s, standard := New(1, 0), rand.New(rand.NewPCG(1, 0))
	for name, draw := range map[string]func() float64{"stream": s.Normal, "math-rand": standard.NormFloat64} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				draw()
			}
		})
	}
}

func TestHugeShapesDoNotOverflow(t *testing.T) {
	s, x := New(1, 0), make([]float64, 2)
	s.Dirichlet(x, []float64{1e308, 1e308})
	if beta := s.Beta(1e308, 1e308); !(math.Abs(beta-0.5)+math.Abs(x[0]-0.5) < 1e-15) {
		t.Errorf("Beta gives %v and Dirichlet %v, want halves", beta, x)
	}
}
