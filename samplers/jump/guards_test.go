package jump

import (
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/ergodic/ergodic/samplers/check"
	"github.com/ergodic/ergodic/samplers/evidence"
	"github.com/ergodic/ergodic/samplers/internal/testkit"
	"github.com/ergodic/ergodic/samplers/mcmc"
)

// Its functions write to x, which must do no harm.
func shiftOrNull() (shift, null Candidate) {
	logProb := distuv.UnitNormal.LogProb
	return Candidate{Name: "shift", Model: evidence.Model{Names: []string{"mu"},
			LogPrior: func(x []float64) float64 { defer clear(x); return logProb(x[0]) },
			LogLik:   func(x []float64) float64 { x[0] -= 2; return logProb(x[0]) }}},
		Candidate{Name: "null", Model: evidence.Model{LogLik: func([]float64) float64 { return logProb(2) }}}
}

func TestSpaceKnowsItsDraws(t *testing.T) {
	defer check.Test(t)
	shift, null := shiftOrNull()
	s, reversed := must(New(t.Context(), shift, null)), must(New(t.Context(), null, shift))
	draws := testkit.Run(t, s, 4000)
	matches(draws, "model", 2, 0, 1/(1+math.E/math.Sqrt2))
	within := must(s.Within(draws, "shift"))
	check.Mean(within, "mu", 1)
	check.True("advice is scaled to the run", strings.Contains(within.String(), "for the run that jumps"))
	testkit.Refusals(t, map[string]error{
		`the models ["shift" "null"]`: testkit.Err(reversed.Within(draws, "shift")),
		"is number 2 here":            testkit.Err(reversed.Within(must(mcmc.FromFrame(must(draws.Frame()))), "shift")),
		"has no parameters":           testkit.Err(s.Within(draws, "null")),
	})
	summary := must(Summarize(draws, "model"))
	chart := summary.Chart()
	check.True("the table has names", summary.Table().Rows[1][1].Text == "null")
	check.True("the chart has names", slices.Equal(chart.Categories, []string{"shift", "null"}) && slices.Equal(chart.Series[0].X, []float64{0, 1}))
}

func TestAnotherModelsDrawsAreRefused(t *testing.T) {
	events := []float64{1, 2, 3}
	steps := testkit.Run(t, must(ChangePoints(events, 0, 10)), 50)
	must(must(ChangePoints(events, 0, 10)).Curve(steps))
	factor := func(last float64) *FactorModel {
		return must(Factor(mat.NewDense(3, 2, []float64{0.9, 1.1, -1.2, -0.8, 0.3, last}), 1))
	}
	draws, other := testkit.Run(t, factor(0.6), 50), factor(-0.6)
	testkit.Refusals(t, map[string]error{
		"3 events from 0 to 10": testkit.Err(must(ChangePoints(events, 0, 20)).Curve(steps)),
		"the change points":     testkit.Err(must(ChangePoints(events[1:], 0, 10)).Curve(steps)),
		"1-factor model":        testkit.Err(other.Chib(t.Context(), draws, 1)),
		"of other data":         testkit.Err(other.Candidate(draws)),
		"of another model":      testkit.Err(evidence.Bridge(t.Context(), other, draws)),
	})
}
