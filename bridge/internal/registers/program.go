// Package registers is the register machine: it runs lowered instructions many times as fast as yaegi, and needs no
// compiler. A call's registers are one struct on the heap, whose fields are its variables and constants, so a value
// has the same bytes there as anywhere else, and the collector knows which words are pointers.
package registers

import (
	"errors"
	"unsafe"

	"github.com/ergodic/ergodic/bridge/internal/abi"
	"github.com/ergodic/ergodic/bridge/internal/forge"
	"github.com/ergodic/ergodic/bridge/internal/lowered"
	"github.com/ergodic/ergodic/bridge/internal/machine"
	"github.com/ergodic/ergodic/bridge/internal/optimizer"
)

// ErrTooLarge is the error for a function whose variables do not fit the machine's offsets.
var ErrTooLarge = errors.New("the function's variables are too large for the register machine")

// Assemble returns the register machine's version of f.
func Assemble(f *machine.Function) (*machine.Version, error) {
	code, inlined := optimizer.Optimize(f)
	p, err := assemble(code, f.Code)
	if err != nil {
		return nil, err
	}
	p.captures, p.turns = f.Captures.Offsets[1:], f.Machine.Gearbox.Turns
	p.version = &machine.Version{
		Function: f, Backend: machine.RegisterMachine, Code: code, Inlined: inlined, Body: p.call, Resume: p.resume,
	}
	return p.version, nil
}

// A program is an assembled function.
type program struct {
	version      *machine.Version
	instructions []instruction
	// initial holds the constants, in registers of the given layout and size.
	initial unsafe.Pointer
	layout  forge.Layout
	size    uintptr

	parameters, captured []register
	// captures holds the offsets of the captured variables in a closure.
	captures []uintptr
	// returns holds the registers of each return statement.
	returns [][]register
	// blocks holds each block at its number.
	blocks    []block
	variables int
	turns     int
}

// A register is where a value is kept.
type register struct {
	offset uintptr
	abi.Copier
}

// A block is a place at which a call can be handed over.
type block struct {
	start int
	live  []liveVariable
}

type liveVariable struct {
	index int
	register
}

// A header starts the registers of a call.
type header struct {
	program *program
	// next leads to the registers of other functions that have been called at the same depth.
	next *header
	// self lets an array in the registers be indexed as any other is.
	self    *header
	frame   *machine.Frame
	signals *machine.Signals
	// turns counts down the work until the next look for compiled code.
	turns int
}

// callWork is the cost of a call, in turns of a loop.
const callWork = 2

// registersAt returns registers for a call of p in the given frame.
func (p *program) registersAt(fr *machine.Frame) *header {
	h := (*header)(fr.Registers())
	for h != nil && h.program != p {
		h = h.next
	}
	if h == nil {
		h = p.newRegisters(fr)
	}
	h.signals = fr.Thread.Signals
	return h
}

func (p *program) newRegisters(fr *machine.Frame) *header {
	machine.Reserve(1, p.size)
	memory := p.layout.New()
	p.layout.Copy(memory, p.initial)
	h := (*header)(memory)
	*h = header{program: p, next: (*header)(fr.Registers()), self: h, frame: fr, turns: p.turns}
	fr.KeepRegisters(memory, p.size)
	return h
}

// move is r.Copy, with the commonest case inlined.
//
//go:nocheckptr
func (r *register) move(to, from unsafe.Pointer) {
	if r.Class == abi.Number {
		*(*uint64)(to) = *(*uint64)(from)
		return
	}
	r.Copy(to, from)
}

func (p *program) call(fr *machine.Frame, c *machine.Closure, slots abi.Slots) {
	h := p.registersAt(fr)
	base := unsafe.Pointer(h)
	for i := range p.parameters {
		r := &p.parameters[i]
		r.move(unsafe.Add(base, r.offset), slots.At(i))
	}
	for i := range p.captured {
		r := &p.captured[i]
		r.move(unsafe.Add(base, r.offset), unsafe.Add(c.Word(), p.captures[i]))
	}
	if h.turns -= callWork; h.turns < 0 {
		h.reportWork()
	}
	in := run(h, &p.instructions[0])
	if in.op != opReturn {
		p.finish(h, in, slots.From(len(p.parameters)))
		return
	}
	results := p.returns[in.a]
	for i := range results {
		r := &results[i]
		r.move(slots.At(len(p.parameters)+i), unsafe.Add(base, r.offset))
	}
}

func (h *header) reportWork() {
	h.turns = h.program.turns
	h.program.version.Function.AddWork(h.turns)
}

func (p *program) resume(fr *machine.Frame, number int, state machine.State, results abi.Slots) {
	h, b := p.registersAt(fr), &p.blocks[number]
	for _, v := range b.live {
		v.Copy(unsafe.Add(unsafe.Pointer(h), v.offset), state[v.index])
	}
	p.finish(h, run(h, &p.instructions[b.start]), results)
}

// finish takes a call to its end, from an instruction at which run has stopped.
func (p *program) finish(h *header, in *instruction, results abi.Slots) {
	for in.op != opReturn {
		in.fail(h)
		if h.signals.Halted {
			h.frame.Poll()
		}
		if h.turns < 0 {
			h.reportWork()
		}
		if compiled := p.version.Compiled(); compiled != nil {
			h.frame.Version = compiled
			compiled.Resume(h.frame, int(in.e), p.state(h, &p.blocks[in.e]), results)
			return
		}
		in = run(h, in.to(in.c))
	}
	for i, r := range p.returns[in.a] {
		r.Copy(results.At(i), unsafe.Add(unsafe.Pointer(h), r.offset))
	}
}

func (p *program) state(h *header, b *block) machine.State {
	state := make(machine.State, p.variables)
	for _, v := range b.live {
		state[v.index] = unsafe.Add(unsafe.Pointer(h), v.offset)
	}
	return state
}

// newProgram returns a program with the registers that have been laid out, and no instructions yet.
func newProgram(code *lowered.Code, file *registerFile) *program {
	record := abi.NewRecord(file.shapes)
	p := &program{initial: record.Layout.New(), layout: record.Layout, size: record.Size, variables: len(code.Variables)}
	for _, c := range file.initial {
		forge.LayoutOf(c.value.Type()).Copy(unsafe.Add(p.initial, c.offset), forge.Address(c.value))
	}
	p.parameters, p.captured = registersOf(file, code.Parameters), registersOf(file, code.Captured)
	return p
}
