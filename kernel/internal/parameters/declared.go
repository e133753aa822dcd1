package parameters

import (
	"cmp"
	"go/ast"
	"go/parser"
	"go/scanner"
	"go/token"
	"go/types"
	"slices"
)

// sketches declare as much of the preloaded packages as defaults are usually written with.
func sketches() map[string]string {
	return map[string]string{
		"math": `const (Pi = 3.141592653589793; E = 2.718281828459045; MaxInt = 1<<63 - 1)
			func Inf(int) float64; func NaN() float64; func Pow(x, y float64) float64
			func Sqrt(float64) float64; func Log(float64) float64; func Exp(float64) float64`,
		"time": `type Duration int64
			const (Nanosecond Duration = 1; Microsecond = 1e3 * Nanosecond; Millisecond = 1e3 * Microsecond
			Second = 1e3 * Millisecond; Minute = 60 * Second; Hour = 60 * Minute)`,
		"os":       `func Getenv(string) string`,
		"filepath": `func Join(...string) string`,
	}
}

// declared returns the variables and constants of a cell, in order.
// One whose type depends on the rest of the notebook has an invalid type.
func declared(source string) []types.Object {
	files := token.NewFileSet()
	config := types.Config{Error: func(error) {}} // the run reports the cell's errors, and knows more
	cell := types.NewPackage("cell", "cell")
	for name, sketch := range sketches() {
		file, _ := parser.ParseFile(files, name, "package "+name+";"+sketch, 0)
		imported, _ := config.Check(name, files, []*ast.File{file}, nil)
		cell.Scope().Insert(types.NewPkgName(token.NoPos, cell, name, imported))
	}
	body := "package cell; func _() {\n"
	for _, statement := range statements(source) {
		if isDeclaration(statement) {
			body += statement + "\n"
		}
	}
	file, _ := parser.ParseFile(files, "", body+"}", 0)
	info := &types.Info{Scopes: map[ast.Node]*types.Scope{}}
	_ = types.NewChecker(&config, files, cell, info).Files([]*ast.File{file})

	scope := info.Scopes[file.Decls[0].(*ast.FuncDecl).Type]
	var objects []types.Object
	for _, name := range scope.Names() {
		switch object := scope.Lookup(name).(type) {
		case *types.Var, *types.Const:
			objects = append(objects, object)
		}
	}
	slices.SortFunc(objects, func(a, b types.Object) int { return cmp.Compare(a.Pos(), b.Pos()) })
	return objects
}

func isDeclaration(statement string) bool {
	file, err := parser.ParseFile(token.NewFileSet(), "", "package cell; func _() {\n"+statement+"\n}", 0)
	if err != nil {
		return false
	}
	return slices.ContainsFunc(file.Decls[0].(*ast.FuncDecl).Body.List, func(s ast.Stmt) bool {
		assignment, assigns := s.(*ast.AssignStmt)
		_, declares := s.(*ast.DeclStmt)
		return declares || assigns && assignment.Tok == token.DEFINE
	})
}

// statements cuts a cell at each semicolon outside brackets, since as a whole it is neither a file nor a block.
func statements(source string) []string {
	file := token.NewFileSet().AddFile("", -1, len(source))
	var tokens scanner.Scanner
	tokens.Init(file, []byte(source), nil, 0)
	var pieces []string
	for start, depth := -1, 0; ; {
		position, kind, _ := tokens.Scan()
		if start < 0 {
			start = file.Offset(position)
		}
		switch kind {
		case token.EOF:
			return pieces
		case token.LPAREN, token.LBRACK, token.LBRACE:
			depth++
		case token.RPAREN, token.RBRACK, token.RBRACE:
			depth--
		case token.SEMICOLON:
			if depth <= 0 {
				pieces, start, depth = append(pieces, source[start:file.Offset(position)]), -1, 0
			}
		}
	}
}
