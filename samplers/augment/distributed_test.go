package augment_test

import (
	"context"
	"math"
	"runtime"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic/ergodic/samplers/augment"
	"github.com/ergodic/ergodic/samplers/check"
	"github.com/ergodic/ergodic/samplers/diagnose"
	kit "github.com/ergodic/ergodic/samplers/internal/testkit"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/variate"
)

// normalBlocks has x ~ N(0, 1) and four blocks z_j ~ N(x, 1).
func normalBlocks() augment.Distributed {
	return augment.Distributed{Names: []string{"x"}, Init: []float64{0}, Sizes: []int{1, 1, 1, 1},
		DrawBlock: func(_ context.Context, _ int, x, z []float64, rng *variate.Stream) { z[0] = x[0] + rng.Normal() },
		DrawParameters: func(x []float64, z [][]float64, rng *variate.Stream) {
			x[0] = (z[0][0]+z[1][0]+z[2][0]+z[3][0])/5 + rng.Normal()/math.Sqrt(5)
		}}
}

func TestAsynchronousAutocorrelation(t *testing.T) {
	defer check.Test(t)
	for renewed, s := range map[float64]augment.Schedule{4: {}, 2: {Fraction: 0.3}, 1.9: {Fraction: 0.25, FullSweep: 0.3}, 1: {Fraction: 0.25}} {
		draws := kit.Run(t, normalBlocks().Asynchronous(s), 30000)
		check.SD(draws, "x", 1)
		check.Close("blocks renewed", diagnose.Mean(draws.Stat("blocks")), renewed, 0.03)
		for _, lag := range []int{1, 8} {
			var products [][]float64
			for _, x := range draws.Chains("x") {
				products = append(products, floats.MulTo(make([]float64, len(x)-lag), x[lag:], x[:len(x)-lag]))
			}
			check.Estimate("autocovariance", diagnose.Mean(products), diagnose.MCSE(products), 0.8*math.Pow(1-renewed/20, float64(lag-1)))
		}
		short := kit.Run(t, normalBlocks().Asynchronous(s), 50)
		check.True("the seed fixes the draws", slices.Equal(short.Chains("x")[1], draws.Chains("x")[1][:50]))
	}
}

func TestFinishingOrderMayDependOnX(t *testing.T) {
	defer check.Test(t)
	bits := augment.Distributed{Names: []string{"x"}, Init: []float64{0}, Sizes: []int{1, 1},
		DrawBlock: func(_ context.Context, _ int, x, z []float64, rng *variate.Stream) {
			z[0] = rng.Bernoulli(0.2 + 0.6*x[0])
		},
		DrawParameters: func(x []float64, z [][]float64, rng *variate.Stream) {
			x[0] = rng.Bernoulli(1 / (1 + math.Pow(16, 1-z[0][0]-z[1][0])))
		}}
	check.Mean(kit.Run(t, bits.Asynchronous(augment.Schedule{Fraction: 0.5, Speed: func(worker int, x []float64) float64 {
		return math.Abs(float64(worker) - (0.3 + 0.6*x[0]))
	}}), 30000), "x", 0.5)
}

// The scheduler picks the winners, so these draws differ between runs; their law must not.
func TestRaceKeepsTheLaw(t *testing.T) {
	defer check.Test(t)
	draws := kit.Run(t, normalBlocks().Asynchronous(augment.Schedule{Fraction: 0.5, FullSweep: 0.1, Race: true}), 30000)
	check.Mean(draws, "x", 0)
	check.SD(draws, "x", 1)
	check.Close("blocks renewed", diagnose.Mean(draws.Stat("blocks")), 2.2, 0.03)
}

func TestRaceDiscardsLateBlocks(t *testing.T) {
	// Worker 0 finishes only in the first sweep. Afterwards it spoils its block, and waits to be abandoned.
	d, steps := normalBlocks(), 0
	d.DrawBlock = func(ctx context.Context, worker int, x, z []float64, _ *variate.Stream) {
		if z[0] = x[0]; worker == 0 && x[0] > 0 {
			z[0] = -1
			<-ctx.Done()
		}
	}
	d.DrawParameters = func(x []float64, z [][]float64, _ *variate.Stream) {
		if steps++; z[0][0] != 0 || z[1][0] != x[0] || z[2][0] != x[0] || z[3][0] != x[0] {
			t.Errorf("at x = %v the blocks are %v", x, z)
		}
		x[0]++
	}
	if err := kit.RunErr(t, d.Asynchronous(augment.Schedule{Fraction: 0.75, FullSweep: 1e-300, Race: true})); err != nil || steps != 1010 {
		t.Errorf("%d steps: %v", steps, err)
	}
}

func TestWorkersThatFail(t *testing.T) {
	d := normalBlocks()
	d.DrawBlock = func(context.Context, int, []float64, []float64, *variate.Stream) { runtime.Goexit() }
	kit.Refusals(t, map[string]error{
		"Goexit":       kit.RunErr(t, d.Asynchronous(augment.Schedule{})),
		"Fraction":     kit.RunErr(t, d.Asynchronous(augment.Schedule{Fraction: 2})),
		"never finish": kit.RunErr(t, d.Asynchronous(augment.Schedule{Fraction: 0.5, Race: true})),
	})
	d.DrawBlock = func(context.Context, int, []float64, []float64, *variate.Stream) { panic("mine") }
	defer func() {
		if value := recover(); value != "mine" {
			t.Errorf("recovered %v", value)
		}
	}()
	t.Error(kit.RunErr(t, d.Asynchronous(augment.Schedule{})))
}

func TestConsensusIsExactForNormals(t *testing.T) {
	defer check.Test(t)
	shard := func(mean, sd float64) mcmc.Sampler {
		return mcmc.Gibbs([]string{"a", "b"}, []float64{0, 0}, func(x []float64, rng *variate.Stream) {
			x[0] = mean + sd*rng.Normal()
			x[1] = x[0] + rng.Normal()
		})
	}
	draws := kit.Must(augment.Consensus(t.Context(), []mcmc.Sampler{shard(0, 1), shard(0.5, 2)}, mcmc.Options{Draws: 5000, Seed: 1}))
	check.Mean(draws, "a", 0.1)
	check.SD(draws, "a", math.Sqrt(0.8))
	check.SD(draws, "b", math.Sqrt(1.3))
	check.True("it says that it is approximate", strings.Contains(draws.String(), "Approximate"))
}

func TestSpeedSetsWhoFinishesFirst(t *testing.T) {
	defer check.Test(t)
	// x tells whether worker 0 has the latest block, by the time stamps in z.
	d := augment.Distributed{Names: []string{"first", "time"}, Init: []float64{0, 0}, Sizes: []int{1, 1},
		DrawBlock: func(_ context.Context, _ int, x, z []float64, _ *variate.Stream) { z[0] = x[1] },
		DrawParameters: func(x []float64, z [][]float64, _ *variate.Stream) {
			x[0], x[1] = indicator(z[0][0] > z[1][0]), x[1]+1
		}}
	check.Mean(kit.Run(t, d.Asynchronous(augment.Schedule{Fraction: 0.5, Speed: func(worker int, _ []float64) float64 { return float64(1 + 3*worker) }}), 2000), "first", 0.2)
}
