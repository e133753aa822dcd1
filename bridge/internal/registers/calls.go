package registers

import (
	"slices"
	"unsafe"

	"github.com/ergodic/ergodic/bridge/internal/abi"
	"github.com/ergodic/ergodic/bridge/internal/forge"
	"github.com/ergodic/ergodic/bridge/internal/lowered"
	"github.com/ergodic/ergodic/bridge/internal/machine"
	"github.com/ergodic/ergodic/bridge/internal/ops"
)

// slots returns the offsets of a call's arguments and results.
func (a *assembler) slots(arguments []lowered.Operand, results []*lowered.Variable) (offsets []uintptr) {
	for _, r := range slices.Concat(registersOf(a.file, arguments), registersOf(a.file, results)) {
		offsets = append(offsets, r.offset)
	}
	return offsets
}

// builtIn holds the operations that have opcodes.
var builtIn = map[string]opcode{"math.Sqrt": opSqrt, "math.Abs": opAbs, ops.IdentifyName: opIdentify}

func (a *assembler) apply(in *lowered.Apply) {
	op, offsets := in.Op, a.slots(in.Arguments, in.Results)
	if code, ok := builtIn[op.Name]; ok {
		a.add(instruction{op: code, a: int32(offsets[1]), b: int32(offsets[0])})
		return
	}
	if op.Run != nil {
		a.add(instruction{op: opRun, at: int32(in.At), call: &call{offsets: offsets, run: op.Run}})
		return
	}
	c := &call{function: a.register(lowered.Word(op.Func))}
	c.library = abi.NewCaller(abi.SignatureOf(op.Signature()), offsets)
	a.add(instruction{op: opApply, at: int32(in.At), call: c})
}

// A call is what an instruction needs to call a function value, or an operation.
type call struct {
	function int32
	// offsets holds the slots, of which the results start at the given one.
	offsets     []uintptr
	firstResult int
	library     *abi.Caller
	run         func(abi.Slots)
}

func (a *assembler) call(in *lowered.Call) {
	c := &call{function: a.register(in.Function), firstResult: len(in.Arguments)}
	c.offsets = a.slots(in.Arguments, in.Results)
	c.library = abi.NewCaller(abi.SignatureOf(in.Signature()), c.offsets)
	op := opCall
	if in.Callee == lowered.LibraryFunction {
		op = opCallLibrary
	}
	a.add(instruction{op: op, at: int32(in.At), call: c})
}

func (c *call) results(h *header) abi.Slots {
	return abi.Slots{Base: unsafe.Pointer(h), Offsets: c.offsets[c.firstResult:]}
}

// The methods below return where the machine goes on. So run keeps nothing across a call, and all in the
// processor's registers.

//go:noinline
func (h *header) step(in *instruction) (*header, *instruction) {
	h.frame.At = int(in.at)
	in.step(unsafe.Pointer(h))
	return h, in.to(instructionSize)
}

//go:noinline
func (h *header) runOperation(in *instruction) (*header, *instruction) {
	h.frame.At = int(in.at)
	in.call.run(abi.Slots{Base: unsafe.Pointer(h), Offsets: in.call.offsets})
	return h, in.to(instructionSize)
}

//go:noinline
func (h *header) apply(in *instruction) (*header, *instruction) {
	h.frame.At = int(in.at)
	in.call.library.Call(*at[unsafe.Pointer](unsafe.Pointer(h), in.call.function), unsafe.Pointer(h))
	return h, in.to(instructionSize)
}

func (h *header) callLibrary(in *instruction) (*header, *instruction) {
	h.frame.At = int(in.at)
	if h.signals.Halted {
		h.frame.Poll()
	}
	in.call.library.Call(*at[unsafe.Pointer](unsafe.Pointer(h), in.call.function), unsafe.Pointer(h))
	if h.signals.Abandoned {
		h.frame.Poll()
	}
	return h, in.to(instructionSize)
}

// call returns where the machine goes on: at the start of the function that is called,
// if that is the machine's too, and otherwise at the next instruction, with the call made.
func (h *header) call(in *instruction) (*header, *instruction) {
	c := machine.ClosureOf(forge.ThroughEntry(*at[unsafe.Pointer](unsafe.Pointer(h), in.call.function)))
	if c == nil {
		return h.callLibrary(in)
	}
	h.frame.At = int(in.at)
	slots := abi.Slots{Base: unsafe.Pointer(h), Offsets: in.call.offsets}
	switch fr := c.Push(h.frame); {
	case fr == nil:
		c.Call(slots)
	case fr.Version.Program == nil:
		fr.Version.Body(fr, c, slots)
		fr.Pop()
	default:
		p := (*program)(fr.Version.Program)
		callee := p.start(fr, c, slots)
		callee.caller, callee.site = h, in
		return callee, &p.instructions[0]
	}
	return h, in.to(instructionSize)
}

// leave returns to the caller, which is the machine's.
func (h *header) leave(in *instruction) (*header, *instruction) {
	h.giveResults(in, h.site.call.results(h.caller))
	h.frame.Pop()
	return h.caller, h.site.to(instructionSize)
}
