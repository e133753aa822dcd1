// Package realtype gives each type of a cell its counterpart at run time.
package realtype

import (
	"fmt"
	"go/types"
	"reflect"
	"strings"

	"golang.org/x/tools/go/types/typeutil"

	"github.com/ergodic/ergodic/bridge/internal/forge"
	"github.com/ergodic/ergodic/bridge/internal/library"
	"github.com/ergodic/ergodic/bridge/internal/typekey"
)

// A Table holds the run-time types of one notebook. Only Latest, Renewed and Watch are safe for concurrent use.
type Table struct {
	library *library.Library
	// entry returns the code of a method. It may lower the method later, but not at once: the types are still drafts.
	entry func(*types.Selection) forge.Entry

	known typeutil.Map
	// forged holds types by their typekey.Generation, so that a cell run twice makes its types once.
	forged  map[string]reflect.Type
	layouts typeutil.Map
	generations
	watched
}

// New returns an empty table.
func New(lib *library.Library, entry func(*types.Selection) forge.Entry) *Table {
	return &Table{library: lib, entry: entry, forged: map[string]reflect.Type{}}
}

var basics = map[types.BasicKind]reflect.Type{
	types.Bool: reflect.TypeFor[bool](), types.String: reflect.TypeFor[string](),
	types.Int: reflect.TypeFor[int](), types.Int8: reflect.TypeFor[int8](), types.Int16: reflect.TypeFor[int16](),
	types.Int32: reflect.TypeFor[int32](), types.Int64: reflect.TypeFor[int64](),
	types.Uint: reflect.TypeFor[uint](), types.Uint8: reflect.TypeFor[uint8](), types.Uint16: reflect.TypeFor[uint16](),
	types.Uint32: reflect.TypeFor[uint32](), types.Uint64: reflect.TypeFor[uint64](), types.Uintptr: reflect.TypeFor[uintptr](),
	types.Float32: reflect.TypeFor[float32](), types.Float64: reflect.TypeFor[float64](),
	types.Complex64: reflect.TypeFor[complex64](), types.Complex128: reflect.TypeFor[complex128](),
	types.UnsafePointer: unsafePointer, types.UntypedNil: unsafePointer,
}

var directions = map[types.ChanDir]reflect.ChanDir{types.SendRecv: reflect.BothDir, types.SendOnly: reflect.SendDir, types.RecvOnly: reflect.RecvDir}

// Of returns the run-time type of t. It panics on a type beyond the limits of reflect.
func (tb *Table) Of(t types.Type) reflect.Type {
	t = types.Unalias(t)
	if basic, ok := t.(*types.Basic); ok {
		return basics[types.Default(basic).(*types.Basic).Kind()]
	}
	if known := tb.known.At(t); known != nil {
		return known.(reflect.Type)
	}
	made := tb.make(t)
	tb.known.Set(t, made)
	return made
}

func (tb *Table) make(t types.Type) reflect.Type {
	switch t := t.(type) {
	case *types.Pointer:
		return reflect.PointerTo(tb.Of(t.Elem()))
	case *types.Slice:
		return reflect.SliceOf(tb.Of(t.Elem()))
	case *types.Array:
		return reflect.ArrayOf(int(t.Len()), tb.Of(t.Elem()))
	case *types.Map:
		return reflect.MapOf(tb.Of(t.Key()), tb.Of(t.Elem()))
	case *types.Chan:
		return reflect.ChanOf(directions[t.Dir()], tb.Of(t.Elem()))
	case *types.Signature:
		return reflect.FuncOf(tb.tuple(t.Params()), tb.tuple(t.Results()), t.Variadic())
	case *types.Interface:
		var methods []forge.Method
		for m := range t.Methods() {
			methods = append(methods, tb.method(m, m.Type()))
		}
		return tb.once(t, func() reflect.Type { return forge.Interface(methods) })
	case *types.Struct:
		plain := tb.structure(t)
		if types.NewMethodSet(types.NewPointer(t)).Len() == 0 {
			return plain
		}
		return tb.declare(t, plain.String(), "", plain)
	case *types.Named:
		return tb.named(t)
	}
	panic(fmt.Sprintf("the type %s has no values", t))
}

func (tb *Table) tuple(t *types.Tuple) (list []reflect.Type) {
	for v := range t.Variables() {
		list = append(list, tb.Of(v.Type()))
	}
	return list
}

// once forges a type without methods, unless it has been.
func (tb *Table) once(t types.Type, build func() reflect.Type) reflect.Type {
	key := "plain " + typekey.Generation(t)
	if tb.forged[key] == nil {
		tb.forged[key] = build()
		tb.note("plain "+typekey.Family(t), tb.forged[key], t)
	}
	return tb.forged[key]
}

// PkgPath returns the path that qualifies an unexported name, or "" for an exported one.
func PkgPath(obj types.Object) string {
	if obj.Exported() || obj.Pkg() == nil {
		return ""
	}
	return obj.Pkg().Path()
}

func (tb *Table) method(m types.Object, signature types.Type) forge.Method {
	return forge.Method{Name: m.Name(), PkgPath: PkgPath(m), Type: tb.Of(signature)}
}

func (tb *Table) structure(t *types.Struct) reflect.Type {
	fields := make([]forge.Field, t.NumFields())
	for i := range fields {
		f := t.Field(i)
		fields[i] = forge.Field{Name: f.Name(), PkgPath: PkgPath(f), Tag: t.Tag(i), Embedded: f.Embedded(), Type: tb.Of(f.Type())}
	}
	return tb.once(t, func() reflect.Type { return forge.Struct(fields) })
}

// compiled returns the library's own type for t, or nil if t is to be forged.
func (tb *Table) compiled(t *types.Named) reflect.Type {
	obj := t.Obj()
	switch {
	case obj.Pkg() == nil:
		return reflect.TypeFor[error]()
	case typekey.InNotebook(obj) || tb.library.Source(obj.Pkg().Path()) != nil || len(typekey.Declared(t)) > 0:
		return nil
	}
	return tb.library.Type(obj.Pkg().Path(), tb.nameOf(t))
}

// nameOf returns the name of t as reflect gives it.
func (tb *Table) nameOf(t *types.Named) string {
	var arguments []string
	for argument := range t.TypeArgs().Types() {
		if made := tb.Of(argument); made.PkgPath() != "" {
			arguments = append(arguments, made.PkgPath()+"."+made.Name())
		} else {
			arguments = append(arguments, made.String())
		}
	}
	if arguments == nil {
		return t.Obj().Name()
	}
	return t.Obj().Name() + "[" + strings.Join(arguments, ",") + "]"
}

func (tb *Table) named(t *types.Named) reflect.Type {
	if compiled := tb.compiled(t); compiled != nil {
		return compiled
	}
	pkg := t.Obj().Pkg()
	return tb.declare(t, pkg.Name()+"."+tb.nameOf(t), pkg.Path(), tb.layout(t.Underlying()))
}

// declare forges a type that has a name or methods.
func (tb *Table) declare(t types.Type, name, pkgPath string, layout reflect.Type) reflect.Type {
	// Its parts may have led back to it.
	if known := tb.known.At(t); known != nil {
		return known.(reflect.Type)
	}
	var value, pointer []*types.Selection
	if !types.IsInterface(t) {
		value = methodSet(t)
		pointer = methodSet(types.NewPointer(t))
	}
	key := typekey.Generation(t)
	made := tb.forged[key]
	var draft *forge.Draft
	if made == nil {
		draft = forge.NewDraft(name, pkgPath, layout, len(value), len(pointer))
		made = draft.Type()
		tb.forged[key] = made
	}
	tb.known.Set(t, made)
	tb.note(typekey.Family(t), made, t)
	underlying := layout
	if structure, ok := t.Underlying().(*types.Struct); ok {
		underlying = tb.structure(structure)
	} else if layout.Kind() > reflect.Complex128 {
		underlying = tb.Of(t.Underlying())
	}
	// Even an old type needs its entries asked for: that is what points them at new definitions.
	ofValue, ofPointer := tb.methods(value, pointer, forge.IsDirect(made))
	if draft != nil {
		draft.SetUnderlying(underlying)
		draft.SetMethods(ofValue, ofPointer)
	}
	return made
}

func (tb *Table) methods(value, pointer []*types.Selection, isDirect bool) (ofValue, ofPointer []forge.Method) {
	viaPointer := map[string]forge.Entry{}
	for _, selection := range pointer {
		m := tb.method(selection.Obj(), selection.Type())
		m.ViaValue = tb.entry(selection)
		m.ViaInterface, viaPointer[selection.Obj().Id()] = m.ViaValue, m.ViaValue
		ofPointer = append(ofPointer, m)
	}
	for _, selection := range value {
		m := tb.method(selection.Obj(), selection.Type())
		m.ViaValue = tb.entry(selection)
		if m.ViaInterface = m.ViaValue; !isDirect {
			m.ViaInterface = viaPointer[selection.Obj().Id()]
		}
		ofValue = append(ofValue, m)
	}
	return ofValue, ofPointer
}
