package varsel

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// moments are weighted sums over the models below a level of an enumeration. With s for the shrinkage,
// they are of s², of sσ², of sβ, and of ββ', whose upper half is held by rows.
type moments struct {
	squared, noise float64
	cross, outer   []float64
}

// reset clears the sums for the terms after a.
func (m *moments) reset(a int) {
	p := len(m.cross)
	m.squared, m.noise = 0, 0
	for c := a + 1; c < p; c++ {
		m.cross[c] = 0
		clear(m.outer[c*p+c : (c+1)*p])
	}
}

// absorb adds the sums of the models that hold term a, in which, with ε standard normal,
//
//	β_a = (s b - Σ row_c β_c + ε √(s σ² row_a)) / row_a.
//
// If shared is set, the two have one matrix, and next is m's only child.
func (m *moments) absorb(next *moments, a int, row []float64, b float64, shared bool) {
	p, inverse := len(row), 1/row[a]
	cross := next.squared * b
	for c := a + 1; c < p; c++ {
		cross -= row[c] * next.cross[c]
		m.cross[c] += next.cross[c]
	}
	cross *= inverse
	square := b*cross + next.noise
	for d := a + 1; d < p; d++ {
		product := b * next.cross[d]
		for c := a + 1; c < d; c++ {
			product -= row[c] * next.outer[c*p+d]
		}
		for c := d; c < p; c++ {
			product -= row[c] * next.outer[d*p+c]
			if !shared {
				m.outer[d*p+c] += next.outer[d*p+c]
			}
		}
		m.outer[a*p+d] += product * inverse
		square -= row[d] * product * inverse
	}
	m.outer[a*p+a] += square * inverse
	m.cross[a] += cross
	m.squared += next.squared
	m.noise += next.noise
}

func (m *moments) scale(factor float64, shared bool) {
	m.squared *= factor
	m.noise *= factor
	floats.Scale(factor, m.cross)
	if !shared {
		floats.Scale(factor, m.outer)
	}
}

// meanSquare returns the mean of the squared shrinkage, just after of has given its mean.
func (e *evidence) meanSquare(size int, shrinkage float64) float64 {
	if size == 0 || e.prior.independent() || e.prior.kind == bicPrior || e.prior.kind == gPrior {
		return shrinkage * shrinkage
	}
	sum := 0.0
	for i, g := range e.g {
		sum += e.weights[i] * g / (1 + g) * g / (1 + g)
	}
	return sum / floats.Sum(e.weights)
}

// sds returns the terms' standard deviations, given their means. They are infinite if σ² has no mean.
func (e *enumeration) sds(means []float64) []float64 {
	p := len(e.order)
	sds := make([]float64, p)
	for a, j := range e.order {
		variance := e.levels[0].outer[a*p+a]/e.total - means[j]*means[j]
		if sds[j] = math.Sqrt(max(variance, 0)); math.IsNaN(variance) {
			sds[j] = math.Inf(1)
		}
	}
	return sds
}
