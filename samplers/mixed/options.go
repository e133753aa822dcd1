package mixed

import (
	"fmt"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/ergodic/ergodic/samplers/internal/valid"
)

// Options choose the priors. The zero value is weakly informative whatever the units.
type Options struct {
	// Prior is for the fixed coefficients.
	Prior Prior
	// Variances has one prior for all random-effects terms, or one for each in the formula's order.
	Variances []Dispersion
	// Residual is the prior of a linear model's σ².
	Residual Dispersion
	// Related gives, by the name right of the bar, a known covariance R between groups.
	// That term's effects then have covariance R ⊗ Λ in place of I ⊗ Λ.
	Related map[string]Relation
	// Unscaled puts a NormalGamma prior on the coefficients of the columns as they
	// are, and not of standardised ones.
	Unscaled bool
}

// A Relation is a covariance between named groups, such as a kinship matrix.
// It may name groups that the data lack.
type Relation struct {
	Levels     []string
	Covariance mat.Symmetric
}

// A Prior is a law for the fixed coefficients.
//
// The zero value is normal and independent for standardised columns. Its standard
// deviation is 10 sd(y) in a linear model. In a probit model it is 2.5, and 10 for
// the intercept at the columns' means.
type Prior struct {
	kind priorKind
	a, b float64
}

type priorKind int

const (
	defaultPrior priorKind = iota
	normalPrior
	normalGammaPrior
)

// Normal is an independent normal prior on every coefficient, the intercept too,
// on the data's own scale.
func Normal(mean, sd float64) Prior { return Prior{normalPrior, mean, sd} }

// NormalGamma shrinks a linear model's coefficients: β ~ N(0, σ²τ) with
// τ ~ Gamma(shape, rate) (Griffin and Brown 2010). Shape 1 gives the lasso, and
// smaller shapes are sparser. An intercept keeps its default prior.
func NormalGamma(shape, rate float64) Prior { return Prior{normalGammaPrior, shape, rate} }

// A Dispersion is a prior for the variance of an effect, or for the covariance Λ of
// a term with several. The zero value is HalfT(3, 2.5 s), where s is sd(y), or 1 in
// a probit model, over the root mean square of the effect's column.
type Dispersion struct {
	kind         varianceKind
	shape, scale float64
	values       []float64
}

// numbers lists the prior, for a digest.
func (v Dispersion) numbers() []float64 {
	return append([]float64{float64(v.kind), v.shape, v.scale}, v.values...)
}

type varianceKind int

const (
	defaultVariance varianceKind = iota
	halfT
	inverseGamma
	known
)

// HalfT makes each standard deviation half-t (Huang and Wand 2013).
func HalfT(nu, scale float64) Dispersion { return Dispersion{kind: halfT, shape: nu / 2, scale: scale} }

// InverseGamma makes each precision Gamma(shape, rate scale). For d effects, Λ is
// inverse Wishart with 2 shape + d - 1 degrees of freedom and scale matrix 2 scale I.
func InverseGamma(shape, scale float64) Dispersion {
	return Dispersion{kind: inverseGamma, shape: shape, scale: scale}
}

// Known fixes a variance, or the d × d entries of Λ by rows.
func Known(covariance ...float64) Dispersion {
	return Dispersion{kind: known, values: slices.Clone(covariance)}
}

func (v Dispersion) check() error {
	if (v.kind == halfT || v.kind == inverseGamma) && (!valid.Positive(v.shape) || !(v.scale > 1e-100 && v.scale < 1e100)) {
		return fmt.Errorf("the prior %v needs positive, finite parameters", v)
	}
	return nil
}

// String names the prior.
func (v Dispersion) String() string {
	switch v.kind {
	case halfT:
		return fmt.Sprintf("HalfT(%g, %g)", 2*v.shape, v.scale)
	case inverseGamma:
		return fmt.Sprintf("InverseGamma(%g, %g)", v.shape, v.scale)
	case known:
		return fmt.Sprintf("Known%g", v.values)
	}
	return "half-t standard deviations, scaled to the data (the default)"
}
