package predict_test

import (
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/ergodic/ergodic/samplers/check"
	"github.com/ergodic/ergodic/samplers/evidence"
	"github.com/ergodic/ergodic/samplers/frame"
	"github.com/ergodic/ergodic/samplers/glm"
	"github.com/ergodic/ergodic/samplers/internal/testkit"
	"github.com/ergodic/ergodic/samplers/linear"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/meta"
	"github.com/ergodic/ergodic/samplers/mixed"
	"github.com/ergodic/ergodic/samplers/predict"
	"github.com/ergodic/ergodic/samplers/sparse"
	"github.com/ergodic/ergodic/samplers/spatial"
	"github.com/ergodic/ergodic/samplers/trees"
	"github.com/ergodic/ergodic/samplers/variate"
	"github.com/ergodic/ergodic/samplers/varsel"
)

type model interface {
	mcmc.Sampler
	mcmc.Predictive
	evidence.Predictor
}

// simulated has responses of every kind that rise with x, far from 0 and from unit scale.
func simulated() *frame.Frame {
	rng, text := variate.New(1, 0), "region,g,x,z,y,yes,count,k,n,se,o\n"
	for i := range 40 {
		x, o := 10+2*rng.Normal(), rng.Float64()
		p := 1 / (1 + math.Exp(10-x))
		text += fmt.Sprintf("r%d,g%d,%g,%g,%g,%g,%g,%g,%d,3,%g\n", i, i%5, x, rng.Normal(), 5*x+9*o+4*rng.Normal(),
			rng.Bernoulli(p), rng.Poisson(math.Exp(x/4+o-1+rng.Normal()/3)), rng.Binomial(3+i%4, p), 3+i%4, o)
	}
	return testkit.Must(frame.Parse(text))
}

func everyModel(data *frame.Frame) map[string]model {
	regions := testkit.Must(data.Text("region"))
	edges := testkit.Must(frame.New(frame.Text("from", regions[1:]), frame.Text("to", regions[:39])))
	line := testkit.Must(sparse.Linear("y ~ x + z + offset(9 * o)", data))
	nodes := testkit.Must(frame.Parse("node,group\na,1\nb,1\nc,1\nd,2\ne,2\nf,2"))
	links := testkit.Must(frame.Parse("from,to\na,b\nb,c\nd,e\nd,f\nc,d"))
	return map[string]model{
		"logit":      testkit.Must(glm.Binary("yes ~ x", data)),
		"binomial":   testkit.Must(glm.Binomial("k ~ x", "n", data, glm.Options{Link: glm.Robit(4)})),
		"poisson":    testkit.Must(glm.Poisson("count ~ x + offset(o)", data)),
		"log-normal": testkit.Must(glm.PoissonLogNormal("count ~ x + offset(o)", data)),
		"network":    testkit.Must(glm.Network(nodes, links, glm.NetworkOptions{Factors: 1})),
		"t":          testkit.Must(linear.Regression("y ~ x", data, linear.Options{Errors: linear.StudentT(5)})),
		"lasso":      testkit.Must(linear.Lasso("y ~ x + z", data)),
		"quantile":   testkit.Must(linear.Quantile("y ~ x", data, 0.3)),
		"mixed":      testkit.Must(mixed.Linear("y ~ x + offset(9 * o) + (1 | g)", data)),
		"one-way":    testkit.Must(mixed.OneWay("y ~ offset(5 * x) + (1 | g)", data)),
		"probit":     testkit.Must(mixed.Probit("yes ~ x + (1 | g)", data)),
		"meta": testkit.Must(meta.RandomEffects(testkit.Must(meta.Effects(data, "y", "se")),
			meta.Options{Prior: meta.Prior{Variance: 1e4, HalfNormal: 20}})),
		"selection":        testkit.Must(varsel.Linear("y ~ x + z + offset(9 * o)", data)),
		"probit selection": testkit.Must(varsel.Probit("yes ~ x + z", data)),
		"additive":         testkit.Must(varsel.Additive("y ~ x", data)),
		"spike and slab":   testkit.Must(sparse.SpikeSlab(line)),
		"point mass":       testkit.Must(sparse.PointMass(line)),
		"soft threshold":   testkit.Must(sparse.SoftThreshold(testkit.Must(sparse.Logistic("yes ~ x + z", data)))),
		"trees":            testkit.Must(trees.Regression("y ~ x + g", data, trees.Options{Trees: 10})),
		"probit trees":     testkit.Must(trees.Regression("yes ~ x", data, trees.Options{Trees: 10, Probit: true})),
		"areal": testkit.Must(spatial.Areal("count ~ x + offset(o)", data,
			testkit.Must(spatial.EdgeList(edges)))),
	}
}

func TestEveryModelConforms(t *testing.T) {
	data := simulated()
	for name, m := range everyModel(data) {
		t.Run(name, func(t *testing.T) {
			defer check.Test(t)
			ctx, path := t.Context(), filepath.Join(t.TempDir(), "fit")
			draws := testkit.Must(mcmc.Sample(ctx, m, mcmc.Options{Chains: 2, Warmup: 300, Draws: 200, Seed: 1}))
			if err := draws.Save(path); err != nil {
				t.Fatal(err)
			}
			loaded := testkit.Must(mcmc.Load(path))
			if err := loaded.WriteZarr(path+".zarr", m); err != nil {
				t.Error(err)
			}
			copies := testkit.Must(predict.Replicates(ctx, m, draws, nil)).Matrix()
			check.True("loaded draws", mat.Equal(copies, testkit.Must(predict.Replicates(ctx, m, loaded, nil)).Matrix()))
			check.True("reshaped draws", testkit.Must(predict.Expected(ctx, m, loaded.Slice(0, 50).Thin(2), nil)).Len() == 25)
			expected := testkit.Must(predict.Expected(ctx, m, loaded, nil))
			check.True("the chains are kept", expected.NumChains() == 2 && expected.Len() == 200)
			p := testkit.Must(m.Predictions(loaded, mcmc.Request{}))
			check.True("LOO", len(testkit.Must(evidence.LOO(m, loaded)).Pointwise) == len(p.Rows))
			logDensity := testkit.Must(p.Matrix(ctx, mcmc.LogDensity, 0))
			check.True("one likelihood", mat.EqualApprox(logDensity, testkit.Must(m.LogLikelihood(draws)), 1e-9))
			checkFit(p.Observed, expected.Matrix(), copies, name == "quantile")
			if len(p.Inputs) > 0 {
				checkNewRows(t, m, loaded, data, expected.Matrix())
			}
		})
	}
}

// checkFit sets the means against the data, and the replicates against the means.
func checkFit(y []float64, expected, copies *mat.Dense, isQuantile bool) {
	var fitted []float64
	for i := range y {
		fitted = append(fitted, stat.Mean(mat.Col(nil, i, expected), nil))
	}
	spread := math.Sqrt(float64(len(y))) * stat.StdDev(y, nil)
	check.Between("the residuals, against the spread", floats.Distance(y, fitted, 2)/spread, 0, 0.95)
	gaps, centre := floats.SubTo(slices.Clone(copies.RawMatrix().Data), copies.RawMatrix().Data,
		expected.RawMatrix().Data), 0.0
	if isQuantile {
		for k, gap := range gaps {
			gaps[k] = math.Copysign(1, gap)
		}
		centre = 0.7 - 0.3
	}
	mean, sd := stat.MeanStdDev(gaps, nil)
	check.Estimate("the replicates' centre", mean, sd/math.Sqrt(float64(len(gaps))), centre)
}

// checkNewRows also shows that the density is that of the replicates, by its mass below the row's expected value.
func checkNewRows(t *testing.T, m model, draws *mcmc.Draws, data *frame.Frame, fitted *mat.Dense) {
	ctx := t.Context()
	summary := testkit.Must(predict.Summary(ctx, m, draws, testkit.Must(data.Rows(7, 3))))
	centre := stat.Mean(mat.Col(nil, 3, fitted), nil)
	check.Close("a fitted row as new", testkit.Must(summary.Numbers("mean"))[1], centre, 1e-9)

	draws = draws.Slice(0, 10)
	const rows = 600
	request := mcmc.Request{Data: testkit.Must(data.Rows(slices.Repeat([]int{3}, rows)...))}
	copies := testkit.Must(predict.Replicates(ctx, m, draws, request.Data)).Matrix().RawMatrix().Data
	cut, step := centre, 0.25
	at := func(i int) float64 { return cut - step*(float64(i)+0.5) }
	if copies[0] == math.Floor(copies[0]) {
		cut, step = math.Floor(centre), 1
		at = func(i int) float64 { return max(cut-float64(i), 0) }
	}
	for i := range rows {
		request.Observed = append(request.Observed, at(i))
	}
	mass := 0.0
	err := testkit.Must(m.Predictions(draws, request)).Each(ctx, mcmc.LogDensity, 0, func(i int, values []float64) {
		if i == 0 || at(i) != at(i-1) {
			mass += step * math.Exp(floats.LogSumExp(values)) / float64(len(values))
		}
	})
	check.True("a log density", err == nil)
	below, n := floats.Count(func(y float64) bool { return y <= cut }, copies), float64(len(copies))
	check.Estimate("the share below", float64(below)/n, math.Sqrt(mass*(1-mass)/n), mass)
}
