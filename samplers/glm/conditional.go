package glm

import (
	"errors"

	"github.com/ergodic/ergodic/samplers/internal/cholesky"
	"github.com/ergodic/ergodic/samplers/internal/regress"
	"github.com/ergodic/ergodic/samplers/internal/vec"
	"github.com/ergodic/ergodic/samplers/variate"
)

var errSingular = errors.New("glm: " + regress.Collinear)

// A conditional is the normal law of the coefficients given the latent variables,
// which every data augmentation shares. If these make the log likelihood of each
// predictor r t - w t²/2, it has precision A = X'WX + τQ and mean A⁻¹(X'(r - W offset) + τQμ).
type conditional struct {
	rows            *rows
	prior           *gaussian
	gram, precision []float64
	factor          *cholesky.Dense
	tightness       float64
}

func newConditional(d *rows, prior *gaussian) *conditional {
	p := d.width()
	return &conditional{
		rows:      d,
		prior:     prior,
		gram:      make([]float64, p*p),
		precision: make([]float64, p*p),
		factor:    cholesky.NewDense(p),
	}
}

func (c *conditional) weigh(w []float64) { c.rows.x.Gram(c.gram, w) }

// factorise sets A to scale X'WX + tightness Q.
func (c *conditional) factorise(scale, tightness float64) error {
	for i, q := range c.prior.precision {
		c.precision[i] = scale*c.gram[i] + tightness*q
	}
	if c.tightness = tightness; !c.factor.FactoriseFrom(c.precision) {
		return errSingular
	}
	return nil
}

// whitenedMean writes L' times the mean to dst, where A = LL'. It overwrites r.
func (c *conditional) whitenedMean(dst, w, r []float64) {
	for i, o := range c.rows.offset {
		r[i] -= w[i] * o
	}
	c.rows.x.MulTransVec(dst, r)
	vec.AddScaled(dst, c.tightness, c.prior.shift)
	c.factor.Solve(dst)
}

// draw turns a whitened mean into a draw, whose noise is multiplied by spread.
func (c *conditional) draw(gamma []float64, spread float64, rng *variate.Stream) {
	for j := range gamma {
		gamma[j] += spread * rng.Normal()
	}
	c.factor.SolveTrans(gamma)
}
