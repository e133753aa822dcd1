package exact_test

import (
	"testing"

	"github.com/ergodic/ergodic/samplers/check"
	"github.com/ergodic/ergodic/samplers/exact"
	kit "github.com/ergodic/ergodic/samplers/internal/testkit"
	"github.com/ergodic/ergodic/samplers/variate"
)

func TestFromPastChecksTheOrder(t *testing.T) {
	defer check.Test(t)
	between := func(bottom, top float64, update func([]float64, *variate.Stream)) error {
		return kit.Err(exact.FromPast(t.Context(), exact.Coupling{Names: []string{"k"}, Bottom: []float64{bottom}, Top: []float64{top}, Update: update}))
	}
	walk := func(x []float64, rng *variate.Stream) { x[0] = min(max(x[0]+float64(rng.IntN(3)-1), 0), 3) }
	// The ends meet at once, and the middle state sticks.
	sticky := func(x []float64, rng *variate.Stream) {
		switch u := rng.Float64(); {
		case x[0] != 1 && u < 0.05:
			x[0] = 1
		case x[0] != 1 || u < 0.1:
			x[0] = 2 * rng.Bernoulli(0.5)
		}
	}
	kit.Refusals(t, map[string]error{
		"a state between Bottom and Top": between(0, 2, sticky),
		"Bottom must be the lowest":      between(3, 0, walk),
		"outside Bottom (0) and Top (1)": between(0, 1, walk),
	})
	check.True("a monotone walk passes", between(0, 3, walk) == nil)
	listed := kit.Must(exact.FromPast(t.Context(), exact.Coupling{Names: []string{"k"}, States: [][]float64{{0}, {1}, {2}}, Update: sticky}))
	kit.Mapped(listed.Draws, "k", func(k float64) float64 { return k * (2 - k) }, 1./3)
}
