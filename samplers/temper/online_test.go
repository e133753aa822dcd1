package temper

import (
	"strings"
	"testing"

	"github.com/ergodic/ergodic/samplers/check"
	"github.com/ergodic/ergodic/samplers/internal/testkit"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/variate"
)

func TestErrorsFromFewChainsGiveTheirMultiplier(t *testing.T) {
	defer check.Test(t)
	coin := Partition{Names: []string{"x"}, Bins: 2, Init: []float64{0}, Bin: func(x []float64) int { return int(x[0]) },
		LogDensity: func(x []float64) float64 { return x[0] },
		Propose:    func(x []float64, rng *variate.Stream) { x[0] = rng.Bernoulli(0.5) }}
	draws := testkit.Must(mcmc.Sample(t.Context(), WangLandau(coin), mcmc.Options{Chains: 4}))
	for _, table := range []string{testkit.Must(Online(draws)).String(), testkit.Must(ReweightBins(draws, func(int) float64 { return 0 })).String()} {
		table = strings.Join(strings.Fields(table), " ")
		check.True(table, strings.Contains(table, "log Z ± 3.2 mcse") && strings.Contains(table, "far too small"))
	}
}
