package exact_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/ergodic/ergodic/samplers/check"
	"github.com/ergodic/ergodic/samplers/diagnose"
	"github.com/ergodic/ergodic/samplers/exact"
	"github.com/ergodic/ergodic/samplers/internal/testkit"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/variate"
)

var threeP, threeR = []float64{0.6, 0.3, 0.1}, []float64{0.2, 0.3, 0.5}

func threeStates(bound exact.Bound) exact.Envelope {
	return exact.Envelope{Names: []string{"x"}, Bound: bound,
		LogDensity: func(x []float64) float64 { return math.Log(threeP[int(x[0])]) },
		Propose: func(x []float64, rng *variate.Stream) float64 {
			x[0] = float64(rng.Categorical(threeR))
			return math.Log(threeR[int(x[0])])
		}}
}

func assertLaw(what string, draws *mcmc.Draws, name string, law []float64) {
	counts := make([]float64, len(law))
	for _, v := range draws.Values(name) {
		counts[int(v)]++
	}
	check.Frequencies(what, counts, law)
	check.Estimate(what+": lag 1", diagnose.Autocorrelation(draws.Chains(name), 1)[1], 1/math.Sqrt(float64(draws.Len())), 0)
}

func TestThreeStates(t *testing.T) {
	defer check.Test(t)
	const n = 20000
	e, opts := threeStates(exact.Proven(math.Log(3))), exact.Options{Draws: n, Seed: 1}
	assert := func(r *exact.Result, rate float64) {
		assertLaw(r.Draws.Summary().Notes[0].Text, r.Draws, "x", threeP)
		check.True("exact", r.Exact && r.MassAbove == 0)
		if rate > 0 { // the proposals of a draw have a standard deviation near their mean
			check.Estimate("draws per proposal", r.Acceptance, rate/math.Sqrt(n), rate)
		}
	}
	assert(testkit.Must(exact.Rejection(t.Context(), e, opts)), 1.0/3)
	assert(testkit.Must(exact.PerfectSlice(t.Context(), e, opts)), 0)
	for _, c := range [][3]float64{{0.5, 0.5, 1.0 / 3}, {0.2, 0.8, 1.0 / 3}, {0.1, 0.4, 0.125}, {0.6, 0.2, 0.1}} {
		ladder := exact.Ladder{Up: c[0], Down: c[1]}
		assert(testkit.Must(exact.PerfectTempering(t.Context(), e, ladder, opts)), c[2])
		assert(testkit.Must(exact.ForwardTempering(t.Context(), e, ladder, opts)), c[2])
		for _, ladder.Levels = range [][]float64{{0, 1}, {exact.Atom, 0, 1}, {exact.Atom, 0.3, 0.6, 1}} {
			assert(testkit.Must(exact.PerfectTempering(t.Context(), e, ladder, opts)), 0)
		}
	}
	check.True("the law of the sampler as printed is rejected", check.Try(func() { check.Frequencies("", []float64{0.556 * n, 0.330 * n, 0.113 * n}, threeP) }) != nil)
}

func TestChainsAreRightUnderALowBound(t *testing.T) {
	defer check.Test(t)
	low := threeStates(exact.Numerical(0.1))
	testkit.Each(t, map[string]mcmc.Sampler{"low": exact.MetropolizedRejection(low), "none": exact.MetropolizedRejection(threeStates(exact.Bound{})), "independence": exact.Independence(low)},
		10000, func(d *mcmc.Draws) { check.Mean(d, "x", 0.5) })
	mean, mcse := testkit.Run(t, exact.Importance(low), 10000).WeightedMean("x")
	check.Estimate("importance", mean, mcse, 0.5)

	// Candidates have law q ∝ min(P, K R), and only state 0 lies above the envelope.
	k := math.Exp(0.1)
	q, leave := []float64{0.2 * k / (0.2*k + 0.4), 0.3 / (0.2*k + 0.4), 0.1 / (0.2*k + 0.4)}, k/3
	variance := testkit.Must(testkit.Must(exact.Finite([][]float64{{1 - leave*(1-q[0]), leave * q[1], leave * q[2]}, q, q})).AsymptoticVariance([]float64{0, 1, 2}))
	mcse, tours, err := exact.TourMCSE(testkit.Run(t, exact.MetropolizedRejection(low), 50000), "x")
	check.True("tours", err == nil && tours > 30000)
	check.Relative("error from tours", mcse, math.Sqrt(variance/100000), 0.03)
	testkit.NoAllocations(t, exact.MetropolizedRejection(low), exact.Independence(low), exact.Importance(low))
}

func TestEmpiricalBoundsOwnUp(t *testing.T) {
	defer check.Test(t)
	// The proposal is too narrow, so the ratio has no bound.
	e := exact.Envelope{Names: []string{"x"}, LogDensity: func(x []float64) float64 { return -x[0] * x[0] / 2.2 },
		Propose: func(x []float64, rng *variate.Stream) float64 { x[0] = rng.Normal(); return -x[0] * x[0] / 2 }}
	for _, restarts := range []int{exact.NoRestarts, 1, 50} {
		opts := exact.Options{Pilot: 20, Restarts: restarts, Draws: 3000}
		r := testkit.Must(exact.Rejection(t.Context(), e, opts))
		check.True("not called exact", !r.Exact && !strings.Contains(r.String(), "exact") && strings.Contains(r.String(), "empirical") && r.MassAbove > 0)
		check.True("violations are reported", len(r.Violations) > 0 && strings.Contains(r.String(), fmt.Sprint("Violations: ", len(r.Violations))))
		check.True("kept draws are warned of", strings.Contains(r.String(), "in spite of") == (restarts < 50) && (r.Restarts > 0) == (restarts > 0))
		for _, v := range r.Violations {
			check.Close("ratio", v.LogRatio, v.X[0]*v.X[0]/22, 1e-12)
			check.True("the bound was raised", v.LogBound < v.LogRatio && v.LogRatio <= r.LogBound)
		}
		opts.Serial = true
		check.True("one core gives the same", slices.Equal(r.Draws.Values("x"), testkit.Must(exact.Rejection(t.Context(), e, opts)).Draws.Values("x")))
	}
}

func TestSliceOnABoxAndShortChains(t *testing.T) {
	defer check.Test(t)
	beta := distuv.Beta{Alpha: 3, Beta: 9}
	box := testkit.Must(exact.OnBox(mcmc.Target{Names: []string{"p"}, LogDensity: func(x []float64) float64 { return beta.LogProb(x[0]) },
		Lower: map[string]float64{"p": 0}, Upper: map[string]float64{"p": 1}}, exact.Proven(beta.LogProb(0.2))))
	r := testkit.Must(exact.PerfectSlice(t.Context(), box, exact.Options{Draws: 30000}))
	check.Distribution("slice", r.Draws.Values("p"), beta.CDF)
	r = testkit.Must(exact.Rejection(t.Context(), box, exact.Options{Draws: 50}))
	short := testkit.Must(r.ShortChains(t.Context(), 3, func(x []float64) mcmc.Sampler {
		return mcmc.Gibbs(box.Names, x, func(x []float64, _ *variate.Stream) { x[0]++ })
	}))
	for i, chain := range short.Chains("p") {
		check.Close("each chain has its own start", chain[2], r.Draws.Values("p")[i]+3, 1e-12)
	}
}

func TestFromPast(t *testing.T) {
	defer check.Test(t)
	// Forward coupling would always end in the first state.
	chain := testkit.Must(exact.Finite([][]float64{{0.5, 0.5, 0}, {0.7, 0, 0.3}, {1, 0, 0}}))
	r := testkit.Must(exact.FromPast(t.Context(), chain.Coupling(), exact.CouplingOptions{Draws: 20000}))
	assertLaw("finite", r.Draws, "state", append([]float64{0}, chain.Stationary()...))
	for _, s := range r.Chart().Series {
		check.Close("a path ends at the draw", s.Y[len(s.Y)-1], r.Draws.Values("state")[0], 0)
	}

	const beta = 0.4
	field := func(x []float64, i int) (sum float64) {
		for j, v := range x {
			if a, b := i/3-j/3, i%3-j%3; a*a+b*b == 1 {
				sum += v
			}
		}
		return sum
	}
	ising := exact.Coupling{Names: mcmc.Indexed("s", 9), Bottom: slices.Repeat([]float64{-1}, 9), Top: slices.Repeat([]float64{1}, 9),
		Update: func(x []float64, rng *variate.Stream) {
			for i := range x {
				x[i] = math.Copysign(1, 2*beta*field(x, i)-rng.Logistic())
			}
		}}
	weights, counts := make([]float64, 512), make([]float64, 512)
	for code := range weights {
		x, energy := make([]float64, 9), 0.0
		for i := range x {
			x[i] = float64(code>>i&1*2 - 1)
		}
		for i := range x {
			energy += x[i] * field(x, i) / 2
		}
		weights[code] = math.Exp(beta * energy)
	}
	spins := testkit.Must(exact.FromPast(t.Context(), ising, exact.CouplingOptions{Draws: 10000})).Draws.Matrix()
	for k := range 10000 {
		code := 0
		for i, v := range spins.RawRowView(k) {
			code += int(v+1) / 2 << i
		}
		counts[code]++
	}
	check.Frequencies("Ising", counts, weights)
}

func TestFitAndLaplace(t *testing.T) {
	defer check.Test(t)
	for _, unit := range []float64{1e-6, 1, 1e6} {
		logGamma := func(x []float64) float64 { return 10*x[0]/unit - 2*math.Exp(x[0]/unit) }
		fit := testkit.Must(exact.FitT([]string{"z"}, logGamma, []float64{0}, 5))
		check.AllClose("mode and scale", []float64{fit.Mode[0] / unit, fit.Scale[0] / unit}, []float64{math.Log(5), 1 / math.Sqrt(10)}, 1e-3)
		e, rate := fit.Envelope()
		r := testkit.Must(exact.Rejection(t.Context(), e, exact.Options{Draws: 10000}))
		check.Estimate("rate", r.Acceptance, rate*math.Sqrt((1-rate)/10000), rate)
		check.True("a search is no proof", !r.Exact && len(r.Violations) == 0)
		// Stirling's formula for Γ(11)/Γ(10), over the rate.
		mean := testkit.Must(exact.TierneyKadane(logGamma, func(x []float64) float64 { return math.Exp(x[0] / unit) }, []float64{0}))
		check.Relative("Tierney-Kadane", mean, math.Pow(11, 10.5)/math.Pow(10, 9.5)/math.E/2, 3e-4)
	}
}

func TestSimulationRefusals(t *testing.T) {
	ctx, e := t.Context(), threeStates(exact.Bound{})
	nan, zero := e, e
	nan.LogDensity, zero.LogDensity = func([]float64) float64 { return math.NaN() }, func([]float64) float64 { return math.Inf(-1) }
	flip := func(x []float64, _ *variate.Stream) { x[0] = 1 - x[0] }
	testkit.Refusals(t, map[string]error{
		"needs Names":        testkit.Err(exact.Rejection(ctx, exact.Envelope{})),
		"given as proven":    testkit.Err(exact.Rejection(ctx, threeStates(exact.Proven(1)))),
		"would pass":         testkit.Err(exact.Rejection(ctx, threeStates(exact.Proven(30)))),
		"no finite ratio":    testkit.Err(exact.PerfectSlice(ctx, nan)),
		"zero at all":        testkit.Err(exact.Rejection(ctx, zero)),
		"cannot be negative": testkit.Err(exact.Rejection(ctx, e, exact.Options{Draws: -1})),
		"of memory":          testkit.Err(exact.Rejection(ctx, e, exact.Options{Draws: math.MaxInt})),
		"must rise":          testkit.Err(exact.PerfectTempering(ctx, e, exact.Ladder{Levels: []float64{0.5, 1}})),
		"add to at most":     testkit.Err(exact.PerfectTempering(ctx, e, exact.Ladder{Up: 0.6})),
		"takes 2 levels":     testkit.Err(exact.ForwardTempering(ctx, e, exact.Ladder{Levels: []float64{exact.Atom, 0, 1}})),
		"finite Lower":       testkit.Err(exact.OnBox(mcmc.Target{Names: e.Names}, exact.Bound{})),
		"no smooth mode":     testkit.Err(exact.FitT(e.Names, func(x []float64) float64 { return x[0] }, []float64{0}, 5)),
		"not monotone":       testkit.Err(exact.FromPast(ctx, exact.Coupling{Names: e.Names, Update: flip, Bottom: []float64{0}, Top: []float64{1}})),
		"not among":          testkit.Err(exact.FromPast(ctx, exact.Coupling{Names: e.Names, Update: flip, States: [][]float64{{0}}})),
		"have not met":       testkit.Err(exact.FromPast(ctx, exact.Coupling{Names: e.Names, Update: flip, States: [][]float64{{0}, {1}}}, exact.CouplingOptions{MaxLookback: 64})),
	})
	stopped, cancel := context.WithCancel(ctx)
	cancel()
	if _, err := exact.Rejection(stopped, e); !errors.Is(err, context.Canceled) {
		t.Errorf("a cancelled run gave %v", err)
	}
}

func ExampleRejection() {
	// A normal law under a Laplace proposal, whose ratio is largest at ±1.
	result, err := exact.Rejection(context.Background(), exact.Envelope{
		Names:      []string{"x"},
		LogDensity: func(x []float64) float64 { return -x[0] * x[0] / 2 },
		Propose:    func(x []float64, rng *variate.Stream) float64 { x[0] = rng.Laplace(); return -math.Abs(x[0]) },
		Bound:      exact.Proven(0.5),
	}, exact.Options{Draws: 10000})
	if err != nil {
		panic(err)
	}
	fmt.Printf("exact: %v, sd %.1f, acceptance %.1f\n", result.Exact, result.Draws.SD("x"), result.Acceptance)
	// Output: exact: true, sd 1.0, acceptance 0.8
}
