package moves

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"reflect"
	"slices"
	"unsafe"

	"github.com/ergodic/ergodic/samplers/internal/support"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/variate"
)

// A state is what the blocks of one chain share.
type state struct {
	names  []string
	bounds []interval
	rng    *variate.Stream

	// x holds the parameters on their own scale, and version counts its changes.
	x       []float64
	version int
	// density is the log density at x by the function source, if that is not zero.
	density float64
	source  source `checkpoint:"stateless"`

	// err ends the chain. fault, an invalid density at a proposal, does so after warm-up.
	err, fault           error
	warning, tapeWarning string
}

// A source identifies a target's functions, so that blocks with the same ones need
// not repeat each other's calls. Go cannot compare functions, but copies of one
// function value point to one closure.
type source [2]unsafe.Pointer

func sourceOf(t mcmc.Target) source {
	return source{*(*unsafe.Pointer)(unsafe.Pointer(&t.LogDensity)), *(*unsafe.Pointer)(unsafe.Pointer(&t.Gradient))}
}

func newState(moves []Move, rng *variate.Stream) (*state, error) {
	names := moves[0].target.Names
	s := &state{names: names, rng: rng, x: make([]float64, len(names)), version: 1}
	s.bounds = slices.Repeat([]interval{{Lower: math.Inf(-1), Upper: math.Inf(1)}}, len(names))
	for k, m := range moves {
		t := m.target
		if !slices.Equal(t.Names, names) {
			return nil, fmt.Errorf("move %d has the parameters %s, but move 1 has %s: give all targets the same Names", k+1, list(t.Names), list(names))
		}
		if t.Init != nil && len(t.Init) != len(names) {
			return nil, fmt.Errorf("the target has %d Names but %d values in Init", len(names), len(t.Init))
		}
		if t.Init != nil && t.Start != nil {
			return nil, errors.New("the target has both Init and Start: give one")
		}
		if err := s.bound(t.Lower, func(b *interval, x float64) { b.Lower = max(b.Lower, x) }); err != nil {
			return nil, fmt.Errorf("in Target.Lower, %w", err)
		}
		if err := s.bound(t.Upper, func(b *interval, x float64) { b.Upper = min(b.Upper, x) }); err != nil {
			return nil, fmt.Errorf("in Target.Upper, %w", err)
		}
	}
	for i, b := range s.bounds {
		if !b.Holds(b.Constrain(0)) {
			return nil, fmt.Errorf("the bounds of %s, %v and %v, leave no usable range", names[i], b.Lower, b.Upper)
		}
	}
	return s, nil
}

// bound applies limits, which name parameters or whole vectors.
func (s *state) bound(limits map[string]float64, apply func(*interval, float64)) error {
	for _, name := range slices.Sorted(maps.Keys(limits)) {
		indices := support.Matching(s.names, name)
		if len(indices) == 0 {
			return fmt.Errorf("%q is not among the parameters %s", name, list(s.names))
		}
		for _, i := range indices {
			apply(&s.bounds[i], limits[name])
		}
	}
	return nil
}

// start finds a point at which every block's density is finite.
func (s *state) start(moves []Move, blocks []*block) (err error) {
	const attempts = 100
	given := slices.IndexFunc(moves, func(m Move) bool { return m.target.Init != nil || m.target.Start != nil })
	if given < 0 && slices.ContainsFunc(moves, func(m Move) bool { return m.method.exact }) {
		// A Gibbs step may draw a discrete parameter, which the density may use as an index.
		defer func() {
			if value := recover(); isBoundsError(value) {
				err = fmt.Errorf("the density panicked at the random start %s: %v", s.show(s.x), value)
			} else if value != nil {
				panic(value)
			}
			if err != nil {
				err = fmt.Errorf("%w; random starts are fractional and may be negative, so %s", err, discreteMend)
			}
		}()
	}
	for range attempts {
		switch {
		case given < 0:
			for i, b := range s.bounds {
				s.x[i] = b.Constrain(s.rng.Uniform(-2, 2))
			}
		case moves[given].target.Init != nil:
			copy(s.x, moves[given].target.Init)
			return s.checkStart(blocks)
		default:
			moves[given].target.Start(s.x, s.rng)
		}
		if err = s.checkStart(blocks); err == nil {
			return nil
		}
	}
	return fmt.Errorf("%d random starting points all failed; at the last, %w", attempts, err)
}

// isBoundsError reports whether a panic's value is that of an index or a slice's bounds out of range.
// The runtime does not export its type, so a slip is made here to learn it.
func isBoundsError(value any) (is bool) {
	defer func() { is = reflect.TypeOf(recover()) == reflect.TypeOf(value) }()
	var none []bool
	return none[0]
}

func (s *state) checkStart(blocks []*block) error {
	s.changed()
	for i, b := range s.bounds {
		if !b.Holds(s.x[i]) {
			return fmt.Errorf("%s starts at %v: set Target.Init strictly between %v and %v%s", s.names[i], s.x[i], b.Lower, b.Upper, onBound(b, s.x[i]))
		}
	}
	for _, b := range blocks {
		if b.method.exact {
			continue
		}
		if err := b.evaluateState(); err != nil {
			return fmt.Errorf("%w: set Target.Init to a point where it is finite", err)
		}
	}
	return nil
}

const discreteMend = "give a discrete parameter a value in Target.Init, and no Lower or Upper"

// onBound is the advice for a value on a bound, as a count of 0 may be.
func onBound(b interval, x float64) string {
	if x != b.Lower && x != b.Upper {
		return ""
	}
	return "; " + discreteMend
}

// changed records that x has moved to a point of unknown density.
func (s *state) changed() {
	s.version++
	s.source = source{}
}

// show formats a point for a message.
func (s *state) show(x []float64) string {
	parts := make([]string, len(x))
	for i := range x {
		parts[i] = fmt.Sprintf("%s = %.6g", s.names[i], x[i])
	}
	return list(parts)
}
