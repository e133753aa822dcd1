package typecheck

import (
	"fmt"
	"go/ast"
	"go/constant"
	"go/token"
	"go/types"
	"slices"
	"strings"

	"github.com/ergodic/ergodic/bridge/internal/source"
)

// A truncation is a constant division of integers that loses a fraction.
type truncation struct {
	// text is the division as it was typed, and remedy one that keeps the fraction.
	text, remedy string
	quotient     constant.Value
}

// A slipFinder looks for valid code that can hardly mean what it does.
type slipFinder struct {
	*checker
	info *types.Info
	// values gives the expressions of the constants that the pass declares.
	values map[types.Object]ast.Expr
	// asFloat holds the divisions, and the names of constants, that end up as floats. It is true under a conversion.
	asFloat map[ast.Expr]bool
}

// findSlips sets the warnings about a pass that has no problems.
func (c *checker) findSlips(p *pass) {
	c.slips, c.truncated = nil, map[types.Object]truncation{}
	f := slipFinder{checker: c, info: p.info, values: map[types.Object]ast.Expr{}, asFloat: map[ast.Expr]bool{}}
	for _, file := range p.files {
		f.readConstants(file)
	}
	for obj := range f.values {
		f.truncationOf(obj)
	}
	own := []ast.Node{p.body}
	for _, d := range c.own {
		own = append(own, d.syntax)
	}
	for _, root := range own {
		ast.PreorderStack(root, nil, f.visit)
	}
	f.reportTruncations(own)
	c.slips = c.slips.Sorted(c.notebook.files)
}

func (f slipFinder) readConstants(file *ast.File) {
	for node := range ast.Preorder(file) {
		if spec, ok := node.(*ast.ValueSpec); ok && len(spec.Values) == len(spec.Names) {
			for i, name := range spec.Names {
				if obj, ok := f.info.Defs[name].(*types.Const); ok && is(obj.Type(), types.IsInteger) {
					f.values[obj] = spec.Values[i]
				}
			}
		}
	}
}

// truncationOf returns the division from which the integer constant obj has its value, if there is one.
func (f slipFinder) truncationOf(obj types.Object) (truncation, bool) {
	if value := f.values[obj]; value != nil {
		delete(f.values, obj)
		for _, term := range terms(value) {
			if t, ok := f.truncationAt(term); ok {
				f.truncated[obj] = t
				break
			}
		}
	}
	if t, ok := f.truncated[obj]; ok {
		return t, true
	}
	t, ok := f.notebook.truncated[obj]
	return t, ok
}

// terms returns the divisions and the names whose values reach that of e by plain arithmetic.
func terms(e ast.Expr) []ast.Expr {
	switch e := ast.Unparen(e).(type) {
	case *ast.Ident:
		return []ast.Expr{e}
	case *ast.UnaryExpr:
		if e.Op == token.ADD || e.Op == token.SUB {
			return terms(e.X)
		}
	case *ast.BinaryExpr:
		if e.Op == token.QUO {
			return append(append(terms(e.X), terms(e.Y)...), e)
		}
		if e.Op == token.ADD || e.Op == token.SUB || e.Op == token.MUL {
			return append(terms(e.X), terms(e.Y)...)
		}
	}
	return nil
}

func (f slipFinder) truncationAt(term ast.Expr) (truncation, bool) {
	division, ok := term.(*ast.BinaryExpr)
	if !ok {
		return f.truncationOf(f.info.Uses[term.(*ast.Ident)])
	}
	x, y := f.info.Types[division.X], f.info.Types[division.Y]
	if x.Value == nil || y.Value == nil || !is(x.Type, types.IsInteger) || !is(y.Type, types.IsInteger) {
		return truncation{}, false
	}
	dividend, divisor := constant.ToInt(x.Value), constant.ToInt(y.Value)
	if constant.Sign(constant.BinaryOp(dividend, token.REM, divisor)) == 0 {
		return truncation{}, false
	}
	quotient := constant.BinaryOp(dividend, token.QUO_ASSIGN, divisor)
	return truncation{text: f.text(division), remedy: f.floatDivision(f.info, division), quotient: quotient}, true
}

// floatDivision writes a division of integers as one of floats.
func (c *checker) floatDivision(info *types.Info, division *ast.BinaryExpr) string {
	x, y := c.text(division.X), c.text(division.Y)
	switch {
	case !is(info.TypeOf(division.X), types.IsUntyped) || !is(info.TypeOf(division.Y), types.IsUntyped):
		return c.asFloat64(info, division.X) + "/" + c.asFloat64(info, division.Y)
	case isDecimal(division.X):
		return x + ".0/" + y
	case isDecimal(division.Y):
		return x + "/" + y + ".0"
	}
	return "1.0*" + x + "/" + y
}

func (f slipFinder) visit(node ast.Node, stack []ast.Node) bool {
	e, ok := node.(ast.Expr)
	if !ok {
		return true
	}
	if binary, ok := e.(*ast.BinaryExpr); ok && binary.Op == token.XOR && !slices.ContainsFunc(stack, isBitwise) {
		f.reportXOR(binary)
	}
	made, isCall := e.(*ast.CallExpr)
	isConversion := isCall && f.info.Types[made.Fun].IsType()
	if !is(f.info.TypeOf(e), types.IsFloat|types.IsComplex) {
		return true
	}
	if isConversion {
		e = made.Args[0]
	}
	if f.info.Types[e].Value != nil {
		for _, term := range terms(e) {
			f.asFloat[term] = f.asFloat[term] || isConversion
		}
	}
	return true
}

func (f slipFinder) reportTruncations(roots []ast.Node) {
	// A constant such as burnIn = n/3 is meant to be whole if it is converted, or also used as an integer.
	whole := map[types.Object]bool{}
	for _, root := range roots {
		ast.Inspect(root, func(node ast.Node) bool {
			if ident, ok := node.(*ast.Ident); ok {
				if converted, isFloat := f.asFloat[ident]; converted || !isFloat {
					whole[f.info.Uses[ident]] = true
				}
			}
			declaration, ok := node.(ast.Decl)
			return !ok || !hasKeyword(declaration, token.CONST)
		})
	}
	var found source.Problems
	for term := range f.asFloat {
		t, ok := f.truncationAt(term)
		if !ok {
			continue
		}
		message := fmt.Sprintf("%s is %s, because it divides integers", t.text, t.quotient)
		if ident, ok := term.(*ast.Ident); ok {
			if whole[f.info.Uses[ident]] && constant.Sign(t.quotient) != 0 {
				continue
			}
			message = fmt.Sprintf("%s is declared with %s, which is %s because it divides integers",
				ident.Name, t.text, t.quotient)
		}
		hint := "write " + t.remedy + " to keep the fraction"
		found = append(found, source.Problem{Pos: term.Pos(), Message: message, Hint: hint})
	}
	// Divisions in a chain start at the same place.
	slices.SortFunc(found, func(a, b source.Problem) int { return len(a.Message) - len(b.Message) })
	f.slips = append(f.slips, found...)
}

// isBitwise tells whether node is an operation on bits that no one takes for arithmetic.
func isBitwise(node ast.Node) bool {
	binary, ok := node.(*ast.BinaryExpr)
	return ok && slices.Contains([]token.Token{token.AND, token.OR, token.AND_NOT, token.SHL, token.SHR}, binary.Op)
}

// reportXOR warns of the forms that are hardly ever meant as an exclusive or: 10^6, 2^n and n^2.
func (f slipFinder) reportXOR(xor *ast.BinaryExpr) {
	base, exponent := lastOperand(xor.X), firstOperand(xor.Y)
	isOneOf := func(e ast.Expr, numbers ...string) bool {
		return isDecimal(e) && slices.Contains(numbers, types.ExprString(e))
	}
	isBits := func(e ast.Expr) bool {
		_, isLiteral := e.(*ast.BasicLit)
		return isLiteral && !isDecimal(e)
	}
	isPower := isOneOf(base, "2", "10") || isOneOf(exponent, "2", "3") || isDecimal(base) && isDecimal(exponent)
	// Those who work on bits choose a size for their integers.
	t := f.info.TypeOf(xor)
	isSized := isWhole(t) && !types.Identical(t, types.Typ[types.Int])
	if isPower && !isSized && !isBits(base) && !isBits(exponent) {
		power := f.power(f.info, base, exponent)
		if isWhole(t) && strings.HasPrefix(power, "math.") {
			power = "int(" + power + ")"
		}
		f.slips = append(f.slips, source.Problem{
			Pos:     base.Pos(),
			Message: fmt.Sprintf("%s^%s is an exclusive or of bits", f.text(base), f.text(exponent)),
			Hint:    "for a power, write " + power,
		})
	}
}
