package varsel_test

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/interp"
	"gonum.org/v1/gonum/stat"

	"github.com/ergodic/ergodic/samplers/check"
	"github.com/ergodic/ergodic/samplers/frame"
	"github.com/ergodic/ergodic/samplers/internal/testkit"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/variate"
	"github.com/ergodic/ergodic/samplers/varsel"
)

var twelve = [][]float64{{1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12}, {5, 9, 2, 12, 7, 1, 10, 4, 8, 11, 3, 6}, {0.1, 0.5, 0.2, 1.1, 0.9, 0.6, 1.9, 1.5, 2.4, 2.6, 1.7, 1.4}}

func twelveRows() *frame.Frame {
	return must(frame.New(frame.Numbers("a", twelve[0]), frame.Numbers("b", twelve[1]), frame.Numbers("y", twelve[2])))
}

func fitTwelve(t *testing.T, formula string, o varsel.AdditiveOptions) *varsel.AdditiveFit {
	return must(must(varsel.Additive(formula, twelveRows(), o)).Fit(t.Context(), mcmc.Options{Chains: 2, Draws: 15000, Thin: 4, Seed: 1}))
}

// The expected values are from all 64 models, with quadrature in g.
func TestAdditiveAgainstEnumeration(t *testing.T) {
	defer check.Test(t)
	for joint, want := range map[bool][]float64{
		false: {0.9970, 0.9818, 0.3273, 0.9284, 0.6909, 0.4128, 0.7810, 0.7474, 2.3999, 1.4342},
		true:  {0.9968, 0.9816, 0.3197, 0.9234, 0.6780, 0.3965, 0.7752, 0.7339, 2.3481, 1.4492},
	} {
		fit := fitTwelve(t, "y ~ a + b", varsel.AdditiveOptions{Basis: varsel.TruncatedBasis, Knots: 3, JointPrior: joint})
		top := must(fit.Select(t.Context())).Maximum
		for j, name := range []string{"a", "b"} {
			p, se, _ := fit.Knots(name)
			for k := range 3 {
				check.Estimate("inclusion", p[k], se[k], want[3*j+k])
			}
			check.Estimate("w", top.H[j], top.MCSE[j], want[6+j])
		}
		c := must(must(fit.Surface(t.Context())).Likelihood(t.Context(), []float64{want[6], 0.5}, []float64{want[7], 0.5}))
		check.Estimate("the peak", c.Values[0], c.MCSE[0], want[8])
		check.Estimate("the middle", c.Values[3], c.MCSE[3], want[9])
	}
}

// With one linear column, the Bayes factor and the slope have closed forms.
func TestAdditiveWithOneColumn(t *testing.T) {
	defer check.Test(t)
	r2 := math.Pow(stat.Correlation(twelve[1], twelve[2], nil), 2)
	factor := func(g float64) float64 { return math.Pow(1+g, 5) / math.Pow(1+g*(1-r2), 5.5) }
	fit := fitTwelve(t, "y ~ b", varsel.AdditiveOptions{Basis: varsel.LinearBasis, G: 100, W: 0.5})
	p, se, _ := fit.Knots("b")
	check.Estimate("inclusion", p[0], se[0], factor(100)/(1+factor(100)))
	_, slope := stat.LinearRegression(twelve[1], twelve[2], nil, false)
	line, fitted := must(fit.Curve("b")).Series[0], must(must(fit.Predict(twelveRows())).Numbers("mean"))
	check.Relative("slope", (line.Y[100]-line.Y[0])/11, p[0]*slope*100/101, 0.03)
	check.Close("prediction", fitted[3], stat.Mean(twelve[2], nil)+line.Y[100], 0.01)

	s := must(fitTwelve(t, "y ~ b", varsel.AdditiveOptions{Basis: varsel.LinearBasis, ChooseG: true}).Surface(t.Context()))
	c := must(s.BayesFactors(t.Context(), []float64{0, 1}, []float64{0.3, 1}, []float64{0.5, 3, 50}))
	for k, h := range c.Points {
		check.Estimate("Bayes factor over w and g", c.Values[k], c.MCSE[k], 1-h[0]+h[0]*factor(h[1]))
	}
}

// A surface over g must agree with runs at a fixed g, which never diagonalise the blocks.
func TestAdditiveChoosesG(t *testing.T) {
	defer check.Test(t)
	o := varsel.AdditiveOptions{Basis: varsel.TruncatedBasis, Knots: 3, ChooseG: true}
	free := fitTwelve(t, "y ~ a + b", o)
	o.ChooseG, o.G, o.W = false, 60, 0.4
	fixed := fitTwelve(t, "y ~ a + b", o).Draws()
	c := must(must(free.Surface(t.Context())).Sensitivity(t.Context(), func(x []float64) float64 { return x[1] }, []float64{0.4}, []float64{0.4}, []float64{60}))
	check.Estimate("size", c.Values[0], math.Hypot(c.MCSE[0], fixed.MCSE("size[b]")), fixed.Mean("size[b]"))
	top := must(free.Select(t.Context())).Maximum
	check.True("g has a peak", !top.Boundary[2] && top.MCSE[2] < top.Value("g")/10)
}

func withPermuted(data *frame.Frame, names []string, copies int, seed uint64) *frame.Frame {
	rng := variate.New(seed, 0)
	for k := range copies {
		shuffled := must(data.Rows(rng.Perm(data.Len())...))
		for _, name := range names {
			data = must(data.With(frame.Numbers(fmt.Sprint(name, k+1), must(shuffled.Numbers(name)))))
		}
	}
	return data
}

// Doss and Linero (2021), Figures 1 to 3. The effects of the day are those of R's mgcv.
func TestRagweed(t *testing.T) {
	folder := os.Getenv("ERGODIC_PAPER_DATA")
	if folder == "" {
		t.Skip("ERGODIC_PAPER_DATA is not set")
	}
	defer check.Test(t)
	numeric := []string{"day_in_seas", "temperature", "wind_speed"}
	data, options := must(must(frame.Read(filepath.Join(folder, "ragweed.csv"))).Drop("year")), mcmc.Options{Chains: 1, Draws: 5000, Seed: 1}
	line := must(must(must(varsel.Additive("sqrt(ragweed) ~ .", data)).Fit(t.Context(), options)).Curve(numeric[0])).Series[0]
	var effect interp.PiecewiseLinear
	check.True("fit", effect.Fit(line.X, line.Y) == nil)
	for day, want := range map[float64]float64{1: -3.50, 10: 0.41, 25: 6.73, 40: 1.33, 60: -2.66} {
		check.Close(fmt.Sprint("day ", day), effect.Predict(day), want, 0.7)
	}
	choice := must(must(must(varsel.Additive("sqrt(ragweed) ~ .", withPermuted(data, numeric, 2, 1))).Fit(t.Context(), options)).Select(t.Context()))
	t.Log(choice)
	check.True("four real predictors, and at most one false", slices.Equal(choice.Kept[:4], []string{numeric[0], numeric[1], "rain", numeric[2]}) && len(choice.Kept) <= 5)
	for j, want := range [][2]float64{{0.11, 0.02}, {0.023, 0.01}, {1, 0}, {0.04, 0.02}} {
		check.Close(choice.Maximum.Names[j], choice.Maximum.H[j], want[0], want[1])
	}
}

func TestAdditiveDropsNoiseAndRefuses(t *testing.T) {
	defer check.Test(t)
	rng, x, y := variate.New(1, 0), floats.Span(make([]float64, 200), 1e12, 1e12+6), make([]float64, 200)
	for i := range y {
		y[i] = 1e12 + math.Sin(x[i]-1e12) + 0.2*rng.Normal()
	}
	data := withPermuted(must(frame.New(frame.Numbers("y", y), frame.Numbers("x", x), frame.Numbers("same", make([]float64, 200)))), []string{"x"}, 1, 2)
	fit := must(must(varsel.Additive("y ~ .", data, varsel.AdditiveOptions{Knots: 20})).Fit(t.Context(), mcmc.Options{Chains: 2, Seed: 1}))
	choice, line := must(fit.Select(t.Context())), must(fit.Curve("x")).Series[0]
	check.True("only x is kept", slices.Equal(choice.Kept, []string{"x"}) && choice.Maximum.H[1] == 0)
	check.Close("the sine's peak", line.Y[26], 1, 0.12)
	additive := func(formula string, rows int, o varsel.AdditiveOptions) error {
		return testkit.Err(varsel.Additive(formula, data.Head(rows), o))
	}
	testkit.Refusals(t, map[string]error{
		"3 rows or more":   additive("y ~ x", 1, varsel.AdditiveOptions{}),
		"give 0 columns":   additive("y ~ same", 9, varsel.AdditiveOptions{}),
		"its intercept":    additive("y ~ x - 1", 9, varsel.AdditiveOptions{}),
		"Knots is -1":      additive("y ~ x", 9, varsel.AdditiveOptions{Knots: -1}),
		"G is NaN":         additive("y ~ x", 9, varsel.AdditiveOptions{G: math.NaN()}),
		"W is 1":           additive("y ~ x", 9, varsel.AdditiveOptions{W: 1}),
		`no predictor "z"`: testkit.Err(fit.Curve("z")),
		`no w for "z"`:     testkit.Err(fit.Surface(t.Context(), "z")),
		"model is empty":   testkit.Err(new(varsel.AdditiveModel).Fit(t.Context(), mcmc.Options{})),
	})
	// Four rows leave most sets of the 100 columns collinear.
	few := must(must(varsel.Additive("y ~ a + b", twelveRows().Head(4))).Fit(t.Context(), mcmc.Options{Chains: 1, Draws: 200}))
	check.Less("columns of one predictor", floats.Max(few.Draws().Values("size[a]")), 4)
}

func TestAnInterruptedAdditiveFitIsKept(t *testing.T) {
	defer check.Test(t)
	m := must(varsel.Additive("y ~ a + b", twelveRows(), varsel.AdditiveOptions{Basis: varsel.TruncatedBasis, Knots: 3}))
	fit, err := m.Fit(testkit.InterruptedAfter(t, 40000), mcmc.Options{Chains: 2, Draws: 200000, Seed: 1})
	check.True("the fit comes with the error", err != nil && fit != nil)
	p, _, _ := fit.Knots("b")
	check.Close("its splines are those of its draws", floats.Sum(p), fit.Draws().Mean("size[b]"), 1e-9)
}
