package linear_test

import (
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/ergodic/ergodic/samplers/check"
	"github.com/ergodic/ergodic/samplers/datasets"
	"github.com/ergodic/ergodic/samplers/diagnose"
	"github.com/ergodic/ergodic/samplers/frame"
	kit "github.com/ergodic/ergodic/samplers/internal/testkit"
	"github.com/ergodic/ergodic/samplers/linear"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/variate"
)

const intercept = "(Intercept)"

func eightRows() *frame.Frame {
	return kit.Must(frame.Parse("x,y\n-1.5,-1.1\n-1,-.2\n-.5,.1\n0,1.2\n.5,1.3\n1,5\n1.5,2.4\n2,3.1"))
}

func sixRows() *frame.Frame {
	return kit.Must(frame.Parse("a,b,y\n-1.25,-.75,-2.1\n-.75,-1,-.4\n-.25,.25,-.9\n.25,-.25,1.2\n.75,1,.6\n1.25,.75,2.9"))
}

// The wanted values in these tests come from quadrature.
func TestEveryScanOfEveryErrorLaw(t *testing.T) {
	own := linear.Mixture(func(square float64, rng *variate.Stream) float64 { return rng.Gamma(2.5, (4+square)/2) })
	for name, c := range map[string]struct {
		errors linear.Errors
		want   [5]float64
	}{
		"t":         {linear.StudentT(4), [5]float64{0.8895, 1.1607, 0.5330, 0.2752, 0.2365}},
		"own":       {own, [5]float64{0.8895, 1.1607, 0.5330, 0.2752, 0.2365}},
		"GH":        {linear.Hyperbolic(2), [5]float64{0.9321, 1.1799, 0.6034, 0.3080, 0.2724}},
		"skewed GH": {linear.Hyperbolic(2).Skewed(2), [5]float64{0.3751, 1.1584, 0.6575, 0.2392, 0.1734}},
		"skewed t":  {linear.StudentT(4).Skewed(-1.5), [5]float64{2.0159, 1.4478, 2.1041, 0.4157, 0.3931}},
	} {
		m := kit.Must(linear.Regression("y ~ x", eightRows(), linear.Options{Errors: c.errors, Residual: linear.InverseGamma(2, 1),
			Prior: linear.MultiNormal([]float64{0.5, -0.5}, mat.NewDiagDense(2, []float64{0.5, 0.5}))}))
		samplers := map[string]mcmc.Sampler{name + " deterministic": m.Augmented(), name + " hybrid": m.Hybrid(), name + " random": m.RandomScan()}
		if name == "t" {
			samplers["t default"], samplers["t double sandwich"], samplers["t by rejection"] = m, m.DoubleSandwich(), m.RejectionSandwich()
		}
		kit.Each(t, samplers, 30000, func(draws *mcmc.Draws) {
			check.Mean(draws, intercept, c.want[0])
			check.Mean(draws, "x", c.want[1])
			kit.Mapped(draws, "sigma", kit.Square, c.want[2])
			check.SD(draws, intercept, c.want[3])
			check.SD(draws, "x", c.want[4])
		})
		kit.NoAllocations(t, m, m.Hybrid())
	}
}

func TestLocationAndScale(t *testing.T) {
	m := kit.Must(linear.Regression("y ~ 1", eightRows(), linear.Options{Errors: linear.StudentT(4), Prior: linear.Flat()}))
	kit.Each(t, map[string]mcmc.Sampler{"default": m, "hybrid": m.Hybrid(), "double sandwich": m.DoubleSandwich(), "by rejection": m.RejectionSandwich(), "joint": m.Blocked()}, 40000, func(draws *mcmc.Draws) {
		check.Mean(draws, intercept, 1.3329)
		check.SD(draws, intercept, 0.8108)
		kit.Mapped(draws, "sigma", math.Log, 1.1438/2)
	})
}

// Where prior and data conflict, the sandwich moves must weigh the prior rightly.
func TestSandwichesUnderATightPrior(t *testing.T) {
	defer check.Test(t)
	m := kit.Must(linear.Regression("y ~ x", eightRows(), linear.Options{Errors: linear.StudentT(2), Prior: linear.Normal(0, 0.4), Residual: linear.InverseGamma(2, 1)}))
	q := kit.Must(linear.Quantile("y ~ x", eightRows(), 0.7, linear.QuantileOptions{Prior: linear.Normal(0.3, 0.4)}))
	for _, pair := range [][2]mcmc.Sampler{{m.DoubleSandwich(), m.Augmented()}, {q.Sandwich(), q.Augmented()}} {
		a, b := kit.Run(t, pair[0], 40000), kit.Must(mcmc.Sample(t.Context(), pair[1], mcmc.Options{Draws: 20000, Seed: 2}))
		for _, name := range a.Names() {
			check.SameMean(a, b, name)
		}
	}
}

// Under flat priors the posterior is least squares, here NIST's certified fit of Longley's data.
func TestNormalErrorsAndPrediction(t *testing.T) {
	m := kit.Must(linear.Regression("Employed ~ .", datasets.Longley(), linear.Options{Prior: linear.Flat()}))
	kit.Each(t, map[string]mcmc.Sampler{"default": m, "joint": m.Blocked()}, 20000, func(draws *mcmc.Draws) {
		check.Mean(draws, intercept, -3482.258635)
		check.Mean(draws, "Year", 1.829151465)
		check.SD(draws, "Year", 0.455478499*math.Sqrt(9./7))
		kit.Mapped(draws, "sigma", kit.Square, kit.Square(0.304854074)*9/7)
		first := func(observation bool, column string) float64 {
			return kit.Must(kit.Must(m.Predict(draws, datasets.Longley().Head(1), linear.PredictOptions{Observation: observation})).Numbers(column))[0]
		}
		check.Close("fitted", first(false, "mean"), 60.05566, 0.01)
		check.Relative("added variance", kit.Square(first(true, "sd"))-kit.Square(first(false, "sd")), kit.Square(0.304854074)*9/7, 0.05)
	})
}

func TestOriginsAndUnitsDoNotMatter(t *testing.T) {
	defer check.Test(t)
	for name, fit := range map[string]func(formula string) mcmc.Sampler{
		"t": func(f string) mcmc.Sampler {
			return kit.Must(linear.Regression(f, eightRows(), linear.Options{Errors: linear.StudentT(4)}))
		},
		"quantile": func(f string) mcmc.Sampler { return kit.Must(linear.Quantile(f, eightRows(), 0.3)) },
		"lasso":    func(f string) mcmc.Sampler { return kit.Must(linear.Lasso(f, eightRows())) },
	} {
		plain, far := kit.Run(t, fit("y ~ x"), 5000), kit.Run(t, fit("I(1e12 + 1000*y) ~ I(1e12 + x)"), 5000)
		check.Estimate(name, far.Mean(far.Names()[1])/1000, math.Sqrt2*plain.MCSE("x"), plain.Mean("x"))
	}
}

func TestOutlierWeights(t *testing.T) {
	defer check.Test(t)
	m := kit.Must(linear.Regression("y ~ x", eightRows(), linear.Options{Errors: linear.StudentT(4)}))
	for i, w := range kit.Must(kit.Must(m.Outliers(kit.Run(t, m, 1000))).Numbers("weight")) {
		check.True("only row 6 has a small weight", w < 0.4 == (i == 5))
	}
}

func quantileSamplers(m *linear.QuantileModel) map[string]mcmc.Sampler {
	return map[string]mcmc.Sampler{"default": m, "plain": m.Augmented(), "f1": m.Sandwich(), "f2": m.ConditionalSandwich(), "collapsed": m.Collapsed()}
}

func TestQuantile(t *testing.T) {
	m := kit.Must(linear.Quantile("y ~ a", sixRows(), 0.25, linear.QuantileOptions{Prior: linear.Normal(0, 10), Scale: linear.InverseGamma(2, 1)}))
	kit.Each(t, quantileSamplers(m), 30000, func(draws *mcmc.Draws) {
		check.Mean(draws, intercept, -0.4998)
		check.Mean(draws, "a", 1.6154)
		check.SD(draws, intercept, 0.4856)
		check.SD(draws, "a", 0.5937)
		check.Mean(draws, "sigma", 0.3848)
	})
	kit.NoAllocations(t, m, m.Sandwich())
	m = kit.Must(linear.Quantile("y ~ 1", kit.Must(frame.Parse("y\n-1.2\n.3\n.8\n1.1\n2.5\n4")), 0.25,
		linear.QuantileOptions{Prior: linear.Normal(0, 2), Scale: linear.InverseGamma(2, 1)}))
	kit.Each(t, quantileSamplers(m), 30000, func(draws *mcmc.Draws) {
		check.Mean(draws, intercept, 0.0392)
		check.Mean(draws, "sigma", 0.6105)
	})
}

// Table 2 of Pal, Khare and Hobert (2015).
func TestPatentAutocorrelations(t *testing.T) {
	defer check.Test(t)
	const formula = "log1p(patents) ~ log_rd + I(log_rd^2) + log(rds)"
	m := kit.Must(linear.Quantile(formula, datasets.Patents(), 0.5, linear.QuantileOptions{Prior: linear.Normal(0, 10), Scale: linear.InverseGamma(1, 1)}))
	design := kit.Must(datasets.Patents().Design(formula))
	x, y := design.X(), mat.NewVecDense(70, kit.Must(design.Y()))
	for name, want := range map[string][]float64{"plain": {0.528, 0.298, 0.175, 0.101, 0.064}, "f1": {0.504, 0.277, 0.156, 0.096, 0.058}, "f2": {0.519, 0.289, 0.159, 0.091, 0.043}} {
		var e mat.VecDense
		draws := kit.Must(kit.Run(t, quantileSamplers(m)[name], 25000).Derive("h", func(v []float64) float64 {
			e.MulVec(x, mat.NewVecDense(4, v[:4]))
			e.SubVec(y, &e)
			return mat.Dot(&e, &e) + v[4]
		}))
		check.AllClose(name, diagnose.Autocorrelation(draws.Chains("h"), 5)[1:], want, 0.035)
	}
}

func TestSeveralQuantiles(t *testing.T) {
	defer check.Test(t)
	fit := kit.Must(linear.Quantiles(t.Context(), "upo3 ~ sbtp", datasets.Ozone(), []float64{0.9, 0.1}, mcmc.Options{Seed: 1}))
	check.Converged(fit)
	y := kit.Must(datasets.Ozone().Numbers("upo3"))
	for k, curve := range kit.Must(fit.Curves(datasets.Ozone(), "sbtp")).Series {
		below := 0.0
		for i, line := range curve.Y {
			below += max(0, math.Copysign(1, line-y[i]))
		}
		check.Close("share below the line", below/330, fit.Levels[k], 0.02)
	}
	check.Less("the slope grows with the quantile", fit.Chart().Series[0].Upper[0], fit.Chart().Series[0].Lower[1])
}

func TestGuarantees(t *testing.T) {
	model := func(e linear.Errors, alpha float64) *linear.Model {
		return kit.Must(linear.Regression("y ~ x", eightRows(), linear.Options{Errors: e, Residual: linear.InverseGamma(alpha, 1)}))
	}
	skewed := linear.Hyperbolic(2).Skewed(6)
	for k, sampler := range []mcmc.Sampler{
		model(linear.StudentT(4), 1).Augmented(), model(linear.StudentT(0.01), 1).Augmented(),
		model(linear.StudentT(0.01), 1).Hybrid(), model(linear.StudentT(4), 1).RandomScan(),
		model(skewed, 2).Hybrid(), model(skewed, 1).Hybrid(),
		model(linear.Hyperbolic(2).Skewed(1), 2).Augmented(), model(skewed, 2).Augmented(),
	} {
		if text := strings.Join(sampler.(mcmc.Describer).Describe(), " "); strings.Contains(text, "is geometrically ergodic") != (k%2 == 0) {
			t.Errorf("case %d: %s", k, text)
		}
	}
}

func TestRefusals(t *testing.T) {
	data, tied := eightRows(), kit.Must(frame.Parse("y\n0\n0\n0\n0\n0\n0\n1"))
	m, other := kit.Must(linear.Regression("y ~ x", data)), kit.Must(linear.Quantile("y ~ x", data, 0.5))
	kit.Refusals(t, map[string]error{
		"no rows":                   kit.Err(linear.Regression("y ~ x", data.Head(0))),
		"only 1 row":                kit.Err(linear.Regression("y ~ x", data.Head(1))),
		"fit the response exactly":  kit.Err(linear.Quantile("I(2*x + 1) ~ x", data, 0.5)),
		"(rows: 2, coefficients: 3": kit.Err(linear.Regression("y ~ a + b", sixRows().Head(2), linear.Options{Prior: linear.Normal(0, 1)})),
		"is constant: it is always": kit.Err(linear.Regression("y ~ I(0*x + 3)", data)),
		"response is constant":      kit.Err(linear.Lasso("I(0*y) ~ x", data)),
		"6 of the 7":                kit.Err(linear.Regression("y ~ 1", tied, linear.Options{Errors: linear.StudentT(4)})),
		"StudentT(0)":               kit.Err(linear.Regression("y ~ x", data, linear.Options{Errors: linear.StudentT(0)})),
		"Hyperbolic(0.5)":           kit.Err(linear.Regression("y ~ x", data, linear.Options{Errors: linear.Hyperbolic(0.5)})),
		"Known(0)":                  kit.Err(linear.Regression("y ~ x", data, linear.Options{Residual: linear.Known(0)})),
		"deviation is NaN":          kit.Err(linear.Regression("y ~ x", data, linear.Options{Prior: linear.Normal(0, math.NaN())})),
		"quantile is 50":            kit.Err(linear.Quantile("y ~ x", data, 50)),
		"Lambda is -1":              kit.Err(linear.Lasso("y ~ x", data, linear.PenaltyOptions{Lambda: -1})),
		"no option Ridge":           kit.Err(linear.Lasso("y ~ x", data, linear.PenaltyOptions{Ridge: 1})),
		"rename it":                 kit.Err(linear.Regression("y ~ sigma", kit.Must(data.Rename("x", "sigma")))),
		"package mixed":             kit.Err(linear.Regression("y ~ (1 | x)", data)),
		"symmetric t":               kit.RunErr(t, m.DoubleSandwich()),
		"were rejected":             kit.RunErr(t, kit.Must(linear.Regression("y ~ x", eightRows(), linear.Options{Errors: linear.StudentT(4), Prior: linear.Normal(0, 1e-4)})).RejectionSandwich()),
		"linear.Flat()":             kit.RunErr(t, m.Blocked()),
		"model is empty":            kit.RunErr(t, new(linear.Model)),
		"another model":             kit.Err(m.Predict(kit.Run(t, other, 10), data)),
	})
}
