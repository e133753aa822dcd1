package ebayes_test

import (
	"math"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/ergodic/ergodic/samplers/check"
	"github.com/ergodic/ergodic/samplers/ebayes"
	"github.com/ergodic/ergodic/samplers/internal/testkit"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/temper"
	"github.com/ergodic/ergodic/samplers/variate"
)

// 3 ~ N(θ, 1) and θ ~ N(mean, 1), so the peak is at 3. The working prior is N(0, 9).
var (
	location = ebayes.Model{Names: []string{"mean"},
		LogJoint: func(h, x []float64) float64 { return -(x[0] - h[0]) * (x[0] - h[0]) / 2 },
		LogPrior: func(h []float64) float64 { return -h[0] * h[0] / 18 }}
	locationKernel = ebayes.Kernel{Names: []string{"theta", "other"}, Init: []float64{0, 0},
		Step: func(h, x []float64, rng *variate.Stream) {
			x[0], x[1] = (3+h[0])/2+rng.Normal()/math.Sqrt2, rng.Normal()
		}}
)

func locationConditional(h, x []float64) float64 {
	return distuv.Normal{Mu: 0.9 * x[0], Sigma: math.Sqrt(0.9)}.LogProb(h[0])
}

func peaksAtThree(t *testing.T, s *ebayes.Surface) ebayes.Maximum {
	top := must(s.Maximum(t.Context()))
	check.Estimate("the peak", top.H[0], top.MCSE[0], 3)
	return top
}

func TestFunctionsMayWriteToTheirArguments(t *testing.T) {
	defer check.Test(t)
	ctx, careless, carelessKernel := t.Context(), location, locationKernel
	spoiling := func(f func(h, x []float64) float64) func(h, x []float64) float64 {
		return func(h, x []float64) float64 { defer clear(h); defer clear(x); return f(h, x) }
	}
	careless.LogJoint = spoiling(location.LogJoint)
	careless.LogPrior = func(h []float64) float64 { defer clear(h); return location.LogPrior(h) }
	careless.Gradient = func(h, x, grad []float64) { grad[0], h[0], x[0] = x[0]-h[0], 0, 0 }
	carelessKernel.Step = func(h, x []float64, rng *variate.Stream) { locationKernel.Step(h, x, rng); clear(h) }
	s := must(ebayes.RaoBlackwell(ctx, careless, run(t, carelessKernel.Hamiltonian(careless), 4000, 1), spoiling(locationConditional)))
	c := must(s.Sensitivity(ctx, func(x []float64) float64 { x[0] /= 2; return x[0] }, []float64{5, 1, 3, 2}))
	check.Estimate("half of θ", c.Values[1], c.MCSE[1], 1)
	peaksAtThree(t, s)
	peaksAtThree(t, must(ebayes.Importance(ctx, careless, run(t, carelessKernel.At(2.5), 4000, 1), []float64{2.5})))

	line := c.Chart().Series[0]
	check.True("the chart runs from left to right", slices.Equal(line.X, []float64{1, 2, 3, 5}) && line.Y[0] == c.Values[1] && line.Upper[3] == c.Upper[0])
}

func TestRunsSayHowTheyWereMade(t *testing.T) {
	defer check.Test(t)
	ctx, k, path := t.Context(), locationKernel, filepath.Join(t.TempDir(), "run.draws")
	must(0, run(t, k.At(3), 2000, 1).Thin(2).Save(path))
	points, zeta := [][]float64{{1}, {3}, {4}}, []float64{0, 1, 0.5}
	at3, at2, both := must(mcmc.Load(path)), run(t, k.At(2), 1000, 2), run(t, k.Hamiltonian(location), 2000, 3)
	tempered, tighter := run(t, k.Tempering(location, points, zeta), 2000, 4), location
	tighter.LogPrior = func(h []float64) float64 { return -h[0] * h[0] / 4 }
	if visits := must(temper.Online(tempered)); len(visits.Shares) != len(points) {
		t.Errorf("temper.Online found the shares %v in a run over %d points", visits.Shares, len(points))
	}
	pair := []*mcmc.Draws{at2, at3}
	testkit.Refusals(t, map[string]error{
		"made at mean = 3 is given for [[2]]": testkit.Err(ebayes.Importance(ctx, location, at3, []float64{2})),
		"made at mean = 2 is given for [[3]]": testkit.Err(ebayes.Mixture(ctx, location, [][]float64{{3}, {2}}, pair)),
		"pilot runs: ebayes: a run that":      testkit.Err(ebayes.TwoStage(ctx, location, [][]float64{{2}, {3}}, []*mcmc.Draws{at3, at2}, pair)),
		"another logZeta":                     testkit.Err(ebayes.Tempered(ctx, location, tempered, points, []float64{0, 0, 0})),
		"the skeleton that Tempering had":     testkit.Err(ebayes.Tempered(ctx, location, tempered, [][]float64{{1}, {2}, {4}}, zeta)),
		"give it to Tempered":                 testkit.Err(ebayes.Importance(ctx, location, tempered, []float64{3})),
		"sampled the hyperparameters":         testkit.Err(ebayes.Tempered(ctx, location, both, points, zeta)),
		"another LogPrior":                    testkit.Err(ebayes.RaoBlackwell(ctx, tighter, both, nil)),
		"other is x[0]":                       testkit.Err(ebayes.RaoBlackwell(ctx, location, both.Select("mean", "other"), nil)),
		"theta is x[1]":                       testkit.Err(ebayes.Importance(ctx, location, at3.Select("other", "theta"), []float64{3})),
		"different models":                    testkit.Err(mcmc.Merge(at2, at3)),
	})
	peaksAtThree(t, must(ebayes.Importance(ctx, location, at3.Select("theta"), []float64{3})))
	peaksAtThree(t, must(ebayes.Tempered(ctx, location, tempered, [][]float64{{4}, {3}, {1}}, []float64{7.5, 8, 7})))
	top := peaksAtThree(t, must(ebayes.RaoBlackwell(ctx, location, both.Select("mean", "theta"), nil)))
	testkit.Refusals(t, map[string]error{"not independent": testkit.Err(ebayes.Combine(top, top))})
	check.AllClose("the draws of a bare Gibbs chain", at2.Values("theta"),
		run(t, mcmc.Gibbs(k.Names, k.Init, func(x []float64, rng *variate.Stream) { k.Step([]float64{2}, x, rng) }), 1000, 2).Values("theta"), 0)
}

func TestDensitiesOfHMustBeNormalised(t *testing.T) {
	defer check.Test(t)
	ctx, draws := t.Context(), run(t, locationKernel.Hamiltonian(location), 2000, 1)
	joint := func(h, x []float64) float64 { return location.LogJoint(h, x) + location.LogPrior(h) }
	testkit.Refusals(t, map[string]error{
		"logConditional must integrate to 1": testkit.Err(ebayes.RaoBlackwell(ctx, location, draws, joint)),
		"logProposal must integrate to 1":    testkit.Err(ebayes.ImportanceWeighted(ctx, location, draws, joint)),
	})
	peaksAtThree(t, must(ebayes.RaoBlackwell(ctx, location, draws, locationConditional)))
	for _, logProb := range []func(float64) float64{distuv.Uniform{Min: -1, Max: 0.3}.LogProb, distuv.Normal{Mu: 2, Sigma: 0.01}.LogProb, distuv.StudentsT{Sigma: 1, Nu: 0.5}.LogProb} {
		must(ebayes.ImportanceWeighted(ctx, location, draws, func(h, x []float64) float64 { return logProb(h[0] - x[0]) }))
	}
}

func TestStepIsAuditedAmongChains(t *testing.T) {
	var calls atomic.Int64
	sampler := ebayes.Kernel{Names: []string{"x"}, Init: []float64{0}, Step: func(_, x []float64, _ *variate.Stream) { x[0] = float64(calls.Add(1)) }}.At(1)
	if d := must(mcmc.Sample(t.Context(), sampler, mcmc.Options{Chains: 2, Warmup: 100, Draws: 100, Serial: true})); calls.Load() != 400 {
		t.Errorf("chains in turn made %v calls for %d draws", calls.Load(), d.Len())
	}
	if d := must(mcmc.Sample(t.Context(), sampler, mcmc.Options{})); !strings.Contains(d.String(), "two results from the same state") {
		t.Error("chains that share a variable gave no warning")
	}
}

func TestLongRowsAreCopiedIfNeedBe(t *testing.T) {
	defer check.Test(t)
	long, careless := locationKernel, location
	long.Names, long.Init = mcmc.Indexed("x", 100), make([]float64, 100)
	careless.LogJoint = func(h, x []float64) float64 { x[0] -= h[0]; return -x[0] * x[0] / 2 }
	draws := run(t, long.At(2.5), 1000, 1)
	for _, model := range []ebayes.Model{location, careless} {
		peaksAtThree(t, must(ebayes.Importance(t.Context(), model, draws, []float64{2.5})))
	}
}

// The files are as users have them, so they are never written again.
func TestSavedRunsStillSayHowTheyWereMade(t *testing.T) {
	defer check.Test(t)
	ctx, tighter := t.Context(), location
	tighter.LogPrior = func(h []float64) float64 { return -h[0] * h[0] / 4 }
	points, zeta := [][]float64{{1}, {3}, {4}}, []float64{0, 1, 0.5}
	at3, tempered, both := must(mcmc.Load("testdata/at.draws")), must(mcmc.Load("testdata/tempering.draws")), must(mcmc.Load("testdata/hamiltonian.draws"))
	must(ebayes.Importance(ctx, location, at3, []float64{3}))
	must(ebayes.Tempered(ctx, location, tempered, points, zeta))
	must(ebayes.RaoBlackwell(ctx, location, both, locationConditional))
	testkit.Refusals(t, map[string]error{
		"made at mean = 3": testkit.Err(ebayes.Importance(ctx, location, at3, []float64{2})),
		"another logZeta":  testkit.Err(ebayes.Tempered(ctx, location, tempered, points, []float64{0, 0, 0})),
		"another LogPrior": testkit.Err(ebayes.RaoBlackwell(ctx, tighter, both, nil)),
	})
}
