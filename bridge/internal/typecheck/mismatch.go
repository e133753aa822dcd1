package typecheck

import (
	"fmt"
	"go/ast"
	"go/constant"
	"go/token"
	"go/types"
	"slices"
)

const oneAtATime = "Go computes with one number at a time: write a loop, or see ?floats for whole slices"

// arrowHint explains R's assignment, which Go reads as sending to a channel.
func (c *checker) arrowHint(p *pass, pos token.Pos, enclosing []ast.Node) string {
	for _, node := range enclosing {
		send, ok := node.(*ast.SendStmt)
		if !ok || pos != send.Pos() && pos != send.Arrow {
			continue
		}
		t := p.info.TypeOf(send.Chan)
		if ident, isName := send.Chan.(*ast.Ident); isName && !isValid(t) {
			visible := c.notebook.Visible(&Unit{Package: p.pkg, Info: p.info}, enclosing, pos)
			channels := slices.DeleteFunc(visible, func(obj types.Object) bool { return !isA[*types.Chan](obj.Type()) })
			if near := nearest(ident.Name, namesIn(channels)); near != "" {
				return meant(near)
			}
			return fmt.Sprintf("<- sends to a channel: to declare a variable, write %s := …", c.text(send.Chan))
		}
		if isValid(t) && !isA[*types.Chan](t) && !types.IsInterface(t) {
			return fmt.Sprintf("<- sends to a channel: to assign, write %s = …", c.text(send.Chan))
		}
	}
	return ""
}

func isValid(t types.Type) bool { return t != nil && t != types.Typ[types.Invalid] }

// isA tells whether t is a slice, a pointer, or whatever other kind of type T is.
func isA[T types.Type](t types.Type) bool {
	if t == nil {
		return false
	}
	_, ok := coreOf(t).Underlying().(T)
	return ok
}

// mismatchHint explains a problem at pos with the types of operands, arguments or assigned values.
func (c *checker) mismatchHint(p *pass, pos token.Pos, enclosing []ast.Node) string {
	for i, node := range enclosing[:len(enclosing)-1] {
		hint := ""
		switch node := node.(type) {
		case *ast.StarExpr:
			hint = c.starsHint(p.info, node, enclosing[i+1:])
		case *ast.BinaryExpr:
			if pos == node.Pos() || pos == node.OpPos || pos == node.Y.Pos() {
				hint = c.operatorHint(p.info, node)
			}
		case *ast.CallExpr:
			hint = c.callHint(p.info, pos, node)
		case *ast.AssignStmt:
			if pos == node.Pos() || pos == node.TokPos || pos == node.Rhs[0].Pos() {
				return c.assignmentHint(p.info, node)
			}
		case *ast.IndexExpr:
			hint = indexHint(p.info, node.X, 1)
		case *ast.IndexListExpr:
			hint = indexHint(p.info, node.X, len(node.Indices))
		case *ast.ValueSpec:
			if len(node.Names) == 1 && len(node.Values) == 1 && pos == node.Pos() {
				return c.mustHint(p.info, node.Values[0])
			}
		case ast.Stmt:
			return ""
		}
		if e, ok := node.(ast.Expr); ok && hint == "" && e.Pos() == pos {
			hint = c.valueHint(p.info, e, enclosing[i+1:])
		}
		if hint != "" {
			return hint
		}
	}
	return ""
}

// indexHint explains a[i, j], and any index of a matrix.
func indexHint(info *types.Info, x ast.Expr, indices int) string {
	switch t := info.TypeOf(x); {
	case isA[*types.Slice](t) && indices > 1:
		return "a slice takes one index at a time, as in xs[i][j]"
	case isValid(t) && slices.Contains([]string{"*mat.Dense", "mat.Dense"}, TypeText(t)):
		return "a matrix is read with a.At(i, j) and written with a.Set(i, j, x)"
	}
	return ""
}

// starsHint explains x**2, which Go reads as x times what 2 points at.
func (c *checker) starsHint(info *types.Info, star *ast.StarExpr, around []ast.Node) string {
	product, ok := around[0].(*ast.BinaryExpr)
	if !ok || product.Op != token.MUL || product.OpPos+1 != star.Star || !is(info.TypeOf(star.X), types.IsNumeric) {
		return ""
	}
	base := lastOperand(product.X)
	if isA[*types.Slice](info.TypeOf(base)) {
		return oneAtATime
	}
	return "Go has no ** operator: write " + c.power(info, base, star.X)
}

func (c *checker) operatorHint(info *types.Info, e *ast.BinaryExpr) string {
	x, y := info.TypeOf(e.X), info.TypeOf(e.Y)
	isVector := func(t types.Type) bool {
		return isA[*types.Slice](t) && is(coreOf(t).Underlying().(*types.Slice).Elem(), types.IsNumeric)
	}
	isNumber := func(t types.Type) bool { return is(t, types.IsInteger|types.IsFloat) }
	isEquality := e.Op == token.EQL || e.Op == token.NEQ
	switch {
	case isVector(x) && isVector(y) && isEquality && types.Identical(x, y):
		return fmt.Sprintf("slices.Equal(%s, %s) compares two slices", c.text(e.X), c.text(e.Y))
	case isVector(x) && (isVector(y) || isNumber(y)), isNumber(x) && isVector(y):
		return oneAtATime
	case !isNumber(x) || !isNumber(y):
		return ""
	case e.Op == token.XOR && (is(x, types.IsFloat) || is(y, types.IsFloat)):
		return "^ is not a power in Go: write " + c.power(info, lastOperand(e.X), firstOperand(e.Y))
	case e.Op == token.REM && (is(x, types.IsFloat) || is(y, types.IsFloat)):
		if isChain := lastOperand(e.X) != e.X; isChain {
			return "% takes integers: math.Mod gives the remainder of floats"
		}
		return fmt.Sprintf("%% takes integers: write math.Mod(%s, %s)", c.asFloat64(info, e.X), c.asFloat64(info, e.Y))
	case !slices.Contains(floatOperators, e.Op):
		return ""
	case isWhole(x) && isFractional(info, e.Y):
		return c.conversionHint(info, e.X, types.Default(y))
	case isWhole(y) && isFractional(info, e.X):
		return c.conversionHint(info, e.Y, types.Default(x))
	}
	return ""
}

var floatOperators = []token.Token{
	token.ADD, token.SUB, token.MUL, token.QUO, token.EQL, token.NEQ, token.LSS, token.LEQ, token.GTR, token.GEQ,
}

// isWhole tells whether t is an integer type that does not become a float by itself.
func isWhole(t types.Type) bool { return is(t, types.IsInteger) && !is(t, types.IsUntyped) }

// isFractional tells whether e is a float that does not become an integer by itself.
func isFractional(info *types.Info, e ast.Expr) bool {
	typed := info.Types[e]
	if is(typed.Type, types.IsUntyped) && typed.Value != nil && constant.ToInt(typed.Value).Kind() == constant.Int {
		return false
	}
	return is(info.TypeOf(e), types.IsFloat)
}

// conversionHint tells how to make a float of the integer e.
func (c *checker) conversionHint(info *types.Info, e ast.Expr, float types.Type) string {
	const lead = "Go never turns an integer into a float by itself: "
	e = ast.Unparen(e)
	remedy := fmt.Sprintf("%s(%s)", TypeText(float), c.text(e))
	// Converting a quotient would be too late for its fraction.
	divisions := slices.DeleteFunc(terms(e), func(term ast.Expr) bool {
		_, isName := term.(*ast.Ident)
		return isName
	})
	switch {
	case len(divisions) == 1 && divisions[0] == e && types.Identical(float, types.Typ[types.Float64]):
		remedy = c.floatDivision(info, e.(*ast.BinaryExpr))
	case len(divisions) > 0:
		return lead + "convert each integer with " + TypeText(float) + "(…), before it is divided"
	}
	return lead + "write " + remedy
}

func (c *checker) callHint(info *types.Info, pos token.Pos, made *ast.CallExpr) string {
	ident, ok := made.Fun.(*ast.Ident)
	if !ok || len(made.Args) != 1 || !isValid(info.TypeOf(made.Args[0])) {
		return ""
	}
	argument, t := c.text(made.Args[0]), info.TypeOf(made.Args[0])
	switch obj := info.Uses[ident]; {
	case obj == nil:
	case obj == c.notebook.prelude[Must] && pos == made.Rparen && !slices.ContainsFunc(resultsOf(t), isError):
		return argument + " returns no error, so it needs no must"
	case obj == types.Universe.Lookup("max") && isA[*types.Slice](t):
		return "for a slice, write slices.Max(" + argument + ")"
	case obj == types.Universe.Lookup("min") && isA[*types.Slice](t):
		return "for a slice, write slices.Min(" + argument + ")"
	}
	return ""
}

func (c *checker) assignmentHint(info *types.Info, assignment *ast.AssignStmt) string {
	if len(assignment.Lhs) != 1 || len(assignment.Rhs) != 1 {
		return ""
	}
	target, value := assignment.Lhs[0], assignment.Rhs[0]
	if hint := c.mustHint(info, value); hint != "" || assignment.Tok == token.DEFINE {
		return hint
	}
	switch t := info.TypeOf(target); {
	case is(t, types.IsFloat) && isWhole(info.TypeOf(value)):
		return c.conversionHint(info, value, t)
	case isWhole(t) && isFractional(info, value):
		if _, isName := target.(*ast.Ident); isName {
			return fmt.Sprintf("%s is an integer: to make it a float, declare it with a point, as in %[1]s := 0.0",
				c.text(target))
		}
	}
	return ""
}

// mustHint explains a call that returns a value and an error where only the value is wanted.
func (c *checker) mustHint(info *types.Info, e ast.Expr) string {
	made, ok := ast.Unparen(e).(*ast.CallExpr)
	if results := resultsOf(info.TypeOf(e)); !ok || len(results) != 2 || !isError(results[1]) {
		return ""
	}
	return fmt.Sprintf("%s also returns an error: write must(%[1]s(…))", c.text(made.Fun))
}

// valueHint explains why e does not fit the place that it has among the nodes around it.
func (c *checker) valueHint(info *types.Info, e ast.Expr, around []ast.Node) string {
	have, want := info.TypeOf(e), wantedType(info, e, around)
	if results := resultsOf(have); len(results) > 1 {
		if takesSeveral(info, around) || want != nil && !types.AssignableTo(results[0], want) {
			return ""
		}
		return c.mustHint(info, e)
	}
	if index, ok := around[0].(*ast.IndexExpr); ok && index.Index == e && isDecimal(e) && c.text(e)[0] == '-' {
		return fmt.Sprintf("indices start at 0 and are never negative: the last element is %s[len(%[1]s)-1]",
			c.text(index.X))
	}
	_, isArgument := around[0].(*ast.CallExpr)
	switch {
	case !isValid(have), want != nil && types.AssignableTo(have, want):
	case isArgument && optionsGo[TypeText(have)] != "" && (want == nil || isOptions(want)):
		return TypeText(have) + " " + optionsGo[TypeText(have)]
	case want == nil:
	case isWhole(have) && is(want, types.IsFloat):
		return c.conversionHint(info, e, want)
	case is(have, types.IsFloat) && isWhole(want) && info.Types[e].Value == nil:
		return fmt.Sprintf("an integer is wanted: %s(%s) drops the fraction", TypeText(want), c.text(e))
	case isA[*types.Slice](have) && is(want, types.IsFloat):
		return oneAtATime
	case TypeText(want) == "mcmc.Target" && types.Identical(have, logDensityOf(want)):
		return `a log density goes in a Target: mcmc.Target{Names: []string{"mu"}, LogDensity: …}`
	case TypeText(have) == "mcmc.Target" && TypeText(want) == "mcmc.Sampler":
		target := "…"
		if ident, ok := e.(*ast.Ident); ok {
			target = ident.Name
		}
		return fmt.Sprintf("a Target only says what to sample: choose how, as in moves.NUTS(%s) or moves.Metropolis(%[1]s)",
			target)
	}
	return ""
}

func logDensityOf(target types.Type) types.Type {
	field, _, _ := types.LookupFieldOrMethod(target, false, nil, "LogDensity")
	if field == nil {
		return nil
	}
	return field.Type()
}

// takesSeveral tells whether the first of the nodes is a place for several values.
func takesSeveral(info *types.Info, around []ast.Node) bool {
	switch parent := around[0].(type) {
	case *ast.AssignStmt:
		return len(parent.Lhs) > len(parent.Rhs)
	case *ast.ValueSpec:
		return len(parent.Names) > len(parent.Values)
	case *ast.ReturnStmt:
		return resultsAt(info, around).Len() != len(parent.Results)
	case *ast.CallExpr:
		ident, ok := parent.Fun.(*ast.Ident)
		return ok && ident.Name == Must
	}
	return false
}

// wantedType returns the type that the nodes around e ask of it, or nil if that is not known.
func wantedType(info *types.Info, e ast.Expr, around []ast.Node) types.Type {
	switch parent := around[0].(type) {
	case *ast.CallExpr:
		return parameterType(info, parent, slices.Index(parent.Args, e))
	case *ast.ValueSpec:
		if parent.Type != nil && slices.Contains(parent.Values, e) {
			return info.TypeOf(parent.Type)
		}
	case *ast.ReturnStmt:
		if results := resultsAt(info, around); results.Len() == len(parent.Results) {
			return results.At(slices.Index(parent.Results, e)).Type()
		}
	case *ast.IndexExpr:
		if parent.Index == e && isA[*types.Slice](info.TypeOf(parent.X)) {
			return types.Typ[types.Int]
		}
	case *ast.KeyValueExpr:
		if key, ok := parent.Key.(*ast.Ident); ok && parent.Value == e {
			if field, ok := info.Uses[key].(*types.Var); ok && field.IsField() {
				return field.Type()
			}
		}
	case *ast.CompositeLit:
		if t := info.TypeOf(parent); isA[*types.Slice](t) {
			return coreOf(t).Underlying().(*types.Slice).Elem()
		}
	}
	return nil
}

func parameterType(info *types.Info, made *ast.CallExpr, i int) types.Type {
	if i < 0 || !isA[*types.Signature](info.TypeOf(made.Fun)) {
		return nil
	}
	signature := coreOf(info.TypeOf(made.Fun)).Underlying().(*types.Signature)
	parameters := signature.Params()
	if last := parameters.Len() - 1; signature.Variadic() && i >= last && !made.Ellipsis.IsValid() {
		if rest, ok := parameters.At(last).Type().(*types.Slice); ok {
			return rest.Elem()
		}
	}
	if i >= parameters.Len() {
		return nil
	}
	return parameters.At(i).Type()
}

// resultsAt returns the results of the innermost function among the nodes.
func resultsAt(info *types.Info, nodes []ast.Node) *types.Tuple {
	for _, node := range nodes {
		var function ast.Expr
		switch node := node.(type) {
		case *ast.FuncLit:
			function = node
		case *ast.FuncDecl:
			function = node.Name
		default:
			continue
		}
		if signature, ok := info.TypeOf(function).(*types.Signature); ok {
			return signature.Results()
		}
		break
	}
	return nil
}
