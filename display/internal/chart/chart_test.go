package chart

import (
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/plot/vg"
)

func TestTicks(t *testing.T) {
	for _, c := range []struct {
		axis           Axis
		lo, hi, length float64
		want           string
	}{
		{Axis{}, -1, 1, 150, "−1.0 −0.5 0 0.5 1.0"},
		{Axis{}, 0.0155, 0.0245, 100, "0.016 0.020 0.024"},
		{Axis{}, -1, 1e6, 200, "0 500,000 1,000,000"},
		{Axis{}, 1e-9, 3e-9, 120, "1e−9 2e−9 3e−9"},
		{Axis{Whole: true}, 1, 3, 400, "1 2 3"},
		{Axis{Log: true}, 1, 100, 400, "1 2 5 10 20 50 100"},
		{Axis{Log: true}, 1e-10, 1, 200, "1e−10 1e−8 1e−6 1e−4 1e−2 1"},
	} {
		s, _ := newScale(c.axis, extent{lo: c.lo, hi: c.hi, found: true})
		if s.chooseTicks(c.length, true); strings.Join(s.labels, " ") != c.want {
			t.Errorf("%v to %v: got %q, want %q", c.lo, c.hi, s.labels, c.want)
		}
	}
}

func TestEnvelopeKeepsSpikes(t *testing.T) {
	x, y := make([]float64, 100000), make([]float64, 100000)
	for i := range x {
		x[i] = float64(i)
	}
	y[31415], y[31416] = 1, -1
	v := view{x: scale{hi: 1e5, to: 100}, y: scale{hi: 1, to: 1}}
	points := v.envelope(x, y, 1)
	for _, want := range []vg.Point{v.point(0, 0), v.point(31415, 1), v.point(31416, -1), v.point(99999, 0)} {
		if !slices.Contains(points, want) || len(points) > 202 {
			t.Errorf("%v is not among %d points", want, len(points))
		}
	}
}

func TestColors(t *testing.T) {
	got := colored([]Series{{Role: Shade}, {Role: Curve, Label: "b"}, {Role: Curve}, {Role: Shade}, {Role: Points, Label: "b"}}, map[string]int{"a": 0, "b": 1})
	for i, k := range []int{1, 1, 2, 2, 1} {
		if got[i].Color != rgb(palette[k].rgb) {
			t.Errorf("series %d is %v, not %s", i, got[i].Color, palette[k].name)
		}
	}
}
