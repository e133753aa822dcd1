package dist

import (
	"math"
	"testing"
)

func TestNumericalMeans(t *testing.T) {
	apart := Mixture([]float64{0.7, 0.3}, Normal(0, 1), Normal(50, 1))
	for _, c := range []struct {
		law  Law
		want float64
	}{
		{Truncated(Normal(0, 2), 0, inf), 2 * math.Sqrt(2/math.Pi)},
		{Truncated(Normal(3e-6, 1e-6), -1e3, 1e3), 3e-6},
		{Truncated(Exponential(2), 30, inf), 30.5},
		{Truncated(Gamma(0.1, 1), 0, inf), 0.1},
		{Truncated(Pareto(1, 1.2), 2, inf), 12},
		{Truncated(apart, -100, 100), 15},
		{Censored(Exponential(1), -inf, 2), 1 - math.Exp(-2)},
		{Truncated(Cauchy(0, 1), 0, inf), inf},
	} {
		if got := c.law.Mean(); got != c.want && !(math.Abs(got/c.want-1) < 1e-8) {
			t.Errorf("%v has the mean %v, want %v", c.law, got, c.want)
		}
	}
}

func BenchmarkCensoredMean(b *testing.B) {
	for b.Loop() {
		Censored(Weibull(1.5, 1), -inf, 2).Mean()
	}
}
