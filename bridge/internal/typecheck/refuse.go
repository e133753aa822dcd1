package typecheck

import (
	"go/ast"
	"go/token"
	"go/types"

	"github.com/ergodic/ergodic/bridge/internal/library"
	"github.com/ergodic/ergodic/bridge/internal/source"
	"github.com/ergodic/ergodic/bridge/internal/typekey"
)

const seesStack = "it would describe the kernel's stack, not the cell's"

// unfaithful holds the functions that cannot mean in a cell what they mean in a program.
var unfaithful = map[string]string{
	"runtime.Caller": seesStack, "runtime.Callers": seesStack, "runtime.CallersFrames": seesStack,
	"runtime.FuncForPC": seesStack, "runtime.Stack": seesStack,
	"runtime.SetFinalizer": "the interpreter keeps values alive longer than compiled code does",
	"runtime.AddCleanup":   "the interpreter keeps values alive longer than compiled code does",
	"runtime/debug.Stack":  seesStack, "runtime/debug.PrintStack": seesStack,
	"runtime.Breakpoint": "it would end the kernel",
}

func whyUnfaithful(f *types.Func) string {
	signature := f.Origin().Signature()
	isGeneric := signature.TypeParams().Len() > 0 || signature.RecvTypeParams().Len() > 0 && !types.IsInterface(signature.Recv().Type())
	if isGeneric && !typekey.InNotebook(f) && f.Pkg().Path() != PreludePath && !library.IsBuiltIn(f.Pkg().Path()) {
		return "it is generic, and only the generic functions of built-in packages have a form for a cell's types"
	}
	return unfaithful[f.FullName()]
}

// refusals returns what is valid Go in the cell but cannot be run faithfully.
func (c *checker) refusals(p *pass) (problems source.Problems) {
	isCtx := func(e ast.Expr) bool {
		ident, ok := ast.Unparen(e).(*ast.Ident)
		return ok && p.info.Uses[ident] != nil && p.info.Uses[ident] == c.notebook.prelude[Ctx]
	}
	refuseCtx := func(e ast.Expr) {
		if isCtx(e) {
			problems = append(problems, source.Problem{
				Pos: e.Pos(), Message: "cannot assign to the preloaded ctx or take its address",
				Hint: "declare a context of your own, with :=",
			})
		}
	}
	visit := func(node ast.Node) bool {
		switch node := node.(type) {
		case *ast.Ident:
			if f, ok := p.info.Uses[node].(*types.Func); ok && whyUnfaithful(f) != "" {
				problems = append(problems, source.Problem{Pos: node.Pos(), Message: "cells cannot use " + f.Origin().FullName() + ": " + whyUnfaithful(f)})
			}
		case *ast.AssignStmt:
			for _, target := range node.Lhs {
				refuseCtx(target)
			}
		case *ast.UnaryExpr:
			if node.Op == token.AND {
				refuseCtx(node.X)
			}
		}
		return true
	}
	for _, d := range c.own {
		ast.Inspect(d.syntax, visit)
	}
	ast.Inspect(p.body, visit)
	return problems
}
