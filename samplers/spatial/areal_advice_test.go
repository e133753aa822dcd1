package spatial_test

import (
	"testing"

	"github.com/ergodic/ergodic/samplers/frame"
	"github.com/ergodic/ergodic/samplers/internal/testkit"
	"github.com/ergodic/ergodic/samplers/spatial"
)

func TestCodesThatLostTheirZeros(t *testing.T) {
	const counts, edges = "region,y\n01001,5\n01002,9", "from,to\n01001,01002"
	areal := func(ofCounts, ofEdges []string) error {
		neighbors := testkit.Must(spatial.EdgeList(testkit.Must(frame.Parse(edges, frame.Options{Text: ofEdges}))))
		return testkit.Err(spatial.Areal("y ~ 1", testkit.Must(frame.Parse(counts, frame.Options{Text: ofCounts})), neighbors))
	}
	testkit.Refusals(t, map[string]error{
		`"01001" is "1001"`:  areal([]string{"region"}, nil),
		"frame.Options{Text": areal(nil, []string{"from", "to"}),
	})
}
