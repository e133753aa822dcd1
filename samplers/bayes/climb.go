package bayes

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic/ergodic/samplers/internal/gradient"
	"github.com/ergodic/ergodic/samplers/internal/valid"
)

// A terrain is the log posterior density of the free coordinates, for one goroutine.
type terrain struct {
	density func([]float64) float64
	// taped is nil if the model cannot be recorded.
	taped *gradient.Evaluator
}

func (m *Model) newTerrain() terrain {
	all := make([]int, m.freeSize)
	for i := range all {
		all[i] = i
	}
	density := m.density(true)
	return terrain{density, gradient.New(density).NewEvaluator(all, false)}
}

func (t terrain) height(z []float64) float64 {
	if t.taped != nil {
		return t.taped.Value(z)
	}
	return t.density(z)
}

// slope is a gradient.Slope, which takes central differences where it must.
func (t terrain) slope(z, grad []float64) (height float64, isFinite bool) {
	isExact := false
	if t.taped != nil {
		height, isExact = t.taped.At(z, grad)
	} else {
		height = t.density(z)
	}
	moved := slices.Clone(z)
	for i := 0; i < len(z) && !isExact && valid.Finite(height); i++ {
		h := 1e-6 * (1 + math.Abs(z[i]))
		moved[i] = z[i] + h
		above := t.height(moved)
		moved[i] = z[i] - h
		grad[i], moved[i] = (above-t.height(moved))/(2*h), z[i]
	}
	return height, valid.Finite(height + floats.Sum(grad))
}

// A root is a factor C of a guess CC' at the covariance: a diagonal, times matrices I + a w'.
// That is the product form of the BFGS update (Brodlie, Gourlay and Greenstadt 1973).
type root struct {
	scales []float64
	a, w   [][]float64
	logDet float64
}

// times replaces x by Cx.
func (r *root) times(x []float64) []float64 {
	for k, a := range slices.Backward(r.a) {
		floats.AddScaled(x, floats.Dot(r.w[k], x), a)
	}
	return floats.MulTo(x, x, r.scales)
}

// transposed returns C'x.
func (r *root) transposed(x []float64) []float64 {
	y := floats.MulTo(make([]float64, len(x)), x, r.scales)
	for k, a := range r.a {
		floats.AddScaled(y, floats.Dot(a, y), r.w[k])
	}
	return y
}

// newRoot starts from a diagonal covariance, and takes in each step s with the fall y of the gradient along it.
// With a = C⁻¹s, the update has w = a / (|a| √(s'y)) - C'y / s'y.
func newRoot(variances []float64, steps, falls [][]float64) *root {
	r := new(root)
	for _, v := range variances {
		r.scales, r.logDet = append(r.scales, math.Sqrt(v)), r.logDet+math.Log(v)/2
	}
	for i, s := range steps {
		a := floats.DivTo(make([]float64, len(s)), s, r.scales)
		for k, earlier := range r.a {
			floats.AddScaled(a, -floats.Dot(r.w[k], a)/(1+floats.Dot(r.w[k], earlier)), earlier)
		}
		curve, size := floats.Dot(s, falls[i]), floats.Norm(a, 2)
		w := r.transposed(falls[i])
		floats.Scale(-1/curve, w)
		floats.AddScaled(w, 1/(size*math.Sqrt(curve)), a)
		r.a, r.w, r.logDet = append(r.a, a), append(r.w, w), r.logDet+math.Log(size/math.Sqrt(curve))
	}
	return r
}

// learnVariances is the diagonal update of Gilbert and Lemaréchal (1989, eq. 4.9).
func learnVariances(variances, s, y []float64) {
	var a, c float64
	for i, v := range variances {
		a, c = a+v*y[i]*y[i], c+s[i]*s[i]/v
	}
	b := floats.Dot(s, y)
	for i, v := range variances {
		if precision := a/(b*v) + y[i]*y[i]/b - a*s[i]*s[i]/(b*c*v*v); valid.Positive(precision) {
			variances[i] = 1 / precision
		}
	}
}

// climb goes uphill from z by L-BFGS, and returns where it ends. At each point it shows visit the normal law that
// it has fitted: its mean, which is a Newton step away, and the root of its covariance.
func (t terrain) climb(ctx context.Context, z []float64, visit func(mean []float64, r *root)) ([]float64, error) {
	const memory, mostIterations = 6, 1000
	grad, next, nextGrad := make([]float64, len(z)), slices.Clone(z), make([]float64, len(z))
	height, _ := t.slope(z, grad)
	variances := slices.Repeat([]float64{1 / max(floats.Norm(grad, 2), 1)}, len(z))
	var steps, falls [][]float64
	for range mostIterations {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		r := newRoot(variances, steps, falls)
		direction := r.times(r.transposed(grad))
		if len(steps) > 0 {
			visit(floats.AddTo(make([]float64, len(z)), z, direction), r)
		}
		// The rise that the fitted law expects does not depend on the parameters' units.
		rise, share, reached := floats.Dot(direction, grad), 1.0, math.Inf(-1)
		for ; share > 1e-12; share /= 2 {
			value, isFinite := t.slope(floats.AddScaledTo(next, z, share, direction), nextGrad)
			if isFinite && value >= height+1e-4*share*rise {
				reached = value
				break
			}
		}
		if !(reached > height) || rise < 1e-12 && len(steps) > 0 {
			break
		}
		s, y := floats.SubTo(direction, next, z), floats.SubTo(make([]float64, len(z)), grad, nextGrad)
		if floats.Dot(s, y) > 1e-12*floats.Norm(s, 2)*floats.Norm(y, 2) {
			learnVariances(variances, s, y)
			steps, falls = append(steps[max(len(steps)-memory+1, 0):], s), append(falls[max(len(falls)-memory+1, 0):], y)
		} else {
			floats.Scale(2, variances) // The density is not concave here, so the steps should be longer.
		}
		z, next, grad, nextGrad, height = next, z, nextGrad, grad, reached
	}
	return z, nil
}
