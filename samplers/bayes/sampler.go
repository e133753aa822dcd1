package bayes

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/ergodic/ergodic/samplers/dist"
	"github.com/ergodic/ergodic/samplers/internal/compose"
	"github.com/ergodic/ergodic/samplers/internal/gradient"
	"github.com/ergodic/ergodic/samplers/internal/valid"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/moves"
	"github.com/ergodic/ergodic/samplers/variate"
)

// Names lists the parameters, then the records, and then the missing observations.
func (m *Model) Names() []string { return append(m.namesAt(m.order), m.missing()...) }

// NewChain starts a chain of NUTS on the posterior.
func (m *Model) NewChain(rng *variate.Stream) (mcmc.Chain, error) { return m.posterior.NewChain(rng) }

// Describe gives the priors and the algorithm.
func (m *Model) Describe() []string { return m.posterior.Describe() }

// Prior returns a sampler of the prior, with the same Names. Its draws are independent, unless the model uses AddPrior.
func (m *Model) Prior() mcmc.Sampler {
	for _, s := range m.parameters {
		if s.isImproper {
			return compose.Refuse(fmt.Errorf("bayes: the prior of %s is improper, so it cannot be sampled", s.name))
		}
	}
	if m.isWeighted {
		return m.newSampler(false)
	}
	return forward{m}
}

func (m *Model) priors() string {
	var priors []string
	for _, group := range byName(m.parameters) {
		priors = append(priors, group[0].name+" ~ "+m.laws[group[0].name])
	}
	return "Priors: " + strings.Join(priors, "; ") + "."
}

// forward draws each parameter from its law in turn.
type forward struct{ model *Model }

func (f forward) Names() []string { return f.model.Names() }
func (f forward) Describe() []string {
	return []string{f.model.priors(), "Independent draws from the prior."}
}

func (f forward) NewChain(rng *variate.Stream) (mcmc.Chain, error) {
	return &forwardChain{model: f.model, rng: rng}, nil
}

type forwardChain struct {
	model  *Model `checkpoint:"-"`
	rng    *variate.Stream
	values []float64
	err    error
}

func (c *forwardChain) Step()                { c.values, c.err = c.model.quantities(c.model.newScope(), c.rng) }
func (c *forwardChain) Values(dst []float64) { copy(dst, c.values) }
func (c *forwardChain) Err() error           { return c.err }

// quantities runs the model, and returns all that a draw holds.
func (m *Model) quantities(s *Scope, rng *variate.Stream) ([]float64, error) {
	var predicted []float64
	s.rng, s.observer = rng, func(o observation) {
		if o.isMissing() {
			predicted = o.appendDraw(predicted, rng)
		}
	}
	if m.run(s); s.flaw != nil && (s.flaw.gravity == mistake || slices.ContainsFunc(s.values, math.IsNaN)) {
		return nil, m.explain(s.flaw)
	}
	all := make([]float64, len(m.order), len(m.order)+len(predicted))
	m.arrange(all, s.values)
	return append(all, predicted...), nil
}

// arrange puts values in the order of Names.
func (l *layout) arrange(dst, values []float64) {
	for i, place := range l.order {
		dst[i] = values[place]
	}
}

// A sampler is NUTS on the free coordinates.
type sampler struct {
	model       *Model
	isPosterior bool
	nuts        moves.Move
	// outputs is nil if the model cannot be recorded.
	outputs *gradient.Function
}

func (m *Model) newSampler(isPosterior bool) *sampler {
	target := mcmc.Target{LogDensity: m.density(isPosterior)}
	for _, name := range m.namesAt(m.coordinates()) {
		target.Names = append(target.Names, "free "+name)
	}
	target.Start = func(z []float64, rng *variate.Stream) { copy(z, m.start(rng, target.LogDensity)) }
	return &sampler{m, isPosterior, moves.NUTS(target, m.options...), gradient.New(m.outputs())}
}

func (s *sampler) Names() []string { return s.model.Names() }

func (s *sampler) Describe() []string {
	lines := slices.Concat([]string{s.model.priors()}, s.model.remarks())
	if !s.isPosterior {
		lines = append(lines, "These are draws from the prior.")
	}
	for _, line := range s.nuts.Describe() {
		lines = append(lines, strings.Replace(line, "give Target.Gradient for speed", "only in a cell is it exact", 1))
	}
	return lines
}

// nutsChain is what a chain of package moves is.
type nutsChain interface {
	mcmc.Chain
	mcmc.Adapter
	mcmc.Reporter
	mcmc.Failer
	mcmc.Warner
	mcmc.Describer
}

func (s *sampler) NewChain(rng *variate.Stream) (mcmc.Chain, error) {
	// Predictions have a stream of their own, so that thinning does not change the chain.
	own := rng.Split()
	inner, err := s.nuts.NewChain(rng)
	if err != nil {
		if f := s.model.at(s.model.origin, nil).flaw; f != nil {
			err = errors.Join(s.model.explain(f), errors.New("no starting point was found: give one with StartAt"))
		}
		return nil, fmt.Errorf("bayes: %w", err)
	}
	c := &chain{nutsChain: inner.(nutsChain), reader: s.newReader(own), z: make([]float64, s.model.freeSize)}
	c.stats, c.divergent = make([]float64, len(c.StatNames())), slices.Index(c.StatNames(), mcmc.StatDivergent)
	return c, nil
}

type chain struct {
	nutsChain
	*reader
	z, stats []float64
	// divergent is the place of that statistic.
	divergent int
	// hasDiverged is set if a trajectory has since warm-up.
	hasDiverged bool
}

func (c *chain) Step() {
	c.nutsChain.Step()
	c.Stats(c.stats)
	c.hasDiverged = c.hasDiverged || c.stats[c.divergent] > 0
}

func (c *chain) Adapt(i, n int) {
	c.nutsChain.Adapt(i, n)
	c.hasDiverged = false
}

func (c *chain) Values(dst []float64) {
	c.nutsChain.Values(c.z)
	c.read(dst, c.z)
}

func (c *chain) Err() error {
	err := c.nutsChain.Err()
	if invalid, ok := errors.AsType[interface {
		error
		Point() []float64
	}](err); ok {
		if f := c.model.at(invalid.Point(), nil).flaw; f != nil {
			return c.model.explain(f)
		}
	}
	return cmp.Or(err, c.err)
}

func (c *chain) Warning() string {
	if warning := c.nutsChain.Warning(); warning != "" || !c.hasDiverged {
		return warning
	}
	return c.model.adviseOnFunnels()
}

// adviseOnFunnels names a group of parameters whose prior's spread is itself a parameter, if there is one.
func (m *Model) adviseOnFunnels() string {
	// spreads returns the interquartile range of the prior of the first parameter under each name.
	spreads := func(z []float64) map[string]float64 {
		found, s := map[string]float64{}, m.newScope()
		s.free, s.observer, s.witness = z, ignore, func(declared *statement, prior fmt.Stringer) {
			if l, ok := prior.(dist.Law); ok && found[declared.name] == 0 && declared.bounds == wholeLine {
				found[declared.name] = l.Quantile(0.75) - l.Quantile(0.25)
			}
		}
		m.run(s)
		return found
	}
	groups, before := byName(m.parameters), spreads(m.origin)
	for _, scale := range groups {
		moved := slices.Clone(m.origin)
		for i := range scale[0].freeSize() {
			moved[scale[0].free+i]++
		}
		after := spreads(moved)
		for _, group := range groups {
			name := group[0].name
			if ratio := after[name] / before[name]; name != scale[0].name && valid.Finite(ratio) && math.Abs(ratio-1) > 1e-6 {
				return fmt.Sprintf("The spread of %[1]s depends on %[2]s, which makes a funnel, and is the likely cause of the "+
					"divergences. Write it in the non-centred form: declare z with a standard law such as dist.Normal(0, 1), "+
					"and then %[1]s := m.Record(%[1]q, centre+%[2]s*z).", name, scale[0].name)
			}
		}
	}
	return ""
}
