package rules

import (
	"slices"

	"gonum.org/v1/gonum/mat"
)

// A sample is values with weights, which are nil if all are 1.
type sample struct {
	*Trace
	x, weights []float64
}

func (s sample) size() float64 {
	if s.weights == nil {
		return float64(len(s.x))
	}
	return s.Sum(s.weights)
}

// total returns the weighted sum of a term for each value.
func (s sample) total(terms []float64) float64 {
	if s.weights == nil {
		return s.Sum(terms)
	}
	return s.Dot(s.weights, terms)
}

func (s sample) average(terms []float64) float64 { return s.Div(s.total(terms), s.size()) }
func (s sample) mean() float64                   { return s.average(s.x) }

// powers returns (x - centre)^k for each value.
func (s sample) powers(centre, k float64) []float64 {
	return each(s.x, func(x float64) float64 { return s.pow(s.Sub(x, centre), k) })
}

// variance divides the sum of squares by the size less lost.
func (s sample) variance(lost float64) float64 {
	return s.Div(s.total(s.powers(s.mean(), 2)), s.Sub(s.size(), lost))
}

// standardPower returns n Σz^k / ((n-1)(n-2)), for the standard scores z.
func (s sample) standardPower(k float64) float64 {
	n, sum := s.size(), s.Div(s.total(s.powers(s.mean(), k)), s.pow(s.sqrt(s.variance(1)), k))
	return s.Div(s.Mul(n, sum), s.Mul(s.Sub(n, 1), s.Sub(n, 2)))
}

// excessKurtosis is the usual unbiased estimate for normal samples, G₂.
func (s sample) excessKurtosis() float64 {
	n := s.size()
	expected := s.Div(s.Mul(3, s.square(s.Sub(n, 1))), s.Sub(n, 2))
	return s.Div(s.Sub(s.Mul(s.Add(n, 1), s.standardPower(4)), expected), s.Sub(n, 3))
}

// crossProducts returns the weighted sum of the products of deviations from the means.
func crossProducts(t *Trace, x, y, weights []float64) float64 {
	a, b := sample{t, x, weights}, sample{t, y, weights}
	return a.total(pairs(a.powers(a.mean(), 1), b.powers(b.mean(), 1), t.Mul))
}

func covariance(t *Trace, x, y, weights []float64) float64 {
	return t.Div(crossProducts(t, x, y, weights), t.Sub(sample{t, x, weights}.size(), 1))
}

func correlation(t *Trace, x, y, weights []float64) float64 {
	spread := t.Mul(crossProducts(t, x, x, weights), crossProducts(t, y, y, weights))
	return t.Div(crossProducts(t, x, y, weights), t.sqrt(spread))
}

func statRules() table {
	one := func(f func(sample) float64) Rule {
		return formula(func(t *Trace, x, weights []float64) float64 { return f(sample{t, x, weights}) })
	}
	rules := table{
		"Mean":          one(sample.mean),
		"Skew":          one(func(s sample) float64 { return s.standardPower(3) }),
		"ExKurtosis":    one(sample.excessKurtosis),
		"GeometricMean": one(func(s sample) float64 { return s.exp(s.average(each(s.x, s.log))) }),
		"HarmonicMean": one(func(s sample) float64 {
			reciprocals := each(s.x, func(x float64) float64 { return s.Div(1, x) })
			return s.undefined(s.less(minimum(s.Trace, slices.Concat(s.x, s.weights)), 0), s.Div(1, s.average(reciprocals)))
		}),
		"Moment": formula(func(t *Trace, k float64, x, weights []float64) float64 {
			s := sample{t, x, weights}
			return s.average(s.powers(s.mean(), k))
		}),
		"MomentAbout": formula(func(t *Trace, k float64, x []float64, centre float64, weights []float64) float64 {
			s := sample{t, x, weights}
			return s.average(s.powers(centre, k))
		}),
		"Covariance":  formula(covariance),
		"Correlation": formula(correlation),
		"StdErr":      formula(func(t *Trace, sd, n float64) float64 { return t.Div(sd, t.sqrt(n)) }),
		"StdScore":    formula((*Trace).standard),

		"Entropy":      formula(func(t *Trace, p []float64) float64 { return crossEntropy(t, p, p) }),
		"CrossEntropy": formula(crossEntropy),
		"KullbackLeibler": formula(func(t *Trace, p, q []float64) float64 {
			return t.Sub(crossEntropy(t, p, q), crossEntropy(t, p, p))
		}),
		"Mahalanobis": formula(func(t *Trace, x, y mat.Vector, factor *mat.Cholesky) float64 {
			return t.sqrt(squaredDistance(t, read(x).data, read(y).data, factor))
		}),
	}
	for prefix, lost := range map[string]float64{"": 1, "Pop": 0} {
		for name, spread := range map[string]func(sample) float64{
			"Variance": func(s sample) float64 { return s.variance(lost) },
			"StdDev":   func(s sample) float64 { return s.sqrt(s.variance(lost)) },
		} {
			rules[prefix+name] = one(spread)
			rules[prefix+"Mean"+name] = formula(func(t *Trace, x, weights []float64) (float64, float64) {
				s := sample{t, x, weights}
				return s.mean(), spread(s)
			})
		}
	}
	return within(gonum+"stat.", rules)
}

func crossEntropy(t *Trace, p, q []float64) float64 {
	terms := pairs(p, q, func(p, q float64) float64 { return t.Select(t.equal(p, 0), 0, t.Mul(p, t.log(q))) })
	return t.neg(t.Sum(terms))
}
