package augment_test

import (
	"math"
	"testing"

	"github.com/ergodic/ergodic/samplers/augment"
	"github.com/ergodic/ergodic/samplers/check"
	"github.com/ergodic/ergodic/samplers/diagnose"
	kit "github.com/ergodic/ergodic/samplers/internal/testkit"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/variate"
)

// hierarchy has 1 ~ N(z, 100) and z ~ N(theta, r), where the true r is 1 (Duan et al. 2018, appendix C).
func hierarchy(r float64) (augment.Model, func(x []float64) float64) {
	variance := 1 / (0.01 + 1/r)
	m := augment.Model{Names: []string{"theta"}, Init: []float64{0}, Latents: []float64{0},
		DrawLatents: func(x, z []float64, rng *variate.Stream) {
			z[0] = variance*(0.01+x[0]/r) + math.Sqrt(variance)*rng.Normal()
		},
		Blocks: []augment.Update{func(x, z []float64, rng *variate.Stream) { x[0] = z[0] + math.Sqrt(r)*rng.Normal() }}}
	return m, func(x []float64) float64 { return -kit.Square(x[0]-1) / 2 * (1./101 - 1/(100+r)) }
}

func TestCalibrationIsExactAndFaster(t *testing.T) {
	defer check.Test(t)
	m, logRatio := hierarchy(101)
	draws := kit.Run(t, m.Calibrated(logRatio), 30000)
	check.Mean(draws, "theta", 1)
	check.SD(draws, "theta", math.Sqrt(101))
	check.SD(kit.Run(t, m.Augmented(), 30000), "theta", math.Sqrt(201))
	check.Between("acceptance", diagnose.Mean(draws.Stat(mcmc.StatAccept)), 0.78, 0.84)
	plain, _ := hierarchy(1)
	check.Less("20 times the plain ESS", 20*kit.Run(t, plain.Augmented(), 30000).ESS("theta"), draws.ESS("theta"))
	kit.NoAllocations(t, m.Calibrated(logRatio))
}

func TestCalibrationOfTwoBlocks(t *testing.T) {
	defer check.Test(t)
	weights := []float64{1, 5, 0, 2}
	draws := kit.Must(kit.Run(t, table().model().Calibrated(func(x []float64) float64 { return math.Log(weights[int(state(x))]) }), 30000).Derive("state", state))
	for s, want := range map[float64]float64{0: 12. / 45, 1: 15. / 45, 3: 18. / 45} {
		kit.Mapped(draws, "state", func(x float64) float64 { return indicator(x == s) }, want)
	}
}

func TestCalibrationMistakes(t *testing.T) {
	m, _ := hierarchy(101)
	kit.Refusals(t, map[string]error{
		"needs the log":   kit.RunErr(t, m.Calibrated(nil)),
		"is -Inf at Init": kit.RunErr(t, m.Calibrated(func(x []float64) float64 { return math.Log(x[0]) })),
		"is NaN at [":     kit.RunErr(t, m.Calibrated(func(x []float64) float64 { return math.Log(1 + x[0]) })),
	})
}
