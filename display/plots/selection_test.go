package plots_test

import (
	"strings"
	"testing"

	"github.com/ergodic/ergodic/display/plots"
	"github.com/ergodic/ergodic/samplers/datasets"
	"github.com/ergodic/ergodic/samplers/varsel"
)

func TestSelectionFigures(t *testing.T) {
	model, err := varsel.Linear("Employed ~ .", datasets.Longley())
	if err != nil {
		t.Fatal(err)
	}
	result, err := model.Enumerate(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	for _, figure := range []*plots.Figure{plots.Inclusion(result), plots.ModelSpace(result, 10)} {
		if svg, err := figure.Encode("svg"); err != nil || !strings.Contains(string(svg), "<svg") {
			t.Errorf("%v: %v", figure, err)
		}
		if svg, err := figure.Encode("svg"); err != nil || strings.Contains(string(svg), "left out") {
			t.Errorf("%v has a note on missing values", figure)
		}
	}
	if plots.Inclusion((*varsel.Result)(nil)).Err() == nil || plots.ModelSpace(result, 0).Err() == nil {
		t.Error("nothing to draw must be an error")
	}
}
