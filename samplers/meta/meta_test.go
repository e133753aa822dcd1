package meta_test

import (
	"context"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/integrate"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/ergodic/ergodic/samplers/check"
	"github.com/ergodic/ergodic/samplers/datasets"
	"github.com/ergodic/ergodic/samplers/ebayes"
	"github.com/ergodic/ergodic/samplers/evidence"
	"github.com/ergodic/ergodic/samplers/frame"
	"github.com/ergodic/ergodic/samplers/internal/testkit"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/meta"
)

// Every expected value is from quadrature, and under a Dirichlet process from a sum over partitions.
var (
	five = meta.Studies{Y: []float64{-1.2, -1, -0.9, -1.1, 0.4}, SE: []float64{0.15, 0.2, 0.25, 0.2, 0.2}}
	inf  = math.Inf(1)
)

func must[T any](v T, err error) T { return testkit.Must(v, err) }

func under(s meta.Studies, law meta.Law) *meta.Model {
	return must(meta.RandomEffects(s, meta.Options{Law: law}))
}

func studiesOf(data *frame.Frame) meta.Studies { return must(meta.Effects(data, "y", "se")) }

func matches(c ebayes.Curve, want ...float64) {
	check.True("a value for each point", len(want) == len(c.Values))
	for k, v := range want {
		check.Close(fmt.Sprint("Bayes factor at ", c.Points[k]), c.Values[k], v, 4*c.MCSE[k]+5e-4*v+5e-5)
	}
}

// holdsItsInterval adds up the density between the ends of the interval.
func holdsItsInterval(p meta.Prediction) {
	area, step := 0.0, p.X[1]-p.X[0]
	for k, x := range p.X {
		area += p.Density[k] * max(min(x+step/2, p.Upper)-max(x-step/2, p.Lower), 0)
	}
	check.Close("area within the interval", area, 0.95, 0.003)
}

func predicts(t *testing.T, m *meta.Model, mean, positive, tau float64) {
	draws := testkit.Run(t, m, 20000)
	p := must(m.Predict(draws))
	check.Estimate("mean", p.Mean, p.MeanMCSE, mean)
	check.Estimate("P(positive)", p.Positive, p.PositiveMCSE, positive)
	check.Mean(draws, "tau", tau)
	holdsItsInterval(p)
}

func TestFiveStudies(t *testing.T) {
	defer check.Test(t)
	m := under(five, meta.StudentT(3))
	testkit.Each(t, map[string]mcmc.Sampler{"block": m, "apart": m.SingleSite()}, 30000, func(draws *mcmc.Draws) {
		check.Mean(draws, "mu", -0.8872)
		check.Mean(draws, "tau", 0.6197)
		testkit.Mapped(draws, "mu", testkit.Square, 0.8872*0.8872+0.3663*0.3663)
		matches(must(m.BayesFactors(t.Context(), draws, meta.Grid{Nu: []float64{1, 3, 4, 8, inf}})), 0.7071, 1.0977, 1.0998, 1.0627, 1)
	})
	predicts(t, m, -0.8872, 0.1326, 0.6197)
	forest := must(m.Forest(testkit.Run(t, m, 2000)))
	check.Less("the outlier's weight", forest.Weights[4], 0.6*forest.Weights[1])
	check.Between("its effect is shrunk", forest.Shrunken[4][0], forest.Shrunken[5][0], 0.4)
}

func TestDirichletProcess(t *testing.T) {
	defer check.Test(t)
	m := under(five, meta.Dirichlet(3, 3))
	draws, grid := testkit.Run(t, m, 50000), meta.Grid{Nu: []float64{3}, Concentration: []float64{0.5, 1, 3, 10, 100}}
	check.Mean(draws, "clusters", 2.746)
	testkit.Mapped(draws, "clusters", func(k float64) float64 { return math.Floor(k / 5) }, 0.028)
	matches(must(m.BayesFactors(t.Context(), draws, grid)), 4.672, 5.241, 3.750, 1.917, 1.167)
	p := must(m.Predict(draws))
	holdsItsInterval(p)
	stroke := under(studiesOf(datasets.StrokeStay()), meta.Normal)
	matches(must(stroke.PooledBayesFactors(t.Context(), meta.Grid{Concentration: []float64{0.5, 1, 3, 10, 30, 100, inf}}, mcmc.Options{Chains: 2, Draws: 5000, Seed: 1})),
		0.459, 0.357, 0.315, 0.291, 1.165, 0.878, 0.755, 0.689, 3.173, 2.176, 1.747, 1.537, 4.823, 2.870, 2.065, 1.710,
		4.621, 2.486, 1.702, 1.376, 3.930, 1.985, 1.377, 1.134, 3.391, 1.639, 1.179, 1)
	testkit.NoAllocations(t, m, stroke)
}

var heavy = meta.Grid{Nu: []float64{2, 3, 4, 8, 20}}

func oneChain(t *testing.T, s meta.Studies, want ...float64) {
	m := under(s, meta.StudentT(4))
	matches(must(m.BayesFactors(t.Context(), testkit.Run(t, m, 10000), heavy)), want...)
}

func TestBundledReviews(t *testing.T) {
	defer check.Test(t)
	school, smoking := studiesOf(datasets.SchoolCalendar()), studiesOf(datasets.PassiveSmoking())
	oneChain(t, smoking, 0.0490, 0.1634, 0.2815, 0.5734, 0.8166)
	oneChain(t, studiesOf(datasets.StrokeStay()), 2.1875, 1.6384, 1.4065, 1.1496, 1.0487)
	// At nu = 1 this chain gives about half the true value, with over 100 effective weights.
	far := under(school, meta.StudentT(4))
	text := must(far.BayesFactors(t.Context(), testkit.Run(t, far, 10000), meta.Grid{Nu: []float64{1, 3}})).String()
	check.True("it warns there", strings.Contains(strings.Join(strings.Fields(text), " "), "effective at nu = 1."))
	oneChain(t, school, 4.5066, 7.8728, 7.8859, 4.6141, 2.1334)
	pooled := must(under(school, meta.Normal).PooledBayesFactors(t.Context(), meta.Grid{Nu: []float64{1, 2, 3, 4, 8, 20}}, mcmc.Options{Chains: 2, Draws: 15000, Seed: 1}))
	matches(pooled, 0.0944, 4.5066, 7.8728, 7.8859, 4.6141, 2.1334)
	check.Less("the error at nu = 3", pooled.MCSE[2], 0.25)
	predicts(t, under(school, meta.Normal), 0.1277, 0.6605, 0.3089)
	predicts(t, under(school, meta.StudentT(3)), 0.0714, 0.6209, 0.2094)
	predicts(t, under(smoking, meta.Normal), 0.2337, 0.8496, 0.2225)
	predicts(t, under(smoking, meta.StudentT(3)), 0.2362, 0.8393, 0.1942)
}

func TestOtherReviews(t *testing.T) {
	folder := os.Getenv("ERGODIC_PAPER_DATA")
	if folder == "" {
		t.Skip("ERGODIC_PAPER_DATA is not set")
	}
	defer check.Test(t)
	choline := studiesOf(must(frame.Read(filepath.Join(folder, "meta_cdp_choline.csv"))))
	oneChain(t, choline, 2.5360, 2.3874, 2.0884, 1.4742, 1.1540)
	oneChain(t, studiesOf(must(frame.Read(filepath.Join(folder, "meta_nsaid_breast.csv")))), 0.2339, 0.4393, 0.5803, 0.8139, 0.9368)
	predicts(t, under(choline, meta.Normal), 0.4052, 0.7869, 0.5148)
	predicts(t, under(choline, meta.StudentT(3)), 0.2942, 0.7536, 0.3684)
	conjugate := must(meta.RandomEffects(choline, meta.Options{Law: meta.StudentT(3), Prior: meta.Prior{Conjugate: true}}))
	matches(must(conjugate.BayesFactors(t.Context(), testkit.Run(t, conjugate, 30000), meta.Grid{Nu: []float64{1, 3, 8}})), 2.4061, 3.3224, 1.6610)
	grid := meta.Grid{Nu: []float64{3}, Concentration: []float64{0.5, 1, 3, 10, 30, 100, inf}}
	matches(must(under(choline, meta.Normal).PooledBayesFactors(t.Context(), grid, mcmc.Options{Draws: 5000, Seed: 1})), 78.05, 66.18, 21.44, 5.019, 3.008, 2.553, 2.388)
}

func TestRatiosAndDoses(t *testing.T) {
	defer check.Test(t)
	s := must(must(meta.Ratios(must(frame.Parse("trial,rr,low,high\nA,0.5,0.25,1\nB,2,1,4\n")), "rr", "low", "high")).PerDose([]float64{1, 2}))
	check.AllClose("effects", s.Y, []float64{-math.Ln2, math.Ln2 / 2}, 1e-15)
	check.AllClose("errors", s.SE, []float64{math.Log(4) / 3.92, math.Log(4) / 7.84}, 1e-15)
	density := s.Chart().Series[0]
	check.Close("area", integrate.Trapezoidal(density.X, density.Y), 1, 0.003)
	check.True("names", s.Names[1] == "B")
}

func TestWarningsAndRefusals(t *testing.T) {
	ctx, normal, school := t.Context(), under(five, meta.Normal), under(studiesOf(datasets.SchoolCalendar()), meta.Dirichlet(1, 3))
	draws, cauchy := testkit.Run(t, normal, 500), under(five, meta.StudentT(1))
	distant := meta.Studies{Y: []float64{1e12, 1e12 + 1}, SE: []float64{1, 1}}
	unstable := must(normal.BayesFactors(ctx, draws, heavy))
	if !math.IsNaN(unstable.MCSE[0]) || unstable.Chart().Series[0].Lower != nil {
		t.Errorf("an estimate of infinite variance has errors:\n%v", unstable)
	}
	for want, result := range map[string]fmt.Stringer{
		"infinite variance":    unstable,
		"has no mean":          must(cauchy.Predict(testkit.Run(t, cauchy, 500))),
		"far out":              testkit.Run(t, must(meta.RandomEffects(distant, meta.Options{Law: meta.StudentT(4), Prior: meta.Prior{Variance: 1000}})), 100),
		"pulls it towards":     under(meta.Studies{Y: []float64{55, 70, 40, 65, 60}, SE: []float64{40, 40, 40, 40, 40}}, meta.Normal),
		"logarithms of ratios": under(meta.Studies{Y: five.Y, SE: five.SE, LogRatios: true}, meta.Normal),
		"holds tau":            testkit.Run(t, under(meta.Studies{Y: []float64{0, 0}, SE: []float64{1e-4, 1e-4}}, meta.Dirichlet(1, 0.01)), 100),
	} {
		if !strings.Contains(result.String(), want) {
			t.Errorf("no %q in\n%v", want, result)
		}
	}
	testkit.Refusals(t, map[string]error{
		"the default prior":  testkit.Err(meta.RandomEffects(distant)),
		"0 effects":          testkit.Err(meta.RandomEffects(meta.Studies{})),
		"two or more":        testkit.Err(meta.RandomEffects(meta.Studies{Y: []float64{1}, SE: []float64{1}})),
		"study 2 has":        testkit.Err(meta.RandomEffects(meta.Studies{Y: []float64{1, 2}, SE: []float64{1, 0}})),
		"the effect NaN":     testkit.Err(meta.Effects(must(frame.Parse("y,se\n1,1\n,1\n")), "y", "se")),
		"freedom are 0":      testkit.Err(meta.RandomEffects(five, meta.Options{Law: meta.StudentT(0)})),
		"concentration is -": testkit.Err(meta.RandomEffects(five, meta.Options{Law: meta.Dirichlet(-1, 3)})),
		"positive Variance":  testkit.Err(meta.RandomEffects(five, meta.Options{Prior: meta.Prior{Rate: -1}})),
		"lower ≤ ratio":      testkit.Err(meta.Ratios(must(frame.Parse("r,a,b\n1,2,3\n")), "r", "a", "b")),
		"positive dose":      testkit.Err(five.PerDose([]float64{1})),
		"another model":      testkit.Err(cauchy.Predict(draws)),
		"of other data":      testkit.Err(under(meta.Studies{Y: []float64{-1, -1.2, -0.9, -1.1, 0.4}, SE: five.SE}, meta.Normal).Forest(draws)),
		"never have ties":    testkit.Err(normal.BayesFactors(ctx, draws, meta.Grid{Concentration: []float64{1}})),
		"0/0":                testkit.Err(school.BayesFactors(ctx, testkit.Run(t, school, 100), meta.Grid{})),
		"model is empty":     testkit.RunErr(t, new(meta.Model)),
	})
}

func Example() {
	ctx := context.Background()
	studies, _ := meta.Effects(datasets.SchoolCalendar(), "y", "se")
	model, _ := meta.RandomEffects(studies, meta.Options{Law: meta.StudentT(4)})
	draws, _ := mcmc.Sample(ctx, model, mcmc.Options{Draws: 5000, Seed: 1})
	factors, _ := model.BayesFactors(ctx, draws, meta.Grid{Nu: []float64{1, 3, 10, 30}})
	next, _ := model.Predict(draws)
	fmt.Printf("best d: %g; P(new effect > 0): %.1f\n", factors.Peak()[0], next.Positive)
	// Output: best d: 3; P(new effect > 0): 0.6
}

// With the effects integrated out, the normal model has only mu and tau left.
func TestEvidenceOfNormalEffects(t *testing.T) {
	defer check.Test(t)
	for want, s := range map[float64]meta.Studies{-11.1643: five, -21.5502: studiesOf(datasets.PassiveSmoking()),
		-27.1546: studiesOf(datasets.SchoolCalendar()), -46.3256: studiesOf(datasets.StrokeStay())} {
		joint := evidence.Model{Names: []string{"mu", "tau"}, Lower: map[string]float64{"tau": 0}, Observations: len(s.Y),
			LogPrior: func(x []float64) float64 {
				return distuv.Normal{Sigma: math.Sqrt(1000)}.LogProb(x[0]) + distuv.Gamma{Alpha: 0.1, Beta: 0.1}.LogProb(1/(x[1]*x[1])) + math.Ln2 - 3*math.Log(x[1])
			},
			Pointwise: func(x []float64, i int) float64 {
				return distuv.Normal{Mu: x[0], Sigma: math.Hypot(x[1], s.SE[i])}.LogProb(s.Y[i])
			}}
		e := must(evidence.Bridge(t.Context(), joint, testkit.Run(t, under(s, meta.Normal), 4000).Select("mu", "tau")))
		check.Estimate("log evidence", e.LogZ, e.MCSE, want)
		check.Less("its error", e.MCSE, 0.01)
	}
}

// Studies that tell nothing of their effects give every law the same evidence.
func TestManyStudiesKeepTheLadderConnected(t *testing.T) {
	defer check.Test(t)
	vague := meta.Studies{Y: make([]float64, 70), SE: slices.Repeat([]float64{1e6}, 70)}
	m := must(meta.RandomEffects(vague, meta.Options{Prior: meta.Prior{Variance: 1, Shape: 3, Rate: 3}}))
	c := must(m.PooledBayesFactors(t.Context(), meta.Grid{Nu: []float64{3}, Concentration: []float64{1, 30, inf}}, mcmc.Options{Chains: 1, Warmup: 100, Draws: 4000, Seed: 1}))
	matches(c, 1, 1, 1)
	check.Less("the largest error", slices.Max(c.MCSE), 0.4)
	check.Converged(c)
}
