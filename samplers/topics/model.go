package topics

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic/ergodic/samplers/internal/digest"
	"github.com/ergodic/ergodic/samplers/internal/valid"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/topics/internal/collapsed"
	"github.com/ergodic/ergodic/samplers/variate"
)

// Options set a model's size and priors. A hyperparameter that is left at 0 is learnt.
type Options struct {
	// Topics is the number of topics: 10 by default.
	Topics int
	// Alpha is the Dirichlet parameter of a document's mixture in LDA, and of a collection's profile in compound LDA.
	Alpha float64
	// Eta is the Dirichlet parameter of a topic's words.
	Eta float64
	// Gamma, in compound LDA, says how closely documents follow their collection: θ ~ Dirichlet(γπ).
	Gamma float64
	// Asymmetric learns an alpha for each topic of LDA.
	Asymmetric bool
	// Shape and Rate give the gamma prior of each learnt hyperparameter: 1 and 0.01 by default.
	Shape, Rate float64
	// StartAlpha, StartEta and StartGamma are where learning starts: 0.1, 0.1 and 1 by default; in compound LDA alpha starts at 1.
	StartAlpha, StartEta, StartGamma float64
}

// hyper holds the hyperparameters. Alpha has one value, or one for each topic; Gamma is 0 in plain LDA.
type hyper struct {
	Alpha []float64 `json:"alpha"`
	Eta   float64   `json:"eta"`
	Gamma float64   `json:"gamma"`
}

func (h hyper) clone() hyper { h.Alpha = slices.Clone(h.Alpha); return h }

// mass returns the sum of alpha over k topics.
func (h hyper) mass(k int) float64 { return floats.Sum(h.Alpha) * float64(k/len(h.Alpha)) }

// An update is a way to redraw the profiles or the hyperparameters.
type update string

const (
	augmentation update = "augmentation"
	langevin     update = "manifold Langevin"
	hamiltonian  update = "Hamiltonian Monte Carlo"
	slice        update = "slice sampling"
)

// settings are all of a model but its data. Model embeds them, so a capital would export a field.
type settings struct {
	k                                int
	compound                         bool
	start                            hyper
	learnAlpha, learnEta, learnGamma bool
	shape, rate                      float64
	update                           update
	step                             float64
	groupSweep                       bool
}

// A Model is LDA or compound LDA on a corpus. It is an [mcmc.Sampler] of its learnt
// hyperparameters, its collections' profiles and log_joint, the log density of the words
// and their topics. For the topics themselves, see [Model.Fit].
//
// Each chain keeps the labels that its topics have at its first draw. Two chains agree
// on them only under [Model.AlignedTo].
type Model struct {
	settings
	corpus    *Corpus
	reference [][]float64
	keep      int
	// err is a mistake in the choice of algorithm, which shows when the model is run.
	err error
}

// The range of a hyperparameter in which the arithmetic keeps its digits.
const (
	smallest = 1e-8
	largest  = 1e6
)

func checkRange(name string, x float64) error {
	if x == 0 || x >= smallest && x <= largest {
		return nil
	}
	return failure("the option %s is %v: it must be from %g to %g, or left out", name, x, smallest, largest)
}

func checkCorpus(c *Corpus) error {
	if c == nil || c.Tokens() == 0 {
		return failure("the corpus has no words: look at its table, and prune less")
	}
	return nil
}

// LDA is latent Dirichlet allocation (Blei, Ng and Jordan 2003): θ_d ~ Dirichlet(α) and
// β_k ~ Dirichlet(η). It is sampled by collapsed Gibbs sweeps, and its hyperparameters by
// the data augmentation of Xia and Doss (2020, §2.2), which needs no tuning.
func LDA(corpus *Corpus, options ...Options) (*Model, error) { return newModel(corpus, options, false) }

// Compound is compound LDA (George, Xia and Michailidis 2019): each collection has a profile
// π_j ~ Dirichlet(α), and its documents θ_d ~ Dirichlet(γπ_j). It is sampled by their augmented
// Gibbs sampler. With one collection it is LDA with a learnt asymmetric prior.
func Compound(corpus *Corpus, options ...Options) (*Model, error) {
	return newModel(corpus, options, true)
}

func newModel(corpus *Corpus, options []Options, compound bool) (*Model, error) {
	o, err := valid.Single(options)
	if err != nil {
		return nil, failure("%w", err)
	}
	if err := cmp.Or(checkCorpus(corpus), checkRange("Alpha", o.Alpha), checkRange("Eta", o.Eta), checkRange("Gamma", o.Gamma),
		checkRange("Shape", o.Shape), checkRange("Rate", o.Rate),
		checkRange("StartAlpha", o.StartAlpha), checkRange("StartEta", o.StartEta), checkRange("StartGamma", o.StartGamma)); err != nil {
		return nil, err
	}
	switch {
	case o.Topics < 0 || o.Topics > collapsed.MostTopics:
		return nil, failure("the option Topics is %d: it must be from 1 to %d", o.Topics, collapsed.MostTopics)
	case !compound && o.Gamma+o.StartGamma != 0:
		return nil, failure("the options Gamma and StartGamma are for Compound")
	case o.Asymmetric && (compound || o.Alpha != 0):
		return nil, failure("the option Asymmetric is for LDA, with Alpha left to be learnt")
	case o.Alpha*o.StartAlpha+o.Eta*o.StartEta+o.Gamma*o.StartGamma != 0:
		return nil, failure("a hyperparameter is both fixed and given a start: leave one out")
	}
	s := settings{k: cmp.Or(o.Topics, 10), compound: compound, learnAlpha: o.Alpha == 0, learnEta: o.Eta == 0, learnGamma: compound && o.Gamma == 0,
		shape: cmp.Or(o.Shape, 1), rate: cmp.Or(o.Rate, 0.01), update: augmentation,
		start: hyper{Alpha: []float64{cmp.Or(o.Alpha, o.StartAlpha, 0.1)}, Eta: cmp.Or(o.Eta, o.StartEta, 0.1)}}
	if compound {
		s.start.Alpha[0], s.start.Gamma = cmp.Or(o.Alpha, o.StartAlpha, 1), cmp.Or(o.Gamma, o.StartGamma, 1)
	} else if o.Asymmetric {
		s.start.Alpha = slices.Repeat(s.start.Alpha, s.k)
	}
	return &Model{settings: s, corpus: corpus}, checkMemory(stateBytes(corpus, s.k))
}

func stateBytes(c *Corpus, k int) float64 {
	return 2*float64(c.Tokens()) + float64(k)*(12*float64(len(c.vocabulary))+8*float64(k)+100*float64(len(c.collections)))
}

func (m *Model) with(u update, compound bool, step float64) *Model {
	next := *m
	next.update, next.step = u, step
	switch {
	case m.compound != compound:
		next.err = failure("%s is not an algorithm for %s", u, m.name())
	case !compound && !m.learnAlpha && !m.learnEta:
		next.err = failure("%s updates the hyperparameters, and all are fixed: leave Alpha or Eta out", u)
	case !(step >= 0 && step <= largest):
		next.err = failure("the step is %v: it must be positive, or 0 to be tuned", step)
	}
	return &next
}

// Langevin updates the profiles of compound LDA by manifold Langevin proposals (George, Xia and
// Michailidis 2019, Algorithm 2). A given step is that algorithm as printed, which with an alpha
// below 1 sticks at shares near 0, and warns of it. A step of 0 is tuned for each collection in warm-up,
// and leaves the topics that a collection does not use to a move that cannot stick.
func (m *Model) Langevin(step float64) *Model { return m.with(langevin, true, step) }

// Hamiltonian updates the logs of LDA's hyperparameters by two leapfrog steps (Xia and Doss 2020,
// Algorithm 1). A step of 0 is tuned in warm-up, to accept 65% of the proposals.
func (m *Model) Hamiltonian(step float64) *Model { return m.with(hamiltonian, false, step) }

// Slice updates the logs of LDA's hyperparameters by slice sampling.
func (m *Model) Slice() *Model { return m.with(slice, false, 0) }

// Grouped replaces the collapsed sweep by the grouped Gibbs sampler, which draws θ and β and
// then every token independently, on all cores. It mixes more slowly.
func (m *Model) Grouped() *Model {
	next := *m
	next.groupSweep = true
	return &next
}

// AlignedTo labels the topics of every draw after the nearest of the given ones, such as
// the Topics of another fit to the same vocabulary. See [Align].
func (m *Model) AlignedTo(topics [][]float64) *Model {
	next := *m
	next.reference = cloneRows(topics)
	next.err = cmp.Or(m.err, checkTopics(topics, m.k, len(m.corpus.vocabulary)))
	return &next
}

func cloneRows(rows [][]float64) [][]float64 {
	rows = slices.Clone(rows)
	for i := range rows {
		rows[i] = slices.Clone(rows[i])
	}
	return rows
}

func checkTopics(topics [][]float64, k, words int) error {
	if len(topics) != k {
		return failure("cannot align %d topics to %d", k, len(topics))
	}
	for i, row := range topics {
		if len(row) != words || !isWeights(row) || math.Abs(floats.Sum(row)-1) > 1e-3 {
			return failure("topic %d needs a probability for each of %d words, with a sum of 1", i+1, words)
		}
	}
	return nil
}

func (s settings) name() string {
	if s.compound {
		return "compound LDA"
	}
	return "LDA"
}

// learnt lists the learnt hyperparameters' names, and places them in h.
func (s settings) learnt(h *hyper) (names []string, places []*float64) {
	if s.learnAlpha {
		if names = []string{"alpha"}; len(h.Alpha) > 1 {
			names = mcmc.Indexed("alpha", s.k)
		}
		for k := range h.Alpha {
			places = append(places, &h.Alpha[k])
		}
	}
	if s.learnEta {
		names, places = append(names, "eta"), append(places, &h.Eta)
	}
	if s.learnGamma {
		names, places = append(names, "gamma"), append(places, &h.Gamma)
	}
	return names, places
}

// hasProfiles reports whether the draws hold profiles.
func (m *Model) hasProfiles() bool { return m.compound || len(m.corpus.collections) > 1 }

func (m *Model) profileName(j, k int) string {
	if m.compound {
		return fmt.Sprintf("pi[%d,%d]", j+1, k+1)
	}
	return fmt.Sprintf("share[%d,%d]", j+1, k+1)
}

// Names lists log_joint; then alpha, eta and gamma, if they are learnt; then pi[collection,topic]
// in compound LDA, or, in LDA with several collections, their tokens' share[collection,topic].
func (m *Model) Names() []string {
	names, _ := m.learnt(&m.start)
	names = append([]string{"log_joint"}, names...)
	for i := 0; m.hasProfiles() && i < len(m.corpus.collections)*m.k; i++ {
		names = append(names, m.profileName(i/m.k, i%m.k))
	}
	return names
}

// Describe says what the model and its algorithm are.
func (m *Model) Describe() []string {
	sweep := "collapsed"
	if m.groupSweep {
		sweep = "grouped"
	}
	line := fmt.Sprintf("%s of %s on %s and %s, by %s Gibbs sweeps", count(m.k, "topic"), m.name(), count(m.corpus.Len(), "document"), count(m.corpus.Tokens(), "token"), sweep)
	if m.compound || m.learnAlpha || m.learnEta {
		line += " and " + string(m.update)
	}
	lines := []string{line + ".", m.priors()}
	if m.reference == nil && (m.hasProfiles() || len(m.start.Alpha) > 1) {
		lines = append(lines, "Each chain has its own labels for the topics: to compare chains, use AlignedTo.")
	}
	return lines
}

func (s settings) priors() string {
	state := func(name string, learnt bool, value float64) string {
		if learnt {
			return fmt.Sprintf("%s ~ Gamma(%g, rate %g)", name, s.shape, s.rate)
		}
		return fmt.Sprintf("%s = %.4g", name, value)
	}
	alpha := state("alpha", s.learnAlpha, s.start.Alpha[0])
	if len(s.start.Alpha) > 1 && !s.learnAlpha {
		alpha = fmt.Sprintf("alpha = %.3g", s.start.Alpha)
	}
	line := "Priors: " + alpha + ", " + state("eta", s.learnEta, s.start.Eta)
	if s.compound {
		line += ", " + state("gamma", s.learnGamma, s.start.Gamma)
	}
	return line + "."
}

// NewChain starts from uniformly random topics and equal profiles.
func (m *Model) NewChain(rng *variate.Stream) (mcmc.Chain, error) {
	if m.err != nil {
		return nil, m.err
	}
	return m.newChain(rng), nil
}

// fixedAt returns the model with nothing left to learn.
func (m *Model) fixedAt(h hyper) *Model {
	next := *m
	next.start, next.learnAlpha, next.learnEta, next.learnGamma = h.clone(), false, false, false
	if !m.compound {
		next.update = augmentation
	}
	return &next
}

// Identity tells the posterior apart from others.
func (m *Model) Identity() mcmc.Identity {
	if m.corpus == nil {
		return mcmc.Identity{}
	}
	docs := &m.corpus.docs
	words := digest.Integers(strings.Join(m.corpus.vocabulary, "\n"), docs.Words)
	learnt := fmt.Sprint(m.learnAlpha, m.learnEta, m.learnGamma)
	return mcmc.Identity{
		Title:      fmt.Sprintf("the model of %d topics in %d documents", m.k, docs.Len()),
		Response:   digest.Integers(words, docs.Starts),
		Likelihood: digest.Integers(fmt.Sprint("topics ", m.k, m.compound), docs.Group),
		Prior:      digest.Of(learnt, m.start.Alpha, []float64{m.start.Eta, m.start.Gamma, m.shape, m.rate}),
	}
}
