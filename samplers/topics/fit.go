package topics

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic/ergodic/samplers/internal/compose"
	"github.com/ergodic/ergodic/samplers/internal/tabulate"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/report"
	"github.com/ergodic/ergodic/samplers/topics/internal/collapsed"
	"github.com/ergodic/ergodic/samplers/variate"
)

// oneChain fills in the options of a run that cannot pool chains, since their topics differ.
func oneChain(o mcmc.Options, warmup, draws int) (mcmc.Options, error) {
	if o.Chains != 0 && o.Chains != 1 {
		return o, failure("the option Chains is %d, but this runs one chain: leave it out. To compare chains, pass the model to mcmc.Sample", o.Chains)
	}
	o.Chains, o.Warmup, o.Draws = 1, cmp.Or(o.Warmup, warmup), cmp.Or(o.Draws, draws)
	return o, nil
}

// Keeping makes a fit store up to n draws of θ and β, evenly spaced, for [Fit.Kept].
func (m *Model) Keeping(n int) *Model {
	next := *m
	if next.keep = n; n < 0 {
		next.err = failure("Keeping needs a number of draws, not %d", n)
	}
	return &next
}

// tables hold parameters with a column for each topic: β transposed, θ and π.
type tables struct{ words, documents, profiles []float64 }

func (m *Model) newTables() tables {
	c := m.corpus
	return tables{make([]float64, len(c.vocabulary)*m.k), make([]float64, c.Len()*m.k), make([]float64, len(c.collections)*m.k)}
}

func (t tables) all() [][]float64 { return [][]float64{t.words, t.documents, t.profiles} }

func (m *Model) tablesBytes() float64 {
	return 8 * float64(m.k) * float64(len(m.corpus.vocabulary)+m.corpus.Len()+len(m.corpus.collections))
}

// A Fit holds the topics that one run found: posterior means over draws whose labels
// were aligned. It never changes.
type Fit struct {
	model *Model
	mean  tables
	kept  []tables
	// z, last and lastProfiles are the final state, and estimate holds the hyperparameters' means.
	z              []uint16
	last, estimate hyper
	lastProfiles   []float64
	sizes, trace   []float64
	// perplexity is 0 if nothing is held out.
	perplexity  float64
	draws       *mcmc.Draws
	variational bool
	notes       []report.Note
}

// A fitter is a chain that also sums its draws.
type fitter struct {
	*chain
	options mcmc.Options `checkpoint:"-"`
	fit     *Fit
	n       int
	// predicted sums the probability of each held-out token.
	predicted []float64
	counts    []int32
	// keeper draws the kept parameters, so that keeping them does not change the chain.
	keeper *variate.Stream
}

// Fit runs one chain, and averages the topics and mixtures over its draws. Warmup and Draws are 500
// by default. If it is interrupted after warm-up, it returns the fit so far with the error.
func (m *Model) Fit(ctx context.Context, options mcmc.Options) (*Fit, error) {
	return m.fit(ctx, options, nil)
}

// Continue runs a new chain from where the fit's own ended, or from a variational fit's topics.
// The result keeps the labels and the trace, and averages the new draws only. Warmup is none by default.
func (f *Fit) Continue(ctx context.Context, options mcmc.Options) (*Fit, error) {
	options.Warmup = cmp.Or(options.Warmup, mcmc.NoWarmup)
	return f.model.AlignedTo(f.topics(f.mean)).fit(ctx, options, f)
}

func (m *Model) fit(ctx context.Context, options mcmc.Options, from *Fit) (*Fit, error) {
	o, err := oneChain(options, 500, 500)
	if err = cmp.Or(m.err, err, checkMemory(stateBytes(m.corpus, m.k)+float64(1+min(m.keep, o.Draws))*m.tablesBytes())); err != nil {
		return nil, err
	}
	f := &Fit{model: m, mean: m.newTables(), sizes: make([]float64, m.k), estimate: hyper{Alpha: make([]float64, len(m.start.Alpha))}}
	w := &fitter{options: o, fit: f, predicted: make([]float64, len(m.corpus.hidden.Words)), counts: make([]int32, m.k), keeper: variate.New(o.Seed, ownStreams+2)}
	run := o
	if from != nil && !from.variational {
		// Another stream, so that the same seed does not replay the first run's numbers.
		f.trace, run.FirstChain = slices.Clone(from.trace), o.FirstChain+len(from.trace)
	}
	f.draws, err = mcmc.Sample(ctx, compose.Sampler{Quantities: m.Names(), Lines: m.Describe()[:2], Start: func(rng *variate.Stream) (mcmc.Chain, error) {
		if w.chain = m.newChain(rng); from != nil {
			w.resume(from)
		}
		return w, nil
	}}, run)
	if err != nil && (ctx.Err() == nil || f.draws == nil || f.draws.Len() == 0 || f.draws.FinalChains() == nil) {
		return nil, err
	}
	if w.finish(); err != nil {
		f.notes = append(f.notes, tabulate.Warning("The run was interrupted after %d of %d draws.", w.n, o.Draws))
	}
	return f, err
}

func (c *chain) resume(f *Fit) {
	copy(c.state.Z, f.z)
	c.state.Recount()
	copy(c.Alpha, f.last.Alpha)
	c.Eta, c.Gamma, c.holding = f.last.Eta, f.last.Gamma, false
	copy(c.pi, f.lastProfiles)
	for j := 0; c.update == langevin && j < len(c.state.Prior); j++ {
		copy(c.row(c.phi, j), c.row(c.pi, j))
		c.redrawScale(c.row(c.phi, j))
	}
	c.setPriors()
}

func (w *fitter) Step() {
	w.chain.Step()
	w.fit.trace = append(w.fit.trace, w.logJoint())
}

// Accumulate adds the means of β and θ given the present topics.
func (w *fitter) Accumulate() {
	s, f := w.state, w.fit
	if !w.hasProfiles() {
		if w.tokenShares(); len(w.Alpha) == 1 {
			w.relabel(s, w.reference)
		}
	}
	inverse, theta := w.scratch[0][:w.k], w.scratch[1][:w.k]
	for k, total := range s.Totals {
		inverse[k] = 1 / (float64(total) + float64(s.Vocabulary)*s.Eta)
		f.sizes[w.labels[k]] += float64(total)
	}
	for v := range s.Vocabulary {
		sums := w.row(f.mean.words, v)
		for k, n := range s.Row(v) {
			sums[w.labels[k]] += (float64(n) + s.Eta) * inverse[k]
		}
	}
	hidden := &w.corpus.hidden
	for d, j := range s.Group {
		s.Count(w.counts, d)
		for k, n := range w.counts {
			theta[k] = float64(n) + s.Prior[j][k]
		}
		normalize(theta)
		w.addLabelled(w.row(f.mean.documents, d), theta)
		if hidden.Len() == 0 {
			continue
		}
		for i, v := range hidden.At(d) {
			for k, n := range s.Row(int(v)) {
				w.predicted[hidden.Starts[d]+i] += theta[k] * (float64(n) + s.Eta) * inverse[k]
			}
		}
	}
	w.addLabelled(f.mean.profiles, w.pi)
	w.addAlpha(f.estimate.Alpha)
	f.estimate.Eta += w.Eta
	f.estimate.Gamma += w.Gamma
	if w.n++; len(f.kept) < w.n*min(w.keep, w.options.Draws)/w.options.Draws {
		f.kept = append(f.kept, w.draw())
	}
}

// addLabelled adds a table with a column for each topic to dst, under the reported labels.
func (c *chain) addLabelled(dst, table []float64) {
	for at := 0; at < len(table); at += c.k {
		for k, label := range c.labels {
			dst[at+label] += table[at+k]
		}
	}
}

func (c *chain) addAlpha(dst []float64) {
	if len(dst) > 1 {
		c.addLabelled(dst, c.Alpha)
	} else {
		dst[0] += c.Alpha[0]
	}
}

func (w *fitter) draw() tables {
	raw, t := w.newTables(), w.newTables()
	w.state.DrawLogTopics(raw.words, w.keeper)
	for d := range w.corpus.Len() {
		w.state.DrawLogMixture(w.row(raw.documents, d), d, w.keeper)
	}
	collapsed.Exp(raw.words)
	collapsed.Exp(raw.documents)
	raw.profiles = w.pi
	for i, table := range raw.all() {
		w.addLabelled(t.all()[i], table)
	}
	return t
}

func (w *fitter) finish() {
	f, n := w.fit, float64(w.n)
	for _, sums := range append(f.mean.all(), f.sizes, f.estimate.Alpha, w.predicted) {
		floats.Scale(1/n, sums)
	}
	f.estimate.Eta /= n
	f.estimate.Gamma /= n
	f.perplexity = perplexity(w.predicted)
	f.z, f.lastProfiles = make([]uint16, len(w.state.Z)), make([]float64, len(w.pi))
	for i, k := range w.state.Z {
		f.z[i] = uint16(w.labels[k])
	}
	w.addLabelled(f.lastProfiles, w.pi)
	f.last = hyper{make([]float64, len(w.Alpha)), w.Eta, w.Gamma}
	w.addAlpha(f.last.Alpha)
	f.draws = f.draws.Slice(0, f.draws.Len()) // This lets go of the chain and its counts.
	for _, line := range w.Describe()[:2] {
		f.notes = append(f.notes, report.Note{Text: line})
	}
	f.notes = append(f.notes, f.advice()...)
	if warning := w.Warning(); warning != "" {
		f.notes = append(f.notes, tabulate.Warning("%s", warning))
	}
}

// perplexity returns the reciprocal of the probabilities' geometric mean, or 0 if there are none.
func perplexity(probabilities []float64) float64 {
	if len(probabilities) == 0 {
		return 0
	}
	sum := 0.0
	for _, p := range probabilities {
		sum += math.Log(p)
	}
	return math.Exp(-sum / float64(len(probabilities)))
}

// Separately fits plain LDA to each collection alone, at the fit's hyperparameters, aligns its
// topics to the fit's, and returns the shares of its tokens in them. It is the practice that
// compound LDA replaces (George, Xia and Michailidis 2019, §4.2.5): such topics need not correspond.
func (f *Fit) Separately(ctx context.Context, options mcmc.Options) ([][]float64, error) {
	m, reference := f.model, f.topics(f.mean)
	alpha := f.estimate.mass(m.k) / float64(m.k)
	if m.compound {
		alpha = f.estimate.Gamma / float64(m.k)
	}
	members := make([][]int, len(m.corpus.collections))
	for d, j := range m.corpus.docs.Group {
		members[j] = append(members[j], d)
	}
	var profiles [][]float64
	for j, documents := range members {
		part, err := m.corpus.Select(documents...)
		if err != nil {
			return nil, err
		}
		if part.Tokens() == 0 {
			return nil, failure("the collection %q has no words", m.corpus.collections[j])
		}
		alone := Model{settings: settings{k: m.k, update: augmentation, shape: m.shape, rate: m.rate, start: hyper{Alpha: []float64{alpha}, Eta: f.estimate.Eta}}, corpus: part, reference: reference}
		fit, err := alone.Fit(ctx, compose.Part(options, j))
		if err != nil {
			return nil, err
		}
		profiles = append(profiles, fit.mean.profiles)
	}
	return profiles, nil
}
