package bridge_test

import (
	"context"
	"fmt"

	"github.com/ergodic/ergodic/bridge"
	"github.com/ergodic/ergodic/kernel"
)

// results keeps the value of each cell. These cells make no other use of their front end.
type results struct {
	kernel.Frontend
	values []string
}

func (r *results) Result(data kernel.Bundle) { r.values = append(r.values, data["text/plain"]) }

func Example() {
	session, front := bridge.New(), new(results)
	for i, code := range []string{"rate := 2.0", "func mean() float64 { return 1 / rate }", "mean()", "rate := 4.0\nmean()"} {
		if failure := kernel.Run(context.Background(), session, kernel.Cell{Code: code, Count: i + 1}, front); failure != nil {
			front.values = append(front.values, failure.Error())
		}
	}
	session.Close() // until now it held the standard streams
	fmt.Println(front.values)
	// Output: [0.5 0.25]
}
