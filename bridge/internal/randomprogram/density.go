package randomprogram

import (
	"fmt"
	"math/rand/v2"
	"slices"
)

// DensityInputs is the length of the argument of a Density.
const DensityInputs = 6

// Density returns a function literal from a []float64 to a float64, which needs Common.
// It is a random program whose floats start from the argument, and whose result sums up all that it would print.
func Density(seed uint64) string {
	g := &generator{Rand: rand.New(rand.NewPCG(seed, 1)), prefix: "d", output: "tally"}
	g.numbers = append(slices.Repeat([]string{"float64"}, 8), "int", "uint8")
	g.all = slices.Concat(g.numbers, all[len(numbers):])
	g.line(`func(x []float64) (total float64) {
tally := func(values ...any) {
	for _, v := range values {
		switch v := v.(type) {
		case float64: total += math.Atan(v)
		case int: total += float64(v %% 7)
		case S: total += math.Atan(v.B) * float64(v.A %% 3)
		case []float64: total += math.Atan(v[0]) - math.Atan(v[1] * v[2])
		case bool: if v { total *= 0.75 }
		}
	}
}`)
	for _, typ := range slices.Concat(integers, []string{"bool", "[3]int", "*int", "map[int]int"}) {
		g.line("_ = %s", g.declare(typ, g.literal(typ)))
	}
	g.declare("[]float64", "x[:3]")
	g.declare("S", "S{A: 1, B: x[3]}")
	for i := 4; i < DensityInputs; i++ {
		g.declare("float64", fmt.Sprintf("x[%d]", i))
	}
	for range 2 {
		g.line("_ = %s", g.function("%s := func%s {", 2).name)
	}
	for range 8 {
		g.statement(3)
	}
	g.print(g.variables)
	g.line("return total\n}")
	return g.String()
}
