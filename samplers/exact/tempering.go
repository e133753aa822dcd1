package exact

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
)

// Atom is the level of a Ladder that is a single point.
const Atom = -1.0

// A Ladder is a simulated tempering chain on an Envelope (Haran 2003, §3.3.2).
// The zero value is his scheme A.
type Ladder struct {
	// Levels rise to 1. Level b has the density R (P/(K R))^b, so 0 is the proposal and
	// 1 the target. The first is Atom or 0. Scheme A is {Atom, 1}, scheme B is {0, 1},
	// and the ladder of three is {Atom, 0, 1}.
	Levels []float64
	// Up and Down are the probabilities of proposing a move: ½ by default.
	Up, Down float64
}

func (l Ladder) filled() (Ladder, error) {
	if l.Up, l.Down = cmp.Or(l.Up, 0.5), cmp.Or(l.Down, 0.5); !(l.Up >= 1e-3 && l.Down >= 1e-3 && l.Up+l.Down <= 1+1e-12) {
		return l, fmt.Errorf("exact: Up and Down are %g and %g, but must be at least 0.001 and add to at most 1", l.Up, l.Down)
	}
	if l.Levels == nil {
		l.Levels = []float64{Atom, 1}
	}
	n := len(l.Levels)
	ok := n >= 2 && (l.Levels[0] == Atom || l.Levels[0] == 0) && l.Levels[1] >= 0 && l.Levels[n-1] == 1
	for k := 1; k < n; k++ {
		ok = ok && l.Levels[k] > l.Levels[k-1]
	}
	if !ok {
		return l, fmt.Errorf("exact: the levels %v must rise from exact.Atom or 0 to 1", l.Levels)
	}
	return l, nil
}

// A move holds the uniforms of one step: the first as the change of level that it proposes.
type move struct {
	change int
	u      float64
}

func (l Ladder) newMove(t *trial) move {
	switch u := t.rng.Float64(); {
	case u < l.Up:
		return move{1, t.rng.Float64()}
	case u > 1-l.Down:
		return move{-1, t.rng.Float64()}
	}
	return move{0, t.rng.Float64()}
}

// odds is the ratio of the reverse proposal's probability to that of the move.
func (l Ladder) odds(m move) float64 {
	return [3]float64{l.Up / l.Down, 1, l.Down / l.Up}[m.change+1]
}

// falls reports whether the move takes every chain down a level.
func (l Ladder) falls(m move) bool { return m.change < 0 && m.u < l.odds(m) }

// reset returns how many steps ago the dominating walk, started at the top, last
// fell to level 0, or -1. past[0] is the latest move.
func (l Ladder) reset(past []move) int {
	top := len(l.Levels) - 1
	level, ago := top, -1
	for i, m := range slices.Backward(past) {
		if m.u < l.odds(m) {
			level = min(max(level+m.change, 0), top)
		}
		if level == 0 && l.falls(m) {
			ago = i
		}
	}
	return ago
}

// climb runs the real chain from level 0 through the moves, the last of them first.
// It reports whether the chain ends at the target.
func (l Ladder) climb(t *trial, past []move, x, spare []float64) bool {
	level, logW := 0, 0.0
	height := func(level int, logW float64) float64 {
		if l.Levels[level] <= 0 {
			return 0
		}
		return l.Levels[level] * logW
	}
	for _, m := range slices.Backward(past) {
		to := level + m.change
		if to < 0 || to >= len(l.Levels) {
			continue
		}
		// Between two levels above the proposal x is kept, for only then is the ratio bounded.
		fresh := l.Levels[to] != Atom && (to == level || l.Levels[min(level, to)] <= 0)
		next := logW
		if fresh {
			next = t.propose(spare)
		}
		if m.u < l.odds(m)*math.Exp(height(to, next)-height(level, logW)) {
			if level, logW = to, next; fresh {
				copy(x, spare)
			}
		}
	}
	return level == len(l.Levels)-1
}

// longestPast bounds the moves that one draw holds.
const longestPast = 1 << 22

// PerfectTempering couples a simulated tempering chain from the past, under a random
// walk on its levels (Møller and Nicholls 1999). It never needs fewer proposals than Rejection.
func PerfectTempering(ctx context.Context, envelope Envelope, ladder Ladder, options ...Options) (*Result, error) {
	l, err := ladder.filled()
	if err != nil {
		return nil, err
	}
	return run(ctx, "Perfect tempering", envelope, options, func(t *trial, x []float64) {
		spare, past := make([]float64, len(x)), []move(nil)
		for t.err == nil {
			ago := -1
			for past = past[:0]; ago < 0; ago = l.reset(past) {
				if len(past) >= longestPast {
					t.err = errors.New("exact: the walk on the levels does not come down; use fewer levels")
					return
				}
				for range max(len(past), 1) {
					past = append(past, l.newMove(t))
				}
			}
			if l.climb(t, past[:ago], x, spare) {
				return
			}
		}
	})
}

// ForwardTempering runs a ladder of two levels forwards for a geometric time (Brooks,
// Fan and Rosenthal 2006). Haran's (2003, §B.4) version is biased: the chance of a
// regeneration is min(Up, Down), and the residual steps are conditioned on none.
func ForwardTempering(ctx context.Context, envelope Envelope, ladder Ladder, options ...Options) (*Result, error) {
	l, err := ladder.filled()
	if err != nil {
		return nil, err
	}
	if len(l.Levels) != 2 {
		return nil, fmt.Errorf("exact: forward tempering takes 2 levels, not %d; use PerfectTempering", len(l.Levels))
	}
	return run(ctx, "Forward tempering", envelope, options, func(t *trial, x []float64) {
		spare, residual := make([]float64, len(x)), []move(nil)
		for t.err == nil {
			steps := int(t.rng.Geometric(min(l.Up, l.Down)))
			for residual = residual[:0]; len(residual) < steps; {
				if m := l.newMove(t); !l.falls(m) {
					residual = append(residual, m)
				}
			}
			if l.climb(t, residual, x, spare) {
				return
			}
		}
	})
}
