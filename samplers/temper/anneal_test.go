package temper

import (
	"math"
	"testing"

	"github.com/ergodic/ergodic/samplers/check"
	"github.com/ergodic/ergodic/samplers/internal/testkit"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/report"
	"github.com/ergodic/ergodic/samplers/variate"
)

// warnings is the failure of a table that has any.
func warnings(result report.Tabler) error { return check.Try(func() { check.Converged(result) }) }

func TestAnnealWarnsWhenItFallsShort(t *testing.T) {
	defer check.Test(t)
	// The parameters are independent normals, given by their means and sds in turn.
	search := func(o AnnealOptions, laws ...float64) Annealing {
		return testkit.Must(Anneal(t.Context(), mcmc.Target{Names: mcmc.Indexed("x", len(laws)/2), LogDensity: func(x []float64) (sum float64) {
			for k := range x {
				sum -= testkit.Square((x[k]-laws[2*k])/laws[2*k+1]) / 2
			}
			return sum
		}}, o))
	}
	step := AnnealOptions{Propose: func(x []float64, rng *variate.Stream) { x[0] = math.Round(x[0]) + float64(2*rng.IntN(2)-1) }}
	testkit.Refusals(t, map[string]error{
		"still climbing at the end, so this is not the mode: raise Scale from 1 or Steps": warnings(search(AnnealOptions{}, 5000, 100)),
		"raise Scale from 1 ":                warnings(search(AnnealOptions{}, 1e6, 1e6)),
		"lower Scale from 1, or raise Steps": warnings(search(AnnealOptions{}, 5000, 100, 1e-4, 1e-5)),
		"propose larger":                     warnings(search(step, 5000, 100)),
		"accepted none":                      warnings(search(AnnealOptions{Propose: func([]float64, *variate.Stream) {}}, 0, 1)),
	})
	for seed := range uint64(20) {
		step.Seed = seed
		check.Converged(search(step, 4, 1))
		check.Converged(search(AnnealOptions{Seed: seed}, 3, 1))
		check.Converged(search(AnnealOptions{Seed: seed}, 3, 1, -5, 2))
		check.Converged(search(AnnealOptions{Seed: seed, Scale: 100}, 5000, 100))
	}
}
