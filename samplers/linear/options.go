package linear

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/ergodic/ergodic/samplers/internal/digest"
	"github.com/ergodic/ergodic/samplers/internal/regress"
	"github.com/ergodic/ergodic/samplers/internal/valid"
	"github.com/ergodic/ergodic/samplers/variate"
)

// Options choose a [Regression]. The zero value has normal errors and the default priors.
type Options struct {
	Errors Errors
	Prior  Prior
	// Residual is the prior of σ².
	Residual Dispersion
}

// A Prior is a law for the coefficients, independent of σ.
//
// The zero value is weakly informative whatever the units. A slope is normal with
// mean 0 and standard deviation 10 sd(y) / sd(x), and the fit at the means of the
// columns is normal about the mean of y with standard deviation 10 sd(y). With no
// intercept, root mean squares take the place of standard deviations.
type Prior struct {
	resolve      func(*regress.Data) (regress.Gaussian, error) `checkpoint:"stateless"`
	flat         bool
	text, digest string
}

// Normal is an independent normal prior on every coefficient, the intercept too,
// on the data's own scale.
func Normal(mean, sd float64) Prior {
	return Prior{text: fmt.Sprintf("Normal(%g, %g) on every coefficient", mean, sd), digest: digest.Of("normal", []float64{mean, sd}),
		resolve: func(d *regress.Data) (regress.Gaussian, error) { return d.Normal([]float64{mean}, sd) }}
}

// MultiNormal is a normal prior with a mean and a precision matrix, the inverse of
// the covariance, in the order of the coefficients. A nil mean is zero.
func MultiNormal(mean []float64, precision mat.Symmetric) Prior {
	mean = slices.Clone(mean)
	numbers := [][]float64{mean}
	if precision != nil && precision.SymmetricDim() > 0 {
		numbers = append(numbers, mat.DenseCopyOf(precision).RawMatrix().Data)
	}
	return Prior{text: "jointly normal coefficients", digest: digest.Of("jointly normal", numbers...),
		resolve: func(d *regress.Data) (regress.Gaussian, error) { return d.MultiNormal(mean, precision) }}
}

// Flat is the improper uniform prior on the coefficients.
func Flat() Prior {
	return Prior{flat: true, digest: "flat", text: "flat on the coefficients", resolve: func(d *regress.Data) (regress.Gaussian, error) {
		return regress.Independent(slices.Repeat([]float64{math.Inf(1)}, len(d.X))), nil
	}}
}

func (p Prior) orDefault() Prior {
	if p.resolve != nil {
		return p
	}
	return Prior{text: "normal coefficients, with 10 times the response's spread for each standardised column (the default)",
		resolve: func(d *regress.Data) (regress.Gaussian, error) {
			return regress.Independent(slices.Repeat([]float64{10 * d.Spread}, len(d.X))), d.NeedSpread()
		}}
}

// A Dispersion is a prior for a variance or a scale v. The zero value is the
// improper 1/v, which does not depend on the units.
type Dispersion struct {
	shape, scale, value float64
	known               bool
}

// InverseGamma has density proportional to v^(-shape-1) exp(-scale/v). Either may be 0.
func InverseGamma(shape, scale float64) Dispersion { return Dispersion{shape: shape, scale: scale} }

// Known fixes the variance or scale.
func Known(value float64) Dispersion { return Dispersion{value: value, known: true} }

func (d Dispersion) check() error {
	if d.known && !valid.Positive(d.value) {
		return fmt.Errorf("Known(%g) needs a positive, finite value", d.value)
	}
	if !(d.shape >= 0 && d.scale >= 0 && valid.Finite(d.shape+d.scale)) {
		return fmt.Errorf("InverseGamma(%g, %g) needs a finite shape and scale, neither below 0", d.shape, d.scale)
	}
	return nil
}

// reachesZero tells whether the prior has infinite mass near 0.
func (d Dispersion) reachesZero() bool { return !d.known && d.scale == 0 }

func (d Dispersion) describe(name string) string {
	switch {
	case d.known:
		return fmt.Sprintf("%s = %g", name, d.value)
	case d == Dispersion{}:
		return fmt.Sprintf("1/%s for %[1]s", name)
	}
	return fmt.Sprintf("%s ~ InverseGamma(%g, %g)", name, d.shape, d.scale)
}

// draw returns a draw given a likelihood v^-shape exp(-scale/v).
func (d Dispersion) draw(shape, scale float64, rng *variate.Stream) float64 {
	if d.known {
		return d.value
	}
	return rng.InverseGamma(shape+d.shape, scale+d.scale)
}

// logDensity is that of log v, up to a constant.
func (d Dispersion) logDensity(logV float64) float64 { return -d.shape*logV - d.scale*math.Exp(-logV) }

// Errors is the law of ε in y = x'β + σε: normal with variance 1/z, where z has a
// mixing law. The zero value is standard normal.
type Errors struct {
	family   family
	nu, skew float64
	draw     func(square float64, rng *variate.Stream) float64 `checkpoint:"stateless"`
}

type family int

const (
	normal family = iota
	studentT
	hyperbolic
	mixture
)

// StudentT has nu degrees of freedom: z ~ Gamma(nu/2, nu/2).
func StudentT(nu float64) Errors { return Errors{family: studentT, nu: nu} }

// Hyperbolic is the generalised hyperbolic law with 1/z ~ Gamma(nu, 1), for nu
// above 1/2. It is Laplace's at nu = 1.
func Hyperbolic(nu float64) Errors { return Errors{family: hyperbolic, nu: nu} }

// Mixture takes any mixing density h. Given ε², draw returns a z from the density
// proportional to √z exp(-z ε²/2) h(z). Chains call it at the same time.
func Mixture(draw func(square float64, rng *variate.Stream) float64) Errors {
	return Errors{family: mixture, draw: draw}
}

// Skewed turns the density f(ε) into 2 f(ε) Φ(lambda ε) (Backlund et al. 2018, §5).
// For t errors this is not Azzalini's skew-t. The errors' mean is then not 0.
func (e Errors) Skewed(lambda float64) Errors {
	e.skew = lambda
	return e
}

func (e Errors) check() error {
	switch {
	case e.family == studentT && !valid.Positive(e.nu):
		return fmt.Errorf("StudentT(%g) needs positive, finite degrees of freedom", e.nu)
	case e.family == hyperbolic && !valid.Positive(e.nu-0.5):
		return fmt.Errorf("Hyperbolic(%g) needs a finite parameter above 1/2", e.nu)
	case e.family == mixture && e.draw == nil:
		return errors.New("the function given to Mixture is nil")
	case !valid.Finite(e.skew):
		return fmt.Errorf("Skewed(%g) needs a finite skewness", e.skew)
	}
	return nil
}

func (e Errors) String() string {
	name := [...]string{"normal", fmt.Sprintf("t(%g)", e.nu), fmt.Sprintf("hyperbolic(%g)", e.nu), "scale-mixture"}[e.family]
	if e.skew != 0 {
		return fmt.Sprintf("%s errors of skewness %g", name, e.skew)
	}
	return name + " errors"
}

// weight draws z given ε².
func (e *Errors) weight(square float64, rng *variate.Stream) float64 {
	switch e.family {
	case studentT:
		return rng.Gamma((e.nu+1)/2, (e.nu+square)/2)
	case hyperbolic:
		return rng.GIG(0.5-e.nu, 2, square)
	case mixture:
		return e.draw(square, rng)
	}
	return 1
}

// noise draws ε. A Mixture does not say how.
func (e *Errors) noise(rng *variate.Stream) float64 {
	x := rng.Normal()
	switch e.family {
	case studentT:
		x /= math.Sqrt(rng.Gamma(e.nu/2, e.nu/2))
	case hyperbolic:
		x *= math.Sqrt(rng.Gamma(e.nu, 1))
	}
	if e.skew != 0 && rng.Normal() > e.skew*x {
		return -x
	}
	return x
}
