package topics

import (
	"cmp"
	"context"
	"maps"
	"math"
	"slices"

	"github.com/ergodic/ergodic/samplers/ebayes"
	"github.com/ergodic/ergodic/samplers/internal/valid"
	"github.com/ergodic/ergodic/samplers/topics/internal/collapsed"
	"github.com/ergodic/ergodic/samplers/variate"
)

// EMOptions set the length of [Model.GibbsEM].
type EMOptions struct {
	// Steps of EM follow Warmup sweeps at the start: 30 and 100 by default.
	Steps, Warmup int
	// Draws is the number of sweeps in each E-step: 50 by default.
	Draws int
	Seed  uint64
}

// GibbsEM maximises the marginal likelihood in the learnt hyperparameters by Monte Carlo EM, with
// Minka's fixed point as the M-step (George, Xia and Michailidis 2019, §3.3; Xia and Doss 2020, §4.1).
// In compound LDA it learns η and γ, and Alpha must be given. It has no estimate of its error: see in
// the path's chart that it has levelled off.
func (m *Model) GibbsEM(ctx context.Context, options ...EMOptions) (ebayes.Path, error) {
	o, err := valid.Single(options)
	h := m.start.clone()
	names, places := m.learnt(&h)
	switch err := cmp.Or(m.err, err); {
	case err != nil:
		return ebayes.Path{}, err
	case min(o.Steps, o.Warmup, o.Draws) < 0:
		return ebayes.Path{}, failure("the options Steps, Warmup and Draws must not be negative")
	case len(names) == 0 || m.compound && m.learnAlpha:
		return ebayes.Path{}, failure("GibbsEM needs a hyperparameter that is left to be learnt, and in compound LDA a fixed Alpha")
	case m.checkIdentified() != nil:
		return ebayes.Path{}, m.checkIdentified()
	}
	c, warmup := m.fixedAt(h).newChain(variate.New(o.Seed, 0)), cmp.Or(o.Warmup, 100)
	if err := c.run(ctx, warmup, 0, nil); err != nil {
		return ebayes.Path{}, err
	}
	path := ebayes.Path{Names: names}
	for step := 0; ; step++ {
		var values []float64
		for _, x := range places {
			values = append(values, *x)
		}
		if path.H = append(path.H, values); step == cmp.Or(o.Steps, 30) {
			return path, nil
		}
		e := newExpectation(m)
		if err := c.run(ctx, 0, cmp.Or(o.Draws, 50), func() { e.add(c) }); err != nil {
			return ebayes.Path{}, err
		}
		e.maximise(&h)
		for k := range c.Alpha {
			if c.Alpha[k] = h.Alpha[0]; len(c.Alpha) > 1 {
				c.Alpha[k] = h.Alpha[c.labels[k]]
			}
		}
		c.Eta, c.Gamma = h.Eta, h.Gamma
		c.setPriors()
	}
}

// run makes the steps of a chain inside another method, and calls visit after each kept one.
func (c *chain) run(ctx context.Context, warmup, draws int, visit func()) error {
	for i := 0; i < warmup+draws && ctx.Err() == nil; i++ {
		if c.Step(); i < warmup {
			c.Adapt(i, warmup)
		} else {
			visit()
		}
	}
	return ctx.Err()
}

// A pool sums tallies: the number of cells at each count.
type pool map[int32]float64

func (p pool) add(t collapsed.Tally) {
	for _, b := range t {
		p[b.Count] += float64(b.Cells)
	}
}

// slope returns the Slope of the pooled tallies as a function.
func (p pool) slope() func(u float64) float64 {
	counts := slices.Sorted(maps.Keys(p))
	return func(u float64) (sum float64) {
		for _, count := range counts {
			sum += p[count] * collapsed.Tally{{Count: count, Cells: 1}}.Slope(u)
		}
		return sum
	}
}

// An expectation holds what the M-step needs of an E-step's draws.
type expectation struct {
	*Model
	lengths, words, totals pool
	// documents has a pool for each alpha of LDA. Compound LDA keeps each tally with its π.
	documents []pool
	tallies   []collapsed.Tally
	pi        []float64
}

func newExpectation(m *Model) *expectation {
	e := &expectation{Model: m, lengths: pool{}, words: pool{}, totals: pool{}}
	for range m.start.Alpha {
		e.documents = append(e.documents, pool{})
	}
	return e
}

func (e *expectation) add(c *chain) {
	e.lengths.add(c.census.Lengths)
	e.words.add(c.census.Words)
	e.totals.add(c.census.Totals)
	switch {
	case e.compound:
		e.tallies, e.pi = append(e.tallies, c.census.Clone().Documents...), append(e.pi, c.pi...)
	case len(c.Alpha) > 1:
		c.relabel(c.state, c.reference)
		for k, label := range c.labels {
			e.documents[label].add(c.census.Documents[k])
		}
	default:
		e.documents[0].add(c.census.Documents[0])
	}
}

// maximise runs Minka's fixed point. Equations 19 and 49 of George, Xia and Michailidis (2019)
// lack the factor V in the step of η; their equation 48 has it.
func (e *expectation) maximise(h *hyper) {
	lengths, words, totals, v := e.lengths.slope(), e.words.slope(), e.totals.slope(), float64(len(e.corpus.vocabulary))
	if e.learnEta {
		fixedPoint(&h.Eta, func() float64 { return words(h.Eta) / (v * totals(v*h.Eta)) })
	}
	if e.learnGamma {
		fixedPoint(&h.Gamma, func() (sum float64) {
			for i, t := range e.tallies {
				sum += e.pi[i] * t.Slope(max(h.Gamma*e.pi[i], collapsed.Least))
			}
			return sum / lengths(h.Gamma)
		})
	}
	for moved, pass := e.learnAlpha, 0; moved && pass < 100; pass++ {
		moved = false
		for k := range h.Alpha {
			documents := e.documents[k].slope()
			moved = fixedPoint(&h.Alpha[k], func() float64 {
				return documents(h.Alpha[k]) / (float64(e.k/len(h.Alpha)) * lengths(h.mass(e.k)))
			}) || moved
		}
	}
}

// fixedPoint multiplies x by the ratio until that is 1, and reports whether x had to move.
func fixedPoint(x *float64, ratio func() float64) (moved bool) {
	for range 1000 {
		next := min(max(*x*ratio(), smallest), largest)
		if !(math.Abs(next / *x - 1) > 1e-6) {
			break
		}
		*x, moved = next, true
	}
	return moved
}
