package rules

import (
	"math"
	"math/rand/v2"
	"reflect"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/ergodic/ergodic/samplers/tape"
)

// A law holds the formulas for the methods of one of distuv's types. They agree with gonum at the edges of the support,
// and where gonum loses digits they lose the same, since a tape must give what the function gives.
type law[D any] struct {
	// prob is exp(logProb) and survival 1 - cdf, unless they are given.
	logProb, prob, cdf, survival, quantile func(t *Trace, d D, x float64) float64
}

func (l law[D]) addTo(rules table) {
	if l.prob == nil {
		l.prob = func(t *Trace, d D, x float64) float64 { return t.exp(l.logProb(t, d, x)) }
	}
	if l.logProb == nil {
		l.logProb = func(t *Trace, d D, x float64) float64 { return t.log(l.prob(t, d, x)) }
	}
	if l.survival == nil {
		l.survival = func(t *Trace, d D, x float64) float64 { return t.Sub(1, l.cdf(t, d, x)) }
	}
	prefix := "(" + gonum + "stat/distuv." + reflect.TypeFor[D]().Name() + ")."
	rules[prefix+"LogProb"], rules[prefix+"Prob"] = formula(l.logProb), formula(l.prob)
	rules[prefix+"CDF"] = formula(l.cdf)
	if _, ok := reflect.TypeFor[D]().MethodByName("Survival"); ok {
		rules[prefix+"Survival"] = formula(l.survival)
	}
	if l.quantile != nil {
		rules[prefix+"Quantile"] = formula(func(t *Trace, d D, p float64) float64 {
			return t.undefined(t.outside(p, 0, 1), l.quantile(t, d, p))
		})
	}
}

func distuvRules() table {
	rules := table{
		"(" + gonum + "stat/distuv.Weibull).LogSurvival": formula(weibullLogSurvival),
		gonum + "stat/distuv.NewCategorical":             formula(newCategorical),
		gonum + "stat/distuv.NewTriangle":                formula(newTriangle),
	}
	for _, l := range []interface{ addTo(table) }{
		normal(), logNormal(), studentsT(), laplace(), logistic(), gumbel(),
		exponential(), gamma(), inverseGamma(), chiSquared(), chi(), weibull(), pareto(), fisher(),
		beta(), uniform(), triangle(), bernoulli(), binomial(), poisson(), categorical(),
	} {
		l.addTo(rules)
	}
	return rules
}

var logRootTwoPi = math.Log(2*math.Pi) / 2

func normal() law[distuv.Normal] {
	type d = distuv.Normal
	return law[d]{
		logProb: func(t *Trace, n d, x float64) float64 {
			z := t.standard(x, n.Mu, n.Sigma)
			return t.net(t.Mul(-0.5, t.square(z)), t.log(n.Sigma), logRootTwoPi)
		},
		cdf: func(t *Trace, n d, x float64) float64 { return t.Apply(tape.NormalCDF, t.standard(x, n.Mu, n.Sigma)) },
		survival: func(t *Trace, n d, x float64) float64 {
			return t.half(t.Sub(1, t.Apply(tape.Erf, t.standard(x, n.Mu, t.Mul(n.Sigma, math.Sqrt2)))))
		},
		quantile: func(t *Trace, n d, p float64) float64 {
			return t.Add(n.Mu, t.Mul(n.Sigma, t.Apply(tape.NormalQuantile, p)))
		},
	}
}

func logNormal() law[distuv.LogNormal] {
	type d = distuv.LogNormal
	base, of := normal(), func(l d) distuv.Normal { return distuv.Normal{Mu: l.Mu, Sigma: l.Sigma} }
	return law[d]{
		logProb: func(t *Trace, l d, x float64) float64 {
			y := t.log(x)
			return t.unless(t.less(x, 0), t.Sub(base.logProb(t, of(l), y), y))
		},
		cdf:      func(t *Trace, l d, x float64) float64 { return base.cdf(t, of(l), t.log(x)) },
		survival: func(t *Trace, l d, x float64) float64 { return base.survival(t, of(l), t.log(x)) },
		quantile: func(t *Trace, l d, p float64) float64 { return t.exp(base.quantile(t, of(l), p)) },
	}
}

func studentsT() law[distuv.StudentsT] {
	logPeak := func(t *Trace, nu float64) float64 {
		return t.net(t.lgamma(t.half(t.Add(nu, 1))), t.lgamma(t.half(nu)), t.half(t.log(t.Mul(nu, math.Pi))))
	}
	// The tail beyond |z| is I(ν/(ν+z²); ν/2, 1/2)/2. At 0 that has an infinite slope in z², so the tangent stands in.
	cdf := func(t *Trace, nu, z float64) float64 {
		tail := t.half(t.Apply(tape.RegIncBeta, t.half(nu), 0.5, t.Div(nu, t.Add(t.square(z), nu))))
		tangent := t.Add(0.5, t.Mul(z, t.exp(logPeak(t, nu))))
		return t.Select(t.less(t.abs(z), 1e-4), tangent, t.Select(t.less(0, z), t.Sub(1, tail), tail))
	}
	type d = distuv.StudentsT
	return law[d]{
		logProb: func(t *Trace, s d, x float64) float64 {
			fall := t.Apply(tape.Log1p, t.Div(t.square(t.standard(x, s.Mu, s.Sigma)), s.Nu))
			return t.net(logPeak(t, s.Nu), t.log(s.Sigma), t.Mul(t.half(t.Add(s.Nu, 1)), fall))
		},
		cdf:      func(t *Trace, s d, x float64) float64 { return cdf(t, s.Nu, t.standard(x, s.Mu, s.Sigma)) },
		survival: func(t *Trace, s d, x float64) float64 { return cdf(t, s.Nu, t.standard(s.Mu, x, s.Sigma)) },
	}
}

func laplace() law[distuv.Laplace] {
	cdf := func(t *Trace, x, centre, scale float64) float64 {
		z := t.standard(x, centre, scale)
		return t.Select(t.less(x, centre), t.half(t.exp(z)), t.Sub(1, t.half(t.exp(t.neg(z)))))
	}
	type d = distuv.Laplace
	return law[d]{
		logProb: func(t *Trace, l d, x float64) float64 {
			return t.net(-math.Ln2, t.log(l.Scale), t.Div(t.abs(t.Sub(x, l.Mu)), l.Scale))
		},
		cdf:      func(t *Trace, l d, x float64) float64 { return cdf(t, x, l.Mu, l.Scale) },
		survival: func(t *Trace, l d, x float64) float64 { return cdf(t, l.Mu, x, l.Scale) },
		quantile: func(t *Trace, l d, p float64) float64 {
			z := t.Select(t.less(p, 0.5), t.log(t.Mul(2, p)), t.neg(t.log(t.Mul(2, t.Sub(1, p)))))
			return t.Add(l.Mu, t.Mul(l.Scale, z))
		},
	}
}

func logistic() law[distuv.Logistic] {
	type d = distuv.Logistic
	return law[d]{
		// gonum's LogProb is that of the standard law, whatever Mu and S are.
		logProb: func(t *Trace, _ d, x float64) float64 { return t.Sub(x, t.Mul(2, t.Apply(tape.Softplus, x))) },
		prob: func(t *Trace, l d, x float64) float64 {
			odds := t.exp(t.neg(t.abs(t.standard(x, l.Mu, l.S))))
			return t.Div(odds, t.Mul(l.S, t.square(t.Add(1, odds))))
		},
		cdf: func(t *Trace, l d, x float64) float64 { return t.Div(1, t.Add(1, t.exp(t.standard(l.Mu, x, l.S)))) },
		quantile: func(t *Trace, l d, p float64) float64 {
			return t.Add(l.Mu, t.Mul(l.S, t.log(t.Div(p, t.Sub(1, p)))))
		},
	}
}

func gumbel() law[distuv.GumbelRight] {
	type d = distuv.GumbelRight
	return law[d]{
		logProb: func(t *Trace, g d, x float64) float64 {
			below := t.standard(g.Mu, x, g.Beta)
			return t.net(below, t.log(g.Beta), t.exp(below))
		},
		cdf:      func(t *Trace, g d, x float64) float64 { return t.exp(t.neg(t.exp(t.standard(g.Mu, x, g.Beta)))) },
		quantile: func(t *Trace, g d, p float64) float64 { return t.Sub(g.Mu, t.Mul(g.Beta, t.log(t.neg(t.log(p))))) },
	}
}

func exponential() law[distuv.Exponential] {
	type d = distuv.Exponential
	return law[d]{
		logProb: func(t *Trace, e d, x float64) float64 {
			return t.unless(t.less(x, 0), t.Sub(t.log(e.Rate), t.Mul(e.Rate, x)))
		},
		cdf: func(t *Trace, e d, x float64) float64 {
			return t.Select(t.less(x, 0), 0, t.neg(t.Apply(tape.Expm1, t.neg(t.Mul(e.Rate, x)))))
		},
		survival: func(t *Trace, e d, x float64) float64 {
			return t.Select(t.less(x, 0), 1, t.exp(t.neg(t.Mul(e.Rate, x))))
		},
		quantile: func(t *Trace, e d, p float64) float64 { return t.Div(t.neg(t.log(t.Sub(1, p))), e.Rate) },
	}
}

// logPower returns (shape - 1) log x, which is 0 if shape is 1 and x is 0.
func (t *Trace) logPower(x, shape float64) float64 {
	excess := t.Sub(shape, 1)
	return t.Select(t.and(t.equal(excess, 0), t.equal(x, 0)), 0, t.Mul(excess, t.log(x)))
}

func gamma() law[distuv.Gamma] {
	type d = distuv.Gamma
	return law[d]{
		logProb: func(t *Trace, g d, x float64) float64 {
			constant := t.Sub(t.Mul(g.Alpha, t.log(g.Beta)), t.lgamma(g.Alpha))
			return t.unless(t.less(x, 0), t.Sub(t.Add(constant, t.logPower(x, g.Alpha)), t.Mul(g.Beta, x)))
		},
		cdf: func(t *Trace, g d, x float64) float64 {
			return t.Select(t.less(x, 0), 0, t.Apply(tape.GammaIncReg, g.Alpha, t.Mul(g.Beta, x)))
		},
		survival: func(t *Trace, g d, x float64) float64 {
			return t.Select(t.less(x, 0), 1, t.Apply(tape.GammaIncRegComp, g.Alpha, t.Mul(g.Beta, x)))
		},
	}
}

func inverseGamma() law[distuv.InverseGamma] {
	type d = distuv.InverseGamma
	return law[d]{
		logProb: func(t *Trace, g d, x float64) float64 {
			power := t.Mul(t.Add(g.Alpha, 1), t.log(x))
			return t.unless(t.atMost(x, 0), t.net(t.Mul(g.Alpha, t.log(g.Beta)), t.lgamma(g.Alpha), power, t.Div(g.Beta, x)))
		},
		cdf: func(t *Trace, g d, x float64) float64 {
			return t.Select(t.less(x, 0), 0, t.Apply(tape.GammaIncRegComp, g.Alpha, t.Div(g.Beta, x)))
		},
		survival: func(t *Trace, g d, x float64) float64 {
			return t.Select(t.less(x, 0), 1, t.Apply(tape.GammaIncReg, g.Alpha, t.Div(g.Beta, x)))
		},
	}
}

func chiSquared() law[distuv.ChiSquared] {
	type d = distuv.ChiSquared
	base, of := gamma(), func(t *Trace, c d) distuv.Gamma { return distuv.Gamma{Alpha: t.half(c.K), Beta: 0.5} }
	return law[d]{
		logProb:  func(t *Trace, c d, x float64) float64 { return base.logProb(t, of(t, c), x) },
		cdf:      func(t *Trace, c d, x float64) float64 { return t.Apply(tape.GammaIncReg, t.half(c.K), t.half(x)) },
		survival: func(t *Trace, c d, x float64) float64 { return base.survival(t, of(t, c), x) },
	}
}

func chi() law[distuv.Chi] {
	type d = distuv.Chi
	return law[d]{
		logProb: func(t *Trace, c d, x float64) float64 {
			shape := t.half(c.K)
			constant := t.Add(t.Mul(t.Sub(shape, 1), math.Ln2), t.lgamma(shape))
			return t.unless(t.less(x, 0), t.net(t.logPower(x, c.K), t.half(t.square(x)), constant))
		},
		cdf: func(t *Trace, c d, x float64) float64 {
			return t.Apply(tape.GammaIncReg, t.half(c.K), t.half(t.square(x)))
		},
		survival: func(t *Trace, c d, x float64) float64 {
			return t.Select(t.less(x, 0), 1, t.Apply(tape.GammaIncRegComp, t.half(c.K), t.half(t.square(x))))
		},
	}
}

// weibullLogSurvival is -(x/λ)^k. As exp(k (log x - log λ)) it needs no logarithm for each datum.
func weibullLogSurvival(t *Trace, w distuv.Weibull, x float64) float64 {
	return t.Select(t.atMost(x, 0), 0, t.neg(t.exp(t.Mul(w.K, t.Sub(t.log(x), t.log(w.Lambda))))))
}

func weibull() law[distuv.Weibull] {
	type d = distuv.Weibull
	return law[d]{
		logProb: func(t *Trace, w d, x float64) float64 {
			logHazard := t.Add(t.Sub(t.log(w.K), t.Mul(w.K, t.log(w.Lambda))), t.logPower(x, w.K))
			// gonum has 0 at that corner, whatever λ is.
			isCorner := t.and(t.equal(x, 0), t.equal(w.K, 1))
			return t.unless(t.less(x, 0), t.Select(isCorner, 0, t.Add(logHazard, weibullLogSurvival(t, w, x))))
		},
		cdf:      func(t *Trace, w d, x float64) float64 { return t.neg(t.Apply(tape.Expm1, weibullLogSurvival(t, w, x))) },
		survival: func(t *Trace, w d, x float64) float64 { return t.exp(weibullLogSurvival(t, w, x)) },
		quantile: func(t *Trace, w d, p float64) float64 {
			return t.Mul(w.Lambda, t.pow(t.neg(t.log(t.Sub(1, p))), t.Div(1, w.K)))
		},
	}
}

func pareto() law[distuv.Pareto] {
	type d = distuv.Pareto
	logSurvival := func(t *Trace, p d, x float64) float64 {
		return t.Select(t.less(x, p.Xm), 0, t.Mul(p.Alpha, t.log(t.Div(p.Xm, x))))
	}
	return law[d]{
		logProb: func(t *Trace, p d, x float64) float64 {
			constant := t.Add(t.log(p.Alpha), t.Mul(p.Alpha, t.log(p.Xm)))
			return t.unless(t.less(x, p.Xm), t.Sub(constant, t.Mul(t.Add(p.Alpha, 1), t.log(x))))
		},
		cdf:      func(t *Trace, p d, x float64) float64 { return t.neg(t.Apply(tape.Expm1, logSurvival(t, p, x))) },
		survival: func(t *Trace, p d, x float64) float64 { return t.exp(logSurvival(t, p, x)) },
		quantile: func(t *Trace, p d, q float64) float64 { return t.Div(p.Xm, t.pow(t.Sub(1, q), t.Div(1, p.Alpha))) },
	}
}

func fisher() law[distuv.F] {
	type d = distuv.F
	return law[d]{
		logProb: func(t *Trace, f d, x float64) float64 {
			a, b, u := t.half(f.D1), t.half(f.D2), t.Mul(f.D1, x)
			parts := t.Add(t.Mul(a, t.log(u)), t.Mul(b, t.log(f.D2)))
			return t.net(parts, t.Mul(t.Add(a, b), t.log(t.Add(u, f.D2))), t.log(x), t.lbeta(a, b))
		},
		cdf: func(t *Trace, f d, x float64) float64 {
			u := t.Mul(f.D1, x)
			return t.Apply(tape.RegIncBeta, t.half(f.D1), t.half(f.D2), t.Div(u, t.Add(u, f.D2)))
		},
	}
}

func beta() law[distuv.Beta] {
	cdf := func(t *Trace, a, b, x float64) float64 {
		return t.Select(t.atMost(x, 0), 0, t.Select(t.atMost(1, x), 1, t.Apply(tape.RegIncBeta, a, b, x)))
	}
	type d = distuv.Beta
	return law[d]{
		logProb: func(t *Trace, b d, x float64) float64 {
			inside := t.Sub(t.Add(t.logPower(x, b.Alpha), t.logPower(t.Sub(1, x), b.Beta)), t.lbeta(b.Alpha, b.Beta))
			return t.unless(t.outside(x, 0, 1), t.undefined(t.or(t.atMost(b.Alpha, 0), t.atMost(b.Beta, 0)), inside))
		},
		cdf:      func(t *Trace, b d, x float64) float64 { return cdf(t, b.Alpha, b.Beta, x) },
		survival: func(t *Trace, b d, x float64) float64 { return cdf(t, b.Beta, b.Alpha, t.Sub(1, x)) },
	}
}

func uniform() law[distuv.Uniform] {
	type d = distuv.Uniform
	ramp := func(t *Trace, u d, x, below, within, above float64) float64 {
		return t.Select(t.less(x, u.Min), below, t.Select(t.less(u.Max, x), above, t.Div(within, t.Sub(u.Max, u.Min))))
	}
	return law[d]{
		logProb: func(t *Trace, u d, x float64) float64 {
			return t.unless(t.outside(x, u.Min, u.Max), t.neg(t.log(t.Sub(u.Max, u.Min))))
		},
		cdf:      func(t *Trace, u d, x float64) float64 { return ramp(t, u, x, 0, t.Sub(x, u.Min), 1) },
		survival: func(t *Trace, u d, x float64) float64 { return ramp(t, u, x, 1, t.Sub(u.Max, x), 0) },
		quantile: func(t *Trace, u d, p float64) float64 { return t.Add(t.Mul(p, t.Sub(u.Max, u.Min)), u.Min) },
	}
}

func corners(d *distuv.Triangle) (low, high, mode *float64) {
	return private[float64](d, "a"), private[float64](d, "b"), private[float64](d, "c")
}

func newTriangle(t *Trace, low, high, mode float64, source rand.Source) distuv.Triangle {
	need(t.Expect(t.and(t.less(low, high), t.not(t.outside(mode, low, high)))))
	d := distuv.NewTriangle(0, 1, 0, source)
	a, b, c := corners(&d)
	*a, *b, *c = low, high, mode
	return d
}

func triangle() law[distuv.Triangle] {
	// side returns the distance from x to the end on its side of the mode, and the whole width times that side's.
	side := func(t *Trace, d distuv.Triangle, x float64) (isLeft, distance, area float64) {
		low, high, mode := corners(&d)
		isLeft = t.or(t.less(x, *mode), t.equal(*mode, *high))
		distance = t.Apply(tape.Max, t.Select(isLeft, t.Sub(x, *low), t.Sub(*high, x)), 0)
		return isLeft, distance, t.Mul(t.Sub(*high, *low), t.Select(isLeft, t.Sub(*mode, *low), t.Sub(*high, *mode)))
	}
	return law[distuv.Triangle]{
		prob: func(t *Trace, d distuv.Triangle, x float64) float64 {
			low, high, _ := corners(&d)
			_, distance, area := side(t, d, x)
			return t.Select(t.outside(x, *low, *high), 0, t.Div(t.Mul(2, distance), area))
		},
		cdf: func(t *Trace, d distuv.Triangle, x float64) float64 {
			isLeft, distance, area := side(t, d, x)
			tail := t.Select(t.equal(distance, 0), 0, t.Div(t.square(distance), area))
			return t.Select(isLeft, t.Apply(tape.Min, tail, 1), t.Sub(1, tail))
		},
	}
}

func bernoulli() law[distuv.Bernoulli] {
	type d = distuv.Bernoulli
	stairs := func(t *Trace, x, below, between, above float64) float64 {
		return t.Select(t.less(x, 0), below, t.Select(t.less(x, 1), between, above))
	}
	return law[d]{
		prob: func(t *Trace, b d, x float64) float64 {
			return t.Select(t.equal(x, 0), t.Sub(1, b.P), t.Select(t.equal(x, 1), b.P, 0))
		},
		cdf:      func(t *Trace, b d, x float64) float64 { return stairs(t, x, 0, t.Sub(1, b.P), 1) },
		survival: func(t *Trace, b d, x float64) float64 { return stairs(t, x, 1, b.P, 0) },
	}
}

// isNoCount is the condition that x is negative or has a fraction.
func (t *Trace) isNoCount(x float64) float64 {
	return t.or(t.less(x, 0), t.not(t.equal(t.floor(x), x)))
}

func binomial() law[distuv.Binomial] {
	type d = distuv.Binomial
	return law[d]{
		logProb: func(t *Trace, b d, x float64) float64 {
			kernel := t.Add(t.Mul(x, t.log(b.P)), t.Mul(t.Sub(b.N, x), t.log(t.Sub(1, b.P))))
			// A count of 0 would otherwise hide the logarithm of an impossible P from the tape.
			kernel = t.undefined(t.outside(b.P, 0, 1), kernel)
			return t.unless(t.or(t.isNoCount(x), t.less(b.N, x)), t.Add(logChoose(t, b.N, x), kernel))
		},
		cdf: func(t *Trace, b d, x float64) float64 {
			within := t.Apply(tape.RegIncBeta, t.Sub(b.N, t.floor(x)), t.Add(t.floor(x), 1), t.Sub(1, b.P))
			return t.Select(t.less(x, 0), 0, t.Select(t.atMost(b.N, x), 1, within))
		},
	}
}

func poisson() law[distuv.Poisson] {
	type d = distuv.Poisson
	return law[d]{
		logProb: func(t *Trace, p d, x float64) float64 {
			return t.unless(t.isNoCount(x), t.net(t.Mul(x, t.log(p.Lambda)), p.Lambda, t.lgamma(t.Add(x, 1))))
		},
		cdf: func(t *Trace, p d, x float64) float64 {
			return t.Select(t.less(x, 0), 0, t.Apply(tape.GammaIncRegComp, t.floor(t.Add(x, 1)), p.Lambda))
		},
	}
}

// newCategorical leaves the heap, which only serves draws, with nothing but its total.
func newCategorical(t *Trace, weights []float64, source rand.Source) distuv.Categorical {
	d := distuv.NewCategorical(slices.Repeat([]float64{1}, len(weights)), source)
	copy(*private[[]float64](&d, "weights"), weights)
	(*private[[]float64](&d, "heap"))[0] = t.undefined(t.less(minimum(t, weights), 0), t.Sum(weights))
	return d
}

func categorical() law[distuv.Categorical] {
	type d = distuv.Categorical
	share := func(t *Trace, c d, counts func(category float64) float64) float64 {
		sum := 0.0
		for i, weight := range *private[[]float64](&c, "weights") {
			sum = t.Add(sum, t.Select(counts(float64(i)), weight, 0))
		}
		return t.Div(sum, (*private[[]float64](&c, "heap"))[0])
	}
	return law[d]{
		prob: func(t *Trace, c d, x float64) float64 {
			return share(t, c, func(category float64) float64 { return t.equal(category, x) })
		},
		cdf: func(t *Trace, c d, x float64) float64 {
			return share(t, c, func(category float64) float64 { return t.atMost(category, x) })
		},
	}
}
