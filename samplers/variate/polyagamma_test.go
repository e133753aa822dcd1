package variate_test

import (
	"fmt"
	"math"
	"testing"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/ergodic/ergodic/samplers/check"
	"github.com/ergodic/ergodic/samplers/variate"
)

func polyaGammaDraws(seed, n int, h, c float64) []float64 {
	rng := variate.New(uint64(seed), 0)
	draws := make([]float64, n)
	for i := range draws {
		draws[i] = rng.PolyaGamma(h, c)
	}
	return draws
}

// polyaGammaSurvival is P(PG(1, c) > x), from the expansion in exponentials, of
// which the generator makes no use.
func polyaGammaSurvival(x, c float64) float64 {
	sum := 0.0
	for k, sign := 0.5, 1.0; k*k*x < 4; k, sign = k+1, -sign {
		rate := 2*math.Pi*math.Pi*k*k + c*c/2
		sum += sign * 4 * math.Pi * k * math.Exp(-rate*x) / rate
	}
	return math.Cosh(c/2) * sum
}

func TestPolyaGammaLaw(t *testing.T) {
	for k, c := range []float64{0, 1e-12, 0.5, -2, 6, 20} {
		t.Run(fmt.Sprint(c), func(t *testing.T) {
			defer check.Test(t)
			draws := polyaGammaDraws(k, 400_000, 1, c)
			check.Distribution("PG(1, c)", draws, func(x float64) float64 { return 1 - polyaGammaSurvival(x, c) })

			// The distance above is blind to the tail, so count the draws beyond its 1-in-5,000 point.
			far := 0.01
			for polyaGammaSurvival(far, c) > 2e-4 {
				far *= 1.02
			}
			beyond, want := 0.0, polyaGammaSurvival(far, c)*float64(len(draws))
			for _, x := range draws {
				if x > far {
					beyond++
				}
			}
			check.Estimate("draws in the far tail", beyond, math.Sqrt(want), want)
		})
	}
}

// The Laplace transform fixes the law for every shape (Polson, Scott and Windle 2013).
func TestPolyaGammaLaplaceTransform(t *testing.T) {
	for k, p := range []struct{ h, c float64 }{
		{1e-3, 1.25}, {0.05, 0}, {0.5, 3}, {1.44, 0}, {1.45, 0}, {2, 1}, {7.3, 0.2}, {40, 3}, {1, 100}, {1, 1e4}, {1, 1e8}, {1e4, 9}, {1e9, 25},
		{23, 0}, {24, 0}, {70, 1.26}, {1000, 4}, {1e6, 0.3}, {1e9, 12},
	} {
		t.Run(fmt.Sprint(p), func(t *testing.T) {
			defer check.Test(t)
			draws := polyaGammaDraws(k, 100_000, p.h, p.c)
			mean := p.h / 4
			if p.c > 0 {
				mean = p.h * math.Tanh(p.c/2) / (2 * p.c)
			}
			got, sd := stat.MeanStdDev(draws, nil)
			root := math.Sqrt(float64(len(draws)))
			check.Estimate("mean", got, sd/root, mean)

			// Centred, and at arguments on the scale of 1/sd, the transform sees the shape of even a narrow law.
			values := make([]float64, len(draws))
			for _, s := range []float64{0.3 / sd, 1 / sd} {
				for i, x := range draws {
					values[i] = math.Exp(-s * (x - mean))
				}
				a, b := p.c/2, math.Sqrt(p.c*p.c/4+s/2)
				logCoshRatio := -s/2/(a+b) + math.Log1p(math.Exp(-2*a)) - math.Log1p(math.Exp(-2*b))
				got, spread := stat.MeanStdDev(values, nil)
				check.Estimate("transform", got, spread/root, math.Exp(p.h*logCoshRatio+s*mean))
			}
		})
	}
}

// At these shapes the law is normal to within 1e-5, with a known mean and variance.
func TestPolyaGammaHugeShapes(t *testing.T) {
	defer check.Test(t)
	for k, p := range []struct{ h, c float64 }{{1e14, 1e-3}, {1e14, 1.26}, {1e14, 25}, {1e14, 32}, {1e18, 2}, {1e22, 40}} {
		mean := p.h * math.Tanh(p.c/2) / (2 * p.c)
		variance := p.h * (math.Sinh(p.c) - p.c) / (4 * p.c * p.c * p.c * math.Cosh(p.c/2) * math.Cosh(p.c/2))
		check.Distribution(fmt.Sprint(p), polyaGammaDraws(k, 100_000, p.h, p.c), distuv.Normal{Mu: mean, Sigma: math.Sqrt(variance)}.CDF)
	}
	check.Relative("PG(1e300, 0)", polyaGammaDraws(0, 1, 1e300, 0)[0], 2.5e299, 1e-14)
}

func TestPolyaGammaDomain(t *testing.T) {
	rng := variate.New(1, 0)
	for _, p := range [][2]float64{{0, 1}, {-1, 1}, {math.NaN(), 1}, {math.Inf(1), 0}, {1, math.NaN()}, {1, math.Inf(-1)}} {
		if x := rng.PolyaGamma(p[0], p[1]); !math.IsNaN(x) {
			t.Errorf("%v gives %v, want NaN", p, x)
		}
	}
	for _, c := range []float64{1e300, 1e308} {
		if x := rng.PolyaGamma(1, c); !(math.Abs(x*c-0.5) < 1e-9) {
			t.Errorf("PG(1, %g) gives %v", c, x)
		}
	}
}

func BenchmarkPolyaGamma(b *testing.B) {
	for _, c := range []float64{0, 2, 10} {
		b.Run(fmt.Sprint(c), func(b *testing.B) {
			rng := variate.New(1, 0)
			for b.Loop() {
				rng.PolyaGamma(1, c)
			}
		})
	}
}
