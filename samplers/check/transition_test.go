package check_test

import (
	"flag"
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/ergodic/ergodic/samplers/check"
	"github.com/ergodic/ergodic/samplers/variate"
)

// pair makes assertions about a Gibbs sampler of two standard normals with correlation 0.6, whose conditionals it may get wrong.
func pair(rng *variate.Stream, slope, sd float64) func() {
	draw := func() []float64 {
		x := rng.Normal()
		return []float64{x, 0.6*x + 0.8*rng.Normal()}
	}
	return func() {
		check.Invariant("Gibbs", draw, func(x []float64) {
			x[0] = slope*x[1] + sd*rng.Normal()
			x[1] = slope*x[0] + sd*rng.Normal()
		})
	}
}

// normalMean asserts a step for θ ~ N(0, 1) and y ~ N(θ, 1), whose posterior is N(y/2, 1/2).
func normalMean(rng *variate.Stream, weight, sd float64) func() {
	return func() {
		check.Joint("posterior",
			func() []float64 { return []float64{rng.Normal()} },
			func(theta []float64) []float64 { return []float64{theta[0] + rng.Normal()} },
			func(theta, y []float64) { theta[0] = weight*y[0] + sd*rng.Normal() })
	}
}

func normals(rng *variate.Stream, n int, sd float64) []float64 {
	x := make([]float64, n)
	for i := range x {
		x[i] = sd * rng.Normal()
	}
	return x
}

func TestFailuresTeach(t *testing.T) {
	rng := variate.New(1, 0)
	coin := func() []float64 { return []float64{rng.Bernoulli(0.5)} }
	for i, c := range []struct {
		assert  func()
		message string
	}{
		{pair(rng, 0.6, 0.8), ""},
		{pair(rng, 0.6, 0.8/math.Sqrt2), "the law of x[0]: your variance is half the target's"},
		{pair(rng, 0, 1), "the law of x[0]·x[1]"},
		{normalMean(rng, 0.5, math.Sqrt(0.5)), ""},
		{normalMean(rng, 0.5, 0.5), "the law of theta[0]: your variance is"},
		{normalMean(rng, 0, 1), "the law of theta[0]·data[0]"},
		{func() { check.Invariant("flip", coin, func(x []float64) { x[0] = 1 - x[0] }) }, ""},
		{func() { check.Invariant("stay", coin, func([]float64) {}) }, "never changes"},
		{func() { check.Invariant("bias", coin, func(x []float64) { x[0] = rng.Bernoulli(0.6) }) }, "your mean is 0.6"},
		{func() { check.Invariant("NaN", coin, func(x []float64) { x[0] = math.NaN() }) }, "x[0] is NaN"},
		{func() { check.Distribution("z", normals(rng, 20000, math.Sqrt2), distuv.UnitNormal.CDF) }, "your variance is twice the target's"},
		{func() { check.SD(draws{normals(rng, 20000, 1)}, "z", math.Sqrt2) }, "your variance is half the target's"},
	} {
		if err := check.Try(c.assert); (err == nil) != (c.message == "") || err != nil && !strings.Contains(err.Error(), c.message) {
			t.Errorf("case %d: got %v, want %q", i, err, c.message)
		}
	}
}

var trials = flag.Int("trials", 2000, "how often to try each assertion on correct draws")

// The stated rate is 1 in 15,000. Mean estimates its own error, and from 250 effective draws its rate is 1 in 2,000.
func TestFalseAlarms(t *testing.T) {
	rng := variate.New(2, 0)
	chain := func() draws {
		x := normals(rng, 1000, 1)
		for i := 1; i < len(x); i++ {
			x[i] = 0.6*x[i-1] + 0.8*x[i]
		}
		return draws{x}
	}
	for _, c := range []struct {
		name   string
		trials int
		oneIn  float64
		assert func()
	}{
		{"Mean", *trials, 2000, func() { check.Mean(chain(), "x", 0) }},
		{"Distribution", *trials, 15000, func() { check.Distribution("x", normals(rng, 200, 1), distuv.UnitNormal.CDF) }},
		{"Invariant", *trials / 100, 15000, pair(rng, 0.6, 0.8)},
		{"Joint", *trials / 100, 15000, normalMean(rng, 0.5, math.Sqrt(0.5))},
	} {
		alarms := 0.0
		for range c.trials {
			if check.Try(c.assert) != nil {
				alarms++
			}
		}
		t.Logf("%s: %v false alarms in %d", c.name, alarms, c.trials)
		if (distuv.Poisson{Lambda: float64(c.trials) / c.oneIn}).Survival(alarms-1) < 1e-3 {
			t.Errorf("%s: %v false alarms in %d", c.name, alarms, c.trials)
		}
	}
}
