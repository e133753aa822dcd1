package trees

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mathext"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/ergodic/ergodic/samplers/internal/latent"
	"github.com/ergodic/ergodic/samplers/internal/special"
	"github.com/ergodic/ergodic/samplers/variate"
)

// A Sparsity is the prior of s, the probabilities with which a split picks each of the
// p predictors. In DART, s ~ Dirichlet(alpha/p, ..., alpha/p), so that a small alpha
// favours few predictors. The zero value is BART: s is 1/p, as if alpha were infinite.
type Sparsity struct {
	kind               sparsityKind
	alpha, shape, rate float64
	augmented          bool
}

type sparsityKind int

const (
	uniform sparsityKind = iota
	fixed
	betaPrior
	gammaPrior
)

// Dirichlet is DART with a fixed alpha. +Inf is BART.
func Dirichlet(alpha float64) Sparsity {
	if math.IsInf(alpha, 1) {
		return Sparsity{}
	}
	return Sparsity{kind: fixed, alpha: alpha}
}

// BetaPrior is DART with alpha/(alpha + p) ~ Beta(1/2, 1), as in Linero (2018).
func BetaPrior() Sparsity { return Sparsity{kind: betaPrior} }

// GammaPrior is DART with alpha ~ Gamma(shape, rate).
func GammaPrior(shape, rate float64) Sparsity {
	return Sparsity{kind: gammaPrior, shape: shape, rate: rate}
}

// Augmented has a GammaPrior's alpha drawn given s, as by Doss and Linero (2021, §3.2).
// Otherwise it is drawn with s integrated out, which takes far longer steps.
func (s Sparsity) Augmented() Sparsity {
	s.augmented = true
	return s
}

// String names the prior.
func (s Sparsity) String() string {
	switch s.kind {
	case fixed:
		return fmt.Sprintf("DART with alpha = %.4g", s.alpha)
	case betaPrior:
		return "DART with alpha/(alpha + p) ~ Beta(0.5, 1)"
	case gammaPrior:
		return fmt.Sprintf("DART with alpha ~ Gamma(%g, rate %g)", s.shape, s.rate)
	}
	return "BART"
}

// Alpha stays within these bounds, outside which its arithmetic loses its digits.
const leastAlpha, mostAlpha = 1e-8, 1e9

func (s Sparsity) check() error {
	switch {
	case s.kind == fixed && !(s.alpha >= leastAlpha):
		return fmt.Errorf("the sparsity Dirichlet(%g) needs an alpha of %g or more", s.alpha, leastAlpha)
	case s.kind == gammaPrior && !(s.shape > 0 && s.shape/s.rate > leastAlpha && s.shape/s.rate < mostAlpha):
		return fmt.Errorf("the sparsity GammaPrior(%g, %g) needs a positive shape and rate, and a mean from %g to %g", s.shape, s.rate, leastAlpha, mostAlpha)
	case s.augmented && s.kind != gammaPrior:
		return errors.New("the sparsity can be Augmented only if it is a GammaPrior")
	}
	return nil
}

func (s Sparsity) sampled() bool { return s.kind >= betaPrior }

// logPrior is normalised.
func (s Sparsity) logPrior(alpha, p float64) float64 {
	if s.kind == betaPrior {
		return math.Log(p/2) - math.Log(alpha)/2 - 1.5*math.Log(alpha+p)
	}
	return distuv.Gamma{Alpha: s.shape, Beta: s.rate}.LogProb(alpha)
}

// A tie says that so many predictors are each split on so many times.
type tie struct{ splits, predictors int32 }

// A selector holds s, and draws predictors from it.
type selector struct {
	Sparsity
	rng *variate.Stream
	// counts holds each predictor's splits over all trees, and ties the same by size.
	counts, sorted []int32
	ties           []tie
	// logS survives where s underflows. cumulative is nil while s is uniform.
	logS, cumulative []float64
	// augment is p log λ + Σ log s, the statistic of the augmented step.
	augment float64
}

func newSelector(s Sparsity, p int, rng *variate.Stream) *selector {
	switch s.kind {
	case gammaPrior:
		s.alpha = s.shape / s.rate
	case betaPrior:
		s.alpha = float64(p) / 3
	}
	return &selector{Sparsity: s, rng: rng, counts: make([]int32, p), sorted: make([]int32, 0, p), ties: make([]tie, 0, p), logS: make([]float64, p)}
}

func (s *selector) pick() int32 {
	p := len(s.counts)
	if s.cumulative == nil {
		return int32(s.rng.IntN(p))
	}
	j, _ := slices.BinarySearch(s.cumulative, (1-s.rng.Float64())*s.cumulative[p-1])
	return int32(j)
}

func (s *selector) tally() {
	s.sorted, s.ties = s.sorted[:0], s.ties[:0]
	for _, c := range s.counts {
		if c > 0 {
			s.sorted = append(s.sorted, c)
		}
	}
	slices.Sort(s.sorted)
	for i, c := range s.sorted {
		if i == 0 || c != s.sorted[i-1] {
			s.ties = append(s.ties, tie{splits: c})
		}
		s.ties[len(s.ties)-1].predictors++
	}
}

// update draws alpha, if it has a prior, and s.
func (s *selector) update() {
	if s.kind == uniform {
		return
	}
	p := float64(len(s.counts))
	if s.sampled() && !s.augmented {
		s.alpha *= math.Exp(latent.Shift(func(shift float64) float64 {
			alpha := s.alpha * math.Exp(shift)
			if alpha < leastAlpha || alpha > mostAlpha {
				return math.Inf(-1)
			}
			return logCounts(s.ties, p, alpha, logRising) + s.logPrior(alpha, p) + shift
		}, 2, s.rng))
	}
	for j, c := range s.counts {
		s.logS[j] = s.rng.LogGamma(s.alpha/p+float64(c), 1)
	}
	floats.AddConst(-floats.LogSumExp(s.logS), s.logS)
	if s.cumulative == nil {
		s.cumulative = make([]float64, len(s.logS))
	}
	sum := 0.0
	for j, l := range s.logS {
		sum += math.Exp(l)
		s.cumulative[j] = sum
	}
	if s.augmented {
		s.drawGivenShares(p)
	}
}

// logRising returns log of a(a+1)...(a+n-1) / aⁿ.
func logRising(a float64, n int32) float64 {
	k := float64(n)
	if a > 1e4*k {
		return k * (k - 1) / (2 * a) * (1 - (2*k-1)/(6*a))
	}
	return special.LogGamma(a+k) - special.LogGamma(a) - k*math.Log(a)
}

// logCounts is the log probability of the splits' predictors with s integrated out, less that under BART.
func logCounts(ties []tie, p, alpha float64, rising func(a float64, n int32) float64) (sum float64) {
	total := int32(0)
	for _, t := range ties {
		sum += float64(t.predictors) * rising(alpha/p, t.splits)
		total += t.predictors * t.splits
	}
	return sum - rising(alpha, total)
}

// drawGivenShares draws λ ~ Gamma(alpha), which makes the λ s independent gamma
// variates, and then alpha by an independence step from a gamma fit.
func (s *selector) drawGivenShares(p float64) {
	s.augment = p*s.rng.LogGamma(s.alpha, 1) + floats.Sum(s.logS)
	fit := s.gammaFit(p, s.augment)
	excess := func(alpha float64) float64 {
		return logAugmented(alpha, p, s.augment) + s.logPrior(alpha, p) - fit.LogProb(alpha)
	}
	if next := s.rng.Gamma(fit.Alpha, fit.Beta); next > leastAlpha && -s.rng.Exponential() < excess(next)-excess(s.alpha) {
		s.alpha = next
	}
}

func logAugmented(alpha, p, augment float64) float64 {
	if math.IsInf(alpha, 1) {
		return math.Inf(-1)
	}
	return -p*special.LogGamma(alpha/p) + alpha*augment/p
}

// gammaFit matches two derivatives of alpha's conditional at the fit's own mean (Miller
// 2019). It starts at an inverse of the digamma function, since from 1 the rate can turn negative.
func (s Sparsity) gammaFit(p, augment float64) (fit distuv.Gamma) {
	z := augment/p - s.rate
	a := p * (math.Exp(z) + 0.5)
	if z < -2.22 {
		a = -p / (z + 0.5772)
	}
	for range 100 {
		slope := -mathext.Digamma(a/p) + z + (s.shape-1)/a
		fit.Alpha = s.shape + a*a*special.Trigamma(a/p)/p
		fit.Beta = (fit.Alpha-1)/a - slope
		if !(fit.Beta > 0) {
			a *= 2
			continue
		}
		previous := a
		if a = fit.Alpha / fit.Beta; math.Abs(a/previous-1) < 1e-8 {
			break
		}
	}
	return fit
}
