package linear

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic/ergodic/samplers/internal/cholesky"
	"github.com/ergodic/ergodic/samplers/internal/regress"
	"github.com/ergodic/ergodic/samplers/variate"
)

// A conditional is the normal law of the coefficients in r ~ N(Xγ, s W⁻¹).
type conditional struct {
	data  *regress.Data
	prior regress.Gaussian
	// gram is A = X'WX, and projection is X'Wr.
	gram, factor       *cholesky.Dense
	projection, column []float64

	// Set by leastSquares. pull is the prior's precision times the fit less the prior's mean.
	fit, pull, spare     []float64
	distance, halfLogDet float64
}

func newConditional(b *base) *conditional {
	p := len(b.data.X)
	vector := func() []float64 { return make([]float64, p) }
	return &conditional{data: b.data, prior: b.prior, gram: cholesky.NewDense(p), factor: cholesky.NewDense(p),
		column: make([]float64, len(b.data.Y)), projection: vector(), fit: vector(), pull: vector(), spare: vector()}
}

// set takes the weights, and their products with r.
func (c *conditional) set(weights, weighted []float64) {
	c.gram.SetGram(c.data.X, weights, c.column)
	c.data.Project(c.projection, weighted)
}

func (c *conditional) factorise(s float64) error {
	floats.AddScaledTo(c.factor.Data, c.prior.Precision.Data, 1/s, c.gram.Data)
	return regress.Factorise(c.factor)
}

func (c *conditional) draw(gamma []float64, s float64, rng *variate.Stream) error {
	if err := c.factorise(s); err != nil {
		return err
	}
	floats.AddScaledTo(gamma, c.prior.Shift, 1/s, c.projection)
	c.factor.Solve(gamma)
	regress.DrawNormal(gamma, c.factor, 1, rng)
	return nil
}

// leastSquares fits r with no prior, and returns the weighted sum of squared residuals.
func (c *conditional) leastSquares(weights, r []float64) (float64, error) {
	copy(c.factor.Data, c.gram.Data)
	if err := regress.Factorise(c.factor); err != nil {
		return 0, err
	}
	copy(c.fit, c.projection)
	c.factor.SolveBoth(c.fit)
	c.halfLogDet = c.factor.LogDet() / 2
	c.prior.Precision.Apply(c.pull, floats.SubTo(c.spare, c.fit, c.prior.Mean))
	c.distance = floats.Dot(c.pull, c.spare)
	c.data.Residuals(c.column, r, c.fit)
	return weightedSquares(weights, c.column), nil
}

// logPriorWeight is what a normal prior N(m, Σ) adds to a flat one when γ is
// integrated out: log of (|Σ|/|V|)^½ exp(-(fit - m)'V⁻¹(fit - m)/2), with V = Σ + sA⁻¹.
// It is at most 0.
func (c *conditional) logPriorWeight(s float64) float64 {
	if c.factorise(s) != nil {
		return math.NaN()
	}
	copy(c.spare, c.pull)
	c.factor.Solve(c.spare)
	return c.halfLogDet - float64(
		len(c.fit),
	)/2*math.Log(
		s,
	) - c.factor.LogDet()/2 - (c.distance-floats.Dot(c.spare, c.spare))/2
}

// logPrior is the log prior density of γ, up to a constant.
func (c *conditional) logPrior(gamma []float64) float64 {
	return -c.prior.Precision.Quadratic(floats.SubTo(c.spare, gamma, c.prior.Mean)) / 2
}

func weightedSquares(weights, e []float64) float64 {
	sum := 0.0
	for i, w := range weights {
		sum += w * e[i] * e[i]
	}
	return sum
}

// orthogonalise returns the unit vector along what v has outside the span of an
// orthonormal basis, and that part's share of v's length.
func orthogonalise(v []float64, basis [][]float64) (unit []float64, share float64) {
	unit = slices.Clone(v)
	floats.Scale(1/floats.Norm(v, 2), unit)
	for _, q := range basis {
		floats.AddScaled(unit, -floats.Dot(q, unit), q)
	}
	share = floats.Norm(unit, 2)
	floats.Scale(1/share, unit)
	return unit, share
}
