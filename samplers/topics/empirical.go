package topics

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/ergodic/ergodic/samplers/ebayes"
	"github.com/ergodic/ergodic/samplers/internal/compose"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/topics/internal/collapsed"
	"github.com/ergodic/ergodic/samplers/variate"
)

// At returns the model with its learnt hyperparameters fixed at h, in the order of Names:
// the H of an [ebayes.Maximum], or the Last of an [ebayes.Path].
func (m *Model) At(h ...float64) *Model {
	at := m.start.clone()
	names, places := m.learnt(&at)
	err := m.err
	if len(h) != len(names) {
		err = failure("At needs a value for each of %q, and has %d", names, len(h))
	}
	for i := 0; err == nil && i < len(h); i++ {
		if *places[i] = h[i]; !(h[i] >= smallest && h[i] <= largest) {
			err = failure("cannot fix %s at %v: it must be from %g to %g", names[i], h[i], smallest, largest)
		}
	}
	next := m.fixedAt(at)
	next.err = err
	return next
}

// batches takes the paper's square root of the draws only for short runs: topics mix slowly,
// and a surface's curves need long batches. An ellipse needs more of them than dimensions.
func batches(draws, dimensions int) ebayes.Options {
	return ebayes.Options{Batches: min(max(min(int(math.Sqrt(float64(draws))), 20), 2*dimensions), draws/2)}
}

// checkIdentified refuses to maximise over a hyperparameter on which the likelihood cannot depend.
func (m *Model) checkIdentified() error {
	longest := 0
	for d := range m.corpus.Len() {
		longest = max(longest, len(m.corpus.docs.At(d)))
	}
	switch {
	case m.k == 1 && (m.learnAlpha || m.learnGamma):
		return failure("with one topic the likelihood is free of alpha and gamma: fix them, or take more Topics")
	case len(m.corpus.vocabulary) == 1:
		return failure("with one distinct word the likelihood is the same at all hyperparameters: prune less")
	case longest == 1 && (m.learnGamma || m.learnAlpha && len(m.start.Alpha) == 1):
		return failure("no document has two tokens, so nothing shows how documents mix topics: fix Alpha, and in compound LDA Gamma")
	}
	return nil
}

// family returns what every estimator of LDA's marginal likelihood shares.
func (m *Model) family(options mcmc.Options) (ebayes.Model, mcmc.Options, error) {
	o, err := oneChain(options, 1000, 10000)
	names, places := m.learnt(&m.start)
	switch err := cmp.Or(m.err, err); {
	case err != nil:
		return ebayes.Model{}, o, err
	case m.compound || len(names) == 0:
		return ebayes.Model{}, o, failure("the marginal likelihood is estimated for LDA with Alpha or Eta left to be learnt; for Compound, use GibbsEM")
	case m.checkIdentified() != nil:
		return ebayes.Model{}, o, m.checkIdentified()
	}
	family := ebayes.Model{Names: names, Lower: map[string]float64{}, LogPrior: func(h []float64) (sum float64) {
		for _, x := range h {
			sum += m.logPrior(x) - math.Log(x)
		}
		return sum
	}}
	for i, name := range names {
		family.Lower[name], family.Init = 0, append(family.Init, *places[i])
	}
	return family, o, nil
}

// An observer is a chain that records the learnt hyperparameters, and then what observe writes.
type observer struct {
	*chain
	observe func(c *chain, dst []float64)
}

func (o observer) Values(dst []float64) {
	if len(o.Alpha) > 1 {
		o.relabel(o.state, o.reference)
	}
	for i, x := range o.free {
		dst[o.place(i)] = *x
	}
	o.observe(o.chain, dst[len(o.free):])
}

// place returns where learnt hyperparameter i is reported.
func (c *chain) place(i int) int {
	if c.learnAlpha && len(c.Alpha) > 1 && i < c.k {
		return c.labels[i]
	}
	return i
}

func (m *Model) observe(ctx context.Context, o mcmc.Options, names []string, observe func(c *chain, dst []float64)) (*mcmc.Draws, error) {
	return mcmc.Sample(ctx, compose.Sampler{Quantities: names, Start: func(rng *variate.Stream) (mcmc.Chain, error) {
		return observer{m.newChain(rng), observe}, nil
	}}, o)
}

// RaoBlackwell estimates LDA's marginal likelihood as a function of the learnt hyperparameters, from one
// chain in which they are sampled (Xia and Doss 2020, eq. 3.4). It averages their gamma laws given the
// auxiliary variables and divides by the prior, so the surface's Maximum does not depend on that prior.
// Warmup is 1000 by default, and Draws 10,000.
func (m *Model) RaoBlackwell(ctx context.Context, options mcmc.Options) (*ebayes.Surface, error) {
	family, o, err := m.family(options)
	if err != nil {
		return nil, err
	}
	p := len(family.Names)
	draws, err := m.observe(ctx, o, slices.Concat(family.Names, mcmc.Indexed("tables", p), mcmc.Indexed("exposure", p)), func(c *chain, dst []float64) {
		shapes, rates := c.laws()
		for i := range p {
			dst[c.place(i)], dst[p+c.place(i)] = shapes[i]-m.shape, rates[i]-m.rate
		}
	})
	if err != nil {
		return nil, err
	}
	family.At = func(h []float64) func(x []float64) float64 {
		h, logs := slices.Clone(h), make([]float64, p)
		for i := range h {
			logs[i] = math.Log(h[i])
		}
		return func(x []float64) (sum float64) {
			for i := range p {
				sum += x[i]*logs[i] - x[p+i]*h[i]
			}
			return sum
		}
	}
	family.MStep = func(h, mean []float64) {
		for i := range h {
			h[i] = min(max(mean[i]/mean[p+i], smallest), largest)
		}
	}
	return ebayes.RaoBlackwell(ctx, family, draws, func(h, x []float64) (sum float64) {
		for i := range h {
			sum += distuv.Gamma{Alpha: m.shape + x[i], Beta: m.rate + x[p+i]}.LogProb(h[i])
		}
		return sum
	}, batches(o.Draws, len(family.Names)))
}

// An archive keeps the tallies of each draw. A draw then needs only its place in it.
type archive struct {
	*Model
	tallies []collapsed.Tallies
}

func (a *archive) add(c *chain, dst []float64) {
	t := c.census.Clone()
	for i, tally := range slices.Clone(t.Documents) {
		t.Documents[c.place(i)] = tally
	}
	dst[0], a.tallies = float64(len(a.tallies)), append(a.tallies, t)
}

// at returns log p(w, z | h) as a function of a draw's place.
func (a *archive) at(values []float64) func(x []float64) float64 {
	h := a.start.clone()
	_, places := a.learnt(&h)
	for i, x := range places {
		*x = values[i]
	}
	logJoint := collapsed.LogJoint(h.Alpha, h.mass(a.k), h.Eta, len(a.corpus.vocabulary))
	return func(x []float64) float64 { return logJoint(&a.tallies[int(x[0])]) }
}

// ImportanceWeighted is [Model.RaoBlackwell] by Chen's (1994) estimate (Xia and Doss 2020, eq. 3.5), which
// needs no auxiliary variables. Its weights are gamma laws matched to a pilot of a fifth as many draws.
func (m *Model) ImportanceWeighted(ctx context.Context, options mcmc.Options) (*ebayes.Surface, error) {
	family, o, err := m.family(options)
	if err != nil {
		return nil, err
	}
	run := o
	pilot, a := max(run.Draws/5, 50), &archive{Model: m}
	if run.Draws > 0 {
		run.Draws += pilot
	}
	draws, err := m.observe(ctx, run, append(slices.Clone(family.Names), "draw"), a.add)
	if err != nil {
		return nil, err
	}
	var laws []distuv.Gamma
	for _, name := range family.Names {
		mean, sd := draws.Slice(0, pilot).Mean(name), draws.Slice(0, pilot).SD(name)
		if !(sd > 1e-12*mean) {
			return nil, failure("%s never moved in the pilot: take a smaller step", name)
		}
		laws = append(laws, distuv.Gamma{Alpha: mean * mean / (sd * sd), Beta: mean / (sd * sd)})
	}
	family.At = a.at
	return ebayes.ImportanceWeighted(ctx, family, draws.Slice(pilot, draws.Len()), func(h, _ []float64) (sum float64) {
		for i, law := range laws {
			sum += law.LogProb(h[i])
		}
		return sum
	}, batches(o.Draws, len(family.Names)))
}
