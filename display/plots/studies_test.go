package plots_test

import (
	"math"
	"strings"
	"testing"

	"github.com/ergodic/ergodic/display/plots"
)

type review struct {
	names              []string
	observed, shrunken [][3]float64
}

func (r review) Intervals() ([]string, [][3]float64, [][3]float64) {
	return r.names, r.observed, r.shrunken
}

func TestStudies(t *testing.T) {
	r := review{[]string{"A & B", "New study"}, [][3]float64{{1, 0, 2}, {math.NaN()}}, [][3]float64{{0.8, 0.2, 1.4}, {0.5, -1, 2}}}
	svg, err := plots.Studies(r).Encode("svg")
	for _, want := range []string{"A &amp; B", "New study", "observed", "shrunken"} {
		if err != nil || !strings.Contains(string(svg), want) {
			t.Errorf("the figure lacks %q (%v)", want, err)
		}
	}
	if plots.Studies(review{}).Err() == nil || plots.Studies(nil).Err() == nil {
		t.Error("no studies should be an error")
	}
}
