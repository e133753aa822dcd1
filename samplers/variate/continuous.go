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
	x, y := s.Gamma(a, 1)/2, s.Gamma(b, 1)/2 // Halved, so that their sum cannot overflow.
	return x / (x + y)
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
