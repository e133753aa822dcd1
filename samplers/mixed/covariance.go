package mixed

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/ergodic/ergodic/samplers/internal/cholesky"
	"github.com/ergodic/ergodic/samplers/internal/regress"
	"github.com/ergodic/ergodic/samplers/variate"
)

// A law is a Dispersion resolved for d effects: Λ is inverse Wishart with scale
// matrix 2 diag(b). For a half-t prior, b_k ~ Gamma(1/2, 1/(ν scale_k²)).
type law struct {
	Dispersion
	// typical is a plausible standard deviation for each effect.
	typical []float64
	fixed   *mat.SymDense
}

func newLaw(v Dispersion, typical []float64) (law, error) {
	l, d := law{Dispersion: v, typical: typical}, len(typical)
	switch v.kind {
	case defaultVariance:
		l.shape = 1.5
	case known:
		if len(v.values) != d*d || !mat.Equal(mat.NewDense(d, d, v.values), mat.NewDense(d, d, v.values).T()) {
			return l, fmt.Errorf("%v must hold a symmetric %d × %[2]d matrix", v, d)
		}
		l.fixed = mat.NewSymDense(d, v.values)
		if _, err := regress.Root(l.fixed, d); err != nil {
			return l, fmt.Errorf("%v %w", v, err)
		}
	}
	return l, v.check()
}

func (l *law) freedom() float64 { return 2*l.shape + float64(len(l.typical)-1) }

// A covariance is a chain's current Λ, held as its inverse. Matrices are d × d by rows.
type covariance struct {
	*law
	precision, scatter, inverse []float64
	b, column                   []float64
	root                        *cholesky.Dense
}

func newCovariance(l *law, rng *variate.Stream) *covariance {
	d := len(l.typical)
	c := &covariance{law: l, precision: make([]float64, d*d), scatter: make([]float64, d*d), inverse: make([]float64, d*d),
		b: slices.Repeat([]float64{l.scale}, d), column: make([]float64, d), root: cholesky.NewDense(d)}
	for k, s := range l.typical {
		c.precision[k*d+k] = math.Exp(rng.Normal()/2) / (s * s)
	}
	if l.kind == known {
		c.invert(c.precision, l.values)
	} else {
		c.drawAuxiliaries(rng)
	}
	return c
}

// invert writes NaN if a is singular, which stops the chain.
func (c *covariance) invert(dst, a []float64) {
	ok, d := c.root.FactoriseFrom(a), len(c.b)
	clear(dst)
	for k := range d {
		if dst[k*d+k] = 1; !ok {
			dst[k*d+k] = math.NaN()
		}
		c.root.SolveBoth(dst[k*d : (k+1)*d])
	}
}

func (c *covariance) drawAuxiliaries(rng *variate.Stream) {
	if c.kind == inverseGamma {
		return
	}
	for k := range c.b {
		scale := c.halfScale(k)
		c.b[k] = rng.Gamma((1+c.freedom())/2, 1/(2*c.shape*scale*scale)+c.precision[k*len(c.b)+k])
	}
}

// draw takes count vectors whose outer products sum to scatter, which it changes.
// The precision is Wishart, by Bartlett's decomposition.
func (c *covariance) draw(count float64, rng *variate.Stream) error {
	if c.kind == known {
		return nil
	}
	d := len(c.b)
	for k, b := range c.b {
		c.scatter[k*d+k] += 2 * b
	}
	if !c.root.FactoriseFrom(c.scatter) {
		return regress.ErrSingular
	}
	clear(c.precision)
	for k := range d {
		clear(c.column)
		c.column[k] = math.Sqrt(rng.ChiSquared(c.freedom() + count - float64(k)))
		for i := k + 1; i < d; i++ {
			c.column[i] = rng.Normal()
		}
		c.root.SolveTrans(c.column)
		for i, a := range c.column {
			for j, b := range c.column {
				c.precision[i*d+j] += a * b
			}
		}
	}
	c.drawAuxiliaries(rng)
	return nil
}

// stretch multiplies the standard deviation of effect k by s.
func (c *covariance) stretch(k int, s float64) {
	d := len(c.b)
	for j := range d {
		c.precision[k*d+j] /= s
		c.precision[j*d+k] /= s
	}
}

// appendValues appends the standard deviations and then the correlations, unless they are known.
func (c *covariance) appendValues(dst []float64) []float64 {
	if c.kind == known {
		return dst
	}
	d := len(c.b)
	c.invert(c.inverse, c.precision)
	for k := range d {
		c.column[k] = math.Sqrt(c.inverse[k*d+k])
		dst = append(dst, c.column[k])
	}
	for i := range d {
		for j := range i {
			dst = append(dst, c.inverse[i*d+j]/(c.column[i]*c.column[j]))
		}
	}
	return dst
}
