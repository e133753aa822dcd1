package source

import (
	"cmp"
	"go/ast"
)

// A DocKey names what a doc comment is about: a declaration, or a member of the type Owner.
type DocKey struct{ Owner, Name string }

func (k DocKey) String() string {
	if k.Owner == "" {
		return k.Name
	}
	return k.Owner + "." + k.Name
}

// Docs returns the doc comments in a declaration.
func Docs(declaration ast.Decl) map[DocKey]string {
	docs := map[DocKey]string{}
	add := func(owner string, names []*ast.Ident, comments ...*ast.CommentGroup) {
		if text := cmp.Or(comments...).Text(); text != "" {
			for _, name := range names {
				docs[DocKey{owner, name.Name}] = text
			}
		}
	}
	switch d := declaration.(type) {
	case *ast.FuncDecl:
		add(Receiver(d), []*ast.Ident{d.Name}, d.Doc)
	case *ast.GenDecl:
		for _, spec := range d.Specs {
			switch spec := spec.(type) {
			case *ast.ValueSpec:
				add("", spec.Names, spec.Doc, spec.Comment, d.Doc)
			case *ast.TypeSpec:
				add("", []*ast.Ident{spec.Name}, spec.Doc, spec.Comment, d.Doc)
				for _, member := range members(spec.Type) {
					add(spec.Name.Name, member.Names, member.Doc, member.Comment)
				}
			}
		}
	}
	return docs
}

func members(t ast.Expr) []*ast.Field {
	switch t := t.(type) {
	case *ast.StructType:
		return t.Fields.List
	case *ast.InterfaceType:
		return t.Methods.List
	}
	return nil
}

// Receiver returns the name of the type that d is a method of, or "".
func Receiver(d *ast.FuncDecl) string {
	name := ""
	if d.Recv != nil && len(d.Recv.List) > 0 {
		ast.Inspect(d.Recv.List[0].Type, func(node ast.Node) bool {
			if ident, ok := node.(*ast.Ident); ok && name == "" {
				name = ident.Name
			}
			return name == ""
		})
	}
	return name
}
