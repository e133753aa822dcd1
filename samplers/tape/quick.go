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

// quickLgamma sets dst and slope to log Γ(x) and its derivative, by Stirling's series (DLMF 5.11.1 and 5.11.2)
// at x + 8 if x is small. Its error is absolute near 1 and 2.
func quickLgamma(dst, slope, x, shifted []float64) {
	const shift, logRoot2Pi = 8, 0.91893853320467274178
	for i, v := range x {
		shifted[i], dst[i] = v, 1
		if v < shift {
			// The factors v + k and v + 7 - k multiply to u + k(7 - k).
			u := v * (v + 7)
			shifted[i], dst[i] = v+shift, u*(u+6)*((u+10)*(u+12))
		}
	}
	vec.Log(slope, shifted[:len(x)])
	vec.Log(dst, dst)
	for i, v := range x {
		if !(v > 1e-100 && v < 1e100) {
			dst[i], slope[i] = lgamma(v), digamma(v)
			continue
		}
		z, logZ := shifted[i], slope[i]
		r := 1 / z
		s := r * r
		series := r * (1.0/12 - s*(1.0/360-s*(1.0/1260-s*(1.0/1680-s*(1.0/1188-s*(691.0/360360-s/156))))))
		dst[i] = (z-0.5)*logZ - z + logRoot2Pi + series - dst[i]
		slope[i] = logZ - r/2 - digammaSeries(s)
		if v < shift {
			u := v * (v + 7)
			p, q := u*(u+6), (u+10)*(u+12)
			slope[i] -= (2*v + 7) * ((2*u+6)*q + (2*u+22)*p) / (p * q)
		}
	}
}
