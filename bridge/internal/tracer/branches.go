package tracer

import (
	"go/token"
	"math"
	"slices"
	"unsafe"

	"github.com/ergodic/ergodic/samplers/tape"
)

// A branch on a parameter is recorded in one of two ways. If it can be, the run forks: both arms are run, and what
// they leave is merged by selects, so that the tape holds on either side. Otherwise the run takes the arm that
// the point does, and leaves a guard.

// forks is the part of a trace that deals with branches.
type forks struct {
	// open holds the arms that the run is in, from the outermost.
	open []arm
	// journal holds what those arms have overwritten, and allocated what they have allocated.
	journal   []entry
	allocated []region
	// pending holds their guards, which are dropped if they cannot be merged.
	pending []float64
	// deadline is the count of steps by which the outermost fork must have been merged.
	deadline int
	// turns is how often the run may fork at one branch, within an arm of that branch.
	turns       int
	unmergeable map[*block]bool

	courses map[token.Pos]*choice
	choices []*choice
}

type arm struct {
	frame *frame
	block *block
	// condition is that of the branch, which holds in the arm unless isElse is set.
	condition float64
	isElse    bool
	// isTaken is set if the point leads to this arm.
	isTaken bool
}

// An entry is a scalar with a value that it has had.
type entry struct {
	scalar
	contents
}

type choice struct {
	place  token.Pos
	course uint64
}

// unmergeable is the panic that gives up a fork. So does any other in an arm.
type unmergeable struct{}

const (
	// longestFork is the most steps in a fork. A replay pays for both arms, so beyond it guards are cheaper.
	longestFork = 30_000
	// mostTurns limits turns. A loop that needs more is likelier to be one over the data than to be converging.
	mostTurns = 128
)

func (f *forks) isForked() bool { return len(f.open) > 0 }

// Settle implements tape.Interpreter. It comes before what cannot be taken back.
func (f *forks) Settle() {
	if f.isForked() {
		panic(unmergeable{})
	}
}

// isTaken tells whether the point leads to where the run is.
func (f *forks) isTaken() bool { return !f.isForked() || f.open[len(f.open)-1].isTaken }

// branch returns the block at which to go on from a branch whose condition is a handle.
func (t *trace) branch(fr *frame, b *block, arms [2]*block, condition float64) *block {
	f := b.fork()
	// prefer goes to the given arm, unless the point does not.
	prefer := func(i int) *block {
		if i == 1 {
			condition = t.not(condition)
		}
		if t.Expect(condition) {
			return arms[i]
		}
		return arms[1-i]
	}
	for i := range arms {
		if f.abandons[i] || f.isImpossible[i] && fr.caller == nil {
			return prefer(1 - i)
		}
	}
	if !t.isForked() {
		if f.join != nil && !t.unmergeable[b] && t.tryFork(fr, b, arms, condition) {
			return f.join
		}
		t.unmergeable[b] = true
		return prefer(0)
	}
	if f.join == nil {
		panic(unmergeable{})
	}
	if t.nesting(fr, b) >= t.turns {
		leaving := slices.Index(f.loops[:], false)
		if leaving >= 0 && (!t.isTaken() || (t.Value(condition) != 0) == (leaving == 0)) {
			return prefer(leaving)
		}
		if t.turns *= 2; leaving < 0 || t.turns > mostTurns {
			panic(unmergeable{})
		}
	}
	t.fork(fr, b, arms, condition)
	return f.join
}

// nesting counts the open arms of one branch in one call.
func (f *forks) nesting(fr *frame, b *block) (count int) {
	for _, a := range f.open {
		if a.frame == fr && a.block == b {
			count++
		}
	}
	return count
}

// tryFork is fork for the outermost one. If that fails, it puts all back as it was.
func (t *trace) tryFork(fr *frame, b *block, arms [2]*block, condition float64) (isMerged bool) {
	before, position, depth, turns := fr.clone(), fr.position, t.depth, t.turns
	t.deadline = t.steps + longestFork
	defer func() {
		if !isMerged {
			_ = recover()
			t.rewind(0)
			fr.set(before)
			fr.position, t.top, t.depth, t.turns = position, fr, depth, turns
			t.pending = nil
		}
		for _, guard := range t.pending {
			t.Require(guard)
		}
		t.open, t.journal, t.allocated, t.pending = t.open[:0], t.journal[:0], t.allocated[:0], t.pending[:0]
		before.release()
	}()
	t.fork(fr, b, arms, condition)
	return true
}

// fork runs both arms up to their join, and merges what they leave.
func (t *trace) fork(fr *frame, b *block, arms [2]*block, condition float64) {
	f, start, firstNew := b.fork(), len(t.journal), len(t.allocated)
	isTaken, holds := t.isTaken(), t.Value(condition) != 0
	run := func(i int) []entry {
		isElse := i == 1
		t.open = append(t.open, arm{fr, b, condition, isElse, isTaken && holds != isElse})
		t.run(fr, arms[i], f.join)
		t.open = t.open[:len(t.open)-1]
		left := t.changes(start, t.allocated[firstNew:])
		t.rewind(start)
		return left
	}
	other := fr.clone()
	thenLeft := run(0)
	then := fr.clone()
	fr.set(other)
	elseLeft := run(1)

	for i := range f.live {
		t.mergeSlot(condition, &f.live[i], then, fr)
	}
	t.mergeMemory(condition, thenLeft, elseLeft)
	then.release()
	other.release()
}

// changes returns the present values of the scalars in the journal from start on, but for those in new memory.
func (f *forks) changes(start int, allocated []region) []entry {
	var changed []entry
	for _, e := range f.journal[start:] {
		if !slices.ContainsFunc(allocated, func(r region) bool { return r.contains(e.address) }) {
			changed = append(changed, entry{e.scalar, e.get()})
		}
	}
	return changed
}

// rewind undoes the writes in the journal from start on.
func (f *forks) rewind(start int) {
	for _, e := range slices.Backward(f.journal[start:]) {
		e.set(e.contents)
	}
	f.journal = f.journal[:start]
}

func (t *trace) merge(condition float64, c class, then, otherwise contents) contents {
	switch {
	case then == otherwise:
		return then
	case c != floatClass:
		panic(unmergeable{})
	}
	merged := t.Select(condition, math.Float64frombits(then.bits), math.Float64frombits(otherwise.bits))
	return contents{bits: math.Float64bits(merged)}
}

// mergeSlot leaves the merged value in the frame otherwise.
func (t *trace) mergeSlot(condition float64, s *slot, then, otherwise *frame) {
	if s.isTruth {
		a, b := held[truth](then, s.offset), held[truth](otherwise, s.offset)
		if a.state != b.state || a.state == dependent && math.Float64bits(a.condition) != math.Float64bits(b.condition) {
			*b = truthOf(t.either(condition, a.asCondition(), b.asCondition()))
		}
		return
	}
	for _, p := range partsOf(s.shape) {
		a, b := scalar{then.at(s.offset + p.offset), p.class}, scalar{otherwise.at(s.offset + p.offset), p.class}
		b.set(t.merge(condition, p.class, a.get(), b.get()))
	}
}

// mergeMemory writes the merged values of the scalars that either arm has changed. Memory is as it was before both.
func (t *trace) mergeMemory(condition float64, thenLeft, elseLeft []entry) {
	if len(thenLeft)+len(elseLeft) == 0 {
		return
	}
	left := map[unsafe.Pointer]*[2]contents{}
	var changed []scalar
	for i, entries := range [][]entry{thenLeft, elseLeft} {
		for _, e := range entries {
			if left[e.address] == nil {
				left[e.address], changed = &[2]contents{e.get(), e.get()}, append(changed, e.scalar)
			}
			left[e.address][i] = e.contents
		}
	}
	for _, s := range changed {
		t.journal = append(t.journal, entry{s, s.get()})
		s.set(t.merge(condition, s.class, left[s.address][0], left[s.address][1]))
	}
}

// Expect implements tape.Interpreter. In an arm that the point does not take, the guard holds whatever the condition.
func (t *trace) Expect(condition float64) bool {
	holds := t.Value(condition) != 0
	switch {
	case !tape.IsHandle(condition):
		return holds
	case !t.isForked():
		t.guard(condition, holds)
		return holds
	case t.isTaken() && !holds:
		panic(unmergeable{})
	}
	for _, a := range t.open {
		elsewhere := a.condition
		if !a.isElse {
			elsewhere = t.not(elsewhere)
		}
		condition = t.Apply(tape.Or, elsewhere, condition)
	}
	t.pending = append(t.pending, condition)
	return true
}

// decide returns whether a condition holds, and records a guard on that.
func (t *trace) decide(condition float64) bool {
	if tape.IsHandle(condition) {
		t.Settle()
	}
	return t.Expect(condition)
}

// Integer implements tape.Interpreter.
func (t *trace) Integer(x float64) float64 {
	value := t.Value(x)
	if tape.IsHandle(x) {
		t.decide(t.Apply(tape.Equal, x, value))
		t.noteCourse(math.Float64bits(value))
	}
	return value
}

func (t *trace) guard(condition float64, holds bool) {
	if !holds {
		condition = t.not(condition)
	}
	t.Require(condition)
	t.noteCourse(uint64(indicator(holds)))
}

func (t *trace) noteCourse(way uint64) {
	place := t.place()
	c := t.courses[place]
	if c == nil {
		c = &choice{place: place}
		t.courses[place], t.choices = c, append(t.choices, c)
	}
	c.course = mix(c.course, way)
}

func (t *trace) listChoices() []tape.Choice {
	var choices []tape.Choice
	for _, c := range t.choices {
		choices = append(choices, tape.Choice{Place: t.describe(c.place), Course: c.course})
	}
	return choices
}
