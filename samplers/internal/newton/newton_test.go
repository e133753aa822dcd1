package newton

import (
	"context"
	"errors"
	"math"
	"testing"
)

// hyperbola is -√(1 + x²), on which full steps diverge from beyond 1.
func hyperbola() Problem {
	return Problem{
		Value: func(x []float64) float64 { return -math.Hypot(1, x[0]) },
		Solve: func(dst, x []float64, _ float64) (Step, error) {
			dst[0] = -x[0] * (1 + x[0]*x[0])
			return Step{Converged: math.Abs(dst[0]) < 1e-12, Length: math.Abs(dst[0])}, nil
		},
		MostSteps: 100,
		Safe:      1e-3,
	}
}

func TestClimb(t *testing.T) {
	for _, radius := range []float64{0, 2} {
		p, x := hyperbola(), []float64{1e4}
		p.Radius = radius
		value, converged, err := p.Climb(t.Context(), x)
		if err != nil || !converged || value != -1 || math.Abs(x[0]) > 1e-12 {
			t.Errorf("with radius %v it ends at %v: %v, %v", radius, x, converged, err)
		}
	}
}

func TestClimbEnds(t *testing.T) {
	for _, step := range []float64{1, math.NaN(), math.Inf(1)} {
		p, x := hyperbola(), []float64{3}
		p.Safe = 0
		p.Solve = func(dst, _ []float64, _ float64) (Step, error) {
			dst[0] = step
			return Step{Length: step}, nil
		}
		if _, converged, _ := p.Climb(t.Context(), x); converged || x[0] != 3 {
			t.Errorf("the step %v leads to %v", step, x)
		}
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, _, err := hyperbola().Climb(ctx, []float64{3}); !errors.Is(err, context.Canceled) {
		t.Errorf("cancelled: %v", err)
	}
}
