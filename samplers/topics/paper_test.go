package topics

import (
	"fmt"
	"os"
	"path/filepath"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/ergodic/ergodic/samplers/check"
	"github.com/ergodic/ergodic/samplers/datasets"
	"github.com/ergodic/ergodic/samplers/frame"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/variate"
)

func paperCorpus(t *testing.T, names ...string) *Corpus {
	folder := os.Getenv("ERGODIC_PAPER_DATA")
	if folder == "" {
		t.Skip("ERGODIC_PAPER_DATA does not name a folder with " + names[0])
	}
	var texts, collections []string
	for _, name := range names {
		f := must(frame.Read(filepath.Join(folder, name)))
		texts, collections = append(texts, must(f.Text("text"))...), append(collections, must(f.Text("collection"))...)
	}
	return must(must(FromTexts(texts, TextOptions{Tokenized: true})).InCollections(collections))
}

// Chen and Doss report 5 and 7 topics, which we do not find. The values here are from an independent implementation.
func TestWikipediaProfiles(t *testing.T) {
	defer check.Test(t)
	for _, c := range []struct {
		name           string
		eta, tolerance float64
		want           []float64
	}{{"wiki-whales.csv", 0.41, 800, []float64{-303296, -302327, -301360}}, {"wiki-birds-of-prey.csv", 0.25, 2000, []float64{-740865, -739011, -734226}}} {
		n := must(Number(paperCorpus(t, c.name), NumberOptions{Alpha: 0.11, Eta: c.eta}))
		scan := must(n.Scan(t.Context(), ScanOptions{Topics: []int{5, 6, 8, 20}, Scores: []Score{Importance}, Replicates: 6, Seed: 1}))
		var means []float64
		for _, logs := range scan.Replicates {
			means = append(means, stat.Mean(logs, nil))
		}
		t.Log(c.name, means)
		check.AllClose(c.name, means[1:], c.want, c.tolerance)
		check.Less("5 topics against 20", means[0]+2000, means[3])
	}
}

func TestWhalesHyperparameters(t *testing.T) {
	defer check.Test(t)
	best := must(must(must(LDA(paperCorpus(t, "wiki-whales.csv"), Options{Topics: 6})).RaoBlackwell(t.Context(), mcmc.Options{Draws: 1500, Seed: 1})).Maximum(t.Context()))
	t.Log(best.H)
	check.Between("alpha", best.Value("alpha"), 0.10, 0.14)
	check.Between("eta", best.Value("eta"), 0.36, 0.45)
}

func TestNewsgroups(t *testing.T) {
	defer check.Test(t)
	corpus := must(paperCorpus(t, "news16-comp.csv", "news16-politics.csv", "news16-rec.csv", "news16-sci.csv").HoldOut(0.2, 0.2, 1))
	published, run := Options{Topics: 30, Alpha: 1, Eta: 0.05, Gamma: 2.07}, mcmc.Options{Warmup: 70, Draws: 70, Seed: 1}
	var got []float64
	for i, m := range []*Model{must(LDA(corpus, Options{Topics: 30, Alpha: 0.048, Eta: 0.053})), must(Compound(must(corpus.InCollections(nil)), published)), must(Compound(corpus, published))} {
		got = append(got, must(must(m.Fit(t.Context(), run)).Perplexity()))
		check.Relative("the perplexity", got[i], []float64{1860, 1831, 1813}[i], 0.04)
	}
	draws := must(must(Compound(corpus, Options{Topics: 30, Alpha: 1})).Fit(t.Context(), mcmc.Options{Warmup: 200, Draws: 100, Seed: 1})).Draws()
	t.Log(got, draws.Mean("eta"), draws.Mean("gamma"))
	check.Less("compound LDA against LDA", got[2], got[0])
	check.Between("eta", draws.Mean("eta"), 0.04, 0.06)
	check.Between("gamma", draws.Mean("gamma"), 1.8, 3.1)
}

// BenchmarkStep compares whole steps on the Austen chapters, as in Table 3 of George, Xia and Michailidis (2019).
func BenchmarkStep(b *testing.B) {
	corpus := must(FromFrame(datasets.Austen(), "text", TextOptions{Collection: "novel"}))
	compound := must(Compound(corpus, Options{Topics: 64, Alpha: 1, Gamma: 6.4, Eta: 0.1}))
	for _, m := range []*Model{must(LDA(corpus, Options{Topics: 64, Alpha: 0.1, Eta: 0.1})), compound, compound.Langevin(0)} {
		b.Run(fmt.Sprint(m.name(), " ", m.update), func(b *testing.B) {
			c := m.newChain(variate.New(1, 0))
			must(0, c.run(b.Context(), 50, 0, nil))
			for b.Loop() {
				c.Step()
			}
		})
	}
}
