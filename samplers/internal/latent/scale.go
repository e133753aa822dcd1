package latent

import (
	"math"

	"github.com/ergodic/ergodic/samplers/internal/valid"
	"github.com/ergodic/ergodic/samplers/variate"
)

// DampedGamma draws from g^(a-1) (1 + cg)^-k exp(-bg), by rejection from a scaled F
// law (Backlund et al. 2018, §2). c may be +Inf, which stands for g^-k.
//
// The paper leaves the proposal's shift s open. Here the bound touches the
// density at the mode of log g, where s is always admissible.
func DampedGamma(a, k, c, b float64, rng *variate.Stream) float64 {
	if math.IsInf(c, 1) {
		return rng.Gamma(a-k, b)
	}
	// In t = cg the mode solves rate t² + (rate + k - a) t = a.
	rate := b / c
	t := positiveRoot(rate, rate+k-a, a)
	s, first, second := rate*t, k*t/(1+t), k/(1+t)
	if !valid.Positive(s) || !valid.Positive(first) || !valid.Positive(second) {
		return math.NaN()
	}
	if s > first*second/k {
		// Most of the curvature is then the exponential's, and the F law would stall.
		// Bound the other factor by its tangent in log t, and propose from a gamma law.
		for {
			next := rng.Gamma(s, rate)
			if k*(math.Log1p(next)-math.Log1p(t))-first*math.Log(next/t) < rng.Exponential() {
				return next / c
			}
		}
	}
	for {
		t = rng.Gamma(first, 1) / rng.Gamma(second, 1)
		if -rng.Exponential() < s*math.Log(rate*t/s)+s-rate*t {
			return t / c
		}
	}
}

// positiveRoot solves a x² + b x = c without cancellation.
func positiveRoot(a, b, c float64) float64 {
	d := math.Hypot(b, 2*math.Sqrt(a)*math.Sqrt(c))
	if b > 0 {
		return 2 * c / (b + d)
	}
	return (d - b) / (2 * a)
}

// Shift returns a step from 0 that is reversible for the log density, by slice
// sampling (Neal 2003). It treats every origin alike, as a move along a group must.
// It returns NaN if the density at 0 is not positive and finite.
func Shift(logDensity func(t float64) float64, width float64, rng *variate.Stream) float64 {
	const mostSteps = 32
	level := logDensity(0) - rng.Exponential()
	if !valid.Finite(level) {
		return math.NaN()
	}
	lower := -width * rng.Float64()
	upper := lower + width
	left := rng.IntN(mostSteps)
	for right := mostSteps - 1 - left; right > 0 && logDensity(upper) > level; right-- {
		upper += width
	}
	for ; left > 0 && logDensity(lower) > level; left-- {
		lower -= width
	}
	for upper-lower > 1e-15*width {
		t := rng.Uniform(lower, upper)
		switch {
		case logDensity(t) > level:
			return t
		case t < 0:
			lower = t
		default:
			upper = t
		}
	}
	return 0
}
