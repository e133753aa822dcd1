package special

import "math"

// SumLogStudentCDF returns Σ weights[i] log P(T ≤ x[i]) with no table, for a nu that is used only once.
func SumLogStudentCDF(nu float64, x, weights []float64) (sum float64) {
	t := StudentT{nu: nu, logPeak: LogStudentPeak(nu)}
	for i, v := range x {
		logTail, _ := t.exactTail(math.Abs(v))
		if v > 0 {
			logTail = math.Log1p(-math.Exp(logTail))
		}
		sum += weights[i] * logTail
	}
	return sum
}

// LogStudentPeak returns the log of the t density at 0. nu may be +Inf.
func LogStudentPeak(nu float64) float64 {
	if nu > 1e5 {
		return -math.Log(2*math.Pi)/2 - 1/(4*nu)
	}
	top, _ := math.Lgamma((nu + 1) / 2)
	bottom, _ := math.Lgamma(nu / 2)
	return top - bottom - math.Log(nu*math.Pi)/2
}
