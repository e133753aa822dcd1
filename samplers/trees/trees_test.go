package trees_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/ergodic/ergodic/samplers/check"
	"github.com/ergodic/ergodic/samplers/datasets"
	"github.com/ergodic/ergodic/samplers/frame"
	"github.com/ergodic/ergodic/samplers/internal/testkit"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/trees"
	"github.com/ergodic/ergodic/samplers/variate"
)

func must[T any](v T, err error) T { return testkit.Must(v, err) }

func cube() *frame.Frame {
	return must(frame.Parse("y,a,b,c\n-0.50,0,0,0\n0.21,1,0,0\n-0.22,0,1,0\n0.47,1,1,0\n-0.44,0,0,1\n0.18,1,0,1\n-0.19,0,1,1\n0.50,1,1,1\n"))
}

func fitCube(t *testing.T, o trees.Options) *trees.Fit {
	return must(must(trees.Regression("y ~ .", cube(), o)).Fit(t.Context(), mcmc.Options{Chains: 2, Draws: 40000, Seed: 1}))
}

// The expected values come from listing all 4⁴ forests of stumps.
func TestMarginalLikelihoodOfStumps(t *testing.T) {
	defer check.Test(t)
	alphas, want := []float64{0.1, 0.5, 1, 2, 5, 20}, []float64{0.1731, 0.5520, 0.7679, 0.9319, 1.0216, 1.0206}
	for _, prior := range []trees.Sparsity{trees.GammaPrior(1, 0.2), trees.BetaPrior(), trees.GammaPrior(1, 0.2).Augmented()} {
		s := must(fitCube(t, trees.Options{Trees: 4, MaxDepth: 1, Sigma: 0.1, Sparsity: prior}).Surface(t.Context()))
		against, unit := math.Inf(1), 1.0
		if prior == prior.Augmented() {
			against, unit = 2, want[3]
		}
		c := must(s.BayesFactors(t.Context(), []float64{against}, alphas))
		for k, v := range want {
			check.Close(fmt.Sprint(prior, " at ", alphas[k]), c.Values[k], v/unit, 4*c.MCSE[k]+1e-4)
			check.Less("its error", c.MCSE[k], 0.05)
		}
	}
}

// Noise this large switches the likelihood off.
func TestPrior(t *testing.T) {
	defer check.Test(t)
	draws := fitCube(t, trees.Options{Trees: 1, Sigma: 1e9}).Draws()
	for leaves, want := range map[float64]float64{1: 0.05, 2: 0.5523} {
		testkit.Mapped(draws, "leaves", func(k float64) float64 { return max(1-math.Abs(k-leaves), 0) }, want)
	}
	s := must(fitCube(t, trees.Options{Trees: 4, Sigma: 1e9, Sparsity: trees.GammaPrior(1, 0.3)}).Surface(t.Context()))
	c := must(s.Likelihood(t.Context(), []float64{0.3, 1, 3, 10}))
	for k, v := range c.Values {
		check.Estimate("a flat curve", v, c.MCSE[k], 1)
	}
}

// friedman returns noisy data on p predictors, of which 5 matter, and the true means.
func friedman(n, p int, seed uint64) (*frame.Frame, []float64) {
	rng, x, columns := variate.New(seed, 0), make([][]float64, p), []frame.Column{}
	for j := range x {
		for range n {
			x[j] = append(x[j], rng.Float64())
		}
		columns = append(columns, frame.Numbers(fmt.Sprint("x", j+1), x[j]))
	}
	f, y := make([]float64, n), make([]float64, n)
	for i := range f {
		f[i] = 10*math.Sin(math.Pi*x[0][i]*x[1][i]) + 20*(x[2][i]-0.5)*(x[2][i]-0.5) + 10*x[3][i] + 5*x[4][i]
		y[i] = f[i] + rng.Normal()
	}
	return must(frame.New(append(columns, frame.Numbers("y", y))...)), f
}

// Doss and Linero (2021), Table 2.
func TestFriedman(t *testing.T) {
	defer check.Test(t)
	ctx, options := t.Context(), mcmc.Options{Chains: 2, Warmup: 5000, Draws: 5000, Seed: 1}
	data, _ := friedman(250, 100, 1)
	fresh, truth := friedman(300, 100, 2)
	m := must(trees.Regression("y ~ .", data, trees.Options{Trees: 50}))
	bart, choice := must(m.Fit(ctx, options)), must(m.EmpiricalBayes(ctx, options))
	check.Between("alpha", choice.Maximum.H[0], 0.8, 2)
	_, _, sparse := choice.Fit.Score("x1", "x2", "x3", "x4", "x5")
	precision, recall, dense := bart.Score("x1", "x2", "x3", "x4", "x5")
	check.Close("F1 of DART", sparse, 1, 0.05)
	check.Close("F1 is a harmonic mean", dense, 2/(1/precision+1/recall), 1e-12)
	check.Less("F1 of BART", dense, 0.8)
	miss := func(f *trees.Fit) float64 {
		return floats.Distance(must(must(f.Predict(ctx, fresh)).Numbers("mean")), truth, 2)
	}
	check.Less("error of DART", miss(choice.Fit), miss(bart))
	noisy, y, inside := must(choice.Fit.Predict(ctx, fresh, trees.PredictOptions{Observation: true})), must(fresh.Numbers("y")), 0.0
	lower, upper := must(noisy.Numbers("lower")), must(noisy.Numbers("upper"))
	for i, v := range y {
		if lower[i] < v && v < upper[i] {
			inside++
		}
	}
	check.Between("coverage of new responses", inside/300, 0.88, 0.995)
	line := must(choice.Fit.PartialDependence(ctx, "x4")).Series[0]
	_, slope := stat.LinearRegression(line.X, line.Y, nil, false)
	check.Close("slope of x4", slope, 10, 1)
	set := must(data.Derive("x4", func(frame.Row) float64 { return line.X[7] }))
	check.Close("partial dependence is a mean of predictions", line.Y[7], stat.Mean(must(must(choice.Fit.Predict(ctx, set)).Numbers("mean")), nil), 1e-9)
}

// A sparse s from the start would shut out predictors before the trees had tried them.
func TestSparseFitsFindEveryPredictor(t *testing.T) {
	defer check.Test(t)
	data, _ := friedman(250, 500, 3)
	m := must(trees.Regression("y ~ .", data, trees.Options{Trees: 50, Sparsity: trees.Dirichlet(1)}))
	_, recall, _ := must(m.Fit(t.Context(), mcmc.Options{Chains: 1, Warmup: 3000, Draws: 100, Seed: 1})).Score("x1", "x2", "x3", "x4", "x5")
	check.Close("recall", recall, 1, 0)
}

// Doss and Linero (2021), Figure 4.
func TestWIPP(t *testing.T) {
	folder := os.Getenv("ERGODIC_PAPER_DATA")
	if folder == "" {
		t.Skip("ERGODIC_PAPER_DATA is not set")
	}
	defer check.Test(t)
	m := must(trees.Regression("wipp_y ~ .", must(frame.Read(filepath.Join(folder, "wipp.csv"))), trees.Options{Trees: 50, Sparsity: trees.GammaPrior(1, 0.02)}))
	s := must(must(m.Fit(t.Context(), mcmc.Options{Chains: 2, Warmup: 2500, Draws: 10000, Seed: 1})).Surface(t.Context()))
	top := must(s.Maximum(t.Context()))
	t.Log(top)
	check.Between("alpha", top.H[0], 3, 8)
	check.Less("BART against the peak", must(s.LogM(math.Inf(1)))-top.LogM, math.Log(0.01))
}

func TestAwkwardData(t *testing.T) {
	defer check.Test(t)
	data := must(frame.Parse("y,a,b,c,same,kind\n1000000000001,1,9,2,7,u\n1000000000003,2,1,,7,v\n1000000000009,3,4,1,7,v\n1000000000000,1e12,2,5,7,u\n"))
	fit := must(must(trees.Regression("y ~ .", data, trees.Options{Trees: 10, Sparsity: trees.Dirichlet(1e-6)})).Fit(t.Context(), mcmc.Options{Draws: 700}))
	means := must(must(fit.Predict(t.Context(), data)).Numbers("mean"))
	check.True("the constant column and the incomplete row are left out", len(fit.Names()) == 4 && math.IsNaN(means[1]))
	check.Between("a prediction", means[2]-1e12, 3, 10)
	regression := func(formula string, data *frame.Frame, o trees.Options) error {
		return testkit.Err(trees.Regression(formula, data, o))
	}
	testkit.Refusals(t, map[string]error{
		"does not vary":       regression("y ~ a", data.Head(1), trees.Options{}),
		"no predictor varies": regression("y ~ same", data, trees.Options{}),
		"trees: ":             regression("y ~ a", data.Head(0), trees.Options{}),
		"negative":            regression("y ~ a", data, trees.Options{Trees: -1}),
		"Sigma":               regression("y ~ a", data, trees.Options{Sigma: math.NaN()}),
		"Dirichlet(0)":        regression("y ~ a", data, trees.Options{Sparsity: trees.Dirichlet(0)}),
		"GammaPrior(1, 0)":    regression("y ~ a", data, trees.Options{Sparsity: trees.GammaPrior(1, 0)}),
		"Augmented only":      regression("y ~ a", data, trees.Options{Sparsity: trees.BetaPrior().Augmented()}),
		"alpha was fixed":     testkit.Err(fit.Surface(t.Context())),
		`no predictor "z"`:    testkit.Err(fit.PartialDependence(t.Context(), "z")),
		"model is empty":      testkit.Err(new(trees.Model).Fit(t.Context(), mcmc.Options{})),
	})
}

// BenchmarkFriedman averages Table 2 of Doss and Linero (2021) over 10 data sets.
func BenchmarkFriedman(b *testing.B) {
	for _, setting := range [][2]int{{1, 100}, {1, 500}, {5, 100}, {5, 500}} {
		b.Run(fmt.Sprintf("sigma=%d,p=%d", setting[0], setting[1]), func(b *testing.B) {
			ctx, means := b.Context(), make([]float64, 4)
			for seed := range uint64(10) {
				data, f := friedman(250, setting[1], 2*seed+10)
				data = must(data.Derive("y", func(r frame.Row) float64 {
					return f[r.Index()] + float64(setting[0])*(r.Number("y")-f[r.Index()])
				}))
				fresh, truth := friedman(200, setting[1], 2*seed+11)
				m, options := must(trees.Regression("y ~ .", data, trees.Options{Trees: 50})), mcmc.Options{Chains: 1, Warmup: 5000, Draws: 200, Thin: 25, Seed: seed}
				bart, choice := must(m.Fit(ctx, options)), must(m.EmpiricalBayes(ctx, options))
				var miss, f1 [2]float64
				for k, fit := range []*trees.Fit{bart, choice.Fit} {
					miss[k] = floats.Distance(must(must(fit.Predict(ctx, fresh)).Numbers("mean")), truth, 2)
					_, _, f1[k] = fit.Score("x1", "x2", "x3", "x4", "x5")
				}
				floats.AddScaled(means, 0.1, []float64{miss[0] / miss[1], f1[1], f1[0], choice.Maximum.H[0]})
			}
			for k, unit := range []string{"RMSE-ratio", "F1-DART", "F1-BART", "alpha"} {
				b.ReportMetric(means[k], unit)
			}
		})
	}
}

func BenchmarkSweep(b *testing.B) {
	data, _ := friedman(250, 100, 1)
	for _, o := range []trees.Options{{Trees: 50}, {Trees: 200}, {Trees: 50, Sparsity: trees.BetaPrior()}} {
		chain := must(must(trees.Regression("y ~ .", data, o)).NewChain(variate.New(1, 0)))
		b.Run(fmt.Sprintf("%d %.4s", o.Trees, o.Sparsity), func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				chain.Step()
			}
		})
	}
}

func Example() {
	data, _ := friedman(250, 20, 1)
	model, _ := trees.Regression("y ~ .", data, trees.Options{Trees: 50})
	choice, _ := model.EmpiricalBayes(context.Background(), mcmc.Options{Chains: 2, Seed: 1})
	fmt.Println("few predictors matter:", choice.Maximum.Value("alpha") < 10)
	fmt.Println("inclusion of x1:", choice.Fit.Inclusion("x1"))
	// Output:
	// few predictors matter: true
	// inclusion of x1: 1
}

// The first level has no column in a model matrix, yet one split must be able to set it apart.
func TestFactorsTreatEveryLevelAlike(t *testing.T) {
	defer check.Test(t)
	rng, y, kinds := variate.New(1, 0), make([]float64, 240), make([]string, 240)
	for i := range y {
		if y[i], kinds[i] = 0.3*rng.Normal(), string(rune('a'+i%12)); kinds[i] == "a" {
			y[i] += 5
		}
	}
	ctx, data := t.Context(), must(frame.New(frame.Numbers("y", y), frame.Text("kind", kinds)))
	fit := must(must(trees.Regression("y ~ kind", data, trees.Options{Trees: 5, MaxDepth: 1})).Fit(ctx, mcmc.Options{Chains: 2, Draws: 500, Seed: 1}))
	means := must(must(fit.Predict(ctx, must(frame.Parse("kind\nc\na\n")))).Numbers("mean"))
	check.AllClose("levels c and a", means, []float64{0, 5}, 0.3)
	check.Close("inclusion of the first level", fit.Inclusion("kinda"), 1, 0)
	levels := must(fit.PartialDependence(ctx, "kind")).Series
	check.True("a point for each level", len(levels) == 12 && levels[2].Name == "c" && levels[2].Discrete)
	check.AllClose("partial dependence", []float64{levels[2].Y[0], levels[0].Y[0]}, means, 1e-9)
	testkit.Refusals(t, map[string]error{
		"never saw":      testkit.Err(fit.Predict(ctx, must(frame.Parse("kind\nz\n")))),
		`ask for "kind"`: testkit.Err(fit.PartialDependence(ctx, "kindb")),
	})
}

func TestAnInterruptedFitIsKept(t *testing.T) {
	defer check.Test(t)
	m := must(trees.Regression("y ~ .", cube(), trees.Options{Trees: 4, MaxDepth: 1, Sigma: 0.1, Sparsity: trees.GammaPrior(1, 0.2)}))
	fit, err := m.Fit(testkit.InterruptedAfter(t, 20000), mcmc.Options{Chains: 2, Draws: 1000000, Seed: 1})
	check.True("the fit comes with the error", errors.Is(err, context.Canceled) && fit != nil)
	check.Between("inclusion", fit.Inclusion("a"), 0.99, 1)
	check.Between("a prediction", must(must(fit.Predict(t.Context(), cube())).Numbers("mean"))[7], 0.3, 0.6)
	check.True("it has a surface", testkit.Err(fit.Surface(t.Context())) == nil)
}

func TestPartialDependenceRefusesEntangledColumns(t *testing.T) {
	fit := must(must(trees.Regression("y ~ glu + log(glu) + bmi", datasets.Pima(), trees.Options{Trees: 2})).Fit(t.Context(), mcmc.Options{Chains: 1, Warmup: 5, Draws: 5}))
	must(fit.PartialDependence(t.Context(), "bmi"))
	testkit.Refusals(t, map[string]error{"without log(glu)": testkit.Err(fit.PartialDependence(t.Context(), "glu"))})
}
