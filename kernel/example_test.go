package kernel_test

import (
	"context"
	"fmt"
	"strings"

	"github.com/ergodic/ergodic/kernel"
)

// shout is a language in which a cell's value is its own text, in capitals.
type shout struct{ kernel.Executor }

func (shout) Execute(_ context.Context, cell kernel.Cell, front kernel.Frontend) error {
	if cell.Code == "" {
		return &kernel.Error{Name: "Silence", Value: "there is nothing to shout"}
	}
	front.Result(kernel.Bundle{"text/plain": strings.ToUpper(cell.Code)})
	return nil
}

type terminal struct{ kernel.Frontend }

func (terminal) Result(data kernel.Bundle) { fmt.Println(data["text/plain"]) }

// Serve would give the same executor to Jupyter.
func Example() {
	for _, code := range []string{"hello", ""} {
		if failure := kernel.Run(context.Background(), shout{}, kernel.Cell{Code: code}, terminal{}); failure != nil {
			fmt.Println(failure)
		}
	}
	// Output:
	// HELLO
	// Silence: there is nothing to shout
}
