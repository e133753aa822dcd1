// Package dist has probability laws as values.
//
//	law := dist.Gamma(2, 0.5)
//	law.LogDensity(3); law.CDF(3); law.Quantile(0.9); law.Draw(rng)
//
// Parameters are Stan's, in Stan's order. Densities are normalised, and distribution functions keep their relative
// accuracy in both tails. In a cell, a density or a distribution function has an exact gradient in all its arguments.
// A law whose parameters are out of range gives NaN, and its Err says why.
package dist

import (
	"fmt"
	"math"
	"strings"

	"github.com/ergodic/ergodic/samplers/internal/traced"
	"github.com/ergodic/ergodic/samplers/internal/valid"
	"github.com/ergodic/ergodic/samplers/tape"
	"github.com/ergodic/ergodic/samplers/variate"
)

type number = traced.Number

// A Law is the distribution of one number. Make it with Normal, Poisson or the like.
type Law struct{ family family }

// A family is a kind of law, with its parameters. Its functions may take those to be valid.
type family interface {
	describe() description
	support() Support
	// logDensity may take x to be in the support.
	logDensity(x number) number
	// logTail returns log P(X ≤ x), or log P(X > x) if isUpper is set. It may take x to be at least the support's
	// lower end, less than its upper end, and whole if the law is discrete.
	logTail(x number, isUpper bool) number
	mean() number
	draw(rng *variate.Stream) float64
}

// A Support is where a law puts its mass.
type Support struct {
	// Lower and Upper may be infinite.
	Lower, Upper float64
	// Discrete is set for a law on whole numbers.
	Discrete bool
	// Mixed is set for a law with both a density and points of mass, as a censored one has.
	Mixed bool
	// Improper is set for a density with no finite integral.
	Improper bool
}

var (
	realLine     = Support{Lower: math.Inf(-1), Upper: math.Inf(1)}
	positiveLine = Support{Upper: math.Inf(1)}
	counts       = Support{Upper: math.Inf(1), Discrete: true}
)

// excludes is the condition that x is outside the support.
func (s Support) excludes(x number) (outside number) {
	if math.IsInf(float64(x), 0) {
		return 1
	}
	if !math.IsInf(s.Lower, -1) {
		outside = x.Less(number(s.Lower))
	}
	if !math.IsInf(s.Upper, 1) {
		outside = outside.Or(number(s.Upper).Less(x))
	}
	if s.Discrete {
		outside = outside.Or(x.Of(tape.Floor).Less(x))
	}
	return outside
}

func (l Law) describe() description {
	if l.family == nil {
		return description{name: "Law", fault: "it is the zero Law: make one with dist.Normal or the like"}
	}
	return l.family.describe()
}

// isUsable tells whether the parameters are valid, and x is no NaN.
func (l Law) isUsable(x float64) bool { return l.Err() == nil && !isMissing(x) }

func isMissing(x float64) bool { return math.IsNaN(x) && number(x).IsKnown() }

// Err returns what is wrong with the law's parameters, or nil. It is a *ParameterError if one is out of range.
func (l Law) Err() error {
	d := l.describe()
	return d.err()
}

// String returns the law as it would be written, such as Normal(0, 1).
func (l Law) String() string { return l.describe().String() }

// Support returns where the law puts its mass.
func (l Law) Support() Support {
	if l.family == nil {
		return realLine
	}
	return l.family.support()
}

// LogDensity returns the log of the density at x, or of the probability of x if the law has mass there.
func (l Law) LogDensity(x float64) float64 {
	// Most observations are normal, and checking a law in general costs more than their density.
	if s, isShifted := l.family.(shifted); isShifted && s.isPlainNormal() && valid.Finite(x) {
		return float64(s.logDensity(number(x)))
	}
	if !l.isUsable(x) {
		return math.NaN()
	}
	return float64(l.logDensity(number(x)))
}

func (l Law) logDensity(x number) number {
	outside := l.family.support().excludes(x)
	if outside == 1 {
		return -traced.Inf
	}
	return outside.Select(-traced.Inf, l.family.logDensity(x))
}

func (l Law) logTail(x number, isUpper bool) number {
	s := l.family.support()
	below, above := -traced.Inf, number(0)
	if isUpper {
		below, above = above, below
	}
	if s.Discrete {
		x = x.Of(tape.Floor)
	}
	isBelow, isAbove := x.Less(number(s.Lower)), number(s.Upper).AtMost(x)
	switch {
	case isBelow == 1 || x == -traced.Inf:
		return below
	case isAbove == 1:
		return above
	}
	return isBelow.Select(below, isAbove.Select(above, l.family.logTail(x, isUpper)))
}

// LogCDF returns log P(X ≤ x).
func (l Law) LogCDF(x float64) float64 {
	if !l.isUsable(x) {
		return math.NaN()
	}
	return float64(l.logTail(number(x), false))
}

// LogSurvival returns log P(X > x).
func (l Law) LogSurvival(x float64) float64 {
	if !l.isUsable(x) {
		return math.NaN()
	}
	return float64(l.logTail(number(x), true))
}

// CDF returns P(X ≤ x).
func (l Law) CDF(x float64) float64 { return float64(number(l.LogCDF(x)).Exp()) }

// LogBetween returns log P(low < X ≤ high), which is the likelihood of a value that is censored to an interval.
func (l Law) LogBetween(low, high float64) float64 {
	if !l.isUsable(low) || isMissing(high) {
		return math.NaN()
	}
	return float64(l.logBetween(number(low), number(high)))
}

// logBetween takes the difference in whichever tail is smaller, so as to keep its digits.
func (l Law) logBetween(low, high number) number {
	switch {
	case low == -traced.Inf:
		return l.logTail(high, false)
	case high == traced.Inf:
		return l.logTail(low, true)
	}
	below := l.logTail(low, false)
	fromLeft, fromRight := l.logTail(high, false).LogSub(below), l.logTail(low, true).LogSub(l.logTail(high, true))
	return below.Less(-math.Ln2).Select(fromLeft, fromRight)
}

// Mean returns the expectation, which is NaN or infinite if there is none.
func (l Law) Mean() float64 {
	if !l.isUsable(0) {
		return math.NaN()
	}
	return float64(l.family.mean())
}

// Draw returns a random value.
func (l Law) Draw(rng *variate.Stream) float64 {
	if !l.isUsable(0) {
		return math.NaN()
	}
	return l.family.draw(rng)
}

// Quantile returns the least x at which CDF(x) ≥ p.
func (l Law) Quantile(p float64) float64 {
	s := l.Support()
	switch {
	case !l.isUsable(p) || p < 0 || p > 1 || math.IsNaN(float64(l.logTail(number(max(min(0, s.Upper), s.Lower)), false))):
		return math.NaN()
	case p == 0:
		return s.Lower
	case p == 1:
		return s.Upper
	}
	// The slack keeps the quantile of CDF(k) at k, whatever the rounding.
	slack := 0.0
	if s.Discrete || s.Mixed {
		slack = 1e-12
	}
	isReached := func(x float64) bool {
		if p < 0.5 {
			return float64(l.logTail(number(x), false)) >= math.Log(p)-slack
		}
		return float64(l.logTail(number(x), true)) <= math.Log(1-p+slack/1000)+slack
	}
	// The bracket grows outwards, since special functions fail at arguments that are absurdly far out.
	low, high := min(max(0, s.Lower), s.Upper), min(max(0, s.Lower), s.Upper)
	for step := 1.0; low > s.Lower && isReached(low); step *= 4 {
		low, high = max(low-step, s.Lower), low
	}
	for step := 1.0; high < s.Upper && !isReached(high); step *= 4 {
		low, high = high, min(high+step, s.Upper)
	}
	return leastWhere(isReached, low, high)
}

// leastWhere bisects the floats from low to high in their own order, so that 64 steps find any one of them.
func leastWhere(holds func(float64) bool, low, high float64) float64 {
	rank := func(x float64) int64 {
		if x < 0 {
			return -int64(math.Float64bits(-x))
		}
		return int64(math.Float64bits(math.Abs(x)))
	}
	ranked := func(n int64) float64 {
		return math.Copysign(math.Float64frombits(uint64(max(n, -n))), float64(n))
	}
	from, to := rank(low), rank(high)
	for from < to {
		if middle := from>>1 + to>>1 + from&to&1; holds(ranked(middle)) {
			to = middle
		} else {
			from = middle + 1
		}
	}
	return ranked(from)
}

// brief formats a vector for a description.
func brief(x []float64) string {
	const most = 4
	var parts []string
	for _, v := range x[:min(len(x), most)] {
		parts = append(parts, fmt.Sprintf("%.4g", number(v).Value()))
	}
	if len(x) > most {
		parts = append(parts, "…")
	}
	return "[" + strings.Join(parts, " ") + "]"
}
