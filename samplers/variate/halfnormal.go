package variate

import "math"

// ModifiedHalfNormal returns a positive variate with density proportional to
// x^(shape-1) exp(-a x²/2 + b x), for shape ≥ 1 and a > 0. It is the law of the
// scale in a sandwich step on normal latent variables.
func (s *Stream) ModifiedHalfNormal(shape, a, b float64) float64 {
	if !(shape >= 1) || !positive(shape) || !positive(a) {
		return math.NaN()
	}
	unit := 1 / math.Sqrt(a)
	if b *= unit; b-b != 0 {
		return math.NaN()
	}
	if b == 0 {
		return unit * math.Sqrt(s.Gamma(shape/2, 0.5))
	}
	// root solves x² - bx = k, without cancellation.
	root := func(k float64) float64 {
		far := math.Abs(b)/2 + math.Hypot(b/2, math.Sqrt(k))
		if b < 0 {
			return k / far
		}
		return far
	}
	// The proposal keeps whichever of the two factors is the more curved.
	if centre := root(shape); b*centre <= shape {
		for {
			if x := centre * s.Gamma(shape, shape); (x-centre)*(x-centre) < 2*s.Exponential() {
				return unit * x
			}
		}
	}
	for mode := root(shape - 1); ; {
		if e := s.Normal() / mode; e > -1 && (shape-1)*(e-math.Log1p(e)) < s.Exponential() {
			return unit * mode * (1 + e)
		}
	}
}
