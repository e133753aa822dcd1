package evidence

import (
	"math"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/ergodic/ergodic/samplers/check"
	"github.com/ergodic/ergodic/samplers/internal/testkit"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/moves"
	"github.com/ergodic/ergodic/samplers/variate"
)

var three = []float64{1.2, 0.4, 2.1}

// normalMean has unit variance, and a normal prior about 0.
func normalMean(variance float64) Model {
	return Model{Names: []string{"mu"}, Observations: 3,
		LogPrior:  func(x []float64) float64 { return logNormal(x[0], 0, variance) },
		Pointwise: func(x []float64, i int) float64 { return logNormal(three[i], x[0], 1) },
		DrawPrior: func(x []float64, rng *variate.Stream) { x[0] = math.Sqrt(variance) * rng.Normal() }}
}

func normalMeanLogZ(variance float64) float64 {
	return -(3*math.Log(2*math.Pi) + math.Log(1+3*variance) + 6.01 - 3.7*3.7*variance/(1+3*variance)) / 2
}

func TestUndeclaredEdges(t *testing.T) {
	defer check.Test(t)
	ctx := t.Context()
	for _, flip := range []float64{0, 1} {
		m := Model{Names: []string{"p"}, LogPrior: func(x []float64) float64 { return distuv.Uniform{Max: 1}.LogProb(x[0]) },
			LogLik: func(x []float64) float64 { return 10 * math.Log(math.Abs(flip-x[0])) }}
		for _, start := range []float64{0.05, 0.1, 0.2, 0.5, 0.9} {
			m.Init = []float64{start}
			testkit.Refusals(t, map[string]error{"Lower and Upper": testkit.Err(Laplace(ctx, m)), "at an edge, where p": testkit.Err(Approximate(ctx, m, nil, 4))})
		}
		draws := testkit.Run(t, m.Sampler(), 4000)
		agrees(must(GelfandDey(ctx, m, draws)), -math.Log(11))
		law := distuv.Normal{Mu: math.Abs(flip - 0.95), Sigma: 0.05}
		agrees(must(GelfandDey(ctx, m, draws, Options{Proposal: moves.Proposal{LogDensity: func(x []float64) float64 { return law.LogProb(x[0]) },
			Draw: func(x []float64, rng *variate.Stream) { x[0] = law.Mu + law.Sigma*rng.Normal() }}})), -math.Log(11))
		check.True("Laplace-Metropolis warns", must(LaplaceMetropolis(ctx, m, draws)).Notes[0].Warning)
		testkit.Refusals(t, map[string]error{"Point further in": testkit.Err(Candidate(ctx, m, draws))})

		m.Lower, m.Upper = map[string]float64{"p": 0}, map[string]float64{"p": 1}
		agrees(must(Bridge(ctx, m, draws)), -math.Log(11))
		// On the logit scale the density is p¹¹(1-p), with its peak at 11/12 and a curvature of 11/12.
		e := must(Laplace(ctx, m))
		check.Close("Laplace", e.LogZ, 11*math.Log(11.0/12)-math.Log(12)+math.Log(2*math.Pi*12/11)/2, 1e-3)
		check.Converged(e)
	}
}

func TestFunctionsMayWriteToTheirPoint(t *testing.T) {
	defer check.Test(t)
	ctx, clean := t.Context(), normalMean(1)
	careless := clean
	careless.LogPrior = func(x []float64) float64 { defer clear(x); return clean.LogPrior(x) }
	careless.Pointwise = func(x []float64, i int) float64 { defer clear(x); return clean.Pointwise(x, i) }
	results := func(m Model) []float64 {
		draws := testkit.Run(t, m.Sampler(), 500)
		response := Response{Y: three, Draw: func(x []float64, _ int, rng *variate.Stream) float64 { return m.Pointwise(x, 0) + rng.Normal() }}
		return []float64{draws.Mean("mu"), must(Bridge(ctx, m, draws)).LogZ, must(Laplace(ctx, m)).LogZ, must(LOO(m, draws)).ELPD,
			must(CrossValidate(ctx, m, draws, response)).LPML, must(GelfandGhosh(ctx, m, draws, response)).Total}
	}
	want := results(clean)
	check.Close("Laplace", want[2], normalMeanLogZ(1), 1e-6)
	check.AllClose("by Pointwise", results(careless), want, 0)
	careless.LogLik = func(x []float64) float64 { defer clear(x); return clean.sum(x) }
	check.AllClose("by LogLik", results(careless), want, 0)
}

func TestAnotherModelsDraws(t *testing.T) {
	defer check.Test(t)
	ctx, m, wide, path := t.Context(), normalMean(1), normalMean(100), filepath.Join(t.TempDir(), "fit.draws")
	must(0, testkit.Run(t, m.Sampler(), 2000).Thin(2).Save(path))
	draws, wideDraws := must(mcmc.Load(path)), testkit.Run(t, wide.Sampler(), 1000)
	agrees(must(Bridge(ctx, m, draws)), normalMeanLogZ(1))
	check.AllClose("the same draws as the bare moves make", wideDraws.Values("mu"), testkit.Run(t, sampler(wide.Target()), 1000).Values("mu"), 0)

	// mu = a + b, so that m is this model with a integrated out.
	big := Model{Names: []string{"a", "mu"}, Observations: 3, LogPrior: func(x []float64) float64 { return logNormal(x[0], 0, 0.5) + logNormal(x[1], x[0], 0.5) },
		Pointwise: func(x []float64, i int) float64 { return m.Pointwise(x[1:], i) }}
	bigDraws, shifted, positive := testkit.Run(t, big.Sampler(), 1000), m, m
	shifted.Pointwise = func(x []float64, i int) float64 { return logNormal(three[i]+0.1, x[0], 1) }
	positive.Lower = map[string]float64{"mu": 0.5}
	testkit.Refusals(t, map[string]error{
		"another prior":            testkit.Err(Bridge(ctx, wide, draws)),
		`"m": the draws were made`: testkit.Err(Compare(ctx, Fitted{"m", m, wideDraws}, Fitted{"wide", wide, draws})),
		"of other data":            testkit.Err(LOO(shifted, draws)),
		"of another model":         testkit.Err(CrossValidate(ctx, shifted, draws, Response{Y: three, Draw: func([]float64, int, *variate.Stream) float64 { return 0 }})),
		"has the parameter a too":  testkit.Err(Bridge(ctx, m, bigDraws)),
		"mu bounded at 0.5":        testkit.Err(Bridge(ctx, m, testkit.Run(t, positive.Sampler(), 500))),
	})

	agrees(must(Bridge(ctx, m, bigDraws.Select("mu"))), normalMeanLogZ(1))
	agrees(must(Bridge(ctx, big, bigDraws.Select("mu", "a"))), normalMeanLogZ(1))
	bare, scaled := m, m
	bare.LogPrior, scaled.LogPrior = nil, func(x []float64) float64 { return 3 + m.LogPrior(x) }
	check.Close("LOO needs no prior", must(LOO(bare, draws)).ELPD, must(LOO(m, draws)).ELPD, 0)
	agrees(must(Bridge(ctx, scaled, draws)), 3+normalMeanLogZ(1))
	must(shifted.LogLikelihood(draws))
}

func TestPointNull(t *testing.T) {
	defer check.Test(t)
	ctx, m := t.Context(), normalMean(1)
	null := Model{Observations: 3, Pointwise: func(_ []float64, i int) float64 { return logNormal(three[i], 0, 1) }}
	want := normalMeanLogZ(0)
	c := must(Compare(ctx, Fitted{"null", null, nil}, Fitted{"mean", m, testkit.Run(t, m.Sampler(), 1000)}))
	r := c.Rows[0]
	check.AllClose("exact", []float64{must(Laplace(ctx, null)).LogZ, must(Bridge(ctx, null, nil)).LogZ, r.Evidence.LogZ, r.LOO.ELPD, r.WAIC.ELPD, -r.DIC / 2}, slices.Repeat([]float64{want}, 6), 1e-12)
	check.Estimate("its probability", r.Probability, c.Rows[1].Evidence.MCSE/4, 1/(1+math.Exp(normalMeanLogZ(1)-want)))
	check.True("it shows", strings.Contains(c.String(), "null") && len(c.Chart().Series) == 2)
	testkit.Refusals(t, map[string]error{
		"nothing but a likelihood": testkit.Err(Laplace(ctx, Model{LogPrior: m.LogPrior, LogLik: m.sum})),
		"fails without parameters": testkit.Err(Laplace(ctx, Model{LogLik: m.sum})),
		"pass nil":                 testkit.Err(Bridge(ctx, null, cauchyDraws(100, 1))),
		"nothing to sample":        testkit.RunErr(t, null.Sampler()),
		"Pointwise and Observ":     testkit.RunErr(t, Model{Names: m.Names, Pointwise: m.Pointwise}.Sampler()),
	})
}

func TestDrawPriorIsChecked(t *testing.T) {
	ctx := t.Context()
	with := func(draw func(rng *variate.Stream) float64) Model {
		m := normalMean(1)
		m.DrawPrior = func(x []float64, rng *variate.Stream) { x[0] = draw(rng) }
		return m
	}
	positive := normalMean(1)
	positive.Lower = map[string]float64{"mu": 0}
	_, _, shifted := Annealed(ctx, with(func(rng *variate.Stream) float64 { return 0.5 + rng.Normal() }))
	for name, err := range map[string]error{
		"wide":    testkit.Err(PriorMean(ctx, with(func(rng *variate.Stream) float64 { return 3 * rng.Normal() }))),
		"narrow":  testkit.Err(NewtonRaftery(ctx, with(func(rng *variate.Stream) float64 { return 0.7 * rng.Normal() }), cauchyDraws(100, 1))),
		"half":    testkit.Err(PriorMean(ctx, with(func(rng *variate.Stream) float64 { return math.Abs(rng.Normal()) }))),
		"outside": testkit.Err(PriorMean(ctx, positive)),
		"shifted": shifted,
	} {
		if err == nil || !strings.Contains(err.Error(), "the same law") {
			t.Errorf("%s: got %v", name, err)
		}
	}
}

func TestRightPriorsPass(t *testing.T) {
	type point = []float64
	type stream = *variate.Stream
	one := func(logProb func(float64) float64, draw func(stream) float64) Model {
		return Model{Names: []string{"a"}, LogPrior: func(x point) float64 { return logProb(x[0]) }, DrawPrior: func(x point, rng stream) { x[0] = draw(rng) }}
	}
	gamma := func(shape float64) Model {
		return one(distuv.Gamma{Alpha: shape, Beta: 1}.LogProb, func(rng stream) float64 { return rng.Gamma(shape, 1) })
	}
	for name, m := range map[string]Model{
		"Cauchy": cauchy(0), "vague gamma": gamma(0.001), "skewed gamma": gamma(0.1),
		"vague inverse gamma": one(distuv.InverseGamma{Alpha: 0.01, Beta: 0.01}.LogProb, func(rng stream) float64 { return rng.InverseGamma(0.01, 0.01) }),
		"uniform":             one(distuv.Uniform{Max: 1}.LogProb, func(rng stream) float64 { return rng.Float64() }),
		"beta at its ends":    one(distuv.Beta{Alpha: 0.05, Beta: 0.05}.LogProb, func(rng stream) float64 { return rng.Beta(0.05, 0.05) }),
		"many integers":       one(func(float64) float64 { return -math.Log(1e9) }, func(rng stream) float64 { return float64(rng.IntN(1e9)) }),
		"spike and slab": one(func(x float64) float64 { return math.Log(0.5) + math.Ceil(min(x*x, 1))*logNormal(x, 0, 1) },
			func(rng stream) float64 { return float64(rng.IntN(2)) * rng.Normal() }),
		"shares": {Names: []string{"a", "b"}, LogPrior: func(point) float64 { return 0 }, DrawPrior: func(x point, rng stream) { x[0] = rng.Float64(); x[1] = 1 - x[0] }},
		"funnel": {Names: []string{"v", "a"}, LogPrior: func(x point) float64 { return logNormal(x[0], 0, 9) + logNormal(x[1], 0, math.Exp(x[0])) },
			DrawPrior: func(x point, rng stream) { x[0] = 3 * rng.Normal(); x[1] = math.Exp(x[0]/2) * rng.Normal() }},
	} {
		m.LogLik = func(point) float64 { return 0 }
		for seed := range uint64(10) {
			if _, err := newJob(t.Context(), m, []Options{{Seed: seed}}, "DrawPrior"); err != nil {
				t.Errorf("%s: %v", name, err)
			}
		}
	}
}

// The file is as users have them, so it is never written again.
func TestSavedDrawsStillKnowTheirModel(t *testing.T) {
	defer check.Test(t)
	draws := must(mcmc.Load("testdata/normal_mean.draws"))
	own := must(Bridge(t.Context(), normalMean(1), draws))
	check.Estimate("the evidence", own.LogZ, own.MCSE, normalMeanLogZ(1))
	testkit.Refusals(t, map[string]error{"another prior": testkit.Err(Bridge(t.Context(), normalMean(10), draws))})
}
