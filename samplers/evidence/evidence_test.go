package evidence

import (
	"context"
	"math"
	"runtime"
	"slices"
	"strconv"
	"testing"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/ergodic/ergodic/samplers/check"
	"github.com/ergodic/ergodic/samplers/internal/testkit"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/moves"
	"github.com/ergodic/ergodic/samplers/variate"
)

const cauchyLogZ = -4.642617

func cauchy(shift float64) Model {
	return Model{Names: []string{"theta"}, Init: []float64{5},
		LogPrior:  func(x []float64) float64 { return -math.Log(math.Pi * (1 + x[0]*x[0])) },
		LogLik:    func(x []float64) float64 { return shift + logNormal(7, x[0], 4.5) },
		DrawPrior: func(x []float64, rng *variate.Stream) { x[0] = math.Tan(math.Pi * (rng.Float64() - 0.5)) }}
}

// cauchyDraws are independent, by rejection from the likelihood.
func cauchyDraws(n int, seed uint64) *mcmc.Draws {
	rng := variate.New(seed, 0)
	return must(mcmc.FromChains([]string{"theta"}, [][]float64{terms(n, func(int) float64 {
		for {
			if x := 7 + math.Sqrt(4.5)*rng.Normal(); rng.Float64()*(1+x*x) < 1 {
				return x
			}
		}
	})}))
}

func TestTable72(t *testing.T) {
	defer check.Test(t)
	ctx, m := t.Context(), cauchy(0)
	g := moves.Proposal{Draw: func(x []float64, rng *variate.Stream) { x[0] = 5.384 + 2.49*rng.Normal() },
		LogDensity: func(x []float64) float64 { return logNormal(x[0], 5.384, 2.49*2.49) }}
	ladder := terms(21, func(i int) float64 { return min(0.1*float64(i), 0.51+0.035*float64(i-6)+max(0, float64(6-i))) })
	ladder[20] = 1
	for seed := range uint64(3) {
		draws, o := cauchyDraws(100000, seed), Options{Seed: seed}
		within := func(e Estimate, share float64) { check.Relative(e.Method, math.Exp(e.LogZ), 0.00963235, share) }
		check.Between("f0", math.Exp(must(LaplaceMetropolis(ctx, m, draws)).LogZ), 0.0092, 0.0094)
		within(must(PriorMean(ctx, m, Options{Seed: seed, Draws: 100000})), 0.04)
		within(must(NewtonRaftery(ctx, m, draws, o)), 0.045)
		within(must(GelfandDey(ctx, m, draws, Options{Proposal: g})), 0.008)
		within(must(Bridge(ctx, m, draws, Options{Seed: seed, Proposal: g})), 0.002)
		within(must(ChibJeliazkov(ctx, m, draws, nil, o)), 0.006)
		within(annealed(Annealed(ctx, m, Options{Seed: seed, Draws: 20000, Ladder: ladder, Scale: 0.1})), 0.07)
		check.True("the harmonic mean warns", must(HarmonicMean(ctx, m, draws)).Notes[0].Warning)
	}
}

func annealed(e Estimate, _ *mcmc.Draws, err error) Estimate { return must(e, err) }

// consistent returns the estimators that have no bias to speak of.
func consistent(ctx context.Context, m Model, draws *mcmc.Draws, serial bool) Estimates {
	o := Options{Seed: 2, Serial: serial}
	p := must(PowerPosteriors(ctx, m, Options{Serial: serial, Draws: 500}))
	geometric := Options{LogBridge: func(posterior, proposal float64) float64 { return -(posterior + proposal) / 2 }}
	return Estimates{must(Bridge(ctx, m, draws, o)), must(Bridge(ctx, m, draws, geometric)), must(GelfandDey(ctx, m, draws)), must(NewtonRaftery(ctx, m, draws, o)),
		must(PriorMean(ctx, m, o)), must(Importance(ctx, m, must(Approximate(ctx, m, draws, 4)), o)),
		must(Importance(ctx, m, moves.Proposal{Draw: m.DrawPrior, LogDensity: func(x []float64) float64 { return 3 + m.LogPrior(x) }}, Options{SelfNormalized: true})),
		must(ChibJeliazkov(ctx, m, draws, nil, o)), annealed(Annealed(ctx, m, Options{Draws: 300, Serial: serial})), p.Path, p.SteppingStone}
}

func TestShiftAndCores(t *testing.T) {
	defer check.Test(t)
	ctx, draws := t.Context(), cauchyDraws(4000, 1)
	all := func(m Model, serial bool) Estimates {
		return append(consistent(ctx, m, draws, serial), must(Laplace(ctx, m)), must(LaplaceMetropolis(ctx, m, draws)), must(HarmonicMean(ctx, m, draws)), must(Candidate(ctx, m, draws)))
	}
	plain, shifted, serial := all(cauchy(0), false), all(cauchy(-5000), false), all(cauchy(0), true)
	for i, e := range plain {
		check.Close(e.Method+", shifted", shifted[i].LogZ+5000, e.LogZ, 1e-6)
		check.Close(e.Method+", on one core", serial[i].LogZ, e.LogZ, 0)
		if len(e.Notes) == 0 || e.Method == "candidate's formula" {
			agrees(e, cauchyLogZ)
		}
	}
	p := must(PowerPosteriors(ctx, cauchy(0), Options{Ladder: []float64{0, 0.01, 0.1, 0.5, 1}, Draws: 20000}))
	for i, want := range []float64{-8.653, -6.659, -4.353, -2.765} {
		check.Estimate("mean log likelihood", p.Mean[i+1], p.MCSE[i+1], want)
		check.Estimate("log Z", p.LogZ[i+1], p.SteppingStone.MCSE, []float64{-0.10635, -0.76095, -2.92299, -4.64262}[i])
	}
	agrees(must(PowerPosteriors(ctx, cauchy(0), Options{Draws: 20000})).Path, cauchyLogZ)
	agrees(must(PowerPosteriors(ctx, cauchy(0), Options{RandomLadder: 100, Draws: 100})).Path, cauchyLogZ)
	_, particles, _ := Annealed(ctx, cauchy(0))
	mean, se := particles.WeightedMean("theta")
	check.Estimate("the particles' mean", mean, se, 5.08598)
}

func TestBridgeErrorIsCalibrated(t *testing.T) {
	defer check.Test(t)
	m := cauchy(0)
	z := terms(60, func(i int) float64 {
		draws := must(mcmc.Sample(t.Context(), moves.Metropolis(m.Target()), mcmc.Options{Chains: 2, Warmup: 200, Seed: uint64(i)}))
		e := must(Bridge(t.Context(), m, draws, Options{Seed: uint64(i)}))
		return (e.LogZ - cauchyLogZ) / e.MCSE
	})
	check.Distribution("standardised errors", z, distuv.UnitNormal.CDF)
	check.Between("their spread", stat.StdDev(z, nil), 0.65, 1.35)
}

func TestOxygen(t *testing.T) {
	defer check.Test(t)
	ctx := t.Context()
	var fits []Fitted
	for degree, want := range []float64{-19.4679, -17.3181, -17.8356} {
		o := testkit.NewOxygen(degree)
		m := Model{Names: o.Names, LogPrior: o.LogPrior, Pointwise: o.Pointwise, Observations: 6, DrawPrior: o.DrawPrior, Lower: map[string]float64{"s2": 0}}
		draws := testkit.Run(t, m.Sampler(), 3000)
		var blocks []Block
		for i, name := range m.Names {
			blocks = append(blocks, Block{[]string{name}, func(x []float64, rng *variate.Stream) { x[i] = o.Conditional(x, i, rng).Rand() },
				func(x []float64) float64 { return o.Conditional(x, i, nil).LogProb(x[i]) }})
		}
		for _, e := range append(consistent(ctx, m, draws, false), must(Chib(ctx, m, draws, blocks)), must(ChibJeliazkov(ctx, m, draws, [][]string{{"s2"}, {"b"}}))) {
			agrees(e, want)
		}
		// For a normal-inverse-gamma posterior of shape 5, Laplace's bias has a closed form.
		a := 5 + float64(degree+1)/2
		check.Close("Laplace", must(Laplace(ctx, m)).LogZ, want+5*math.Log(a)-a+math.Log(2*math.Pi/a)/2-math.Log(24), 1e-3)
		fits = append(fits, Fitted{strconv.Itoa(degree), m, draws})
	}
	c := must(Compare(ctx, fits...))
	check.AllClose("probabilities", terms(3, func(i int) float64 { return c.Rows[i].Probability }), []float64{0.0680, 0.5839, 0.3480}, 0.01)
	check.True("a curve for each model", len(c.Chart().Series) == 3)
}

func TestPartialEvidence(t *testing.T) {
	defer check.Test(t)
	ctx, y := t.Context(), []float64{-1, 1}
	m := Model{Names: []string{"mu"}, Observations: 2, Pointwise: func(x []float64, i int) float64 { return logNormal(y[i], x[0], 1) }}
	agrees(must(Intrinsic(ctx, m, [][]int{{0}, {1}})), logNormal(1, -1, 2))
	agrees(must(Predictive(ctx, m, []int{1}, []int{0})), logNormal(1, -1, 2))
	agrees(must(Fractional(ctx, m, 0.5)), logNormal(1, 0, 1)+math.Log(0.5)/2)
}

func TestRefusals(t *testing.T) {
	ctx, m, draws := t.Context(), cauchy(0), cauchyDraws(100, 1)
	changed := func(change func(*Model)) error {
		other := m
		change(&other)
		return testkit.Err(Bridge(ctx, other, draws))
	}
	stopped, cancel := context.WithCancel(ctx)
	cancel()
	testkit.Refusals(t, map[string]error{
		"no LogPrior":            changed(func(m *Model) { m.LogPrior = nil }),
		"lack the parameter mu":  changed(func(m *Model) { m.Names = []string{"mu"} }),
		"not from its posterior": changed(func(m *Model) { m.Lower = map[string]float64{"theta": 6} }),
		"log likelihood NaN":     changed(func(m *Model) { m.LogLik = func([]float64) float64 { return math.NaN() } }),
		"without returning":      changed(func(m *Model) { m.LogLik = func([]float64) float64 { runtime.Goexit(); return 0 } }),
		"singular":               testkit.Err(Bridge(ctx, m, must(mcmc.FromChains(m.Names, [][]float64{slices.Repeat([]float64{0.1}, 100)})))),
		"Scale does not apply":   testkit.Err(Bridge(ctx, m, draws, Options{Scale: 1})),
		"rise from 0 to 1":       testkit.Err(PowerPosteriors(ctx, m, Options{Ladder: []float64{0.5, 1}})),
		"canceled":               testkit.Err(Bridge(stopped, m, draws)),
		"Pointwise":              testkit.Err(LOO(m, draws)),
		"in 0 blocks":            testkit.Err(Chib(ctx, m, draws, nil)),
	})
}

func BenchmarkBridge(b *testing.B) {
	draws := cauchyDraws(4000, 1)
	for b.Loop() {
		must(Bridge(b.Context(), cauchy(0), draws))
	}
}

// y = 3 is N(z, 1), z is N(a + b, 1), and a and b are standard normal.
func TestChibWithLatentVariable(t *testing.T) {
	defer check.Test(t)
	m := Model{Names: []string{"a", "b"}, LogPrior: func(x []float64) float64 { return logNormal(x[0], 0, 1) + logNormal(x[1], 0, 1) },
		LogLik: func(x []float64) float64 { return logNormal(3, x[0]+x[1], 2) }}
	names := []string{"a", "b", "z"}
	var blocks []Block
	for i, name := range names {
		mean := func(x []float64) float64 { return [3]float64{x[2] - x[1], x[2] - x[0], 3 + x[0] + x[1]}[i] / 2 }
		blocks = append(blocks, Block{[]string{name}, func(x []float64, rng *variate.Stream) { x[i] = mean(x) + rng.Normal()/math.Sqrt2 },
			func(x []float64) float64 { return logNormal(x[i], mean(x), 0.5) }})
	}
	draws := testkit.Run(t, mcmc.Gibbs(names, make([]float64, 3), func(x []float64, rng *variate.Stream) {
		for _, block := range blocks {
			block.Draw(x, rng)
		}
	}), 10000)
	agrees(must(Chib(t.Context(), m, draws, blocks)), logNormal(3, 0, 4))
}
