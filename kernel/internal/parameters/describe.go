package parameters

import (
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"strings"
)

// A Parameter is what a program in another language, such as papermill, needs to know of one.
type Parameter struct {
	Name string `json:"name"`
	// Type is empty unless values can be parsed as it. IsString says whether it is a kind of string.
	Type     string `json:"type"`
	IsString bool   `json:"is_string"`
	// Default is the source of the initial value, and Help the comment after it.
	Default string `json:"default"`
	Help    string `json:"help"`
	// If a value is given, either Line sets it or Problem says why it does not fit.
	Line    string `json:"line"`
	Problem string `json:"problem"`
}

// Describe lists the parameters that a cell declares, with the lines that set those among the values.
func Describe(source string, values map[string]string) []Parameter {
	written := map[string]Parameter{}
	for _, statement := range statements(source) {
		noteDefaults(written, statement)
	}
	described := []Parameter{}
	for _, object := range declared(source) {
		p := written[object.Name()]
		p.Name = object.Name()
		if typ := types.Default(object.Type()); settable(typ) {
			p.Type = typeName(typ)
			p.IsString = is(typ, types.IsString)
		}
		if value, given := values[p.Name]; given {
			var err error
			if p.Line, err = override(object, value); err != nil {
				p.Problem = err.Error()
			}
		}
		described = append(described, p)
	}
	return described
}

// noteDefaults records the Default and the Help of each name that the statement declares.
func noteDefaults(written map[string]Parameter, statement string) {
	source := "package cell; func _() {\n" + statement + "\n}"
	files := token.NewFileSet()
	file, err := parser.ParseFile(files, "", source, parser.ParseComments)
	if err != nil {
		return
	}
	note := func(name *ast.Ident, index int, values []ast.Expr, end token.Pos) {
		var p Parameter
		if index < len(values) {
			p.Default = source[files.Position(values[index].Pos()).Offset:files.Position(values[index].End()).Offset]
		}
		for _, comment := range file.Comments {
			if comment.Pos() >= end && files.Position(comment.Pos()).Line == files.Position(end).Line {
				p.Help = strings.TrimSpace(comment.Text())
			}
		}
		written[name.Name] = p
	}
	ast.Inspect(file.Decls[0].(*ast.FuncDecl).Body, func(node ast.Node) bool {
		switch node := node.(type) {
		case *ast.AssignStmt:
			for i, target := range node.Lhs {
				if name, ok := target.(*ast.Ident); ok {
					note(name, i, node.Rhs, node.End())
				}
			}
		case *ast.ValueSpec:
			for i, name := range node.Names {
				note(name, i, node.Values, node.End())
			}
		case *ast.DeclStmt, *ast.GenDecl:
			return true
		}
		return node == file.Decls[0].(*ast.FuncDecl).Body
	})
}
