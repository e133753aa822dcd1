package special

import (
	"math"

	"gonum.org/v1/gonum/mathext"
)

// Trigamma is the second derivative of log Γ, for x > 0.
func Trigamma(x float64) float64 { return mathext.Zeta(2, x) }

// LogGamma returns log Γ(x) for x > 0.
func LogGamma(x float64) float64 {
	y, _ := math.Lgamma(x)
	return y
}

// LogPeak returns the log density at 0 of the standard t law in d dimensions, or of the normal law if nu is 0.
func LogPeak(nu, d float64) float64 {
	if nu == 0 {
		return -d / 2 * math.Log(2*math.Pi)
	}
	return LogGamma((nu+d)/2) - LogGamma(nu/2) - d/2*math.Log(nu*math.Pi)
}
