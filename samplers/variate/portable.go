package variate

import "math"

// The last bit of math.Log and math.Exp depends on the processor, and Go fuses
// x*y+z on some unless the product is converted. Values that the basic
// generators return are therefore computed with these functions, and with
// explicit conversions. A mere comparison may use package math.

const (
	ln2High = 0x1.62e42feep-1
	ln2Low  = math.Ln2 - ln2High
)

// portableLog returns log x for a finite, positive x.
func portableLog(x float64) float64 {
	f, e := math.Frexp(x)
	if f < math.Sqrt2/2 {
		f, e = f+f, e-1
	}
	// log f = 2 atanh t.
	t := (f - 1) / (f + 1)
	t2 := t * t
	sum := 0.0
	for _, c := range [...]float64{1. / 21, 1. / 19, 1. / 17, 1. / 15, 1. / 13, 1. / 11, 1. / 9, 1. / 7, 1. / 5, 1. / 3, 1} {
		sum = float64(sum*t2) + c
	}
	return float64(float64(e)*math.Ln2) + float64(2*t*sum)
}

// portableExp returns exp x for x ≤ 0.
func portableExp(x float64) float64 {
	if x < -746 {
		return 0
	}
	k := math.Round(x * math.Log2E)
	r := x - float64(k*ln2High) - float64(k*ln2Low)
	sum := 1.0
	for _, c := range [...]float64{1. / 13, 1. / 12, 1. / 11, 1. / 10, 1. / 9, 1. / 8, 1. / 7, 1. / 6, 1. / 5, 1. / 4, 1. / 3, 1. / 2, 1} {
		sum = float64(sum*(r*c)) + 1
	}
	return math.Ldexp(sum, int(k))
}
