package lower

import (
	"fmt"
	"go/types"
	"reflect"
	"slices"
	"strings"
	"unsafe"

	"golang.org/x/tools/go/ssa"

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
		e.checkNil(in.Addr)
		if !e.isBlank(in.Addr) {
			e.line("%s = %s", whole(e.place(in.Addr)), e.operand(in.Val))
		}
	case *ssa.Field:
		e.line("%s = %s.F%d", e.define(in), e.variable(in.X), e.field(in.X.Type(), in.Field).Index[0])
	case *ssa.FieldAddr:
		if e.checkNil(in.X); !e.plan.fused[in] {
			e.apply([]string{e.define(in)}, ops.Offset, e.operand(in.X), fmt.Sprint(e.field(pointee(in.X.Type()), in.Field).Offset))
		}
	case *ssa.Index:
		index := e.checkedIndex(in.X, in.Index, e.scratch)
		e.line("%s = %s[%s]", e.define(in), e.variable(in.X), index)
	case *ssa.IndexAddr:
		e.element(in)
	case *ssa.Slice:
		e.slice(in)
	case *ssa.MakeSlice:
		e.compute(in, ops.MakeSlice(e.types.Of(in.Type())), e.integer(in.Len, e.scratch), e.integer(in.Cap, e.scratch))
	case *ssa.SliceToArrayPointer:
		e.compute(in, ops.ToArray(e.types.Of(in.X.Type()), int(arrayOf(in.Type()).Len())), e.operand(in.X))
	default:
		return false
	}
	return true
}

func (e *emitter) allocate(in *ssa.Alloc) {
	if slice := e.plan.arrays[in]; slice != nil {
		if length := fmt.Sprint(arrayOf(in.Type()).Len()); in.Comment != "makeslice" {
			e.compute(in, ops.MakeSlice(e.types.Of(slice.Type())), length, length)
		}
		return
	}
	t := pointee(in.Type())
	if e.plan.fused[in] {
		e.line("%s = %s", e.allot(in, e.shapeOf(t))[0], e.zero(e.shapeOf(t)))
		return
	}
	e.compute(in, ops.New(e.types.Of(t)))
	if index, ok := e.plan.results[in]; ok {
		e.apply(nil, ops.KeepResult, "fr", fmt.Sprint(index), e.operand(in))
	}
}

func (e *emitter) load(in *ssa.UnOp) {
	if global, ok := in.X.(*ssa.Global); ok && global.Pkg.Pkg.Path() == typecheck.PreludePath {
		running := e.host.Machine
		e.compute(in, ops.Op{Func: reflect.ValueOf(func() shape.Words {
			ctx := running.Context()
			return *(*shape.Words)(unsafe.Pointer(&ctx))
		})})
		return
	}
	e.checkNil(in.X)
	e.line("%s = %s", e.define(in), whole(e.place(in.X)))
}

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

// place returns the expression for what is at an address.
func (e *emitter) place(address ssa.Value) string {
	if e.plan.fused[address] {
		switch in := address.(type) {
		case *ssa.FieldAddr:
			return fmt.Sprintf("%s.F%d", e.place(in.X), e.field(pointee(in.X.Type()), in.Field).Index[0])
		case *ssa.IndexAddr:
			if e.plan.sliceOf(in.X) != nil {
				return fmt.Sprintf("%s[%s]", e.variable(in.X), e.indexOf(in))
			}
			return fmt.Sprintf("%s[%s]", e.place(in.X), e.indexOf(in))
		}
		return e.operand(address)
	}
	pointer := reflect.PointerTo(e.shapeOf(pointee(address.Type())))
	machine.Reserve(1, pointer.Elem().Size())
	if global, ok := address.(*ssa.Global); ok {
		return fmt.Sprintf("(*%s)", e.word(pointer, e.address(global)))
	}
	return fmt.Sprintf("(*%s(%s))", e.typeName(pointer), e.variable(address))
}

// whole drops the parentheses round a place, which yaegi does not assign through.
func whole(place string) string {
	if strings.HasSuffix(place, ")") {
		return place[1 : len(place)-1]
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
	e.failIf(e.nilWord(pointer)+" == nil", ops.NilDereference)
}

// nilWord returns what to compare with nil to see whether v is.
func (e *emitter) nilWord(v ssa.Value) string {
	if types.IsInterface(v.Type()) {
		return e.variable(v) + ".F0"
	}
	return e.variable(v)
}

// checkedIndex emits the bounds check of x[index], and returns the index.
func (e *emitter) checkedIndex(x, index ssa.Value, into func(reflect.Type) string) string {
	n, isConstant := smallInt(index)
	array := arrayOf(x.Type())
	if isConstant && array != nil && n < array.Len() {
		return fmt.Sprint(n)
	}
	name := e.integer(index, into)
	length := ""
	if array == nil {
		length = "len(" + e.variable(x) + ")"
	} else if length = fmt.Sprint(array.Len()); isConstant {
		name = into(shape.Int)
		e.line("%s = %d", name, n)
	}
	condition := name + " >= " + length
	if !isConstant && !isCounter(index) {
		condition = name + " < 0 || " + condition
	}
	e.failIf(condition, ops.IndexOutOfRange, name, length)
	return name
}

// isCounter tells whether v is the count of a range loop, which is never negative.
func isCounter(v ssa.Value) bool {
	if next, ok := v.(*ssa.BinOp); ok && !next.Pos().IsValid() {
		phi, ok := next.X.(*ssa.Phi)
		return ok && phi.Comment == "rangeindex" && phi.Block().Comment == "rangeindex.loop"
	}
	return false
}

func (e *emitter) element(in *ssa.IndexAddr) {
	t := e.plan.sliceOf(in.X)
	if t == nil {
		t = in.X.Type()
		e.checkNil(in.X)
	}
	if e.plan.fused[in] {
		e.checkedIndex(in.X, in.Index, func(t reflect.Type) string { return e.allot(in, t)[0] })
		return
	}
	index := e.checkedIndex(in.X, in.Index, e.scratch)
	e.apply([]string{e.define(in)}, ops.Element(e.types.Of(t)), e.operand(in.X), index)
}

// indexOf returns the index that element has checked.
func (e *emitter) indexOf(in *ssa.IndexAddr) string {
	if e.names[in] != nil {
		return e.names[in][0]
	}
	return e.integer(in.Index, nil)
}

func (e *emitter) slice(in *ssa.Slice) {
	array := arrayOf(in.X.Type())
	if backing, ok := in.X.(*ssa.Alloc); ok && e.plan.arrays[backing] != nil {
		if backing.Comment == "makeslice" {
			e.compute(in, ops.MakeSlice(e.types.Of(in.Type())), e.integer(in.High, e.scratch), e.constant(reflect.ValueOf(int(array.Len()))))
		}
		return
	}
	arguments := []string{e.operand(in.X), "0", ""}
	if in.Low != nil {
		arguments[1] = e.integer(in.Low, e.scratch)
	}
	switch {
	case in.High != nil:
		arguments[2] = e.integer(in.High, e.scratch)
	case array != nil:
		arguments[2] = fmt.Sprint(array.Len())
	default:
		arguments[2] = "len(" + e.variable(in.X) + ")"
	}
	if in.Max != nil {
		arguments = append(arguments, e.integer(in.Max, e.scratch))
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
