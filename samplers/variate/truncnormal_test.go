package variate_test

import (
	"fmt"
	"math"
	"testing"

	"github.com/ergodic/ergodic/samplers/check"
	"github.com/ergodic/ergodic/samplers/variate"
)

// normalTailRatio is P(Z > a + e) / P(Z > a), with the digits of a small e kept.
func normalTailRatio(a, e float64) float64 {
	if a < 5 {
		return math.Erfc((a+e)/math.Sqrt2) / math.Erfc(a/math.Sqrt2)
	}
	hazard := func(x float64) float64 { // Laplace's continued fraction
		h := x
		for k := 40.0; k > 0; k-- {
			h = x + k/h
		}
		return h
	}
	return math.Exp(-e*(a+e/2)) * hazard(a) / hazard(a+e)
}

func TestTruncatedNormalLaw(t *testing.T) {
	inf := math.Inf(1)
	// The lower bound is a standard deviations above the mean, and the upper one width more.
	for k, c := range []struct{ a, width float64 }{
		{-8, inf}, {-1, inf}, {-1e-9, inf}, {0, inf}, {0.5, inf}, {3, inf}, {10, inf}, {40, inf}, {1e4, inf}, {1e10, inf}, {1e200, inf},
		{-1, 2.5}, {-1, 2.52}, {-0.01, 2.4}, {-2, 2.1}, {0, 0.99}, {0, 1.01}, {2, 0.4}, {2, 0.42}, {1, 1e-6}, {50, 0.01}, {50, 0.05}, {1e8, 1e-8},
	} {
		for _, side := range []float64{1, -1} {
			t.Run(fmt.Sprint(c, side), func(t *testing.T) {
				defer check.Test(t)
				const sd = 2
				rng := variate.New(uint64(k), uint64(1+side))
				excess := make([]float64, 100_000)
				for i := range excess {
					end := side * sd * c.width
					excess[i] = side * rng.TruncatedNormal(-side*sd*c.a, sd, min(0, end), max(0, end)) / sd
					check.Between("excess", excess[i], 0, c.width)
				}
				check.Distribution("excess", excess, func(e float64) float64 {
					return (1 - normalTailRatio(c.a, e)) / (1 - normalTailRatio(c.a, c.width))
				})
			})
		}
	}
}

func TestTruncatedNormalDomain(t *testing.T) {
	rng, inf, nan := variate.New(1, 0), math.Inf(1), math.NaN()
	for _, p := range [][4]float64{{0, 0, 0, 1}, {0, 1, 1, 1}, {0, 1, 2, 1}, {nan, 1, 0, 1}, {inf, 1, 0, 1}, {0, inf, 0, 1}, {0, 1, nan, 1}} {
		if x := rng.TruncatedNormal(p[0], p[1], p[2], p[3]); !math.IsNaN(x) {
			t.Errorf("%v gives %v, want NaN", p, x)
		}
	}
	if x := rng.TruncatedNormal(0, 1e-300, 1e300, inf); x != 1e300 {
		t.Errorf("infinitely far out, got %v", x)
	}
}

func BenchmarkTruncatedNormal(b *testing.B) {
	for _, a := range []float64{-1, 0, 5} {
		b.Run(fmt.Sprint(a), func(b *testing.B) {
			rng := variate.New(1, 0)
			for b.Loop() {
				rng.TruncatedNormal(0, 1, a, math.Inf(1))
			}
		})
	}
}
