package moves

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/ergodic/ergodic/samplers/internal/valid"
)

// largestDense limits a dense metric, whose memory grows with the square of its size.
const largestDense = 2000

// A metric is a running guess Σ = UᵀU at a block's covariance, with U upper
// triangular or diagonal. It is revised at the end of each warm-up window.
type metric struct {
	// scales holds the square roots of Σ's diagonal. It is the block's own slice.
	scales []float64
	// u holds U by rows if it is dense, and is otherwise nil.
	u []float64

	// centre is the mean of the last window.
	centre []float64
	// Welford's sums over the present window; products has a row for each parameter if dense.
	n                     float64
	mean, products, delta []float64
}

func newMetric(scales []float64, dense bool) *metric {
	d := len(scales)
	m := &metric{scales: scales, centre: make([]float64, d), mean: make([]float64, d), delta: make([]float64, d)}
	m.products = make([]float64, d)
	if dense && d > 1 {
		m.u, m.products = make([]float64, d*d), make([]float64, d*d)
		for i, scale := range scales {
			m.u[i*d+i] = scale
		}
	}
	return m
}

// row returns row i of a dense matrix, from the diagonal on.
func (m *metric) row(matrix []float64, i int) []float64 {
	d := len(m.scales)
	return matrix[i*d+i : (i+1)*d]
}

// displace adds step·Uᵀp to z. For a standard normal p that has covariance step²Σ.
func (m *metric) displace(z []float64, step float64, p []float64) {
	if m.u == nil {
		for i, scale := range m.scales {
			z[i] += step * scale * p[i]
		}
		return
	}
	for i := range z {
		floats.AddScaled(z[i:], step*p[i], m.row(m.u, i))
	}
}

// distance returns (z-centre)ᵀ Σ⁻¹ (z-centre).
func (m *metric) distance(z []float64) float64 {
	w := floats.SubTo(m.delta, z, m.centre)
	if m.u == nil {
		floats.Div(w, m.scales)
		return floats.Dot(w, w)
	}
	for i := range w {
		row := m.row(m.u, i)
		w[i] /= row[0]
		floats.AddScaled(w[i+1:], -w[i], row[1:])
	}
	return floats.Dot(w, w)
}

func (m *metric) observe(z []float64) {
	m.n++
	floats.SubTo(m.delta, z, m.mean)
	floats.AddScaled(m.mean, 1/m.n, m.delta)
	for i, delta := range m.delta {
		if weight := delta * (m.n - 1) / m.n; m.u == nil {
			m.products[i] += weight * delta
		} else {
			floats.AddScaled(m.row(m.products, i), weight, m.delta[i:])
		}
	}
}

// revise ends a window. The new Σ averages the window's covariance with the old Σ
// times stretch², which counts as prior draws. Shrinking towards the old guess, and
// not towards the identity, keeps the tuning free of the parameters' units.
func (m *metric) revise(prior, stretch float64) {
	old, fresh := prior*stretch*stretch/(m.n-1+prior), 1/(m.n-1+prior)
	if m.u == nil {
		for i, scale := range m.scales {
			if revised := math.Sqrt(old*scale*scale + fresh*m.products[i]); revised > 0 && valid.Finite(revised) {
				m.scales[i] = revised
			}
		}
	} else {
		d := len(m.scales)
		sigma := mat.NewSymDense(d, m.products)
		sigma.ScaleSym(fresh, sigma)
		sigma.SymRankK(sigma, old, mat.NewDense(d, d, m.u).T())
		var cholesky mat.Cholesky
		if valid.Finite(floats.Sum(m.products)) && cholesky.Factorize(sigma) {
			cholesky.UTo(mat.NewTriDense(d, mat.Upper, m.u))
			for i := range m.scales {
				m.scales[i] = math.Sqrt(sigma.At(i, i))
			}
		}
	}
	copy(m.centre, m.mean)
	m.n = 0
	clear(m.mean)
	clear(m.products)
}
