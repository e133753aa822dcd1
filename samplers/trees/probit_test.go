package trees_test

import (
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/ergodic/ergodic/samplers/check"
	"github.com/ergodic/ergodic/samplers/frame"
	"github.com/ergodic/ergodic/samplers/internal/testkit"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/predict"
	"github.com/ergodic/ergodic/samplers/trees"
)

func TestProbitStumpMatchesQuadrature(t *testing.T) {
	defer check.Test(t)
	data := testkit.Must(frame.Parse("y,x\n1,1\n1,1\n1,1\n0,1\n0,0\n0,0\n0,0"))
	integral := func(events, others float64) (sum float64) {
		leaf := distuv.Normal{Mu: distuv.UnitNormal.Quantile(3.0 / 7), Sigma: 1.5}
		for eta := -10.0; eta < 10; eta += 0.01 {
			p := distuv.UnitNormal.CDF(eta)
			sum += 0.01 * leaf.Prob(eta) * math.Pow(p, events) * math.Pow(1-p, others)
		}
		return sum
	}
	split := 0.95 * integral(0, 3)
	want := (split*integral(4, 1) + 0.05*integral(4, 4)) / (split*integral(3, 1) + 0.05*integral(3, 4))
	model := testkit.Must(trees.Regression("y ~ x", data, trees.Options{Trees: 1, MaxDepth: 1, Probit: true}))
	run := mcmc.Options{Chains: 8, Draws: 500, Thin: 5, Seed: 1}
	draws := testkit.Must(mcmc.Sample(t.Context(), model, run))
	check.Mean(testkit.Must(predict.Expected(t.Context(), model, draws, nil)), "y[1]", want)

	plain := testkit.Must(trees.Regression("y ~ x", data, trees.Options{Trees: 1}))
	warnings := testkit.Must(mcmc.Sample(t.Context(), plain, run)).Summary().Warnings()
	check.True("normal errors warn", strings.Contains(strings.Join(warnings, " "), "Probit"))
}
