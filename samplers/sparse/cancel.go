package sparse

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/ergodic/ergodic/samplers/internal/cholesky"
	"github.com/ergodic/ergodic/samplers/internal/regress"
	"github.com/ergodic/ergodic/samplers/internal/selection"
	"github.com/ergodic/ergodic/samplers/internal/vec"
	"github.com/ergodic/ergodic/samplers/variate"
)

const defaultMargin = 1e-6

var errEigen = errors.New("the eigenvalues did not converge")

// A canceller draws the anti-correlation Gaussian r ~ N((D - A)x, D - A), given
// which x'Ax has no cross terms (Zheng and Duan, §2). If A is diagonal, D is A and r is 0.
type canceller struct {
	rows [][]float64
	d    []float64
	root *cholesky.Dense
	// least is A's least eigenvalue, or 0 if that is within rounding error of 0.
	least float64
}

func newCanceller(rows [][]float64, margin float64) (*canceller, error) {
	p := len(rows)
	c, diagonal := &canceller{rows: rows, d: make([]float64, p)}, true
	for j, row := range rows {
		c.d[j] = row[j]
		diagonal = diagonal && !slices.ContainsFunc(row[:j], func(v float64) bool { return v != 0 })
	}
	if diagonal {
		c.least = floats.Min(c.d)
		return c, nil
	}
	flat := slices.Concat(rows...)
	var eigen mat.EigenSym
	if !eigen.Factorize(mat.NewSymDense(p, flat), false) {
		return nil, errEigen
	}
	values := eigen.Values(nil)
	size := max(values[p-1], -values[0])
	if math.Abs(values[0]) > 1e-13*float64(p)*size {
		c.least = values[0]
	}
	// The default margin must not swamp a matrix in small units.
	if margin == 0 {
		margin = defaultMargin * min(1, size)
	}
	bound := values[p-1] + max(margin, 1e-10*size)
	floats.Scale(-1, flat)
	for j := range p {
		c.d[j], flat[j*p+j] = bound, flat[j*p+j]+bound
	}
	if c.root = cholesky.NewDense(p); !c.root.FactoriseFrom(flat) {
		return nil, errEigen
	}
	return c, nil
}

// draw writes r for the matrix precision × A. x may be nil, for 0.
func (c *canceller) draw(r, x []float64, precision float64, rng *variate.Stream) {
	if c.root == nil {
		clear(r)
		return
	}
	sd := math.Sqrt(precision)
	for j := range r {
		r[j] = sd * rng.Normal()
	}
	c.root.Mul(r)
	for j, v := range x {
		if v != 0 {
			vec.AddScaled(r, -precision*v, c.rows[j])
			r[j] += precision * c.d[j] * v
		}
	}
}

// A spectrum is the left singular vectors of X and the squares of its singular values, but for those that are 0.
type spectrum struct {
	u       [][]float64
	squares []float64
	largest float64
}

func newSpectrum(x [][]float64) (*spectrum, error) {
	n := len(x[0])
	if min(n, len(x)) > regress.MostCoefficients {
		return nil, fmt.Errorf("this sampler takes at most %d rows or that many columns; SpikeSlab takes any number", regress.MostCoefficients)
	}
	vectors := x
	if n < len(x) {
		vectors = make([][]float64, n)
		for i := range vectors {
			vectors[i] = make([]float64, len(x))
			for j, column := range x {
				vectors[i][j] = column[i]
			}
		}
	}
	values, basis, err := eigenvectors(selection.Gram(vectors))
	if err != nil {
		return nil, err
	}
	s := &spectrum{largest: floats.Max(values)}
	for k, u := range basis {
		if values[k] < 1e-12*s.largest {
			continue
		}
		if n >= len(x) {
			u = make([]float64, n)
			multiply(u, x, basis[k])
			floats.Scale(1/floats.Norm(u, 2), u)
		}
		s.u, s.squares = append(s.u, u), append(s.squares, values[k])
	}
	return s, nil
}

// eigenvectors returns a symmetric matrix's eigenvalues in rising order, and a vector for each.
func eigenvectors(rows [][]float64) (values []float64, vectors [][]float64, err error) {
	var eigen mat.EigenSym
	if !eigen.Factorize(mat.NewSymDense(len(rows), slices.Concat(rows...)), true) {
		return nil, nil, errEigen
	}
	var columns mat.Dense
	eigen.VectorsTo(&columns)
	for k := range rows {
		vectors = append(vectors, mat.Col(nil, k, &columns))
	}
	return eigen.Values(nil), vectors, nil
}

// multiply sets dst to the sum of v[j] times column j.
func multiply(dst []float64, columns [][]float64, v []float64) {
	clear(dst)
	for j, column := range columns {
		if v[j] != 0 {
			vec.AddScaled(dst, v[j], column)
		}
	}
}

// A weighted draws N(0, dI - X'ΩX) for a diagonal Ω that changes, in O(np).
type weighted struct {
	*spectrum
	x          [][]float64
	margin     float64
	w, u, work []float64
}

func newWeighted(x [][]float64, s *spectrum, margin float64) *weighted {
	return &weighted{spectrum: s, x: x, margin: margin, w: make([]float64, len(x[0])), u: make([]float64, len(x[0])), work: make([]float64, len(x))}
}

// bySVD follows Zheng and Duan's Theorem 2.1, in a form that needs only the thin SVD. It returns d.
func (s *weighted) bySVD(r, omega []float64, rng *variate.Stream) float64 {
	b := 1 / floats.Max(omega)
	d := (s.largest + s.margin) / b
	for j := range r {
		r[j] = math.Sqrt(d) * rng.Normal()
	}
	multiply(s.w, s.x, r)
	for i, o := range omega {
		s.u[i] = rng.Normal()
		s.w[i] = s.w[i]/d + math.Sqrt(b)*s.u[i] + math.Sqrt(max(0, 1/o-b))*rng.Normal()
	}
	for k, u := range s.spectrum.u {
		vec.AddScaled(s.w, (math.Sqrt(max(0, b-s.squares[k]/d))-math.Sqrt(b))*vec.Dot(u, s.u), u)
	}
	floats.Mul(s.w, omega)
	for j, column := range s.x {
		r[j] -= vec.Dot(column, s.w)
	}
	return d
}

// bySeries follows their appendix B.1, whose 23 terms leave a relative error of (2/3)^46. It returns d.
func (s *weighted) bySeries(r, omega []float64, rng *variate.Stream) float64 {
	d := 1.5 * s.largest * floats.Max(omega)
	g := s.work
	clear(g)
	for range 23 {
		multiply(s.w, s.x, g)
		for i, o := range omega {
			// The paper scales this noise by 1/d, which gives the wrong covariance.
			s.w[i] = o*s.w[i]/d + math.Sqrt(o/d)*rng.Normal()
		}
		for j, column := range s.x {
			g[j] = rng.Normal() + vec.Dot(column, s.w)
		}
	}
	multiply(s.w, s.x, g)
	floats.Mul(s.w, omega)
	for j, column := range s.x {
		r[j] = (d*g[j] - vec.Dot(column, s.w)) / math.Sqrt(d)
	}
	return d
}

// A thresholder draws each β_j from exp(aθ - dθ²/2 + cβ - eβ²/2), with θ = soft(β, κ): a mixture
// of three truncated normals (Zheng and Duan, eq. 2.5).
type thresholder struct {
	a, c, d, e, kappa []float64
	logs, sds         []float64
}

func newThresholder(p int) *thresholder {
	return &thresholder{a: make([]float64, p), c: make([]float64, p), d: make([]float64, p), e: make([]float64, p),
		kappa: make([]float64, p), logs: make([]float64, 4*p), sds: make([]float64, 2*p)}
}

// draw also writes θ, and rho, the probability that θ_j is not 0.
func (t *thresholder) draw(beta, theta, rho []float64, rng *variate.Stream) {
	for j, kappa := range t.kappa {
		a, c, d, e := t.a[j], t.c[j], t.d[j], t.e[j]
		inner, outer := 1/math.Sqrt(e), 1/math.Sqrt(d+e)
		t.sds[2*j], t.sds[2*j+1] = inner, outer
		z := t.logs[4*j:][:4]
		// By symmetry the middle mass is taken in the lower tail, where its digits are.
		z[0], z[1] = (e*kappa-math.Abs(c))*inner, (-e*kappa-math.Abs(c))*inner
		z[2], z[3] = (a+c-e*kappa)*outer, (-a-c-e*kappa)*outer
	}
	vec.LogPhi(t.logs, nil, t.logs)
	for j, kappa := range t.kappa {
		c, e, w := t.c[j], t.e[j], t.logs[4*j:][:4]
		up, down := (t.a[j]+c-e*kappa)*t.sds[2*j+1], (t.a[j]+c+e*kappa)*t.sds[2*j+1]
		edge := e * kappa * kappa / 2
		zero, plus, minus := c*c/(2*e)+w[0], up*up/2+c*kappa-edge+w[2], down*down/2-c*kappa-edge+w[3]
		top := max(zero, plus, minus)
		w[0], w[1], w[2], w[3] = zero-top, w[1]-w[0], plus-top, minus-top
	}
	vec.Exp(t.logs, t.logs)
	for j, kappa := range t.kappa {
		w, inner, outer := t.logs[4*j:][:4], t.sds[2*j], t.sds[2*j+1]
		zero, plus, minus := w[0]*max(0, 1-w[1])*inner, w[2]*outer, w[3]*outer
		total, sum := zero+plus+minus, t.a[j]+t.c[j]
		rho[j] = (plus + minus) / total
		switch u := rng.Float64() * total; {
		case u < zero:
			beta[j], theta[j] = rng.TruncatedNormal(t.c[j]/t.e[j], inner, -kappa, kappa), 0
		case u < zero+plus:
			theta[j] = rng.TruncatedNormal((sum-t.e[j]*kappa)*outer*outer, outer, 0, math.Inf(1))
			beta[j] = theta[j] + kappa
		default:
			theta[j] = -rng.TruncatedNormal((-sum-t.e[j]*kappa)*outer*outer, outer, 0, math.Inf(1))
			beta[j] = theta[j] - kappa
		}
	}
}

func fill(v []float64, value float64) {
	for i := range v {
		v[i] = value
	}
}

func threshold(theta, beta []float64, kappa float64) {
	for j, b := range beta {
		theta[j] = selection.Soft(b, kappa)
	}
}

// drawKappa moves a threshold with an exponential prior, holding β fixed.
func drawKappa(kappa, rate float64, rng *variate.Stream, logLikelihood func(kappa float64) float64) float64 {
	return slice(kappa, 0.05/rate, rng, func(k float64) float64 {
		if k <= 0 {
			return math.Inf(-1)
		}
		return logLikelihood(k) - rate*k
	})
}
