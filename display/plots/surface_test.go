package plots

import (
	"math"
	"regexp"
	"testing"
)

func TestShareColors(t *testing.T) {
	images := func(f *Figure) []string {
		svg, err := f.Encode("svg")
		if err != nil {
			t.Fatal(err)
		}
		return regexp.MustCompile(`base64,[^"]*`).FindAllString(string(svg), -1)
	}
	pair := func(z ...float64) *Figure {
		return Grid(HeatMap(nil, nil, [][]float64{{0, 1, math.NaN()}}), HeatMap(nil, nil, [][]float64{z}))
	}
	// On scales of their own, 0 to 1 and 0 to 8 are one picture.
	apart, shared := images(pair(0, 8, math.NaN())), images(Grid(pair(0, 8, math.NaN()).ShareColors()))
	if len(apart) == 0 || apart[0] == shared[0] {
		t.Error("sharing left the first map's colours as they were")
	}
	if same := images(pair(0, 1, math.NaN())); same[0] != images(pair(0, 1, math.NaN()).ShareColors())[0] {
		t.Error("sharing changed maps that had one scale already")
	}
	if Line(nil, []float64{1, 2}).ShareColors().Err() == nil {
		t.Error("a figure with no heat map was accepted")
	}
}
