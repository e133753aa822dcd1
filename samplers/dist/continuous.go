package dist

import (
	"math"

	"github.com/ergodic/ergodic/samplers/internal/traced"
	"github.com/ergodic/ergodic/samplers/tape"
	"github.com/ergodic/ergodic/samplers/variate"
)

// tailFrom returns the log of one tail, given that of the upper one.
func tailFrom(logSurvival number, isUpper bool) number {
	if isUpper {
		return logSurvival
	}
	return logSurvival.LogComplement()
}

// Exponential has the density rate exp(-rate x), for x ≥ 0.
func Exponential(rate float64) Law { return Law{exponential{number(rate)}} }

type exponential struct{ rate number }

func (e exponential) describe() description {
	return named("Exponential", scalar("rate", positive, e.rate))
}
func (exponential) support() Support                   { return positiveLine }
func (e exponential) logDensity(x number) number       { return e.rate.Log().Sub(e.rate.Mul(x)) }
func (e exponential) mean() number                     { return number(1).Div(e.rate) }
func (e exponential) draw(rng *variate.Stream) float64 { return rng.Exponential() / float64(e.rate) }

func (e exponential) logTail(x number, isUpper bool) number {
	return tailFrom(e.rate.Mul(x).Neg(), isUpper)
}

// Gamma has the density rate^shape x^(shape-1) exp(-rate x) / Γ(shape), for x ≥ 0.
func Gamma(shape, rate float64) Law { return Law{gamma{number(shape), number(rate)}} }

type gamma struct{ shape, rate number }

func (g gamma) describe() description {
	return named("Gamma", scalar("shape", positive, g.shape), scalar("rate", positive, g.rate))
}

func (g gamma) logDensity(x number) number {
	constant := g.shape.Mul(g.rate.Log()).Sub(g.shape.Lgamma())
	return constant.Add(g.shape.Sub(1).Times(x.Log())).Sub(g.rate.Mul(x))
}

// logGammaTail is that of Gamma(shape, 1).
func logGammaTail(shape, x number, isUpper bool) number {
	return smallerTail(shape.With(tape.GammaIncReg, x).Log(), shape.With(tape.GammaIncRegComp, x).Log(), isUpper)
}

func (gamma) support() Support { return positiveLine }
func (g gamma) logTail(x number, isUpper bool) number {
	return logGammaTail(g.shape, g.rate.Mul(x), isUpper)
}
func (g gamma) mean() number                     { return g.shape.Div(g.rate) }
func (g gamma) draw(rng *variate.Stream) float64 { return rng.Gamma(float64(g.shape), float64(g.rate)) }

// InverseGamma is the law of 1/x, where x is Gamma(shape, scale).
func InverseGamma(shape, scale float64) Law { return Law{inverseGamma{number(shape), number(scale)}} }

type inverseGamma struct{ shape, scale number }

func (g inverseGamma) describe() description {
	return named("InverseGamma", scalar("shape", positive, g.shape), scalar("scale", positive, g.scale))
}

func (inverseGamma) support() Support { return positiveLine }

func (g inverseGamma) logDensity(x number) number {
	constant := g.shape.Mul(g.scale.Log()).Sub(g.shape.Lgamma())
	return x.Equal(0).Select(-traced.Inf, constant.Sub(g.shape.Add(1).Mul(x.Log())).Sub(g.scale.Div(x)))
}

func (g inverseGamma) logTail(x number, isUpper bool) number {
	return logGammaTail(g.shape, g.scale.Div(x), !isUpper)
}

func (g inverseGamma) mean() number {
	return number(1).Less(g.shape).Select(g.scale.Div(g.shape.Sub(1)), traced.Inf)
}

func (g inverseGamma) draw(rng *variate.Stream) float64 {
	return rng.InverseGamma(float64(g.shape), float64(g.scale))
}

// Weibull has P(X > x) = exp(-(x/scale)^shape), for x ≥ 0.
func Weibull(shape, scale float64) Law { return Law{weibull{number(shape), number(scale)}} }

type weibull struct{ shape, scale number }

func (w weibull) describe() description {
	return named("Weibull", scalar("shape", positive, w.shape), scalar("scale", positive, w.scale))
}

func (w weibull) cumulativeHazard(x number) number {
	if x == 0 {
		return 0
	}
	return w.shape.Mul(x.Log().Sub(w.scale.Log())).Exp()
}

func (w weibull) logDensity(x number) number {
	logHazard := w.shape.Log().Sub(w.shape.Mul(w.scale.Log())).Add(w.shape.Sub(1).Times(x.Log()))
	return logHazard.Sub(w.cumulativeHazard(x))
}

func (weibull) support() Support { return positiveLine }
func (w weibull) mean() number   { return w.scale.Mul(number(1).Div(w.shape).Add(1).Lgamma().Exp()) }

func (w weibull) logTail(x number, isUpper bool) number {
	return tailFrom(w.cumulativeHazard(x).Neg(), isUpper)
}

func (w weibull) draw(rng *variate.Stream) float64 {
	return float64(w.scale) * math.Pow(rng.Exponential(), 1/float64(w.shape))
}

// Pareto has P(X > x) = (least/x)^shape, for x ≥ least.
func Pareto(least, shape float64) Law { return Law{pareto{number(least), number(shape)}} }

type pareto struct{ least, shape number }

func (p pareto) describe() description {
	return named("Pareto", scalar("least value", positive, p.least), scalar("shape", positive, p.shape))
}

func (p pareto) support() Support { return Support{Lower: float64(p.least), Upper: math.Inf(1)} }

func (p pareto) logDensity(x number) number {
	return p.shape.Log().Sub(x.Log()).Add(p.logTail(x, true))
}

func (p pareto) logTail(x number, isUpper bool) number {
	return tailFrom(p.shape.Mul(x.Sub(p.least).Div(p.least).Log1p()).Neg(), isUpper)
}

func (p pareto) mean() number {
	return number(1).Less(p.shape).Select(p.shape.Mul(p.least).Div(p.shape.Sub(1)), traced.Inf)
}

func (p pareto) draw(rng *variate.Stream) float64 {
	return float64(p.least) * math.Exp(rng.Exponential()/float64(p.shape))
}

// Beta has the density x^(a-1) (1-x)^(b-1) / B(a, b), from 0 to 1.
func Beta(a, b float64) Law { return Law{beta{number(a), number(b)}} }

type beta struct{ a, b number }

func logBeta(a, b number) number { return a.Lgamma().Sub(logRising(b, a)) }

// logBetaTail is that of Beta(a, b) at x, given 1 - x too.
func logBetaTail(a, b, x, rest number, isUpper bool) number {
	return smallerTail(x.IncompleteBeta(a, b).Log(), rest.IncompleteBeta(b, a).Log(), isUpper)
}

func (b beta) describe() description {
	return named("Beta", scalar("a", positive, b.a), scalar("b", positive, b.b))
}

func (b beta) logDensity(x number) number {
	return b.a.Sub(1).Times(x.Log()).Add(b.b.Sub(1).Times(x.Neg().Log1p())).Sub(logBeta(b.a, b.b))
}

func (beta) support() Support { return Support{Upper: 1} }
func (b beta) logTail(x number, isUpper bool) number {
	return logBetaTail(b.a, b.b, x, x.Complement(), isUpper)
}
func (b beta) mean() number                     { return b.a.Div(b.a.Add(b.b)) }
func (b beta) draw(rng *variate.Stream) float64 { return rng.Beta(float64(b.a), float64(b.b)) }

// Uniform has the density 1/(high - low), from low to high.
func Uniform(low, high float64) Law { return Law{uniform{number(low), number(high)}} }

type uniform struct{ low, high number }

func (u uniform) width() number { return u.high.Sub(u.low) }

func (u uniform) describe() description {
	return named("Uniform", scalar("low end", finite, u.low), scalar("high end", finite, u.high),
		derived("width", positive, u.width()))
}

func (u uniform) logTail(x number, isUpper bool) number {
	return smallerTail(x.Sub(u.low).Div(u.width()).Log(), u.high.Sub(x).Div(u.width()).Log(), isUpper)
}

func (u uniform) support() Support         { return Support{Lower: float64(u.low), Upper: float64(u.high)} }
func (u uniform) logDensity(number) number { return u.width().Log().Neg() }
func (u uniform) mean() number             { return u.low.Add(u.high).Half() }
func (u uniform) draw(rng *variate.Stream) float64 {
	return rng.Uniform(float64(u.low), float64(u.high))
}

// Flat has the density 1 on the whole line. It is improper, so it has no draws, no distribution function and no
// evidence. Truncated(Flat(), 0, math.Inf(1)) is flat on the positive numbers.
func Flat() Law { return Law{flat{}} }

type flat struct{}

func (flat) describe() description { return named("Flat") }
func (flat) support() Support {
	return Support{Lower: math.Inf(-1), Upper: math.Inf(1), Improper: true}
}
func (flat) logDensity(number) number     { return 0 }
func (flat) logTail(number, bool) number  { return traced.NaN }
func (flat) mean() number                 { return traced.NaN }
func (flat) draw(*variate.Stream) float64 { return math.NaN() }
