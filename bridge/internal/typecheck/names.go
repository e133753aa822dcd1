package typecheck

import (
	"go/ast"
	"go/token"
	"go/types"
	"maps"
	"slices"

	"golang.org/x/tools/go/types/typeutil"

	"github.com/ergodic/ergodic/bridge/internal/typekey"
)

func isUsable(obj types.Object) bool {
	return obj.Name() != "_" && !IsHidden(obj.Name()) && (obj.Exported() || obj.Pkg() == nil || typekey.InNotebook(obj))
}

// Members returns what may follow a dot after x.
func Members(info *types.Info, x ast.Expr) []types.Object {
	var members []types.Object
	if ident, ok := x.(*ast.Ident); ok {
		if imported, ok := info.Uses[ident].(*types.PkgName); ok {
			scope := imported.Imported().Scope()
			for _, name := range scope.Names() {
				members = append(members, scope.Lookup(name))
			}
		}
	}
	if t := info.TypeOf(x); t != nil && members == nil {
		for _, method := range typeutil.IntuitiveMethodSet(t, nil) {
			members = append(members, method.Obj())
		}
		seen := map[types.Object]bool{}
		for fields := allFields(t); len(fields) > 0; fields = fields[1:] {
			if field := fields[0].(*types.Var); !seen[field] {
				seen[field], members = true, append(members, field)
				if field.Embedded() {
					fields = append(fields, allFields(field.Type())...)
				}
			}
		}
	}
	return slices.DeleteFunc(members, func(obj types.Object) bool { return !isUsable(obj) })
}

// Fields returns the fields that a literal of type t may set.
func Fields(t types.Type) []types.Object {
	return slices.DeleteFunc(allFields(t), func(obj types.Object) bool { return !isUsable(obj) })
}

func allFields(t types.Type) (fields []types.Object) {
	if t == nil {
		return nil
	}
	if pointer, ok := t.Underlying().(*types.Pointer); ok {
		t = pointer.Elem()
	}
	if structure, ok := t.Underlying().(*types.Struct); ok {
		for field := range structure.Fields() {
			fields = append(fields, field)
		}
	}
	return fields
}

// Visible returns what a plain name can mean at pos, which is inside the given nodes of u. Packages are left out.
func (n *Notebook) Visible(u *Unit, enclosing []ast.Node, pos token.Pos) []types.Object {
	visible := map[string]types.Object{}
	add := func(scope *types.Scope, isLocal bool) {
		for _, name := range scope.Names() {
			if obj := scope.Lookup(name); isUsable(obj) && (!isLocal || obj.Pos() < pos) {
				visible[name] = obj
			}
		}
	}
	add(types.Universe, false)
	for name := range PreludeDocs {
		visible[name] = n.Prelude(name)
	}
	maps.Copy(visible, n.Objects())
	add(u.Package.Scope(), false)
	for _, node := range slices.Backward(enclosing) {
		switch function := node.(type) {
		case *ast.FuncDecl:
			node = function.Type
		case *ast.FuncLit:
			node = function.Type
		}
		if scope := u.Info.Scopes[node]; scope != nil {
			add(scope, true)
		}
	}
	return slices.Collect(maps.Values(visible))
}
