package variate

import "math"

// maxPolyaGammaParts bounds the work of one draw at some seconds.
const maxPolyaGammaParts = 1e8

// PolyaGamma returns a PG(h, c) variate (Polson, Scott and Windle 2013), for any
// real shape h > 0. Its mean is h tanh(c/2) / (2c).
//
// It is the sum of ⌈h log(1 + exp(-|c|))⌉ parts, each drawn by rejection, so its
// cost grows with h unless |c| is large. More than 1e8 parts are outside its domain.
func (s *Stream) PolyaGamma(h, c float64) float64 {
	c = math.Abs(c)
	if !(h > 0) || math.IsInf(h*c, 0) || math.IsNaN(h*c) {
		return math.NaN()
	}
	if h*c > 1e40 && c > 1e3 {
		return h / c / 2 // the spread is far below the mean's last digit
	}
	if h*math.Ln2 <= 1 {
		return s.polyaGammaPart(h, c)
	}
	// A part of shape h is accepted with probability (1 + exp(-c))^-h, here at least 1/e.
	parts := max(1, math.Ceil(h*math.Log1p(math.Exp(-c))))
	if parts > maxPolyaGammaParts {
		return math.NaN()
	}
	sum := 0.0
	for range int(parts) {
		sum += s.polyaGammaPart(h/parts, c)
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
