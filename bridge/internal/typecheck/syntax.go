package typecheck

import (
	"go/ast"
	"go/token"
	"slices"

	"github.com/ergodic/ergodic/bridge/internal/source"
)

// separate splits a group of types, so that each can be replaced alone. Constants stay together for iota's sake.
func separate(syntax ast.Decl) []ast.Decl {
	group, ok := syntax.(*ast.GenDecl)
	if !ok || group.Tok != token.TYPE {
		return []ast.Decl{syntax}
	}
	var parts []ast.Decl
	for _, spec := range group.Specs {
		parts = append(parts, &ast.GenDecl{TokPos: spec.Pos(), Tok: token.TYPE, Specs: []ast.Spec{spec}})
	}
	return parts
}

func hasKeyword(syntax ast.Decl, keyword token.Token) bool {
	group, ok := syntax.(*ast.GenDecl)
	return ok && group.Tok == keyword
}

func isVar(syntax ast.Decl) bool { return hasKeyword(syntax, token.VAR) }
func isType(d *declaration) bool { return hasKeyword(d.syntax, token.TYPE) }

// namesOf returns the names that syntax declares, a method's as "Type.Method".
func namesOf(syntax ast.Decl) map[string]*ast.Ident {
	names := map[string]*ast.Ident{}
	for _, ident := range identsOf(syntax) {
		name := ident.Name
		if f, ok := syntax.(*ast.FuncDecl); ok && f.Recv != nil {
			name = source.Receiver(f) + "." + name
		}
		if name != "init" {
			names[name] = ident
		}
	}
	return names
}

func identsOf(syntax ast.Decl) []*ast.Ident {
	var idents []*ast.Ident
	switch syntax := syntax.(type) {
	case *ast.FuncDecl:
		idents = append(idents, syntax.Name)
	case *ast.GenDecl:
		for _, spec := range syntax.Specs {
			switch spec := spec.(type) {
			case *ast.TypeSpec:
				idents = append(idents, spec.Name)
			case *ast.ValueSpec:
				idents = append(idents, spec.Names...)
			}
		}
	}
	return slices.DeleteFunc(idents, func(ident *ast.Ident) bool { return ident.Name == "_" })
}

// definedBy returns the names that statements declare as variables, outside any block.
func definedBy(statements []ast.Stmt) []*ast.Ident {
	var defined []*ast.Ident
	for _, statement := range statements {
		for _, ident := range declaredIn(statement) {
			if !slices.ContainsFunc(defined, func(earlier *ast.Ident) bool { return earlier.Name == ident.Name }) {
				defined = append(defined, ident)
			}
		}
	}
	return defined
}

func declaredIn(statement ast.Stmt) []*ast.Ident {
	switch statement := statement.(type) {
	case *ast.LabeledStmt:
		return declaredIn(statement.Stmt)
	case *ast.DeclStmt:
		if isVar(statement.Decl) {
			return identsOf(statement.Decl)
		}
	case *ast.AssignStmt:
		if statement.Tok == token.DEFINE {
			return assignedIn(statement)
		}
	}
	return nil
}

func assignedIn(statement *ast.AssignStmt) []*ast.Ident {
	var idents []*ast.Ident
	for _, target := range statement.Lhs {
		if ident, ok := target.(*ast.Ident); ok && ident.Name != "_" {
			idents = append(idents, ident)
		}
	}
	return idents
}

// without returns syntax less the names that have been declared again since, or nil if none is left.
func without(d *declaration, isGone func(name string) bool) ast.Decl {
	gone := 0
	for name := range d.objects {
		if isGone(name) {
			gone++
		}
	}
	if gone == len(d.objects) {
		return nil
	}
	if !hasKeyword(d.syntax, token.CONST) {
		return d.syntax
	}
	group := *d.syntax.(*ast.GenDecl)
	group.Specs = slices.Clone(group.Specs)
	for i := range group.Specs {
		spec := *group.Specs[i].(*ast.ValueSpec)
		spec.Names = slices.Clone(spec.Names)
		for j, ident := range spec.Names {
			if isGone(ident.Name) {
				spec.Names[j] = &ast.Ident{NamePos: ident.Pos(), Name: "_"}
			}
		}
		group.Specs[i] = &spec
	}
	return &group
}
