package plots_test

import (
	"bytes"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/ergodic/ergodic/display/plots"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/report"
)

func TestBadInputIsNamed(t *testing.T) {
	x, nan := []float64{1, 2, 3}, math.NaN()
	d, line := run(10, 0, []string{"a", "b"}, same), plots.Line(x, x)
	for want, f := range map[string]*plots.Figure{
		"3 values of x but 2 of y":       plots.Line(x, x[:2]).Title("kept").Scatter(x, x),
		"3 values of x but 0 of y":       line.Band(x, x, nil),
		"logarithmic in only some":       plots.Grid(line.LogY(), plots.Line(nil, []float64{0, 5})).ShareY(),
		"plot the logarithms":            plots.HistogramOf([]float64{0.001, 0.5, 1.5, 900}).LogX(),
		"there are no values":            plots.Scatter(nil, nil),
		"there are no draws":             plots.Trace(nil),
		"plot: there are no draws":       plots.Density(d.Slice(0, 0)),
		`"c": the draws have a, b`:       plots.Rank(d, "c"),
		"nothing to draw":                nil,
		"figure has nothing":             plots.Chart(report.Chart{}),
		"every value is NaN, infinite":   plots.Line(x, []float64{nan, math.Inf(1), nan}),
		"not positive on a log axis":     plots.Line(x, []float64{0, -1, -2}).LogY(),
		"every value is NaN or infinite": plots.HistogramOf([]float64{nan}),
		"limit that is not positive":     line.XLim(0, 1).LogX(),
		"first must be less":             line.YLim(1, nan),
		`no colour "mauve"`:              line.Color("mauve"),
		"Label must follow":              plots.New().Label("a"),
		"Weight is -1":                   line.Weight(-1),
		"from 1 to 40 inches":            line.Size(800, 600),
		"do not fit":                     plots.Grid(line, line, line).Size(1, 1),
		"figure 2 is empty":              plots.Grid(line, nil),
		"2 names but 3 heights":          plots.Bar([]string{"a", "b"}, x),
		`group "a": there are no`:        plots.Box([]string{"a"}, nil),
		"z[1] has 2 values":              plots.HeatMap(nil, nil, [][]float64{x, x[:2]}),
		"y[1] is 0":                      plots.Contour(x, []float64{1, 0}, [][]float64{x, x}),
		"no level crosses":               plots.Contour(nil, nil, [][]float64{x, x}, 9),
		"the matrix is nil":              plots.Matrix(nil, nil, nil),
		"given to By":                    line.By([]string{"a"}),
		"given to Facet":                 line.Facet(nil),
		`panel "b" over the panel "a"`:   plots.Density(d).Add(plots.Density(d, "b", "a")),
		"2 panels over 1":                line.Add(plots.Trace(d)),
		"no replicates":                  plots.Predictive(x, nil),
		"needs a function":               plots.Curve(nil, 0, 1),
	} {
		if err := f.Err(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestOddSeriesGiveAPictureOrAnError(t *testing.T) {
	inf, nan, big := math.Inf(1), math.NaN(), math.MaxFloat64
	for _, v := range [][]float64{{0}, {0, 0, 0}, {-7.5, -7.5}, {1, nan, 2, inf, 3, -inf}, {nan}, {big, -big}, {big, big}, {1e300, -1e300, 0},
		{5e-324, 1e-323}, {1e-300, 1e300}, {1, 1 + 2e-16}, {1, 1 + 3e-15}, {1e17, 1e17 + 1e5, 1e17}, {0, 0, 0, 0, 0, 0, 0, 0.5}} {
		figures := []*plots.Figure{plots.Line(nil, v), plots.Line(v, v).ABLine(0, 1), plots.Scatter(v, v).HLine(v...), plots.Band(nil, make([]float64, len(v)), v),
			plots.Steps(nil, v), plots.ErrorBars(nil, v, v), plots.Bar(mcmc.Indexed("a", len(v)), v), plots.Box([]string{"a"}, v),
			plots.HistogramOf(v), plots.DensityOf(v), plots.Predictive(v, [][]float64{v, {0.5, 1}}), plots.Contour(nil, nil, [][]float64{v, v})}
		if d, err := mcmc.FromChains([]string{"a", "b"}, [][]float64{v, v}, [][]float64{v, v}); err == nil {
			figures = append(figures, plots.Trace(d), plots.Rank(d), plots.Density(d), plots.Autocorrelation(d), plots.RunningMean(d), plots.Forest(d), plots.Pairs(d))
		}
		if f := plots.Line(nil, v); (f.Err() == nil) != !math.IsNaN(v[0]) {
			t.Errorf("a line of %v: %v", v, f.Err())
		}
		for _, f := range append(figures, plots.HeatMap(nil, nil, [][]float64{v}).Size(2, 2)) {
			for _, g := range []*plots.Figure{f, f.LogY(), f.LogX()} {
				if g.Err() == nil {
					if labels := strings.Join(texts(t, g), " "); strings.Contains(labels, "Inf") || strings.Contains(labels, " NaN ") && !strings.Contains(labels, "left out") {
						t.Errorf("%s of %v has the labels %q", g, v, labels)
					}
				}
			}
		}
	}
}

func TestLabelsStayText(t *testing.T) {
	for _, label := range append(awkward, `"]]>`, `\(σ\)`) {
		f := plots.Bar([]string{label}, []float64{1}).Label(label).Text(0, 0.5, label).Title(label).XLabel(label).YLabel(label).Caption(label)
		if got := slices.DeleteFunc(texts(t, f), func(s string) bool { return s != label }); len(got) != 7 {
			t.Errorf("%q appears %d times of 7", label, len(got))
		}
	}
	f := plots.Line(nil, []float64{1}).Title("a\x00\xff\u202e😀")
	if !slices.Contains(texts(t, f), "a\uFFFD\uFFFD\uFFFD😀") || len(must(f.Encode("pdf"))) == 0 {
		t.Errorf("got %q", texts(t, f))
	}
}

func TestWhatIsLeftOutIsSaid(t *testing.T) {
	for want, f := range map[string]*plots.Figure{
		"log axis: 2.":       plots.Line(nil, []float64{1, 0, math.NaN(), 4}).LogY(),
		"infinite: 1.":       plots.DensityOf([]float64{0.5, 1, math.Inf(1)}),
		"beyond the axis: 2": plots.HistogramOf(append(plots.Span(0, 1, 199), 1e9)),
		"first 12 of 13":     plots.Trace(run(5, 0, mcmc.Indexed("b", 13), same)),
		"divergent (":        plots.Pairs(funnel()),
		"no autocorrelation": plots.Autocorrelation(run(9, 0, []string{"a"}, func(float64) float64 { return 1 })),
	} {
		if got := strings.Join(texts(t, f), " "); !strings.Contains(got, want) {
			t.Errorf("%q is not in %q", want, got)
		}
	}
}

func TestFiguresNeverChange(t *testing.T) {
	y := []float64{1, 3, 2}
	f := plots.Line(nil, y).Label("a")
	before := must(f.Encode("svg"))
	y[0] = 9
	f.Label("b").Color("red").LogY().Scatter(nil, y).Caption("c").By([]string{"p", "q", "p"})
	plots.Grid(f.NoLegend(), f).XLabel("x").Dashed()
	if !bytes.Equal(before, must(f.Encode("svg"))) {
		t.Error("the figure changed")
	}
}

func TestFailedSaveKeepsTheFile(t *testing.T) {
	path, good := filepath.Join(t.TempDir(), "f.SVG"), plots.Line(nil, []float64{1, 2})
	if err := good.Save(path); err != nil {
		t.Fatal(err)
	}
	if plots.Line(nil, nil).Save(path) == nil || good.Save(path+".gif") == nil || good.Save(filepath.Join(path, "f.png")) == nil {
		t.Error("a save that cannot work gave no error")
	}
	if !bytes.Equal(must(os.ReadFile(path)), must(good.Encode("svg"))) {
		t.Error("the file changed")
	}
}
