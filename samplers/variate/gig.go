package variate

import "math"

// GIG returns a generalised inverse Gaussian variate, with density proportional
// to x^(lambda-1) exp(-(chi/x + psi x)/2), by Devroye's (2014) method. chi may be 0
// if lambda is positive, and psi if it is negative. It is exact for any order and
// for parameters down to the smallest number.
func (s *Stream) GIG(lambda, chi, psi float64) float64 {
	sign := 1.0
	if lambda < 0 { // The reciprocal has the opposite order.
		sign, lambda, chi, psi = -1, -lambda, psi, chi
	}
	switch {
	case chi == 0:
		return math.Exp(sign * (s.LogGamma(lambda, psi) + math.Ln2))
	case lambda != 0 && !positive(lambda) || !positive(chi) || !positive(psi):
		return math.NaN()
	}
	// Logarithms carry what would underflow: a tiny chi still cuts off the left
	// tail, which holds most of a gamma law's mass when the order is small.
	logChi, logPsi := fullLog(chi), fullLog(psi)
	logOmega := (logChi + logPsi) / 2
	logPeak := logOmega
	if lambda > 0 {
		logLambda := fullLog(lambda)
		top := max(logLambda, logOmega)
		l := math.Exp(logLambda - top)
		logPeak = top + math.Log(l+math.Hypot(l, math.Exp(logOmega-top)))
	}
	logAlpha := 2*logOmega - logPeak
	law := centredLogGIG{lambda, math.Exp(logAlpha), logAlpha}
	return math.Exp(sign * (logPeak - logPsi + law.draw(s)))
}

// fullLog is right for subnormal numbers too, which math.Log is not on every platform.
func fullLog(x float64) float64 {
	if x < 0x1p-1000 {
		return math.Log(x*0x1p100) - 100*math.Ln2
	}
	return math.Log(x)
}

// centredLogGIG is the law exp(-alpha (cosh x - 1) - lambda (exp x - x - 1)).
type centredLogGIG struct{ lambda, alpha, logAlpha float64 }

// fall returns minus the log density, and its slope.
func (g centredLogGIG) fall(x float64) (fall, slope float64) {
	switch {
	case x > 40:
		fall = math.Exp(g.logAlpha + x - math.Ln2)
		if g.lambda > 0 {
			fall += math.Exp(fullLog(g.lambda) + x)
		}
		return fall, fall
	case x < -40:
		wall := math.Exp(g.logAlpha - x - math.Ln2)
		return wall - g.lambda*(x+1), -wall - g.lambda
	case math.Abs(x) < 1e-5:
		return x * x / 2 * (g.alpha + g.lambda*(1+x/3)), x * (g.alpha + g.lambda*(1+x/2))
	}
	rise, inverse := math.Expm1(x), math.Exp(-x)
	return g.alpha*(rise*rise*inverse/2) + g.lambda*(rise-x), g.alpha*(rise*(1+inverse)/2) + g.lambda*rise
}

// draw rejects from a hat that is flat in the middle and follows a tangent on either side.
func (g centredLogGIG) draw(s *Stream) float64 {
	const cosh1 = 1.5430806348152437
	right, left := 1.0, 1.0
	if f := g.alpha*(cosh1-1) + g.lambda*(math.E-2); f > 2 {
		right = math.Sqrt(2 / (g.alpha + g.lambda))
	} else if f < 0.5 {
		right = 2*math.Ln2 - max(g.logAlpha, fullLog(g.alpha+2*g.lambda))
	}
	if f := g.alpha*(cosh1-1) + g.lambda/math.E; f > 2 {
		left = math.Sqrt(4 / (g.alpha*cosh1 + g.lambda))
	} else if f < 0.5 {
		// The second is acosh(1 + 1/alpha).
		left = min(1/math.Abs(g.lambda), math.Log(1+g.alpha+math.Sqrt(1+2*g.alpha))-g.logAlpha)
	}
	rightFall, rightSlope := g.fall(right)
	leftFall, leftSlope := g.fall(-left)
	rightTail, leftTail := 1/rightSlope, -1/leftSlope
	upper, lower := right-rightTail*rightFall, leftTail*leftFall-left
	flat := upper - lower
	if !positive(flat + rightTail + leftTail) {
		return math.NaN()
	}
	for {
		var x, drop float64
		switch u := s.Float64() * (flat + rightTail + leftTail); {
		case u < flat:
			x = lower + u
		case u < flat+rightTail:
			drop = s.Exponential()
			x = upper + rightTail*drop
		default:
			drop = s.Exponential()
			x = lower - leftTail*drop
		}
		if fall, _ := g.fall(x); fall-drop <= s.Exponential() {
			return x
		}
	}
}
