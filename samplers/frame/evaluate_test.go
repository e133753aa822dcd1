package frame_test

import (
	"testing"

	"github.com/ergodic/ergodic/samplers/frame"
	"github.com/ergodic/ergodic/samplers/internal/testkit"
)

func TestQuotedTextIsNoColumn(t *testing.T) {
	data := testkit.Must(frame.Parse("y,k\n1,2\n3,4\n5,2"))
	for _, formula := range []string{`y ~ I(k == "2")`, `y ~ I("2" < k)`, `y ~ I(k * -"2")`, `y ~ log("2")`} {
		testkit.Refusals(t, map[string]error{`"2" is text, but a number is needed`: testkit.Err(data.Design(formula))})
	}
}
