// Package special holds the special functions that gonum lacks, or gives only
// where they do not underflow.
package special

import (
	"math"

	"github.com/ergodic/ergodic/samplers/internal/vec"
)

// The log tail is tabulated in pieces that are equal in the float bits of 1 + a/width.
const (
	pieceBits = 3 // 2³ pieces to an octave
	octaves   = 14
	terms     = 12
)

// A StudentT is the t law, with a table that makes its distribution function
// cheap. It never changes.
type StudentT struct {
	nu, logPeak, width float64
	// pieces are polynomials on [-1, 1], with the highest power first.
	pieces [octaves << pieceBits][terms]float64
}

// NewStudentT tabulates the law of nu degrees of freedom, from 0.01 to 1e6, in
// about a millisecond. The relative error is near 1e-13, and grows to 1e-8 at the top of that range.
func NewStudentT(nu float64) *StudentT {
	t := &StudentT{nu: nu, logPeak: LogStudentPeak(nu), width: min(1, math.Sqrt(nu))}
	var nodes [terms]float64
	for i := range nodes {
		nodes[i] = math.Cos(math.Pi * (float64(i) + 0.5) / terms)
	}
	for k := range t.pieces {
		centre, halfWidth := piece(k)
		var c [terms]float64
		for i, y := range nodes {
			c[i], _ = t.exactTail((centre + halfWidth*y - 1) * t.width)
		}
		// Newton's divided differences, multiplied out.
		for j := 1; j < terms; j++ {
			for i := terms - 1; i >= j; i-- {
				c[i] = (c[i] - c[i-1]) / (nodes[i] - nodes[i-j])
			}
		}
		for j := range terms {
			for i := j; i > 0; i-- {
				t.pieces[k][i] -= nodes[terms-1-j] * t.pieces[k][i-1]
			}
			t.pieces[k][j] += c[terms-1-j]
		}
	}
	return t
}

func piece(k int) (centre, halfWidth float64) {
	const perOctave = 1 << pieceBits
	halfWidth = float64(int(1)<<(k/perOctave)) / (2 * perOctave)
	return halfWidth * float64(2*(perOctave+k%perOctave)+1), halfWidth
}

// tail returns log P(T > a) for a ≥ 0, and the density over that probability.
func (t *StudentT) tail(a float64) (logTail, hazard float64) {
	u := 1 + a/t.width
	if !(u < 1<<octaves) {
		return t.exactTail(a)
	}
	k := int((math.Float64bits(u) - math.Float64bits(1)) >> (52 - pieceBits))
	centre, halfWidth := piece(k)
	y := (u - centre) / halfWidth
	for _, c := range &t.pieces[k] {
		logTail, hazard = logTail*y+c, hazard*y-logTail
	}
	return logTail, hazard / (halfWidth * t.width)
}

func (t *StudentT) exactTail(a float64) (logTail, hazard float64) {
	if math.IsInf(a, 1) {
		return math.Inf(-1), 0
	}
	logSpread := math.Log1p(a * a / t.nu)
	if a > 1e100 {
		logSpread = 2*math.Log(a) - math.Log(t.nu)
	}
	logDensity := t.logPeak - (t.nu+1)/2*logSpread
	if x := 1 / (1 + a*a/t.nu); x < (t.nu+2)/(t.nu+5) {
		hazard = t.nu / a / betaFraction(t.nu/2, 0.5, x)
		return logDensity - math.Log(hazard), hazard
	}
	density := math.Exp(logDensity)
	tail := 0.5 - density*a*betaFraction(0.5, t.nu/2, a*a/(t.nu+a*a))
	return math.Log(tail), density / tail
}

// betaFraction is the continued fraction of the incomplete beta function
// (DLMF 8.17.22), by Lentz's method. It is quick for x < (a+1)/(a+b+2).
func betaFraction(a, b, x float64) float64 {
	c, d := 1.0, 1/(1-(a+b)*x/(a+1))
	value := d
	for m := 1.0; ; m++ {
		for _, term := range [2]float64{m * (b - m) * x / ((a + 2*m - 1) * (a + 2*m)), -(a + m) * (a + b + m) * x / ((a + 2*m) * (a + 2*m + 1))} {
			c, d = 1+term/c, 1/(1+term*d)
			value *= c * d
		}
		if !(math.Abs(c*d-1) > 1e-15) || m > 1e4 {
			return value
		}
	}
}

// LogCDF sets dst[i] to log P(T ≤ x[i]) and, unless slope is nil, slope[i] to its
// derivative. Either may be x itself.
func (t *StudentT) LogCDF(dst, slope, x []float64) {
	const block = 64
	var logTails, hazards, tails, logRests [block]float64
	for from := 0; from < len(x); from += block {
		part := x[from:min(from+block, len(x))]
		for i, v := range part {
			logTails[i], hazards[i] = t.tail(math.Abs(v))
		}
		vec.Exp(tails[:], logTails[:len(part)])
		for i := range part {
			logRests[i] = -tails[i]
		}
		vec.Log1p(logRests[:], logRests[:len(part)])
		for i, v := range part {
			value, derivative := logTails[i], hazards[i]
			if v > 0 {
				value, derivative = logRests[i], derivative*tails[i]/(1-tails[i])
			}
			if dst[from+i] = value; slope != nil {
				slope[from+i] = derivative
			}
		}
	}
}

// Quantile returns the x at which the distribution function is p.
func (t *StudentT) Quantile(p float64) float64 {
	if !(p >= 0 && p <= 1) {
		return math.NaN()
	}
	if p == 0.5 {
		return 0
	}
	// Bisection on the bits, which are in the order of the numbers.
	want, low, high := math.Log(min(p, 1-p)), uint64(0), math.Float64bits(math.Inf(1))
	for high-low > 1 {
		middle := low + (high-low)/2
		if logTail, _ := t.exactTail(math.Float64frombits(middle)); logTail > want {
			low = middle
		} else {
			high = middle
		}
	}
	return math.Copysign(math.Float64frombits(high), p-0.5)
}
