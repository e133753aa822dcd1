package tracer

import (
	"context"
	"fmt"
	"go/token"
	"unsafe"

	"github.com/ergodic/ergodic/bridge/internal/machine"
	"github.com/ergodic/ergodic/bridge/internal/rules"
	"github.com/ergodic/ergodic/samplers/tape"
)

// A trace is one run of a function.
type trace struct {
	*traceable
	*tape.Graph
	ctx context.Context
	// formulas is the trace as the library's rules see it.
	formulas *rules.Trace

	// top is the running call, and depth the number of calls under way.
	top   *frame
	depth int
	// steps counts the instructions that have been run, and nextPoll says when to look for an interrupt.
	steps, nextPoll int

	functions map[*machine.Function]*function
	library   map[unsafe.Pointer]*libraryFunction
	// followed maps a function value to the one that traces it, and that to itself.
	followed map[unsafe.Pointer]unsafe.Pointer
	// calling is the function of the library that was last called.
	calling *libraryFunction
	// typed tells which functions the user has typed, once that has been asked.
	typed map[*machine.Function]bool

	memory memory
	forks
	failedAt token.Pos
}

func (f *traceable) newTrace(at []float64, turns int) *trace {
	t := &trace{
		traceable: f, Graph: tape.New(at), ctx: f.Context(),
		functions: map[*machine.Function]*function{}, library: map[unsafe.Pointer]*libraryFunction{},
		typed: map[*machine.Function]bool{}, followed: map[unsafe.Pointer]unsafe.Pointer{},
		forks: forks{turns: turns, unmergeable: map[*block]bool{}, courses: map[token.Pos]*choice{}},
	}
	t.formulas = &rules.Trace{Graph: t.Graph, Interpreter: t}
	return t
}

// The panics that end a run.
type (
	// refused completes a sentence whose subject is a line of a cell.
	refused string
	halted  struct{ error }
)

func (f *traceable) refusal(place token.Pos, reason string) error {
	return fmt.Errorf("%s %s", f.describe(place), reason)
}

// describe names a line of a cell.
func (f *traceable) describe(place token.Pos) string {
	if !place.IsValid() {
		return "the function"
	}
	position := f.Files.Position(place)
	return fmt.Sprintf("line %d of %s", position.Line, position.Filename)
}

// place returns where the run is, in the innermost code that the user has typed.
func (t *trace) place() token.Pos {
	for fr := t.top; fr != nil; fr = fr.caller {
		if fr.position <= 0 {
			continue
		}
		pos := fr.function.Base + token.Pos(fr.position)
		isTyped, isKnown := t.typed[fr.function.Function]
		if !isKnown {
			_, isTyped = t.Files.Line(pos)
			t.typed[fr.function.Function] = isTyped
		}
		if isTyped {
			return pos
		}
	}
	return token.NoPos
}

const stepsPerPoll = 1 << 12

// count notes that steps instructions are to be run.
func (t *trace) count(steps int) {
	if t.steps += steps; t.steps > t.nextPoll {
		t.poll()
	}
}

func (t *trace) poll() {
	t.nextPoll = t.steps + stepsPerPoll
	switch {
	case t.ctx.Err() != nil:
		panic(halted{t.ctx.Err()})
	case t.Err() != nil:
		panic(halted{t.Err()})
	case t.isForked() && t.steps > t.deadline:
		panic(unmergeable{})
	case t.isForked():
		t.nextPoll = min(t.nextPoll, t.deadline)
	}
}

// run runs a call from the block b until it comes to the block until.
func (t *trace) run(fr *frame, b, until *block) {
	for b != until {
		if b == fr.function.exit {
			panic(unmergeable{})
		}
		t.count(len(b.steps) + 1)
		for _, step := range b.steps {
			step(t, fr)
		}
		b = b.next(t, fr)
	}
}
