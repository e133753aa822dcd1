package evaluate

import (
	"reflect"
	"slices"
	"strings"
	"unsafe"

	"github.com/ergodic/ergodic/bridge/internal/abi"
	"github.com/ergodic/ergodic/bridge/internal/forge"
	"github.com/ergodic/ergodic/bridge/internal/lowered"
	"github.com/ergodic/ergodic/bridge/internal/machine"
	"github.com/ergodic/ergodic/bridge/internal/shape"
)

// A long loop need not end to gain from a quicker backend. All of a call's state is in its
// live variables, so at the head of a loop the interpreter can pass them on.

// mostSaved keeps a call within reflect's limit on the parameters of a function.
const mostSaved = 100

// handOver writes the code to which a loop goes when its turns run out.
func (p *printer) handOver(loop *lowered.Block) {
	ready, state := p.take(shape.Bool), p.take(shape.Word)
	defer p.release(shape.Bool, ready)
	defer p.release(shape.Word, state)
	p.line("Look%d:", loop.Number)
	p.line("%s = %s(fr)", ready, p.helper(reflect.ValueOf((*machine.Frame).Look)))
	p.line("if !%s { goto L%d }", ready, loop.Number)
	count := len(p.code.Variables)
	p.line("%s = %s()", state, p.helper(reflect.ValueOf(func() unsafe.Pointer {
		return unsafe.Pointer(new(make(machine.State, count)))
	})))
	for variables := range slices.Chunk(p.live[loop], mostSaved) {
		p.line("%s(%s, %s)", p.helper(saver(variables)), state, list(p.operand, variables))
	}
	results := make([]string, len(p.code.Results))
	for i, t := range p.code.Results {
		results[i] = p.take(t)
		defer p.release(t, results[i])
	}
	resume := p.helper(resumer(loop.Number, p.code.Results))
	if len(results) == 0 {
		p.line("%s(fr, %s)\nreturn", resume, state)
	} else {
		p.line("%s = %s(fr, %s)\nreturn %[1]s", strings.Join(results, ", "), resume, state)
	}
}

// saver returns a function (state, values...) that records the values of the variables.
func saver(variables []*lowered.Variable) reflect.Value {
	signature := shape.Func(append([]reflect.Type{shape.Word}, lowered.Shapes(variables)...))
	return reflect.MakeFunc(signature, func(values []reflect.Value) []reflect.Value {
		state := *(*machine.State)(forge.WordOf(values[0]))
		for i, v := range variables {
			state[v.Index] = forge.Address(values[1+i])
		}
		return nil
	})
}

// resumer returns a function (frame, state) that finishes the call from a block on.
func resumer(block int, results []reflect.Type) reflect.Value {
	signature := shape.Func([]reflect.Type{reflect.TypeFor[*machine.Frame](), shape.Word}, results...)
	return reflect.MakeFunc(signature, func(values []reflect.Value) []reflect.Value {
		record := abi.NewRecord(results)
		slots := record.New()
		(*machine.Frame)(forge.WordOf(values[0])).Resume(block, *(*machine.State)(forge.WordOf(values[1])), slots)
		return abi.Values(results, slots)
	})
}
