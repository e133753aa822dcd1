package spatial

import (
	"math"
	"testing"

	"github.com/ergodic/ergodic/samplers/check"
	"github.com/ergodic/ergodic/samplers/internal/testkit"
	"github.com/ergodic/ergodic/samplers/mcmc"
)

func TestPottsMatchesEnumeration(t *testing.T) {
	for _, want := range [][3]float64{{0.5, 6.5072, 0.3376}, {1, 4.4087, 0.4169}, {2, 0.5872, 0.8841}} {
		p := testkit.Must(Potts(9, GridEdges(3, 3), 3, want[0], 0, 8))
		testkit.Each(t, map[string]mcmc.Sampler{"sites": p.Gibbs(), "clusters": p}, 20000, func(draws *mcmc.Draws) {
			check.Mean(draws, "unlike", want[1])
			agree := func(x []float64) float64 { return 1 - min(1, math.Abs(x[0]-x[1])) }
			check.Mean(testkit.Must(draws.Derive("agree", agree, "color")), "agree", want[2])
		})
		testkit.NoAllocations(t, p, p.Gibbs())
	}
	testkit.Refusals(t, map[string]error{"the edge": testkit.Err(Potts(8, GridEdges(3, 3), 3, 1)), "beta is NaN": testkit.Err(Potts(1, nil, 3, math.NaN()))})
}
