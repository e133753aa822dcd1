package topics

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/ergodic/ergodic/samplers/internal/parallel"
	"github.com/ergodic/ergodic/samplers/internal/special"
	"github.com/ergodic/ergodic/samplers/internal/tabulate"
	"github.com/ergodic/ergodic/samplers/internal/valid"
	"github.com/ergodic/ergodic/samplers/internal/weigh"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/report"
	"github.com/ergodic/ergodic/samplers/variate"
)

// A Score is a way to judge a number of topics.
type Score string

// The scores. The first five estimate the log marginal likelihood. Lower is better for
// Perplexity, CaoJuan and Arun, and higher for the rest.
const (
	// Importance is the unbiased estimate on which the pseudo-marginal chain runs.
	Importance Score = "importance"
	// HarmonicTopics and HarmonicWords are the harmonic means of p(w | z) and of p(w | z, β). They are unreliable.
	HarmonicTopics Score = "harmonic mean (z)"
	HarmonicWords  Score = "harmonic mean (z, beta)"
	// Chib is Chib's (1995) estimate. ChibRelabeled adds log T!, for a chain that never switches labels.
	Chib          Score = "Chib"
	ChibRelabeled Score = "Chib + log T!"
	// Predictive is the LogScore of Model.Predictive.
	Predictive Score = "predictive"
	// Perplexity is Fit.Perplexity. Unless the corpus has tokens held out, a fifth of all are.
	Perplexity Score = "perplexity"
	// Coherence is the mean of Fit.Coherence at 20 words.
	Coherence Score = "coherence"
	// CaoJuan is the mean cosine between topics (Cao et al. 2009).
	CaoJuan Score = "Cao-Juan"
	// Arun is the symmetric divergence between the topics' singular values and their sizes, each sorted and scaled to sum to 1 (Arun et al. 2010).
	Arun Score = "Arun"
	// Deveaud is half the mean symmetric Kullback-Leibler divergence between topics (Deveaud et al. 2014).
	Deveaud Score = "Deveaud"
)

func (s Score) sign() float64 {
	if s == Perplexity || s == CaoJuan || s == Arun {
		return -1
	}
	return 1
}

// ScanOptions say what [NumberModel.Scan] computes.
type ScanOptions struct {
	// Topics lists the numbers to try, rising.
	Topics []int
	// Scores are by default Importance, HarmonicTopics, Perplexity, Coherence, CaoJuan, Arun and Deveaud.
	Scores []Score
	// Replicates is the number of Importance estimates at each number: 4 by default.
	Replicates int
	// Warmup and Draws set the chains of the other scores: 200 and 100 by default. Chib's pilot is Warmup sweeps.
	Warmup, Draws int
	// Predictive sets up that score. Its Seed is not used.
	Predictive PredictiveOptions
	Seed       uint64
}

// A Scan holds scores of several numbers of topics.
type Scan struct {
	Topics []int
	Scores []Score
	// Values holds each score at each of Topics. For Importance it is the log of the Replicates' mean.
	Values map[Score][]float64
	// Replicates holds the log Importance estimates at each of Topics. Probabilities are the Values
	// times the prior, normalised over Topics (Chen and Doss 2019, eq. 4.11).
	Replicates    [][]float64
	Probabilities []float64
	doubts        []report.Note
}

// Scan scores each of several numbers of topics, on all cores.
func (n *NumberModel) Scan(ctx context.Context, o ScanOptions) (Scan, error) {
	if o.Scores == nil {
		o.Scores = []Score{Importance, HarmonicTopics, Perplexity, Coherence, CaoJuan, Arun, Deveaud}
	}
	if len(o.Topics) == 0 || len(o.Scores) == 0 || min(o.Replicates, o.Warmup, o.Draws) < 0 {
		return Scan{}, failure("Scan needs Topics to try, Scores, and options that are not negative")
	}
	for i, t := range o.Topics {
		if i > 0 && t <= o.Topics[i-1] || math.IsInf(n.logPriorAt(t), -1) {
			return Scan{}, failure("the option Topics must rise, within the prior's range of %d to %d and where it is not 0; %d does not", n.options.Min, n.options.Max, t)
		}
	}
	if err := checkMemory(4 * n.at(slices.Max(o.Topics)).tablesBytes()); err != nil {
		return Scan{}, err
	}
	o.Replicates, o.Warmup, o.Draws = cmp.Or(o.Replicates, 4), cmp.Or(o.Warmup, 200), cmp.Or(o.Draws, 100)
	out := Scan{Topics: slices.Clone(o.Topics), Scores: slices.Clone(o.Scores), Values: map[Score][]float64{}, Replicates: make([][]float64, len(o.Topics))}
	for _, score := range o.Scores {
		if !slices.Contains([]Score{Importance, HarmonicTopics, HarmonicWords, Chib, ChibRelabeled, Predictive, Perplexity, Coherence, CaoJuan, Arun, Deveaud}, score) {
			return Scan{}, failure("there is no score %q", score)
		}
		out.Values[score] = make([]float64, len(o.Topics))
	}
	quiet := mcmc.WithProgress(ctx, func(mcmc.Progress) {})
	err := parallel.Each(ctx, len(o.Topics), false, func(i int) error {
		j := &judge{NumberModel: n, ScanOptions: o, model: n.at(o.Topics[i]), known: map[Score]float64{}}
		for _, score := range o.Scores {
			if _, done := j.known[score]; !done {
				if err := j.compute(quiet, score); err != nil {
					return err
				}
			}
			if out.Values[score][i] = j.known[score]; !valid.Finite(j.known[score]) {
				return failure("the score %q is not defined at %d topics", score, o.Topics[i])
			}
		}
		out.Replicates[i] = j.replicates
		return nil
	})
	if err != nil {
		return Scan{}, err
	}
	if logs := slices.Clone(out.Values[Importance]); logs != nil {
		for i, t := range o.Topics {
			logs[i] += n.logPriorAt(t)
		}
		out.Probabilities = weigh.Relative(logs)
		normalize(out.Probabilities)
		out.doubts = n.doubts()
	}
	return out, nil
}

// A judge scores one number of topics. Scores that share a chain become known together.
type judge struct {
	*NumberModel
	ScanOptions
	model      *Model
	known      map[Score]float64
	replicates []float64
}

func (j *judge) compute(ctx context.Context, score Score) (err error) {
	rng, run := variate.New(j.Seed, uint64(j.model.k)), mcmc.Options{Warmup: j.Warmup, Draws: j.Draws, Seed: j.Seed}
	switch score {
	case Importance:
		for range j.Replicates {
			logM, _ := j.estimate(ctx, j.model.k, rng)
			j.replicates = append(j.replicates, logM)
		}
		j.known[score] = weigh.LogMean(j.replicates)
		return ctx.Err()
	case HarmonicTopics, HarmonicWords:
		return j.harmonic(ctx, rng)
	case Chib, ChibRelabeled:
		return j.chib(ctx, rng)
	case Predictive:
		j.Predictive.Seed = j.Seed
		p, err := j.model.Predictive(ctx, j.Predictive)
		j.known[score] = p.LogScore
		return err
	}
	m := *j.model
	if score == Perplexity && m.corpus.hidden.Len() == 0 {
		if m.corpus, err = m.corpus.HoldOut(1, 0.2, j.Seed); err != nil {
			return err
		}
	}
	f, err := m.Fit(ctx, run)
	if err != nil {
		return err
	}
	if score == Perplexity {
		j.known[score] = f.perplexity
	} else {
		j.known[Coherence] = stat.Mean(f.Coherence(20), nil)
		j.known[CaoJuan], j.known[Deveaud], j.known[Arun] = separation(f.topics(f.mean), f.sizes)
	}
	return nil
}

func (j *judge) harmonic(ctx context.Context, rng *variate.Stream) error {
	c, other := j.model.newChain(rng), rng.Split()
	var (
		topics, words []float64
		logBeta       []float64
	)
	if slices.Contains(j.Scores, HarmonicWords) {
		logBeta = make([]float64, c.k*c.state.Vocabulary)
	}
	err := c.run(ctx, j.Warmup, j.Draws, func() {
		sum := 0.0
		if logBeta != nil {
			c.state.DrawLogTopics(logBeta, other)
			for v := range c.state.Vocabulary {
				for k, n := range c.state.Row(v) {
					sum += float64(n) * logBeta[v*c.k+k]
				}
			}
		}
		topics, words = append(topics, -c.census.LogWords(c.Eta, c.state.Vocabulary)), append(words, -sum)
	})
	if err == nil {
		j.known[HarmonicTopics], j.known[HarmonicWords] = -weigh.LogMean(topics), -weigh.LogMean(words)
	}
	return err
}

// chib divides p(w, z*) by the mean probability of a sweep to z*, which gives each token
// its commonest topic in a pilot (Chen and Doss 2019, eq. 5.1).
func (j *judge) chib(ctx context.Context, rng *variate.Stream) error {
	if err := checkMemory(8 * float64(j.model.k) * float64(j.corpus.Tokens())); err != nil {
		return err
	}
	c, twin := j.model.newChain(rng), j.model.newChain(rng)
	votes, star := make([]int32, c.k*len(c.state.Z)), make([]uint16, len(c.state.Z))
	err := c.run(ctx, 0, j.Warmup, func() {
		for i, k := range c.state.Z {
			if votes[i*c.k+int(k)]++; votes[i*c.k+int(k)] > votes[i*c.k+int(star[i])] {
				star[i] = k
			}
		}
	})
	var logs []float64
	err = cmp.Or(err, c.run(ctx, 0, j.Draws, func() {
		copy(twin.state.Z, c.state.Z)
		twin.state.Recount()
		logs = append(logs, twin.state.Transition(star, nil))
	}))
	if err == nil {
		twin.census.Take()
		j.known[Chib] = twin.logJoint() - weigh.LogMean(logs)
		j.known[ChibRelabeled] = j.known[Chib] + special.LogGamma(float64(c.k)+1)
	}
	return err
}

// separation returns the scores CaoJuan, Deveaud and Arun.
func separation(topics [][]float64, sizes []float64) (cosine, divergence, arun float64) {
	k := len(topics)
	gram, pairs := mat.NewSymDense(k, nil), float64(k*(k-1)/2)
	for a := range k {
		for b := range a + 1 {
			if gram.SetSym(a, b, floats.Dot(topics[a], topics[b])); b < a {
				cosine += gram.At(a, b) / (floats.Norm(topics[a], 2) * floats.Norm(topics[b], 2))
				divergence += (stat.KullbackLeibler(topics[a], topics[b]) + stat.KullbackLeibler(topics[b], topics[a])) / 2
			}
		}
	}
	var eigen mat.EigenSym
	if !eigen.Factorize(gram, false) {
		return cosine / pairs, divergence / pairs, math.NaN()
	}
	singular, sizes := eigen.Values(nil), slices.Sorted(slices.Values(sizes))
	for i := range k {
		singular[i], sizes[i] = math.Sqrt(max(singular[i], 1e-16)), max(sizes[i], 1e-8)
	}
	normalize(singular)
	normalize(sizes)
	return cosine / pairs, divergence / pairs, stat.KullbackLeibler(singular, sizes) + stat.KullbackLeibler(sizes, singular)
}

// Best returns the number of topics that a score prefers. A score that was not computed panics, like an index out of range.
func (s Scan) Best(score Score) int {
	values := s.Values[score]
	if values == nil {
		panic(failure("the scan has no score %q, only %q", score, s.Scores))
	}
	return s.Topics[floats.MaxIdx(floats.ScaleTo(make([]float64, len(values)), score.sign(), values))]
}

// Table has a row for each number of topics, and names each score's choice.
func (s Scan) Table() report.Table {
	names, choices, noisiest := []string{"topics"}, "Best:", 0.0
	t := report.Table{Rows: make([][]report.Cell, len(s.Topics))}
	for i, k := range s.Topics {
		t.Rows[i] = tabulate.Cells(strconv.Itoa(k))
		for _, score := range s.Scores {
			x := s.Values[score][i]
			t.Rows[i] = append(t.Rows[i], report.Cell{Text: tabulate.Fixed(x, min(max(4-int(math.Log10(max(math.Abs(x), 1))), 0), 3))})
			if score == Importance {
				sd := stat.StdDev(s.Replicates[i], nil)
				t.Rows[i] = append(t.Rows[i], report.Cell{Text: tabulate.Fixed(sd, 1), Flagged: sd > mostNoise})
				noisiest = max(noisiest, sd)
			}
		}
	}
	for _, score := range s.Scores {
		if names = append(names, string(score)); score == Importance {
			names = append(names, "sd")
		}
		choices += fmt.Sprintf(" %d by %s;", s.Best(score), score)
	}
	t.Columns, t.Notes = tabulate.Columns(names...), append([]report.Note{remark("%s.", choices[:len(choices)-1])}, s.doubts...)
	if !(noisiest <= mostNoise) {
		t.Notes = append(t.Notes, tabulate.Warning("The importance estimates are too noisy, or too few, to be turned into probabilities. Compare their gaps with their sd."))
	}
	if s.Values[HarmonicTopics] != nil || s.Values[HarmonicWords] != nil {
		t.Notes = append(t.Notes, tabulate.Warning("Harmonic means are unreliable: they tend to rise with the number of topics, whatever the truth."))
	}
	return t
}

// String returns the Table as plain text.
func (s Scan) String() string { return s.Table().String() }

// Chart draws each score on a scale from 0, its worst, to 1, its best.
func (s Scan) Chart() report.Chart {
	chart := report.Chart{XLabel: "number of topics", YLabel: "score, from worst to best"}
	for _, score := range s.Scores {
		line := series(string(score), s.Values[score])
		floats.Scale(score.sign(), line.Y)
		low, span := floats.Min(line.Y), floats.Max(line.Y)-floats.Min(line.Y)
		for i, k := range s.Topics {
			line.X[i], line.Y[i] = float64(k), (line.Y[i]-low)/cmp.Or(span, 1)
		}
		chart.Series = append(chart.Series, line)
	}
	return chart
}
