package assist

import (
	"fmt"
	"go/ast"
	"go/token"
	"go/types"
	"strings"

	"golang.org/x/tools/go/types/typeutil"

	"github.com/ergodic/ergodic/bridge/internal/source"
	"github.com/ergodic/ergodic/bridge/internal/split"
	"github.com/ergodic/ergodic/bridge/internal/typecheck"
	"github.com/ergodic/ergodic/bridge/internal/typekey"
)

// Help describes the name at cursor or, failing that, the call or literal that cursor is in. It returns "" if there is none.
func (a Assistant) Help(code string, cursor int) string {
	start, end := wordAround(code, cursor)
	if name := code[start:end]; token.IsIdentifier(name) {
		if at, ok := a.locate(code, start, end, name); ok {
			if obj := at.unit.Info.ObjectOf(at.enclosing[0].(*ast.Ident)); obj != nil {
				return a.describe(obj)
			}
			if _, isSelected := at.enclosing[1].(*ast.SelectorExpr); !isSelected && a.Notebook.Packages()[name] != "" {
				return a.describePackage(a.Notebook.Packages()[name])
			}
		}
	}
	bracket, ok := split.Innermost(code[:cursor])
	if !ok {
		return ""
	}
	// Whatever stands between the bracket and the cursor, a name in its place parses.
	if _, stringEnd, inString := split.StringAround(code, cursor); inString {
		end = stringEnd
	}
	at, ok := a.locate(code, bracket+1, end, "placeholder")
	for i := 1; ok && i < len(at.enclosing); i++ {
		if obj := calledBy(at, at.enclosing[i]); obj != nil {
			return a.describe(obj)
		}
	}
	return ""
}

// calledBy returns the function that a call names, or the type that a literal does, or else nil.
func calledBy(at site, node ast.Node) types.Object {
	var named ast.Expr
	switch node := node.(type) {
	case *ast.CallExpr:
		named = node.Fun
	case *ast.CompositeLit:
		named = node.Type
	}
	if selector, ok := named.(*ast.SelectorExpr); ok {
		named = selector.Sel
	}
	ident, _ := named.(*ast.Ident)
	return at.unit.Info.Uses[ident]
}

func (a Assistant) describe(obj types.Object) string {
	switch obj := obj.(type) {
	case *types.PkgName:
		return a.describePackage(obj.Imported().Path())
	case *types.TypeName:
		if obj.Pkg() != nil {
			return a.describeType(obj)
		}
	}
	if obj.Pkg() == nil {
		return obj.Name() + " is built into Go.\n"
	}
	heading := types.ObjectString(obj, typecheck.Qualifier)
	if c, ok := obj.(*types.Const); ok {
		heading += " = " + c.Val().String()
	}
	return paragraphs(heading, a.doc(obj))
}

func paragraphs(parts ...string) string {
	text := ""
	for _, part := range parts {
		if part = strings.TrimRight(part, "\n"); part != "" {
			text += part + "\n\n"
		}
	}
	return strings.TrimSuffix(text, "\n")
}

func (a Assistant) doc(obj types.Object) string {
	switch {
	case typekey.InNotebook(obj):
		// The comment above a struct of one line is the type's.
		if line, _ := a.Files.Line(obj.Pos()); obj.Parent() == nil && strings.HasPrefix(strings.TrimSpace(line), "type ") {
			return ""
		}
		return a.Files.CommentAbove(obj.Pos())
	case obj.Pkg().Path() == typecheck.PreludePath:
		return typecheck.PreludeDocs[obj.Name()]
	}
	return a.Library.Doc(obj.Pkg().Path(), source.DocKey{Owner: ownerOf(obj), Name: obj.Name()}.String())
}

// ownerOf returns the name of the type whose field or method obj is, or "".
func ownerOf(obj types.Object) string {
	if f, ok := obj.(*types.Func); ok {
		obj = f.Origin()
	}
	scope := obj.Pkg().Scope()
	for _, name := range scope.Names() {
		if t, ok := scope.Lookup(name).(*types.TypeName); ok && obj.Parent() == nil {
			if member, path, _ := types.LookupFieldOrMethod(t.Type(), true, obj.Pkg(), obj.Name()); member == obj && len(path) == 1 {
				return name
			}
		}
	}
	return ""
}

func (a Assistant) describeType(obj *types.TypeName) string {
	heading := "type " + typecheck.TypeText(obj.Type()) + " "
	switch underlying := obj.Type().Underlying().(type) {
	case *types.Struct:
		heading += "struct {\n"
		for _, field := range typecheck.Fields(underlying) {
			for line := range strings.Lines(a.doc(field)) {
				heading += "    // " + line
			}
			heading += fmt.Sprintf("    %s %s\n", field.Name(), typecheck.TypeText(field.Type()))
		}
		heading += "}"
	case *types.Interface:
		heading += "interface"
	default:
		heading += typecheck.TypeText(underlying)
	}
	methods := ""
	for _, method := range typeutil.IntuitiveMethodSet(obj.Type(), nil) {
		if m := method.Obj(); m.Exported() || typekey.InNotebook(m) {
			methods += types.ObjectString(m, typecheck.Qualifier) + "\n"
		}
	}
	return paragraphs(heading, a.doc(obj), methods)
}

func (a Assistant) describePackage(path string) string {
	pkg, err := a.Library.Import(path)
	if err != nil {
		return ""
	}
	members := ""
	for _, name := range pkg.Scope().Names() {
		switch obj := pkg.Scope().Lookup(name).(type) {
		case *types.Func:
			if obj.Exported() {
				members += types.ObjectString(obj, typecheck.Qualifier) + "\n"
			}
		case *types.TypeName:
			if obj.Exported() {
				members += "type " + pkg.Name() + "." + name + "\n"
			}
		}
	}
	return paragraphs(fmt.Sprintf("package %s // %q", pkg.Name(), path), a.Library.Doc(path, ""), members)
}
