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
		Function: f, Backend: machine.RegisterMachine, Code: code, Inlined: inlined,
		Body: p.call, Resume: p.resume, Program: unsafe.Pointer(p),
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
	// caller is the call that waits for this one at the instruction site, or nil if that is not the machine's.
	caller *header
	site   *instruction
}

// callWork is the cost of a call, in turns of a loop.
const callWork = 2

// registersAt returns registers for a call of p in the given frame.
func (p *program) registersAt(fr *machine.Frame) *header {
	for h := (*header)(fr.Registers()); h != nil; h = h.next {
		if h.program == p {
			return h
		}
	}
	return p.newRegisters(fr)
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

// start returns the registers of a call, with its arguments and captured variables.
func (p *program) start(fr *machine.Frame, c *machine.Closure, slots abi.Slots) *header {
	h := p.registersAt(fr)
	h.signals = fr.Thread.Signals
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
	return h
}

func (p *program) call(fr *machine.Frame, c *machine.Closure, slots abi.Slots) {
	finish(p.start(fr, c, slots), &p.instructions[0], slots.From(len(p.parameters)))
}

func (h *header) reportWork() {
	h.turns = h.program.turns
	h.program.version.Function.AddWork(h.turns)
}

func (p *program) resume(fr *machine.Frame, number int, state machine.State, results abi.Slots) {
	h, b := p.registersAt(fr), &p.blocks[number]
	for _, v := range b.live {
		if to := unsafe.Add(unsafe.Pointer(h), v.offset); v.index < len(state) {
			v.Copy(to, state[v.index])
		} else {
			*(*unsafe.Pointer)(to) = nil
		}
	}
	h.signals = fr.Thread.Signals
	finish(h, &p.instructions[b.start], results)
}

// finish takes a call to its end, from an instruction on, and with it the calls that it makes on the machine.
func finish(h *header, in *instruction, results abi.Slots) {
	h.caller = nil
	for {
		if h, in = run(h, in); in.op == opReturn {
			h.giveResults(in, results)
			return
		}
		in.fail(h)
		if h.signals.Halted {
			h.frame.Poll()
		}
		if h.turns < 0 {
			h.reportWork()
		}
		switch compiled := h.program.version.Compiled(); {
		case compiled == nil:
			in = in.to(in.c)
		case h.caller == nil:
			h.handOver(compiled, in, results)
			return
		default:
			h.handOver(compiled, in, h.site.call.results(h.caller))
			h.frame.Pop()
			h, in = h.caller, h.site.to(instructionSize)
		}
	}
}

func (h *header) giveResults(in *instruction, slots abi.Slots) {
	results := h.program.returns[in.a]
	for i := range results {
		r := &results[i]
		r.move(slots.At(i), unsafe.Add(unsafe.Pointer(h), r.offset))
	}
}

// handOver has compiled code finish the call, from the head of the loop that an instruction closes.
func (h *header) handOver(compiled *machine.Version, in *instruction, results abi.Slots) {
	state := make(machine.State, h.program.variables)
	for _, v := range h.program.blocks[in.e].live {
		state[v.index] = unsafe.Add(unsafe.Pointer(h), v.offset)
	}
	h.frame.Version = compiled
	compiled.Resume(h.frame, int(in.e), state, results)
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
