package variate

import "math"

// maxPolyaGammaParts is where the sum of gammas becomes the cheaper way.
const maxPolyaGammaParts = 16

// PolyaGamma returns a PG(h, c) variate (Polson, Scott and Windle 2013), for any
// real shape h > 0. Its mean is h tanh(c/2) / (2c).
//
// It is the sum of ⌈h log(1 + exp(-|c|))⌉ parts, each drawn exactly by
// rejection. Past 16 parts, it takes the leading terms of the law's series of
// gamma variates, and one variate for the rest. The cost then no longer grows
// with h, and the standardised cumulants are within 1e-11 of the true ones.
func (s *Stream) PolyaGamma(h, c float64) float64 {
	c = math.Abs(c)
	if !positive(h) || c-c != 0 {
		return math.NaN()
	}
	if h*max(1, c) > 1e40 {
		c = max(c, 1e-10)
		return h * (math.Tanh(c/2) / c / 2) // the spread is far below the mean's last digit
	}
	if h*math.Ln2 <= 1 {
		return s.polyaGammaPart(h, c)
	}
	// A part of shape h is accepted with probability (1 + exp(-c))^-h, here at least 1/e.
	parts := max(1, math.Ceil(h*math.Log1p(math.Exp(-c))))
	if parts > maxPolyaGammaParts {
		return s.polyaGammaSeries(h, c)
	}
	sum := 0.0
	for range int(parts) {
		sum += s.polyaGammaPart(h/parts, c)
	}
	return sum
}

// polyaGammaSeries sums Gamma(h) / (2π² d_k), with d_k = (k - ½)² + (c/2π)². A shifted
// gamma variate with the same first three cumulants stands for the late terms.
func (s *Stream) polyaGammaSeries(h, c float64) float64 {
	terms, a2 := 16+math.Ceil(c), c*c/(4*math.Pi*math.Pi)
	s1, s2, s3 := lateSum(1, a2, terms), lateSum(2, a2, terms), lateSum(3, a2, terms)
	scale := s3 / s2
	sum := h*(s1-s2/scale) + scale*s.unitGamma(h*(s2/scale/scale))
	for k := terms - 0.5; k > 0; k-- {
		sum += s.unitGamma(h) / (k*k + a2)
	}
	return sum / (2 * math.Pi * math.Pi)
}

// lateSum is the sum of d_k^-m over k > n. It expands in a²/n², which is under
// 0.03, and sums each power of k - ½ by the Euler-Maclaurin formula.
func lateSum(m int, a2, n float64) float64 {
	sum, weight, r := 0.0, n, 1/(n*n)
	for range m {
		weight *= r
	}
	for j := 0.0; math.Abs(weight) > 1e-15*sum; j++ {
		p := 2 * (float64(m) + j)
		sum += weight * (1/(p-1) - p*r*(1.0/24-(p+1)*(p+2)*r*(7.0/5760-(p+3)*(p+4)*r*31/967680)))
		weight *= -a2 * r * (float64(m) + j) / (j + 1)
	}
	return sum
}

// polyaGammaPart proposes from the first term of the density's alternating series,
// an inverse Gaussian of mean h/(2c) and shape h²/4.
func (s *Stream) polyaGammaPart(h, c float64) float64 {
	ch := c * h
	for {
		// The roots of Michael, Schucany and Haas (1976), in a form that has no
		// cancellation and holds at c = 0.
		z := s.Normal()
		d := ch + z*z + math.Abs(z)*math.Sqrt(z*z+2*ch)
		x := h / d * h / 2
		if s.Float64()*(d+ch) > d {
			x = d / c / c / 2
		}
		// Beyond 20 + h the chance of acceptance is below the series' rounding error.
		if x < 20+h && belowPolyaGammaRatio(s.Float64(), x, h) {
			return x
		}
	}
}

// belowPolyaGammaRatio reports whether u is less than the density over its first term,
//
//	Σ (-1)^k (2k+h) Γ(k+h) / (Γ(h+1) k!) exp(-k(k+h)/(2x)).
//
// The ratio of successive terms falls with k, so once the terms shrink the
// partial sums bracket the total.
func belowPolyaGammaRatio(u, x, h float64) bool {
	decay := math.Exp(-(1 + h) / (2 * x))
	term := (2 + h) * decay
	sum := 1 - term
	if u < sum {
		return true
	}
	step := math.Exp(-1 / x)
	for k, sign := 1.0, 1.0; ; k, sign = k+1, -sign {
		decay *= step
		ratio := (2*k + 2 + h) / (2*k + h) * (k + h) / (k + 1) * decay
		term *= ratio
		sum += sign * term
		if ratio < 1 && (u < sum) == (sign < 0) {
			return u < sum
		}
	}
}
