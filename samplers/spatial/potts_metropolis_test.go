package spatial

import (
	"fmt"
	"math"
	"testing"

	"github.com/ergodic/ergodic/samplers/check"
	"github.com/ergodic/ergodic/samplers/internal/testkit"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/temper"
	"github.com/ergodic/ergodic/samplers/variate"
)

// Ten colours on the 4 × 4 torus, by transfer matrix. The last two are for each site.
var torus = struct{ beta, logZ, like, variance []float64 }{
	[]float64{0, 0.8, 1.1, 1.25, 1.4, 1.426, 1.7},
	[]float64{36.84136, 40.57537, 42.95395, 44.82505, 48.02656, 48.71842, 56.89361},
	[]float64{0.2, 0.41166, 0.62120, 1.00846, 1.62711, 1.69664, 1.94577},
	[]float64{0.18, 0.4145, 1.3769, 4.0858, 2.9671, 2.3915, 0.2731},
}

func checkTorus(j int, w *temper.Weighting, energy []float64) {
	e := testkit.Must(w.Expect(energy))
	check.Estimate(fmt.Sprint("log Z at ", torus.beta[j]), w.LogZ, w.MCSE, torus.logZ[j]-torus.logZ[0])
	check.Estimate(fmt.Sprint("energy at ", torus.beta[j]), -e.Mean/16, e.MCSE/16, torus.like[j])
	check.Estimate(fmt.Sprint("its variance at ", torus.beta[j]), e.Variance/16, e.VarianceMCSE/16, torus.variance[j])
	check.Less("the error of log Z", w.MCSE, 0.2)
}

func TestPottsTemperaturesMatchTheTransferMatrix(t *testing.T) {
	family := testkit.Must(testkit.Must(Potts(16, TorusEdges(4, 4), 10, 0)).Family(torus.beta))
	samplers := map[string]mcmc.Sampler{"replicas": temper.Replicas(family)}
	for k := range 6 {
		samplers[fmt.Sprint("pairing ", k)] = temper.Mixture(family, temper.MixtureOptions{Jump: temper.Jump(k / 3), Update: temper.Update(k % 3)})
	}
	for _, gain := range []temper.Gain{temper.TwoStage, temper.SAMC, temper.Halving, temper.Harmonic} {
		samplers[fmt.Sprint("gain ", gain)] = temper.Mixture(family, temper.MixtureOptions{Tuning: temper.Tuning{Gain: gain}})
	}
	samplers["fixed"] = temper.Mixture(family, temper.MixtureOptions{Tuning: temper.Tuning{Gain: temper.Fixed, LogZ: torus.logZ}})
	for name, sampler := range samplers {
		t.Run(name, func(t *testing.T) {
			defer check.Test(t)
			o := mcmc.Options{Chains: 1, Warmup: 50000, Draws: 15000, Thin: 20, Seed: 1}
			if name == "replicas" {
				o.Warmup, o.Draws = 1000, 3000
			}
			draws := testkit.Must(mcmc.Sample(t.Context(), sampler, o))
			pool, energy := testkit.Must(family.Pool(draws)), testkit.Must(family.Values(draws, "energy"))
			for _, a := range []*temper.Analysis{testkit.Must(temper.GlobalWHAM(t.Context(), pool)), testkit.Must(temper.LocalWHAM(t.Context(), pool))} {
				for _, j := range []int{1, 3, 6} {
					checkTorus(j, testkit.Must(a.State(j)), energy)
				}
				checkTorus(4, testkit.Must(a.Reweight(func(i int) float64 { return -1.4 * energy[i] })), energy)
			}
			testkit.NoAllocations(t, sampler)
		})
	}
}

func TestPottsOnlineEstimates(t *testing.T) {
	defer check.Test(t)
	family := testkit.Must(testkit.Must(Potts(16, TorusEdges(4, 4), 10, 0)).Family(torus.beta))
	for _, gain := range []temper.Gain{temper.Automatic, temper.Halving} {
		sampler := temper.Mixture(family, temper.MixtureOptions{Tuning: temper.Tuning{Gain: gain}})
		online := testkit.Must(temper.Online(testkit.Must(mcmc.Sample(t.Context(), sampler, mcmc.Options{Chains: 16, Warmup: 10000, Draws: 100, Thin: 1000, Seed: 1}))))
		for j := 1; j < len(torus.beta); j++ {
			check.Estimate("the last estimate", online.LogZ[j], online.MCSE[j], torus.logZ[j]-torus.logZ[0])
			check.Estimate("its running mean", online.Averaged[j], math.Sqrt2*online.MCSE[j], torus.logZ[j]-torus.logZ[0])
			check.Less("its error", online.MCSE[j], 0.1)
		}
	}
}

func TestPottsBinsMatchTheTransferMatrix(t *testing.T) {
	defer check.Test(t)
	p, limits := testkit.Must(Potts(16, TorusEdges(4, 4), 10, 0)), []int{}
	for like := range 29 {
		if like != 27 {
			limits = append(limits, like)
		}
	}
	partition := testkit.Must(p.Partition(limits))
	draws := testkit.Must(mcmc.Sample(t.Context(), temper.WangLandau(partition), mcmc.Options{Chains: 12, Warmup: 20000, Draws: 10000, Thin: 10, Seed: 1}))
	energy := draws.Values("energy")
	for _, o := range []temper.BinOptions{{}, {Unstratified: true}} {
		for j := 1; j < len(torus.beta); j++ {
			checkTorus(j, testkit.Must(temper.ReweightBins(draws, func(i int) float64 { return -torus.beta[j] * energy[i] }, o)), energy)
		}
	}
	classical := testkit.Must(mcmc.Sample(t.Context(), temper.WangLandau(partition, temper.Tuning{Gain: temper.Halving}), mcmc.Options{Chains: 12, Warmup: 20000, Draws: 4000, Thin: 10, Seed: 1}))
	energy = classical.Values("energy")
	for j := 1; j < len(torus.beta); j++ {
		checkTorus(j, testkit.Must(temper.ReweightBins(classical, func(i int) float64 { return -torus.beta[j] * energy[i] })), energy)
	}
	testkit.NoAllocations(t, temper.WangLandau(partition))
	testkit.Refusals(t, map[string]error{"limit 1 is 3": testkit.Err(p.Partition([]int{3, 3})), "beta is -1": testkit.Err(p.Family([]float64{-1}))})
}

func TestPottsMetropolisOnAnyGraph(t *testing.T) {
	defer check.Test(t)
	check.Mean(testkit.Run(t, testkit.Must(Potts(9, GridEdges(3, 3), 3, 1)).Metropolis(), 20000), "unlike", 4.4087)
	// The edges of a tree are independent.
	star := testkit.Must(Potts(7, [][2]int{{0, 1}, {0, 2}, {0, 3}, {0, 4}, {0, 5}, {0, 6}}, 3, 1))
	check.Mean(testkit.Run(t, star.Metropolis(), 20000), "unlike", 6*2/(2+math.E))
	check.Mean(testkit.Run(t, testkit.Must(Potts(2, GridEdges(1, 2), 2, 0)).Metropolis(), 5000), "unlike", 0.5)
}

func BenchmarkPottsSweep(b *testing.B) {
	family := testkit.Must(testkit.Must(Potts(400, TorusEdges(20, 20), 10, 0)).Family([]float64{1.42}))
	x := []float64{0}
	move := family.Start(x, 0, variate.New(1, 0))
	for b.Loop() {
		move(x, 0)
	}
}
