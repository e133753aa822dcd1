package varsel

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic/ergodic/samplers/internal/selection"
	"github.com/ergodic/ergodic/samplers/internal/vec"
	"github.com/ergodic/ergodic/samplers/variate"
)

type priorKind int

const (
	normalPrior priorKind = iota
	studentPrior
	gPrior
	zellnerSiowPrior
	bicPrior
)

// A Prior is a law for the included coefficients of the columns, each centred and
// scaled to mean square 1. The zero value is Ridge(1).
type Prior struct {
	kind   priorKind
	lambda []float64
	value  float64 // the degrees of freedom, or g
}

// Ridge is β_j ~ N(0, σ²/λ_j), with one precision λ for all terms or one for each.
func Ridge(lambda ...float64) Prior { return Prior{lambda: slices.Clone(lambda)} }

// StudentT gives each β_j/σ a t law with nu degrees of freedom.
func StudentT(nu float64) Prior { return Prior{kind: studentPrior, value: nu} }

// Cauchy is StudentT(1).
func Cauchy() Prior { return StudentT(1) }

// GPrior is Zellner's β ~ N(0, g σ² (X'X)⁻¹). A g of 0 stands for the number of rows.
// Under it, ZellnerSiow and BIC, a model with collinear terms or no residual has probability 0.
func GPrior(g float64) Prior { return Prior{kind: gPrior, value: g} }

// ZellnerSiow is GPrior with g ~ InverseGamma(1/2, n/2).
func ZellnerSiow() Prior { return Prior{kind: zellnerSiowPrior} }

// BIC weighs each model by exp(-BIC/2), and does not shrink its coefficients.
func BIC() Prior { return Prior{kind: bicPrior} }

// String describes the prior.
func (p Prior) String() string {
	switch {
	case p.kind == studentPrior:
		return fmt.Sprintf("t with %g degrees of freedom and scale σ, on standardised columns", p.value)
	case p.kind == gPrior:
		return fmt.Sprintf("g-prior with g = %g", p.value)
	case p.kind == zellnerSiowPrior:
		return "Zellner-Siow prior"
	case p.kind == bicPrior:
		return "least squares, with models weighed by BIC"
	case len(p.lambda) > 1:
		return "N(0, σ²/λ) on standardised columns, with a λ for each"
	}
	return fmt.Sprintf("N(0, σ²/%g) on standardised columns", append(slices.Clone(p.lambda), 1)[0])
}

// independent tells whether the coefficients are independent normals, given their precisions.
func (p Prior) independent() bool { return p.kind == normalPrior || p.kind == studentPrior }

func (m *Model) setCoefficientPrior() error {
	m.prior = m.options.Prior
	p := len(m.data.X)
	if m.prior.kind == gPrior {
		m.prior.value = cmp.Or(m.prior.value, float64(len(m.data.Y)))
	}
	if v := m.prior.value; (m.prior.kind == gPrior || m.prior.kind == studentPrior) && !(v > 0 && v < 1e100) {
		return fmt.Errorf("the prior's parameter is %g, but must be positive and finite", v)
	}
	if !m.prior.independent() {
		m.lambda = make([]float64, p)
		if m.data.Link != selection.Identity {
			return errors.New("a probit model takes the priors Ridge, StudentT and Cauchy")
		}
		return nil
	}
	switch m.lambda = m.prior.lambda; len(m.lambda) {
	case 0:
		m.lambda = slices.Repeat([]float64{1}, p)
	case 1:
		m.lambda = slices.Repeat(m.lambda, p)
	case p:
	default:
		return fmt.Errorf("the prior has %d precisions for %d terms", len(m.lambda), p)
	}
	// Below this, a model with collinear terms would be lost to rounding.
	least := 1e-11 * float64(len(m.data.Y))
	for _, l := range m.lambda {
		if !(l >= least && l < 1e100) {
			return fmt.Errorf("the prior's precision is %g, but must be finite and at least %.2g", l, least)
		}
	}
	return nil
}

// An evidence turns a model's residual into its marginal likelihood. It serves one goroutine.
type evidence struct {
	*Model
	// The trapezium rule for the Zellner-Siow prior, in log g.
	g, logPrior, log1pG, weights []float64
}

const logGStep = 0.25

func (m *Model) newEvidence() evidence {
	e := evidence{Model: m}
	if m.prior.kind != zellnerSiowPrior {
		return e
	}
	n := float64(len(m.data.Y))
	for t := math.Log(n) - math.Log(4*float64(len(m.b))+100); t < math.Log(n)+50; t += logGStep {
		g := math.Exp(t)
		e.g, e.log1pG = append(e.g, g), append(e.log1pG, math.Log1p(g))
		e.logPrior = append(e.logPrior, math.Log(logGStep*math.Sqrt(n/(2*math.Pi*g)))-n/(2*g))
	}
	e.weights = make([]float64, len(e.g))
	return e
}

// unexplained returns S/y'y, kept above rounding error.
func (m *Model) unexplained(fit float64) float64 { return max(1-fit/m.yy, 1e-15) }

// of returns the log Bayes factor against the empty model, and the factor by which
// Q⁻¹b shrinks, given k terms, ½ log(|Λ|/|Q|) and b'Q⁻¹b.
func (e *evidence) of(size int, volume, fit float64) (logFactor, shrinkage float64) {
	if e.data.Link == selection.Probit {
		return volume + fit/2, 1
	}
	k, df, rest := float64(size), e.data.Freedom(), e.unexplained(fit)
	switch {
	case e.prior.independent():
		return volume - df/2*math.Log(rest), 1
	case size == 0:
		return 0, 1
	case k >= df:
		return math.Inf(-1), 1
	case e.prior.kind == bicPrior:
		n := float64(len(e.data.Y))
		return -n/2*math.Log(rest) - k/2*math.Log(n), 1
	case e.prior.kind == gPrior:
		g := e.prior.value
		return (df-k)/2*math.Log1p(g) - df/2*math.Log1p(g*rest), g / (1 + g)
	}
	w := e.weights
	vec.Log1p(w, floats.ScaleTo(w, rest, e.g))
	for i := range w {
		w[i] = e.logPrior[i] + (df-k)/2*e.log1pG[i] - df/2*w[i]
	}
	top := floats.Max(w)
	floats.AddConst(-top, w)
	vec.Exp(w, w)
	total := 0.0
	for i, g := range e.g {
		total, shrinkage = total+w[i], shrinkage+w[i]*g/(1+g)
	}
	return top + math.Log(total), shrinkage / total
}

// drawShrinkage returns g/(1+g), for a draw of g if it is random. It follows a call of of.
func (e *evidence) drawShrinkage(size int, mean float64, rng *variate.Stream) float64 {
	if e.prior.kind != zellnerSiowPrior || size == 0 {
		return mean
	}
	g := e.g[rng.Categorical(e.weights)]
	return g / (1 + g)
}
