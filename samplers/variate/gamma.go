package variate

import "math"

// positive reports whether x is finite and above zero.
func positive(x float64) bool { return x > 0 && x <= math.MaxFloat64 }

// Gamma returns a variate with density proportional to x^(shape-1) exp(-rate x),
// whose mean is shape/rate. With a tiny shape it can underflow to 0: see LogGamma.
func (s *Stream) Gamma(shape, rate float64) float64 {
	if !positive(shape) || !positive(rate) {
		return math.NaN()
	}
	if shape < 1 {
		return s.unitGamma(shape+1) * portableExp(-s.Exponential()/shape) / rate
	}
	return s.unitGamma(shape) / rate
}

// LogGamma returns the logarithm of a Gamma(shape, rate) variate, without
// underflow however small the shape.
func (s *Stream) LogGamma(shape, rate float64) float64 {
	if !positive(shape) || !positive(rate) {
		return math.NaN()
	}
	if shape < 1 {
		return portableLog(s.unitGamma(shape+1)) - s.Exponential()/shape - portableLog(rate)
	}
	return portableLog(s.unitGamma(shape)) - portableLog(rate)
}

// unitGamma is the method of Marsaglia and Tsang (2000), for shape ≥ 1.
func (s *Stream) unitGamma(shape float64) float64 {
	d := shape - 1./3
	c := 1 / (3 * math.Sqrt(d))
	for {
		z := s.Normal()
		v := 1 + float64(c*z)
		if v <= 0 {
			continue
		}
		v = v * v * v
		u, z2 := s.Float64(), z*z
		if u < 1-0.0331*z2*z2 {
			return d * v
		}
		logRatio := z2/2 + d*(1-v+math.Log(v))
		if d > 1e8 {
			logRatio = -z2 * z2 / (108 * d) // The full form has lost its digits by now.
		}
		if math.Log(u) < logRatio {
			return d * v
		}
	}
}

// InverseGamma returns the reciprocal of a Gamma(shape, scale) variate: its
// density is proportional to x^(-shape-1) exp(-scale/x).
func (s *Stream) InverseGamma(shape, scale float64) float64 { return 1 / s.Gamma(shape, scale) }

// ChiSquared returns a χ² variate with nu degrees of freedom.
func (s *Stream) ChiSquared(nu float64) float64 { return s.Gamma(nu/2, 0.5) }
