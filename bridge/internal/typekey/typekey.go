// Package typekey recognises a notebook's types across cells. Each cell that declares
// or checks a type again gets a new go/types object for it, so identity there is no guide.
package typekey

import (
	"cmp"
	"fmt"
	"go/types"
	"slices"
	"strings"
)

// Family returns a string that is the same for types with the same names and structure,
// whatever their methods. Their values can stand in for each other.
func Family(t types.Type) string { return key(t, false) }

// Generation is like Family, but also tells method sets apart.
func Generation(t types.Type) string { return key(t, true) }

// InNotebook tells whether a cell declared obj.
func InNotebook(obj types.Object) bool { return obj.Pkg() != nil && obj.Pkg().Path() == "main" }

// IsLocal tells whether obj was declared inside a function.
func IsLocal(obj types.Object) bool {
	return obj.Pkg() != nil && obj.Pkg().Scope().Lookup(obj.Name()) != obj
}

// Declared returns the notebook's types that t is spelled with.
func Declared(t types.Type) []*types.Named {
	// Each cell asks this of every variable, so the common types take no writing.
	switch t := t.(type) {
	case *types.Basic:
		return nil
	case *types.Slice:
		return Declared(t.Elem())
	case *types.Pointer:
		return Declared(t.Elem())
	case *types.Named:
		if !InNotebook(t.Obj()) && t.TypeArgs().Len() == 0 {
			return nil
		}
	}
	var w writer
	w.write(t)
	return w.declared
}

type writer struct {
	strings.Builder
	declared []*types.Named
}

func key(t types.Type, withMethods bool) string {
	var w writer
	w.write(t)
	for i := 0; i < len(w.declared); i++ { //nolint:intrange // writing finds more types
		named := w.declared[i]
		fmt.Fprintf(&w, "\n%d=", named.TypeParams().Len())
		w.write(named.Underlying())
		if withMethods {
			w.writeMethods(slices.Collect(named.Methods()))
		}
	}
	return w.String()
}

func (w *writer) write(t types.Type) {
	switch t := types.Unalias(t).(type) {
	case *types.Basic:
		w.WriteString(types.Typ[t.Kind()].Name())
	case *types.Pointer:
		w.prefixed("*", t.Elem())
	case *types.Slice:
		w.prefixed("[]", t.Elem())
	case *types.Array:
		w.prefixed(fmt.Sprintf("[%d]", t.Len()), t.Elem())
	case *types.Chan:
		w.prefixed(fmt.Sprintf("chan%d ", t.Dir()), t.Elem())
	case *types.Map:
		w.prefixed("map[", t.Key())
		w.prefixed("]", t.Elem())
	case *types.Struct:
		w.WriteString("struct{")
		for i := range t.NumFields() {
			w.prefixed(fmt.Sprintf(";%s %t %q ", t.Field(i).Id(), t.Field(i).Embedded(), t.Tag(i)), t.Field(i).Type())
		}
		w.WriteString("}")
	case *types.Tuple:
		w.WriteString("(")
		for v := range t.Variables() {
			w.prefixed(",", v.Type())
		}
		w.WriteString(")")
	case *types.Signature:
		w.prefixed(fmt.Sprintf("func %t", t.Variadic()), t.Params())
		w.write(t.Results())
	case *types.Interface:
		w.WriteString("interface")
		w.writeMethods(slices.Collect(t.Methods()))
	case *types.TypeParam:
		fmt.Fprintf(w, "$%d", t.Index())
	case *types.Named:
		w.writeNamed(t)
	}
}

func (w *writer) prefixed(prefix string, t types.Type) {
	w.WriteString(prefix)
	w.write(t)
}

func (w *writer) writeNamed(t *types.Named) {
	obj := t.Obj()
	if obj.Pkg() != nil {
		w.WriteString(obj.Pkg().Path() + ".")
	}
	w.WriteString(obj.Name())
	if IsLocal(obj) {
		fmt.Fprintf(w, "@%p", obj)
	}
	if InNotebook(obj) {
		if !slices.Contains(w.declared, t.Origin()) {
			w.declared = append(w.declared, t.Origin())
		}
		fmt.Fprintf(w, "#%d", slices.Index(w.declared, t.Origin()))
	}
	w.WriteString("[")
	for argument := range t.TypeArgs().Types() {
		w.prefixed(",", argument)
	}
	w.WriteString("]")
}

func (w *writer) writeMethods(methods []*types.Func) {
	slices.SortFunc(methods, func(a, b *types.Func) int { return cmp.Compare(a.Id(), b.Id()) })
	w.WriteString("{")
	for _, m := range methods {
		if receiver := m.Signature().Recv(); receiver != nil {
			if _, ok := types.Unalias(receiver.Type()).(*types.Pointer); ok {
				w.WriteString("*")
			}
		}
		w.prefixed(m.Id()+" ", m.Type())
		w.WriteString(";")
	}
	w.WriteString("}")
}
