// Package randomprogram writes random numeric programs, for comparing cells with the Go compiler.
package randomprogram

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
)

// Common holds the declarations that every program uses.
const Common = `
type S struct {
	A int
	B float64
	C [3]int32
}

func (s S) Sum() float64   { s.A++; return float64(s.A) + s.B }
func (s *S) Add(n int) int { s.A += n; return s.A }

// bounded keeps conversions to integers within what the language defines.
func bounded(x float64) float64 {
	if x > -100 && x < 100 {
		return math.Abs(x)
	}
	return 7
}
`

var (
	integers = []string{"int", "int", "int8", "uint8", "int32", "uint32", "uint64"}
	numbers  = slices.Concat(integers, []string{"float64", "float64", "float32"})
	all      = slices.Concat(numbers, []string{"bool", "S", "[3]int", "[]float64", "*int", "map[int]int"})
)

type variable struct{ name, typ string }

type function struct {
	name            string
	parameters, out []string
}

type generator struct {
	*rand.Rand
	strings.Builder
	prefix    string
	names     int
	variables []variable
	functions []function
	// loops holds the labels of the loops around the present statement, and results the types that return takes.
	loops, results []string
	// numbers and all are the types to choose from, and output is the function that takes values to show.
	numbers, all []string
	output       string
}

// Generate returns declarations whose names start with prefix. The one called prefix+"main" prints what the others compute.
func Generate(seed uint64, prefix string) string {
	g := &generator{Rand: rand.New(rand.NewPCG(seed, 0)), prefix: prefix, numbers: numbers, all: all}
	g.output = "fmt.Println"
	for _, typ := range slices.Compact(slices.Clone(all)) {
		g.declare(typ, g.literal(typ))
	}
	for range 3 {
		g.function("func %s%s {", 2)
	}
	g.line("func %smain() {", prefix)
	for range 10 {
		g.statement(3)
	}
	g.print(g.variables)
	g.line("}")
	return g.String()
}

func pick[T any](g *generator, choices []T) T { return choices[g.IntN(len(choices))] }

func (g *generator) line(format string, a ...any) { fmt.Fprintf(g, format+"\n", a...) }

func (g *generator) name() string {
	g.names++
	return fmt.Sprint(g.prefix, "v", g.names)
}

func (g *generator) declare(typ, value string) string {
	name := g.name()
	g.line("var %s %s = %s", name, typ, value)
	g.variables = append(g.variables, variable{name, typ})
	return name
}

func (g *generator) print(variables []variable) {
	for _, v := range variables {
		g.line("%s(%s%s)", g.output, map[bool]string{true: "*"}[v.typ == "*int"], v.name)
	}
}

// scoped calls write, and forgets what it declares.
func (g *generator) scoped(write func()) {
	variables, functions := len(g.variables), len(g.functions)
	write()
	g.variables, g.functions = g.variables[:variables], g.functions[:functions]
}

func (g *generator) block(depth int) {
	g.scoped(func() {
		for range 1 + g.IntN(3) {
			g.statement(depth)
		}
	})
}

// function writes a function with named results, whose first line is format applied to its name and signature.
func (g *generator) function(format string, depth int) function {
	f := function{name: g.name()}
	loops, results := g.loops, g.results
	g.scoped(func() {
		list := func(count int, from []string) (types []string, text string) {
			for range count {
				v := variable{g.name(), pick(g, from)}
				g.variables, types, text = append(g.variables, v), append(types, v.typ), text+v.name+" "+v.typ+", "
			}
			return types, "(" + text + ")"
		}
		var in, out string
		f.parameters, in = list(g.IntN(3), g.all)
		f.out, out = list(1+g.IntN(2), append(slices.Clip(g.numbers), "S", "[3]int"))
		g.line(format, f.name, in+out)
		g.loops, g.results = nil, nil
		if g.IntN(4) == 0 {
			g.line("defer func(early int) { %s += early; %s }(%s)", g.place("int", 0), g.assignment(1), g.expression("int", 1))
		}
		g.results = f.out
		g.block(depth)
		g.line("return %s\n}", pick(g, []string{"", g.list(f.out, 2)}))
	})
	g.loops, g.results, g.functions = loops, results, append(g.functions, f)
	return f
}

func (g *generator) list(types []string, depth int) string {
	parts := make([]string, len(types))
	for i, typ := range types {
		parts[i] = g.expression(typ, depth)
	}
	return strings.Join(parts, ", ")
}

func (g *generator) places(types []string) string {
	parts := make([]string, len(types))
	for i, typ := range types {
		parts[i] = g.place(typ, 1)
	}
	return strings.Join(parts, ", ")
}

func (g *generator) assignment(depth int) string {
	types := []string{pick(g, g.all), pick(g, g.numbers), pick(g, g.numbers)}[:1+g.IntN(3)]
	return g.places(types) + " = " + g.list(types, depth)
}

func (g *generator) statement(depth int) {
	typ := pick(g, g.numbers)
	switch choice := g.IntN(8 + min(depth, 1)*7); {
	case choice < 2:
		typ = pick(g, g.all)
		g.line("_ = %s", g.declare(typ, g.expression(typ, 3)))
	case choice < 4:
		g.line("%s", g.assignment(2))
	case choice == 4:
		g.line("%s %s= %s", g.place(typ, 1), pick(g, []string{"+", "-", "*"}), g.expression(typ, 2))
	case choice == 5 && len(g.functions) > 0 && len(g.loops) < 2:
		f := pick(g, g.functions)
		g.line("%s = %s(%s)", g.places(f.out), f.name, g.list(f.parameters, 1))
	case choice == 6 && len(g.loops) > 0:
		g.line("if %s { %s %s }", g.expression("bool", 1), pick(g, []string{"break", "continue"}), pick(g, g.loops))
	case choice == 6 && g.results != nil:
		g.line("if %s { return %s }", g.expression("bool", 1), g.list(g.results, 1))
	case choice < 8:
		g.line("%s(%s)", g.output, g.list([]string{typ, pick(g, append(slices.Clip(g.numbers), "S", "bool"))}, 2))
	case choice < 10:
		g.line("if %s {", g.expression("bool", 2))
		g.block(depth - 1)
		g.line("} else {")
		g.block(depth - 1)
		g.line("}")
	case choice < 13:
		g.loop(depth)
	case choice == 13:
		g.line("switch {\ncase %s, %s:", g.expression("bool", 1), g.expression("bool", 1))
		g.block(depth - 1)
		g.line("%s\ndefault:", pick(g, []string{"", "fallthrough"}))
		g.block(depth - 1)
		g.line("}")
	default:
		g.line("_ = %s", g.function("%s := func%s {", depth-1).name)
	}
}

func (g *generator) loop(depth int) {
	g.scoped(func() {
		label, i, other := g.name(), g.name(), g.name()
		typ := "int"
		switch g.IntN(4) {
		case 0:
			g.line("%s: for %s, %s := 0, 1; %[2]s < 3; %[2]s, %[3]s = %[2]s+1, %[2]s+%[3]s {", label, i, other)
			// The body may change the other variable, but not the count.
			i = other
		case 1:
			g.line("%s: for %s := range 3 {", label, i)
			other = i
		case 2:
			g.line("%s: for %s, %s := range %s {", label, i, other, g.place("[3]int", 0))
		default:
			g.line("%s: for %s, %s := range %s {", label, i, other, g.place("[]float64", 0))
			typ = "float64"
		}
		g.line("if %s > 1000 && %s > 0 { continue %s }", i, other, label)
		g.variables, g.loops = append(g.variables, variable{i, "int"}, variable{other, typ}), append(g.loops, label)
		g.block(depth - 1)
		g.loops = g.loops[:len(g.loops)-1]
		g.line("}")
	})
}
