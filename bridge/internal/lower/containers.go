package lower

import (
	"go/types"
	"reflect"

	"golang.org/x/tools/go/ssa"

	"github.com/ergodic/ergodic/bridge/internal/ops"
	"github.com/ergodic/ergodic/bridge/internal/shape"
)

// container emits the instructions on maps and channels, and those of range loops.
func (e *emitter) container(instruction ssa.Instruction) bool {
	switch in := instruction.(type) {
	case *ssa.MakeMap:
		size := "0"
		if in.Reserve != nil {
			size = e.integer(in.Reserve, e.scratch)
		}
		e.compute(in, e.makeMap(e.types.Of(in.Type())), size)
	case *ssa.Lookup:
		e.compute(in, e.keyed(ops.Lookup, in.X.Type()), e.operand(in.X), e.operand(in.Index))
	case *ssa.MapUpdate:
		e.locate()
		e.apply(nil, e.keyed(ops.Update, in.Map.Type()), e.operand(in.Map), e.operand(in.Key), e.operand(in.Value))
	case *ssa.Range:
		if !isString(in.X.Type()) {
			e.compute(in, ops.RangeMap(e.types.Of(in.X.Type())), e.operand(in.X))
			break
		}
		state := e.allot(in, shape.String, shape.Int)
		e.line("%s = %s\n%s = 0", state[0], e.operand(in.X), state[1])
	case *ssa.Next:
		if !in.IsString {
			e.compute(in, ops.NextInMap(e.types.Of(in.Iter.(*ssa.Range).X.Type())), e.operand(in.Iter))
			break
		}
		state, results := e.names[in.Iter], e.allot(in, shape.Bool, shape.Int, reflect.TypeFor[rune]())
		e.apply(append(results[:3:3], state[1]), ops.NextRune, state...)
	case *ssa.MakeChan:
		e.compute(in, ops.MakeChan(e.types.Of(in.Type())), e.integer(in.Size, e.scratch))
	case *ssa.Send:
		e.locate()
		op := ops.Select([]ops.Case{{Channel: e.types.Of(in.Chan.Type()), Send: true}}, true)
		e.apply(nil, op, "fr", e.operand(in.Chan), e.operand(in.X))
	case *ssa.Select:
		cases, arguments := make([]ops.Case, len(in.States)), []string{"fr"}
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
	e.locate()
	e.apply([]string{e.scratch(shape.Int), results[1], results[0]}, ops.Select([]ops.Case{{Channel: channel}}, true), "fr", e.operand(in.X))
}
