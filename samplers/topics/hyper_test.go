package topics

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/ergodic/ergodic/samplers/check"
	"github.com/ergodic/ergodic/samplers/ebayes"
	"github.com/ergodic/ergodic/samplers/internal/testkit"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/variate"
)

// eightDocuments has a marginal likelihood that dynamic programming gives exactly.
func eightDocuments() *Corpus {
	var documents [][]int
	for _, n := range [][3]int{{7, 1, 0}, {6, 1, 1}, {8, 0, 0}, {0, 3, 5}, {0, 4, 4}, {1, 2, 5}, {4, 2, 2}, {3, 2, 3}} {
		documents = append(documents, slices.Concat(slices.Repeat([]int{0}, n[0]), slices.Repeat([]int{1}, n[1]), slices.Repeat([]int{2}, n[2])))
	}
	return must(FromWords(documents, nil))
}

var eightMaximiser = []float64{0.38053, 0.24950}

func TestHyperparameterPosterior(t *testing.T) {
	defer check.Test(t)
	m := must(LDA(eightDocuments(), Options{Topics: 2, Shape: 1, Rate: 1}))
	vector := must(LDA(eightDocuments(), Options{Topics: 2, Shape: 1, Rate: 1, Asymmetric: true}))
	for _, variant := range []func(*Model) *Model{func(m *Model) *Model { return m }, func(m *Model) *Model { return m.Hamiltonian(0) }, (*Model).Slice} {
		draws := testkit.Run(t, variant(m), 15000)
		check.Mean(draws, "alpha", 0.48310)
		check.Mean(draws, "eta", 0.56105)
		check.SD(draws, "alpha", 0.37560)
		draws = must(testkit.Run(t, variant(vector), 15000).Derive("sum", func(x []float64) float64 { return x[0] + x[1] }, "alpha"))
		check.Mean(draws, "sum", 1.133)
		check.Mean(draws, "eta", 0.519)
	}
}

func TestGradient(t *testing.T) {
	defer check.Test(t)
	for _, o := range []Options{{Topics: 3, Shape: 2}, {Topics: 3, Asymmetric: true}, {Topics: 3, Alpha: 1}} {
		c := must(LDA(eightDocuments(), o)).newChain(variate.New(1, 0))
		must(0, c.run(t.Context(), 20, 0, nil))
		gradient := make([]float64, len(c.free))
		c.gradient(gradient)
		for i, x := range c.free {
			at := func(shift float64) float64 {
				defer func(was float64) { *x = was }(*x)
				*x *= math.Exp(shift)
				return c.logPosterior()
			}
			check.Close("the gradient", gradient[i], (at(1e-5)-at(-1e-5))/2e-5, 1e-5)
		}
	}
}

func TestMaximisers(t *testing.T) {
	defer check.Test(t)
	ctx, run := t.Context(), mcmc.Options{Draws: 30000, Thin: 2, Seed: 1}
	m := must(LDA(eightDocuments(), Options{Topics: 2, Shape: 1, Rate: 1}))
	grid := TemperOptions{Alphas: []float64{0.1, 0.2, 0.4, 0.7, 1}, Etas: []float64{0.1, 0.2, 0.4, 1, 2}, Draws: 60000, Seed: 1}
	coarse := grid
	coarse.Collapsed, coarse.Draws, coarse.Rounds = true, 15000, 2
	for name, surface := range map[string]*ebayes.Surface{
		"Rao-Blackwell":       must(m.RaoBlackwell(ctx, run)),
		"another prior":       must(must(LDA(eightDocuments(), Options{Topics: 2, Shape: 2, Rate: 1})).Slice().RaoBlackwell(ctx, run)),
		"importance-weighted": must(m.Hamiltonian(0).ImportanceWeighted(ctx, run)),
		"tempered":            must(m.Tempered(ctx, grid)),
		"collapsed tempering": must(m.Tempered(ctx, coarse)),
	} {
		best := must(surface.Maximum(ctx))
		t.Log(name, best.H, best.MCSE)
		for i, want := range eightMaximiser {
			check.Estimate(name, best.H[i], best.MCSE[i], want)
			check.Close(name, best.H[i], want, 0.04)
		}
		for h, logM := range map[[2]float64]float64{{1, 1}: -63.474222, {0.1, 0.1}: -63.231206, {0.5, 2}: -63.664682} {
			if name == "another prior" {
				break // Its chain seldom visits small values.
			}
			check.Close(name+": the surface", must(surface.LogM(h[:]...))-must(surface.LogM(eightMaximiser...)), logM+60.983261, 0.25)
		}
	}
	check.AllClose("Gibbs-EM", must(m.GibbsEM(ctx, EMOptions{Steps: 40, Draws: 5000, Seed: 1})).Last(), eightMaximiser, 0.04)
}

func TestConfidenceSetsCover(t *testing.T) {
	defer check.Test(t)
	const runs = 30
	m, covered := must(LDA(eightDocuments(), Options{Topics: 2, Shape: 1, Rate: 1})), 0.0
	for seed := range uint64(runs) {
		best := must(must(m.RaoBlackwell(t.Context(), mcmc.Options{Warmup: 200, Draws: 4000, Seed: seed})).Maximum(t.Context()))
		if best.Contains(eightMaximiser...) {
			covered++
		}
		// One run in ten has a spike at an alpha below 0.01.
		check.Between("alpha", best.H[0], 0.1, 1)
		check.True("so short a run joins its batches, and warns", strings.Contains(best.String(), "joined") && strings.Contains(best.String(), "worth only"))
	}
	t.Log(covered, "of", runs)
	check.Estimate("the coverage", covered/runs, math.Sqrt(0.95*0.05/runs), 0.95)
}

func TestEllipseInManyDimensions(t *testing.T) {
	corpus, _ := simulate(SimulateOptions{Topics: 22, Words: 100, Length: 20, Eta: 0.01, Alpha: 0.3})
	best := must(must(must(LDA(corpus, Options{Topics: 22, Asymmetric: true, Rate: 1})).RaoBlackwell(t.Context(), mcmc.Options{Warmup: 50, Draws: 450})).Maximum(t.Context()))
	near := slices.Clone(best.H)
	if near[22] += best.MCSE[22] / 100; !best.Contains(near...) {
		t.Error("the ellipse lacks a point beside its centre")
	}
}

func TestXiaTable3(t *testing.T) {
	defer check.Test(t)
	alphas := []float64{0.2, 0.4, 0.6, 0.8}
	corpus, truth := simulate(SimulateOptions{Alphas: alphas, Words: 1000, Documents: 2000, Length: 80, Seed: 1})
	m := must(LDA(corpus, Options{Topics: 4, Asymmetric: true})).AlignedTo(truth.Topics)
	best := must(must(m.RaoBlackwell(t.Context(), mcmc.Options{Warmup: 400, Draws: 300, Seed: 1})).Maximum(t.Context()))
	for k, alpha := range alphas {
		check.Close("alpha", best.H[k], alpha, max(0.04, 0.12*alpha))
	}
	check.Close("eta", best.Value("eta"), 0.5, 0.04)
	check.AllClose("the refit", m.At(best.H...).start.Alpha, best.H[:4], 0)
}
