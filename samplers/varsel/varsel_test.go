package varsel_test

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/ergodic/ergodic/samplers/check"
	"github.com/ergodic/ergodic/samplers/datasets"
	"github.com/ergodic/ergodic/samplers/frame"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/variate"
	"github.com/ergodic/ergodic/samplers/varsel"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func ozone(o varsel.Options) *varsel.Model {
	return must(varsel.Linear("upo3 ~ vdht + wdsp + hmdt + sbtp + ibht + dgpg + ibtp + vsty", datasets.Ozone(), o))
}

func agrees(t *testing.T, s mcmc.Sampler, want []float64, slack float64) {
	t.Helper()
	defer check.Test(t)
	r := must(varsel.Fit(t.Context(), s, mcmc.Options{Chains: 1, Draws: 2000, Thin: 20, Seed: 1}))
	for j, p := range want {
		check.Close(r.String()+r.Names()[j], r.Inclusions()[j], p, 4*r.InclusionMCSEs()[j]+slack)
	}
}

// The references are from enumeration in R.
func TestEnumerate(t *testing.T) {
	defer check.Test(t)
	r := must(ozone(varsel.Options{}).Enumerate(t.Context()))
	check.AllClose("inclusion", r.Inclusions(), []float64{0.21250, 0.06482, 0.99988, 1, 0.79193, 0.08795, 0.58818, 0.20774}, 1e-5)
	check.Close("variance", r.NoiseVariance(), 20.392, 1e-3)
	check.Close("top", r.Top(1)[0].Probability, 0.24698, 1e-5)
	check.Close("Bayes factor", math.Log(r.Probability(r.Names()...)/r.Probability()), 172.4523, 1e-4)
	check.Close("coefficient", r.Mean("sbtp")*stat.PopStdDev(must(datasets.Ozone().Numbers("sbtp")), nil), 4.0728, 1e-4)
	for i, want := range [][]float64{{0.1020, 0.0594, 0.9999, 1, 0.8532, 0.0624, 0.3052, 0.1868},
		{0.1141, 0.0674, 0.9999, 1, 0.8518, 0.0699, 0.3202, 0.2026}, {0.1027, 0.0597, 0.9999, 1, 0.8555, 0.0625, 0.3058, 0.1898}} {
		m := ozone(varsel.Options{Prior: []varsel.Prior{varsel.GPrior(0), varsel.ZellnerSiow(), varsel.BIC()}[i]})
		exact, all := must(m.Enumerate(t.Context())), must(m.WithoutReplacement(t.Context(), 256, 1))
		check.AllClose("inclusion", exact.Inclusions(), want, 1e-4)
		check.AllClose("means", all.Means(), exact.Means(), 1e-9)
		agrees(t, m.RandomSwap(), want, 2e-4)
	}
}

func TestSamplersAgreeWithEnumeration(t *testing.T) {
	defer check.Test(t)
	const formula = "Employed ~ GNP.deflator + GNP + Unemployed + Armed.Forces + Population + Year"
	for i, o := range []varsel.Options{{}, {InclusionOf: map[string]float64{"GNP": 0.2}, Always: []string{"Unemployed"}}, {BetaBinomial: [2]float64{1, 3}}} {
		m := must(varsel.Linear(formula, datasets.Longley(), o))
		want := must(m.Enumerate(t.Context())).Inclusions()
		if i == 0 {
			check.AllClose("inclusion", want, []float64{0.73016, 0.85550, 0.76289, 0.28737, 0.68761, 0.78075}, 1e-5)
		}
		samplers := []mcmc.Sampler{m, m.Collapsed(), m.RandomSwap(), m.Augmented(), m.Augmented(varsel.AugmentedOptions{SymmetricRoot: true}), m.Sandwich()}
		for move := varsel.Flip; move <= varsel.HaarFlip; move++ {
			samplers = append(samplers, m.Sandwich(varsel.SandwichOptions{Move: move, Sets: [][]string{{"GNP.deflator", "GNP"}, {"Population", "Year"}}}))
		}
		for _, s := range samplers {
			agrees(t, s, want, 1e-9)
		}
	}
}

func TestCauchyAndProbit(t *testing.T) {
	agrees(t, must(varsel.Linear("upo3 ~ wdsp + hmdt + sbtp", datasets.Ozone().Head(40), varsel.Options{Prior: varsel.Cauchy()})), []float64{0.328, 0.727, 0.996}, 5e-4)
	agrees(t, must(varsel.Probit("y ~ .", datasets.Pima())), []float64{0.9465, 1, 0.0750, 0.0990, 0.9975, 0.9683, 0.3903}, 1e-3)
}

func TestResult(t *testing.T) {
	defer check.Test(t)
	m := ozone(varsel.Options{})
	exact, r := must(m.Enumerate(t.Context())), must(varsel.Fit(t.Context(), m.Augmented(), mcmc.Options{Draws: 5000}))
	mass := must(r.Unvisited(exact))
	check.Close("unvisited", mass.Split, mass.Exact, mass.Exact/2)
	check.Close("any", r.AnyOf("ibht", "ibtp"), exact.AnyOf("ibht", "ibtp"), 0.01)
	check.AllClose("renormalised", must(r.Using(varsel.Renormalized)).Inclusions(), exact.Inclusions(), 2*mass.Exact+1e-9)
	check.True("median", slices.Equal(r.Median(), []string{"hmdt", "sbtp", "ibht", "ibtp"}))
	y := must(datasets.Ozone().Numbers("upo3"))
	band := must(exact.Predict(datasets.Ozone(), varsel.PredictOptions{Observation: true}))
	lower, upper, covered := must(band.Numbers("lower")), must(band.Numbers("upper")), 0.0
	for i, v := range y {
		if lower[i] < v && v < upper[i] {
			covered += 1 / float64(len(y))
		}
	}
	check.Estimate("coverage", covered, math.Sqrt(0.95*0.05/330), 0.95)
	lasso := must(varsel.Lasso(t.Context(), "upo3 ~ . - day", datasets.Ozone()))
	check.Less("the lasso's fit is near the average's", 0.995, stat.Correlation(must(must(lasso.Predict(datasets.Ozone())).Numbers("mean")), must(band.Numbers("mean")), nil))
}

func TestBadInput(t *testing.T) {
	failure := func(_ any, err error) error { return err }
	data := must(frame.Parse("y,a,b\n1,2,5\n2,3,5\n4,1,5\n3,7,5\n"))
	for want, err := range map[string]error{
		`"b" is constant`: failure(varsel.Linear("y ~ .", data)),
		"at least 3":      failure(varsel.Linear("y ~ a", data.Head(1))),
		`no term "c"`:     failure(varsel.Linear("y ~ a", data, varsel.Options{Always: []string{"c"}})),
		"precision":       failure(varsel.Linear("y ~ a", data, varsel.Options{Prior: varsel.Ridge(-1)})),
		"MaxOrbit":        failure(varsel.Fit(t.Context(), ozone(varsel.Options{}).Sandwich(varsel.SandwichOptions{Move: varsel.HaarFlip, MaxOrbit: 2}), mcmc.Options{})),
	} {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

// Ghosh and Tan (2015), Table 7, at a fifth of its length.
func TestBiscuit(t *testing.T) {
	folder := os.Getenv("ERGODIC_PAPER_DATA")
	if folder == "" {
		t.Skip("ERGODIC_PAPER_DATA is not set")
	}
	defer check.Test(t)
	m := must(varsel.Linear("water ~ . - sample - fat - sucrose - dry_flour", must(frame.Read(filepath.Join(folder, "biscuit.csv"))), varsel.Options{Start: varsel.FullStart}))
	moved, run := slices.Concat(must(m.Groups(0.9999))...), mcmc.Options{Chains: 1, Draws: 1000, Thin: 200, Seed: 1}
	check.Close("terms moved", float64(len(moved)), 11, 0)
	reference := must(varsel.Fit(t.Context(), m.Augmented(), run))
	for move, want := range []float64{varsel.Flip: 25.3, varsel.Permute: 7.6, varsel.Swap: 5.3} {
		rival := must(varsel.Fit(t.Context(), m.Sandwich(varsel.SandwichOptions{Move: varsel.Move(move), Threshold: 0.9999, Union: true}), run))
		gain := stat.Mean(must(must(varsel.Compare(reference, rival, moved...)).Numbers("efficiency")), nil)
		t.Logf("%v: %.1f", varsel.Move(move), gain)
		check.Relative("efficiency", gain, want, 0.25)
	}
}

func noise(n, p int) *varsel.Model {
	rng := variate.New(1, 0)
	var columns []frame.Column
	for j := range p + 1 {
		values := make([]float64, n)
		for i := range values {
			values[i] = rng.Normal()
		}
		columns = append(columns, frame.Numbers(fmt.Sprint("x", j), values))
	}
	// A precision in step with the rows keeps the models' size the same.
	return must(varsel.Linear("x0 ~ .", must(frame.New(columns...)), varsel.Options{Prior: varsel.Ridge(float64(n) / 10)}))
}

func BenchmarkEnumerate(b *testing.B) {
	for _, p := range []int{16, 20} {
		b.Run(fmt.Sprint("p=", p), func(b *testing.B) {
			m := noise(200, p)
			b.ReportAllocs()
			for b.Loop() {
				must(m.Enumerate(b.Context()))
			}
		})
	}
}

func BenchmarkAugmentedStep(b *testing.B) {
	for _, n := range []int{200, 20000} {
		b.Run(fmt.Sprint("n=", n), func(b *testing.B) {
			chain := must(noise(n, 50).Augmented().NewChain(variate.New(1, 0)))
			for b.Loop() {
				chain.Step()
			}
		})
	}
}

func TestIntervalsPanicAtAPercentage(t *testing.T) {
	defer func() {
		if text := fmt.Sprint(recover()); !strings.Contains(text, "the probability is 95") {
			t.Errorf("recovered %s", text)
		}
	}()
	must(ozone(varsel.Options{}).Enumerate(t.Context())).Intervals(95)
}
