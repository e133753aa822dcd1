package variate_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/ergodic/ergodic/samplers/check"
	"github.com/ergodic/ergodic/samplers/internal/special"
	"github.com/ergodic/ergodic/samplers/variate"
)

func repeated(n int, draw func() float64) []float64 {
	draws := make([]float64, n)
	for i := range draws {
		draws[i] = draw()
	}
	return draws
}

func TestTruncatedTLaw(t *testing.T) {
	defer check.Test(t)
	rng, inf := variate.New(1, 0), math.Inf(1)
	for _, nu := range []float64{0.05, 0.1, 1, 3, 200, 1e6} {
		law, x := special.NewStudentT(nu), []float64{0}
		logTail := func(a float64) float64 {
			x[0] = -a
			law.LogCDF(x, nil, x)
			return x[0]
		}
		for _, span := range [][2]float64{{-3, inf}, {0, inf}, {0.59, inf}, {0.61, inf}, {50, inf}, {1e170, inf}, {-0.1, 0.2}, {0.5, 2.4}, {-2, 3}, {4, 4.01}, {1, 1e200}} {
			a, b := span[0], span[1]
			cdf := func(t float64) float64 { return math.Expm1(logTail(t)-logTail(a)) / math.Expm1(logTail(b)-logTail(a)) }
			what := fmt.Sprint("nu ", nu, " on ", span)
			check.Distribution(what, repeated(10_000, func() float64 { return (rng.TruncatedT(nu, 1, 2, 1+2*a, 1+2*b) - 1) / 2 }), cdf)
			check.Distribution(what+", mirrored", repeated(10_000, func() float64 { return -rng.TruncatedT(nu, 0, 1, -b, -a) }), cdf)
		}
	}
	// Far from its location, the excess over the bound must keep its digits.
	check.Distribution("excess", repeated(10_000, func() float64 { return rng.TruncatedT(1e40, -1e12, 1, 0, inf) }), distuv.Exponential{Rate: 1e12}.CDF)
}

func TestModifiedHalfNormalLaw(t *testing.T) {
	defer check.Test(t)
	rng := variate.New(2, 0)
	for _, p := range [][3]float64{{1, 1, 0}, {1, 2, 0.5}, {1, 2, 3}, {7, 0.3, -4}, {7, 3, 2}, {7, 3, 4}, {55, 1e4, 1e5}, {1e6, 5, -1e4}, {3, 1, -1e9}} {
		draws := repeated(50_000, func() float64 { return rng.ModifiedHalfNormal(p[0], p[1], p[2]) })
		low, high := slices.Min(draws), slices.Max(draws)
		low, high = max(0, 2*low-high), 2*high-low
		const cells = 100_000
		step, total := (high-low)/cells, make([]float64, cells+1)
		logDensity := func(x float64) float64 { return (p[0]-1)*math.Log(x) - p[1]*x*x/2 + p[2]*x }
		for i := range cells {
			total[i+1] = total[i] + math.Exp(logDensity(low+step*(float64(i)+0.5))-logDensity(draws[0]))
		}
		check.Distribution(fmt.Sprint(p), draws, func(x float64) float64 { return total[int((x-low)/step+0.5)] / total[cells] })
	}
}

func TestGammaOfHugeShapeKeepsItsTails(t *testing.T) {
	defer check.Test(t)
	rng, beyond := variate.New(3, 0), 0.0
	const n, shape = 400_000, 1e18
	for range n {
		if math.Abs(rng.Gamma(shape, 1)-shape) > 2.5*math.Sqrt(shape) {
			beyond++
		}
	}
	want := n * math.Erfc(2.5/math.Sqrt2)
	check.Estimate("draws beyond 2.5 sd", beyond, math.Sqrt(want), want)
}

func TestTruncatedTAndHalfNormalDomains(t *testing.T) {
	rng, nan := variate.New(1, 0), math.NaN()
	for i, x := range []float64{
		rng.TruncatedT(0, 0, 1, 0, 1), rng.TruncatedT(3, nan, 1, 0, 1), rng.TruncatedT(3, 0, 0, 0, 1), rng.TruncatedT(3, 0, 1, 1, 1),
		rng.ModifiedHalfNormal(0.5, 1, 0), rng.ModifiedHalfNormal(2, 0, 1), rng.ModifiedHalfNormal(2, 1, nan),
	} {
		if !math.IsNaN(x) {
			t.Errorf("case %d gives %v, want NaN", i, x)
		}
	}
}
