package plots_test

import (
	"bytes"
	"encoding/xml"
	"errors"
	"fmt"
	"image/png"
	"io"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/ergodic/ergodic/display/plots"
	"github.com/ergodic/ergodic/samplers/frame"
	"github.com/ergodic/ergodic/samplers/mcmc"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

// series is a standard normal autoregression, passed through f.
func series(rng *rand.Rand, n int, rho float64, f func(float64) float64) []float64 {
	x, out := rng.NormFloat64(), make([]float64, n)
	for i := range out {
		x = rho*x + math.Sqrt(1-rho*rho)*rng.NormFloat64()
		out[i] = f(x)
	}
	return out
}

func same(x float64) float64 { return x }

// run makes four chains of n draws, of a quantity for each function.
func run(n int, rho float64, names []string, fs ...func(float64) float64) *mcmc.Draws {
	rng := rand.New(rand.NewPCG(1, uint64(100*rho)))
	values := make([][][]float64, len(names))
	for j := range names {
		for range 4 {
			values[j] = append(values[j], series(rng, n, rho, fs[j%len(fs)]))
		}
	}
	return must(mcmc.FromChains(names, values...))
}

func funnel() *mcmc.Draws {
	rng := rand.New(rand.NewPCG(2, 2))
	v, x, mu := series(rng, 4000, 0, same), series(rng, 4000, 0, same), series(rng, 4000, 0, same)
	divergent := make([]float64, len(v))
	for i := range v {
		if x[i] *= math.Exp(v[i] / 2); v[i] < -2.4 {
			divergent[i] = 1
		}
	}
	return must(mcmc.FromFrame(must(frame.New(frame.Numbers("log τ", v), frame.Numbers("θ", x), frame.Numbers("mu", mu), frame.Numbers("divergent__", divergent)))))
}

var awkward = []string{"<script>", "a&b", "$x_1$", "=1+1"}

func gallery() map[string]*plots.Figure {
	rng := rand.New(rand.NewPCG(3, 3))
	names := []string{"(Intercept)", "glu", "σ", "k"}
	fs := []func(float64) float64{func(x float64) float64 { return x/2 - 5 }, func(x float64) float64 { return 0.02 + x/400 }, math.Abs, math.Round}
	fast, slow := run(1000, 0.5, names, fs...), run(1000, 0.95, names, fs...)
	x := plots.Span(0, 10, 60)
	at := func(f func(float64) float64) (y []float64) {
		for _, v := range x {
			y = append(y, f(v))
		}
		return y
	}
	noisy := at(func(v float64) float64 { return math.Sin(v) + rng.NormFloat64()/3 })
	var groups []string
	for i := range x {
		groups = append(groups, []string{"control", "low dose", "high dose"}[i%3])
	}
	var replicates [][]float64
	for range 100 {
		replicates = append(replicates, series(rng, 200, 0, same))
	}
	g := plots.Span(-3, 3, 80)
	z := plots.Tabulate(g, g, func(x, y float64) float64 { return math.Exp(-x*x/2 - 2*(y-x*x/2+1)*(y-x*x/2+1)) })
	normal := func(x float64) float64 { return math.Exp(-x*x/2) / math.Sqrt(2*math.Pi) }
	odd := run(500, 0, []string{"constant", "heavy", "huge", "tiny", "narrow", "a_very_long_name_for_a_quantity_indeed[12]"},
		func(float64) float64 { return 2.5 }, func(x float64) float64 { return 1 / x }, func(x float64) float64 { return 1e200 * x },
		func(x float64) float64 { return 1e-9 * x }, func(x float64) float64 { return 1e6 + x/1000 }, math.Exp)
	return map[string]*plots.Figure{
		"trace": plots.Trace(slow), "trace-one": plots.Trace(run(20000, 0.99, []string{"theta"}, same)), "trace-odd": plots.Trace(odd),
		"density": plots.Density(fast), "density-odd": plots.Density(odd), "histogram": plots.Histogram(fast),
		"density-many": plots.Density(run(200, 0, mcmc.Indexed("b", 20), same)),
		"rank":         plots.Rank(slow), "running": plots.RunningMean(slow, "glu", "σ"), "pairs": plots.Pairs(funnel()),
		"autocorrelation": plots.Autocorrelation(slow).Label("Gibbs").Add(plots.Autocorrelation(fast)).Label("Sandwich"),
		"forest":          plots.Forest(slow).Label("Gibbs").Add(plots.Forest(fast)).Label("Sandwich").VLine(0),
		"predictive":      plots.Predictive(series(rng, 200, 0, func(x float64) float64 { return x + x*x/5 }), replicates),
		"layers": plots.Line(x, at(math.Sin)).Label("fit").
			Band(x, at(func(v float64) float64 { return math.Sin(v) - 0.4 }), at(func(v float64) float64 { return math.Sin(v) + 0.4 })).
			Scatter(x, noisy).Label("data").HLine(0).Dashed().Text(1.6, 1.5, "peak").Title("Dose and response").XLabel("dose (mg)").YLabel("response"),
		"facets": plots.Scatter(x, noisy).By(groups).Curve(math.Sin, 0, 10).Color("black").Facet(groups).XLabel("x").YLabel("y"),
		"log": plots.Curve(func(n float64) float64 { return 1 / math.Sqrt(n) }, 1, 1e5).Label("Monte Carlo").
			Curve(func(n float64) float64 { return 1 / n }, 1, 1e5).Label("lattice").Dashed().LogX().LogY().XLabel("n").YLabel("error"),
		"bar":  plots.Bar(awkward, []float64{3, -1, 2, 5}).Label(awkward[0]).Bar(awkward[1:], []float64{2, 4, 1}).Label(awkward[2]).Title(strings.Join(awkward, " ")),
		"box":  plots.Box([]string{"data augmentation", "parameter expansion", "Hamiltonian Monte Carlo", "slice", "random-walk Metropolis"}, replicates[:5]...).YLabel("error"),
		"heat": plots.HeatMap(g, g, z).Contour(g, g, z, 0.2, 0.6).XLabel("x").YLabel("y"), "contour": plots.Contour(g, g, z),
		"matrix":  plots.Matrix(mat.NewDense(2, 4, []float64{1, -0.6, 0.2, 0, 0.5, 1, math.NaN(), -1}), []string{"first", "second"}, awkward),
		"slanted": plots.Bar(mcmc.Indexed("coefficient", 12), noisy[:12]).Size(4, 2.6),
		"grid": plots.Grid(plots.HistogramOf(replicates[0]).Curve(normal, -3, 3).Color("black").Title("Histogram"),
			plots.Steps(x[:10], noisy[:10]).Title("Steps"), plots.Scatter(nil, []float64{1, 2, 3}).ErrorBars(nil, []float64{0, 1, 2.5}, []float64{2, 4, 3.5}).ABLine(0, 1).Title("Intervals"),
			plots.Line(series(rng, 30000, 0.99, same), series(rng, 30000, 0.99, same)).Title("Path")).Title("Four figures"),
	}
}

// texts returns the labels of a figure, whose SVG must be well formed.
func texts(t *testing.T, f *plots.Figure) (labels []string) {
	t.Helper()
	svg, err := f.Encode("svg")
	if err != nil {
		t.Fatal(err)
	}
	for decoder := xml.NewDecoder(bytes.NewReader(svg)); ; {
		token, err := decoder.Token()
		if errors.Is(err, io.EOF) {
			return labels
		} else if err != nil {
			t.Fatal(err)
		}
		switch token := token.(type) {
		case xml.CharData:
			labels = append(labels, string(token))
		case xml.StartElement:
			if !slices.Contains(strings.Fields("svg g path circle text image"), token.Name.Local) {
				t.Errorf("the SVG has a <%s>", token.Name.Local)
			}
			for _, a := range token.Attr {
				if a.Name.Local == "id" || a.Name.Local != "href" && (strings.Contains(a.Value, "NaN") || strings.Contains(a.Value, "Inf")) {
					t.Errorf("the SVG has %s=%q", a.Name.Local, a.Value)
				}
			}
		}
	}
}

// TestGallery saves every kind in every format, to the folder ERGODIC_GALLERY if that is set.
func TestGallery(t *testing.T) {
	folder := os.Getenv("ERGODIC_GALLERY")
	if folder == "" {
		folder = t.TempDir()
	}
	for name, f := range gallery() {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			texts(t, f)
			files := map[string][]byte{}
			for _, format := range []string{"svg", "png", "pdf"} {
				path := filepath.Join(folder, fmt.Sprint(name, ".", format))
				if err := f.Save(path); err != nil {
					t.Fatal(err)
				}
				files[format] = must(os.ReadFile(path))
			}
			if _, err := png.DecodeConfig(bytes.NewReader(files["png"])); err != nil || !bytes.HasPrefix(files["pdf"], []byte("%PDF-")) {
				t.Errorf("the PNG or the PDF is not one: %v", err)
			}
			if !bytes.Equal(files["pdf"], must(f.Encode("pdf"))) {
				t.Error("the PDF differs from one call to the next")
			}
			if size := len(files["svg"]); size > 200_000 || !bytes.Equal(files["svg"], must(f.Encode("svg"))) {
				t.Errorf("the SVG of %d bytes is too large, or differs from one call to the next", size)
			}
		})
	}
}
