package topics

import (
	"cmp"
	"context"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/ergodic/ergodic/samplers/internal/parallel"
	"github.com/ergodic/ergodic/samplers/internal/tabulate"
	"github.com/ergodic/ergodic/samplers/internal/valid"
	"github.com/ergodic/ergodic/samplers/internal/vec"
	"github.com/ergodic/ergodic/samplers/internal/weigh"
	"github.com/ergodic/ergodic/samplers/report"
	"github.com/ergodic/ergodic/samplers/topics/internal/collapsed"
	"github.com/ergodic/ergodic/samplers/variate"
)

// A predictor works on one new document at a time, given topics with a row for each word.
type predictor struct {
	beta []float64
	rng  *variate.Stream
	// now and next hold each particle's counts plus the prior.
	now, next, chances, weights []float64
}

func newPredictor(beta []float64, k, particles int, rng *variate.Stream) *predictor {
	return &predictor{beta, rng, make([]float64, particles*k), make([]float64, particles*k), make([]float64, particles), make([]float64, k)}
}

func (p *predictor) word(v int32) []float64 { return p.beta[int(v)*len(p.weights):][:len(p.weights)] }

// sequential returns the log of an unbiased estimate of p(words | β), by a particle filter that
// reads from left to right and resamples systematically.
func (p *predictor) sequential(words []int32, prior []float64) (logLikelihood float64) {
	k, n, mass := len(prior), len(p.chances), floats.Sum(prior)
	for r := range n {
		copy(p.now[r*k:], prior)
	}
	for i, v := range words {
		beta, total := p.word(v), 0.0
		for r := range n {
			total += vec.Dot(p.now[r*k:][:k], beta)
			p.chances[r] = total
		}
		if logLikelihood += math.Log(total / (float64(n) * (float64(i) + mass))); total == 0 {
			break
		}
		parent, u := 0, p.rng.Float64()
		for r := range n {
			for parent < n-1 && p.chances[parent] < (float64(r)+u)/float64(n)*total {
				parent++
			}
			child := p.next[r*k:][:k]
			copy(child, p.now[parent*k:])
			child[p.choose(child, beta)]++
		}
		p.now, p.next = p.next, p.now
	}
	return logLikelihood
}

// choose draws a topic in proportion to counts times beta.
func (p *predictor) choose(counts, beta []float64) int {
	total := 0.0
	for k, n := range counts {
		total += n * beta[k]
		p.weights[k] = total
	}
	k, u := 0, p.rng.Float64()*total
	for p.weights[k] < u {
		k++
	}
	return k
}

// fromPrior is sequential by one mixture drawn from the prior.
func (p *predictor) fromPrior(words []int32, prior []float64) (logLikelihood float64) {
	p.rng.Dirichlet(p.weights, prior)
	for _, v := range words {
		logLikelihood += math.Log(vec.Dot(p.weights, p.word(v)))
	}
	return logLikelihood
}

// mixture returns the posterior mean of a document's θ given β, by Gibbs sweeps after a fifth as many.
func (p *predictor) mixture(words []int32, prior []float64, sweeps int) []float64 {
	counts, tally, mean, z := slices.Clone(prior), make([]int, len(prior)), make([]float64, len(prior)), make([]int, len(words))
	add := func(k, n int) { tally[k] += n; counts[k] = prior[k] + float64(tally[k]) }
	for sweep := range sweeps + sweeps/5 + 1 {
		for i, v := range words {
			if sweep > 0 {
				add(z[i], -1)
			}
			z[i] = p.choose(counts, p.word(v))
			add(z[i], 1)
		}
		if sweep > sweeps/5 {
			floats.Add(mean, counts)
		}
	}
	normalize(mean)
	return mean
}

// InferOptions set the work that [Fit.Infer] spends on each document.
type InferOptions struct {
	// Draws is the number of sweeps for the mixture, 200 by default, and Particles that for the likelihood, 20.
	Draws, Particles int
	Seed             uint64
}

// An Inference holds what a fit says of new documents.
type Inference struct {
	// Documents has each one's mixture of the topics.
	Documents [][]float64
	// LogLikelihood is that of each document's known words, and Perplexity that of them all: 0 if there are none.
	LogLikelihood []float64
	Perplexity    float64
	// Unseen counts the tokens that were left out, as the fit's vocabulary lacks their words.
	Unseen int
	titles []string
	notes  []report.Note
	// blank lists the documents with no known words.
	blank []int
}

// Infer finds the mixtures and the likelihood of new documents, with the topics and hyperparameters
// held at their means. Words are matched by their spelling. In compound LDA a document takes the
// profile of the fit's collection of the same name, or else the mean of the profiles.
func (f *Fit) Infer(ctx context.Context, corpus *Corpus, options ...InferOptions) (Inference, error) {
	o, err := valid.Single(options)
	if err != nil || corpus == nil || corpus.Len() == 0 || o.Draws < 0 || o.Particles < 0 {
		return Inference{}, cmp.Or(err, failure("Infer needs a corpus, and Draws and Particles that are not negative"))
	}
	m, docs := f.model, corpus.inVocabulary(f.model.corpus.vocabulary)
	if err := checkMemory(8 * float64(m.k) * (float64(docs.Len()) + 4*float64(o.Particles))); err != nil {
		return Inference{}, err
	}
	out := Inference{Documents: make([][]float64, docs.Len()), LogLikelihood: make([]float64, docs.Len()), Unseen: corpus.Tokens() - len(docs.Words), titles: corpus.titles}
	var priors [][]float64
	for _, name := range corpus.collections {
		prior := slices.Repeat(f.estimate.Alpha, m.k/len(f.estimate.Alpha))
		if j := slices.Index(m.corpus.collections, name); m.compound && j >= 0 {
			scalePrior(prior, f.estimate.Gamma, f.mean.profiles[j*m.k:][:m.k])
		} else if m.compound {
			for k := range prior {
				prior[k] = max(f.estimate.Gamma*stat.Mean(column(f.mean.profiles, k, m.k), nil), collapsed.Least)
			}
			out.notes = append(out.notes, remark("The fit has no collection %q, so its documents take the mean profile.", name))
		}
		priors = append(priors, prior)
	}
	err = parallel.Each(ctx, docs.Len(), false, func(d int) error {
		p, prior := newPredictor(f.mean.words, m.k, cmp.Or(o.Particles, 20), variate.New(o.Seed, uint64(d))), priors[docs.Group[d]]
		out.Documents[d], out.LogLikelihood[d] = p.mixture(docs.At(d), prior, cmp.Or(o.Draws, 200)), p.sequential(docs.At(d), prior)
		return nil
	})
	if err != nil {
		return Inference{}, err
	}
	for d := range docs.Len() {
		if len(docs.At(d)) == 0 {
			out.blank = append(out.blank, d)
		}
	}
	if len(docs.Words) > 0 && len(out.blank) > 0 {
		out.notes = append(out.notes, tabulate.Warning("Documents with no word that the fit knows: %d of %d, the first being %q. Their mixtures are only the prior's.", len(out.blank), docs.Len(), corpus.title(out.blank[0])))
	}
	if len(docs.Words) == 0 {
		out.notes = append(out.notes, tabulate.Warning("The fit knows none of the words, so each mixture is the prior's. Read both corpora with the same options."))
	} else {
		out.Perplexity = math.Exp(-floats.Sum(out.LogLikelihood) / float64(len(docs.Words)))
		out.notes = append(out.notes, remark("Perplexity: %.1f. Tokens left out, as the fit lacks their words: %d of %d.", out.Perplexity, out.Unseen, corpus.Tokens()))
	}
	return out, nil
}

// Table gives the main topic of each of the first 50 documents.
func (n Inference) Table() report.Table {
	t := report.Table{Columns: tabulate.Columns("document", "main topic", "share", "log likelihood"), Notes: slices.Clone(n.notes)}
	for d, theta := range n.Documents[:min(len(n.Documents), 50)] {
		k := floats.MaxIdx(theta)
		topic, share, logLikelihood := strconv.Itoa(k+1), tabulate.Fixed(theta[k], 3), tabulate.Fixed(n.LogLikelihood[d], 1)
		if _, blank := slices.BinarySearch(n.blank, d); blank {
			topic, share, logLikelihood = "none", "", ""
		}
		t.Rows = append(t.Rows, tabulate.Cells((&Corpus{titles: n.titles}).title(d), topic, share, logLikelihood))
	}
	if len(t.Rows) < len(n.Documents) {
		t.Notes = append(t.Notes, remark("The first %d of %d documents.", len(t.Rows), len(n.Documents)))
	}
	return t
}

// String returns the Table as plain text.
func (n Inference) String() string { return n.Table().String() }

// PredictiveOptions set up [Model.Predictive].
type PredictiveOptions struct {
	// Folds is the number of parts that are left out in turn: 10 by default. The number
	// of documents, or more, leaves out one at a time.
	Folds int
	// Warmup, Draws and Thin set each fold's chain: 100, 20 and 1 by default.
	Warmup, Draws, Thin int
	// FullWarmup, if it is not 0, is the length of a chain on all the documents from whose end every fold starts.
	FullWarmup int
	// Particles estimate a document's likelihood under a draw of the topics: 10 by default.
	Particles int
	// FromPrior replaces them by one mixture from the prior, as in the papers. That is very noisy for long documents.
	FromPrior bool
	Seed      uint64
}

// A Prediction is the posterior predictive score of a model. Higher is better.
type Prediction struct {
	// Documents holds the log probability of each document given those of the other folds, and LogScore their mean.
	Documents []float64
	LogScore  float64
}

// Predictive estimates each document's probability given the others (Chen and Doss 2019, eq. 5.2;
// Xia and Doss 2020, eq. 4.2). Learnt hyperparameters are sampled in every fold, which gives the fully
// Bayes score. Each probability is unbiased, so noise lowers its logarithm: compare models at equal options.
func (m *Model) Predictive(ctx context.Context, options ...PredictiveOptions) (Prediction, error) {
	o, err := valid.Single(options)
	if err = cmp.Or(m.err, err, checkMemory(32*float64(m.k)*float64(o.Particles))); err != nil {
		return Prediction{}, err
	}
	n := m.corpus.Len()
	if o.Folds = min(cmp.Or(o.Folds, 10), n); o.Folds < 2 || min(o.Warmup, o.Draws, o.Thin, o.FullWarmup, o.Particles) < 0 {
		return Prediction{}, failure("Predictive needs 2 or more documents and Folds, and options that are not negative")
	}
	var full *chain
	if o.FullWarmup > 0 {
		full = m.newChain(variate.New(o.Seed, 0))
		if err := full.run(ctx, o.FullWarmup, 0, nil); err != nil {
			return Prediction{}, err
		}
	}
	out, ranks := Prediction{Documents: make([]float64, n)}, variate.New(o.Seed, ownStreams+3).Perm(n)
	err = parallel.Each(ctx, o.Folds, false, func(fold int) error {
		var train, test []int
		for d, rank := range ranks {
			if rank%o.Folds == fold {
				test = append(test, d)
			} else {
				train = append(train, d)
			}
		}
		return m.predictFold(ctx, o, train, test, full, variate.New(o.Seed, 1+uint64(fold)), out.Documents)
	})
	if err != nil {
		return Prediction{}, err
	}
	if out.LogScore = stat.Mean(out.Documents, nil); !valid.Finite(out.LogScore) {
		return Prediction{}, failure("a document has no probability under any draw of the topics: raise Eta or Draws")
	}
	return out, nil
}

func (m *Model) predictFold(ctx context.Context, o PredictiveOptions, train, test []int, full *chain, rng *variate.Stream, logs []float64) error {
	part := *m
	part.corpus = m.corpus.subset(train)
	c := part.newChain(rng)
	if full != nil {
		start := &Fit{last: full.hyper, lastProfiles: full.pi}
		for _, d := range train {
			start.z = append(start.z, full.state.Z[full.state.Starts[d]:full.state.Starts[d+1]]...)
		}
		c.resume(start)
	}
	p := newPredictor(make([]float64, m.k*len(m.corpus.vocabulary)), m.k, cmp.Or(o.Particles, 10), rng)
	estimate, draws, thin, step := p.sequential, cmp.Or(o.Draws, 20), cmp.Or(o.Thin, 1), 0
	if o.FromPrior {
		estimate = p.fromPrior
	}
	for _, d := range test {
		logs[d] = math.Inf(-1)
	}
	return c.run(ctx, cmp.Or(o.Warmup, 100), draws*thin, func() {
		if step++; step%thin != 0 {
			return
		}
		c.state.DrawLogTopics(p.beta, rng)
		collapsed.Exp(p.beta)
		for _, d := range test {
			logs[d] = weigh.LogAdd(logs[d], estimate(m.corpus.docs.At(d), c.state.Prior[m.corpus.docs.Group[d]])-math.Log(float64(draws)))
		}
	})
}

// Table shows the score.
func (p Prediction) Table() report.Table {
	return report.Table{Columns: tabulate.Columns("documents", "mean log probability"),
		Rows: [][]report.Cell{tabulate.Cells(strconv.Itoa(len(p.Documents)), tabulate.Fixed(p.LogScore, 3))}}
}

// String returns the Table as plain text.
func (p Prediction) String() string { return p.Table().String() }
