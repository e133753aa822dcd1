package vec

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// both runs a test with the kernels, if the processor has them, and with their twins.
func both(t *testing.T, test func(t *testing.T)) {
	if accelerated {
		t.Run("kernels", test)
		accelerated = false
		defer func() { accelerated = true }()
	}
	t.Run("twins", test)
}

func normals(rng *rand.Rand, n int) []float64 {
	x := make([]float64, n)
	for i := range x {
		x[i] = rng.NormFloat64()
	}
	return x
}

func near(got, want, relative float64) bool {
	return got == want || math.IsNaN(got) && math.IsNaN(want) || math.Abs(got-want) <= relative*math.Abs(want)+1e-320 && !math.IsInf(want, 0)
}

func TestKernelsAgreeWithTwins(t *testing.T) {
	if !accelerated {
		t.Skip("this build or processor has no kernels")
	}
	rng := rand.New(rand.NewPCG(1, 2))
	x := []float64{0, math.Copysign(0, -1), 1, -1, -1 + 0x1p-53, 709, 710, -745, -746, 5e-324, 1e300, -1e300, 1.2e308, math.Inf(1), math.NaN()}
	for range 50_000 {
		x = append(x, 3*rng.NormFloat64(), 80*rng.Float64()-40, 1400*rng.Float64()-740, rng.NormFloat64()*math.Exp(1200*rng.Float64()-600))
	}
	values, slopes := make([]float64, len(x)), make([]float64, len(x))
	for f := range logPhi + 1 {
		f.apply(values, slopes, x)
		for i, v := range x {
			tolerance := 1e-15
			if f == logPhi {
				tolerance = 3e-15 + 3e-16*min(v*v, 1500) // Rounding x²/2 costs both versions that much.
			}
			value, slope := f.at(v)
			hasSlope := f >= softplus && (f != tanh || slope > 1e-300)
			if !near(values[i], value, tolerance) || hasSlope && !near(slopes[i], slope, tolerance) {
				t.Fatalf("function %d at %v: %v and slope %v, but the twin has %v and %v", f, v, values[i], slopes[i], value, slope)
			}
		}
	}
}

// The values are R's pnorm(x, log.p = TRUE).
func TestLogPhi(t *testing.T) {
	both(t, func(t *testing.T) {
		x := []float64{math.Inf(-1), -1000, -40, -5, 0, 2, 10}
		want := []float64{math.Inf(-1), -500007.82669481216, -804.6084420137538, -15.064998393988725, -0.69314718055994529, -0.023012909328963493, -7.6198530241605269e-24}
		LogPhi(x, nil, x)
		for i := range x {
			if !near(x[i], want[i], 1e-13) {
				t.Errorf("got %v, want %v", x[i], want[i])
			}
		}
	})
}

func TestEveryLengthInPlace(t *testing.T) {
	both(t, func(t *testing.T) {
		rng := rand.New(rand.NewPCG(3, 4))
		for n := range 50 {
			for f := range logPhi + 1 {
				x := normals(rng, n+1)
				got, slopes := slices.Clone(x), slices.Clone(x)
				f.apply(got, slopes, got[:n])
				for i, v := range x[:n] {
					if value, slope := f.at(v); !near(got[i], value, 1e-14) || f >= logLogistic && !near(slopes[i], slope, 1e-14) {
						t.Fatalf("function %d, element %d of %d: got %v and %v, want %v and %v", f, i, n, got[i], slopes[i], value, slope)
					}
				}
				if got[n] != x[n] || slopes[n] != x[n] {
					t.Fatalf("function %d wrote past %d elements", f, n)
				}
			}
		}
	})
}

func TestSumLogLogistic(t *testing.T) {
	both(t, func(t *testing.T) {
		rng := rand.New(rand.NewPCG(9, 10))
		for _, n := range []int{0, 1, 15, 16, 17, 992, 993, 5000} {
			for _, scale := range []float64{0, 1, 30, 1e6, math.NaN()} {
				x, terms := normals(rng, n), make([]float64, n)
				floats.Scale(scale, x)
				LogLogistic(terms, nil, x)
				if got, want := SumLogLogistic(x), floats.SumCompensated(terms); !near(got-1, want-1, 1e-14) {
					t.Errorf("%d terms of size %g: got %v, want %v", n, scale, got, want)
				}
			}
		}
	})
}

func randomMatrix(rng *rand.Rand, n, p int) (*Matrix, *mat.Dense) {
	m, dense := NewMatrix(n, p), mat.NewDense(n, p, normals(rng, n*p))
	for i := range n {
		for j := range p {
			m.Set(i, j, dense.At(i, j))
		}
	}
	return m, dense
}

func TestProductsAgreeWithGonum(t *testing.T) {
	both(t, func(t *testing.T) {
		rng := rand.New(rand.NewPCG(5, 6))
		for _, n := range []int{1, 3, 31, 32, 33, 127, 128, 129, 160, 256, 533} {
			for _, p := range []int{1, 2, 3, 4, 5, 7, 12, 13, 50} {
				m, dense := randomMatrix(rng, n, p)
				v, w := normals(rng, p), normals(rng, n)
				var product, transposed, gram mat.Dense
				product.Mul(dense, mat.NewDense(p, 1, v))
				floats.Add(product.RawMatrix().Data, w)
				transposed.Mul(dense.T(), mat.NewDense(n, 1, w))
				gram.Product(dense.T(), mat.NewDiagDense(n, w), dense)
				for name, c := range map[string]struct {
					compute func(dst []float64)
					want    *mat.Dense
				}{
					"MulVec":      {func(dst []float64) { m.MulVec(dst, v, w) }, &product},
					"MulTransVec": {func(dst []float64) { m.MulTransVec(dst, w) }, &transposed},
					"Gram":        {func(dst []float64) { m.Gram(dst, w) }, &gram},
				} {
					want := append(slices.Clone(c.want.RawMatrix().Data), 7)
					got := slices.Repeat([]float64{7}, len(want))
					if allocations := testing.AllocsPerRun(1, func() { c.compute(got) }); allocations > 0 || !floats.EqualApprox(got, want, 1e-11) {
						t.Fatalf("%s of %d × %d: %v allocations, and an error of %v", name, n, p, allocations, floats.Distance(got, want, 2))
					}
				}
			}
		}
	})
}

func TestBlocksAgreeWithTheWhole(t *testing.T) {
	both(t, func(t *testing.T) {
		rng := rand.New(rand.NewPCG(11, 12))
		for _, size := range [][2]int{{1, 1}, {17, 5}, {BlockRows, 2}, {2*BlockRows + 131, 9}} {
			n, p := size[0], size[1]
			m, _ := randomMatrix(rng, n, p)
			vectors, offset, want := normals(rng, Together*p), normals(rng, n), make([]float64, n)
			var got [Together][BlockRows]float64
			for from := 0; from < n; from += BlockRows {
				block, to := m.Block(from), min(from+BlockRows, n)
				block.MulVecs(&got, vectors, offset[from:to])
				for k := range got {
					if m.MulVec(want, vectors[k*p:], offset); !floats.EqualApprox(got[k][:to-from], want[from:to], 1e-13) {
						t.Fatalf("%d × %d: vector %d differs in the block from row %d", n, p, k, from)
					}
				}
			}
		}
	})
}

func BenchmarkKernels(b *testing.B) {
	rng := rand.New(rand.NewPCG(1, 2))
	const n, p = 10_000, 50
	m, _ := randomMatrix(rng, n, p)
	x, dst := normals(rng, n), make([]float64, n)
	defer func(was bool) { accelerated = was }(accelerated)
	for _, accelerated = range slices.Compact([]bool{accelerated, false}) {
		for _, c := range []struct {
			name string
			run  func()
		}{
			{"Exp", func() { Exp(dst, x) }}, {"Log1p", func() { Log1p(dst, x) }},
			{"LogLogistic", func() { LogLogistic(dst, nil, x) }}, {"LogPhi", func() { LogPhi(dst, nil, x) }},
			{"SumLogLogistic", func() { SumLogLogistic(x) }},
			{"MulVec", func() { m.MulVec(dst, x, nil) }}, {"MulTransVec", func() { m.MulTransVec(dst, x) }},
			{"Gram", func() { m.Gram(dst, x) }},
		} {
			b.Run(fmt.Sprintf("%s/avx2=%v", c.name, accelerated), func(b *testing.B) {
				for b.Loop() {
					c.run()
				}
			})
		}
	}
}
