// Package tracer records the functions of cells on a tape, which gives their exact gradients.
//
// It interprets a function's lowered instructions once, on the notebook's own memory. A float that depends on the
// function's argument is a handle of package tape, so it passes through slices, maps, structs and interfaces as any
// other does. All else is computed as usual, and becomes a constant of the tape. Whatever could treat a handle as a
// number has a rule or is refused.
package tracer

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"reflect"
	"sync"
	"unsafe"

	"github.com/ergodic/ergodic/bridge/internal/abi"
	"github.com/ergodic/ergodic/bridge/internal/forge"
	"github.com/ergodic/ergodic/bridge/internal/lowered"
	"github.com/ergodic/ergodic/bridge/internal/machine"
	"github.com/ergodic/ergodic/bridge/internal/source"
	"github.com/ergodic/ergodic/samplers/tape"
)

// A Host is what the tracer needs from a notebook. Any goroutine may use it.
type Host struct {
	Files   *source.Set
	Machine *machine.Machine
	// Symbol tells which function of the library a function value is.
	Symbol func(word unsafe.Pointer) (lowered.Symbol, bool)
}

// Follow is a tape.Tracer.
func (h Host) Follow(f func([]float64) float64) tape.Traceable {
	value := reflect.ValueOf(f)
	word := forge.WordOf(value)
	_, isLibrary := h.Symbol(word)
	function := machine.FunctionOf(word)
	if !isLibrary && tape.FormulaOf(f) == nil && (function == nil || function.Machine != h.Machine) {
		return nil
	}
	return &traceable{Host: h, word: word, signature: signatureOf(value.Type())}
}

type traceable struct {
	Host
	word      unsafe.Pointer
	signature *abi.Signature
	// programs maps each *machine.Function that has been reached to its *program.
	programs sync.Map
}

func (f *traceable) Context() context.Context { return f.Machine.Context() }
func (f *traceable) Epoch() int64             { return f.Machine.Epoch() }

// Record implements tape.Traceable.
//
// A function may write to variables outside it, if it only uses them as scratch space. To tell, it is run again on
// what it has left there. It carries state if it then meets a handle of the first run, or leaves something else.
func (f *traceable) Record(at []float64, turns int) (tape.Recording, error) {
	first := f.newTrace(at, turns)
	defer first.memory.undo()
	recording, err := first.record()
	if err != nil || !first.memory.isChanged() {
		return recording, err
	}

	left := first.memory.image()
	first.Graph = nil
	second := f.newTrace(at, turns)
	defer second.memory.undo()
	recording, err = second.record()
	recording.Scratch = true
	if cancelled := second.ctx.Err(); cancelled != nil {
		return recording, cancelled
	}
	place, hasMoved := first.memory.departure(left)
	if err != nil && !hasMoved {
		place = second.failedAt
	}
	if err != nil || hasMoved {
		return recording, f.refusal(place, "keeps a value from one call to the next")
	}
	return recording, nil
}

// record runs the function, and turns whatever stops it into an error.
func (t *trace) record() (recording tape.Recording, err error) {
	defer func() {
		t.failedAt = cmp.Or(t.failedAt, t.place())
		switch reason := recover().(type) {
		case nil:
		case refused:
			err = t.refusal(t.failedAt, string(reason))
		case halted:
			err = reason.error
		default:
			err = t.refusal(t.failedAt, "panics")
		}
		if errors.Is(err, tape.ErrTooLarge) {
			const millions = tape.MaxNodes / 1_000_000
			err = fmt.Errorf("the function takes more than the %d million operations that a tape holds", millions)
		}
	}()
	defer tape.Trace(*t.formulas).Open()()
	slots := t.signature.New()
	*abi.Slot[[]float64](slots, 0) = t.Copy(t.Inputs())
	t.callValue(t.word, t.signature, slots)
	result := *abi.Slot[float64](slots, 1)
	t.Value(result) // It may be a handle of an earlier run.
	t.poll()
	return tape.Recording{Graph: t.Graph, Result: result, Turns: t.turns, Choices: t.listChoices()}, nil
}
