package variate_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/ergodic/ergodic/samplers/check"
	"github.com/ergodic/ergodic/samplers/variate"
)

// Every pairing of an order with tiny, plain and huge parameters, against
// quadrature on log x. Laws that reach beyond the floating-point range are left out.
func TestGIGOnEveryScale(t *testing.T) {
	defer check.Test(t)
	s := variate.New(7, 0)
	tested := 0
	for _, lambda := range []float64{-1e9, -30, -1, -0.25, -1e-3, 0, 1e-300, 1e-9, 1e-3, 0.25, 0.5, 2.5, 1e4} {
		for _, p := range [][2]float64{{1e-290, 1e-290}, {1e-295, 1e-20}, {1e-290, 2}, {1e-30, 2}, {2, 1e-200}, {1e-8, 1e-8}, {0.3, 2}, {1e8, 1e9}, {1e-150, 1e150}} {
			logDensity := func(y float64) float64 {
				return lambda*y - (math.Exp(math.Log(p[0])-y)+math.Exp(math.Log(p[1])+y))/2
			}
			mode := bisect(-1500, 1500, func(y float64) bool { return 2*lambda+math.Exp(math.Log(p[0])-y) > math.Exp(math.Log(p[1])+y) })
			floor := logDensity(mode) - 25
			from := bisect(-1500, mode, func(y float64) bool { return logDensity(y) < floor })
			to := bisect(mode, 1500, func(y float64) bool { return logDensity(y) > floor })
			if from < -705 || to > 705 {
				continue
			}
			const cells = 10000
			step := (to - from) / cells
			cumulative := make([]float64, cells+1)
			for k := range cells {
				cumulative[k+1] = cumulative[k] + math.Exp(logDensity(from+(float64(k)+0.5)*step)-floor)
			}
			draws := tabulate(10000, func(float64) float64 { return math.Log(s.GIG(lambda, p[0], p[1])) })
			check.Distribution(fmt.Sprint("GIG ", lambda, p), draws, func(y float64) float64 {
				k, part := math.Modf(min(max((y-from)/step, 0), cells-1))
				return ((1-part)*cumulative[int(k)] + part*cumulative[int(k)+1]) / cumulative[cells]
			})
			tested++
		}
	}
	check.Less("laws tested", 105, float64(tested))

	// With order 0, log x is all but uniform from log chi to -log psi.
	below := tabulate(20000, func(float64) float64 { return s.GIG(0, math.SmallestNonzeroFloat64, 1) })
	check.True("a subnormal chi gives no NaN", !slices.ContainsFunc(below, math.IsNaN))
	slices.Sort(below)
	check.Close("median of log x", math.Log(below[10000]), -744.44/2, 4*744.44/2/math.Sqrt(20000))
}

// bisect finds where a condition that holds at lower stops holding.
func bisect(lower, upper float64, holds func(float64) bool) float64 {
	for range 80 {
		if middle := (lower + upper) / 2; holds(middle) {
			lower = middle
		} else {
			upper = middle
		}
	}
	return lower
}
