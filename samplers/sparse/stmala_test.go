package sparse

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic/ergodic/samplers/check"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/variate"
)

// The references are by quadrature, and hold whatever the settings.
func TestSTMALASettings(t *testing.T) {
	m := must(PointMass(knownNoise(), PointMassOptions{Slab: StudentT(2, 0.5), Inclusion: 0.3, MaxDrift: 2}))
	for _, o := range []STMALAOptions{{Block: 1}, {Step: 0.5, Threshold: 0.3}, {Step: 0.3, Threshold: 0.5, Vanishing: true}} {
		agrees(t, "stmala", m.STMALA(o), 1e-4, []float64{0.9391, 0.2663}, map[string]float64{"x1": 0.9680, "x2": 0.0407})
	}
}

// The second column is in other units than the first, and its coefficient 200 standard errors from 0.
func TestSTMALAFindsAStrongSignal(t *testing.T) {
	defer check.Test(t)
	for _, unit := range []float64{1, 1e6} {
		x, y := [][]float64{{1, -1, 1, -1}, {unit, unit, -unit, -unit}}, []float64{100, 100, -100, -100}
		m := must(PointMass(must(LinearColumns(x, y, Options{Sigma: 1})), PointMassOptions{Slab: ElasticNet(1, 1e-4, 1), Inclusion: 0.3, Start: EmptyStart}))
		d := must(mcmc.Sample(t.Context(), m.STMALA(), mcmc.Options{Chains: 1, Draws: 2000, Thin: 20, Seed: 1}))
		check.Mean(d, "x2", 100/unit)
		check.SD(d, "x2", 0.5/unit)
	}
}

func TestSTMALAUndoesWildProposals(t *testing.T) {
	defer check.Test(t)
	m := must(PointMass(knownNoise(), PointMassOptions{Slab: StudentT(2, 0.5), Inclusion: 0.3}))
	c := kernel(m.STMALA(STMALAOptions{Step: 1e8}), variate.New(1, 0)).(*shrinkingChain)
	for range 50 {
		c.Step()
	}
	kept := slices.Clone(c.line)
	c.reload()
	check.Close("the error in the residuals", floats.Distance(kept, c.line, math.Inf(1)), 0, 1e-12)
}
