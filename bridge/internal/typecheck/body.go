package typecheck

import (
	"go/ast"
	"go/token"
	"go/types"
	"regexp"
	"slices"
	"strconv"

	"golang.org/x/tools/go/types/typeutil"
)

// body returns the statements as a function. Once their types are known it adds
// what makes them a cell: variables are bound, and the last value is shown.
func (c *checker) body() *ast.FuncDecl {
	cell := c.cell
	var list []ast.Stmt
	magics := cell.Magics
	runMagics := func(before token.Pos) {
		for ; len(magics) > 0 && magics[0].Pos < before; magics = magics[1:] {
			if !magics[0].Leading {
				list = append(list, call(magics[0].Pos, Magic, literal(magics[0].Pos, token.STRING, strconv.Quote(magics[0].Text))))
			}
		}
	}
	for i, statement := range cell.Statements {
		runMagics(statement.Pos())
		switch {
		case c.settled == nil:
			list = append(list, statement)
		case i == len(cell.Statements)-1 && c.lastExpression() != nil:
			list = append(list, c.show(statement.(*ast.ExprStmt)))
		default:
			list = append(append(append(list, statement), c.bindings(statement)...), c.warnings(statement)...)
		}
	}
	if len(cell.Statements) == 0 && c.declaresMain() {
		list = append(list, call(token.NoPos, "main"))
	}
	runMagics(cell.End)
	return &ast.FuncDecl{
		Name: &ast.Ident{NamePos: cell.Start - 1, Name: bodyName},
		Type: &ast.FuncType{Func: cell.Start - 1, Params: &ast.FieldList{}},
		Body: &ast.BlockStmt{Lbrace: cell.Start - 1, List: list, Rbrace: cell.End},
	}
}

func (c *checker) declaresMain() bool {
	return slices.ContainsFunc(c.own, func(d *declaration) bool {
		f, ok := d.syntax.(*ast.FuncDecl)
		return ok && f.Recv == nil && f.Name.Name == "main"
	})
}

func call(pos token.Pos, function string, arguments ...ast.Expr) ast.Stmt {
	return &ast.ExprStmt{X: &ast.CallExpr{Fun: &ast.Ident{NamePos: pos, Name: function}, Lparen: pos, Args: arguments, Rparen: pos}}
}

func literal(pos token.Pos, kind token.Token, text string) ast.Expr {
	return &ast.BasicLit{ValuePos: pos, Kind: kind, Value: text}
}

func (c *checker) lastExpression() ast.Expr {
	if count := len(c.cell.Statements); count > 0 {
		if last, ok := c.cell.Statements[count-1].(*ast.ExprStmt); ok {
			return last.X
		}
	}
	return nil
}

func (c *checker) bindings(statement ast.Stmt) (calls []ast.Stmt) {
	end := statement.End()
	for _, ident := range declaredIn(statement) {
		if index := slices.Index(c.assigned, ident); index >= 0 {
			address := &ast.UnaryExpr{OpPos: end, Op: token.AND, X: &ast.Ident{NamePos: end, Name: ident.Name}}
			calls = append(calls, call(end, Bind, literal(end, token.INT, strconv.Itoa(index)), address))
		}
	}
	return calls
}

// warnings returns a call for each error that statement gets from a call, and that the cell never reads.
func (c *checker) warnings(statement ast.Stmt) (calls []ast.Stmt) {
	assignment, ok := statement.(*ast.AssignStmt)
	if !ok || len(assignment.Rhs) != 1 {
		return nil
	}
	info := c.settled.info
	made, ok := ast.Unparen(assignment.Rhs[0]).(*ast.CallExpr)
	if !ok || info.Types[made.Fun].IsType() || len(assignment.Lhs) == 1 && makesError(info, made) {
		return nil
	}
	for _, ident := range assignedIn(assignment) {
		if obj := info.ObjectOf(ident); obj != nil && types.Identical(obj.Type(), errorType) && !c.isReadAfter(obj, statement) {
			name := literal(ident.Pos(), token.STRING, strconv.Quote(ident.Name))
			calls = append(calls, call(ident.Pos(), Unchecked, name, &ast.Ident{NamePos: statement.End(), Name: ident.Name}))
		}
	}
	return calls
}

// makesError tells whether call builds an error on purpose, so that getting one is no failure.
func makesError(info *types.Info, call *ast.CallExpr) bool {
	callee := typeutil.StaticCallee(info, call)
	return callee != nil && callee.Pkg() != nil && (callee.Pkg().Path() == "errors" || callee.FullName() == "fmt.Errorf")
}

// isReadAfter tells whether the cell reads obj after statement, before it next assigns to it outside any block.
func (c *checker) isReadAfter(obj types.Object, statement ast.Stmt) bool {
	info, statements := c.settled.info, c.cell.Statements
	reads := func(node ast.Node) bool { return slices.Contains(usedBy(info, node), obj) }
	for _, later := range statements[slices.Index(statements, statement)+1:] {
		assignment, ok := later.(*ast.AssignStmt)
		if !ok || !slices.ContainsFunc(assignedIn(assignment), func(ident *ast.Ident) bool { return info.Uses[ident] == obj }) {
			if reads(later) {
				return true
			}
			continue
		}
		return slices.ContainsFunc(assignment.Rhs, func(value ast.Expr) bool { return reads(value) })
	}
	return false
}

// writesOutput matches the functions whose results only count what they wrote or read.
var writesOutput = regexp.MustCompile(`^((Fp|P)rint(f|ln)?|(Fs|Ss|S)can(f|ln)?|Write(String|Rune|Byte|To)?|Copy(N|Buffer)?)$`)

func (c *checker) show(last *ast.ExprStmt) ast.Stmt {
	info := c.settled.info
	if info.Types[last.X].IsVoid() {
		return last
	}
	function := Show
	if made, ok := ast.Unparen(last.X).(*ast.CallExpr); ok && !info.Types[made.Fun].IsType() {
		final := info.TypeOf(last.X)
		if tuple, ok := final.(*types.Tuple); ok {
			final = tuple.At(tuple.Len() - 1).Type()
		}
		callee := typeutil.Callee(info, made)
		switch {
		case callee == types.Universe.Lookup("copy"):
			return last
		case !types.Identical(final, errorType) || makesError(info, made):
		case c.cell.Quiet || callee != nil && writesOutput.MatchString(callee.Name()):
			function = Fail
		default:
			function = ShowOrFail
		}
		if _, isBuiltin := callee.(*types.Builtin); c.cell.Quiet && function == Show && !isBuiltin {
			return last
		}
	}
	if c.cell.Quiet && function == Show {
		return &ast.AssignStmt{Lhs: []ast.Expr{&ast.Ident{NamePos: last.Pos(), Name: "_"}}, Tok: token.ASSIGN, Rhs: []ast.Expr{last.X}}
	}
	return call(last.Pos(), function, last.X)
}
