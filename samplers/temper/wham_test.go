package temper

import (
	"context"
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/ergodic/ergodic/samplers/check"
	"github.com/ergodic/ergodic/samplers/internal/testkit"
	"github.com/ergodic/ergodic/samplers/variate"
)

type method func(context.Context, Pool, ...WHAMOptions) (*Analysis, error)

var methods = map[string]method{"global": GlobalWHAM, "local": LocalWHAM}

// State j is N(j/2, (1+j/4)²) without its constant, so ζ_j = log(1+j/4).
func width(j float64) float64           { return 1 + j/4 }
func logNormal(x, j float64) float64    { return -testkit.Square((x-j/2)/width(j)) / 2 }
func trueLogZ(j int) float64            { return math.Log(width(float64(j))) }
func normalAt(z float64, j int) float64 { return float64(j)/2 + width(float64(j))*z }
func labelsOf(counts ...int) (all []int) {
	for j, n := range counts {
		all = append(all, slices.Repeat([]int{j}, n)...)
	}
	return all
}

// normalPool draws at the labels, with the given autocorrelation.
func normalPool(states int, labels []int, rho float64, rng *variate.Stream) (Pool, []float64) {
	x, z := make([]float64, len(labels)), rng.Normal()
	for i, l := range labels {
		z = rho*z + math.Sqrt(1-rho*rho)*rng.Normal()
		x[i] = normalAt(z, l)
	}
	return Pool{States: states, Labels: labels, LogDensity: func(i, j int) float64 { return logNormal(x[i], float64(j)) }}, x
}

func TestStandardErrorsHoldForChains(t *testing.T) {
	const repeats = 200
	shares := []float64{1, 2, 1.5, 1}
	for name, wham := range methods {
		for _, layout := range []string{"separate", "mixed", "unstratified"} {
			t.Run(name+" "+layout, func(t *testing.T) {
				defer check.Test(t)
				rng, scores := variate.New(1, 0), map[string][]float64{}
				for range repeats {
					labels, o := labelsOf(600, 1200, 900, 600), WHAMOptions{Reference: 1}
					for i := range labels {
						if layout != "separate" {
							labels[i] = rng.Categorical(shares)
						}
					}
					if layout == "unstratified" {
						o.Shares = shares
					}
					pool, x := normalPool(4, labels, 0.7, rng)
					pool.Neighbors = [][]int{{1}, {0, 2, 3}, {1, 3}, {1, 2}}
					a := testkit.Must(wham(t.Context(), pool, o))
					between := testkit.Must(a.Reweight(func(i int) float64 { return logNormal(x[i], 1.5) }))
					e, last := testkit.Must(between.Expect(x)), testkit.Must(testkit.Must(a.State(3)).Expect(x))
					own := testkit.Must(testkit.Must(a.Within(2)).Expect(x))
					for what, z := range map[string]float64{"log Z": (a.LogZ[3] - trueLogZ(3) + trueLogZ(1)) / a.MCSE[3],
						"new log Z": (between.LogZ - math.Log(width(1.5)) + trueLogZ(1)) / between.MCSE, "new mean": (e.Mean - 0.75) / e.MCSE,
						"new variance": (e.Variance - testkit.Square(width(1.5))) / e.VarianceMCSE, "mean": (last.Mean - 1.5) / last.MCSE, "plain mean": (own.Mean - 1) / own.MCSE} {
						scores[what] = append(scores[what], z)
					}
				}
				for what, z := range scores {
					mean, sd := stat.MeanStdDev(z, nil)
					check.Estimate(what+": mean of z", mean, 1/math.Sqrt(repeats), 0)
					check.Estimate(what+": sd of z", sd, 1/math.Sqrt(2*repeats), 1)
				}
			})
		}
	}
}

func TestTwoStatesAgreeLocallyAndGlobally(t *testing.T) {
	defer check.Test(t)
	pool, x := normalPool(2, labelsOf(700, 300), 0.5, variate.New(2, 0))
	for _, o := range []WHAMOptions{{}, {Reference: 1, Shares: []float64{2, 1}}} {
		var got [][]float64
		for _, wham := range methods {
			a := testkit.Must(wham(t.Context(), pool, o))
			w := testkit.Must(a.Reweight(func(i int) float64 { return logNormal(x[i], 0.3) }))
			e := testkit.Must(testkit.Must(a.State(1)).Expect(x))
			got = append(got, slices.Concat(a.LogZ, a.MCSE, a.Overlap().RawMatrix().Data, []float64{e.Mean, e.MCSE, w.LogZ, w.MCSE}))
			check.Close("variance", a.Covariance().At(1, 1), a.MCSE[1]*a.MCSE[1], 1e-15)
			check.Close("a state's own weights", testkit.Must(a.State(1)).LogZ, a.LogZ[1], 1e-10)
		}
		check.AllClose("results", got[0], got[1], 1e-10)
	}
}

func TestConstantsOfAnySize(t *testing.T) {
	defer check.Test(t)
	pool, _ := normalPool(4, labelsOf(300, 300, 300, 300), 0, variate.New(3, 0))
	for name, wham := range methods {
		plain := testkit.Must(wham(t.Context(), pool))
		for _, size := range []float64{840, 1e12} {
			shifted, offsets := pool, []float64{0, size, -size, size / 2}
			shifted.LogDensity = func(i, j int) float64 { return pool.LogDensity(i, j) + offsets[j] + size*float64(i%2) }
			got := testkit.Must(wham(t.Context(), shifted)).LogZ
			floats.Sub(got, offsets)
			check.AllClose(fmt.Sprint(name, size), got, plain.LogZ, 1e-9+1e-15*size)
		}
	}
}

func TestBoundedSupports(t *testing.T) {
	defer check.Test(t)
	rng, labels := variate.New(4, 0), labelsOf(2000, 2000, 2000)
	x := make([]float64, len(labels))
	ends := [][2]float64{{0, 1}, {0.5, 3}, {2, 12}}
	for i, l := range labels {
		x[i] = rng.Uniform(ends[l][0], ends[l][1])
	}
	pool := Pool{States: 3, Labels: labels, LogDensity: func(i, j int) float64 {
		if x[i] < ends[j][0] || x[i] > ends[j][1] {
			return math.Inf(-1)
		}
		return 0
	}}
	for name, wham := range methods {
		a := testkit.Must(wham(t.Context(), pool))
		check.Estimate(name, a.LogZ[2], a.MCSE[2], math.Log(10))
		check.Converged(a)
		density := testkit.Must(testkit.Must(a.State(1)).Histogram(x, []float64{0, 0.5, 1.5, 3}))
		check.AllClose(name+" histogram", density, []float64{0, 0.4, 0.4}, 0.04)
	}
}

func TestLocalCostFollowsTheNeighbours(t *testing.T) {
	defer check.Test(t)
	for _, states := range []int{10, 1000} {
		calls := 0
		pool, _ := normalPool(states, labelsOf(slices.Repeat([]int{20000 / states}, states)...), 0, variate.New(5, 0))
		counted := pool
		counted.LogDensity = func(i, j int) float64 { calls++; return pool.LogDensity(i, j) }
		a := testkit.Must(LocalWHAM(t.Context(), counted))
		check.Between("densities for each draw", float64(calls)/20000, 2.5, 3)
		check.Estimate("last state", a.LogZ[states-1], a.MCSE[states-1], trueLogZ(states-1))
	}
}

func TestWHAMRefusesAndWarns(t *testing.T) {
	defer check.Test(t)
	pool, x := normalPool(3, labelsOf(200, 200, 200), 0, variate.New(6, 0))
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	for _, wham := range methods {
		try := func(change func(p *Pool), o ...WHAMOptions) error {
			p := pool
			change(&p)
			return testkit.Err(wham(t.Context(), p, o...))
		}
		foreign := func(logQ float64) func(p *Pool) {
			return func(p *Pool) {
				p.LogDensity = func(i, j int) float64 {
					if (j == 2) != (pool.Labels[i] == 2) {
						return logQ
					}
					return pool.LogDensity(i, j)
				}
			}
		}
		a := testkit.Must(wham(t.Context(), pool))
		testkit.Refusals(t, map[string]error{
			"no draws":             try(func(p *Pool) { p.Labels = nil }),
			"has the label 2":      try(func(p *Pool) { p.States = 2 }),
			"no LogDensity":        try(func(p *Pool) { p.LogDensity = nil }),
			"is NaN under state":   try(foreign(math.NaN())),
			"do not overlap":       try(foreign(math.Inf(-1))),
			"side of state 2":      try(foreign(-2000)),
			"the Reference is 3":   try(func(*Pool) {}, WHAMOptions{Reference: 3}),
			"2 Shares for 3":       try(func(*Pool) {}, WHAMOptions{Shares: []float64{1, 1}}),
			"canceled":             testkit.Err(wham(cancelled, pool)),
			"zero at every draw":   testkit.Err(a.Reweight(func(int) float64 { return math.Inf(-1) })),
			"there is no state -1": testkit.Err(a.State(-1)),
			"2 values for 600":     testkit.Err(testkit.Must(a.State(0)).Expect(x[:2])),
		})
		thin := pool
		foreign(-12)(&thin)
		check.True("little overlap is warned of", check.Try(func() { check.Converged(testkit.Must(wham(t.Context(), thin))) }) != nil)
		far := testkit.Must(a.Reweight(func(i int) float64 { return 30 * x[i] }))
		check.True("collapsed weights are warned of", check.Try(func() { check.Converged(far) }) != nil)
		one := testkit.Must(wham(t.Context(), Pool{States: 1, Labels: []int{0}, LogDensity: pool.LogDensity}))
		check.True("one draw gives no standard error", math.IsNaN(testkit.Must(testkit.Must(one.State(0)).Expect(x[:1])).MCSE))
	}
	graph := func(states int, neighbours [][]int) error {
		return testkit.Err(LocalWHAM(t.Context(), Pool{states, pool.Labels, pool.LogDensity, neighbours}))
	}
	testkit.Refusals(t, map[string]error{"state 3 is empty": graph(4, nil), "disconnected": graph(3, [][]int{{1}, {0}, {}}), "other way round": graph(3, [][]int{{1}, {0, 2}, {}})})
}

// The mean log ratios between normal states and t states of half a degree of freedom are wild.
func TestHeavyTails(t *testing.T) {
	defer check.Test(t)
	const states = 12
	labels := labelsOf(slices.Repeat([]int{1500}, states)...)
	for seed := range uint64(4) {
		rng, x := variate.New(seed, 0), make([]float64, len(labels))
		for i, l := range labels {
			if x[i] = rng.Normal(); l%2 == 1 {
				x[i] = rng.StudentT(0.5)
			}
		}
		pool := Pool{States: states, Labels: labels, LogDensity: func(i, j int) float64 {
			if j%2 == 1 {
				return -0.75 * math.Log1p(2*x[i]*x[i])
			}
			return -x[i] * x[i] / 2
		}}
		for name, wham := range methods {
			a := testkit.Must(wham(t.Context(), pool))
			check.Estimate(name, a.LogZ[states-1], a.MCSE[states-1], math.Log(math.Gamma(0.25)/math.Gamma(0.75)/2))
		}
	}
}

// The short chain makes nearly all of the error, and its memory must not be lost among the long one's batches.
func TestStandardErrorsOfVeryUnequalChains(t *testing.T) {
	defer check.Test(t)
	const repeats = 60
	for name, labels := range map[string][]int{"two chains": labelsOf(200, 20000), "three": slices.Concat(labelsOf(0, 10000), labelsOf(200, 10000))} {
		rng, scores := variate.New(7, 0), make([]float64, repeats)
		for k := range scores {
			pool, x := normalPool(2, labels, 0.6, rng)
			a := testkit.Must(LocalWHAM(t.Context(), pool))
			own := testkit.Must(testkit.Must(a.Within(0)).Expect(x))
			scores[k] = own.Mean / own.MCSE
		}
		check.Estimate(name+": sd of z", stat.StdDev(scores, nil), 1/math.Sqrt(2*repeats), 1)
	}
}
