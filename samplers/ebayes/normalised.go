package ebayes

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/ergodic/ergodic/samplers/internal/valid"
	"github.com/ergodic/ergodic/samplers/internal/weigh"
)

// checkNormalised refuses a density of a single h, given x, that does not integrate to 1 at
// a few draws. Where quadrature gives no sure answer, the density is taken on trust.
func (s *Surface) checkNormalised(ctx context.Context, what string, logDensity func(h, x []float64) float64) error {
	if len(s.Names) > 1 {
		return nil
	}
	free := make([]float64, len(s.visited))
	for i, h := range s.visited {
		free[i] = s.box[0].Unconstrain(h[0])
	}
	// An h that comes back to values that it has left is discrete, and has no density.
	moved := slices.Compact(slices.Clone(free))
	if len(moved) < leastDraws || 10*len(slices.Compact(slices.Sorted(slices.Values(moved)))) < 9*len(moved) {
		return nil
	}
	spread := stat.StdDev(free, nil)
	low, high := floats.Min(free)-spread, floats.Max(free)+spread
	const probes = 9
	for k := range probes {
		if err := ctx.Err(); err != nil || !valid.Positive(spread) {
			return err
		}
		i := (2*k + 1) * len(free) / (2 * probes)
		f := func(z float64) float64 {
			if h := s.box[0].Constrain(z); s.box[0].Holds(h) {
				return logDensity([]float64{h}, s.rows[i]) + s.box[0].LogJacobian(z)
			}
			return math.NaN()
		}
		coarse, fine := logIntegral(f, free[i], low, high, 1.0/29), logIntegral(f, free[i], low, high, 1.0/64)
		if math.Abs(coarse-fine) < 0.01 && math.Abs(fine) > 0.05 {
			return fmt.Errorf("ebayes: %s must integrate to 1 over %s, within its bounds, but at draw %d the log of its integral is %.4g: include its normalising constant, which may depend on x, "+
				"or give RaoBlackwell a LogJoint and nil", what, s.Names[0], i+1, fine)
		}
	}
	return nil
}

// logIntegral integrates exp(f) by trapezoids in t, where z = center + c sinh t, which suits a peak of any
// width near center. It goes past low and high until the terms vanish, and is NaN if they never do.
func logIntegral(f func(z float64) float64, center, low, high, step float64) float64 {
	const farthest = 40
	c := 1e-5 * (high - low)
	sum := f(center)
	for _, side := range []float64{-1, 1} {
		for t := step; ; t += step {
			z := center + side*c*math.Sinh(t)
			term := f(z) + math.Log(math.Cosh(t))
			if t > farthest || !(term < math.Inf(1)) {
				return math.NaN()
			}
			if sum = weigh.LogAdd(sum, term); (z < low || z > high) && term < sum-16 {
				break
			}
		}
	}
	return sum + math.Log(c*step)
}
