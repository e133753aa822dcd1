package exact_test

import (
	"math"
	"testing"

	"github.com/ergodic/ergodic/samplers/check"
	"github.com/ergodic/ergodic/samplers/exact"
	kit "github.com/ergodic/ergodic/samplers/internal/testkit"
)

// The beta-binomial chains of Roy (2016, §4.1) with n = α = β = 1.
func TestExactVarianceRatios(t *testing.T) {
	defer check.Test(t)
	plain := kit.Must(exact.Finite([][]float64{{2. / 3, 1. / 3}, {1. / 3, 2. / 3}}))
	modified := kit.Must(exact.Finite([][]float64{{0.5, 0.5}, {0.5, 0.5}}))
	check.AllClose("eigenvalues", append(kit.Must(plain.Eigenvalues()), kit.Must(modified.Eigenvalues())...), []float64{1, 1. / 3, 1, 0}, 1e-12)
	x, h := []float64{0, 1}, []float64{1. / 3, 2. / 3}
	v := func(c *exact.FiniteChain, g []float64) float64 { return kit.Must(c.AsymptoticVariance(g)) }
	check.AllClose("variances", []float64{v(plain, x), v(modified, x), v(plain, h), v(modified, h)}, []float64{1. / 2, 1. / 4, 1. / 18, 1. / 36}, 1e-12)
	check.True("the order is strict", kit.Must(modified.Dominates(plain)) && !kit.Must(plain.Dominates(modified)))
	check.Mean(kit.Run(t, plain, 10000), "state", 1.5)
}

func TestHardChains(t *testing.T) {
	defer check.Test(t)
	const a, b = 1e-11, 3e-11
	sticky := kit.Must(exact.Finite([][]float64{{1 - a, a}, {b, 1 - b}}))
	check.AllClose("π", sticky.Stationary(), []float64{0.75, 0.25}, 1e-14)
	check.Relative("v", kit.Must(sticky.AsymptoticVariance([]float64{1e12, 1e12 + 1})), a*b*(2-a-b)/((a+b)*(a+b)*(a+b)), 1e-4)

	cycle := kit.Must(exact.Finite([][]float64{{0, 1, 0}, {0, 0, 1}, {1, 0, 0}}))
	check.True("a cycle is not reversible", !cycle.Reversible())
	check.Close("its radius", cycle.SpectralRadius(), 1, 1e-12)
	check.Close("its variance", kit.Must(cycle.AsymptoticVariance([]float64{1, 5, 2})), 0, 1e-12)
	kit.Refusals(t, map[string]error{
		"0 states":        kit.Err(exact.Finite(nil)),
		"row 1 has 1":     kit.Err(exact.Finite([][]float64{{1}, {1}})),
		"no probability":  kit.Err(exact.Finite([][]float64{{math.NaN()}})),
		"sums to 0.9":     kit.Err(exact.Finite([][]float64{{0.5, 0.4}, {0.5, 0.6}})),
		"never leads":     kit.Err(exact.Finite([][]float64{{0.5, 0.5}, {0, 1}})),
		"never reached":   kit.Err(exact.Finite([][]float64{{1, 0}, {0.5, 0.5}})),
		"complex":         kit.Err(cycle.Eigenvalues()),
		"reversible":      kit.Err(cycle.Dominates(cycle)),
		"same stationary": kit.Err(sticky.Dominates(cycle)),
		"g has 1":         kit.Err(cycle.AsymptoticVariance([]float64{1})),
	})
}
