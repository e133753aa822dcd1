package variate

import "math"

// Uniform returns a variate spread evenly between lower and upper.
func (s *Stream) Uniform(lower, upper float64) float64 {
	if width := upper - lower; width == 0 || positive(width) {
		return lower + width*s.Float64()
	}
	return math.NaN()
}

// Beta returns a variate with density proportional to x^(a-1) (1-x)^(b-1).
func (s *Stream) Beta(a, b float64) float64 {
	if a < 1 || b < 1 { // Both gammas could underflow.
		return 1 / (1 + math.Exp(s.LogGamma(b, 1)-s.LogGamma(a, 1)))
	}
	x := s.Gamma(a, 1)
	return x / (x + s.Gamma(b, 1))
}

// StudentT returns a t variate with nu degrees of freedom: Cauchy for 1, normal for +Inf.
func (s *Stream) StudentT(nu float64) float64 {
	if math.IsInf(nu, 1) {
		return s.Normal()
	}
	return s.Normal() / math.Sqrt(s.Gamma(nu/2, nu/2))
}

// Laplace returns a variate with density exp(-|x|)/2.
func (s *Stream) Laplace() float64 { return math.Copysign(s.Exponential(), s.Float64()-0.5) }

// Logistic returns a variate with distribution function 1/(1+exp(-x)).
func (s *Stream) Logistic() float64 {
	u := s.Float64()
	return math.Log(u / (1 - u))
}

// InverseGaussian returns a variate with density proportional to
// x^(-3/2) exp(-shape (x-mean)² / (2 mean² x)), by the method of Michael, Schucany
// and Haas (1976). The mean may be +Inf, as when a lasso coefficient is 0.
func (s *Stream) InverseGaussian(mean, shape float64) float64 {
	if !(mean > 0) || !positive(shape) {
		return math.NaN()
	}
	// The smaller root, in a form that does not cancel when the mean is large.
	z := s.Normal()
	y := z * z / (2 * shape)
	x := 1 / (1/mean + y + math.Sqrt(y)*math.Sqrt(y+2/mean))
	if s.Float64()*(1+x/mean) <= 1 {
		return x
	}
	return mean * (mean / x)
}

// GIG returns a generalised inverse Gaussian variate, with density proportional
// to x^(lambda-1) exp(-(chi/x + psi x)/2), by Devroye's (2014) method. chi may be 0
// if lambda is positive, and psi if it is negative.
func (s *Stream) GIG(lambda, chi, psi float64) float64 {
	switch {
	case lambda < 0:
		return 1 / s.GIG(-lambda, psi, chi)
	case chi == 0:
		return s.Gamma(lambda, psi/2)
	case lambda != 0 && !positive(lambda) || !positive(chi) || !positive(psi):
		return math.NaN()
	}
	omega := math.Sqrt(chi) * math.Sqrt(psi)
	peak := lambda + math.Hypot(lambda, omega)
	return peak / psi * math.Exp(s.centredLogGIG(lambda, omega*(omega/peak)))
}

// centredLogGIG draws from exp(-alpha (cosh x - 1) - lambda (exp x - x - 1)), under
// a hat that is flat in the middle and follows a tangent on either side.
func (s *Stream) centredLogGIG(lambda, alpha float64) float64 {
	if alpha < 1e-300 && lambda > 0 {
		return s.LogGamma(lambda, lambda)
	}
	fall := func(x float64) float64 {
		h := math.Sinh(x / 2)
		return 2*alpha*h*h + lambda*(math.Expm1(x)-x)
	}
	slope := func(x float64) float64 { return alpha*math.Sinh(x) + lambda*math.Expm1(x) }
	right, left := 1.0, 1.0
	if f := fall(1); f > 2 {
		right = math.Sqrt(2 / (alpha + lambda))
	} else if f < 0.5 {
		right = math.Log(4 / (alpha + 2*lambda))
	}
	if f := fall(-1); f > 2 {
		left = math.Sqrt(4 / (alpha*math.Cosh(1) + lambda))
	} else if f < 0.5 {
		left = min(1/math.Abs(lambda), math.Acosh(1+1/alpha))
	}
	rightTail, leftTail := 1/slope(right), -1/slope(-left)
	upper, lower := right-rightTail*fall(right), leftTail*fall(-left)-left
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
		if fall(x)-drop <= s.Exponential() {
			return x
		}
	}
}
