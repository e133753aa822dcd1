package typecheck

import (
	"fmt"
	"go/ast"
	"go/token"
	"go/types"
	"math"
	"strconv"
	"strings"
)

// is tells whether t is a basic type with any of the given properties.
func is(t types.Type, properties types.BasicInfo) bool {
	if t == nil {
		return false
	}
	basic, ok := coreOf(t).Underlying().(*types.Basic)
	return ok && basic.Info()&properties != 0
}

// isDecimal tells whether e is an integer literal in base ten, with or without a sign.
func isDecimal(e ast.Expr) bool {
	if signed, ok := e.(*ast.UnaryExpr); ok && signed.Op == token.SUB {
		e = signed.X
	}
	number, ok := e.(*ast.BasicLit)
	return ok && number.Kind == token.INT && (number.Value == "0" || number.Value[0] != '0')
}

// text returns e as it was typed, or as go/types writes it if it takes several lines.
func (c *checker) text(e ast.Expr) string {
	files := c.notebook.files
	start, end := files.Position(e.Pos()), files.Position(e.End())
	line, ok := files.Line(e.Pos())
	if !ok || start.Line != end.Line || end.Column <= start.Column || end.Column > len(line)+1 {
		return types.ExprString(e)
	}
	return line[start.Column-1 : end.Column-1]
}

// asFloat64 writes e so that it is a float64, or a constant that can be one.
func (c *checker) asFloat64(info *types.Info, e ast.Expr) string {
	t := info.TypeOf(e)
	if _, isLiteral := e.(*ast.BasicLit); isLiteral || isDecimal(e) || !is(t, types.IsInteger|types.IsFloat) {
		return c.text(e)
	}
	if is(t, types.IsUntyped) || types.Identical(t, types.Typ[types.Float64]) {
		return c.text(e)
	}
	return "float64(" + c.text(ast.Unparen(e)) + ")"
}

// A power binds tighter than any of Go's operators, so it takes the operands that stand next to it.

func lastOperand(e ast.Expr) ast.Expr {
	switch e := e.(type) {
	case *ast.BinaryExpr:
		return lastOperand(e.Y)
	case *ast.UnaryExpr:
		if e.Op == token.SUB {
			return lastOperand(e.X)
		}
	}
	return e
}

func firstOperand(e ast.Expr) ast.Expr {
	if binary, ok := e.(*ast.BinaryExpr); ok {
		return firstOperand(binary.X)
	}
	return e
}

// power writes a power in Go.
func (c *checker) power(info *types.Info, base, exponent ast.Expr) string {
	if isDecimal(base) && isDecimal(exponent) {
		b, _ := strconv.ParseFloat(strings.ReplaceAll(c.text(base), "_", ""), 64)
		e, _ := strconv.ParseFloat(strings.ReplaceAll(c.text(exponent), "_", ""), 64)
		if value := math.Pow(b, e); e >= 0 && value < 1<<53 {
			return strconv.FormatFloat(value, 'f', 0, 64)
		}
		if b == 10 && math.Abs(e) <= 308 {
			return fmt.Sprintf("1e%.0f", e)
		}
	}
	if _, isName := base.(*ast.Ident); isName && is(info.TypeOf(base), types.IsInteger) && c.text(exponent) == "2" {
		return fmt.Sprintf("(%s * %[1]s)", c.text(base))
	}
	argument := func(e ast.Expr) string {
		e = ast.Unparen(e)
		division, ok := e.(*ast.BinaryExpr)
		if ok && division.Op == token.QUO && isDecimal(division.X) && isDecimal(division.Y) {
			return c.text(division.X) + ".0/" + c.text(division.Y)
		}
		return c.asFloat64(info, e)
	}
	return fmt.Sprintf("math.Pow(%s, %s)", argument(base), argument(exponent))
}
