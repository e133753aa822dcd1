package bayes

import (
	"math"
	"slices"

	"github.com/ergodic/ergodic/samplers/dist"
	"github.com/ergodic/ergodic/samplers/internal/traced"
	"github.com/ergodic/ergodic/samplers/tape"
)

// A sampler moves free coordinates z, which take any real values. Each transform gives the parameters x,
// and log |det dx/dz| for those elements of x from which the rest follow.

type interval struct{ lower, upper number }

var wholeLine = interval{-traced.Inf, traced.Inf}

func (b interval) constrain(z number) (x, logSlope number) {
	switch hasLower, hasUpper := b.lower != -traced.Inf, b.upper != traced.Inf; {
	case hasLower && hasUpper:
		width, logShare := b.upper.Sub(b.lower), z.LogLogistic()
		return b.lower.Add(width.Mul(logShare.Exp())), width.Log().Add(logShare.Mul(2)).Sub(z)
	case hasLower:
		return b.lower.Add(z.Exp()), z
	case hasUpper:
		return b.upper.Sub(z.Exp()), z
	}
	return z, 0
}

func (b interval) unconstrain(x float64) float64 {
	above, below := math.Log(x-float64(b.lower)), math.Log(float64(b.upper)-x)
	switch hasLower, hasUpper := b.lower != -traced.Inf, b.upper != traced.Inf; {
	case hasLower && hasUpper:
		return above - below
	case hasLower:
		return above
	case hasUpper:
		return below
	}
	return x
}

// coordinates returns the indices of the elements from which the rest follow.
func (s *statement) coordinates() (indices []int) {
	for i := range max(s.size(), 0) {
		isFree := true
		switch s.constraint {
		case dist.Simplex, dist.ZeroSum:
			isFree = i < s.size()-1
		case dist.Covariance:
			isFree = i%s.shape[0] <= i/s.shape[0]
		case dist.Correlation, dist.CorrelationFactor:
			isFree = i%s.shape[0] < i/s.shape[0]
		}
		if isFree {
			indices = append(indices, i)
		}
	}
	return indices
}

func (s *statement) freeSize() int {
	switch s.constraint {
	case dist.Simplex, dist.ZeroSum:
		return s.size() - 1
	case dist.Covariance:
		return s.shape[0] * (s.shape[0] + 1) / 2
	case dist.Correlation, dist.CorrelationFactor:
		return s.shape[0] * (s.shape[0] - 1) / 2
	}
	return s.size()
}

// complete fills in the elements of x that follow from its coordinates.
func (s *statement) complete(x []float64) {
	last, m := len(x)-1, traced.Matrix{Data: x}
	switch s.constraint {
	case dist.Simplex:
		x[last] = float64(traced.Sum(x[:last]).Complement())
	case dist.ZeroSum:
		x[last] = float64(traced.Sum(x[:last]).Neg())
	case dist.Covariance, dist.Correlation, dist.CorrelationFactor:
		m.Rows, m.Columns = s.shape[0], s.shape[0]
	}
	for i := range m.Rows {
		row := m.Row(i)
		if s.constraint == dist.CorrelationFactor {
			clear(row[i:])
			row[i] = float64(traced.Dot(row[:i], row[:i]).Complement().With(tape.Max, 0).Sqrt())
			continue
		}
		for j := range i {
			m.Row(j)[i] = row[j]
		}
		if s.constraint == dist.Correlation {
			row[i] = 1
		}
	}
}

// constrain is the transform of a statement with a joint prior.
func (s *statement) constrain(z []float64) (x []float64, logSlope number) {
	n := s.shape[0]
	switch s.constraint {
	case dist.Increasing:
		return increasing(z, s.bounds)
	case dist.ZeroSum:
		return helmert(z), -number(n).Log().Half()
	case dist.Simplex:
		// That is the softmax of a vector with no sum, so that no element is special.
		y := helmert(z)
		total := traced.LogSumExp(y)
		x = traced.Each(y, func(v number) number { return v.Sub(total).Exp() })
		return x, total.Mul(-number(n)).Add(number(n).Log().Half())
	case dist.CorrelationFactor:
		factor, logSlope := correlationFactor(z, n)
		return factor.Data, logSlope
	case dist.Correlation:
		factor, logSlope := correlationFactor(z, n)
		for i := range n {
			logSlope = logSlope.Add(number(n - 1 - i).Times(factor.At(i, i).Log()))
		}
		x = factor.Mul(factor.T()).Data
		s.complete(x)
		return x, logSlope
	case dist.Covariance:
		return covariance(z, n)
	}
	return z, 0
}

// unconstrain is the inverse of constrain.
func (s *statement) unconstrain(x []float64) (z []float64) {
	m := traced.Matrix{Rows: s.shape[0], Columns: s.shape[0], Data: x}
	switch s.constraint {
	case dist.Increasing:
		for i, v := range x {
			z = append(z, stepBounds(x, i, s.bounds).unconstrain(v)+stepShift(len(x), i, s.bounds))
		}
	case dist.ZeroSum:
		return contrasts(x)
	case dist.Simplex:
		return contrasts(traced.Each(x, number.Log))
	case dist.Correlation, dist.CorrelationFactor:
		if s.constraint == dist.Correlation {
			m, _ = m.Cholesky()
		}
		for i := range m.Rows {
			left := 1.0
			for _, v := range m.Row(i)[:i] {
				z, left = append(z, math.Atanh(v/math.Sqrt(left))), left-v*v
			}
		}
	case dist.Covariance:
		m, _ = m.Cholesky()
		for i := range m.Rows {
			z = append(append(z, m.Row(i)[:i]...), math.Log(m.Row(i)[i]))
		}
	default:
		return slices.Clone(x)
	}
	return z
}

// stepBounds are those of element i of an increasing vector, given the earlier ones.
func stepBounds(x []float64, i int, b interval) interval {
	if i > 0 {
		b.lower = number(x[i-1])
	}
	return b
}

// stepShift spreads the elements evenly at z = 0, where there is an upper bound.
func stepShift(n, i int, b interval) float64 {
	if b.upper == traced.Inf || i == 0 && b.lower == -traced.Inf {
		return 0
	}
	return math.Log(float64(n - i))
}

func increasing(z []float64, b interval) (x []float64, logSlope number) {
	x = make([]float64, len(z))
	for i := range x {
		value, part := stepBounds(x, i, b).constrain(number(z[i]).Sub(number(stepShift(len(z), i, b))))
		x[i], logSlope = float64(value), logSlope.Add(part)
	}
	return x, logSlope
}

// helmert returns the vector of sum 0 whose Helmert contrasts are z. Those are orthonormal, and contrast k sets the
// first k + 1 elements against the next.
func helmert(z []float64) []float64 {
	x, later := make([]float64, len(z)+1), number(0)
	for k := len(z); k > 0; k-- {
		share := number(z[k-1]).Div(number(k * (k + 1)).Sqrt())
		x[k], later = float64(later.Sub(share.Mul(number(k)))), later.Add(share)
	}
	x[0] = float64(later)
	return x
}

func contrasts(x []float64) (z []float64) {
	sum := x[0]
	for k := 1; k < len(x); k++ {
		z, sum = append(z, (sum-float64(k)*x[k])/math.Sqrt(float64(k*(k+1)))), sum+x[k]
	}
	return z
}

// correlationFactor takes tanh(z) for partial correlations. Each element is one of those times what is left of its
// row's unit length.
func correlationFactor(z []float64, n int) (factor traced.Matrix, logSlope number) {
	factor = traced.Matrix{Rows: n, Columns: n, Data: make([]float64, n*n)}
	for i := range n {
		logLeft := number(0)
		for j := range i {
			v := number(z[i*(i-1)/2+j])
			logSech := v.Add(math.Ln2).Sub(v.Mul(2).Softplus())
			factor.Row(i)[j] = float64(v.Of(tape.Tanh).Mul(logLeft.Exp()))
			logSlope, logLeft = logSlope.Add(logSech.Mul(2)).Add(logLeft), logLeft.Add(logSech)
		}
		factor.Row(i)[i] = float64(logLeft.Exp())
	}
	return factor, logSlope
}

// covariance returns LL', where z holds the lower triangle L, with the logs of its diagonal.
func covariance(z []float64, n int) (x []float64, logSlope number) {
	factor := traced.Matrix{Rows: n, Columns: n, Data: make([]float64, n*n)}
	for i := range n {
		row := z[i*(i+1)/2:][:i+1]
		copy(factor.Row(i), row)
		factor.Row(i)[i] = float64(number(row[i]).Exp())
		logSlope = logSlope.Add(number(row[i]).Mul(number(n - i + 1))).Add(math.Ln2)
	}
	return factor.Mul(factor.T()).Data, logSlope
}
