//go:build !purego

package vec

import (
	"math"
	"math/rand/v2"
	"testing"
)

func TestNeonAgreesWithTheTwins(t *testing.T) {
	defer func() { neon = true }()
	rng := rand.New(rand.NewPCG(5, 6))
	edges := []float64{0, 1, -1, math.Inf(1), math.Inf(-1), math.NaN(), 800, -800, -740, 5e-324, 1e-20}
	for n := 1; n < 400; n++ {
		v := vectors{normals(rng, n), normals(rng, n), normals(rng, n), normals(rng, n)}
		for range n % 2 * n / 2 {
			i := rng.IntN(n)
			v.x[i], v.y[i] = edges[rng.IntN(len(edges))], edges[rng.IntN(len(edges))]
		}
		for name, sweep := range sweeps {
			neon = false
			want := v.outputs(sweep, false, false)
			neon = true
			for i, got := range v.outputs(sweep, false, false) {
				if !near(got, want[i], 1e-13) && !(math.Abs(got-want[i]) < 1e-13) {
					t.Fatalf("%s of length %d: output %d is %v, but the twin has %v", name, n, i, got, want[i])
				}
			}
		}
	}
}

func TestNeonKeepsItsDigits(t *testing.T) {
	rng := rand.New(rand.NewPCG(7, 8))
	x, got := make([]float64, 20000), make([]float64, 20000)
	for name, c := range map[string]struct {
		kernel func(dst, x []float64)
		twin   func(float64) float64
		draw   func(u float64) float64
	}{
		"exp":        {Exp, math.Exp, func(u float64) float64 { return 1400*u - 700 }},
		"log":        {Log, math.Log, func(u float64) float64 { return math.Exp(1400*u - 700) }},
		"log near 1": {Log, math.Log, func(u float64) float64 { return 1 + math.Pow(1.9*u-0.95, 9) }},
		"log1p":      {Log1p, math.Log1p, func(u float64) float64 { return math.Exp(120*u - 60) }},
	} {
		for i := range x {
			x[i] = c.draw(rng.Float64())
		}
		c.kernel(got, x)
		for i, v := range x {
			if want := c.twin(v); math.Abs(got[i]-want) > 3*0x1p-52*math.Abs(want) {
				t.Fatalf("%s of %v is %v, not %v", name, v, got[i], want)
			}
		}
	}
}
