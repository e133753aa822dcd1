package variate

import "math"

// TruncatedNormal returns a normal variate of the given mean and standard
// deviation, conditioned to lie between lower and upper, either of which may be
// infinite. It is exact however far out the interval lies, and on average takes
// at most a few trials (Robert 1995).
func (s *Stream) TruncatedNormal(mean, sd, lower, upper float64) float64 {
	if !(sd > 0 && lower < upper) || math.IsInf(sd, 0) || math.IsInf(mean, 0) || math.IsNaN(mean) {
		return math.NaN()
	}
	// In a tail the result is measured from the near bound: measured from the
	// mean, a small excess over a distant bound would be rounded away.
	var x float64
	switch {
	case lower >= mean:
		x = lower + sd*s.normalExcess((lower-mean)/sd, (upper-lower)/sd)
	case upper <= mean:
		x = upper - sd*s.normalExcess((mean-upper)/sd, (upper-lower)/sd)
	default:
		x = mean + sd*s.normalAcrossZero((lower-mean)/sd, (upper-mean)/sd)
	}
	return min(max(x, lower), upper)
}

// normalAcrossZero returns a standard normal variate between a < 0 and b > 0.
func (s *Stream) normalAcrossZero(a, b float64) float64 {
	// Past a width of √(2π), normal proposals are accepted more often than uniform ones.
	if b-a > math.Sqrt2*math.SqrtPi {
		for {
			if z := s.Normal(); a < z && z < b {
				return z
			}
		}
	}
	for {
		if z := a + (b-a)*s.Float64(); z*z < 2*s.Exponential() {
			return z
		}
	}
}

// normalExcess returns z - a, for a standard normal z between a ≥ 0 and a + width.
func (s *Stream) normalExcess(a, width float64) float64 {
	if math.IsInf(a, 1) {
		return 0
	}
	// The best exponential proposal has this rate, which exceeds a by its own reciprocal.
	rate := a
	if a < 1e9 {
		rate = (a + math.Sqrt(a*a+4)) / 2
	}
	if width*rate < 1 {
		for {
			if e := width * s.Float64(); e*(a+e/2) < s.Exponential() {
				return e
			}
		}
	}
	scale := 1 / rate
	for {
		e := scale * s.Exponential()
		if d := e - scale; e < width && d*d < 2*s.Exponential() {
			return e
		}
	}
}
