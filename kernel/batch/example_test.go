package batch_test

import (
	"context"
	"log"
	"os"

	"github.com/ergodic/ergodic/kernel"
	"github.com/ergodic/ergodic/kernel/batch"
)

// echo prints each cell. To run Go, give Run a bridge.Session.
type echo struct{ kernel.Executor }

func (echo) Execute(_ context.Context, cell kernel.Cell, front kernel.Frontend) error {
	front.Write(kernel.Stdout, cell.Code+"\n")
	return nil
}

func Example() {
	options := batch.Options{Parameters: map[string]string{"rate": "3"}, Stdout: os.Stdout}
	if err := batch.Run(context.Background(), "testdata/rate.ipynb", echo{}, options); err != nil {
		log.Fatal(err)
	}
	// Output:
	// rate := 0.5
	// // Parameters
	// rate = 3.0
}
