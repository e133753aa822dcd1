package variate

import "math"

// TruncatedT returns location + scale T, for a t variate T with nu degrees of
// freedom, conditioned to lie between lower and upper, either of which may be
// infinite. It is exact however far out the interval lies. With nu far below 1
// the tail is so heavy that the result can overflow to an infinite bound.
func (s *Stream) TruncatedT(nu, location, scale, lower, upper float64) float64 {
	if math.IsInf(nu, 1) {
		return s.TruncatedNormal(location, scale, lower, upper)
	}
	if !positive(nu) || !positive(scale) || !(lower < upper) || location-location != 0 {
		return math.NaN()
	}
	a, b, core := (lower-location)/scale, (upper-location)/scale, min(1, math.Sqrt(nu))
	var x float64
	switch {
	case a >= 0.6*core:
		x = lower + scale*s.tExcess(nu, a, (upper-lower)/scale)
	case b <= -0.6*core:
		x = upper - scale*s.tExcess(nu, -b, (upper-lower)/scale)
	case b-a < 2*core:
		x = location + scale*s.tNarrow(nu, a, b)
	default:
		t := s.StudentT(nu)
		for !(a <= t && t <= b) {
			t = s.StudentT(nu)
		}
		x = location + scale*t
	}
	return min(max(x, lower), upper)
}

// tNarrow proposes uniformly, on a short interval near 0.
func (s *Stream) tNarrow(nu, a, b float64) float64 {
	for {
		if t := a + (b-a)*s.Float64(); (nu+1)/2*math.Log1p(t*t/nu) < s.Exponential() {
			return t
		}
	}
}

// tExcess returns T - a, for T between a > 0 and a + width. W = ν/(ν + T²) has
// density W^(ν/2-1) (1-W)^(-1/2). The proposal is its first factor, under which
// -ν/2 log W is exponential; everything is relative to a, so as not to overflow.
func (s *Stream) tExcess(nu, a, width float64) float64 {
	if math.IsInf(a, 1) {
		return 0
	}
	k, reach := nu/a/a, width/a
	mass := 1.0
	if !math.IsInf(reach, 1) {
		logSpan := math.Log1p(reach * (2 + reach) / (1 + k))
		if reach > 1e100 {
			logSpan = 2*math.Log(reach) - math.Log1p(k)
		}
		mass = -math.Expm1(-nu / 2 * logSpan)
	}
	for {
		e := s.Exponential()
		if mass < 1 {
			e = -math.Log1p(-mass * s.Float64())
		}
		growth := (1 + k) * math.Expm1(2*e/nu) // T²/a² - 1
		if v := s.Float64(); v*v*(1+k) > 1+k/(1+growth) {
			continue
		}
		if growth > 1e200 {
			return math.Exp(e/nu + math.Log1p(k)/2 + math.Log(a))
		}
		return a * (growth / (1 + math.Sqrt(1+growth)))
	}
}
