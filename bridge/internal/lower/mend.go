package lower

import (
	"go/ast"
	"go/constant"
	"go/token"
	"go/types"
)

// mend adjusts checked syntax where go/ssa would depart from the language.
func mend(files []*ast.File, info *types.Info) {
	for _, file := range files {
		ast.PreorderStack(file, nil, func(node ast.Node, stack []ast.Node) bool {
			switch node := node.(type) {
			case *ast.RangeStmt:
				countOnly(node, info)
			case *ast.DeferStmt:
				announceDefer(stack, info)
			}
			return true
		})
	}
}

// countOnly makes a range over an array's indices one over its length. The array must not be evaluated, as it may be behind nil.
func countOnly(loop *ast.RangeStmt, info *types.Info) {
	array := arrayOf(info.TypeOf(loop.X))
	if blank, ok := loop.Value.(*ast.Ident); array == nil || loop.Value != nil && (!ok || blank.Name != "_") {
		return
	}
	for node := range ast.Preorder(loop.X) {
		if receive, ok := node.(*ast.UnaryExpr); ok && receive.Op == token.ARROW {
			return
		}
		if call, ok := node.(*ast.CallExpr); ok && !info.Types[call.Fun].IsType() && info.Types[call].Value == nil {
			return
		}
	}
	if key := info.TypeOf(loop.Key); key == nil || types.Identical(key, types.Typ[types.Int]) {
		info.Types[ast.Unparen(loop.X)] = types.TypeAndValue{Type: types.Typ[types.Int], Value: constant.MakeInt64(array.Len())}
	}
}

// announceDefer gives a function that defers inside a range over a function a defer
// statement of its own, never reached. Without one, go/ssa leaves out the running of deferred calls.
func announceDefer(stack []ast.Node, info *types.Info) {
	inIterator := false
	for i := len(stack) - 1; i >= 0; i-- {
		var body *ast.BlockStmt
		switch node := stack[i].(type) {
		case *ast.RangeStmt:
			t := info.TypeOf(node.X).Underlying()
			_, isFunction := t.(*types.Signature)
			inIterator = inIterator || isFunction || types.IsInterface(t)
			continue
		case *ast.FuncDecl:
			body = node.Body
		case *ast.FuncLit:
			body = node.Body
		default:
			continue
		}
		// Syntax outlives a check, so it may have been given one already.
		if inIterator && body.List[0].Pos().IsValid() {
			body.List = append([]ast.Stmt{unreachedDefer(info)}, body.List...)
		}
		return
	}
}

func unreachedDefer(info *types.Info) ast.Stmt {
	zero := func() ast.Expr { return &ast.BasicLit{Kind: token.INT, Value: "0"} }
	never := &ast.BinaryExpr{X: zero(), Op: token.NEQ, Y: zero()}
	nothing := &ast.FuncLit{Type: &ast.FuncType{Params: &ast.FieldList{}}, Body: &ast.BlockStmt{}}
	signature := types.TypeAndValue{Type: types.NewSignatureType(nil, nil, nil, nil, nil, false)}
	info.Types[never] = types.TypeAndValue{Type: types.Typ[types.Bool], Value: constant.MakeBool(false)}
	info.Types[nothing], info.Types[nothing.Type] = signature, signature
	return &ast.IfStmt{Cond: never, Body: &ast.BlockStmt{List: []ast.Stmt{&ast.DeferStmt{Call: &ast.CallExpr{Fun: nothing}}}}}
}
