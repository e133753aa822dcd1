package typecheck

import (
	"fmt"
	"go/ast"
	"go/token"
	"go/types"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/tools/go/types/typeutil"

	"github.com/ergodic/ergodic/bridge/internal/typekey"
)

// A drop is a statement that makes a call and discards its error.
type drop struct {
	// place and callee are what the warning calls the line and the function.
	place, callee string
	// The error is the result with the given index.
	index, results int
	// wrapped is set where no if statement can stand: after go and defer, and in the head of another statement.
	wrapped bool
	// shielded is set for a deferred call of the library, whose callbacks must not be able to recover.
	shielded bool
}

// findDrops finds the statements that discard an error in a pass that has no problems, and tells whether there
// are any.
func (c *checker) findDrops(p *pass) bool {
	c.drops = map[ast.Node]drop{}
	if c.hidesNil(p) {
		return false
	}
	for _, file := range p.files {
		ast.PreorderStack(file, nil, func(node ast.Node, stack []ast.Node) bool {
			// The error of the last expression fails the cell.
			if made := callIn(node); made != nil && made != ast.Unparen(c.lastExpression()) {
				c.addDrop(p.info, node, stack[len(stack)-1])
			}
			return true
		})
	}
	return len(c.drops) > 0
}

// hidesNil tells whether the notebook has given nil another meaning, so that no test can be written with it.
func (c *checker) hidesNil(p *pass) bool {
	for ident := range p.info.Defs {
		if ident.Name == "nil" {
			return true
		}
	}
	return c.notebook.IsName("nil")
}

// callIn returns the call that node makes, if it is a statement that discards all results.
func callIn(node ast.Node) *ast.CallExpr {
	switch node := node.(type) {
	case *ast.ExprStmt:
		made, _ := ast.Unparen(node.X).(*ast.CallExpr)
		return made
	case *ast.DeferStmt:
		return node.Call
	case *ast.GoStmt:
		return node.Call
	}
	return nil
}

func (c *checker) addDrop(info *types.Info, statement, parent ast.Node) {
	made := callIn(statement)
	results := resultsOf(info.TypeOf(made))
	index := slices.IndexFunc(results, isError)
	callee := typeutil.StaticCallee(info, made)
	if index < 0 || callee != nil && neverFails(callee) {
		return
	}
	// A whole program is taken to know its own functions, as Go's test programs do.
	if c.cell.Program && callee != nil && typekey.InNotebook(callee) {
		return
	}
	position := c.notebook.files.Position(made.Pos())
	d := drop{
		place:   fmt.Sprintf("%s:%d", position.Filename, position.Line),
		callee:  types.ExprString(made.Fun),
		index:   index,
		results: len(results),
	}
	if _, isLiteral := ast.Unparen(made.Fun).(*ast.FuncLit); isLiteral {
		d.callee = "a function literal"
	}
	_, isPlain := statement.(*ast.ExprStmt)
	_, isDeferred := statement.(*ast.DeferStmt)
	d.wrapped = !isPlain || isHeaded(parent)
	d.shielded = isDeferred && callee != nil && !typekey.InNotebook(callee)
	if !d.wrapped || canWrap(info, made) {
		c.drops[statement] = d
	}
}

func resultsOf(t types.Type) (results []types.Type) {
	tuple, ok := t.(*types.Tuple)
	if !ok {
		return []types.Type{t}
	}
	for result := range tuple.Variables() {
		results = append(results, result.Type())
	}
	return results
}

// isError tells whether t is error, or an interface that embeds it.
func isError(t types.Type) bool {
	_, isParameter := types.Unalias(t).(*types.TypeParam)
	return t != nil && !isParameter && types.IsInterface(t) && types.AssignableTo(t, errorType)
}

// neverFails tells whether f writes to the cell's output or to memory.
func neverFails(f *types.Func) bool {
	name := f.FullName()
	return strings.HasPrefix(name, "fmt.Print") || strings.HasPrefix(name, "(*strings.Builder).Write")
}

// isHeaded tells whether the simple statements directly in parent are in its head.
func isHeaded(parent ast.Node) bool {
	switch parent.(type) {
	case *ast.IfStmt, *ast.ForStmt, *ast.SwitchStmt, *ast.TypeSwitchStmt:
		return true
	}
	return false
}

// canWrap tells whether the function that is called can be taken as a value first, with nothing else changed.
func canWrap(info *types.Info, made *ast.CallExpr) bool {
	if callee := typeutil.StaticCallee(info, made); callee != nil && callee.Signature().Recv() == nil {
		// Inferred type arguments need the call.
		return len(typeArguments(made.Fun)) == callee.Signature().TypeParams().Len()
	}
	if _, isLiteral := ast.Unparen(made.Fun).(*ast.FuncLit); isLiteral {
		return true
	}
	// A receiver or a variable is read after the calls among the arguments, which the notebook's code could tell.
	for _, argument := range made.Args {
		for node := range ast.Preorder(argument) {
			inner, ok := node.(*ast.CallExpr)
			if !ok || !info.Types[inner.Fun].IsValue() {
				continue
			}
			if callee := typeutil.StaticCallee(info, inner); callee == nil || typekey.InNotebook(callee) {
				return false
			}
		}
	}
	return true
}

func typeArguments(function ast.Expr) []ast.Expr {
	switch function := ast.Unparen(function).(type) {
	case *ast.IndexExpr:
		return []ast.Expr{function.Index}
	case *ast.IndexListExpr:
		return function.Indices
	}
	return nil
}

// watchDrops makes the files of a pass report the errors that they discard.
func (c *checker) watchDrops(p *pass) {
	for _, file := range p.files {
		declarations := slices.Clone(file.Decls)
		for i, declaration := range declarations {
			declarations[i] = rewrite(declaration, c.watch).(ast.Decl)
			if declaration == p.body {
				p.body = declarations[i].(*ast.FuncDecl)
			}
		}
		file.Decls = declarations
		p.scopes[file][Dropped] = c.notebook.Prelude(Dropped)
		p.scopes[file][Watched] = c.notebook.Prelude(Watched)
	}
}

func (c *checker) watch(original, current ast.Node) ast.Node {
	d, ok := c.drops[original]
	if !ok {
		return current
	}
	made := callIn(current)
	switch statement := current.(type) {
	case *ast.DeferStmt:
		return &ast.DeferStmt{Defer: statement.Defer, Call: d.wrap(made)}
	case *ast.GoStmt:
		return &ast.GoStmt{Go: statement.Go, Call: d.wrap(made)}
	}
	if d.wrapped {
		return &ast.ExprStmt{X: d.wrap(made)}
	}
	return d.test(made)
}

// test returns: if _, err := call; err != nil { Dropped(place, callee, err) }.
// Lowering orders reads and calls by their positions, so the new names stand where the user's code has none.
func (d drop) test(made *ast.CallExpr) ast.Stmt {
	const name = hiddenPrefix + "err"
	end := made.End()
	var targets []ast.Expr
	for range d.results {
		targets = append(targets, identAt(made.Rparen, "_"))
	}
	targets[d.index] = identAt(made.Rparen, name)
	report := call(end, Dropped, append(d.labels(end), identAt(end, name))...)
	return &ast.IfStmt{
		If:   made.Pos(),
		Init: &ast.AssignStmt{Lhs: targets, TokPos: made.Rparen, Tok: token.DEFINE, Rhs: []ast.Expr{made}},
		Cond: &ast.BinaryExpr{X: identAt(end, name), OpPos: end, Op: token.NEQ, Y: identAt(end, "nil")},
		Body: &ast.BlockStmt{Lbrace: end, List: []ast.Stmt{report}, Rbrace: end},
	}
}

// wrap returns: Watched(place, callee, index, shield, function)(arguments).
func (d drop) wrap(made *ast.CallExpr) *ast.CallExpr {
	at := made.Rparen
	var shield ast.Expr = identAt(at, "nil")
	if d.shielded {
		shield = passOn(at)
	}
	arguments := append(d.labels(at), literal(at, token.INT, strconv.Itoa(d.index)), shield, made.Fun)
	wrapped := *made
	wrapped.Fun = &ast.CallExpr{Fun: identAt(at, Watched), Lparen: at, Args: arguments, Rparen: at}
	return &wrapped
}

func (d drop) labels(pos token.Pos) []ast.Expr {
	return []ast.Expr{
		literal(pos, token.STRING, strconv.Quote(d.place)),
		literal(pos, token.STRING, strconv.Quote(d.callee)),
	}
}

// passOn returns: func(f func()) { f() }.
func passOn(pos token.Pos) ast.Expr {
	const name = hiddenPrefix + "f"
	thunk := &ast.FuncType{Func: pos, Params: &ast.FieldList{}}
	parameter := &ast.Field{Names: []*ast.Ident{identAt(pos, name)}, Type: thunk}
	return &ast.FuncLit{
		Type: &ast.FuncType{Func: pos, Params: &ast.FieldList{List: []*ast.Field{parameter}}},
		Body: &ast.BlockStmt{Lbrace: pos, List: []ast.Stmt{call(pos, name)}, Rbrace: pos},
	}
}

func identAt(pos token.Pos, name string) *ast.Ident { return &ast.Ident{NamePos: pos, Name: name} }
