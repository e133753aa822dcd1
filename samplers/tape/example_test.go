package tape_test

import (
	"context"
	"fmt"

	"github.com/ergodic/ergodic/samplers/tape"
)

// The function x₀ log x₁ is recorded at one point, and replayed at others.
func Example() {
	g := tape.New([]float64{1, 1})
	x := g.Inputs()
	g.Require(g.Apply(tape.Less, 0, x[1]))
	compiled, err := g.Compile(context.Background(), g.Mul(x[0], g.Apply(tape.Log, x[1])))
	if err != nil {
		panic(err)
	}
	replayer, grad := compiled.NewReplayer(), make([]float64, 2)
	value, valid := replayer.Run([]float64{3, 2}, grad)
	fmt.Printf("%.4f %.4f %v\n", value, grad, valid)
	_, valid = replayer.Run([]float64{3, -2}, nil)
	fmt.Println(valid)
	// Output:
	// 2.0794 [0.6931 1.5000] true
	// false
}
