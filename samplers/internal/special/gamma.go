package special

import "gonum.org/v1/gonum/mathext"

// Trigamma is the second derivative of log Γ, for x > 0.
func Trigamma(x float64) float64 { return mathext.Zeta(2, x) }
