package diagnose

import (
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mathext"
)

// A sample is the draws of one quantity with the work space that its
// diagnostics share, so that they are sorted only once.
type sample struct {
	chains [][]float64
	// n counts the draws of a chain, and size those of all.
	n, size  int
	constant bool
	// unit is a power of two near the largest draw. Dividing by it is exact, and
	// keeps the squares of very large and very small draws in range.
	unit float64

	order, spare []entry
	halves       halves
	// scores[r] is the normal score of rank r+1 among len(scores).
	scores []float64
}

var samples sync.Pool

// load returns nil unless the chains are finite, and equal in length.
func load(chains [][]float64) *sample {
	if len(chains) == 0 || len(chains[0]) == 0 {
		return nil
	}
	lowest, highest := chains[0][0], chains[0][0]
	for _, chain := range chains {
		if len(chain) != len(chains[0]) {
			return nil
		}
		for _, x := range chain {
			if x-x != 0 {
				return nil
			}
			if x < lowest {
				lowest = x
			} else if x > highest {
				highest = x
			}
		}
	}
	s, ok := samples.Get().(*sample)
	if !ok {
		s = new(sample)
	}
	s.chains, s.n, s.size = chains, len(chains[0]), len(chains)*len(chains[0])
	s.constant = lowest == highest
	_, exponent := math.Frexp(max(-lowest, highest))
	s.unit = math.Ldexp(1, min(max(exponent, -1000), 1000))
	s.order = s.order[:0]
	s.halves.m, s.halves.n = 2*len(chains), s.n/2
	s.halves.x = resize(s.halves.x, s.halves.m*s.halves.n)
	return s
}

func (s *sample) release() {
	s.chains = nil
	samples.Put(s)
}

func resize[T any](x []T, n int) []T { return slices.Grow(x[:0], n)[:n] }

func (s *sample) moments() (mean, sd float64) {
	if s.constant {
		if s.size == 1 {
			return s.chains[0][0], math.NaN()
		}
		return s.chains[0][0], 0
	}
	scale, n := 1/s.unit, float64(s.size)
	for _, chain := range s.chains {
		for _, x := range chain {
			mean += x * scale
		}
	}
	mean /= n
	var residual, squares float64
	for _, chain := range s.chains {
		for _, x := range chain {
			d := x*scale - mean
			residual += d
			squares += d * d
		}
	}
	return (mean + residual/n) * s.unit, math.Sqrt((squares-residual*residual/n)/(n-1)) * s.unit
}

// split copies the two halves of each chain, without the middle draw of an odd length.
func (s *sample) split() *halves {
	h := &s.halves
	for c, chain := range s.chains {
		copy(h.chain(2*c), chain)
		copy(h.chain(2*c+1), chain[s.n-h.n:])
	}
	return h
}

func (s *sample) meanESS() float64 {
	if s.constant {
		return math.NaN()
	}
	h := s.split()
	floats.Scale(1/s.unit, h.x)
	return h.ess()
}

func (s *sample) meanMCSE() float64 {
	_, sd := s.moments()
	if s.constant {
		return sd
	}
	return sd / math.Sqrt(s.meanESS())
}

// sdMCSE applies the delta method to the mean of the squared deviations.
func (s *sample) sdMCSE() float64 {
	mean, sd := s.moments()
	if s.constant {
		return sd
	}
	square := func(x float64) float64 { d := (x - mean) / sd; return d * d }
	var second, fourth float64
	for _, chain := range s.chains {
		for _, x := range chain {
			second += square(x) / float64(s.size)
			fourth += square(x) * square(x) / float64(s.size)
		}
	}
	h := s.split()
	for i, x := range h.x {
		h.x[i] = square(x)
	}
	return sd * math.Sqrt((fourth-second*second)/h.ess()/second) / 2
}

func (s *sample) quantile(p float64) float64 {
	if !(p >= 0 && p <= 1) {
		return math.NaN()
	}
	x := s.sorted()
	whole, fraction := math.Modf(1 + float64(float64(s.size-1)*p))
	below := x[int(whole)-1].value
	if fraction == 0 || x[int(whole)].value == below {
		return below
	}
	return float64((1-fraction)*below) + float64(fraction*x[int(whole)].value)
}

func (s *sample) quantileESS(p float64) float64 {
	if p == 1 {
		p -= 0.5 / float64(s.size)
	}
	q := s.quantile(p)
	h := s.split()
	for i, x := range h.x {
		indicator := 0
		if x <= q {
			indicator = 1
		}
		h.x[i] = float64(indicator)
	}
	return h.ess()
}

func (s *sample) tailESS() float64 { return min(s.quantileESS(0.05), s.quantileESS(0.95)) }

// quantileMCSE is half the distance between the draws that lie one standard
// error of probability to either side of p (Vehtari et al. 2021, §4.4).
func (s *sample) quantileMCSE(p float64) float64 {
	ess := s.quantileESS(p)
	if math.IsNaN(ess) {
		return ess
	}
	const oneSD = 0.8413447
	a, b, n := ess*p+1, ess*(1-p)+1, float64(s.size)
	low := max(math.Floor(n*mathext.InvRegIncBeta(a, b, 1-oneSD)), 1)
	high := min(math.Ceil(n*mathext.InvRegIncBeta(a, b, oneSD)), n)
	x := s.sorted()
	return (x[int(high)-1].value - x[int(low)-1].value) / 2
}
