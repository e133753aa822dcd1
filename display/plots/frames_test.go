package plots_test

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/ergodic/ergodic/display/plots"
	"github.com/ergodic/ergodic/samplers/frame"
)

func clinic() *frame.Frame {
	text := "day,site,sex,treated,dose,y\nNA,north,f,0,1,NA\n"
	for i := range 90 {
		day := time.Date(2023, 11, 1+5*(i*37%90), 0, 0, 0, 0, time.UTC)
		site := []string{"south", "north", "west"}[i%3]
		text += fmt.Sprintf("%s,%s,%c,%d,%d,%.2f\n", day.Format("02/01/2006"), site, "mf"[i%2], i/45, i%11,
			float64(i%11+3*(i%2))+2*math.Sin(float64(i*i)))
	}
	return must(frame.Parse(text))
}

func TestFiguresOfAFrame(t *testing.T) {
	data := plots.From(clinic())
	means := plots.From(must(must(clinic().Group("site", "sex")).Mean("y")))
	hours := must(frame.Parse("at,lower,upper\n2024-03-01 22:00,1,2\n2024-03-02 09:30,2,4\n2024-03-02 03:00,0,3\n"))
	years := must(frame.Parse("at,y\n1851-03-01,1\n1962-03-01,2\n"))
	for name, c := range map[string]struct {
		figure *plots.Figure
		words  string
	}{
		"scatter": {data.By("sex").Facet("site").Scatter("dose", "y"),
			"north|south|west|dose|y|f|m|Rows left out for missing values: 1."},
		"line":      {data.By("treated").Line("day", "y"), "day|Jan 2024|treated = 0|treated = 1"},
		"box":       {data.By("sex").Box("site", "y"), "site|north|y"},
		"bar":       {means.By("sex").Bar("site", "y"), "site|west|m"},
		"histogram": {data.Facet("sex").Histogram("y"), "f|m|y|density"},
		"counts":    {data.By("treated").Histogram("site"), "rows|south"},
		"density":   {data.By("sex").Density("y"), "y|density"},
		"strip":     {data.Scatter("y", "site"), "site|west"},
		"band":      {plots.From(hours).Band("at", "lower", "upper"), "lower to upper|2 Mar 00:00"},
		"years":     {plots.From(years).Line("at", "y"), "1900"},
	} {
		svg := string(must(c.figure.Encode("svg")))
		for word := range strings.SplitSeq(c.words, "|") {
			if !strings.Contains(svg, ">"+word+"<") {
				t.Errorf("%s does not show %q", name, word)
			}
		}
		if folder := os.Getenv("ERGODIC_GALLERY"); folder != "" {
			must(0, c.figure.Save(filepath.Join(folder, "frame-"+name+".png")))
		}
	}
}

func TestAFrameDrawsAsItsNumbersDo(t *testing.T) {
	data := must(frame.Parse("x,y,g\n3,1,b\n1,2,a\n2,4,b\n2,3,a\n1,5,b\n"))
	byHand := plots.Line([]float64{1, 2}, []float64{2, 3}).Label("a").Line([]float64{1, 2, 3},
		[]float64{5, 4, 1}).Label("b")
	boxes := plots.Box([]string{"a", "b"}, []float64{2, 3}, []float64{1, 4, 5})
	for _, pair := range [][2]*plots.Figure{
		{plots.From(data).By("g").Line("x", "y"), byHand.XLabel("x").YLabel("y")},
		{plots.From(data).Box("g", "y"), boxes.XLabel("g").YLabel("y")},
	} {
		if string(must(pair[0].Encode("png"))) != string(must(pair[1].Encode("png"))) {
			t.Errorf("%v differs", pair[0])
		}
	}
}

func TestMistakesWithAFrame(t *testing.T) {
	data := plots.From(clinic())
	for want, figure := range map[string]*plots.Figure{
		`did you mean "dose"`:       data.Scatter("Dose", "y"),
		`no column is named "ward"`: data.Facet("ward").Line("dose", "y"),
		"use Group and Mean":        data.Bar("site", "y"),
		"holds text, not numbers":   data.Box("site", "sex"),
		"has no density":            data.Density("site"),
		"the frame is nil":          plots.From(nil).Line("x", "y"),
		"no row has all":            plots.From(clinic().Head(1)).Histogram("y"),
		"could be 1 February":       plots.From(must(frame.Parse("d,y\n01/02/2024,1\n"))).Scatter("d", "y"),
	} {
		if err := figure.Err(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}
