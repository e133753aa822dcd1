package topics

import (
	"math"
	"strings"
	"testing"

	"github.com/ergodic/ergodic/samplers/check"
	"github.com/ergodic/ergodic/samplers/internal/testkit"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/variate"
)

func tenTokens(o NumberOptions) *NumberModel {
	o.Alpha, o.Eta, o.Min, o.Max = 0.5, 0.5, 1, 5
	return must(Number(must(FromWords([][]int{{0, 0, 1}, {0, 1, 1}, {2, 2, 3}, {3}}, nil)), o))
}

var tenTokensLogM = []float64{-16.820455, -15.109628, -14.749648, -14.545626, -14.413707}

func TestNumberAgainstEnumeration(t *testing.T) {
	defer check.Test(t)
	anywhere := func(_ int, rng *variate.Stream) (int, float64) { return rng.IntN(7), 0 }
	for _, o := range []NumberOptions{{Sweeps: 1}, {Sweeps: 10}, {Sweeps: 3, Discard: 1, Propose: anywhere, Prior: func(t int) float64 { return 1 / float64(t) }}} {
		p, want, sum := must(tenTokens(o).Posterior(t.Context(), mcmc.Options{Draws: 15000, Seed: 1})), make([]float64, 5), 0.0
		for i, logM := range tenTokensLogM {
			if want[i] = math.Exp(logM); o.Prior != nil {
				want[i] *= o.Prior(i + 1)
			}
			sum += want[i]
		}
		for i := range want {
			testkit.Mapped(p.Draws, "topics", func(x float64) float64 { return max(0, 1-math.Abs(x-float64(i+1))) }, want[i]/sum)
		}
		check.True("no warning of sticking", !strings.Contains(p.String(), "stick"))
	}
}

func TestEstimatorsApproachTheMarginalLikelihood(t *testing.T) {
	defer check.Test(t)
	for _, o := range []NumberOptions{{Sweeps: 10}, {Sweeps: 10, FromPrior: true}} {
		scan := must(tenTokens(o).Scan(t.Context(), ScanOptions{Topics: []int{1, 2, 3}, Scores: []Score{Importance}, Replicates: 3000, Seed: 1}))
		check.AllClose("the mean estimate", scan.Values[Importance], tenTokensLogM[:3], 0.1)
	}
	// The grouped sampler's weights have a variance only under large hyperparameters.
	grouped := must(Number(nineTokens(), NumberOptions{Alpha: 8, Eta: 8, Sweeps: 10, Grouped: true}))
	check.Close("the grouped estimate", must(grouped.Scan(t.Context(), ScanOptions{Topics: []int{2}, Scores: []Score{Importance}, Replicates: 3000})).Values[Importance][0],
		exactLogM(grouped.at(2)), 0.05)
	check.True("it warns", strings.Contains(must(grouped.Scan(t.Context(), ScanOptions{Topics: []int{2}, Scores: []Score{Importance}})).String(), "Grouped"))
	scan := must(tenTokens(NumberOptions{}).Scan(t.Context(), ScanOptions{Topics: []int{1, 2, 3}, Scores: []Score{Chib, ChibRelabeled, HarmonicTopics, HarmonicWords}, Draws: 50000, Seed: 1}))
	check.AllClose("Chib's estimate", scan.Values[Chib], tenTokensLogM[:3], 0.1)
	check.Close("its correction", scan.Values[ChibRelabeled][2]-scan.Values[Chib][2], math.Log(6), 1e-9)
	check.AllClose("the harmonic mean", scan.Values[HarmonicTopics], tenTokensLogM[:3], 0.1)
	// This one has no variance. It errs upwards, but stays below the largest likelihood at one topic.
	check.Between("the harmonic mean with β", scan.Values[HarmonicWords][0], tenTokensLogM[0]-1, 6*math.Log(0.3)+4*math.Log(0.2))
}

// The weights p/g have no variance at the oracle's hyperparameters, but g itself is bounded. The reference
// draws θ and β by other code, and sums g² over the assignments, which is the mean of g.
func TestGroupedSweepKnowsItsProbability(t *testing.T) {
	defer check.Test(t)
	rng := variate.New(1, 0)
	c := tenTokens(NumberOptions{}).at(2).newChain(rng)
	s, start := c.state, []uint16{0, 0, 1, 0, 1, 1, 1, 0, 1, 0}
	gaps := make([]float64, 20000)
	for n := range gaps {
		copy(s.Z, start)
		s.Recount()
		beta, want := [2][]float64{{0.5, 0.5, 0.5, 0.5}, {0.5, 0.5, 0.5, 0.5}}, 1.0
		for i, k := range start {
			beta[k][s.Words[i]]++
		}
		rng.Dirichlet(beta[0], beta[0])
		rng.Dirichlet(beta[1], beta[1])
		for d := range s.Len() {
			theta := []float64{0.5, 0.5}
			for _, k := range start[s.Starts[d]:s.Starts[d+1]] {
				theta[k]++
			}
			rng.Dirichlet(theta, theta)
			for _, v := range s.At(d) {
				a, b := theta[0]*beta[0][v], theta[1]*beta[1][v]
				want *= (a*a + b*b) / ((a + b) * (a + b))
			}
		}
		gaps[n] = math.Exp(s.SweepGrouped(rng)) - want
	}
	check.Mean(must(mcmc.FromChains([]string{"gap"}, [][]float64{gaps})), "gap", 0)
}

func TestPredictiveAgainstEnumeration(t *testing.T) {
	defer check.Test(t)
	n := tenTokens(NumberOptions{})
	for _, o := range []PredictiveOptions{{Draws: 20000, Particles: 3}, {Draws: 40000, FromPrior: true, FullWarmup: 10}} {
		check.AllClose("each document", must(n.at(2).Predictive(t.Context(), o)).Documents, []float64{-4.312335, -4.312335, -5.406200, -1.776101}, 0.06)
		check.Close("the score", must(n.at(3).Predictive(t.Context(), o)).LogScore, -3.870486, 0.03)
	}
}

func TestFindsTheTrueNumberAndWarns(t *testing.T) {
	defer check.Test(t)
	corpus, _ := simulate(SimulateOptions{Topics: 4, Words: 100, Documents: 80, Length: 80, Seed: 1})
	n := must(Number(corpus, NumberOptions{Alpha: 0.1, Eta: 0.5, Start: 7}))
	p := must(n.Posterior(t.Context(), mcmc.Options{Warmup: 25, Draws: 15, Seed: 1}))
	check.Close("the mode", float64(p.Mode), 4, 0)
	check.True("it warns", strings.Contains(p.String(), "The chains stick") && p.Noise > 2)
	check.Close("the fit's topics", float64(len(must(p.Fit(t.Context(), mcmc.Options{Warmup: 5, Draws: 5})).Sizes())), 4, 0)
	scan := must(n.Scan(t.Context(), ScanOptions{Topics: []int{2, 4, 12}, Warmup: 100, Draws: 30, Seed: 1}))
	for _, score := range []Score{Importance, Perplexity} {
		check.Close(string(score), float64(scan.Best(score)), 4, 0)
	}
}

func TestSeparationScores(t *testing.T) {
	defer check.Test(t)
	cosine, divergence, arun := separation([][]float64{{0.8, 0.2}, {0.2, 0.8}}, []float64{5, 3})
	check.AllClose("the scores", []float64{cosine, divergence, arun}, []float64{0.32 / 0.68, 0.6 * math.Log(4), 0}, 1e-12)
}
