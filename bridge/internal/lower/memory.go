package lower

import (
	"context"
	"fmt"
	"go/types"
	"reflect"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/ergodic/ergodic/bridge/internal/lowered"
	"github.com/ergodic/ergodic/bridge/internal/machine"
	"github.com/ergodic/ergodic/bridge/internal/ops"
	"github.com/ergodic/ergodic/bridge/internal/shape"
	"github.com/ergodic/ergodic/bridge/internal/typecheck"
)

// memory emits the instructions on variables, structs, arrays, slices and strings.
func (e *emitter) memory(instruction ssa.Instruction) bool {
	switch in := instruction.(type) {
	case *ssa.Alloc:
		e.allocate(in)
	case *ssa.Store:
		e.store(in)
	case *ssa.Field:
		e.part(in, in.X, lowered.Step{Field: e.field(in.X.Type(), in.Field).Index[0]})
	case *ssa.FieldAddr:
		if e.checkNil(in.X); !e.plan.fused[in] {
			offset := lowered.Int(int(e.field(pointee(in.X.Type()), in.Field).Offset))
			e.add(&lowered.Address{To: e.define(in), Base: e.operand(in.X), Index: offset, Size: 1})
		}
	case *ssa.Index:
		e.part(in, in.X, lowered.Step{Index: e.checkedIndex(in.X, in.Index)})
	case *ssa.IndexAddr:
		e.element(in)
	case *ssa.Slice:
		e.slice(in)
	case *ssa.MakeSlice:
		e.compute(in, ops.MakeSlice(e.types.Of(in.Type())), e.integer(in.Len), e.integer(in.Cap))
	case *ssa.SliceToArrayPointer:
		e.compute(in, ops.ToArray(e.types.Of(in.X.Type()), int(arrayOf(in.Type()).Len())), e.operand(in.X))
	default:
		return false
	}
	return true
}

func (e *emitter) allocate(in *ssa.Alloc) {
	if slice := e.plan.arrays[in]; slice != nil {
		if length := lengthOf(arrayOf(in.Type())); in.Comment != "makeslice" {
			e.compute(in, ops.MakeSlice(e.types.Of(slice.Type())), length, length)
		}
		return
	}
	t := pointee(in.Type())
	if e.plan.fused[in] {
		e.add(&lowered.Assign{To: e.allot(in, e.shapeOf(t))[0], From: lowered.Zero(e.shapeOf(t))})
		return
	}
	e.compute(in, ops.New(e.types.Of(t)))
	if index, ok := e.plan.results[in]; ok {
		e.perform(ops.KeepResult, lowered.Frame{}, lowered.Int(index), e.operand(in))
	}
}

func (e *emitter) load(in *ssa.UnOp) {
	if global, ok := in.X.(*ssa.Global); ok && global.Pkg.Pkg.Path() == typecheck.PreludePath {
		e.compute(in, ops.Func[func() context.Context](e.host.Machine.Context))
		return
	}
	e.checkNil(in.X)
	if place := e.place(in.X); isWholeVariable(place) {
		e.add(&lowered.Assign{To: e.define(in), From: place.Root})
	} else {
		e.add(&lowered.Load{To: e.define(in), From: place})
	}
}

func (e *emitter) store(in *ssa.Store) {
	e.checkNil(in.Addr)
	if e.isBlank(in.Addr) {
		return
	}
	if place := e.place(in.Addr); isWholeVariable(place) {
		e.add(&lowered.Assign{To: place.Root.(*lowered.Variable), From: e.operand(in.Val)})
	} else {
		e.add(&lowered.Store{To: place, From: e.operand(in.Val), At: e.position()})
	}
}

func isWholeVariable(p lowered.Place) bool { return p.Pointee == nil && p.Path == nil }

// part gives v the value of a field or an element of the value x.
func (e *emitter) part(v, x ssa.Value, step lowered.Step) {
	e.add(&lowered.Load{To: e.define(v), From: lowered.Place{Root: e.operand(x), Path: []lowered.Step{step}}})
}

func lengthOf(array *types.Array) *lowered.Constant { return lowered.Int(int(array.Len())) }

// field finds a field at run time. The library's structs may have other private fields on this platform than in its type data.
func (e *emitter) field(t types.Type, index int) reflect.StructField {
	name, made := t.Underlying().(*types.Struct).Field(index).Name(), e.types.Of(t)
	if index < made.NumField() && made.Field(index).Name == name {
		return made.Field(index)
	}
	for field := range made.Fields() {
		if field.Name == name {
			return field
		}
	}
	panic(fmt.Sprintf("%s has no field %s on this platform", t, name))
}

// isBlank tells whether address is in a field called _, which a literal may give a value but never sets.
func (e *emitter) isBlank(address ssa.Value) bool {
	switch address := address.(type) {
	case *ssa.FieldAddr:
		return pointee(address.X.Type()).Underlying().(*types.Struct).Field(address.Field).Name() == "_" || e.isBlank(address.X)
	case *ssa.IndexAddr:
		return e.isBlank(address.X)
	}
	return false
}

// place returns what is at an address.
func (e *emitter) place(address ssa.Value) lowered.Place {
	if !e.plan.fused[address] {
		t := e.shapeOf(pointee(address.Type()))
		machine.Reserve(1, t.Size())
		return lowered.Place{Root: e.operand(address), Pointee: t}
	}
	var place lowered.Place
	switch in := address.(type) {
	case *ssa.FieldAddr:
		place = e.place(in.X)
		place.Path = append(place.Path, lowered.Step{Field: e.field(pointee(in.X.Type()), in.Field).Index[0]})
	case *ssa.IndexAddr:
		if e.plan.sliceOf(in.X) != nil {
			place.Root = e.operand(in.X)
		} else {
			place = e.place(in.X)
		}
		place.Path = append(place.Path, lowered.Step{Index: e.indices[in]})
	default:
		place.Root = e.operand(address)
	}
	return place
}

func (e *emitter) checkNil(pointer ssa.Value) {
	switch pointer := pointer.(type) {
	case *ssa.Alloc, *ssa.Global, *ssa.FieldAddr, *ssa.IndexAddr, *ssa.Function, *ssa.MakeClosure:
		return
	case *ssa.FreeVar:
		if !e.target.Wrapper {
			return
		}
	case *ssa.SliceToArrayPointer:
		// go/ssa converts a slice to an array by way of a pointer, which is nil for a nil slice.
		if arrayOf(pointer.Type()).Len() > 0 {
			return
		}
	}
	if slices.ContainsFunc(e.nonNil[pointer], func(checked *ssa.BasicBlock) bool { return checked.Dominates(e.block) }) {
		return
	}
	e.nonNil[pointer] = append(e.nonNil[pointer], e.block)
	e.check(lowered.NilPointer, e.nilWord(pointer))
}

// checkedIndex emits the bounds check of x[index], and returns the index.
func (e *emitter) checkedIndex(x, index ssa.Value) lowered.Operand {
	check := &lowered.Check{Fault: lowered.BadIndex, X: e.integer(index), At: e.position()}
	array := arrayOf(x.Type())
	switch n, isConstant := smallInt(index); {
	case array == nil:
		check.Bound = e.operand(x)
	case isConstant && n < array.Len():
		return check.X
	default:
		check.Bound = lengthOf(array)
	}
	e.add(check)
	return check.X
}

func (e *emitter) element(in *ssa.IndexAddr) {
	if e.plan.sliceOf(in.X) == nil {
		e.checkNil(in.X)
	}
	index := e.checkedIndex(in.X, in.Index)
	if e.plan.fused[in] {
		e.indices[in] = index
		return
	}
	size := e.types.Of(pointee(in.Type())).Size()
	e.add(&lowered.Address{To: e.define(in), Base: e.operand(in.X), Index: index, Size: size})
}

func (e *emitter) slice(in *ssa.Slice) {
	array := arrayOf(in.X.Type())
	if backing, ok := in.X.(*ssa.Alloc); ok && e.plan.arrays[backing] != nil {
		if backing.Comment == "makeslice" {
			e.compute(in, ops.MakeSlice(e.types.Of(in.Type())), e.integer(in.High), lengthOf(array))
		}
		return
	}
	arguments := []lowered.Operand{e.operand(in.X), lowered.Int(0), nil}
	if in.Low != nil {
		arguments[1] = e.integer(in.Low)
	}
	switch {
	case in.High != nil:
		arguments[2] = e.integer(in.High)
	case array != nil:
		arguments[2] = lengthOf(array)
	default:
		length := e.temporary(shape.Int)
		e.add(&lowered.Length{To: length, X: arguments[0]})
		arguments[2] = length
	}
	if in.Max != nil {
		arguments = append(arguments, e.integer(in.Max))
	}
	if array != nil {
		e.checkNil(in.X)
	}
	if isString(in.X.Type()) {
		e.compute(in, ops.Substring, arguments...)
	} else {
		e.compute(in, ops.Slice(e.types.Of(in.X.Type()), in.Max != nil), arguments...)
	}
}
