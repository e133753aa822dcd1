package plots_test

import (
	"strings"
	"testing"

	"github.com/ergodic/ergodic/display/plots"
	"github.com/ergodic/ergodic/samplers/frame"
)

func TestChoropleth(t *testing.T) {
	parse := func(text string) *frame.Frame {
		f, err := frame.Parse(text)
		if err != nil {
			t.Fatal(err)
		}
		return f
	}
	// The enclave comes first, and c has no value.
	outlines := parse("region,x,y\na,1,1\na,2,1\na,1,2\nb,0,0\nb,6,0\nb,0,6\nc,6,6\nc,6,5\nc,5,6\n")
	svg, err := plots.Choropleth(outlines, parse("region,risk\nb,2\na,0.5\n"), "risk", plots.ChoroplethOptions{Ratio: true}).Encode("svg")
	red, blue := strings.Index(string(svg), "#b2182b"), strings.Index(string(svg), "#2166ac")
	if err != nil || red < 0 || blue < red || !strings.Contains(string(svg), "in grey: 1") {
		t.Errorf("want red, then blue over it, and a note (%v):\n%s", err, svg)
	}
	for want, f := range map[string]*plots.Figure{
		`"d" has no outline`: plots.Choropleth(outlines, parse("region,v\nd,1\n"), "v"),
		"two values":         plots.Choropleth(outlines, parse("region,v\na,1\na,2\n"), "v"),
		"negative":           plots.Choropleth(outlines, parse("region,v\na,-1\n"), "v", plots.ChoroplethOptions{Ratio: true}),
		"must rise":          plots.Choropleth(outlines, parse("region,v\na,1\n"), "v", plots.ChoroplethOptions{Min: 2}),
		"lon and lat":        plots.Choropleth(parse("region,v\na,1\n"), parse("region,v\na,1\n"), "v"),
	} {
		if err := f.Err(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("want an error with %q, got %v", want, err)
		}
	}
}
