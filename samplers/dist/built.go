package dist

import (
	"math"
	"reflect"
	"slices"

	"github.com/ergodic/ergodic/samplers/internal/traced"
	"github.com/ergodic/ergodic/samplers/tape"
	"github.com/ergodic/ergodic/samplers/variate"
)

// Truncated is law, given that its value is from low to high, both included. Either may be infinite.
func Truncated(law Law, low, high float64) Law {
	return Law{truncated{limited{law, number(low), number(high)}}}
}

// Censored is the law of a value that is recorded as low if it is that or less, and as high if it is that or more.
// For a survival time, give high as the time itself where that is censored, and otherwise as +Inf.
func Censored(law Law, low, high float64) Law {
	return Law{censored{limited{law, number(low), number(high)}}}
}

type limited struct {
	law       Law
	low, high number
}

func (l limited) describeAs(name string) description {
	d := named(name, scalar("low end", anyLimit, l.low), scalar("high end", anyLimit, l.high))
	if l.low != -traced.Inf && l.high != traced.Inf {
		d.parameters[2] = derived("width", nonNegative, l.high.Sub(l.low))
	}
	d.inner = []Law{l.law}
	if l.law.Support().Mixed {
		d.fault = "its law has both a density and points of mass: limit that before it is censored or inflated"
	}
	return d
}

func (l limited) support() Support {
	s := l.law.Support()
	s.Lower, s.Upper = greater(s.Lower, float64(l.low)), lesser(s.Upper, float64(l.high))
	return s
}

// greater and lesser keep an infinite end a plain number, so that it is still seen to be infinite.
func greater(a, b float64) float64 {
	switch {
	case math.IsInf(a, -1) || math.IsInf(b, 1):
		return b
	case math.IsInf(b, -1) || math.IsInf(a, 1):
		return a
	}
	return float64(number(a).With(tape.Max, number(b)))
}

func lesser(a, b float64) float64 {
	switch {
	case math.IsInf(a, 1) || math.IsInf(b, -1):
		return b
	case math.IsInf(b, 1) || math.IsInf(a, -1):
		return a
	}
	return float64(number(a).With(tape.Min, number(b)))
}

type truncated struct{ limited }

func (t truncated) describe() description { return t.describeAs("Truncated") }

func (t truncated) support() Support {
	s := t.limited.support()
	if s.Discrete {
		s.Lower, s.Upper = float64(number(s.Lower).Of(tape.Ceil)), float64(number(s.Upper).Of(tape.Floor))
	}
	s.Improper = s.Improper && (math.IsInf(s.Lower, 0) || math.IsInf(s.Upper, 0))
	return s
}

// logBetween is that of the law before truncation.
func (t truncated) logBetween(low, high number) number {
	if t.law.Support().Improper {
		return high.Sub(low).Log()
	}
	return t.law.logBetween(low, high)
}

func (t truncated) logMass() number { return t.logBetween(t.law.Support().below(t.low), t.high) }

func (t truncated) logDensity(x number) number {
	if t.support().Improper {
		return 0
	}
	return t.law.family.logDensity(x).Sub(t.logMass())
}

func (t truncated) logTail(x number, isUpper bool) number {
	lower, upper := t.logBetween(t.law.Support().below(t.low), x), t.logBetween(x, t.high)
	return smallerTail(lower.Sub(t.logMass()), upper.Sub(t.logMass()), isUpper)
}

func (t truncated) mean() number { return numericalMean(Law{t}) }

// draw tries the whole law first, which is far quicker than a quantile.
func (t truncated) draw(rng *variate.Stream) float64 {
	for range 16 {
		if x := number(t.law.family.draw(rng)); t.low <= x && x <= t.high {
			return float64(x)
		}
	}
	return Law{t}.Quantile(rng.Float64())
}

type censored struct{ limited }

func (c censored) describe() description { return c.describeAs("Censored") }

func (c censored) support() Support {
	s := c.limited.support()
	s.Lower, s.Upper = lesser(s.Lower, float64(c.high)), greater(s.Upper, float64(c.low))
	s.Mixed = !s.Discrete
	return s
}

func (c censored) logDensity(x number) number {
	isLow, isHigh := x.AtMost(c.low), c.high.AtMost(x)
	atLow, atHigh, between := traced.NaN, traced.NaN, traced.NaN
	if isLow != 0 {
		atLow = c.law.logTail(c.low, false)
	}
	if isHigh != 0 {
		atHigh = c.law.logTail(c.law.Support().below(c.high), true)
	}
	if isLow != 1 && isHigh != 1 {
		between = c.law.logDensity(x)
	}
	return isLow.Select(atLow, isHigh.Select(atHigh, between))
}

func (c censored) logTail(x number, isUpper bool) number { return c.law.logTail(x, isUpper) }

func (c censored) mean() number {
	mean := number(0)
	if mass := c.law.logBetween(c.low, c.high).Exp(); mass > 0 {
		low := c.low
		if c.law.Support().Discrete {
			low++
		}
		mean = mass * truncated{limited{c.law, low, c.high}}.mean()
	}
	return mean + c.law.logTail(c.low, false).Exp().Times(c.low) + c.law.logTail(c.high, true).Exp().Times(c.high)
}

func (c censored) draw(rng *variate.Stream) float64 {
	return min(max(c.law.family.draw(rng), float64(c.low)), float64(c.high))
}

// Mixture is laws[k] with probability weights[k]. The laws must be all discrete or all continuous.
func Mixture(weights []float64, laws ...Law) Law {
	return Law{mixture{slices.Clone(weights), slices.Clone(laws)}}
}

type mixture struct {
	weights []float64
	laws    []Law
}

func (m mixture) describe() description {
	d := simplex("Mixture", "weights", m.weights)
	d.inner = m.laws
	isUnlike := func(l Law) bool {
		s := l.Support()
		return s.Discrete != m.laws[0].Support().Discrete || s.Mixed || s.Improper
	}
	switch {
	case len(m.weights) != len(m.laws):
		d.fault = "it does not have one weight for each law"
	case slices.ContainsFunc(m.laws, isUnlike):
		d.fault = "its laws are not all discrete, or all continuous and proper"
	}
	return d
}

func (m mixture) support() Support {
	s := Support{Lower: math.Inf(1), Upper: math.Inf(-1)}
	for _, l := range m.laws {
		own := l.Support()
		s.Lower, s.Upper, s.Discrete = lesser(s.Lower, own.Lower), greater(s.Upper, own.Upper), own.Discrete
	}
	return s
}

// logAverage returns the log of the weighted sum of exp(f).
func (m mixture) logAverage(f func(Law) number) number {
	return traced.LogSumExp(traced.Vector(len(m.laws), func(k int) number {
		return number(m.weights[k]).Log().Add(f(m.laws[k]))
	}))
}

func (m mixture) logDensity(x number) number {
	return m.logAverage(func(l Law) number { return l.logDensity(x) })
}

func (m mixture) logTail(x number, isUpper bool) number {
	lower := m.logAverage(func(l Law) number { return l.logTail(x, false) })
	return smallerTail(lower, m.logAverage(func(l Law) number { return l.logTail(x, true) }), isUpper)
}

func (m mixture) mean() number {
	return traced.Dot(m.weights, traced.Vector(len(m.laws), func(k int) number { return m.laws[k].family.mean() }))
}

func (m mixture) draw(rng *variate.Stream) float64 {
	return m.laws[rng.Categorical(m.weights)].family.draw(rng)
}

// ZeroInflated is 0 with probability p, and otherwise has the given law. For a hurdle model of counts, give it a law
// that is Truncated at 1.
func ZeroInflated(p float64, law Law) Law { return Law{inflated{number(p), law}} }

type inflated struct {
	p   number
	law Law
}

func (z inflated) describe() description {
	d := named("ZeroInflated", scalar("probability of an extra zero", probability, z.p))
	d.inner = []Law{z.law}
	if s := z.law.Support(); s.Mixed || s.Improper {
		d.fault = "its law is not discrete, nor continuous and proper"
	}
	return d
}

func (z inflated) support() Support {
	s := z.law.Support()
	s.Lower, s.Upper, s.Mixed = lesser(s.Lower, 0), greater(s.Upper, 0), !s.Discrete
	return s
}

func (z inflated) logDensity(x number) number {
	own, atZero := z.p.Neg().Log1p().Add(z.law.logDensity(x)), z.p.Log()
	if x.Equal(0) != 0 && z.law.Support().Discrete {
		atZero = atZero.LogAdd(own)
	}
	return x.Equal(0).Select(atZero, own)
}

func (z inflated) logTail(x number, isUpper bool) number {
	tail := func(isUpper bool, hasZero number) number {
		own := z.p.Neg().Log1p().Add(z.law.logTail(x, isUpper))
		return hasZero.Select(own.LogAdd(z.p.Log()), own)
	}
	return smallerTail(tail(false, number(0).AtMost(x)), tail(true, x.Less(0)), isUpper)
}

func (z inflated) mean() number { return z.p.Complement().Mul(z.law.family.mean()) }

func (z inflated) draw(rng *variate.Stream) float64 {
	if rng.Float64() < float64(z.p) {
		return 0
	}
	return z.law.family.draw(rng)
}

// Custom is a law of your own. Its log density must be normalised, and is only called within the support.
// WithDraw and WithCDF give it what else you need of it.
func Custom(name string, support Support, logDensity func(x float64) float64) Law {
	return Law{custom{name: name, where: support, density: logDensity}}
}

// WithDraw returns a Custom law with a way to draw from it, as replicates and a prior's draws need.
// A law that has a distribution function can do without, but is slow.
func (l Law) WithDraw(draw func(rng *variate.Stream) float64) Law {
	c, _ := l.family.(custom)
	c.generator = draw
	return Law{c}
}

// WithCDF returns a Custom law with its distribution function, as truncation, censoring and quantiles need.
func (l Law) WithCDF(cdf func(x float64) float64) Law {
	c, _ := l.family.(custom)
	c.cdf = cdf
	return Law{c}
}

type custom struct {
	name         string
	where        Support
	density, cdf func(float64) float64
	generator    func(*variate.Stream) float64
}

func (c custom) describe() description {
	d := named(c.name)
	switch {
	case c.density == nil:
		d.name, d.fault = "Custom", "it has no log density: WithDraw and WithCDF are only for a law that Custom has made"
	case !number(c.where.Lower).Less(number(c.where.Upper)).Holds():
		d.fault = "the Lower end of its support is not below the Upper"
	}
	return d
}

// call calls a function of the user's, which must be traced if x is.
func call(f func(float64) float64, x number) number {
	if t, ok := tape.TraceOf(float64(x)); !x.IsKnown() && ok {
		f = t.Follow(reflect.ValueOf(f)).Interface().(func(float64) float64)
	}
	return number(f(float64(x)))
}

func (c custom) support() Support           { return c.where }
func (c custom) logDensity(x number) number { return call(c.density, x) }
func (c custom) mean() number               { return numericalMean(Law{c}) }

func (c custom) logTail(x number, isUpper bool) number {
	switch {
	case c.cdf == nil:
		return traced.NaN
	case isUpper:
		return call(c.cdf, x).Neg().Log1p()
	}
	return call(c.cdf, x).Log()
}

func (c custom) draw(rng *variate.Stream) float64 {
	if c.generator == nil {
		return Law{c}.Quantile(rng.Float64())
	}
	return c.generator(rng)
}
