package weigh

import "math"

// ReliableShape is the largest Pareto shape that so many draws can bear (Vehtari et al. 2024, §3.2).
func ReliableShape(draws int) float64 { return min(1-1/math.Log10(float64(draws)), 0.7) }
