package registers

import (
	"slices"
	"unsafe"

	"github.com/ergodic/ergodic/bridge/internal/abi"
	"github.com/ergodic/ergodic/bridge/internal/forge"
	"github.com/ergodic/ergodic/bridge/internal/lowered"
	"github.com/ergodic/ergodic/bridge/internal/machine"
)

// slots returns the offsets of a call's arguments and results.
func (a *assembler) slots(arguments []lowered.Operand, results []*lowered.Variable) (offsets []uintptr) {
	for _, r := range slices.Concat(registersOf(a.file, arguments), registersOf(a.file, results)) {
		offsets = append(offsets, r.offset)
	}
	return offsets
}

// builtIn holds the functions of the library that are one instruction of the processor's.
var builtIn = map[string]opcode{"math.Sqrt": opSqrt, "math.Abs": opAbs}

func (a *assembler) apply(in *lowered.Apply) {
	op, offsets := in.Op, a.slots(in.Arguments, in.Results)
	if code, ok := builtIn[op.Name]; ok {
		a.add(instruction{op: code, a: int32(offsets[1]), b: int32(offsets[0])})
		return
	}
	if op.Run != nil {
		a.addStep(in.At, func(r unsafe.Pointer) { op.Run(abi.Slots{Base: r, Offsets: offsets}) })
		return
	}
	caller := abi.NewCaller(abi.SignatureOf(op.Signature()), offsets)
	a.addStep(in.At, func(r unsafe.Pointer) { caller.Call(op.Func, r) })
}

func (a *assembler) call(in *lowered.Call) {
	function, offsets := a.register(in.Function), a.slots(in.Arguments, in.Results)
	if in.Callee == lowered.NotebookFunction || in.Callee == lowered.GuardedFunction {
		a.addStep(in.At, func(r unsafe.Pointer) {
			(*at[*machine.Closure](r, function)).Call((*header)(r).frame, abi.Slots{Base: r, Offsets: offsets})
		})
		return
	}
	caller := abi.NewCaller(abi.SignatureOf(in.Signature()), offsets)
	callLibrary := func(r unsafe.Pointer) {
		h := (*header)(r)
		if h.signals.Halted {
			h.frame.Poll()
		}
		caller.Call(*at[unsafe.Pointer](r, function), r)
		if h.signals.Abandoned {
			h.frame.Poll()
		}
	}
	if in.Callee == lowered.LibraryFunction {
		a.addStep(in.At, callLibrary)
		return
	}
	a.addStep(in.At, func(r unsafe.Pointer) {
		if c := machine.ClosureOf(forge.ThroughEntry(*at[unsafe.Pointer](r, function))); c != nil {
			c.Call((*header)(r).frame, abi.Slots{Base: r, Offsets: offsets})
		} else {
			callLibrary(r)
		}
	})
}
