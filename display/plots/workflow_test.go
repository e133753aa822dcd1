package plots

import (
	"slices"
	"testing"

	"github.com/ergodic/ergodic/samplers/mcmc"
)

func TestBandFollowsX(t *testing.T) {
	m := Band([]float64{0, 2, 1}, []float64{1, 3, 2}, []float64{4, 6, 5}).chart.Panels[0].Series[0].Marks[0]
	if got := slices.Concat(m.X, m.Y, m.Y2); !slices.Equal(got, []float64{0, 1, 2, 1, 2, 3, 4, 5, 6}) {
		t.Errorf("the band is %v", got)
	}
}

func TestWorkflowPlots(t *testing.T) {
	d, err := mcmc.FromChains([]string{"a", "b"}, [][]float64{{5.1, 6.2, 7.4}}, [][]float64{{1.5, 2.1, 3.3}})
	if err != nil {
		t.Fatal(err)
	}
	if names := SortedForest(d).chart.Panels[0].Y.Names; !slices.Equal(names, []string{"b", "a"}) {
		t.Errorf("the order is %q", names)
	}
	if f := PriorPosterior(d, d); f.Err() != nil || len(f.chart.Panels) != 2 {
		t.Errorf("%v, in %d panels", f.Err(), len(f.chart.Panels))
	}
	if Energy(d).Err() == nil || PriorPosterior(d.Select("a"), d).Err() == nil || SortedForest(nil).Err() == nil {
		t.Error("draws that lack what is drawn are let through")
	}
}
