package moves

import (
	"math"

	"github.com/ergodic/ergodic/samplers/internal/vec"
)

// A transformation is a linear map A from the coordinates in which a trajectory is
// computed to those of the block. It stands for the metric whose inverse is Σ = AAᵀ.
type transformation interface {
	// displace adds step·Ap to z.
	displace(z []float64, step float64, p []float64)
	// force sets dst to Aᵀ·grad.
	force(dst, grad []float64)
}

// A diagonal scales each parameter.
type diagonal []float64

func (scales diagonal) displace(z []float64, step float64, p []float64) {
	z, p = z[:len(scales)], p[:len(scales)]
	for i, scale := range scales {
		z[i] += step * scale * p[i]
	}
}

func (scales diagonal) force(dst, grad []float64) {
	dst, grad = dst[:len(scales)], grad[:len(scales)]
	for i, scale := range scales {
		dst[i] = scale * grad[i]
	}
}

// An axis is a unit vector, with the variance that the metric gives it.
type axis struct {
	direction []float64
	variance  float64
}

// lowRank is A = D(I + U(√Λ - I)Uᵀ): it stretches along a few orthogonal axes U, and
// then scales each parameter.
type lowRank struct {
	scales diagonal
	axes   *vec.Matrix
	// excess is the diagonal of √Λ - I.
	excess             diagonal
	weights, stretched []float64
}

func newLowRank(scales diagonal, axes []axis) *lowRank {
	d, rank := len(scales), len(axes)
	t := &lowRank{scales: scales, axes: vec.NewMatrix(d, rank), excess: make(diagonal, rank)}
	t.weights, t.stretched = make([]float64, rank), make([]float64, d)
	for j, a := range axes {
		t.excess[j] = math.Sqrt(a.variance) - 1
		for i, u := range a.direction {
			t.axes.Set(i, j, u)
		}
	}
	return t
}

func (t *lowRank) stretch(dst, v []float64) {
	t.axes.MulTransVec(t.weights, v)
	t.excess.force(t.weights, t.weights)
	t.axes.MulVec(dst, t.weights, v)
}

func (t *lowRank) displace(z []float64, step float64, p []float64) {
	t.stretch(t.stretched, p)
	t.scales.displace(z, step, t.stretched)
}

func (t *lowRank) force(dst, grad []float64) {
	t.scales.force(t.stretched, grad)
	t.stretch(dst, t.stretched)
}

// dense is a transformation with its matrix written out.
type dense struct {
	matrix, transpose *vec.Matrix
	velocity          []float64
}

// fastest returns the same map in the form that is cheaper to apply.
func (t *lowRank) fastest() transformation {
	const alwaysDense = 32 // The products take this many rows at a time.
	d, rank := t.axes.Dims()
	if d > max(alwaysDense, 2*rank) {
		return t
	}
	m := &dense{matrix: vec.NewMatrix(d, d), transpose: vec.NewMatrix(d, d), velocity: make([]float64, d)}
	unit, row := make([]float64, d), make([]float64, d)
	for i := range d {
		clear(unit)
		unit[i] = 1
		t.force(row, unit)
		for j, a := range row {
			m.matrix.Set(i, j, a)
			m.transpose.Set(j, i, a)
		}
	}
	return m
}

func (m *dense) displace(z []float64, step float64, p []float64) {
	m.matrix.MulVec(m.velocity, p, nil)
	vec.AddScaled(z, step, m.velocity)
}

func (m *dense) force(dst, grad []float64) { m.transpose.MulVec(dst, grad, nil) }
