package evidence

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize"

	"github.com/ergodic/ergodic/samplers/internal/gradient"
)

// slope returns the log posterior density on the real line with its exact gradient, or nil if there is none at from.
func (j *job) slope(from []float64) gradient.Slope {
	if !j.box.Holds(from) {
		return nil
	}
	own, x := gradient.SlopeOf(j.power(1).LogDensity, from), make([]float64, len(from))
	if own == nil {
		return nil
	}
	return func(z, grad []float64) (float64, bool) {
		logJacobian := j.box.Place(x, z)
		if !j.box.Holds(x) {
			return math.Inf(-1), false
		}
		value, isExact := own(x, grad)
		for i, b := range j.box {
			grad[i] = b.ChainRule(z[i], grad[i])
		}
		return value + logJacobian, isExact
	}
}

// ascend climbs by L-BFGS, and returns where it ends.
func (j *job) ascend(slope gradient.Slope, from []float64) (mode []float64, ok bool) {
	// The optimiser calls from its own goroutine, where a panic would end the process.
	var failure any
	scratch := make([]float64, len(from))
	loss := func(grad, z []float64) (loss float64) {
		loss = math.Inf(1)
		defer func() {
			if fault := recover(); fault != nil {
				failure = fault
			}
		}()
		if failure != nil || j.ctx.Err() != nil {
			return loss
		}
		if value, isExact := slope(z, grad); isExact {
			floats.Scale(-1, grad)
			return -value
		}
		return loss
	}
	problem := optimize.Problem{
		Func: func(z []float64) float64 { return loss(scratch, z) },
		Grad: func(grad, z []float64) { loss(grad, z) },
	}
	settings := &optimize.Settings{FuncEvaluations: 5000, GradientThreshold: math.SmallestNonzeroFloat64}
	// A search that rounding ends has an error, and a good point. The caller judges that.
	result, _ := optimize.Minimize(problem, j.box.Free(from), settings, new(optimize.LBFGS))
	if failure != nil {
		panic(failure)
	}
	if result == nil || j.ctx.Err() != nil {
		return nil, false
	}
	mode = make([]float64, len(from))
	j.box.Place(mode, result.X)
	return mode, true
}

// isStationary tells whether a Newton step from z would gain next to nothing. The covariance is in the given units.
func isStationary(slope gradient.Slope, z, units []float64, covariance mat.Symmetric) bool {
	grad := make([]float64, len(z))
	_, isExact := slope(z, grad)
	g := mat.NewVecDense(len(z), floats.MulTo(grad, grad, units))
	return isExact && mat.Inner(g, covariance, g) < 1e-6
}
