package split

import (
	"go/ast"
	"go/token"
	"slices"
)

// liftInitializers makes declarations of the variables that stand before the first statement, if
// running them in their turn would not be Go's order: before init, and after what they depend on.
func (c *Cell) liftInitializers() {
	var leading []*ast.GenDecl
	for _, statement := range c.Statements {
		declaration, ok := statement.(*ast.DeclStmt)
		if !ok || declaration.Decl.(*ast.GenDecl).Tok != token.VAR {
			break
		}
		leading = append(leading, declaration.Decl.(*ast.GenDecl))
	}
	// functions has all the methods of one name under that name.
	functions := map[string][]ast.Node{}
	for _, d := range c.Declarations {
		if f, ok := d.(*ast.FuncDecl); ok {
			functions[f.Name.Name] = append(functions[f.Name.Name], f)
		}
	}
	if functions["init"] == nil && !looksAhead(leading, functions) {
		return
	}
	for _, d := range leading {
		c.Declarations = append(c.Declarations, d)
	}
	c.Statements = c.Statements[len(leading):]
}

// looksAhead reports whether a variable's initializer names a later variable, itself or through the functions.
func looksAhead(variables []*ast.GenDecl, functions map[string][]ast.Node) bool {
	// A name that an earlier initializer reaches stays reached, so each function is read once.
	reached := map[string]bool{}
	for _, d := range variables {
		spec := d.Specs[0].(*ast.ValueSpec)
		if slices.ContainsFunc(spec.Names, func(name *ast.Ident) bool { return name.Name != "_" && reached[name.Name] }) {
			return true
		}
		var waiting []ast.Node
		for _, value := range spec.Values {
			waiting = append(waiting, value)
		}
		for ; len(waiting) > 0; waiting = waiting[1:] {
			for node := range ast.Preorder(waiting[0]) {
				if ident, ok := node.(*ast.Ident); ok && !reached[ident.Name] {
					reached[ident.Name], waiting = true, append(waiting, functions[ident.Name]...)
				}
			}
		}
	}
	return false
}
