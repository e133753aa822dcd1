package predict_test

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distmv"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/ergodic/ergodic/samplers/check"
	"github.com/ergodic/ergodic/samplers/evidence"
	"github.com/ergodic/ergodic/samplers/frame"
	"github.com/ergodic/ergodic/samplers/internal/testkit"
	"github.com/ergodic/ergodic/samplers/linear"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/mixed"
)

var run = mcmc.Options{Chains: 2, Warmup: 100, Draws: 2000, Seed: 1}

func TestLeavingGroupsOutMatchesTheClosedForm(t *testing.T) {
	defer check.Test(t)
	data := testkit.Must(frame.Parse("y,g\n1,a\n2,a\nNA,b\n0,b\n-1,b\n3,c\n1,c"))
	build := func(rows *frame.Frame) (mcmc.Sampler, error) {
		return mixed.Linear("y ~ (1 | g)", rows, mixed.Options{
			Prior: mixed.Normal(0, 2), Variances: []mixed.Dispersion{mixed.Known(1)}, Residual: mixed.Known(1)})
	}
	c := testkit.Must(evidence.KFold(t.Context(), data, build, evidence.FoldOptions{Group: "g", Run: run}))
	want, precision := 0.0, 0.25+2/1.5 // Two groups' means, each of variance 1.5, are left.
	for i, y := range []float64{1, 2, 0, -1, 3, 1} {
		others := 3 - []float64{1.5, -0.5, 2}[i/2]
		want += distuv.Normal{Mu: others / 1.5 / precision, Sigma: math.Sqrt(2 + 1/precision)}.LogProb(y)
	}
	check.Estimate("elpd", c.ELPD, c.MCSE, want)
	check.True("a part for each complete row", len(c.Pointwise) == 6 && c.MCSE < 0.1)
}

func TestMixedJointHasItsConstants(t *testing.T) {
	defer check.Test(t)
	y := []float64{1, 2, 0, -1}
	data := testkit.Must(frame.New(frame.Numbers("y", y), frame.Text("g", []string{"a", "a", "b", "b"})))
	model := testkit.Must(mixed.Linear("y ~ (1 | g)", data, mixed.Options{
		Prior: mixed.Normal(0, 2), Variances: []mixed.Dispersion{mixed.HalfT(3, 1)}, Residual: mixed.Known(1)}))
	want := 0.0
	for sd := 0.005; sd < 40; sd += 0.01 {
		v := 4 + sd*sd
		covariance := mat.NewSymDense(4, []float64{v + 1, v, 4, 4, v, v + 1, 4, 4, 4, 4, v + 1, v, 4, 4, v, v + 1})
		law, _ := distmv.NewNormal(make([]float64, 4), covariance, nil)
		want += 0.01 * law.Prob(y) * 2 * distuv.StudentsT{Sigma: 1, Nu: 3}.Prob(sd)
	}
	z := testkit.Must(evidence.Bridge(t.Context(), model, testkit.Must(mcmc.Sample(t.Context(), model, run))))
	check.Estimate("the evidence", z.LogZ, z.MCSE, math.Log(want))

	slopes := testkit.Must(mixed.Linear("y ~ x + (1 + x | g)", simulated()))
	check.True("the defaults have numbers", strings.Contains(slopes.String(), "HalfT(3,"))
	// Under the default prior a correlation has the density (2/π) √(1 - r²) (Huang and Wand 2013).
	prior := testkit.Must(mcmc.Sample(t.Context(), slopes.Prior(), run))
	square := testkit.Must(prior.Derive("r2", func(x []float64) float64 { return x[0] * x[0] }, "cor(g; x|g)"))
	check.Mean(square, "r2", 0.25)
}

func TestLOOQuotesTheSummarysRhat(t *testing.T) {
	model := testkit.Must(linear.Regression("y ~ 1", simulated(), linear.Options{Residual: linear.Known(100)}))
	chains := make([][]float64, 2)
	for k := range 400 {
		chains[k%2] = append(chains[k%2], 50+float64(k%2)+math.Sin(float64(k)))
	}
	draws := testkit.Must(mcmc.FromChains(model.Names(), chains))
	text := fmt.Sprint(testkit.Must(evidence.LOO(model, draws)).Notes)
	if want := fmt.Sprintf("R-hat %.2f", draws.Rhat("(Intercept)")); !strings.Contains(text, want) {
		t.Errorf("want %s in %s", want, text)
	}
}

func TestStackingAndSensitivity(t *testing.T) {
	defer check.Test(t)
	// Σ log(w a + (1-w) b) = 2 log(1 + 2w) + log(3 - 2w) is greatest at w = 5/6.
	ranks := testkit.Must(evidence.CompareCriteria(map[string]evidence.Criterion{
		"b": {ELPD: math.Log(3), Pointwise: []float64{0, 0, math.Log(3)}},
		"a": {ELPD: math.Log(9), Pointwise: []float64{math.Log(3), math.Log(3), 0}}}))
	check.AllClose("weights", testkit.Must(ranks.Numbers("weight")), []float64{5.0 / 6, 1.0 / 6}, 1e-3)
	for sd, want := range map[float64]string{1000: "fine", 1: "prior and data may conflict"} {
		model := testkit.Must(linear.Regression("y ~ 1", simulated(),
			linear.Options{Prior: linear.Normal(0, sd), Residual: linear.Known(100)}))
		s := testkit.Must(evidence.Sensitivity(t.Context(), model, testkit.Must(mcmc.Sample(t.Context(), model, run))))
		check.True(want, testkit.Must(s.Text("diagnosis"))[0] == want)
	}
}
