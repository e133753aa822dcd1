package temper

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/ergodic/ergodic/samplers/check"
	"github.com/ergodic/ergodic/samplers/internal/testkit"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/variate"
)

// normals has uneven numbers of neighbours, and a move with some memory.
func normals() Family {
	return Family{Names: []string{"x"}, States: 4, Neighbors: [][]int{{1}, {0, 2, 3}, {1, 3}, {1, 2}}, Init: []float64{0},
		LogDensity: func(x []float64, j int) float64 { return logNormal(x[0], float64(j)) },
		Move: func(x []float64, j int, rng *variate.Stream) {
			x[0] = normalAt(0.6*(x[0]-float64(j)/2)/width(float64(j))+0.8*rng.Normal(), j)
		}}
}

func run(t *testing.T, sampler mcmc.Sampler, chains, n int) *mcmc.Draws {
	return testkit.Must(mcmc.Sample(t.Context(), sampler, mcmc.Options{Chains: chains, Warmup: 500, Draws: n, Seed: 1}))
}

func TestEveryPairingAndGainLearnsTheConstants(t *testing.T) {
	shares := []float64{0.1, 0.4, 0.2, 0.3}
	cases := map[string]MixtureOptions{"joint": {Propose: func(x []float64, j int, rng *variate.Stream) (int, float64) {
		to := rng.IntN(4)
		stretch := width(float64(to)) / width(float64(j))
		x[0] *= stretch
		return to, math.Log(stretch)
	}}}
	for jump := range GlobalJump + 1 {
		for update := range GlobalUpdate + 1 {
			cases[fmt.Sprint("jump ", jump, " update ", update)] = MixtureOptions{Jump: jump, Update: update}
		}
	}
	for _, gain := range []Gain{TwoStage, SAMC, Harmonic} {
		cases[fmt.Sprint("gain ", gain)] = MixtureOptions{Tuning: Tuning{Gain: gain}}
	}
	for name, o := range cases {
		t.Run(name, func(t *testing.T) {
			defer check.Test(t)
			o.Tuning.Shares, o.Tuning.Reference = shares, 1
			draws := run(t, Mixture(normals(), o), 24, 4000)
			online, a := testkit.Must(Online(draws)), testkit.Must(LocalWHAM(t.Context(), testkit.Must(normals().Pool(draws)), WHAMOptions{Reference: 1}))
			for _, j := range []int{0, 2, 3} {
				check.Estimate("online", online.LogZ[j], online.MCSE[j], trueLogZ(j)-trueLogZ(1))
				check.Estimate("averaged", online.Averaged[j], math.Sqrt2*online.MCSE[j], trueLogZ(j)-trueLogZ(1))
				check.Estimate("offline", a.LogZ[j], a.MCSE[j], trueLogZ(j)-trueLogZ(1))
				check.Less("online error", online.MCSE[j], 0.07)
			}
			check.AllClose("shares", online.Shares, shares, 0.01)
			check.Converged(online)
			testkit.NoAllocations(t, Mixture(normals(), o))
		})
	}
}

func TestFixedWeightsGiveTheirMixture(t *testing.T) {
	defer check.Test(t)
	many := normals()
	many.LogDensity, many.LogDensities = nil, func(dst, x []float64, states []int) {
		for k, j := range states {
			dst[k] = logNormal(x[0], float64(j))
		}
	}
	draws := run(t, Mixture(many, MixtureOptions{Tuning: Tuning{Gain: Fixed, LogZ: []float64{0, 0, 0, math.Log(1.75)}}}), 2, 20000)
	check.Mean(draws, "state", (1.25+2*1.5+3)/4.75)
	a := testkit.Must(GlobalWHAM(t.Context(), testkit.Must(many.Pool(draws))))
	check.Estimate("log Z", a.LogZ[3], a.MCSE[3], trueLogZ(3))
	frozen := testkit.Must(Online(run(t, Mixture(many, MixtureOptions{Tuning: Tuning{WarmupOnly: true}}), 1, 100)))
	check.AllClose("frozen weights", frozen.Averaged, frozen.LogZ, 0)
	check.True("they were learned first", frozen.LogZ[3] != 0)
}

// The books are kept lazily, so they are compared with plain sums.
func TestGainsAndBooksStepByStep(t *testing.T) {
	defer check.Test(t)
	shares := []float64{0.1, 0.4, 0.2, 0.3}
	for _, gain := range []Gain{TwoStage, SAMC, Halving} {
		draws := testkit.Must(mcmc.Sample(t.Context(), Mixture(normals(), MixtureOptions{Tuning: Tuning{Gain: gain, FirstStage: 50, Shares: shares}}), mcmc.Options{Chains: 1, Warmup: mcmc.NoWarmup, Draws: 300}))
		zeta, mean, recent, step, ends := make([]float64, 4), 0.0, make([]float64, 5), 1.0, []int{0}
		for i, state := range draws.Values("state") {
			l, at := int(state), float64(i+1)
			switch gain {
			case TwoStage:
				zeta[l] += min(1, max(math.Pow(at, -0.8)*float64(min(1, 50/(i+1))), 1/(max(at, 50)-50+math.Pow(50, 0.8)))/shares[l])
			case SAMC:
				zeta[l] += 50 / max(50, at)
				for j := range zeta {
					zeta[j] -= shares[j] * 50 / max(50, at)
				}
			default:
				recent[l]++
				recent[4]++
				if (i+1)%4 == 0 && !slices.ContainsFunc(count(4), func(j int) bool { return math.Abs(recent[j]/(recent[4]*shares[j])-1) > 0.2 }) {
					step /= 2
					clear(recent)
				}
				zeta[l] += step * 0.1 / shares[l]
			}
			if mean += (zeta[3] - zeta[0]) / 300; l%3 == 0 && l != ends[len(ends)-1] {
				ends = append(ends, l)
			}
		}
		online := testkit.Must(Online(draws))
		check.AllClose(fmt.Sprint("gain ", gain), []float64{online.LogZ[3], online.Averaged[3]}, []float64{zeta[3] - zeta[0], mean}, 1e-10)
		check.Close("round trips", float64(online.RoundTrips), float64(len(ends)-1)/2, 1)
	}
}

// Tan (2014), Theorem 4 and Corollary 1: a wrong gain would converge, but with another variance.
func TestAsymptoticVariances(t *testing.T) {
	defer check.Test(t)
	const runs, n = 1000, 1000
	pair := Family{Names: []string{"x"}, States: 2, Init: []float64{0},
		LogDensity: func(x []float64, j int) float64 { return -testkit.Square(x[0]-2*float64(j)) / 2 },
		Move:       func(x []float64, j int, rng *variate.Stream) { x[0] = 2*float64(j) + rng.Normal() }}
	estimates := map[float64][]float64{}
	for seed := range uint64(runs) {
		sample := func(o MixtureOptions) *mcmc.Draws {
			o.Jump, o.Tuning.FirstStage = GlobalJump, 1
			return testkit.Must(mcmc.Sample(t.Context(), Mixture(pair, o), mcmc.Options{Chains: 1, Warmup: mcmc.NoWarmup, Draws: n, Seed: seed}))
		}
		fixed := testkit.Must(pair.Pool(sample(MixtureOptions{Tuning: Tuning{Gain: Fixed}})))
		for limit, logZ := range map[float64][]float64{
			13.79: testkit.Must(Online(sample(MixtureOptions{Tuning: Tuning{Gain: TwoStage}}))).LogZ,
			7.59:  testkit.Must(Online(sample(MixtureOptions{Update: GlobalUpdate, Tuning: Tuning{Gain: TwoStage}}))).LogZ,
			4.90:  testkit.Must(GlobalWHAM(t.Context(), fixed)).LogZ,
			37.56: testkit.Must(GlobalWHAM(t.Context(), fixed, WHAMOptions{Shares: []float64{1, 1}})).LogZ,
		} {
			estimates[limit] = append(estimates[limit], logZ[1])
		}
	}
	for limit, values := range estimates {
		t.Logf("n × variance is %.2f, and tends to %v", n*stat.Variance(values, nil), limit)
		check.Estimate("n × variance", n*stat.Variance(values, nil), limit*math.Sqrt(2.0/runs), limit)
	}
}

func TestAutomaticGainClimbsOutOfADeepWell(t *testing.T) {
	defer check.Test(t)
	deep := normals()
	deep.LogDensity = func(x []float64, j int) float64 { return logNormal(x[0], float64(j)) - 100*float64(j) }
	stuck := testkit.Must(Online(run(t, Mixture(deep, MixtureOptions{Tuning: Tuning{Gain: TwoStage}}), 1, 5000)))
	testkit.Refusals(t, map[string]error{"[1 2 3] are empty": check.Try(func() { check.Converged(stuck) })})
	online := testkit.Must(Online(run(t, Mixture(deep), 16, 5000)))
	check.Converged(online)
	check.Estimate("log Z", online.LogZ[3], online.MCSE[3], trueLogZ(3)-300)
}

func TestReplicas(t *testing.T) {
	defer check.Test(t)
	for _, o := range []ReplicaOptions{{}, {NoSwaps: true}} {
		draws := run(t, Replicas(normals(), o), 2, 10000)
		check.Mean(draws, "x@0", 0)
		check.SD(draws, "x@3", 1.75)
		check.True("swaps", slices.Max(draws.Stat("swap")[0]) > 0 != o.NoSwaps)
		a := testkit.Must(GlobalWHAM(t.Context(), testkit.Must(normals().Pool(draws))))
		e := testkit.Must(testkit.Must(a.State(2)).Expect(testkit.Must(normals().Values(draws, "x"))))
		check.Estimate("log Z", a.LogZ[3], a.MCSE[3], trueLogZ(3))
		check.Estimate("mean", e.Mean, e.MCSE, 1)
	}
	testkit.NoAllocations(t, Replicas(normals()))
}

func tail() Partition {
	return Partition{Names: []string{"x"}, Bins: 7, Init: []float64{0}, Sweep: 5,
		Bin:        func(x []float64) int { return int(min(max(x[0], 0), 6)) },
		LogDensity: func(x []float64) float64 { return -x[0] * x[0] / 2 },
		Propose:    func(x []float64, rng *variate.Stream) { x[0] += rng.Normal() }}
}

func TestWangLandauReachesANormalTail(t *testing.T) {
	defer check.Test(t)
	for tuning, o := range map[Gain]BinOptions{Automatic: {}, TwoStage: {Unstratified: true}, SAMC: {}} {
		draws := run(t, WangLandau(tail(), Tuning{Gain: tuning}), 16, 10000)
		online, x := testkit.Must(Online(draws)), draws.Values("x")
		check.Estimate("beyond 6", online.LogZ[6], online.MCSE[6], math.Log(distuv.UnitNormal.CDF(-6)/distuv.UnitNormal.CDF(1)))
		shifted := testkit.Must(ReweightBins(draws, func(i int) float64 { return 1000 + 3*x[i] }, o))
		e := testkit.Must(shifted.Expect(x))
		check.Estimate("log Z", shifted.LogZ, shifted.MCSE, 1004.5)
		check.Estimate("mean", e.Mean, e.MCSE, 3)
		check.Less("its error", e.MCSE, 0.02)
	}
	testkit.NoAllocations(t, WangLandau(tail()))
}

func TestPathSamplingIsExactForAQuadratic(t *testing.T) {
	defer check.Test(t)
	x, y := []float64{0, 1, 3}, []float64{-1, 0, 0.5, 2}
	var scoreX, scoreY, want []float64
	for _, b := range y {
		for _, a := range x {
			scoreX, scoreY, want = append(scoreX, 2*a+3*b), append(scoreY, 3*a-2*b), append(want, a*a+3*a*b-b*b-1)
		}
	}
	for k := range 4 {
		check.AllClose("log Z", testkit.Must(PathSampling(x, y, scoreX, scoreY, PathOptions{Reference: 4, YFirst: k&1 > 0, Averaged: k&2 > 0})), want, 1e-12)
	}
	testkit.Refusals(t, map[string]error{"3 and 12 scores": testkit.Err(PathSampling(x, y, x, scoreY))})
}

func TestSamplersRefuse(t *testing.T) {
	family := func(change func(f *Family), o ...MixtureOptions) error {
		f := normals()
		change(&f)
		return testkit.RunErr(t, Mixture(f, o...))
	}
	tuned := func(o Tuning) error { return family(func(*Family) {}, MixtureOptions{Tuning: o}) }
	escape := func(f *Family) {
		f.Move = func(x []float64, _ int, _ *variate.Stream) { x[0] = 1e200 }
	}
	few, gap := tail(), tail()
	few.Bins, gap.Bins = 1, 8
	plain := run(t, Mixture(normals()), 1, 10)
	testkit.Refusals(t, map[string]error{
		"no Move":            family(func(f *Family) { f.Move = nil }),
		"0 values in Init":   family(func(f *Family) { f.Init = nil }),
		"Neighbors for 4":    family(func(f *Family) { f.States = 5 }),
		"is NaN":             family(func(f *Family) { f.Init = []float64{math.NaN()} }),
		"is -Inf at [1e+200": family(escape),
		"is -Inf at":         family(escape, MixtureOptions{Jump: GlobalJump, Update: GlobalUpdate}),
		"no Update 7":        family(func(*Family) {}, MixtureOptions{Update: 7}),
		"the state 9":        family(func(*Family) {}, MixtureOptions{Propose: func([]float64, int, *variate.Stream) (int, float64) { return 9, 0 }}),
		"Decay is 1":         tuned(Tuning{Decay: 1}),
		"state 1 is 0":       tuned(Tuning{Shares: []float64{1, 0, 1, 1}}),
		"4 finite numbers":   tuned(Tuning{LogZ: []float64{1}}),
		"bins run from 0":    testkit.RunErr(t, WangLandau(few)),
		"state 7 is empty":   testkit.Err(ReweightBins(run(t, WangLandau(gap), 1, 500), func(int) float64 { return 0 })),
		"not from WangLand":  testkit.Err(ReweightBins(plain, func(int) float64 { return 0 })),
		`no "x" for state 0`: testkit.Err(normals().Pool(plain.Select("state"))),
	})
}
