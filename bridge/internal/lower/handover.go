package lower

import (
	"reflect"
	"slices"
	"strings"

	"github.com/ergodic/ergodic/bridge/internal/lowered"
	"github.com/ergodic/ergodic/bridge/internal/ops"
	"github.com/ergodic/ergodic/bridge/internal/shape"
)

// A long loop need not end to gain from compilation. All of a call's state is in its
// temporaries, so at the head of a loop the interpreter can pass them to the compiled form.

// mostArguments is reflect's limit on the parameters and results of a function.
const mostArguments = 128

// countTurn starts the block at the head of a loop.
func (e *emitter) countTurn() {
	if e.code.Loops == nil {
		e.shapes["loop"] = shape.Int
		e.code.Temporaries = append(e.code.Temporaries, e.typed("loop"))
	}
	e.code.Loops = append(e.code.Loops, e.block.Index)
	e.line("fr.Turns--; if fr.Turns < 0 { loop = %d; goto Look }%s", e.block.Index, lowered.InterpreterOnly)
}

// handOver emits the code to which loops go when their turns run out.
func (e *emitter) handOver() {
	if e.code.Loops == nil {
		return
	}
	line := func(format string, a ...any) { e.line(format+lowered.InterpreterOnly, a...) }
	line("Look:")
	ready := e.scratch(shape.Bool)
	line("%s = %s(fr)", ready, e.op(ops.Look))
	state := slices.Concat([]lowered.Variable{e.typed("loop")}, e.code.Parameters, e.code.Live)
	outs := slices.Collect(e.target.Signature.Outs())
	if len(state)+len(outs) <= mostArguments {
		var ins []reflect.Type
		var results []string
		for _, v := range state {
			ins = append(ins, e.shapes[v.Name])
		}
		for _, t := range outs {
			results = append(results, e.scratch(t))
		}
		call := e.op(ops.Op{Func: reflect.MakeFunc(shape.Func(ins, outs...), e.target.Resume)}) + "(" + lowered.Names(state) + ")"
		if list := strings.Join(results, ", "); list != "" {
			line("if %s { %s = %s; return %[2]s }", ready, list, call)
		} else {
			line("if %s { %s; return }", ready, call)
		}
	}
	for _, label := range e.code.Loops {
		line("if loop == %d { goto L%[1]d }", label)
	}
	line("panic(0)")
	if len(state)+len(outs) > mostArguments {
		e.code.Loops = nil
	}
}
