package awkward

import (
	"fmt"
	"maps"
	"slices"
	"testing"

	"github.com/ergodic/ergodic/samplers/check"
	kit "github.com/ergodic/ergodic/samplers/internal/testkit"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/variate"
)

type values = map[string]float64

// A simulation is a draw from a model's prior, and the model of the data that it gave.
type simulation struct {
	truth   values
	sampler mcmc.Sampler
	// misfit depends on the data too, so that it shows a sampler that ignores them.
	misfit func(parameters values) float64
}

// A calibration has a thinning that leaves each fit some dozens of effective draws.
type calibration struct {
	thin     int
	simulate func(rng *variate.Stream) simulation
}

// uncalibrated gives the reason why a model has no simulation.
var uncalibrated = map[string]string{
	"jump.SmoothTransition": "its prior is improper",
	"varsel.Additive":       "its prior is improper",
	"trees.Regression":      "its prior is scaled to the response",
	"spatial.Potts":         "it has no data",
}

func TestEveryModelIsCalibrated(t *testing.T) {
	for name := range models {
		if _, ok := calibrations[name]; ok == (uncalibrated[name] != "") {
			t.Errorf("%s needs either a calibration or a reason to have none", name)
		}
	}
	for _, name := range slices.Sorted(maps.Keys(calibrations)) {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			defer check.Test(t)
			c := calibrations[name]
			check.Calibrated(name, 400, func(seed uint64) (values, check.Draws) {
				s := c.simulate(variate.New(seed, 1000)) // No chain has this stream.
				options := mcmc.Options{Chains: 1, Warmup: 100 + 20*c.thin, Draws: 120, Thin: c.thin, Seed: seed}
				draws, err := mcmc.Sample(t.Context(), s.sampler, options)
				if err != nil {
					t.Fatalf("fit %d: %v", seed, err)
				}
				return s.withMisfit(draws)
			})
		})
	}
}

func (s simulation) withMisfit(draws *mcmc.Draws) (values, check.Draws) {
	if s.misfit == nil {
		return s.truth, draws
	}
	names, point := slices.Sorted(maps.Keys(s.truth)), values{}
	draws = kit.Must(draws.Derive("misfit", func(x []float64) float64 {
		for j, name := range names {
			point[name] = x[j]
		}
		return s.misfit(point)
	}, names...))
	s.truth["misfit"] = s.misfit(s.truth)
	return s.truth, draws
}

func indexed(name string, i int) string { return fmt.Sprintf("%s[%d]", name, i) }
