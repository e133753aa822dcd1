package varsel_test

import (
	"math"
	"os"
	"slices"
	"testing"

	"github.com/ergodic/ergodic/samplers/check"
	"github.com/ergodic/ergodic/samplers/datasets"
	"github.com/ergodic/ergodic/samplers/frame"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/varsel"
)

// With one term, the horseshoe is an average of normal priors over s = τl, of density ∝ log s / (s² - 1).
func TestHorseshoe(t *testing.T) {
	defer check.Test(t)
	data := datasets.Ozone().Head(20)
	var total, mean float64
	for u := -11.875; u < 9; u += 0.25 {
		r := must(must(varsel.Linear("upo3 ~ hmdt", data, varsel.Options{Prior: varsel.Ridge(math.Exp(-2 * u))})).Enumerate(t.Context()))
		w := u / math.Sinh(u) * r.Probability("hmdt") / r.Probability()
		total, mean = total+w, mean+w*r.Mean("hmdt")/r.Inclusion("hmdt")
	}
	check.Mean(must(mcmc.Sample(t.Context(), must(varsel.Linear("upo3 ~ hmdt", data)).Horseshoe(), mcmc.Options{Draws: 10000})), "hmdt", mean/total)
}

// The counts of errors are those of R's glm. Ghosh and Clyde (2011, §7) report 66 and 67.
func TestBestSubsets(t *testing.T) {
	defer check.Test(t)
	test := must(datasets.Pima().Filter(func(r frame.Row) bool { return r.Index() >= 200 }))
	aic, bic, err := must(varsel.Probit("y ~ .", datasets.Pima().Head(200))).BestSubsets(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	y := must(test.Numbers("y"))
	for want, fit := range map[float64]*varsel.Estimate{66: aic, 69: bic} {
		wrong := 0.0
		for i, p := range must(must(fit.Predict(test)).Numbers("mean")) {
			wrong += math.Abs(math.Round(p) - y[i])
		}
		check.Close("test errors", wrong, want, 0)
	}
}

func TestUnitsChangeNothing(t *testing.T) {
	defer check.Test(t)
	far := must(datasets.Ozone().Derive("ibtp", func(r frame.Row) float64 { return 1e12 + r.Number("ibtp") }))
	fit := func(data *frame.Frame) []float64 {
		r := must(must(varsel.Linear("upo3 ~ . - day", data)).Enumerate(t.Context()))
		return slices.Concat(r.Inclusions(), r.Means())
	}
	check.AllClose("estimates", fit(far), fit(datasets.Ozone()), 1e-8)
}

func TestPimaAtFullLength(t *testing.T) {
	if os.Getenv("ERGODIC_PAPER_DATA") == "" {
		t.Skip("the paper's full runs are made only if ERGODIC_PAPER_DATA is set")
	}
	defer check.Test(t)
	r := must(varsel.Fit(t.Context(), must(varsel.Probit("y ~ .", datasets.Pima())).Augmented(), mcmc.Options{Chains: 10, Warmup: 5000, Draws: 3000, Thin: 100, Seed: 1}))
	t.Logf("%.4f", r.Inclusions())
	check.AllClose("inclusion", r.Inclusions(), []float64{0.947, 1, 0.075, 0.099, 0.997, 0.969, 0.389}, 0.01)
}
