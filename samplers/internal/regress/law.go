package regress

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic/ergodic/samplers/internal/cholesky"
	"github.com/ergodic/ergodic/samplers/internal/special"
	"github.com/ergodic/ergodic/samplers/internal/vec"
	"github.com/ergodic/ergodic/samplers/variate"
)

// A Law is a proper normal or t prior on standardised coefficients, with its constant.
type Law struct {
	mean         []float64
	root         *cholesky.Dense
	nu, constant float64
}

// NewLaw takes the precision by rows, and 0 degrees of freedom for a normal law. The columns' scales
// are the Jacobian that makes LogDensity that of the user's own coefficients.
func NewLaw(mean, precision []float64, nu float64, scales []float64) (*Law, error) {
	p := len(mean)
	l := &Law{mean: mean, root: cholesky.NewDense(p), nu: nu}
	keepsDigits := l.root.FactoriseFrom(precision)
	for j := 0; j < p && keepsDigits; j++ {
		keepsDigits = l.root.Diagonal(j) > 1e-6*math.Sqrt(precision[j*p+j])
		l.constant += math.Log(l.root.Diagonal(j) * scales[j])
	}
	if !keepsDigits {
		return nil, errors.New("a column lies so far from 0, for its spread, that the prior's constant is lost in rounding; centre it, or scale() it")
	}
	l.constant += special.LogPeak(nu, float64(p))
	return l, nil
}

// LogDensity is that of the coefficients which γ stands for.
func (l *Law) LogDensity(gamma []float64) float64 {
	z := slices.Clone(gamma)
	floats.Sub(z, l.mean)
	l.root.MulTrans(z)
	if l.nu == 0 {
		return l.constant - vec.Dot(z, z)/2
	}
	return l.constant - (l.nu+float64(len(z)))/2*math.Log1p(vec.Dot(z, z)/l.nu)
}

// Draw returns a new γ.
func (l *Law) Draw(rng *variate.Stream) []float64 {
	gamma, scale := make([]float64, len(l.mean)), 1.0
	if l.nu > 0 {
		scale /= math.Sqrt(rng.Gamma(l.nu/2, l.nu/2))
	}
	for j := range gamma {
		gamma[j] = scale * rng.Normal()
	}
	l.root.SolveTrans(gamma)
	floats.Add(gamma, l.mean)
	return gamma
}

// Law returns the prior with its constant, given the columns' scales. A flat prior is an error.
func (g Gaussian) Law(scales []float64) (*Law, error) {
	p := len(g.Mean)
	precision := make([]float64, p*p)
	for k := range precision {
		precision[k] = g.Precision.At(k/p, k%p)
	}
	return NewLaw(g.Mean, precision, 0, scales)
}
