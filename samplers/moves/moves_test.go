package moves_test

import (
	"math"
	"runtime"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/ergodic/ergodic/samplers/check"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/moves"
	"github.com/ergodic/ergodic/samplers/variate"
)

func plain(logDensity func(x []float64) float64) mcmc.Target {
	return mcmc.Target{Names: []string{"a", "b"}, Init: []float64{1, 1}, LogDensity: logDensity}
}

func bowl(x []float64) float64 { return -(x[0]*x[0] + x[1]*x[1]) / 2 }

func TestMistakes(t *testing.T) {
	good := plain(bowl)
	with := func(change func(*mcmc.Target)) mcmc.Target { t := good; change(&t); return t }
	gradient := func(f func(x, grad []float64) float64) mcmc.Target {
		return with(func(t *mcmc.Target) { t.Gradient, t.Init = f, []float64{0, 0} })
	}
	unbounded := plain(func(x []float64) float64 { return bowl(x) + math.Sqrt(x[0]) })
	gibbs := func(t mcmc.Target, value float64) moves.Move {
		return moves.Gibbs(t, func(x []float64, _ *variate.Stream) { x[0] = value })
	}
	positive := with(func(t *mcmc.Target) { t.Lower = map[string]float64{"a": 0} })
	wall := plain(func(x []float64) float64 { return math.Log(max(x[0], 0)) + bowl(x) })
	for i, c := range []struct {
		sampler mcmc.Sampler
		message string
	}{
		{moves.NUTS(mcmc.Target{}), "Names"},
		{moves.NUTS(plain(nil)), "no LogDensity"},
		{moves.Cycle(moves.NUTS(good), moves.Move{}), "no move"},
		{moves.NUTS(with(func(t *mcmc.Target) { t.Init = []float64{1} })), "2 Names but 1 values"},
		{moves.NUTS(with(func(t *mcmc.Target) { t.Lower = map[string]float64{"c": 0} })), `"c" is not among the parameters a, b`},
		{moves.NUTS(with(func(t *mcmc.Target) { t.Lower = map[string]float64{"a": 1} })), "a starts at 1"},
		{moves.NUTS(with(func(t *mcmc.Target) { t.Lower, t.Upper = map[string]float64{"a": 2}, map[string]float64{"a": 0} })), "bounds of a"},
		{moves.Slice(plain(func([]float64) float64 { return math.Inf(-1) })), "-Inf at a = 1, b = 1"},
		{moves.Slice(mcmc.Target{Names: good.Names, LogDensity: func([]float64) float64 { return math.NaN() }}), "100 random starting points"},
		{moves.Slice(good, moves.Options{Dense: true}), "Dense does not apply"},
		{moves.NUTS(good, moves.Options{Accept: 80}), "between 0 and 1"},
		{moves.Metropolis(good, moves.Options{Fixed: true}), "needs a Scale"},
		{moves.NUTS(good).On("z"), `"z" is not among`},
		{moves.NUTS(good).On(), "no parameter"},
		{moves.Cycle(moves.NUTS(good), moves.NUTS(everyBound())), "same Names"},
		{moves.NUTS(gradient(func(x, g []float64) float64 { g[0], g[1] = -x[0], x[1]; return bowl(x) })), "the gradient in b"},
		{moves.MALA(gradient(func(x, g []float64) float64 { g[0], g[1] = -1.01*x[0], -x[1]; return bowl(x) })), "the gradient in a"},
		{moves.HMC(gradient(func(x, g []float64) float64 { g[0], g[1] = -x[0], -x[1]; return 0 })), "must return the same log density"},
		{moves.NUTS(gradient(func(x, g []float64) float64 { g[1] = math.NaN(); return bowl(x) })), "the gradient in b is NaN"},
		{moves.NUTS(unbounded), "the log density is NaN at a = -"},
		{moves.Slice(unbounded), "Target.Lower"},
		{moves.Metropolis(unbounded), "NaN"},
		{moves.Slice(plain(func(x []float64) float64 { return x[0] })), "improper"},
		{gibbs(good, 2).On("b"), "changed a, which is not in its block"},
		{gibbs(good, math.NaN()), "drew NaN for a"},
		{gibbs(positive, -1), "strictly between 0 and +Inf"},
		{moves.Cycle(gibbs(wall, -1), moves.NUTS(wall)), "another move"},
		{moves.Independence(good, moves.Proposal{}), "both Draw and LogDensity"},
		{moves.Independence(good, moves.Proposal{Draw: func([]float64, *variate.Stream) {}, LogDensity: func([]float64) float64 { return math.Inf(-1) }}), "must be finite"},
	} {
		if _, err := mcmc.Sample(t.Context(), c.sampler, mcmc.Options{}); err == nil || !strings.Contains(err.Error(), c.message) {
			t.Errorf("case %d: got %v, want %q", i, err, c.message)
		}
	}
	if _, err := mcmc.Sample(t.Context(), moves.Independence(good), mcmc.Options{Warmup: mcmc.NoWarmup}); err == nil || !strings.Contains(err.Error(), "Warmup") {
		t.Errorf("a proposal with no warm-up to fit it: %v", err)
	}
}

func TestRightGradientsAreNotRefused(t *testing.T) {
	for name, gradient := range map[string]func(x, grad []float64) float64{
		"a huge constant": func(x, grad []float64) float64 { grad[0], grad[1] = -x[0], -x[1]; return bowl(x) - 1e12 },
		"kinks": func(x, grad []float64) float64 {
			grad[0], grad[1] = math.Copysign(1, -x[0]), math.Copysign(1e6, -x[1])
			return -math.Abs(x[0]) - 1e6*math.Abs(x[1])
		},
	} {
		target := mcmc.Target{Names: []string{"a", "b"}, Gradient: gradient}
		if _, err := mcmc.Sample(t.Context(), moves.NUTS(target), mcmc.Options{Chains: 200, Warmup: 1, Draws: 1}); err != nil {
			t.Errorf("%s: %v", name, err)
		}
	}
}

func TestAFlatPosteriorIsNeverPassed(t *testing.T) {
	flat := mcmc.Target{Names: []string{"a", "b"}, Gradient: func(x, grad []float64) float64 { grad[0] = -x[0]; return -x[0] * x[0] / 2 }}
	for name, sampler := range tunedMoves(flat) {
		if draws, err := mcmc.Sample(t.Context(), sampler, mcmc.Options{Warmup: 300, Draws: 300}); err == nil && len(draws.Summary().Warnings()) == 0 {
			t.Errorf("%s gives\n%v", name, draws)
		}
	}
}

func TestNotes(t *testing.T) {
	calls := 0.0
	drifting := plain(func(x []float64) float64 { calls++; return bowl(x) + math.Sin(calls)/100 })
	for text, sampler := range map[string]mcmc.Sampler{
		"finite differences":           moves.NUTS(plain(bowl)),
		"No move changes b":            moves.Slice(plain(bowl)).On("a"),
		"for Metropolis on a":          moves.Cycle(moves.Metropolis(plain(bowl)).On("a"), moves.Metropolis(plain(bowl)).On("a")),
		"depth limit":                  moves.NUTS(correlatedNormal(0.999, 1, 1), moves.Options{MaxDepth: 1}),
		"two values at the same point": moves.Metropolis(drifting),
	} {
		if table := sample(t, sampler, mcmc.Options{Serial: true}).String(); !strings.Contains(strings.ReplaceAll(table, "\n ", ""), text) {
			t.Errorf("no %q in\n%s", text, table)
		}
	}
}

func TestNoCallIsWasted(t *testing.T) {
	defer check.Test(t)
	calls := 0.0
	target := plain(func(x []float64) float64 { calls++; return bowl(x) })
	perStep := func(sampler mcmc.Sampler) float64 {
		calls = 0
		draws := sample(t, sampler, mcmc.Options{Chains: 1, Draws: 1})
		warmup := calls
		if _, err := mcmc.Continue(t.Context(), draws, 1000); err != nil {
			t.Fatal(err)
		}
		check.Less("calls in warm-up", warmup, 1.2*(calls-warmup))
		return (calls - warmup) / 1000
	}
	check.Close("Metropolis", perStep(moves.Metropolis(target)), 1, 0.02)
	check.Close("two blocks", perStep(moves.Cycle(moves.Metropolis(target).On("a"), moves.Metropolis(target).On("b"))), 2, 0.04)
	check.Close("differenced MALA", perStep(moves.MALA(target)), 3, 0.1)
	check.Less("Slice", perStep(moves.Slice(target)), 2*5.5)
}

func TestAFunctionMayOverwriteItsArgument(t *testing.T) {
	defer check.Test(t)
	careless := plain(func(x []float64) float64 { defer clear(x); return bowl(x) })
	check.True("the same draws", slices.Equal(
		sample(t, moves.NUTS(careless), mcmc.Options{}).Values("a"), sample(t, moves.NUTS(plain(bowl)), mcmc.Options{}).Values("a")))
}

func TestShortWarmups(t *testing.T) {
	for _, warmup := range []int{mcmc.NoWarmup, 1, 19, 20, 149, 150} {
		t.Run("", func(t *testing.T) {
			defer check.Test(t)
			check.SD(sample(t, moves.NUTS(plain(bowl)), mcmc.Options{Warmup: warmup}), "a", 1)
		})
	}
}

func TestDrawsDoNotDependOnCores(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	for name, sampler := range tunedMoves(everyBound()) {
		runtime.GOMAXPROCS(1)
		one := sample(t, sampler, mcmc.Options{Warmup: 200, Draws: 200, Seed: 8})
		table := one.String()
		runtime.GOMAXPROCS(2)
		two := sample(t, sampler, mcmc.Options{Warmup: 200, Draws: 200, Seed: 8})
		if !mat.Equal(one.Matrix(), two.Matrix()) || table != two.String() {
			t.Errorf("%s differs between one core and two", name)
		}
	}
}

func TestStepsDoNotAllocate(t *testing.T) {
	samplers := tunedMoves(everyBound())
	delete(samplers, "NUTS, difference") // Its density allocates.
	for name, sampler := range samplers {
		chain := sample(t, sampler, mcmc.Options{Chains: 1, Draws: 1}).FinalChains()[0]
		stats := make([]float64, 20)
		if n := testing.AllocsPerRun(100, func() { chain.Step(); chain.(mcmc.Reporter).Stats(stats) }); n > 0 {
			t.Errorf("%s allocates %v times a step", name, n)
		}
	}
}
