package topics

import (
	"context"
	"errors"
	"math"
	"reflect"
	"runtime"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic/ergodic/samplers/check"
	"github.com/ergodic/ergodic/samplers/internal/testkit"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/variate"
)

var short = mcmc.Options{Warmup: 60, Draws: 40, Seed: 1}

func TestFitRecoversAndPredicts(t *testing.T) {
	defer check.Test(t)
	all, truth := simulate(SimulateOptions{Documents: 120, Length: 100, Eta: 0.1, Seed: 1})
	var first []int
	for d := range 100 {
		first = append(first, d)
	}
	f := must(must(LDA(must(all.Select(first...)), Options{Topics: 3})).AlignedTo(truth.Topics).Keeping(3).Fit(t.Context(), mcmc.Options{Warmup: 100, Draws: 50}))
	for _, p := range append(f.Kept(), f.Parameters(), must(f.Continue(t.Context(), mcmc.Options{Draws: 5})).Parameters()) {
		for k, topic := range p.Topics {
			check.Less("a topic's distance from the truth", floats.Distance(topic, truth.Topics[k], 1), 0.15)
		}
		check.AllClose("a mixture", p.Documents[0], truth.Documents[0], 0.2)
	}
	check.Close("the kept draws", float64(len(f.Kept())), 3, 0)
	fresh := must(f.Infer(t.Context(), must(all.Select(100, 101, 102))))
	for d, theta := range fresh.Documents {
		check.AllClose("a new mixture", theta, truth.Documents[100+d], 0.15)
	}
	odd := must(f.Infer(t.Context(), must(FromTexts([]string{"w3 unknown", ""}))))
	check.Close("unseen tokens", float64(odd.Unseen), 1, 0)
	check.AllClose("an empty document", odd.Documents[1], []float64{1. / 3, 1. / 3, 1. / 3}, 1e-12)
	check.Close("one word's likelihood", odd.LogLikelihood[0], math.Log(floats.Sum(f.mean.words[9:12])/3), 1e-12)
	check.AllClose("one collection alone", must(f.Separately(t.Context(), short))[0], f.Parameters().Profiles[0], 0.02)
}

// On so few tokens the labels switch all the time, and unaligned means would be equal.
func TestMeansSurviveLabelSwitching(t *testing.T) {
	defer check.Test(t)
	m := must(LDA(nineTokens(), Options{Topics: 2, Alpha: 0.5, Eta: 0.25})).AlignedTo([][]float64{{0.5, 0.5, 0, 0}, {0, 0, 0.5, 0.5}})
	p := must(m.Fit(t.Context(), mcmc.Options{Draws: 5000})).Parameters()
	check.Less("the first topic's first word", 3*p.Topics[1][0], p.Topics[0][0])
	check.Less("the first collection's first topic", 0.7, p.Profiles[0][0])
}

func TestMatchIsGreedy(t *testing.T) {
	rng := variate.New(1, 0)
	for range 200 {
		const k = 6
		closeness, got, want := make([]float64, k*k), make([]int, k), make([]int, k)
		for i := range closeness {
			closeness[i] = float64(rng.IntN(8))
		}
		match(closeness, got, make([]int, k))
		for range k {
			best := floats.MaxIdx(closeness)
			want[best/k] = best % k
			for i := range k {
				closeness[best/k*k+i], closeness[i*k+best%k] = -1, -1
			}
		}
		if !slices.Equal(got, want) {
			t.Fatalf("got %v, want %v", got, want)
		}
	}
	if order := must(Align([][]float64{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}, [][]float64{{0, 1, 0}, {0, 0, 1}, {1, 0, 0}})); !slices.Equal(order, []int{1, 2, 0}) {
		t.Errorf("the order is %v", order)
	}
}

func TestCoherenceAndTops(t *testing.T) {
	defer check.Test(t)
	f := must(must(LDA(must(FromTexts([]string{"a a b", "a c a", "a b b"})), Options{Topics: 1})).Fit(t.Context(), short))
	words, _ := f.TopWords(9)
	check.True("the words' order", slices.Equal(words[0], []string{"a", "b", "c"}))
	check.Close("the coherence", f.Coherence(3)[0], math.Log(3./3*2./3*1./2), 1e-12)
	check.Close("the top documents", float64(must(f.TopDocuments(2)).Len()), 2, 0)
}

func TestCluster(t *testing.T) {
	defer check.Test(t)
	tree := must(Cluster(t.Context(), [][]float64{{0, 0}, {5, 4}, {1, 0}, {5, 6}, {2, 2}}))
	nodes, heights := tree.Merges()
	check.AllClose("the heights", heights, []float64{1, 2, 4, 11}, 0)
	check.True("the joins", slices.Equal(nodes, [][2]int{{0, 2}, {1, 3}, {4, 5}, {6, 7}}))
	check.True("the cut", slices.Equal(must(tree.Cut(3)), []int{0, 1, 0, 1, 2}))
	check.AllClose("the widths", must(tree.Silhouettes(3)), []float64{0.75, 0.6, 2. / 3, 5. / 7, 0}, 1e-12)
}

func TestSameOnAnyNumberOfCores(t *testing.T) {
	corpus, _ := simulate(SimulateOptions{Documents: 200, Length: 10})
	m := must(LDA(corpus, Options{Topics: 3}))
	run := func(cores int) [][]float64 {
		defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(cores))
		return [][]float64{must(m.Grouped().Fit(t.Context(), short)).Trace(), must(m.Variational(t.Context(), VariationalOptions{Steps: 3})).Trace(),
			must(m.Predictive(t.Context(), PredictiveOptions{Warmup: 3, Draws: 2})).Documents}
	}
	if !reflect.DeepEqual(run(1), run(4)) {
		t.Error("the results depend on the number of cores")
	}
}

func TestOddCorporaAndExtremePriors(t *testing.T) {
	defer check.Test(t)
	for _, texts := range [][]string{{"a"}, {"", "a b", ""}, {"a a a", "a"}} {
		corpus := must(must(FromTexts(texts)).InCollections([]string{"x", "y", "z"}[:len(texts)]))
		for _, h := range []float64{0, smallest, largest} {
			for _, k := range []int{1, 90} {
				lda, compound := must(LDA(corpus, Options{Topics: k, Alpha: h, Eta: h})), must(Compound(corpus, Options{Topics: k, Alpha: h, Eta: h, Gamma: h}))
				for _, m := range []*Model{lda, lda.Grouped(), compound, compound.Langevin(0)} {
					for _, f := range []*Fit{must(m.Fit(t.Context(), mcmc.Options{Warmup: 10, Draws: 5})), must(m.Variational(t.Context(), VariationalOptions{Steps: 2}))} {
						p := reload(t, f).Parameters()
						for _, row := range slices.Concat(p.Topics, p.Documents, p.Profiles, must(f.Infer(t.Context(), corpus, InferOptions{Draws: 2})).Documents) {
							check.Close("a row's sum", floats.Sum(row), 1, 1e-9)
						}
					}
				}
			}
		}
	}
}

func TestCancellation(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	m, n := must(LDA(nineTokens())), tenTokens(NumberOptions{})
	for i, err := range []error{testkit.Err(m.Fit(ctx, mcmc.Options{})), testkit.Err(m.Variational(ctx)), testkit.Err(m.GibbsEM(ctx)), testkit.Err(m.Predictive(ctx)),
		testkit.Err(m.RaoBlackwell(ctx, mcmc.Options{})), testkit.Err(n.Posterior(ctx, mcmc.Options{})), testkit.Err(n.Scan(ctx, ScanOptions{Topics: []int{2}}))} {
		if !errors.Is(err, context.Canceled) {
			t.Errorf("call %d gave %v", i, err)
		}
	}
}

func TestInterruptKeepsTheFit(t *testing.T) {
	defer check.Test(t)
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	ctx = mcmc.WithProgress(ctx, func(p mcmc.Progress) {
		if p.Done > 100 {
			cancel()
		}
	})
	f, err := must(Compound(nineTokens(), Options{Topics: 2})).Fit(ctx, mcmc.Options{Warmup: 10, Draws: 1000000, Thin: 10})
	if !errors.Is(err, context.Canceled) || f == nil {
		t.Fatalf("got %v and %v", f, err)
	}
	check.True("it says so", strings.Contains(f.String(), "interrupted after"))
	check.Close("a topic's sum", floats.Sum(reload(t, f).Parameters().Topics[0]), 1, 1e-9)
	check.Close("the further draws", float64(must(f.Continue(t.Context(), short)).Draws().Len()), 40, 0)
}

func TestMoreTopicsThanTokensWarns(t *testing.T) {
	if f := must(must(LDA(nineTokens(), Options{Topics: 30})).Fit(t.Context(), short)); !strings.Contains(f.String(), "less than one token") {
		t.Errorf("no warning in\n%v", f)
	}
}

func TestModelExportsNoField(t *testing.T) {
	for _, field := range reflect.VisibleFields(reflect.TypeFor[Model]()) {
		if field.IsExported() {
			t.Errorf("Model exports %s", field.Name)
		}
	}
}

func TestRefusals(t *testing.T) {
	ctx, c := t.Context(), nineTokens()
	m := must(LDA(c, Options{Topics: 2}))
	f := must(m.Fit(ctx, short))
	testkit.Refusals(t, map[string]error{
		"no words":                 testkit.Err(LDA(must(FromTexts([]string{"", "12"})))),
		"no documents":             testkit.Err(FromTexts(nil)),
		"not UTF-8":                testkit.Err(FromTexts([]string{"caf\xe9"})),
		"the word 4":               testkit.Err(FromWords([][]int{{4}}, []string{"a"})),
		"twice":                    testkit.Err(FromWords([][]int{{0}}, []string{"a", "a"})),
		"Eta is NaN":               testkit.Err(LDA(c, Options{Eta: math.NaN()})),
		"Alpha is 1e+12":           testkit.Err(LDA(c, Options{Alpha: 1e12})),
		"Topics is -1":             testkit.Err(LDA(c, Options{Topics: -1})),
		"are for Compound":         testkit.Err(LDA(c, Options{Gamma: 1})),
		"not an algorithm for LDA": testkit.Err(m.Langevin(0).Fit(ctx, mcmc.Options{})),
		"cannot align 2":           testkit.Err(m.AlignedTo(nil).Fit(ctx, mcmc.Options{})),
		"At needs":                 testkit.Err(m.At(1).Fit(ctx, mcmc.Options{})),
		"Keeping":                  testkit.Err(m.Keeping(-1).Fit(ctx, mcmc.Options{})),
		"runs one chain":           testkit.Err(m.Fit(ctx, mcmc.Options{Chains: 4})),
		"held out":                 testkit.Err(f.Perplexity()),
		`"nope"`:                   testkit.Err(f.Difference("a", "nope", 0.9)),
		"between 0 and 1":          testkit.Err(f.Difference("a", "b", 95)),
		"with one topic":           testkit.Err(must(LDA(c, Options{Topics: 1})).RaoBlackwell(ctx, mcmc.Options{})),
		"one distinct word":        testkit.Err(must(LDA(must(FromTexts([]string{"a a", "a"})))).GibbsEM(ctx)),
		"has two tokens":           testkit.Err(must(LDA(must(FromTexts([]string{"a", "b"})))).ImportanceWeighted(ctx, mcmc.Options{})),
		"fixed Alpha":              testkit.Err(must(Compound(c)).GibbsEM(ctx)),
		"must each rise":           testkit.Err(m.Tempered(ctx, TemperOptions{})),
		"cannot Start":             testkit.Err(Number(c, NumberOptions{Start: 200})),
		"no score":                 testkit.Err(must(Number(c)).Scan(ctx, ScanOptions{Topics: []int{2}, Scores: []Score{"x"}})),
		"shares to hold out":       testkit.Err(c.HoldOut(20, 20, 1)),
	})
}

// BenchmarkMemory fits ten million tokens, and reports all that the process has taken from the system.
func BenchmarkMemory(b *testing.B) {
	corpus, _ := simulate(SimulateOptions{Topics: 50, Words: 30000, Collections: 5, Documents: 10000, Length: 200, Alpha: 1, Gamma: 2, Eta: 0.02})
	for b.Loop() {
		must(must(Compound(corpus, Options{Topics: 200})).Fit(b.Context(), mcmc.Options{Warmup: 1, Draws: 1}))
	}
	var stats runtime.MemStats
	runtime.ReadMemStats(&stats)
	b.ReportMetric(float64(stats.Sys)/1e6, "MB")
}
