package glm

import (
	"errors"
	"math"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/lapack/gonum"

	"github.com/ergodic/ergodic/samplers/variate"
)

const (
	// maxCoefficients bounds each p × p matrix at 200 MB.
	maxCoefficients = 5000
	// blockRows of every column stay in the cache while their products are summed.
	blockRows = 512
	// leastPivot is the share of a diagonal entry that must survive elimination,
	// for the factor to keep three digits or so.
	leastPivot = 1e-13
)

var errSingular = errors.New("glm: the columns are too nearly collinear for so wide a prior; leave one out, scale() them, or narrow the prior")

// A conditional is the normal law of the coefficients given the latent variables,
// which every data augmentation shares. With weights w, working response r and a
// prior of precision Q and mean μ, it has precision A = X'WX + Q and mean A⁻¹(X'r + Qμ).
type conditional struct {
	x     [][]float64
	prior gaussian
	// lower is L of A = LL', by rows.
	lower              []float64
	diagonal, weighted []float64
}

func newConditional(m *Model) *conditional {
	p := len(m.x)
	return &conditional{x: m.x, prior: m.prior, lower: make([]float64, p*p), diagonal: make([]float64, p), weighted: make([]float64, blockRows)}
}

// factorise sets the weights.
func (c *conditional) factorise(w []float64) error {
	p := len(c.x)
	copy(c.lower, c.prior.precision)
	for from := 0; from < len(w); from += blockRows {
		to := min(from+blockRows, len(w))
		for j, column := range c.x {
			weighted := floats.MulTo(c.weighted[:to-from], w[from:to], column[from:to])
			for k, other := range c.x[:j+1] {
				c.lower[j*p+k] += floats.Dot(weighted, other[from:to])
			}
		}
	}
	for j := range p {
		c.diagonal[j] = c.lower[j*p+j]
	}
	// The unblocked routine neither allocates nor starts goroutines.
	if !(gonum.Implementation{}).Dpotf2(blas.Lower, p, c.lower, p) {
		return errSingular
	}
	for j, entry := range c.diagonal {
		if !(c.lower[j*p+j] > math.Sqrt(leastPivot*entry)) {
			return errSingular
		}
	}
	return nil
}

// draw writes to gamma a draw given the working response: L'⁻¹(L⁻¹(X'r + Qμ) + ε).
func (c *conditional) draw(gamma, r []float64, rng *variate.Stream) {
	p := len(gamma)
	for j, column := range c.x {
		gamma[j] = floats.Dot(column, r) + c.prior.shift[j]
	}
	blas64.Implementation().Dtrsv(blas.Lower, blas.NoTrans, blas.NonUnit, p, c.lower, p, gamma, 1)
	for j := range gamma {
		gamma[j] += rng.Normal()
	}
	blas64.Implementation().Dtrsv(blas.Lower, blas.Trans, blas.NonUnit, p, c.lower, p, gamma, 1)
}
