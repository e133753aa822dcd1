package provenance

import "math"

// Shift compares a log density that a run recorded, for each draw, with f of the draw's index, at some of
// them. It reports whether they differ by a constant alone, and returns that, or 0 if it is lost in rounding.
func Shift(recorded []float64, f func(i int) float64) (shift float64, constant bool) {
	const probes = 64
	shift = f(0) - recorded[0]
	slack := func(i int) float64 { return 1e-6 + 1e-9*max(math.Abs(recorded[i]), math.Abs(shift)) }
	for i := 0; i < len(recorded); i += max(len(recorded)/probes, 1) {
		if gap := f(i) - recorded[i] - shift; !(math.Abs(gap) <= slack(0)+slack(i)) {
			return 0, false
		}
	}
	if math.Abs(shift) <= slack(0) {
		return 0, true
	}
	return shift, true
}
