package randomprogram

import (
	"fmt"
	"slices"
	"strings"
)

func (g *generator) literal(typ string) string {
	switch typ {
	case "bool":
		return fmt.Sprint(g.IntN(2) == 0)
	case "float64", "float32":
		return fmt.Sprintf("%.2f", 0.1+4*g.Float64())
	case "S":
		return fmt.Sprintf("S{%d, 0.3, [3]int32{1, 2, 3}}", g.IntN(9))
	case "*int":
		return "new(5)"
	case "map[int]int":
		return "map[int]int{1: 4}"
	case "[3]int", "[]float64":
		return typ + "{3, 1, 2}"
	}
	return fmt.Sprint(1 + g.IntN(100))
}

// variable picks one of a type, more often a recent one.
func (g *generator) variable(typ string) string {
	fitting := slices.DeleteFunc(slices.Clone(g.variables), func(v variable) bool { return v.typ != typ })
	return fitting[max(g.IntN(len(fitting)), g.IntN(len(fitting)))].name
}

func (g *generator) index(depth int) string {
	if depth <= 0 {
		return fmt.Sprint(g.IntN(3))
	}
	return fmt.Sprintf("uint8(%s)%%3", g.expression(pick(g, integers), depth-1))
}

// place returns something that can be assigned to.
func (g *generator) place(typ string, depth int) string {
	switch choice := g.IntN(8); {
	case typ == "int" && choice == 0:
		return g.variable("S") + ".A"
	case typ == "int" && choice == 1:
		return fmt.Sprintf("%s[%s]", g.variable("[3]int"), g.index(depth))
	case typ == "int" && choice == 2:
		return "(*" + g.variable("*int") + ")"
	case typ == "int" && choice == 3:
		return fmt.Sprintf("%s[int(%s)]", g.variable("map[int]int"), g.index(depth))
	case typ == "int32" && choice < 4:
		return fmt.Sprintf("%s.C[%s]", g.variable("S"), g.index(depth))
	case typ == "float64" && choice == 0:
		return g.variable("S") + ".B"
	case typ == "float64" && choice < 3:
		return fmt.Sprintf("%s[%s]", g.variable("[]float64"), g.index(depth))
	}
	return g.variable(typ)
}

// expression returns a value that is never a constant, so that none overflows when it is compiled.
func (g *generator) expression(typ string, depth int) string {
	if depth <= 0 || g.IntN(6) == 0 {
		return g.place(typ, depth)
	}
	sub := func(typ string) string { return g.expression(typ, depth-1) }
	if f := slices.IndexFunc(g.functions, func(f function) bool { return slices.Equal(f.out, []string{typ}) }); f >= 0 && len(g.loops) < 2 && g.IntN(3) == 0 {
		return fmt.Sprintf("%s(%s)", g.functions[f].name, g.list(g.functions[f].parameters, depth-1))
	}
	switch typ {
	case "bool":
		if g.IntN(3) == 0 {
			return fmt.Sprintf("(%s %s !%s)", sub(typ), pick(g, []string{"&&", "||", "=="}), sub(typ))
		}
		if g.IntN(6) == 0 {
			whole := pick(g, []string{"S", "[3]int"})
			return fmt.Sprintf("(%s != %s)", sub(whole), sub(whole))
		}
		number := pick(g, g.numbers)
		return fmt.Sprintf("(%s %s %s)", sub(number), pick(g, []string{"<", "<=", ">", ">=", "==", "!="}), g.operand(number, depth-1))
	case "S":
		return fmt.Sprintf("(S{A: %s, B: %s, C: [3]int32{1: %s}})", sub("int"), sub("float64"), sub("int32"))
	case "[3]int":
		return fmt.Sprintf("([3]int{%s, %s})", sub("int"), sub("int"))
	case "[]float64":
		return fmt.Sprintf("append(%s[1:3:3], %s)[:3]", sub(typ), sub("float64"))
	case "*int":
		return "&" + pick(g, []string{g.variable("int"), g.variable("S") + ".A", g.variable("[3]int") + "[1]"})
	case "map[int]int":
		return fmt.Sprintf("(map[int]int{0: %s, 2: %s})", sub("int"), sub("int"))
	}
	return g.number(typ, depth-1)
}

func (g *generator) operand(typ string, depth int) string {
	if g.IntN(3) == 0 {
		return g.literal(typ)
	}
	return g.expression(typ, depth)
}

func (g *generator) number(typ string, depth int) string {
	x, isFloat := g.expression(typ, depth), strings.HasPrefix(typ, "float")
	switch choice := g.IntN(12); {
	case choice == 0:
		return fmt.Sprintf("%s(%s, %s)", pick(g, []string{"min", "max"}), x, g.operand(typ, depth))
	case choice == 1:
		return "(-" + x + ")"
	case choice == 2 && !isFloat:
		return fmt.Sprintf("%s(bounded(%s))", typ, g.expression("float64", depth))
	case choice == 2:
		return fmt.Sprintf("%s(%s(%s))", typ, pick(g, []string{"math.Sin", "math.Log1p", ""}), g.expression("float64", depth))
	case choice == 3:
		return fmt.Sprintf("%s(%s)", typ, g.expression(pick(g, integers), depth))
	case choice == 4 && typ == "int":
		return fmt.Sprintf("%s.Add(%s)", g.variable("S"), x)
	case choice == 4 && typ == "float64":
		return g.expression("S", depth) + ".Sum()"
	case isFloat:
		// The conversion forbids a fused multiply-add, which only some processors have.
		return fmt.Sprintf("%s(%s %s %s)", typ, x, pick(g, []string{"+", "-", "*", "/"}), g.operand(typ, depth))
	case choice == 5:
		return fmt.Sprintf("(%s %s (%s | 1))", x, pick(g, []string{"/", "%"}), g.operand(typ, depth))
	case choice == 6:
		return fmt.Sprintf("(%s %s (%s & 71))", x, pick(g, []string{"<<", ">>"}), g.expression(pick(g, integers), depth))
	}
	return fmt.Sprintf("(%s %s %s)", x, pick(g, []string{"+", "-", "*", "&", "|", "^", "&^"}), g.operand(typ, depth))
}
