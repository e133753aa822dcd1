package vec

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

type vectors struct{ dst, x, y, z []float64 }

// sweeps has every kernel that the tape's replay uses. Each writes only dst and z.
var sweeps = map[string]func(v vectors){
	"Fill":       func(v vectors) { Fill(v.dst, 2.5) },
	"Affine":     func(v vectors) { Affine(v.dst, 2.5, -0.3, v.x) },
	"AddScaled":  func(v vectors) { AddScaled(v.dst, -0.3, v.x) },
	"Mul":        func(v vectors) { Mul(v.dst, v.x, v.y) },
	"AddProduct": func(v vectors) { AddProduct(v.dst, v.x, v.y) },
	"Div":        func(v vectors) { Div(v.dst, v.x, v.y) },
	"Sqrt":       func(v vectors) { Sqrt(v.dst, v.x) },
	"Min":        func(v vectors) { Min(v.dst, v.x, v.y) },
	"Max":        func(v vectors) { Max(v.dst, v.x, v.y) },
	"Copysign":   func(v vectors) { Copysign(v.dst, v.x, v.y) },
	"Less":       func(v vectors) { Less(v.dst, v.x, v.y) },
	"LessEqual":  func(v vectors) { LessEqual(v.dst, v.x, v.y) },
	"Equal":      func(v vectors) { Equal(v.dst, v.x, v.y) },
	"Select":     func(v vectors) { Select(v.dst, v.x, v.y, v.z) },
	"Chain":      func(v vectors) { Chain(v.dst, -2, v.x, v.y) },
	"ChainSum":   func(v vectors) { v.dst[0] = ChainSum(v.x, v.y) },
	"Exp":        func(v vectors) { Exp(v.dst, v.x) },
	"Log":        func(v vectors) { Log(v.dst, v.x) },
	"Log1p":      func(v vectors) { Log1p(v.dst, v.x) },
	"Softplus":   func(v vectors) { Softplus(v.dst, v.z, v.x) },
	"Tanh":       func(v vectors) { Tanh(v.dst, v.z, v.x) },
	"Logistic":   func(v vectors) { LogLogistic(v.dst, v.z, v.x) },
	"LogPhi": func(v vectors) {
		LogPhi(v.dst, v.z, v.x)
		for i, slope := range v.z {
			v.z[i] = min(slope, 1e300) // At -Inf the kernel stops there, and the twin does not.
		}
	},
	"LogAddExp": func(v vectors) {
		var slopes [1024]float64
		LogAddExp(v.dst, v.z, slopes[:], v.x, v.y)
		AddScaled(v.z, 3, slopes[:len(v.z)])
	},
	"SumSoftplus":   func(v vectors) { v.dst[0] = SumSoftplus(v.z, v.x) },
	"SumLogAddExp":  func(v vectors) { v.dst[0] += SumLogAddExp(v.dst, v.z, v.x, v.y) },
	"Compose":       func(v vectors) { Compose(v.dst, Line{0.3, -2}, Line{1, 0.7}, false, v.x) },
	"ComposeSquare": func(v vectors) { Compose(v.dst, Line{0.3, -2}, Line{1, 0.7}, true, v.x) },
	"Moments": func(v vectors) {
		sums := Moments(v.y, Line{1, -1}, v.x)
		copy(v.dst, sums[:])
	},
	"Combine": func(v vectors) {
		count := 1 + len(v.x)%7
		stride := len(v.x) / count
		Combine(v.dst[:max(stride-1, 0)], v.x, stride, v.y[:min(count, len(v.y))])
	},
	"Project": func(v vectors) {
		count := 1 + len(v.x)%7
		stride := len(v.x) / count
		Project(v.dst[:min(count, len(v.dst))], v.x, stride, v.y[:max(stride-1, 0)])
	},
}

// outputs runs a sweep, and returns what it may have written, with an element beyond each end.
func (v vectors) outputs(sweep func(vectors), useKernels, useWide bool) []float64 {
	defer func(a, w bool) { accelerated, wide = a, w }(accelerated, wide)
	accelerated, wide = accelerated && useKernels, wide && useWide
	n := len(v.x)
	all := slices.Concat([]float64{7}, v.dst, []float64{7}, v.z, []float64{7})
	sweep(vectors{all[1:][:n:n], v.x, v.y, all[n+2:][:n:n]})
	return all
}

func TestEveryWidthAgrees(t *testing.T) {
	if !accelerated {
		t.Skip("this build or processor has no kernels")
	}
	rng := rand.New(rand.NewPCG(5, 6))
	edges := []float64{0, 1, -1, math.Inf(1), math.Inf(-1), math.NaN(), 0, 800, -800}
	for n := 1; n < 400; n++ {
		v := vectors{normals(rng, n), normals(rng, n), normals(rng, n), normals(rng, n)}
		for range n % 2 * n / 2 {
			i := rng.IntN(n)
			v.x[i], v.y[i] = edges[rng.IntN(len(edges))], edges[rng.IntN(len(edges))]
		}
		for name, sweep := range sweeps {
			want := v.outputs(sweep, false, false)
			narrow, widest := v.outputs(sweep, true, false), v.outputs(sweep, true, true)
			for i := range want {
				if !near(narrow[i], want[i], 1e-13) && !(math.Abs(narrow[i]-want[i]) < 1e-13) {
					t.Fatalf("%s of length %d: output %d is %v, but the twin has %v", name, n, i, narrow[i], want[i])
				}
				if narrow[i] != widest[i] && !(math.IsNaN(narrow[i]) && math.IsNaN(widest[i])) {
					t.Fatalf("%s of length %d: output %d is %v, but %v when wide", name, n, i, narrow[i], widest[i])
				}
			}
		}
	}
}

func BenchmarkSweeps(b *testing.B) {
	const n = 1024
	all := NewMatrix(4*n, 1).data // It starts on a cache line.
	copy(all, normals(rand.New(rand.NewPCG(7, 8)), 4*n))
	v := vectors{all[:n], all[n:][:n], all[2*n:][:n], all[3*n:][:n]}
	for name, sweep := range sweeps {
		widths := map[string]bool{"/narrow": false}
		if wide {
			widths["/wide"] = true
		}
		for suffix, setting := range widths {
			b.Run(name+suffix, func(b *testing.B) {
				defer func(w bool) { wide = w }(wide)
				wide = setting
				for b.Loop() {
					sweep(v)
				}
			})
		}
	}
}
