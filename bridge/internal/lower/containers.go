package lower

import (
	"go/types"

	"golang.org/x/tools/go/ssa"

	"github.com/ergodic/ergodic/bridge/internal/lowered"
	"github.com/ergodic/ergodic/bridge/internal/ops"
	"github.com/ergodic/ergodic/bridge/internal/shape"
)

// container emits the instructions on maps and channels, and those of range loops.
func (e *emitter) container(instruction ssa.Instruction) bool {
	switch in := instruction.(type) {
	case *ssa.MakeMap:
		var size lowered.Operand = lowered.Int(0)
		if in.Reserve != nil {
			size = e.integer(in.Reserve)
		}
		e.compute(in, e.makeMap(e.types.Of(in.Type())), size)
	case *ssa.Lookup:
		e.compute(in, e.keyed(ops.Lookup, in.X.Type()), e.operand(in.X), e.operand(in.Index))
	case *ssa.MapUpdate:
		if added := e.plan.accumulated[in]; added != nil {
			e.perform(ops.Accumulate(e.types.Of(in.Map.Type())), e.operand(in.Map), e.operand(in.Key), e.operand(added))
			break
		}
		e.perform(e.keyed(ops.Update, in.Map.Type()), e.operand(in.Map), e.operand(in.Key), e.operand(in.Value))
	case *ssa.Range:
		if !isString(in.X.Type()) {
			e.compute(in, ops.RangeMap(e.types.Of(in.X.Type())), e.operand(in.X))
			break
		}
		state := e.allot(in, shape.String, shape.Int)
		e.add(&lowered.Assign{To: state[0], From: e.operand(in.X)})
		e.add(&lowered.Assign{To: state[1], From: lowered.Int(0)})
	case *ssa.Next:
		if !in.IsString {
			e.compute(in, ops.NextInMap(e.types.Of(in.Iter.(*ssa.Range).X.Type())), e.operand(in.Iter))
			break
		}
		state, results := e.variables[in.Iter], e.allot(in, ops.NextRune.Out[:3]...)
		e.apply(append(results[:3:3], state[1]), ops.NextRune, state[0], state[1])
	case *ssa.MakeChan:
		e.compute(in, ops.MakeChan(e.types.Of(in.Type())), e.integer(in.Size))
	case *ssa.Send:
		op := ops.Select([]ops.Case{{Channel: e.types.Of(in.Chan.Type()), Send: true}}, true)
		e.perform(op, lowered.Frame{}, e.operand(in.Chan), e.operand(in.X))
	case *ssa.Select:
		cases, arguments := make([]ops.Case, len(in.States)), []lowered.Operand{lowered.Frame{}}
		for i, state := range in.States {
			cases[i] = ops.Case{Channel: e.types.Of(state.Chan.Type()), Send: state.Dir == types.SendOnly}
			if arguments = append(arguments, e.operand(state.Chan)); cases[i].Send {
				arguments = append(arguments, e.operand(state.Send))
			}
		}
		e.compute(in, ops.Select(cases, in.Blocking), arguments...)
	default:
		return false
	}
	return true
}

func (e *emitter) receive(in *ssa.UnOp) {
	channel := e.types.Of(in.X.Type())
	results := e.allot(in, shape.Of(channel.Elem()), shape.Bool)
	op := ops.Select([]ops.Case{{Channel: channel}}, true)
	e.apply([]*lowered.Variable{e.temporary(shape.Int), results[1], results[0]}, op, lowered.Frame{}, e.operand(in.X))
}
