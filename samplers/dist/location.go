package dist

import (
	"math"

	"github.com/ergodic/ergodic/samplers/internal/traced"
	"github.com/ergodic/ergodic/samplers/tape"
	"github.com/ergodic/ergodic/samplers/variate"
)

// Normal has the density exp(-z²/2) / (sd √(2π)), where z = (x - mean)/sd.
func Normal(mean, sd float64) Law { return Law{shifted{bell{}, number(mean), number(sd)}} }

// StudentT has a density in proportion to (1 + z²/ν)^(-(ν+1)/2), where z = (x - centre)/scale.
func StudentT(nu, centre, scale float64) Law {
	return Law{shifted{student{number(nu)}, number(centre), number(scale)}}
}

// Cauchy has the density 1 / (π scale (1 + z²)), where z = (x - centre)/scale.
func Cauchy(centre, scale float64) Law { return Law{shifted{cauchy{}, number(centre), number(scale)}} }

// Logistic has the distribution function 1 / (1 + exp(-z)), where z = (x - centre)/scale.
func Logistic(centre, scale float64) Law {
	return Law{shifted{sigmoid{}, number(centre), number(scale)}}
}

// Laplace has the density exp(-|x - centre|/scale) / (2 scale).
func Laplace(centre, scale float64) Law { return Law{shifted{cusp{}, number(centre), number(scale)}} }

// HalfNormal is the law of |x|, where x is Normal(0, sd).
func HalfNormal(sd float64) Law { return Law{folded{bell{}, number(sd)}} }

// HalfStudentT is the law of |x|, where x is StudentT(nu, 0, scale).
func HalfStudentT(nu, scale float64) Law { return Law{folded{student{number(nu)}, number(scale)}} }

// HalfCauchy is the law of |x|, where x is Cauchy(0, scale).
func HalfCauchy(scale float64) Law { return Law{folded{cauchy{}, number(scale)}} }

// HalfLogistic is the law of |x|, where x is Logistic(0, scale).
func HalfLogistic(scale float64) Law { return Law{folded{sigmoid{}, number(scale)}} }

// HalfLaplace is the law of |x|, where x is Laplace(0, scale). That is exponential, with the mean scale.
func HalfLaplace(scale float64) Law { return Law{folded{cusp{}, number(scale)}} }

// LogNormal is the law of exp(x), where x is Normal(mu, sigma).
func LogNormal(mu, sigma float64) Law {
	return Law{logNormal{shifted{bell{}, number(mu), number(sigma)}}}
}

// A standard law is symmetric about 0.
type standard interface {
	// name returns that of the family, and its parameter of shape if it has one.
	name() (string, parameter)
	logDensity(z number) number
	// logBeyond returns log P(Z > z) and logWithin log P(|Z| ≤ z), for z ≥ 0.
	logBeyond(z number) number
	logWithin(z number) number
	meanSize() number
	draw(rng *variate.Stream) float64
}

func withShape(name string, shape parameter, others ...parameter) description {
	if shape.name == "" {
		return named(name, others...)
	}
	d := named(name, shape)
	copy(d.parameters[1:], others)
	return d
}

type shifted struct {
	standard
	centre, scale number
}

func (s shifted) describe() description {
	name, shape := s.name()
	if _, isNormal := s.standard.(bell); isNormal {
		return named(name, scalar("mean", finite, s.centre), scalar("sd", positive, s.scale))
	}
	return withShape(name, shape, scalar("centre", finite, s.centre), scalar("scale", positive, s.scale))
}

// isPlainNormal tells whether it is a normal law whose parameters are valid, and are no handles of a recording.
func (s shifted) isPlainNormal() bool {
	_, isNormal := s.standard.(bell)
	return isNormal && s.centre > -traced.Inf && s.centre < traced.Inf && s.scale > 0 && s.scale < traced.Inf
}

func (shifted) support() Support { return realLine }

func (s shifted) logDensity(x number) number {
	return s.standard.logDensity(x.Sub(s.centre).Div(s.scale)).Sub(s.scale.Log())
}

func (s shifted) logTail(x number, isUpper bool) number {
	z := x.Sub(s.centre).Div(s.scale)
	if isUpper {
		z = z.Neg()
	}
	if _, isNormal := s.standard.(bell); isNormal {
		return z.Of(tape.LogNormalCDF)
	}
	// The size of z has no slope at 0, so each side has a formula of its own.
	isLeft := z.Less(0)
	beyond := s.logBeyond(isLeft.Select(z.Neg(), z))
	return isLeft.Select(beyond, beyond.LogComplement())
}

func (s shifted) mean() number { return s.meanSize().Less(traced.Inf).Select(s.centre, traced.NaN) }

func (s shifted) draw(rng *variate.Stream) float64 {
	return float64(s.centre) + float64(s.scale)*s.standard.draw(rng)
}

type folded struct {
	standard
	scale number
}

func (f folded) describe() description {
	name, shape := f.name()
	return withShape("Half"+name, shape, scalar("scale", positive, f.scale))
}

func (folded) support() Support { return positiveLine }

func (f folded) logDensity(x number) number {
	return f.standard.logDensity(x.Div(f.scale)).Sub(f.scale.Log()).Add(math.Ln2)
}

func (f folded) logTail(x number, isUpper bool) number {
	within, beyond := f.logWithin(x.Div(f.scale)), f.logBeyond(x.Div(f.scale)).Add(math.Ln2)
	return smallerTail(within, beyond, isUpper)
}

// smallerTail returns the log of one tail, given both. One that is near 1 has its digits from the other.
func smallerTail(lower, upper number, isUpper bool) number {
	if isUpper {
		lower, upper = upper, lower
	}
	return lower.Less(-math.Ln2).Select(lower, upper.LogComplement())
}

func (f folded) mean() number { return f.meanSize().Mul(f.scale) }

func (f folded) draw(rng *variate.Stream) float64 {
	return float64(f.scale) * math.Abs(f.standard.draw(rng))
}

const logRootTwoPi = 0.918938533204672741780329736406

type bell struct{}

func (bell) name() (string, parameter)        { return "Normal", parameter{} }
func (bell) logDensity(z number) number       { return z.Square().Mul(-0.5).Sub(logRootTwoPi) }
func (bell) logBeyond(z number) number        { return z.Neg().Of(tape.LogNormalCDF) }
func (bell) logWithin(z number) number        { return z.Div(math.Sqrt2).Of(tape.Erf).Log() }
func (bell) meanSize() number                 { return math.Sqrt2 / math.SqrtPi }
func (bell) draw(rng *variate.Stream) float64 { return rng.Normal() }

type cauchy struct{}

func (cauchy) name() (string, parameter)        { return "Cauchy", parameter{} }
func (cauchy) logDensity(z number) number       { return z.Square().Log1p().Add(number(math.Pi).Log()).Neg() }
func (cauchy) logBeyond(z number) number        { return number(1).With(tape.Atan2, z).Div(math.Pi).Log() }
func (cauchy) logWithin(z number) number        { return z.Of(tape.Atan).Mul(2 / math.Pi).Log() }
func (cauchy) meanSize() number                 { return traced.Inf }
func (cauchy) draw(rng *variate.Stream) float64 { return rng.StudentT(1) }

type sigmoid struct{}

func (sigmoid) name() (string, parameter)        { return "Logistic", parameter{} }
func (sigmoid) logDensity(z number) number       { return z.Sub(z.Softplus().Mul(2)) }
func (sigmoid) logBeyond(z number) number        { return z.Softplus().Neg() }
func (sigmoid) logWithin(z number) number        { return z.Half().Of(tape.Tanh).Log() }
func (sigmoid) meanSize() number                 { return 2 * math.Ln2 }
func (sigmoid) draw(rng *variate.Stream) float64 { return rng.Logistic() }

type cusp struct{}

func (cusp) name() (string, parameter)        { return "Laplace", parameter{} }
func (cusp) logDensity(z number) number       { return z.Abs().Add(math.Ln2).Neg() }
func (cusp) logBeyond(z number) number        { return z.Add(math.Ln2).Neg() }
func (cusp) logWithin(z number) number        { return z.Neg().LogComplement() }
func (cusp) meanSize() number                 { return 1 }
func (cusp) draw(rng *variate.Stream) float64 { return rng.Laplace() }

type student struct{ nu number }

func (s student) name() (string, parameter)        { return "StudentT", scalar("nu", positive, s.nu) }
func (s student) draw(rng *variate.Stream) float64 { return rng.StudentT(float64(s.nu)) }

func (s student) logPeak() number {
	return logRising(s.nu.Half(), 0.5).Sub(s.nu.Mul(math.Pi).Log().Half())
}

func (s student) logDensity(z number) number {
	return s.logPeak().Sub(s.nu.Add(1).Half().Mul(z.Square().Div(s.nu).Log1p()))
}

// within is I(z²/(ν+z²); 1/2, ν/2). That has an infinite slope in z² at 0, so the tangent stands in there.
func (s student) within(z number) number {
	whole := z.Square().Div(s.nu.Add(z.Square())).IncompleteBeta(0.5, s.nu.Half())
	return z.Less(1e-8).Select(z.Mul(2).Mul(s.logPeak().Exp()), whole)
}

func (s student) logWithin(z number) number { return s.within(z).Log() }

func (s student) logBeyond(z number) number {
	tails := s.nu.Div(s.nu.Add(z.Square())).IncompleteBeta(s.nu.Half(), 0.5)
	return z.Less(1).Select(s.within(z).Complement(), tails).Half().Log()
}

// meanSize is 2ν f(0) / (ν - 1).
func (s student) meanSize() number {
	return number(1).Less(s.nu).Select(s.logPeak().Exp().Mul(2).Mul(s.nu).Div(s.nu.Sub(1)), traced.Inf)
}

// logRising returns log Γ(a + k) - log Γ(a).
func logRising(a, k number) number { return a.Add(k).Lgamma().Sub(a.Lgamma()) }

type logNormal struct{ of shifted }

func (l logNormal) describe() description {
	return named("LogNormal", scalar("mu", finite, l.of.centre), scalar("sigma", positive, l.of.scale))
}

func (logNormal) support() Support { return positiveLine }

func (l logNormal) logDensity(x number) number {
	return x.Equal(0).Select(-traced.Inf, l.of.logDensity(x.Log()).Sub(x.Log()))
}

func (l logNormal) logTail(x number, isUpper bool) number { return l.of.logTail(x.Log(), isUpper) }
func (l logNormal) mean() number                          { return l.of.centre.Add(l.of.scale.Square().Half()).Exp() }
func (l logNormal) draw(rng *variate.Stream) float64      { return math.Exp(l.of.draw(rng)) }
