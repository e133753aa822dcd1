package lower

import (
	"go/types"
	"reflect"

	"golang.org/x/tools/go/ssa"

	"github.com/ergodic/ergodic/bridge/internal/lowered"
	"github.com/ergodic/ergodic/bridge/internal/native"
	"github.com/ergodic/ergodic/bridge/internal/ops"
	"github.com/ergodic/ergodic/bridge/internal/realtype"
	"github.com/ergodic/ergodic/bridge/internal/shape"
)

// makeMap returns make for a map, whose keys stay whole when a type gains a method.
func (p *Program) makeMap(t reflect.Type) ops.Op {
	if !realtype.HoldsInterface(t.Key()) {
		return ops.MakeMap(t)
	}
	return ops.MakeWatchedMap(t, p.types.Watch)
}

// keyed returns an operation on a map of type t, which takes the map and then a key.
func (p *Program) keyed(operation func(reflect.Type) ops.Op, t types.Type) ops.Op {
	m := p.types.Of(t)
	return p.comparing(operation(m), m.Key(), 1)
}

// comparing makes op blind to the generations of types in the given arguments, which have type t.
func (p *Program) comparing(op ops.Op, t reflect.Type, arguments ...int) ops.Op {
	if !realtype.HoldsInterface(t) {
		return op
	}
	return ops.Adapted(op, t, p.types.Renewed, arguments...)
}

// findMethod returns the function value that a call through an interface is of, given the interface's itab.
// It takes more than an addition only if a type that implements the interface has a stand-in for that very method.
func (e *emitter) findMethod(call *ssa.CallCommon, itab lowered.Operand) lowered.Operand {
	iface, function := e.types.Of(call.Value.Type()), e.temporary(shape.Word)
	offset := lowered.Int(ops.MethodOffset(iface, call.Method.Name(), realtype.PkgPath(call.Method)))
	if standIns := native.Methods(e.host.Natives, iface, call.Method.Name(), e.types); len(standIns) > 0 {
		e.apply([]*lowered.Variable{function}, ops.MethodOrStandIn(standIns), itab, offset)
	} else {
		e.add(&lowered.Address{To: function, Base: itab, Index: offset, Size: 1})
	}
	return function
}
