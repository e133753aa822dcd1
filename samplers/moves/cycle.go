package moves

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/ergodic/ergodic/samplers/internal/support"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/variate"
)

// Cycle returns a sampler whose step makes each move in turn. Their targets must
// have the same Names. Bounds and a starting point given in any of them hold for all.
//
//	moves.Cycle(moves.NUTS(target).On("beta"), moves.Gibbs(target, drawSigma).On("sigma"))
func Cycle(moves ...Move) mcmc.Sampler { return cycle(slices.Clone(moves)) }

type cycle []Move

func (c cycle) Names() []string {
	if len(c) == 0 {
		return nil
	}
	return c[0].Names()
}

// indices returns the positions of the move's block among the parameters.
func (m Move) indices() ([]int, error) {
	var indices []int
	if m.block == nil {
		for i := range m.target.Names {
			indices = append(indices, i)
		}
	}
	for _, name := range m.block {
		found := support.Matching(m.target.Names, name)
		if found == nil {
			return nil, fmt.Errorf("%q is not among the parameters %s", name, list(m.target.Names))
		}
		indices = append(indices, found...)
	}
	if len(indices) == 0 {
		return nil, errors.New("there is no parameter to move")
	}
	slices.Sort(indices)
	return slices.Compact(indices), nil
}

func list(names []string) string {
	const limit = 12
	if len(names) > limit {
		return fmt.Sprintf("%s and %d more", strings.Join(names[:limit], ", "), len(names)-limit)
	}
	return strings.Join(names, ", ")
}

// label names a move within a cycle.
func (m Move) label() string {
	if m.block == nil {
		return m.method.name
	}
	return m.method.name + " on " + list(m.block)
}

func (c cycle) Describe() []string { return c.lines(false) }

func (c cycle) Signature() []string { return c.lines(true) }

// lines describes the moves. As a signature, which stored draws hold, it has the words of the first release.
func (c cycle) lines(isSignature bool) []string {
	var notes []string
	moved := make([]bool, len(c.Names()))
	for _, m := range c {
		indices, err := m.indices()
		if err != nil || m.method == nil || len(m.target.Names) != len(moved) {
			return nil
		}
		for _, i := range indices {
			moved[i] = true
		}
		note := m.method.describe(m.options) + "."
		if isSignature {
			note = strings.Replace(note, defaultMetric, "a diagonal metric", 1)
		}
		if m.block != nil {
			note = "For " + list(m.block) + ": " + note
		}
		if m.method.gradient && m.target.Gradient == nil && (m.traced == nil || isSignature) {
			note += " The gradient was taken by finite differences, at one more call for each parameter: give Target.Gradient for speed."
		}
		notes = append(notes, note)
	}
	var fixed []string
	for i, name := range c.Names() {
		if !moved[i] {
			fixed = append(fixed, name)
		}
	}
	if len(fixed) > 0 {
		notes = append(notes, "No move changes "+list(fixed)+", so the draws are conditional on the starting values.")
	}
	return notes
}

func (c cycle) NewChain(rng *variate.Stream) (mcmc.Chain, error) {
	if len(c) == 0 || slices.ContainsFunc(c, func(m Move) bool { return m.method == nil }) {
		return nil, errors.New("there is no move: make one with moves.NUTS, moves.Slice or the like")
	}
	s, err := newState(c, rng)
	if err != nil {
		return nil, err
	}
	ch := &chain{state: s, climbing: true}
	isWary := slices.ContainsFunc(c, func(m Move) bool { return m.method.exact })
	for _, m := range c {
		b, err := newBlock(m, s, isWary)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", m.label(), err)
		}
		ch.blocks = append(ch.blocks, b)
	}
	if err := s.start(c, ch.blocks); err != nil {
		return nil, err
	}
	for k, m := range c {
		b := ch.blocks[k]
		if err := b.prepare(); err != nil {
			return nil, fmt.Errorf("%s: %w", m.label(), err)
		}
		b.kernel = m.method.start(b, m.options)
		s.fault = nil
		prefix := ""
		if len(c) > 1 {
			prefix = m.label() + ":"
			if slices.ContainsFunc(c[:k], func(earlier Move) bool { return earlier.label() == m.label() }) {
				prefix = fmt.Sprintf("%s (move %d):", m.label(), k+1)
			}
		}
		for _, name := range m.method.stats {
			ch.statNames = append(ch.statNames, prefix+name)
		}
	}
	if ch.hasDensity = len(c) == 1 && !c[0].method.exact; ch.hasDensity {
		ch.statNames = append(ch.statNames, mcmc.StatLogDensity)
	}
	return ch, nil
}

// A chain takes its blocks in turn.
type chain struct {
	*state
	blocks    []*block
	statNames []string
	// hasDensity is set if the density of the whole state is known after each step.
	hasDensity bool
	steps      int
	// climbing is set until the chain seems to have reached the bulk of the posterior.
	climbing bool
}

func (c *chain) Step() {
	c.steps++
	// An audit costs a call, so they grow rarer.
	audit := c.steps >= 16 && c.steps&(c.steps-1) == 0 || c.steps%512 == 0
	for _, b := range c.blocks {
		if c.err != nil {
			return
		}
		if b.method.exact {
			b.kernel.step()
			continue
		}
		if b.refresh(); c.err != nil {
			return
		}
		b.kernel.step()
		b.commit()
		// A call of the function can cost as much as hundreds of steps on a tape, so that has only some of them.
		if audit && (b.traced == nil || b.takesDifferences() || c.steps == 32 || c.steps%512 == 0) {
			b.audit()
		}
	}
}

func (c *chain) Adapt(i, n int) {
	c.tapeWarning = "" // A tape that has strayed is now checked at each point, and warm-up leaves no draws.
	if c.err != nil {
		return
	}
	inside, _ := window(i, n)
	climbed := false
	for _, b := range c.blocks {
		if c.climbing && !inside && b.climbs(i) && b.climb() {
			climbed = true
		} else if !b.options.Fixed {
			b.kernel.adapt(i, n)
		}
	}
	c.climbing = climbed
	c.fault = nil // Proposals are wild in warm-up.
}

func (c *chain) Values(dst []float64) { copy(dst, c.x) }
func (c *chain) StatNames() []string  { return c.statNames }
func (c *chain) Warning() string      { return cmp.Or(c.warning, c.tapeWarning) }

func (c *chain) Stats(dst []float64) {
	for _, b := range c.blocks {
		b.kernel.stats(dst)
		dst = dst[len(b.method.stats):]
	}
	if c.hasDensity {
		dst[0] = c.density
	}
}

func (c *chain) Err() error {
	switch {
	case c.err != nil || c.fault == nil:
		return c.err
	case errors.Is(c.fault, errNoFit):
		return c.fault
	}
	return fmt.Errorf("%w: bound the parameters with Target.Lower and Upper, or return -Inf where the density is zero", c.fault)
}
