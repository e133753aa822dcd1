package mcmc_test

import (
	"context"
	"errors"
	"math"
	"runtime"
	"runtime/debug"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/ergodic/ergodic/samplers/check"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/variate"
)

// bivariate is the Gibbs sampler of a standard normal pair with correlation rho.
func bivariate(rho float64) mcmc.Sampler {
	sd := math.Sqrt(1 - rho*rho)
	return mcmc.Gibbs([]string{"x", "y"}, []float64{0, 0}, func(x []float64, rng *variate.Stream) {
		x[0] = rho*x[1] + sd*rng.Normal()
		x[1] = rho*x[0] + sd*rng.Normal()
	})
}

func sample(t testing.TB, sampler mcmc.Sampler, options mcmc.Options) *mcmc.Draws {
	t.Helper()
	return must(t)(mcmc.Sample(t.Context(), sampler, options))
}

func must(t testing.TB) func(*mcmc.Draws, error) *mcmc.Draws {
	return func(d *mcmc.Draws, err error) *mcmc.Draws {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
		return d
	}
}

func refused(t *testing.T, message string) func(*mcmc.Draws, error) {
	return func(_ *mcmc.Draws, err error) {
		t.Helper()
		if err == nil || !strings.Contains(err.Error(), message) {
			t.Errorf("got the error %v, want %q", err, message)
		}
	}
}

func same(t *testing.T, what string, got, want *mcmc.Draws) {
	t.Helper()
	if got.NumChains() != want.NumChains() || !slices.Equal(got.Names(), want.Names()) || !mat.Equal(got.Matrix(), want.Matrix()) ||
		!slices.Equal(got.StatNames(), want.StatNames()) {
		t.Fatalf("%s: got\n%v\n%v\nwant\n%v\n%v", what, got, got.StatNames(), want, want.StatNames())
	}
	for _, name := range want.StatNames() {
		if !slices.EqualFunc(got.Stat(name), want.Stat(name), slices.Equal) {
			t.Errorf("%s: the statistic %s differs", what, name)
		}
	}
}

// A counter is a sampler and a chain, with every optional method, that counts its calls.
type counter struct {
	// hook is called in each step.
	hook                       func(step int)
	rng                        *variate.Stream
	noise                      float64
	steps, adapts, accumulated int
}

func (c *counter) Names() []string    { return []string{"step", "noise[1,2]"} }
func (c *counter) Describe() []string { return []string{"It counts."} }
func (c *counter) NewChain(rng *variate.Stream) (mcmc.Chain, error) {
	return &counter{hook: c.hook, rng: rng}, nil
}

func (c *counter) Step() {
	c.steps++
	if c.noise = c.rng.Normal(); c.hook != nil {
		c.hook(c.steps)
	}
}
func (c *counter) Values(dst []float64) { dst[0], dst[1] = float64(c.steps), c.noise }
func (c *counter) Adapt(_, _ int)       { c.adapts++ }
func (c *counter) Accumulate()          { c.accumulated++ }
func (c *counter) StatNames() []string {
	return []string{mcmc.StatLogDensity, mcmc.StatAccept, mcmc.StatDivergent}
}
func (c *counter) Stats(dst []float64) { dst[0], dst[1], dst[2] = -c.noise, 0.5, float64(c.steps%2) }

func TestGibbs(t *testing.T) {
	defer check.Test(t)
	d := sample(t, bivariate(0.6), mcmc.Options{Draws: 10000, Seed: 1})
	d = must(t)(d.Derive("xy", func(x []float64) float64 { return x[0] * x[1] }))
	check.Converged(d)
	check.Mean(d, "x", 0)
	check.SD(d, "y", 1)
	check.Mean(d, "xy", 0.6)
	check.Relative("ESS", d.ESS("x"), 40000*(1-0.36)/(1+0.36), 0.1)
}

func TestGibbsNoticesAStateOutsideIt(t *testing.T) {
	var shared atomic.Int64
	leaky := mcmc.Gibbs([]string{"x"}, []float64{0}, func(x []float64, rng *variate.Stream) { x[0] = rng.Normal() + float64(shared.Add(1)%2) })
	const warning = "two results from the same state"
	if got := sample(t, leaky, mcmc.Options{}).String(); !strings.Contains(got, warning) {
		t.Errorf("no warning in\n%s", got)
	}
	for _, quiet := range []*mcmc.Draws{sample(t, leaky, mcmc.Options{Chains: 1}), sample(t, leaky, mcmc.Options{Serial: true}), sample(t, bivariate(0.5), mcmc.Options{})} {
		if strings.Contains(quiet.String(), warning) {
			t.Errorf("a false warning in\n%v", quiet)
		}
	}
}

func TestFuncKeepsAStateForEachChain(t *testing.T) {
	defer check.Test(t)
	d := sample(t, mcmc.Func([]string{"k"}, func(*variate.Stream) func([]float64) {
		k := 0
		return func(dst []float64) { k++; dst[0] = float64(k) }
	}), mcmc.Options{Chains: 2, Warmup: mcmc.NoWarmup, Draws: 2})
	check.AllClose("values", d.Values("k"), []float64{1, 2, 1, 2}, 0)
}

func TestTheLoop(t *testing.T) {
	defer check.Test(t)
	d := sample(t, new(counter), mcmc.Options{Chains: 40, Warmup: 5, Draws: 3, Thin: 4})
	check.AllClose("kept steps", d.Chains("step")[39], []float64{9, 13, 17}, 0)
	check.AllClose("divergences, summed", d.Stat(mcmc.StatDivergent)[0], []float64{2, 2, 2}, 0)
	last := d.FinalChains()[39].(*counter)
	check.True("the calls", last.steps == 17 && last.adapts == 5 && last.accumulated == 3)
	same(t, "thinned later", sample(t, new(counter), mcmc.Options{Chains: 40, Warmup: 5, Draws: 13}).Thin(4), d)
	check.True("the defaults", sample(t, bivariate(0), mcmc.Options{}).Options() == mcmc.Options{Chains: 4, Warmup: 1000, Draws: 1000, Thin: 1})
}

func TestAChainDependsOnSeedAndNumberAlone(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(2))
	s := bivariate(0.5)
	want := sample(t, s, mcmc.Options{Seed: 7})
	same(t, "serial", sample(t, s, mcmc.Options{Seed: 7, Serial: true}), want)
	runtime.GOMAXPROCS(1)
	same(t, "one core", sample(t, s, mcmc.Options{Seed: 7}), want)
	merged := must(t)(mcmc.Merge(sample(t, s, mcmc.Options{Seed: 7, Chains: 1}), sample(t, s, mcmc.Options{Seed: 7, Chains: 3, FirstChain: 1})))
	same(t, "in parts", merged, want)
	if merged.String() != want.String() || sample(t, s, mcmc.Options{Seed: 8}).Mean("x") == want.Mean("x") {
		t.Error("the table must depend on the seed, and on nothing else")
	}
}

func TestContinue(t *testing.T) {
	short := sample(t, new(counter), mcmc.Options{Draws: 30, Thin: 3})
	longer := must(t)(mcmc.Continue(t.Context(), short, 20))
	same(t, "continued", longer, sample(t, new(counter), mcmc.Options{Draws: 50, Thin: 3}))
	same(t, "the original", short, longer.Slice(0, 30))
	same(t, "continued again", must(t)(mcmc.Continue(t.Context(), short, 20)), longer)
	prefix := must(t)(mcmc.Continue(t.Context(), short, 5))
	same(t, "continued less far", prefix, longer.Slice(0, 35))
	if short.FinalChains() != nil || prefix.FinalChains() != nil || longer.FinalChains()[0].(*counter).accumulated != 50 {
		t.Error("the final chains must belong to the longest draws alone")
	}
	refused(t, "only draws as Sample returned them")(mcmc.Continue(t.Context(), short.Thin(2), 5))
	refused(t, "positive")(mcmc.Continue(t.Context(), short, 0))
}

func TestSampleUntil(t *testing.T) {
	defer check.Test(t)
	d := must(t)(mcmc.SampleUntil(t.Context(), bivariate(0.9), mcmc.Options{}, mcmc.Goal{MCSE: 0.01}))
	check.Less("MCSE", max(d.MCSE("x"), d.MCSE("y")), 0.01)
	check.Between("length", float64(4*d.Len())/(1.81/0.19*1e4), 0.8, 1.6)
	refused(t, "MaxDraws")(mcmc.SampleUntil(t.Context(), bivariate(0.9), mcmc.Options{}, mcmc.Goal{MCSE: 1e-4, MaxDraws: 3000}))
	refused(t, "not moved")(mcmc.SampleUntil(t.Context(), bivariate(1), mcmc.Options{}, mcmc.Goal{MaxDraws: 3000}))
	refused(t, "x, y")(mcmc.SampleUntil(t.Context(), bivariate(0), mcmc.Options{}, mcmc.Goal{Names: []string{"z"}}))
}

func TestInterruption(t *testing.T) {
	release := make(chan struct{})
	defer close(release)
	for name, c := range map[string]struct {
		at, draws int
		then      func()
	}{
		"between steps": {60, 50, func() {}},
		"by a panic":    {60, 49, func() { panic("interrupted") }},
		"by Goexit":     {60, 49, runtime.Goexit},
		"in warm-up":    {5, 0, func() { panic("interrupted") }},
		"in a step":     {60, 49, func() { <-release }},
	} {
		t.Run(name, func(t *testing.T) {
			var last mcmc.Progress
			ctx, cancel := context.WithCancel(mcmc.WithProgress(t.Context(), func(p mcmc.Progress) { last = p }))
			defer cancel()
			d, err := mcmc.Sample(ctx, &counter{hook: func(step int) {
				if step == c.at {
					cancel()
					c.then()
				}
			}}, mcmc.Options{Warmup: 10, Draws: 100, Serial: true})
			if !errors.Is(err, context.Canceled) || d.Len() != c.draws || !last.Finished || last.Partial != d || !strings.Contains(d.String(), "interrupted") {
				t.Fatalf("got %v, %+v and\n%v", err, last, d)
			}
			whole, err := mcmc.Continue(t.Context(), d, 100-d.Len())
			if name == "between steps" {
				same(t, "resumed", must(t)(whole, err), sample(t, new(counter), mcmc.Options{Warmup: 10, Draws: 100}))
			} else {
				refused(t, "cannot go on")(whole, err)
			}
		})
	}
}

func TestProgressComesOnTheCallersGoroutine(t *testing.T) {
	var snapshots []mcmc.Progress // The race detector would see another goroutine.
	seen := make(chan struct{})
	ctx := mcmc.WithProgress(t.Context(), func(p mcmc.Progress) {
		if snapshots = append(snapshots, p); len(snapshots) == 2 {
			close(seen)
		}
	})
	must(t)(mcmc.Sample(ctx, &counter{hook: func(int) { <-seen }}, mcmc.Options{Draws: 10, Thin: 2}))
	first, last := snapshots[0], snapshots[len(snapshots)-1]
	if !first.Warmup || first.Finished || first.Total != 4080 || !last.Finished || last.Warmup || last.Done != 4080 || last.Partial != nil || last.Run != first.Run {
		t.Errorf("got %+v, then %+v", first, last)
	}
}

func TestSerialChainsLeaveWarmupWithTheFirst(t *testing.T) {
	var during mcmc.Progress
	seen := make(chan struct{})
	ctx := mcmc.WithProgress(t.Context(), func(p mcmc.Progress) {
		if p.Done == 15 && during.Done == 0 {
			during = p
			close(seen)
		}
	})
	must(t)(mcmc.Sample(ctx, &counter{hook: func(step int) {
		if step == 16 {
			<-seen
		}
	}}, mcmc.Options{Warmup: 10, Draws: 10, Serial: true}))
	if during.Warmup {
		t.Errorf("the first chain is sampling, and the snapshot is %+v", during)
	}
}

func TestAPanicReachesTheCallerOnceChainsHaveStopped(t *testing.T) {
	value := errors.New("the user's")
	var calls, within atomic.Int64
	finished := false
	defer func() {
		if got, _ := recover().(error); !errors.Is(got, value) || within.Load() != 0 || !finished {
			t.Errorf("recovered %v, with %d chains in a step; finished: %v", got, within.Load(), finished)
		}
	}()
	ctx := mcmc.WithProgress(t.Context(), func(p mcmc.Progress) { finished = p.Finished })
	_, _ = mcmc.Sample(ctx, &counter{hook: func(int) {
		within.Add(1)
		defer within.Add(-1)
		if runtime.Gosched(); calls.Add(1) == 100 {
			panic(value)
		}
	}}, mcmc.Options{Warmup: 1 << 40})
}

func TestMistakes(t *testing.T) {
	ctx, good := t.Context(), bivariate(0)
	refused(t, "Goexit")(mcmc.Sample(ctx, &counter{hook: func(int) { runtime.Goexit() }}, mcmc.Options{}))
	refused(t, "nil")(mcmc.Sample(ctx, nil, mcmc.Options{}))
	refused(t, "nil")(mcmc.Sample(ctx, (*counter)(nil), mcmc.Options{}))
	refused(t, "Options.Draws is -1")(mcmc.Sample(ctx, good, mcmc.Options{Draws: -1}))
	refused(t, "NoWarmup")(mcmc.Sample(ctx, good, mcmc.Options{Warmup: -2}))
	refused(t, "and Thin:")(mcmc.Sample(ctx, good, mcmc.Options{Draws: 1e13}))
	limit := debug.SetMemoryLimit(100e6) // The values would fit, but not with the statistics.
	refused(t, "5 numbers each need 160 MB")(mcmc.Sample(ctx, new(counter), mcmc.Options{Draws: 1e6}))
	debug.SetMemoryLimit(limit)
	refused(t, "too many steps")(mcmc.Sample(ctx, good, mcmc.Options{Thin: math.MaxInt}))
	refused(t, "used twice")(mcmc.Sample(ctx, mcmc.Gibbs([]string{"a", "a"}, nil, nil), mcmc.Options{}))
	refused(t, "1 name but 0 starting values")(mcmc.Sample(ctx, mcmc.Gibbs([]string{"a"}, nil, nil), mcmc.Options{}))

	d, err := mcmc.Sample(ctx, mcmc.Gibbs([]string{"n", "root"}, []float64{20, 0}, func(x []float64, _ *variate.Stream) {
		x[0]--
		x[1] = math.Sqrt(x[0])
	}), mcmc.Options{Chains: 1, Warmup: 5})
	refused(t, "chain 1, step 21: root became NaN")(d, err)
	if d.Len() != 15 || !strings.Contains(d.String(), "failed") {
		t.Errorf("the draws before the failure are\n%v", d)
	}
}
