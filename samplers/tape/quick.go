package tape

import (
	"math"

	"github.com/ergodic/ergodic/samplers/internal/vec"
)

// The function log(1 + exp(-d)) is tabulated up to where it equals exp(-d) to the last bit.
const (
	tableEnd     = 37
	tableDensity = 8 // centres for each unit of d
)

// softplusTable holds Taylor coefficients, in powers of the distance from each centre.
var softplusTable = func() (table [tableEnd*tableDensity + 1][10]float64) {
	for i := range table {
		d := float64(i) / tableDensity
		// The slope is -s, where s = 1/(1 + exp(d)), and s' = s² - s.
		s := [10]float64{logistic(-d)}
		table[i][0] = logAddExp(-d, 0)
		for k := range len(s) - 1 {
			table[i][k+1] = -s[k] / float64(k+1)
			square := 0.0
			for j := range k + 1 {
				square += s[j] * s[k-j]
			}
			s[k+1] = (square - s[k]) / float64(k+1)
		}
	}
	return table
}()

// quickLogAddExp gives what the rule of LogAddExp does, without calling exp and then log.
// A hidden Markov model's recurrence waits for little else.
func quickLogAddExp(x, y float64) (value, dx, dy float64) {
	high, d := x, x-y
	if x < y {
		high, d = y, y-x
	}
	var rest, share float64
	switch {
	case d < tableEnd:
		// The sum rounds d to the nearest centre, and has that centre's number in its last bits.
		const rounder = 0x1p52 / tableDensity
		rounded := d + rounder
		c, t := &softplusTable[uint16(math.Float64bits(rounded))], d-(rounded-rounder)
		t2 := t * t
		t4 := t2 * t2
		rest = c[0] + c[1]*t + t2*(c[2]+c[3]*t) + t4*t4*(c[8]+c[9]*t) + t4*(c[4]+c[5]*t+t2*(c[6]+c[7]*t))
		share = -(c[1] + 2*c[2]*t + t2*(3*c[3]+4*c[4]*t) + t4*(5*c[5]+6*c[6]*t+t2*(7*c[7]+8*c[8]*t)+9*c[9]*t4))
	case x == y:
		return x, 0.5, 0.5
	default:
		rest = math.Exp(-d)
		share = rest
	}
	if x < y {
		return high + rest, share, 1 - share
	}
	return high + rest, 1 - share, share
}

// The coefficients of Stirling's series for log Γ and for its derivative (DLMF 5.11.1 and 5.11.2), from the highest.
var (
	stirlingSeries = []float64{1.0 / 156, -691.0 / 360360, 1.0 / 1188, -1.0 / 1680, 1.0 / 1260, -1.0 / 360, 1.0 / 12}
	digammaSeries  = []float64{1.0 / 12, -691.0 / 32760, 1.0 / 132, -1.0 / 240, 1.0 / 252, -1.0 / 120, 1.0 / 12}
)

// horner sets dst to a polynomial in x.
func horner(dst, coefs, x []float64) {
	vec.Affine(dst, coefs[1], coefs[0], x)
	for _, c := range coefs[2:] {
		vec.Mul(dst, dst, x)
		vec.Affine(dst, c, 1, dst)
	}
}

// quickLgamma sets dst and slope to log Γ(x) and its derivative, by Stirling's series at z = x + 8.
// Its error is absolute near 1 and 2.
func quickLgamma(dst, slope, x []float64, scratch *[3][]float64) {
	const logRoot2Pi = 0.91893853320467274178
	n := len(x)
	a, b, c := scratch[0][:n], scratch[1][:n], scratch[2][:n]

	// Γ(z)/Γ(x) is a product of eight factors, and a polynomial in x(x + 7).
	vec.Affine(a, 7, 1, x)
	vec.Mul(a, a, x)
	horner(dst, []float64{1, 28, 252, 720}, a)
	vec.Mul(dst, dst, a)
	horner(slope, []float64{4, 84, 504, 720}, a)
	vec.Affine(a, -7, -2, x)
	vec.Mul(slope, slope, a)
	vec.Div(slope, slope, dst)
	vec.Log(dst, dst)

	vec.Affine(a, 8, 1, x)
	vec.Log(b, a)
	vec.Affine(dst, logRoot2Pi, -1, dst)
	vec.AddScaled(dst, -1, a)
	vec.Affine(c, 7.5, 1, x)
	vec.AddProduct(dst, b, c)
	vec.AddScaled(slope, 1, b)

	vec.Div(a, ones, a)
	vec.Mul(b, a, a)
	horner(c, stirlingSeries, b)
	vec.AddProduct(dst, a, c)
	horner(c, digammaSeries, b)
	vec.AddScaled(slope, -0.5, a)
	vec.Chain(slope, -1, b, c)

	for i, v := range x {
		if !(v > 1e-100 && v < 1e30) {
			dst[i], slope[i] = lgamma(v), digamma(v)
		}
	}
}

// sineSeries and cosineSeries are those of sin(r)/r and cos(r), in powers of r² from the highest. They serve up to π/4.
var sineSeries, cosineSeries = func() (sine, cosine [9]float64) {
	term := 1.0
	for k := range sine {
		cosine[len(cosine)-1-k] = term
		term /= float64(2*k + 1)
		sine[len(sine)-1-k] = term
		term /= -float64(2*k + 2)
	}
	return sine, cosine
}()

// quickSinusoid sets dst and slope to Sin or Cos of x, and its derivative.
// With x = r + kπ/2, sin x = cos(kπ/2) sin r + sin(kπ/2) cos r, and the cosine is a quarter turn on.
func quickSinusoid(op Op, dst, slope, x []float64, scratch *[3][]float64) {
	// The first two parts of π/2 are short, so that their multiples are exact.
	const rounder, head, middle = 0x1.8p52, 0x1.921fb544p0, 0x1.0b4611a6p-34
	n := len(x)
	r, k, s := scratch[0][:n], scratch[1][:n], scratch[2][:n]
	round := func(v []float64) {
		vec.Affine(v, rounder, 1, v)
		vec.Affine(v, -rounder, 1, v)
	}
	vec.Affine(k, 0, 2/math.Pi, x)
	round(k)
	copy(r, x)
	vec.AddScaled(r, -head, k)
	vec.AddScaled(r, -middle, k)
	vec.AddScaled(r, head+middle-math.Pi/2, k)
	vec.Mul(s, r, r)
	horner(slope, cosineSeries[:], s)
	horner(dst, sineSeries[:], s)
	vec.Mul(dst, dst, r)

	// Once k is brought to -1, 0, 1 or 2, cos(kπ/2) = 1 - |k| and sin(kπ/2) = k(2 - |k|).
	vec.Affine(k, truth(op == Cos), 1, k)
	vec.Affine(s, -0.125, 0.25, k)
	round(s)
	vec.AddScaled(k, -4, s)
	vec.Copysign(s, k, ones)
	vec.Affine(s, 1, -1, s)
	vec.AddProduct(k, k, s)
	vec.Mul(r, k, slope)
	vec.Mul(k, k, dst)
	vec.Mul(dst, dst, s)
	vec.AddScaled(dst, 1, r)
	vec.Mul(slope, slope, s)
	vec.AddScaled(slope, -1, k)

	for i, v := range x {
		if !(math.Abs(v) < 1e6) {
			dst[i] = rules[op].value(v, 0, 0)
			slope[i], _, _ = rules[op].partials(v, 0, 0, dst[i])
		}
	}
}

// quickExpm1 sets dst to exp(x) - 1, which is (exp(x) + 1) tanh(x/2), and slope to its derivative.
func quickExpm1(dst, slope, x []float64, scratch *[3][]float64) {
	t := scratch[0][:len(x)]
	vec.Exp(slope, x)
	vec.Affine(t, negativeZero, 0.5, x)
	vec.Tanh(t, dst, t)
	vec.Affine(dst, 1, 1, slope)
	vec.Mul(dst, dst, t)
}
