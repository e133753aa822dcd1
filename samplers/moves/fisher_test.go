package moves

import (
	"math"
	"testing"

	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/variate"
)

// For a normal target the fit is exact, though the points are not draws from it.
func TestTheFitIsExactForANormal(t *testing.T) {
	const a, b, c = 4.0, -1.9, 1.0 // The precision is [a b; b c].
	rng := variate.New(1, 0)
	var h history
	for i := range 10 {
		x := []float64{7 + rng.Normal(), 5 * rng.Float64()}
		h.add(observation{step: i, draw: x, x: x, g: []float64{-a*x[0] - b*x[1], -b*x[0] - c*x[1]}}, 10)
	}
	fit, scales := newFisherFit(&h, false), diagonal{1, 1}
	fit.rescale(scales)
	factored := newLowRank(scales, fit.allAxes())
	for _, metric := range []transformation{factored, factored.fastest()} {
		// Σ times the precision's first column is the first unit vector.
		force, got := make([]float64, 2), make([]float64, 2)
		metric.force(force, []float64{a, b})
		if metric.displace(got, 1, force); math.Hypot(got[0]-1, got[1]) > 1e-5 {
			t.Errorf("%T gives %v, want [1 0]", metric, got)
		}
	}
}

// Independent heavy tails give outliers, which must not be taken for correlations.
func TestNoiseMakesNoAxes(t *testing.T) {
	for _, size := range []struct{ d, warmup int }{{10, 1000}, {300, 1000}, {300, 100}} {
		target := mcmc.Target{Names: mcmc.Indexed("x", size.d), Gradient: func(x, grad []float64) (logp float64) {
			for i, v := range x {
				grad[i] = -5 * v / (4 + v*v)
				logp -= 2.5 * math.Log(4+v*v)
			}
			return logp
		}}
		draws, err := mcmc.Sample(t.Context(), NUTS(target), mcmc.Options{Warmup: size.warmup, Draws: 1, Seed: 1})
		if err != nil {
			t.Fatal(err)
		}
		for _, c := range draws.FinalChains() {
			if rank := c.(*chain).blocks[0].kernel.(*nuts).warmup.rank; rank > 0 {
				t.Errorf("%d axes for %d parameters after %d steps", rank, size.d, size.warmup)
			}
		}
	}
}
