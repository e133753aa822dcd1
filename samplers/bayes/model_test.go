package bayes

import (
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/ergodic/ergodic/samplers/check"
	"github.com/ergodic/ergodic/samplers/dist"
	"github.com/ergodic/ergodic/samplers/evidence"
	"github.com/ergodic/ergodic/samplers/frame"
	"github.com/ergodic/ergodic/samplers/internal/testkit"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/temper"
)

func sample(t *testing.T, sampler mcmc.Sampler) *mcmc.Draws {
	return must(mcmc.Sample(t.Context(), sampler, mcmc.Options{Warmup: 300, Seed: 1}))
}

// counts has the posterior Gamma(2 + 10, 1 + 3) for the rate, and Dirichlet(4, 2, 7) for the shares.
func counts() *Model {
	return must(New(func(m *Scope) {
		rate := m.Param("rate", dist.Gamma(2, 1))
		m.Record("wait", 1/rate)
		for _, y := range []float64{3, math.NaN(), 5, 2} {
			m.Observe("y", y, dist.Poisson(rate))
		}
		share := m.Vector("share", dist.Dirichlet([]float64{1, 1, 1}))
		m.ObserveVector("votes", []float64{3, 1, 6}, dist.Multinomial(10, share))
	}))
}

func TestOneDefinitionGivesEverything(t *testing.T) {
	defer check.Test(t)
	m := counts()
	draws := sample(t, m)
	if want := []string{"rate", "share[1]", "share[2]", "share[3]", "wait", "y[2]"}; !slices.Equal(draws.Names(), want) {
		t.Fatal(draws.Names())
	}
	for name, mean := range map[string]float64{"rate": 3, "wait": 4.0 / 11, "y[2]": 3, "share[3]": 7.0 / 13} {
		check.Mean(draws, name, mean)
	}
	check.SD(draws, "y[2]", math.Sqrt(3+0.75))
	check.Mean(sample(t, m.Prior()), "y[2]", 2)
	tempered := must(mcmc.Sample(t.Context(), temper.Parallel(m.Target()), mcmc.Options{Chains: 2, Seed: 1}))
	check.Mean(tempered, "share[2]", 2.0/13)

	// Each of the 66 ways to split ten votes is equally likely.
	want := math.Log(math.Gamma(12)/math.Pow(4, 12)/(6*120*2)) - math.Log(66)
	bridged := must(evidence.Bridge(t.Context(), m, draws))
	check.Estimate("the log evidence", bridged.LogZ, bridged.MCSE, want)
	loo := must(evidence.LOO(m, draws))
	check.Close("the first observation, left out", loo.Pointwise[0], dist.NegativeBinomial(3, 9).LogDensity(3), 0.03)

	p := must(m.Predictions(draws, mcmc.Request{}))
	copies := must(p.Matrix(t.Context(), mcmc.Replicate, 1))
	if !slices.Equal(p.Observed, []float64{3, 5, 2, 3, 1, 6}) || !slices.Equal(p.Rows, []int{0, 2, 3, 4, 5, 6}) {
		t.Error(p.Observed, p.Rows)
	}
	check.Close("the mean replicate of the last vote",
		stat.Mean(mat.Col(nil, 5, copies), nil), 70.0/13, 5*2/math.Sqrt(2000))
	check.Close("a simplex's sum", must(m.Vectors(draws, "share"))[7][2], draws.Values("share[3]")[7], 0)

	for _, part := range []string{
		"rate ~ Gamma(2, 1)", "1 of the 5 observations are missing", "only in a cell is it exact",
	} {
		check.True("the summary says "+part, strings.Contains(strings.Join(m.Describe(), " "), part))
	}
	for _, part := range []string{"3 free parameters and 4 observations", "Poisson(…)", "Dirichlet([1 1 1])", "record"} {
		check.True("the table says "+part, strings.Contains(m.String(), part))
	}
}

func TestCheckpoints(t *testing.T) {
	for _, sampler := range []func() mcmc.Sampler{
		func() mcmc.Sampler { return counts() }, func() mcmc.Sampler { return counts().Prior() },
	} {
		if err := testkit.Resumes(t, sampler); err != nil {
			t.Error(err)
		}
	}
}

func TestNamesAndShapes(t *testing.T) {
	m := must(New(func(m *Scope) {
		groups := m.ParamsBy("a", m.Text("g"), dist.Normal(0, 1))
		for i, g := range m.Text("g") {
			m.Observe("y", m.Numbers("y")[i], dist.Normal(groups[g]+m.Param("e", dist.Normal(0, 1)), 1))
		}
		m.Matrix("w", 1, 2, dist.Normal(0, 1))
		for range 2 {
			m.Params("b", 2, dist.Normal(0, 1))
		}
	}, must(frame.Parse("g,y\nnorth,1\nsouth,2\nnorth,3"))))
	want := "a[north] a[south] e[1] e[2] e[3] w[1,1] w[1,2] b[1,1] b[1,2] b[2,1] b[2,2]"
	if got := strings.Join(m.Names(), " "); got != want {
		t.Fatal(got)
	}
	draws := sample(t, m.Prior())
	if b := must(m.Matrices(draws, "b"))[5]; b.At(1, 0) != draws.Values("b[2,1]")[5] {
		t.Error(b)
	}
}

func TestMistakes(t *testing.T) {
	unit, calls := dist.Normal(0, 1), 0
	for want, body := range map[string]func(*Scope){
		"at k, Poisson(3) is discrete, in whole or in part, and NUTS cannot move such a parameter": func(m *Scope) {
			m.Param("k", dist.Poisson(3))
		},
		"at b, the statements change from call to call": func(m *Scope) {
			if m.Param("a", unit) > 0.1 {
				m.Param("b", unit)
			}
		},
		"at r, the statements change from call to call": func(m *Scope) {
			if calls++; calls == 1 {
				m.Record("r", 1)
			}
			m.Param("a", unit)
		},
		"at y[2], -1 is outside the support of Poisson(": func(m *Scope) {
			rate := m.Param("rate", dist.Exponential(1))
			m.Observe("y", 2, dist.Poisson(rate))
			m.Observe("y", -1, dist.Poisson(rate))
		},
		"which is the whole numbers from 0 to 2": func(m *Scope) {
			m.Observe("y", 3, dist.CategoricalLogit(m.Params("x", 3, unit)))
		},
		"at y, the sd of Normal is -": func(m *Scope) { m.Observe("y", 1, dist.Normal(0, m.Param("sigma", unit))) },
		"at y[2], the mean of Normal is NaN, but must be finite: look for a NaN in the data": func(m *Scope) {
			slope := m.Param("slope", unit)
			for _, x := range []float64{1, math.NaN()} {
				m.Observe("y", 1, dist.Normal(slope*x, 1))
			}
		},
		"at a, the sd of Normal is 0":  func(m *Scope) { m.Param("a", dist.Normal(0, 0)) },
		"at R, LKJ cannot be used":     func(m *Scope) { m.Symmetric("R", dist.LKJ(1, 1)) },
		"is a law of matrices":         func(m *Scope) { m.Vector("R", dist.LKJ(2, 1)) },
		"the model has no parameters":  func(m *Scope) { m.Observe("y", 1, unit) },
		"names two different kinds":    func(m *Scope) { m.Record("a", m.Param("a", unit)) },
		"the model has no data":        func(m *Scope) { m.Numbers("x") },
		"there cannot be [-1] of them": func(m *Scope) { m.Params("a", -1, unit) },
		"it has 1 numbers, but Dirichlet(": func(m *Scope) {
			m.ObserveVector("y", []float64{1}, dist.Dirichlet([]float64{1, 1}))
		},
	} {
		if _, err := New(body); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("the error is %v, without %q", err, want)
		}
	}
}

func TestAMistakeThatOnlyTheChainFinds(t *testing.T) {
	m := must(New(func(m *Scope) { m.Observe("y", 1, dist.Bernoulli((m.Param("a", dist.Normal(0, 3))+5)/10)) }))
	_, err := mcmc.Sample(t.Context(), m, mcmc.Options{})
	if err == nil || !strings.Contains(err.Error(), "at y, the probability") {
		t.Error(err)
	}
}

func TestRulingValuesOut(t *testing.T) {
	defer check.Test(t)
	m := must(New(func(m *Scope) {
		rate := m.Param("rate", dist.Normal(0, 1))
		if rate <= 0 {
			m.AddPrior(-inf)
			return
		}
		m.Observe("y", 0, dist.Poisson(m.Record("twice", 2*rate)))
	}))
	check.Mean(sample(t, m), "rate", dist.Truncated(dist.Normal(-2, 1), 0, inf).Mean())
	check.Mean(sample(t, m.Prior()), "twice", 2*dist.HalfNormal(1).Mean())
	if _, err := evidence.Laplace(t.Context(), m); err == nil {
		t.Error("a prior with no constant has an evidence")
	}
}

func TestStarts(t *testing.T) {
	defer check.Test(t)
	// The support is far from 0, and the posterior is Pareto(500, 3).
	far := must(New(func(m *Scope) { m.Observe("y", 500, dist.Uniform(0, m.Param("top", dist.Pareto(1, 2)))) }))
	check.Quantile(sample(t, far), "top", 0.5, 500*math.Cbrt(2))

	twoModes := must(New(func(m *Scope) {
		x := m.Param("x", dist.Normal(0, 10))
		m.Observe("y", 400, dist.Normal(x*x, 1))
	}))
	below := sample(t, must(twoModes.StartAt(map[string]float64{"x": -20})))
	check.Less("the highest draw", slices.Max(below.Values("x")), 0)
	for _, start := range []map[string]float64{{"top": 0.5}, {"bottom": 1}} {
		if _, err := far.StartAt(start); err == nil {
			t.Error("it takes the start", start)
		}
	}
}

func TestAdviceOnAFunnel(t *testing.T) {
	draws := sample(t, must(New(func(m *Scope) {
		mu, tau := m.Param("mu", dist.Normal(0, 5)), m.Param("tau", dist.HalfCauchy(5))
		for _, theta := range m.Params("theta", 8, dist.Normal(mu, tau)) {
			m.Observe("y", 1, dist.Normal(theta, 15))
		}
	})))
	warnings := strings.Join(draws.Summary().Warnings(), " ")
	if !strings.Contains(warnings, "spread of theta depends on tau") {
		t.Error(warnings)
	}
}

func TestApproximations(t *testing.T) {
	defer check.Test(t)
	// On the free scale this posterior is normal, with a correlation of -0.9 and very different units.
	m := must(New(func(m *Scope) {
		a, b := m.Param("a", dist.Normal(0, 100)), m.Param("b", dist.LogNormal(0, 1))
		m.Observe("y", 3, dist.Normal(m.Record("sum", a/100+math.Log(b)), 1.0/3))
	}))
	mode := must(m.Mode(t.Context()))
	check.AllClose("the mode", []float64{mode["a"], math.Log(mode["b"]), mode["sum"]},
		[]float64{2700.0 / 19, 27.0 / 19, 54.0 / 19}, 1e-4)
	for _, draws := range []*mcmc.Draws{must(m.Laplace(t.Context(), 1)), must(m.Pathfinder(t.Context(), 1))} {
		check.Close("the mean", draws.Mean("a"), 2700.0/19, 8)
		check.Relative("the sd", draws.SD("sum"), math.Sqrt(2.0/19), 0.08)
		check.True("it is labelled", strings.Contains(strings.Join(draws.Summary().Warnings(), " "), "approximate"))
		check.Mean(sample(t, must(m.StartFrom(draws))), "a", 2700.0/19)
	}
	flat := must(New(func(m *Scope) { m.Param("a", dist.Flat()) }))
	if _, err := flat.Mode(t.Context()); err == nil {
		t.Error("a flat density has a mode")
	}
	if _, err := mcmc.Sample(t.Context(), flat.Prior(), mcmc.Options{}); err == nil {
		t.Error("a flat prior has draws")
	}
}
