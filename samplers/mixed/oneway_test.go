package mixed_test

import (
	"math"
	"os"
	"path/filepath"
	"testing"

	"github.com/ergodic/ergodic/samplers/check"
	"github.com/ergodic/ergodic/samplers/datasets"
	"github.com/ergodic/ergodic/samplers/diagnose"
	"github.com/ergodic/ergodic/samplers/exact"
	"github.com/ergodic/ergodic/samplers/frame"
	"github.com/ergodic/ergodic/samplers/internal/testkit"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/mixed"
)

// assertOneWay takes the mean and standard deviation of λθ, λe and μ, and the mean of the first θ.
func assertOneWay(t *testing.T, m *mixed.OneWayModel, want [3][2]float64, first float64) {
	assert := func(d *mcmc.Draws) {
		for k, f := range []func([]float64) float64{
			func(x []float64) float64 { return 1 / (x[2] * x[2]) }, func(x []float64) float64 { return 1 / (x[1] * x[1]) }, func(x []float64) float64 { return x[0] },
		} {
			derived := testkit.Must(d.Derive("f", f))
			check.Mean(derived, "f", want[k][0])
			check.SD(derived, "f", want[k][1])
		}
		check.Mean(testkit.Must(d.Derive("f", func(x []float64) float64 { return x[0] + x[5] })), "f", first)
	}
	testkit.Each(t, map[string]mcmc.Sampler{"default": m, "Gibbs": m.Blocked()}, 10000, assert)
	envelope, rate, err := m.Envelope(nil)
	r := testkit.Must(exact.Rejection(t.Context(), envelope, exact.Options{Draws: 20000}))
	assert(r.Draws)
	check.True("the bound holds", err == nil && len(r.Violations) == 0)
	check.Estimate("acceptance", r.Acceptance, rate*math.Sqrt((1-rate)/20000), rate)
	check.Estimate("lag 1", diagnose.Autocorrelation(r.Draws.Chains("sigma"), 1)[1], 1/math.Sqrt(20000), 0)
	t.Log("acceptance", r.Acceptance, rate)
}

func TestOneWayRails(t *testing.T) {
	defer check.Test(t)
	m := testkit.Must(mixed.OneWay("travel ~ (1 | rail)", datasets.Rails(),
		mixed.Options{Prior: mixed.Normal(60, 100), Variances: []mixed.Dispersion{mixed.InverseGamma(1, 100)}, Residual: mixed.InverseGamma(1, 10)}))
	assertOneWay(t, m, [3][2]float64{{0.002169, 0.001177}, {0.06521, 0.02473}, {66.43, 10.35}}, 54.159)
}

func TestOneWayStyrene(t *testing.T) {
	defer check.Test(t)
	folder := os.Getenv("ERGODIC_PAPER_DATA")
	if folder == "" {
		t.Skip("ERGODIC_PAPER_DATA does not name a folder with styrene.csv")
	}
	m := testkit.Must(mixed.OneWay("log_exposure ~ (1 | worker)", testkit.Must(frame.Read(filepath.Join(folder, "styrene.csv"))),
		mixed.Options{Prior: mixed.Normal(4.809, math.Sqrt(10)), Variances: []mixed.Dispersion{mixed.InverseGamma(601.76, 77.573)}, Residual: mixed.InverseGamma(31.273, 17.674)}))
	assertOneWay(t, m, [3][2]float64{{7.7573, 0.3160}, {1.7703, 0.2599}, {4.8096, 0.1571}}, 4.1999)
	fit := testkit.Must(m.Marginal())
	check.AllClose("mode and scales", append(fit.Mode, fit.Scale...), []float64{2.0486, 0.5703, 0.04073, 0.14683}, 2e-4)
	for nu, want := range map[float64]float64{4: 0.764, 5: 0.799, 10: 0.869} {
		fit.Nu = nu
		_, rate, _ := m.Envelope(fit)
		check.Close("acceptance", rate, want, 0.002)
	}
}

func TestOneWayAgreesWithLinear(t *testing.T) {
	unequal := testkit.Must(datasets.Rails().Rows(0, 3, 4, 6, 7, 8, 9, 10, 12, 15, 16, 17))
	unequal = testkit.Must(unequal.Derive("travel", func(r frame.Row) float64 { return r.Number("travel") + 1e12 }))
	m, want := testkit.Must(mixed.OneWay("travel ~ (1 | rail)", unequal)), testkit.Run(t, testkit.Must(mixed.Linear("travel ~ (1 | rail)", unequal)), 10000)
	testkit.Each(t, map[string]mcmc.Sampler{"default": m, "Gibbs": m.Blocked()}, 10000, func(d *mcmc.Draws) {
		for _, name := range want.Names() {
			check.SameMean(d, want, name)
		}
		check.Mean(testkit.Must(d.Derive("f", func(x []float64) float64 { return testkit.Square((x[4] - x[0]) / x[2]) })), "f", 1)
	})
	try := func(formula, data string, opts ...mixed.Options) error {
		return testkit.Err(mixed.OneWay(formula, testkit.Must(frame.Parse(data)), opts...))
	}
	testkit.Refusals(t, map[string]error{
		"not of the form":   try("y ~ g + (1 | g)", "y,g\n1,1\n2,2\n4,2\n"),
		"is constant":       try("y ~ (1 | g)", "y,g\n1,1\n1,2\n"),
		"has no mode":       try("y ~ (1 | g)", "y,g\n1,1\n1,1\n1,1\n2,2\n2,2\n"),
		"no Known variance": try("y ~ (1 | g)", "y,g\n1,1\n2,2\n4,2\n", mixed.Options{Residual: mixed.Known(1)}),
		"is empty":          testkit.Err(new(mixed.OneWayModel).NewChain(nil)),
	})
}
