package topics

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic/ergodic/samplers/internal/tabulate"
	"github.com/ergodic/ergodic/samplers/internal/valid"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/topics/internal/variational"
	"github.com/ergodic/ergodic/samplers/variate"
)

// VariationalOptions say when variational EM stops.
type VariationalOptions struct {
	// Steps is the most EM steps, 100 by default, and Inner the most passes over a document in each, 50.
	Steps, Inner int
	// Tolerance is the relative rise of the bound below which it stops: 1e-6 by default.
	Tolerance float64
	Seed      uint64
}

// Variational fits the model by mean-field EM (George, Xia and Michailidis 2019, Algorithm 3).
// Learnt hyperparameters maximise the bound, with no prior. The result is approximate, depends
// on the random start, and has no intervals.
func (m *Model) Variational(ctx context.Context, options ...VariationalOptions) (*Fit, error) {
	o, err := valid.Single(options)
	if err = cmp.Or(m.err, err, checkMemory(4*m.tablesBytes()+16*float64(m.corpus.Tokens()))); err != nil {
		return nil, err
	}
	if o.Steps < 0 || o.Inner < 0 || !(o.Tolerance >= 0) {
		return nil, failure("the options Steps, Inner and Tolerance must not be negative")
	}
	rng := variate.New(o.Seed, 0)
	s := variational.New(&m.corpus.docs, variational.Settings{K: m.k, Alpha: slices.Clone(m.start.Alpha), Eta: m.start.Eta, Gamma: m.start.Gamma,
		LearnAlpha: m.learnAlpha, LearnEta: m.learnEta, LearnGamma: m.learnGamma, Inner: cmp.Or(o.Inner, 50)}, rng)
	f := &Fit{model: m, mean: m.newTables(), variational: true}
	var (
		hypers   []hyper
		profiles [][]float64
		settled  bool
	)
	for len(f.trace) < cmp.Or(o.Steps, 100) && !settled {
		before := s.Bound
		if err := s.Step(ctx); err != nil {
			return nil, err
		}
		if !valid.Finite(s.Bound) {
			return nil, failure("the variational bound became %v: try less extreme hyperparameters", s.Bound)
		}
		settled = s.Bound-before <= cmp.Or(o.Tolerance, 1e-6)*math.Abs(s.Bound)
		f.trace, hypers, profiles = append(f.trace, s.Bound), append(hypers, hyper{s.Alpha, s.Eta, s.Gamma}.clone()), append(profiles, m.profilesOf(s))
	}
	s.Means(f.mean.words, f.mean.documents)
	f.sizes = make([]float64, m.k)
	for row := range slices.Chunk(s.Assigned, m.k) {
		floats.Add(f.sizes, row)
	}
	if m.reference != nil {
		order, err := Align(f.topics(f.mean), m.reference)
		if err != nil {
			return nil, err
		}
		reorder(order, f.mean.words, f.mean.documents, f.sizes)
		for i, h := range hypers {
			if reorder(order, profiles[i]); len(h.Alpha) > 1 {
				reorder(order, h.Alpha)
			}
		}
	}
	f.last, f.mean.profiles = hypers[len(hypers)-1], profiles[len(hypers)-1]
	f.estimate, f.lastProfiles = f.last, f.mean.profiles
	f.notes = append(f.notes, remark("%d topics of %s, by %d steps of variational EM. The method is approximate.", m.k, m.name(), len(f.trace)))
	if !settled {
		f.notes = append(f.notes, tabulate.Warning("The bound was still rising. Raise Steps."))
	}
	f.assign(rng)
	return f, f.recordIterates(hypers, profiles)
}

func (m *Model) profilesOf(s *variational.State) []float64 {
	profiles := slices.Clone(s.Assigned)
	for j, g := range s.Groups {
		if row := profiles[j*m.k:][:m.k]; m.compound || floats.Sum(row) == 0 {
			copy(row, g.Omega)
		} else {
			normalize(row)
		}
	}
	return profiles
}

// reorder moves column order[k] of each table to column k.
func reorder(order []int, tables ...[]float64) {
	old := make([]float64, len(order))
	for _, table := range tables {
		for row := range slices.Chunk(table, len(order)) {
			copy(old, row)
			for k, from := range order {
				row[k] = old[from]
			}
		}
	}
}

// assign scores the held-out tokens at the means, and draws topics from which a chain can go on.
func (f *Fit) assign(rng *variate.Stream) {
	c, k := f.model.corpus, f.model.k
	var predicted []float64
	weights := make([]float64, k)
	for d := range c.Len() {
		theta := f.mean.documents[d*k:][:k]
		for _, v := range c.docs.At(d) {
			f.z = append(f.z, uint16(rng.Categorical(floats.MulTo(weights, theta, f.mean.words[int(v)*k:][:k]))))
		}
		for i := 0; c.hidden.Len() > 0 && i < len(c.hidden.At(d)); i++ {
			predicted = append(predicted, floats.Dot(theta, f.mean.words[int(c.hidden.At(d)[i])*k:][:k]))
		}
	}
	f.perplexity = perplexity(predicted)
}

func (f *Fit) recordIterates(hypers []hyper, profiles [][]float64) error {
	width := len(f.model.Names())
	values := make([]float64, width*len(hypers))
	for i := range hypers {
		row := []float64{f.trace[i]}
		_, places := f.model.learnt(&hypers[i])
		for _, x := range places {
			row = append(row, *x)
		}
		for j, x := range append(row, profiles[i]...)[:width] {
			values[j*len(hypers)+i] = x
		}
	}
	return f.setDraws(values)
}

// setDraws takes all the values of one quantity after another.
func (f *Fit) setDraws(values []float64) (err error) {
	names := f.model.Names()
	var columns [][][]float64
	for column := range slices.Chunk(values, len(values)/len(names)) {
		columns = append(columns, [][]float64{column})
	}
	if f.draws, err = mcmc.FromChains(names, columns...); err == nil && f.variational {
		f.draws = f.draws.WithNote("These are the steps of variational EM, not draws from a posterior.")
	}
	return err
}
