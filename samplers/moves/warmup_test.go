package moves_test

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/ergodic/ergodic/samplers/check"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/moves"
)

// tied is a standard normal, except that the sum over √d has the given standard deviation.
func tied(d int, sd float64) mcmc.Target {
	weight := (1/(sd*sd) - 1) / float64(d)
	return mcmc.Target{Names: mcmc.Indexed("x", d), Gradient: func(x, grad []float64) float64 {
		sum := floats.Sum(x)
		for i, v := range x {
			grad[i] = -v - weight*sum
		}
		return floats.Dot(x, grad) / 2
	}}
}

func meanStat(draws *mcmc.Draws, name string) float64 {
	return stat.Mean(slices.Concat(draws.Stat(name)...), nil)
}

// counted adds the target's calls to a counter, so its chains must be serial.
func counted(target mcmc.Target, calls *float64) mcmc.Target {
	gradient := target.Gradient
	target.Gradient = func(x, grad []float64) float64 {
		*calls++
		return gradient(x, grad)
	}
	return target
}

// Each target would take a diagonal metric hundreds of leapfrogs a step. A standard
// normal takes 3 to 15, by its dimension.
func TestWarmupUndoesCorrelations(t *testing.T) {
	chain := correlatedNormal(0.999, floats.LogSpan(make([]float64, 25), 1, 100)...)
	for name, c := range map[string]struct {
		target    mcmc.Target
		options   moves.Options
		sd, calls float64
	}{
		"a ridge in odd units": {correlatedNormal(0.99999, 1e-5, 1, 1e4), moves.Options{}, 1e-5, 6},
		"a chain":              {chain, moves.Options{}, 1, 12},
		"dense":                {chain, moves.Options{Dense: true}, 1, 12},
		"a narrow axis":        {tied(600, 1e-3), moves.Options{}, math.Sqrt(1 - (1-1e-6)/600), 30},
		"a wide axis":          {tied(200, 300), moves.Options{}, math.Sqrt(1 + (9e4-1)/200), 30},
	} {
		t.Run(name, func(t *testing.T) {
			defer check.Test(t)
			calls := 0.0
			options := mcmc.Options{Chains: 2, Warmup: 1000, Draws: 1000, Seed: 1, Serial: true}
			draws := sample(t, moves.NUTS(counted(c.target, &calls), c.options), options)
			check.Mean(draws, "x[1]", 0)
			check.SD(draws, "x[1]", c.sd)
			check.Less("effective draws", 1000, draws.ESS("x[1]"))
			check.Less("calls a step, with warm-up", calls/4000, c.calls)
		})
	}
}

func TestShortWarmupsFindScales(t *testing.T) {
	sd := floats.LogSpan(make([]float64, 600), 0.01, 100)
	for _, warmup := range []int{60, 200} {
		t.Run(fmt.Sprint(warmup), func(t *testing.T) {
			defer check.Test(t)
			draws := sample(t, moves.NUTS(correlatedNormal(0, sd...)), mcmc.Options{Chains: 2, Warmup: warmup, Seed: 2})
			check.SD(draws, "x[1]", 0.01)
			check.SD(draws, "x[600]", 100)
			check.Less("leapfrogs", meanStat(draws, "leapfrogs"), 32)
		})
	}
}

// Given x[1], the others are independent and of one scale. Over many steps they move together.
func TestABlockIsFittedToItsConditional(t *testing.T) {
	defer check.Test(t)
	const groups, sd = 10, 0.3
	target := mcmc.Target{Names: mcmc.Indexed("x", 1+groups), Gradient: func(x, grad []float64) float64 {
		grad[0] = -x[0]
		for i := 1; i < len(x); i++ {
			grad[i] = (x[0] - x[i]) / (sd * sd)
			grad[0] -= grad[i]
		}
		return floats.Dot(x, grad) / 2
	}}
	cycle := moves.Cycle(moves.Slice(target).On("x[1]"), moves.NUTS(target).On(target.Names[1:]...))
	draws := sample(t, cycle, mcmc.Options{Draws: 10000, Seed: 3})
	check.Mean(draws, "x[2]", 0)
	check.SD(draws, "x[2]", math.Hypot(1, sd))
	names := draws.StatNames()
	size := names[slices.IndexFunc(names, func(name string) bool { return strings.HasSuffix(name, "step_size") })]
	standard := sample(t, moves.NUTS(tied(groups, 1)), mcmc.Options{Seed: 3})
	ratio := meanStat(draws, size) / meanStat(standard, "step_size")
	check.Between("step size, over a standard normal's", ratio, 0.9, 1.1)
}

// Neither a uniform nor an exponential density shows its scale in its gradient.
func TestWallsThatTheGradientHides(t *testing.T) {
	target := mcmc.Target{
		Names: []string{"flat", "slope"},
		Init:  []float64{1, 1},
		Gradient: func(x, grad []float64) float64 {
			if x[0] < 0 || x[0] > 100 || x[1] < 0 {
				return math.Inf(-1)
			}
			grad[1] = -1
			return -x[1]
		},
	}
	for name, move := range map[string]moves.Move{
		"NUTS": moves.NUTS(target), "differenced": moves.NUTS(withoutGradient(target)),
		"dense": moves.NUTS(target, moves.Options{Dense: true}), "MALA": moves.MALA(target),
	} {
		t.Run(name, func(t *testing.T) {
			defer check.Test(t)
			draws := sample(t, move, mcmc.Options{Draws: 10000, Seed: 4})
			check.Less("effective draws", 400, min(draws.ESS("flat"), draws.ESS("slope")))
			check.Mean(draws, "flat", 50)
			check.SD(draws, "flat", 100/math.Sqrt(12))
			check.Mean(draws, "slope", 1)
		})
	}
}

func TestInstabilityRaisesOnlyTheDefaultAim(t *testing.T) {
	defer check.Test(t)
	accept := func(target mcmc.Target, o moves.Options) float64 {
		return meanStat(sample(t, moves.NUTS(target, o), mcmc.Options{Chains: 20, Seed: 5}), mcmc.StatAccept)
	}
	check.Close("normal", accept(tied(10, 1), moves.Options{}), 0.8, 0.02)
	schools := eightSchools(false)
	check.Less("hierarchical", accept(schools, moves.Options{Accept: 0.8})+0.02, accept(schools, moves.Options{}))
}

// BenchmarkEfficiency reports the least bulk ESS for each gradient and each second, warm-up included.
func BenchmarkEfficiency(b *testing.B) {
	for _, c := range []struct {
		name   string
		target mcmc.Target
	}{
		{"ridge", correlatedNormal(0.999, 1e-3, 0.1, 1, 10, 1e3)},
		{"schools", eightSchools(false)},
		{"bounds", everyBound()},
		{"chain", correlatedNormal(0.9, floats.LogSpan(make([]float64, 100), 0.1, 10)...)},
		{"tied", tied(2000, 0.01)},
	} {
		b.Run(c.name, func(b *testing.B) {
			var calls, effective float64
			for seed := uint64(0); b.Loop(); seed++ {
				options := mcmc.Options{Chains: 1, Warmup: 1000, Draws: 1000, Seed: seed}
				draws := sample(b, moves.NUTS(counted(c.target, &calls)), options)
				b.StopTimer()
				least := math.Inf(1)
				for _, name := range c.target.Names {
					least = min(least, draws.ESS(name))
				}
				effective += least
				b.StartTimer()
			}
			b.ReportMetric(effective/calls, "ESS/gradient")
			b.ReportMetric(effective/b.Elapsed().Seconds(), "ESS/s")
		})
	}
}
