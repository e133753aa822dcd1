package bridge

import (
	"fmt"
	"strings"
	"testing"
)

// sampling holds what the cells of these tests use to judge a run.
const sampling = `
func run(sampler mcmc.Sampler) *mcmc.Draws { return must(mcmc.Sample(ctx, sampler, mcmc.Options{Seed: 1, Serial: true})) }
func nuts(f func([]float64) float64) *mcmc.Draws { return run(moves.NUTS(mcmc.Target{Names: []string{"a", "b"}, LogDensity: f})) }
func report(d *mcmc.Draws, name string, want float64) {
	if gap := math.Abs(d.Mean(name)-want) / d.MCSE(name); !(gap < 4) {
		fmt.Println("the mean is", d.Mean(name), "and not", want)
	}
	for _, note := range d.Summary().Notes {
		if text := note.Text; strings.Contains(text, "The gradient") || strings.Contains(text, "The log density") {
			fmt.Println(text)
		}
	}
}
// mean integrates over a, for a density in which b is apart.
func mean(f func([]float64) float64) float64 {
	mass, moment := 0.0, 0.0
	for a := -20 + 1.0/2048; a < 20; a += 1.0 / 1024 {
		p := math.Exp(f([]float64{a, 0}))
		mass, moment = mass+p, moment+a*p
	}
	return moment / mass
}`

const (
	exact       = "The gradient is exact.\n"
	differenced = "The gradient was taken by finite differences, at one more call for each parameter, as "
)

func samplingNotebook(t *testing.T) *notebook {
	n := newNotebook(t)
	n.gear.mode = "never"
	n.expect(t, sampling, "")
	return n
}

func TestASeedGivesTheSameDrawsInEveryGear(t *testing.T) {
	var first string
	inEachGear(t, allGears, func(t *testing.T, n *notebook) {
		n.expect(t, sampling+`
y := []float64{0.3, -1.2, 2.5, 0.9}
type Noise struct{ sd float64 }
func (n Noise) Of(r float64) float64 { if r > 0 { return -r / n.sd }; return distuv.Normal{Sigma: n.sd}.LogProb(r) - distuv.Normal{Sigma: n.sd}.LogProb(0) }
func likelihood(scale float64) func([]float64) float64 {
	return func(x []float64) (lp float64) {
		for _, v := range y { lp += Noise{scale}.Of(v - x[0]) }
		return lp - x[1]*x[1]
	}
}
f := likelihood(2)
want := mean(f) // That also moves f to its last backend.
draws := nuts(f)`, "")
		n.expect(t, `report(draws, "a", want)`, exact)
		n.expect(
			t,
			`together := must(mcmc.Sample(ctx, moves.NUTS(mcmc.Target{Names: []string{"a", "b"}, LogDensity: f}),
	mcmc.Options{Seed: 1}))
together.Mean("a") == draws.Mean("a")`,
			"=> true\n",
		)
		got := n.transcript(`fmt.Println(draws.Mean("a"))`)
		if first == "" {
			first = got
		}
		if got != first {
			t.Errorf("the mean is %s, and in another gear %s", got, first)
		}
	})
}

func TestATapeIsNeverStale(t *testing.T) {
	n := samplingNotebook(t)
	n.expect(t, `centre := []float64{3}
func pull(d float64) float64 { return -d * d / 2 }
sampler := moves.NUTS(mcmc.Target{Names: []string{"a"}, LogDensity: func(x []float64) float64 { return pull(x[0] - centre[0]) }})
for _, centre[0] = range []float64{3, -7} { report(run(sampler), "a", centre[0]) }`, exact+exact)
	n.expect(t, "func pull(d float64) float64 { return -(d - 1) * (d - 1) / 2 }", "")
	n.expect(t, `draws := run(sampler); report(draws, "a", -6)`, exact)

	// Continuing gives one longer run, unless the data have changed.
	n.expect(t, `longer := must(mcmc.Continue(ctx, draws, 1000))
longer.Mean("a") == must(mcmc.Sample(ctx, sampler, mcmc.Options{Seed: 1, Draws: 2000})).Mean("a")`, "=> true\n")
	n.expect(t, `centre[0] = -5
report(must(mcmc.Continue(ctx, longer, 1000)).Slice(2020, 3000), "a", -4)`, exact)
}

func TestAGibbsStepMayChangeTheData(t *testing.T) {
	// Given a, a hidden value is normal about it, and the density reads that from outside. So a is N(2, 1).
	samplingNotebook(t).expect(t, `var hidden float64
target := mcmc.Target{Names: []string{"a", "h"}, Init: []float64{0, 0}, LogDensity: func(x []float64) float64 {
	return -(x[0]-2)*(x[0]-2)/2 - (hidden-x[0])*(hidden-x[0])/2
}}
draw := func(x []float64, rng *variate.Stream) { x[1] = x[0] + rng.Normal(); hidden = x[1] }
report(run(moves.Cycle(moves.Gibbs(target, draw).On("h"), moves.NUTS(target).On("a"))), "a", 2)`,
		"For a: "+differenced+"the function gives other values than its recording, as it would if its data changed.\n")
}

func TestPosteriorsOfAwkwardDensities(t *testing.T) {
	for name, c := range map[string]struct{ body, note string }{
		"a branch in the tail": {"if a > 2.5 { return lp + 3*(a-2.5) }", exact},
		"a guard in the tail":  {"k := 0; if a > 2.5 { k = 3 }; lp += float64(k) * (a - 2.5)", exact},
		"a wall":               {"if a < -0.5 { return math.Inf(-1) }", exact},
		"a wall in a law":      {"lp += distuv.Uniform{Min: -0.5, Max: 30}.LogProb(a)", exact},
		"an index":             {"lp += []float64{0, 0.3, 0.1, 0.6}[int(min(max(a+2, 0), 3))]", exact},
		"a long loop in the tail": {"r := math.Exp(a*a) + 1; s := r; " +
			"for math.Abs(s*s-r) > 1e-12*r { s = (s + r/s) / 2 }; lp += math.Log(s)/4 + a", exact},
		"a cusp": {"lp += a + math.Sqrt(0*a) + math.Sqrt(a-a)", exact},
		"a fine table": {"lp += 1e-4 * float64(int(1000*a+1e6))",
			differenced + "line 3 of cell[2] goes another way at most points, so that recording it takes longer.\n"},
		"a bisection": {"low, high := -50.0, 50.0; for range 60 { if m := (low + high) / 2; " +
			"m*m*m+m < a { low = m } else { high = m } }; lp += low",
			differenced + "the density changes in steps too small to have a slope, as after a bisection.\n"},
		"no rule": {"lp += mathext.Zeta(2, 1+math.Exp(a))",
			differenced + "line 3 of cell[2] calls mathext.Zeta, which has no rule for its derivative.\n"},
		"no rule in the tail": {"if a > 2.5 { lp += mathext.Zeta(2, 1) - mathext.Zeta(2, a-1.5) }",
			"The gradient is exact, but for finite differences at the points where line 3 of cell[2] calls mathext.Zeta, " +
				"which has no rule for its derivative.\n"},
	} {
		t.Run(name, func(t *testing.T) {
			samplingNotebook(t).expect(t, fmt.Sprintf(`f := func(x []float64) float64 {
	a, lp := x[0], -x[0]*x[0]/2-x[1]*x[1]/2
	%s
	return lp
}
report(nuts(f), "a", mean(f))`, c.body), c.note)
		})
	}
}

func TestTracingLeavesNoMark(t *testing.T) {
	n := samplingNotebook(t)
	n.expect(t, `scratch, named, v := []float64{1, 2}, map[string]float64{"old": 1}, mat.NewVecDense(2, nil)
calls := 0
f := func(x []float64) float64 {
	copy(scratch, x)
	named["new"] = x[0]
	v.ScaleVec(2, mat.NewVecDense(2, scratch))
	return -v.AtVec(0)*named["new"] - x[1]*x[1]
}
fmt.Println(must(autodiff.Gradient(f, []float64{3, 4})), scratch, named, v.RawVector().Data)`,
		"[-12 -8] [3 4] map[new:3 old:1] [6 8]\n")
	// A failure undoes the writes too, and only the function's own call counts.
	n.expect(
		t,
		`_, err := autodiff.Gradient(func(x []float64) float64 { calls++; return f(x) * float64(float32(x[0])) },
	[]float64{5, 6})
fmt.Println(err, calls, scratch, named)`,
		"autodiff: there is no exact gradient, as line 1 of cell[3] rounds to float32 1 [5 6] map[new:5 old:1]\n")
	// Chains that run side by side take turns with the scratch space.
	n.expect(
		t,
		`report(must(mcmc.Sample(ctx, moves.NUTS(mcmc.Target{Names: []string{"a", "b"}, LogDensity: f}),
	mcmc.Options{})), "a", 0)`,
		exact,
	)
}

func TestGradientsForOptimisers(t *testing.T) {
	n := samplingNotebook(t)
	n.expect(t, `best := must(optimize.Minimize(autodiff.Problem(func(x []float64) float64 {
	return 100*math.Pow(x[1]-x[0]*x[0], 2) + math.Pow(1-x[0], 2)
}), []float64{-1.2, 1}, nil, nil))
fmt.Printf("%.9f\n", best.X)`, "[1.000000000 1.000000000]\n")
	n.expect(t, "autodiff.Gradient(floats.Prod, []float64{2, 3, 5})", "=> [15 10 6]\n")
	n.expectPart(
		t,
		`optimize.Minimize(autodiff.Problem(func(x []float64) float64 { return mathext.Zeta(2, x[0]) }),
	[]float64{1}, nil, nil)`,
		"line 1 of cell[4] calls mathext.Zeta",
	)
	n.expectPart(
		t,
		"autodiff.Gradient(func(x []float64) float64 { return math.Log(x[0]) }, []float64{0})",
		"is -Inf at that point",
	)
	n.expectPart(t, "autodiff.Gradient(func(x []float64) float64 { return x[1] }, []float64{0})", "index out of range")
}

func TestTracingCanBeInterrupted(t *testing.T) {
	n := samplingNotebook(t)
	// Only the recording, which follows the plain call, finds first unset, and it never ends.
	n.expect(t, `scratch, first := []float64{0}, true
f := func(x []float64) float64 {
	scratch[0] = x[0]
	for !first {}
	first = false
	fmt.Println("ready")
	return x[0]
}`, "")
	n.interrupt(t, "autodiff.Gradient(f, []float64{7})")
	n.expect(t, "scratch[0]", "=> 7\n")
}

func TestATapeHasALimit(t *testing.T) {
	if testing.Short() {
		t.Skip("the run is short")
	}
	got := samplingNotebook(t).transcript(`autodiff.Gradient(func(x []float64) float64 {
	ones := slices.Repeat(x, 1<<16)
	for range 1100 { floats.CumSum(ones, ones); floats.Scale(0, ones[:1]); copy(ones, slices.Repeat(x, 1<<16)) }
	return x[0]
}, []float64{1})`)
	if !strings.Contains(got, "more than the 67 million operations") {
		t.Error(got)
	}
}

// The model is y ~ N(a + b t, 1) under N(0, 10²) priors, whose evidence is that of a multivariate normal law.
const linearModel = `
y := []float64{1.2, 0.1, 2.8, 3.5, 3.1, 6.4}
model := evidence.Model{
	Names: []string{"a", "b"}, Observations: len(y),
	LogPrior: func(x []float64) float64 { return distuv.Normal{Sigma: 10}.LogProb(x[0]) + distuv.Normal{Sigma: 10}.LogProb(x[1]) },
	Pointwise: func(x []float64, i int) float64 { x[1] *= float64(i + 1); return distuv.Normal{Mu: x[0] + x[1], Sigma: 1}.LogProb(y[i]) },
}
covariance := mat.NewSymDense(len(y), nil)
for i := range y {
	for j := range y { covariance.SetSym(i, j, 100*float64(1+(i+1)*(j+1))) }
	covariance.SetSym(i, i, covariance.At(i, i)+1)
}
marginal, _ := distmv.NewNormal(make([]float64, len(y)), covariance, nil)
want := marginal.LogProb(y)
func algorithm(m evidence.Model) string { return m.Sampler().(mcmc.Describer).Describe()[0][:4] }`

func TestEvidenceUsesExactGradients(t *testing.T) {
	n := samplingNotebook(t)
	n.expect(t, linearModel, "")
	n.expect(t, `draws := run(model.Sampler())
bridged := must(evidence.Bridge(ctx, model, draws))
fmt.Println(algorithm(model), math.Abs(bridged.LogZ-want) < 4*bridged.MCSE, math.Abs(must(evidence.Laplace(ctx, model)).LogZ-want) < 1e-8)
report(run(moves.NUTS(model.Target())), "b", must(exact.FitT(model.Names, model.Target().LogDensity, []float64{0, 0}, 5)).Mode[1])`,
		"NUTS true true\n"+exact)
	for _, change := range []string{
		"if x[1] < 1 { return math.Inf(-1) }; return prior(x)",
		"return prior([]float64{x[0], float64(int(x[1]))})",
		"return prior(x) + mathext.Zeta(2, 1+x[0]*x[0])",
	} {
		n.expect(t, "other, prior := model, model.LogPrior\nother.LogPrior = func(x []float64) float64 { "+change+" }\n"+
			"other.Init = []float64{0, 1.5}\nalgorithm(other)", "=> Slic\n")
	}
}

func TestLaplaceInManyDimensions(t *testing.T) {
	// Scales from 1 to 300 in 200 dimensions are far beyond the simplex method. The density is normalised.
	samplingNotebook(t).expect(t, `scale := func(i int) float64 { return 1 + 1.5*float64(i) }
wide := evidence.Model{Names: mcmc.Indexed("x", 200), LogLik: func([]float64) float64 { return 0 }, LogPrior: func(x []float64) (lp float64) {
	for i, v := range x { lp += distuv.Normal{Mu: 5, Sigma: scale(i)}.LogProb(v) }
	return
}}
math.Abs(must(evidence.Laplace(ctx, wide)).LogZ) < 1e-6`, "=> true\n")
}

func TestJacobiansAreCheckedExactly(t *testing.T) {
	n := samplingNotebook(t)
	n.expect(t, `candidate := func(name string) jump.Candidate {
	return jump.Candidate{Name: name, Model: evidence.Model{Names: []string{name},
		LogPrior: func(x []float64) float64 { return distuv.UnitNormal.LogProb(x[0]) }, LogLik: func([]float64) float64 { return 0 },
		DrawPrior: func(x []float64, rng *variate.Stream) { x[0] = rng.Normal() }}}
}
space := must(jump.New(ctx, candidate("a"), candidate("b")))
move := jump.Move{From: "a", To: "b", LogJacobian: func([]float64) float64 { return math.Log(2) },
	Forward: jump.Leg{Map: func(dst, x []float64) { dst[0] = 2 * x[0] }}, Back: jump.Leg{Map: func(dst, x []float64) { dst[0] = x[0] / 2 }}}
must(space.Check(ctx, move))`, "")
	n.expectPart(
		t,
		"move.LogJacobian = func([]float64) float64 { return 0 }\nspace.Check(ctx, move)",
		"its exact derivatives give 0.693147",
	)
}
