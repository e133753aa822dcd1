package plots_test

import (
	"strings"
	"testing"

	"github.com/ergodic/ergodic/display/plots"
	"github.com/ergodic/ergodic/samplers/temper"
)

func TestOverlapCountsStatesFromZero(t *testing.T) {
	analysis, err := temper.GlobalWHAM(t.Context(), temper.Pool{States: 2, Labels: []int{0, 1, 1}, LogDensity: func(int, int) float64 { return 0 }})
	if err != nil {
		t.Fatal(err)
	}
	svg, err := plots.Overlap(analysis).Encode("svg")
	if err != nil || !strings.Contains(string(svg), ">0<") || strings.Contains(string(svg), ">2<") {
		t.Errorf("the labels are not 0 and 1 (%v):\n%s", err, svg)
	}
	if plots.Overlap(nil).Err() == nil || plots.Overlap((*temper.Analysis)(nil)).Err() == nil {
		t.Error("no analysis gave no error")
	}
}
