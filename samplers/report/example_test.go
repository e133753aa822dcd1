package report_test

import (
	"fmt"
	"strconv"

	"github.com/ergodic/ergodic/samplers/report"
)

// A type with a Table method shows as that table in a notebook.
type coin struct{ heads, tosses int }

func (c coin) Table() report.Table {
	return report.Table{
		Columns: []report.Column{{Name: "side"}, {Name: "count", Numeric: true}},
		Rows: [][]report.Cell{
			{{Text: "heads"}, {Text: strconv.Itoa(c.heads)}},
			{{Text: "tails"}, {Text: strconv.Itoa(c.tosses - c.heads)}},
		},
	}
}

func Example() {
	fmt.Println(coin{7, 20}.Table())
	// Output:
	// side   count
	// heads      7
	// tails     13
}
