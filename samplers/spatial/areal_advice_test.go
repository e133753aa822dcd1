package spatial_test

import (
	"testing"

	"github.com/ergodic/ergodic/samplers/check"
	"github.com/ergodic/ergodic/samplers/frame"
	"github.com/ergodic/ergodic/samplers/internal/testkit"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/report"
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

func threeRegions(formula string) (*spatial.ArealModel, error) {
	data := testkit.Must(frame.Parse("region,y,E,o,people\na,5,4,1.4,9.2\nb,11,10,2.3,10.1\nc,2,3,1.1,8.9"))
	return spatial.Areal(formula, data, testkit.Must(spatial.EdgeList(testkit.Must(frame.Parse("from,to\na,b\nb,c")))))
}

func warnings(result report.Tabler) error { return check.Try(func() { check.Converged(result) }) }

func TestAnOffsetWithoutItsLog(t *testing.T) {
	defer check.Test(t)
	for _, formula := range []string{"y ~ offset(E)", "y ~ offset(E/1.5)"} {
		m := testkit.Must(threeRegions(formula))
		testkit.Refusals(t, map[string]error{"offset(log(expected))": warnings(m), "18 observed": warnings(testkit.Must(m.Risks(testkit.Run(t, m, 20))))})
	}
	for _, formula := range []string{"y ~ 1", "y ~ offset(log(E))", "y ~ offset(o)", "y ~ offset(people)"} {
		check.Converged(testkit.Must(threeRegions(formula)))
	}
	// So wild an offset may defeat the approximation, whose error must then name it.
	m, err := threeRegions("y ~ offset(E*0 + 50)")
	if err == nil {
		err = warnings(m)
	}
	testkit.Refusals(t, map[string]error{"offset(log(expected))": err})
}

func TestRisksWarnOfPoorDraws(t *testing.T) {
	defer check.Test(t)
	m := testkit.Must(threeRegions("y ~ offset(log(E))"))
	short := func(draws int) error {
		return warnings(testkit.Must(m.Risks(testkit.Must(mcmc.Sample(t.Context(), m.SingleSite(), mcmc.Options{Warmup: mcmc.NoWarmup, Draws: draws})))))
	}
	testkit.Refusals(t, map[string]error{"R-hat is up to": short(20), "too few": short(2)})
	check.Converged(testkit.Must(m.Risks(testkit.Run(t, m, 1000))))
}
