package temper

import (
	"context"
	"math"
	"testing"

	"github.com/ergodic/ergodic/samplers/check"
	"github.com/ergodic/ergodic/samplers/internal/testkit"
	"github.com/ergodic/ergodic/samplers/variate"
)

func TestWHAMSeesEnergiesForLogDensities(t *testing.T) {
	defer check.Test(t)
	rng := variate.New(1, 0)
	normals := func(sign, rho float64, sd ...float64) Pool {
		var x []float64
		pool := Pool{States: len(sd), LogDensity: func(i, j int) float64 { return -sign * testkit.Square(x[i]/sd[j]) / 2 }}
		for j := range sd {
			for i, z := 0, rng.Normal(); i < 500; i, z = i+1, rho*z+math.Sqrt(1-rho*rho)*rng.Normal() {
				x, pool.Labels = append(x, sd[j]*z), append(pool.Labels, j)
			}
		}
		return pool
	}
	for _, wham := range []func(context.Context, Pool, ...WHAMOptions) (*Analysis, error){GlobalWHAM, LocalWHAM} {
		flipped := testkit.Must(wham(t.Context(), normals(-1, 0, 1, 2, 4)))
		testkit.Refusals(t, map[string]error{"sign of LogDensity": warnings(flipped), "minus an energy": warnings(testkit.Must(flipped.State(1)))})
		// Near twins have a negative divergence half of the time, and slow chains a large one.
		for range 50 {
			check.True("no doubt of valid draws", testkit.Must(wham(t.Context(), normals(1, 0.95, 1, 1, 1.001, 1.01, 1.1, 2))).problem.signs.doubt == "")
		}
	}
}
