package dist

import "math"

// numericalMean sums a discrete law. For any other, with median m, the mean is
//
//	m + ∫ P(X > m + u) du - ∫ P(X ≤ m - u) du,  over u > 0.
func numericalMean(l Law) number {
	const neglected = 1e-15
	s := l.Support()
	if s.Discrete {
		mean := 0.0
		for k, last := l.Quantile(neglected), l.Quantile(1-neglected); k <= last; k++ {
			mean += k * math.Exp(l.LogDensity(k))
		}
		return number(mean)
	}
	median := l.Quantile(0.5)
	if math.IsNaN(median) {
		return number(median)
	}
	scale := l.Quantile(0.9) - median
	if !(scale > 0) {
		scale = 1
	}
	above := tailArea(func(u float64) number { return l.logTail(number(median+u), true) }, s.Upper-median, scale)
	below := tailArea(func(u float64) number { return l.logTail(number(median-u), false) }, median-s.Lower, scale)
	return number(median + above - below)
}

// tailArea integrates a falling probability from 0 to length. The length and the area may be infinite. It takes the
// trapezoid rule in t, where 1/u = 1/length + 1/v and v = scale exp(π/2 sinh t) (Takahasi and Mori 1974),
// and halves the step until the sum settles.
func tailArea(logTail func(u float64) number, length, scale float64) float64 {
	const first, last, finest, tolerance, logNegligible = -3.5, 6, 1.0 / 1024, 1e-9, -700
	if length == 0 {
		return 0
	}
	// sum adds the integrand at from, from + step and so on, until the tail has died away. It also returns the last term.
	sum := func(from, step float64) (total, term float64) {
		for t := from; t <= last; t += step {
			v := scale * math.Exp(math.Pi/2*math.Sinh(t))
			u := 1 / (1/length + 1/v)
			logHeight := float64(logTail(u))
			term = math.Exp(logHeight) * u * (u / v) * math.Pi / 2 * math.Cosh(t)
			if total += term; logHeight < logNegligible || t > 0 && term < 1e-18*total {
				return total, 0
			}
		}
		return total, term
	}
	step := 0.25
	total, farthest := sum(first, step)
	if farthest > 1e-6*total {
		return math.Inf(1)
	}
	area := step * total
	for ; step > finest; step /= 2 {
		between, _ := sum(first+step/2, step)
		rough := area
		if area = (area + step*between) / 2; math.Abs(area-rough) <= tolerance*area {
			break
		}
	}
	return area
}
