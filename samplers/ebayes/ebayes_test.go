package ebayes_test

import (
	"context"
	"errors"
	"math"
	"runtime"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic/ergodic/samplers/check"
	"github.com/ergodic/ergodic/samplers/ebayes"
	"github.com/ergodic/ergodic/samplers/evidence"
	"github.com/ergodic/ergodic/samplers/internal/testkit"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/variate"
)

var (
	mus, lambdas = []float64{0.7, 1.15}, []float64{1, 2, 3, 5}
	skeleton     = [][]float64{{1, 1}, {1, 2.5}, {1, 6}}
)

func runsAt(t *testing.T, n int, seed uint64) (runs []*mcmc.Draws) {
	for j, h := range skeleton {
		runs = append(runs, run(t, kernel.At(h...), n, 10*seed+uint64(j)))
	}
	return runs
}

func TestEstimatorsAgreeWithTheClosedForm(t *testing.T) {
	ctx, draws := t.Context(), run(t, first.gibbs(), 20000, 1)
	bare, stepped, sloped := first.model(), first.model(), first.model()
	bare.At = nil
	stepped.MStep = func(h, mean []float64) { h[0], h[1] = mean[1]/units, mean[2]/units-mean[1]*mean[1]/units/units }
	sloped.Gradient = func(h, x, grad []float64) {
		grad[0], grad[1] = (x[1]-units*h[0])/h[1], ((x[2]-2*h[0]*x[1]+units*h[0]*h[0])/h[1]-units)/2/h[1]
	}
	zeta := []float64{0, 1.5, 0.3}
	narrower := func(h, x []float64) float64 {
		q := first.given(x)
		return working{q.mean, 1.3 * q.weight, 1.3 * q.shape, 1.3 * q.scale}.logDensity(h)
	}
	twoStage := must(ebayes.TwoStage(ctx, first.model(), skeleton, runsAt(t, 20000, 1), runsAt(t, 20000, 2)))
	unequal := []*mcmc.Draws{run(t, kernel.At(skeleton[0]...), 400, 6), run(t, kernel.At(skeleton[1]...), 20000, 7), run(t, kernel.At(skeleton[2]...), 3000, 8)}
	for name, s := range map[string]*ebayes.Surface{
		"unequal runs":      must(ebayes.Mixture(ctx, first.model(), skeleton, unequal)),
		"conditional alone": must(ebayes.RaoBlackwell(ctx, bare, draws, first.conditional)),
		"M step":            must(ebayes.RaoBlackwell(ctx, stepped, draws, first.conditional)),
		"gradient":          must(ebayes.RaoBlackwell(ctx, sloped, draws, first.conditional)),
		"another prior":     must(ebayes.RaoBlackwell(ctx, second.model(), run(t, second.gibbs(), 20000, 2), second.conditional)),
		"weighted":          must(ebayes.ImportanceWeighted(ctx, first.model(), draws, narrower)),
		"Hamiltonian":       must(ebayes.RaoBlackwell(ctx, first.model(), run(t, kernel.Hamiltonian(first.model()), 20000, 3), first.conditional)),
		"importance":        must(ebayes.Importance(ctx, first.model(), run(t, kernel.At(1, 3), 20000, 4), []float64{1, 3})),
		"mixture":           must(ebayes.Mixture(ctx, first.model(), skeleton, runsAt(t, 7000, 3))),
		"tempered":          must(ebayes.Tempered(ctx, first.model(), run(t, kernel.Tempering(first.model(), skeleton, zeta), 20000, 5), skeleton, zeta)),
		"two stages":        twoStage,
		"controlled":        must(twoStage.Controlled()),
	} {
		t.Run(name, func(t *testing.T) {
			defer check.Test(t)
			top := must(s.Maximum(ctx))
			check.Converged(top)
			for j, want := range best {
				check.Estimate(top.Names[j], top.H[j], top.MCSE[j], want)
				check.Less("its error", top.MCSE[j], 0.04)
			}
			factors, means := must(s.BayesFactors(ctx, best, mus, lambdas)), must(s.Sensitivity(ctx, last, mus, lambdas))
			for k, h := range factors.Points {
				check.Estimate("Bayes factor", factors.Values[k], factors.MCSE[k], math.Exp(exactLogM(h)-exactLogM(best)))
				check.Estimate("posterior mean", means.Values[k], means.MCSE[k], exactLast(h))
			}
			check.True("a line for each mu", len(factors.Chart().Series) == 2 && len(factors.Table().Rows) == 8)
		})
	}
}

func TestControlVariatesReturnThePilotAtTheSkeleton(t *testing.T) {
	defer check.Test(t)
	ctx, pilot := t.Context(), runsAt(t, 2000, 1)
	ratios := must(ebayes.Mixture(ctx, first.model(), skeleton, pilot))
	controlled := must(must(ebayes.TwoStage(ctx, first.model(), skeleton, pilot, runsAt(t, 300, 2))).Controlled())
	for _, h := range skeleton {
		check.Close("log r", must(controlled.LogM(h...)), must(ratios.LogM(h...)), 1e-8)
	}
}

// evidenceOf integrates the marginal likelihood over a working prior.
func evidenceOf(p working) (sum float64) {
	for mu := -8.0; mu < 10; mu += 0.05 {
		for z := -5.0; z < 7; z += 0.05 {
			h := []float64{mu, math.Exp(z)}
			sum += math.Exp(exactLogM(h)+p.logDensity(h)+z) * 0.05 * 0.05
		}
	}
	return sum
}

func covers(c ebayes.Curve, truth func(h []float64) float64) (share float64) {
	for k, h := range c.Points {
		if v := truth(h); c.Lower[k] <= v && v <= c.Upper[k] {
			share++
		}
	}
	return share / float64(len(c.Points))
}

func TestCoverage(t *testing.T) {
	defer check.Test(t)
	const repeats = 200
	ctx, total, rates := t.Context(), evidenceOf(first), map[string]float64{}
	axes := [][]float64{{1.15}, floats.Span(make([]float64, 9), 1, 5)}
	likelihood := func(h []float64) float64 { return math.Exp(exactLogM(h)) / total }
	density := func(h []float64) float64 { return likelihood(h) * math.Exp(first.logDensity(h)) }
	factor := func(h []float64) float64 { return math.Exp(exactLogM(h) - exactLogM(skeleton[0])) }
	tally := func(name string, c ebayes.Curve, truth func(h []float64) float64) {
		rates[name+", pointwise"] += covers(c, truth) / repeats
		rates[name+", simultaneous"] += math.Floor(covers(c.Simultaneous(), truth)) / repeats
	}
	for seed := range uint64(repeats) {
		s := must(ebayes.RaoBlackwell(ctx, first.model(), run(t, first.gibbs(), 3600, seed), first.conditional))
		if must(s.Maximum(ctx)).Contains(best...) {
			rates["ellipse"] += 1.0 / repeats
		}
		tally("mean", must(s.Sensitivity(ctx, last, axes...)), exactLast)
		tally("likelihood", must(s.Likelihood(ctx, axes...)), likelihood)
		tally("density", must(s.Density(ctx, axes...)), density)
		pilot, options := runsAt(t, 1200, 2*seed), ebayes.Options{Batches: 40}
		tally("mixture", must(must(ebayes.Mixture(ctx, first.model(), skeleton, pilot, options)).Likelihood(ctx, axes...)), factor)
		twoStage := must(ebayes.TwoStage(ctx, first.model(), skeleton, pilot, runsAt(t, 1200, 2*seed+1), options))
		tally("two stages", must(twoStage.Likelihood(ctx, axes...)), factor)
		controlled := must(twoStage.Controlled())
		tally("controlled", must(controlled.Likelihood(ctx, axes...)), factor)
		tally("controlled mean", must(controlled.Sensitivity(ctx, last, axes...)), exactLast)
	}
	for name, rate := range rates {
		t.Logf("%s: %.3f", name, rate)
		// Three binomial errors either side of 0.94, the middle of 90 to 98%.
		check.Between(name, rate, 0.89, 0.99)
	}
}

// With mu fixed, the conditional of lambda is found by quadrature.
func TestQuadrature(t *testing.T) {
	defer check.Test(t)
	whole := first.model().At
	model := ebayes.Model{Names: []string{"lambda"}, Lower: map[string]float64{"lambda": 0},
		LogJoint: func(h, x []float64) float64 { return whole([]float64{1.15, h[0]})(x) },
		LogPrior: func(h []float64) float64 { return -3*math.Log(h[0]) - 4/h[0] }}
	scale := func(x []float64) float64 { return 4 + (x[2]-2*1.15*x[1]+units*1.15*1.15)/2 }
	draws := run(t, mcmc.Gibbs([]string{"last", "sum", "squares", "lambda"}, []float64{0, 0, 0, 2}, func(x []float64, rng *variate.Stream) {
		drawMeans([]float64{1.15, x[3]}, x, rng)
		x[3] = rng.InverseGamma(6, scale(x))
	}), 2000, 1)
	numeric := must(ebayes.RaoBlackwell(t.Context(), model, draws, nil))
	exact := must(ebayes.RaoBlackwell(t.Context(), model, draws, func(h, x []float64) float64 {
		return 6*math.Log(scale(x)) - math.Log(120) - 7*math.Log(h[0]) - scale(x)/h[0]
	}))
	for _, lambda := range lambdas {
		check.Close("log M", must(numeric.LogM(lambda)), must(exact.LogM(lambda)), 1e-5)
	}
}

func TestBoundariesAndManyDimensions(t *testing.T) {
	defer check.Test(t)
	// y[j] ~ N(θ[j], 1) and θ[j] ~ N(h[j], 1) peak at h = y, here cut off by the bounds.
	y, rng := []float64{0.3, -2, 3, 0.6}, variate.New(1, 0)
	own := ebayes.Kernel{Names: mcmc.Indexed("theta", 4), Init: make([]float64, 4), Step: func(h, x []float64, rng *variate.Stream) {
		for j := range x {
			x[j] = (h[j]+y[j])/2 + rng.Normal()/math.Sqrt2
		}
	}}
	model := ebayes.Model{Names: mcmc.Indexed("h", 4), Lower: map[string]float64{"h": 0}, Upper: map[string]float64{"h": 1},
		LogPrior: func([]float64) float64 { return 0 },
		LogJoint: func(h, x []float64) float64 { return -math.Pow(floats.Distance(h, x, 2), 2) / 2 }}
	draws := run(t, own.Hamiltonian(model), 6000, rng.Uint64())
	top := must(must(ebayes.ImportanceWeighted(t.Context(), model, draws, func(_, _ []float64) float64 { return 0 })).Maximum(t.Context()))
	check.True("two on the boundary", slices.Equal(top.Boundary, []bool{false, true, true, false}) && top.H[1] == 0 && top.H[2] == 1)
	check.Estimate("h[1]", top.Value("h[1]"), top.MCSE[0], 0.3)
	check.Estimate("h[4]", top.Value("h[4]"), top.MCSE[3], 0.6)
	check.True("the ellipse leaves them out", top.Contains(top.H[0], 9, 9, top.H[3]) && !top.Contains(0.9, 0, 1, 0.6))
	check.Relative("four times the draws halve the interval", top.RunLength("h[1]", 1.96*top.MCSE[0]/2), 24000, 1e-3)
}

func TestRivalsAndPooling(t *testing.T) {
	defer check.Test(t)
	ctx := t.Context()
	check.AllClose("EM", must(kernel.EM(ctx, first.model(), ebayes.EMOptions{Steps: 60, Seed: 1})).Last(), best, 0.08)
	curve := must(ebayes.Pointwise(ctx, []string{"mu", "lambda"}, func(h []float64) (evidence.Estimate, error) {
		return evidence.Estimate{LogZ: exactLogM(h), MCSE: 0.1}, nil
	}, mus, lambdas))
	check.AllClose("peak", curve.Peak(), []float64{1.15, 3}, 0)
	check.Close("error at the peak", floats.Max(curve.MCSE), 0.1, 1e-12)
	var tops []ebayes.Maximum
	for seed := range uint64(8) {
		tops = append(tops, must(must(ebayes.RaoBlackwell(ctx, first.model(), run(t, first.gibbs(), 2000, seed), first.conditional)).Maximum(ctx)))
	}
	pooled := must(ebayes.Combine(tops...))
	check.Estimate("pooled", pooled.H[1], pooled.MCSE[1], best[1])
	xs, ys := pooled.Ellipse("mu", "lambda")
	for i := range xs {
		at := func(f float64) bool {
			return pooled.Contains(pooled.H[0]+f*(xs[i]-pooled.H[0]), pooled.H[1]+f*(ys[i]-pooled.H[1]))
		}
		check.True("the outline is the edge", at(0.999) && !at(1.001))
	}
}

func TestWarningsAndRefusals(t *testing.T) {
	ctx, model, draws := t.Context(), first.model(), run(t, first.gibbs(), 1000, 1)
	s := must(ebayes.RaoBlackwell(ctx, model, draws, first.conditional))
	if text := must(s.Likelihood(ctx, mus, []float64{0.05, 2})).String(); !strings.Contains(text, "collapsed") {
		t.Errorf("no warning in\n%s", text)
	}
	fixed, priorless, broken := runsAt(t, 100, 1), model, model
	priorless.LogPrior = nil
	broken.At, broken.LogJoint = nil, func(_, _ []float64) float64 { return math.NaN() }
	testkit.Refusals(t, map[string]error{
		"no Names":                testkit.Err(ebayes.RaoBlackwell(ctx, ebayes.Model{}, draws, nil)),
		"20 draws":                testkit.Err(ebayes.RaoBlackwell(ctx, model, nil, nil)),
		"LogPrior":                testkit.Err(ebayes.RaoBlackwell(ctx, priorless, draws, nil)),
		"one hyperparameter":      testkit.Err(ebayes.RaoBlackwell(ctx, model, draws, nil)),
		"not in proportion":       testkit.Err(ebayes.RaoBlackwell(ctx, model, draws, second.conditional)),
		"must sample":             testkit.Err(ebayes.RaoBlackwell(ctx, model, fixed[0], first.conditional)),
		"Batches":                 testkit.Err(ebayes.RaoBlackwell(ctx, model, draws, first.conditional, ebayes.Options{Batches: 1})),
		"Level":                   testkit.Err(ebayes.RaoBlackwell(ctx, model, draws, first.conditional, ebayes.Options{Level: 95})),
		"NaN at mu = 1":           testkit.Err(ebayes.Importance(ctx, broken, fixed[0], skeleton[0])),
		"the run for mu = 1":      testkit.Err(ebayes.Importance(ctx, model, draws, skeleton[0])),
		"has a draw with mu":      testkit.Err(ebayes.Mixture(ctx, model, skeleton[:2], []*mcmc.Draws{draws, draws})),
		"a run for each":          testkit.Err(ebayes.Mixture(ctx, model, skeleton, fixed[1:])),
		"repeats its pilot":       testkit.Err(ebayes.TwoStage(ctx, model, skeleton, fixed, fixed)),
		"straight from TwoStage":  testkit.Err(s.Controlled()),
		"outside its bounds":      testkit.Err(s.LogM(0, -1)),
		"one axis":                testkit.Err(s.Likelihood(ctx, mus)),
		"no posterior density":    testkit.Err(must(ebayes.Importance(ctx, model, fixed[0], skeleton[0])).Density(ctx, mus, lambdas)),
		"the surface is empty":    testkit.Err(new(ebayes.Surface).Maximum(ctx)),
		"the kernel needs":        testkit.RunErr(t, ebayes.Kernel{}.At(1)),
		"more maxima":             testkit.Err(ebayes.Combine()),
		"the function is +Inf at": testkit.Err(s.Sensitivity(ctx, func([]float64) float64 { return math.Inf(1) }, mus, lambdas)),
	})
	stopped, cancel := context.WithCancel(ctx)
	cancel()
	if _, err := s.Maximum(stopped); !errors.Is(err, context.Canceled) {
		t.Errorf("a cancelled search gives %v", err)
	}
	many := must(s.Maximum(ctx))
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	if one := must(s.Maximum(ctx)); !slices.Equal(one.H, many.H) || !slices.Equal(one.MCSE, many.MCSE) {
		t.Errorf("one core gives %v, and several %v", one, many)
	}
}
