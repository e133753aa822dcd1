package predict_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/ergodic/ergodic/samplers/check"
	"github.com/ergodic/ergodic/samplers/datasets"
	"github.com/ergodic/ergodic/samplers/frame"
	"github.com/ergodic/ergodic/samplers/glm"
	"github.com/ergodic/ergodic/samplers/internal/testkit"
	"github.com/ergodic/ergodic/samplers/linear"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/mixed"
	"github.com/ergodic/ergodic/samplers/predict"
	"github.com/ergodic/ergodic/samplers/variate"
)

// fixed returns draws that all have the same values.
func fixed(names []string, n int, values ...float64) *mcmc.Draws {
	var chains [][][]float64
	for j := range names {
		chains = append(chains, [][]float64{slices.Repeat(values[j:j+1], n)})
	}
	return testkit.Must(mcmc.FromChains(names, chains...))
}

func means(d *mcmc.Draws, names ...string) (values []float64) {
	for _, name := range names {
		values = append(values, d.Mean(name))
	}
	return values
}

func TestQuestionsAtFixedParameters(t *testing.T) {
	defer check.Test(t)
	ctx := t.Context()
	data := testkit.Must(frame.Parse("y,x,arm,w\n1,0,a,1\n2,1,a,1\n7,2,a,2\nNA,9,a,9\n3,1,b,3\n9,3,b,1\n4,2,b,0"))
	model := testkit.Must(linear.Regression("y ~ x * arm", data))
	draws := fixed(model.Names(), 10, 1, 2, -1, 0.5, 1) // The fitted values are 1, 3, 5, 2.5, 7.5 and 5.
	rows := testkit.Must(predict.Expected(ctx, model, draws, nil))
	check.True("a dropped row keeps its number", !rows.Has("y[4]") && rows.Mean("y[5]") == 2.5)
	cells := testkit.Must(predict.Average(ctx, model, draws, nil, predict.Options{By: "arm", Weights: "w"}))
	check.AllClose("poststratified", means(cells, "mean[a]", "mean[b]"), []float64{3.5, 3.75}, 1e-12)
	slopes := testkit.Must(predict.Effects(ctx, model, draws, nil, "x", predict.Options{By: "arm"}))
	check.AllClose("slopes", means(slopes, "slope(x)[a]", "slope(x)[b]"), []float64{2, 2.5}, 1e-8)
	arms := testkit.Must(predict.Effects(ctx, model, draws, data.Head(3), "arm"))
	check.Close("a contrast, in rows of one level", arms.Mean("arm(b - a)"), -0.5, 1e-12)
	change := testkit.Must(predict.Contrast(ctx, model, draws, nil, "x", 1, 3))
	check.Close("a change", change.Mean("difference"), 4.5, 1e-12)
	fit := stat.Variance([]float64{1, 3, 5, 2.5, 7.5, 5}, nil)
	rest := stat.Variance([]float64{0, -1, 2, 0.5, 1.5, -1}, nil)
	check.Close("R2", testkit.Must(predict.R2(ctx, model, draws)).Mean("R2"), fit/(fit+rest), 1e-12)
	curve := testkit.Must(predict.Curve(ctx, model, draws, "x", predict.Options{By: "arm"}))
	check.True("two curves and the data", len(curve.Series) == 3 && math.Abs(curve.Series[1].Y[59]-7.5) < 1e-12)
	curve = testkit.Must(predict.Curve(ctx, model, draws, "arm"))
	check.AllClose("a factor's curve", curve.Series[0].Y, []float64{4, 3.75}, 1e-12)
	p, _, err := predict.Probability(testkit.Must(mcmc.FromChains([]string{"a"}, [][]float64{{1, 2, 3, 4}})),
		func(x []float64) bool { return x[0] > 1 }, "a")
	check.True("a probability", err == nil && p == 0.75)

	counts := testkit.Must(glm.Poisson("y ~ x", data))
	for want, err := range map[string]error{
		"does not use":     testkit.Err(predict.Effects(ctx, model, draws, nil, "w")),
		"says nothing":     testkit.Err(counts.Curve(fixed(counts.Names(), 10, 0, 0), "w")),
		"By and Weights":   testkit.Err(predict.Summary(ctx, model, draws, nil, predict.Options{By: "arm"})),
		"weight in row 4":  testkit.Err(predict.Average(ctx, model, draws, data, predict.Options{Weights: "y"})),
		"improper":         testkit.Err(predict.PriorCheck(ctx, model)),
		"not of this mode": testkit.Err(predict.Check(ctx, model, draws.Select("x"))),
	} {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("want %q, got %v", want, err)
		}
	}
}

func TestRowsOfANewGroupShareItsEffects(t *testing.T) {
	defer check.Test(t)
	const n = 8000
	model := testkit.Must(mixed.Linear("y ~ (1 + x | g)", simulated()))
	// The intercept, sigma, two sds and their correlation, and then the groups' effects.
	draws := fixed(model.Names(), n, append([]float64{1, 1, 2, 3, -0.5}, slices.Repeat([]float64{7}, 10)...)...)
	rows := testkit.Must(frame.Parse("g,x\nnew,0\nnew,1\nother,0\ng0,0"))
	at := func(groups mcmc.GroupEffects) *mcmc.Draws {
		return testkit.Must(predict.Expected(t.Context(), model, draws, rows, predict.Options{Groups: groups}))
	}
	d := at(mcmc.FittedGroups)
	check.Estimate("within a group", stat.Covariance(d.Values("y[1]"), d.Values("y[2]"), nil), math.Sqrt(29.0/n), 1)
	check.Estimate("between groups", stat.Covariance(d.Values("y[1]"), d.Values("y[3]"), nil), 4/math.Sqrt(n), 0)
	check.Estimate("the sd", d.SD("y[2]"), math.Sqrt(3.5/n), math.Sqrt(7))
	check.Estimate("a fitted group as new", at(mcmc.NewGroups).SD("y[4]"), math.Sqrt(2.0/n), 2)
	check.True("fitted, and left out", d.Mean("y[4]") == 8 && at(mcmc.NoGroups).Mean("y[4]") == 1)
}

// A wide model can only give all its rows at once, and has more values than are held at a time.
type wide struct{ rows int }

func (w wide) Predictions(draws *mcmc.Draws, _ mcmc.Request) (*mcmc.Predictions, error) {
	p := &mcmc.Predictions{Draws: draws.Len()}
	for i := range w.rows {
		p.Rows = append(p.Rows, i)
	}
	p.ByDraw = func(dst []float64, _ mcmc.Outcome, _ int, rng *variate.Stream) error {
		shared := rng.Normal()
		for i := range dst {
			dst[i] = float64(i) + shared
		}
		return nil
	}
	return p, nil
}

func TestAModelThatComputesByDrawAgreesAcrossPasses(t *testing.T) {
	p, _ := wide{34_000}.Predictions(fixed([]string{"a"}, 1000, 0), mcmc.Request{})
	var first []float64
	seen := 0
	err := p.Each(t.Context(), mcmc.Replicate, 1, func(i int, values []float64) {
		if i == 0 {
			first = slices.Clone(values)
		}
		if i == seen && math.Abs(values[i%1000]-first[i%1000]-float64(i)) < 1e-9 {
			seen++
		}
	})
	if err != nil || seen != 34_000 || first[0] == first[1] {
		t.Errorf("%d rows are right: %v", seen, err)
	}
}

func TestChecksTellAWrongModelFromARightOne(t *testing.T) {
	defer check.Test(t)
	ctx, data := t.Context(), datasets.DoctorVisits().Head(300)
	run := mcmc.Options{Chains: 2, Warmup: 200, Draws: 200, Seed: 1}
	judge := func(m model) (zeros, covered float64) {
		draws := testkit.Must(mcmc.Sample(ctx, m, run))
		c, pit := testkit.Must(predict.Check(ctx, m, draws)), testkit.Must(predict.LOOPIT(ctx, m, draws))
		check.True("counts get a rootogram", c.Chart().YLabel == "√frequency")
		zeros = c.PValue(func(y []float64) float64 {
			return float64(floats.Count(func(x float64) bool { return x == 0 }, y))
		})
		return zeros, float64(floats.Count(func(u float64) bool { return u > 0.1 && u < 0.9 }, pit.Values)) / 300
	}
	zeros, covered := judge(testkit.Must(glm.Poisson("visits ~ chronic", data)))
	check.True("Poisson has too few zeros, and covers too little", zeros == 0 && covered < 0.65)
	_, covered = judge(testkit.Must(glm.PoissonLogNormal("visits ~ chronic", data)))
	check.Estimate("the coverage with extra variation", covered, math.Sqrt(0.16/300), 0.8)
	prior := testkit.Must(predict.PriorCheck(ctx, testkit.Must(glm.Binary("yes ~ x", simulated()))))
	check.True("a prior check", len(prior.Replicates) == 1000 && prior.Table().Title == "Prior predictive check")
}
