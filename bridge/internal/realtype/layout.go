package realtype

import (
	"go/types"
	"reflect"
	"slices"
	"strconv"

	"github.com/ergodic/ergodic/bridge/internal/forge"
	"github.com/ergodic/ergodic/bridge/internal/shape"
)

var unsafePointer = shape.Word

// layout returns a type that has the size, pointers and equality of t but refers to no
// other, so that it can be had before the types that t refers to, t itself among them.
func (tb *Table) layout(t types.Type) reflect.Type {
	if known := tb.layouts.At(t); known != nil {
		return known.(reflect.Type)
	}
	made := tb.makeLayout(types.Unalias(t))
	tb.layouts.Set(t, made)
	return made
}

func (tb *Table) makeLayout(t types.Type) reflect.Type {
	switch t := t.(type) {
	case *types.Named:
		if t.TypeArgs().Len() == 0 {
			if compiled := tb.compiled(t); compiled != nil {
				return compiled
			}
		}
		return tb.layout(t.Underlying())
	case *types.Pointer:
		return reflect.TypeFor[*int]()
	case *types.Slice:
		return reflect.TypeFor[[]int]()
	case *types.Map:
		return reflect.TypeFor[map[int]int]()
	case *types.Chan:
		return reflect.TypeFor[chan int]()
	case *types.Signature:
		integers := func(n int) []reflect.Type { return slices.Repeat([]reflect.Type{shape.Int}, n) }
		return shape.Func(integers(t.Params().Len()), integers(t.Results().Len())...)
	case *types.Interface:
		if t.NumMethods() == 0 {
			return reflect.TypeFor[any]()
		}
		return reflect.TypeFor[error]()
	case *types.Array:
		return reflect.ArrayOf(int(t.Len()), tb.layout(t.Elem()))
	case *types.Struct:
		fields := make([]forge.Field, t.NumFields())
		for i := range fields {
			fields[i] = forge.Field{Name: "F" + strconv.Itoa(i), Type: tb.layout(t.Field(i).Type())}
			if t.Field(i).Name() == "_" {
				fields[i].Name, fields[i].PkgPath = "_", "main"
			}
		}
		return forge.Struct(fields)
	}
	return tb.Of(t)
}
