package display_test

import (
	"encoding/base64"
	"errors"
	"fmt"
	"image"
	"image/png"
	"maps"
	"math"
	"math/big"
	"math/rand/v2"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"

	"github.com/ergodic/ergodic/display"
	"github.com/ergodic/ergodic/display/plots"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/report"
)

func render(t testing.TB, value any, options ...display.Options) display.Bundle {
	t.Helper()
	bundle, err := display.Render(value, append(options, display.Options{})[0])
	if err != nil {
		t.Fatal(err)
	}
	return bundle
}

func forms(b display.Bundle) string { return strings.Join(slices.Sorted(maps.Keys(b)), " ") }

func contains(t *testing.T, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			t.Errorf("%q is not in %.2000q", part, text)
		}
	}
}

type fussy struct{ n int }

func (f *fussy) String() string { return strconv.Itoa(1 / f.n) }

func TestPlainValuesPrintAsFmtDoes(t *testing.T) {
	type record struct {
		Wait, wait time.Duration
		Err        error
		next       *record
		extra      any
		keys       map[[2]int]bool
	}
	n := 1
	for _, v := range []any{nil, 42, math.Pi, float32(0.1), 1e21, math.NaN(), 2i, "", "<b>", 'x', true, []byte("ab"), []int(nil), [2][]string{{"a"}}, &n,
		&[]int{1}, map[string]int{"b": 1, "a": 2}, map[float64]int{math.NaN(): 1, -1: 2}, map[bool]int{true: 1, false: 0}, make(chan int), (func())(nil),
		errors.New("no"), time.Second, new(big.Int).Lsh(big.NewInt(-1), 70), []any{&record{}, nil}, &fussy{1},
		&record{1, 2, errors.New("e"), &record{}, []any{1}, map[[2]int]bool{{2, 1}: true, {1, 2}: false}},
		(*fussy)(nil), []*fussy{nil}, (*mcmc.Draws)(nil), (*mat.Dense)(nil), (*plot.Plot)(nil), (*image.RGBA)(nil), image.Rect(0, 0, 1, 1)} {
		if got, want := render(t, v), fmt.Sprintf("%+v", v); len(got) != 1 || got["text/plain"] != want {
			t.Errorf("%T: got %q, want %q", v, got, want)
		}
	}
	for range 1000 {
		x := math.Float64frombits(rand.Uint64() >> 2)
		if back, _ := strconv.ParseFloat(render(t, x)["text/plain"], 64); back != x {
			t.Fatalf("%v came back as %v", x, back)
		}
	}
}

func TestHugeAndCyclicValuesAreCutShort(t *testing.T) {
	slice, table, wide := []any{nil}, map[string]any{}, map[int]int{}
	slice[0], table["self"] = slice, table
	var deep, doubling any
	for i := range 100000 {
		deep, wide[i] = []any{deep}, i
	}
	for range 35 {
		doubling = []any{doubling, doubling}
	}
	for want, v := range map[string]any{"[… (cycle)]": slice, "map[self:… (cycle)]": table, "nested too deeply": deep, "more)": doubling,
		"0 0 … (9999900 more)]": make([]byte, 1e7), "98:98 99:99 … (99900 more)]": wide, "€… (2950002 more bytes)": strings.Repeat("€", 1e6),
		"more bytes)": errors.New(strings.Repeat("x", 1e6)), "20 of 5000 rows and 12 of 300 columns": mat.NewDense(5000, 300, nil)} {
		text := render(t, v)["text/plain"]
		if contains(t, text, want); len(text) > 60000 {
			t.Errorf("%q: %d bytes", want, len(text))
		}
	}
}

func TestAMethodsPanicGoesThrough(t *testing.T) {
	defer func() {
		if r := recover(); !strings.Contains(fmt.Sprint(r), "divide by zero") {
			t.Errorf("recovered %v", r)
		}
	}()
	render(t, []fmt.Stringer{&fussy{}})
}

type fit struct{ y []float64 }

func (fit) Table() report.Table {
	return report.Table{Title: "a&b", Columns: []report.Column{{Name: "<script>"}, {Name: "2.5%", Numeric: true}},
		Rows:  [][]report.Cell{{{Text: "$x_1$"}, {Text: "1.2", Flagged: true}}, {{Text: `[\σ]=1+1`}}},
		Notes: []report.Note{{Text: "<b>", Warning: true}}}
}

func (f fit) Chart() report.Chart {
	return report.Chart{Title: `"><script>`, Series: []report.Series{{Y: f.y, Lower: f.y, Upper: f.y}}}
}

func TestTableAndChart(t *testing.T) {
	b := render(t, fit{[]float64{1, 2}})
	contains(t, b["text/html"], "a&amp;b", "&lt;script&gt;", "<span>$</span>x_1<span>$</span>", "1.2<b>&nbsp;!</b>", "Warning:</b> &lt;b&gt;", `<img src="data:image/svg+xml;base64,`)
	contains(t, b["text/latex"], `a\&b`, `2.5\%`, `\$x\_1\$ & \textbf{1.2`, `{[}\ensuremath{\backslash}\ensuremath{\sigma}{]}=1+1 & `, `\ensuremath{{<}}script`)
	contains(t, b["text/plain"], "$x_1$", "1.2!", "Line plot")
	if strings.Contains(b["text/html"]+b["image/svg+xml"], "<script") {
		t.Error("a label became markup")
	}
	contains(t, render(t, fit{})["text/plain"], "1.2!", "The chart cannot be drawn")

	long := report.Table{Columns: []report.Column{{}}, Rows: slices.Repeat([][]report.Cell{{{Flagged: true}}}, 503)}
	contains(t, render(t, long)["text/plain"], "Warning: The first 500 of 503 rows are shown. Flagged rows among the rest: 3.")
	if got, want := render(t, *mat.NewDense(2, 2, []float64{1, -2.5, 1e-9, 4}))["text/plain"], "2 × 2 matrix\n       [0]   [1]\n[0]      1  -2.5\n[1]  1e-09     4"; got != want {
		t.Errorf("got\n%s\nwant\n%s", got, want)
	}
}

func TestATableAndItsChartAreTwoOutputs(t *testing.T) {
	outputs, err := display.Outputs(fit{[]float64{1, 2}}, display.Options{})
	if err != nil || len(outputs) != 2 {
		t.Fatalf("got %d outputs and %v", len(outputs), err)
	}
	if forms(outputs[0]) != "text/html text/latex text/plain" || forms(outputs[1]) != "image/png image/svg+xml text/plain" {
		t.Errorf("got %s, then %s", forms(outputs[0]), forms(outputs[1]))
	}
	// nbconvert's sanitiser shows any other tag as text.
	for _, tag := range regexp.MustCompile(`<(\w+)`).FindAllStringSubmatch(outputs[0]["text/html"], -1) {
		if !slices.Contains([]string{"div", "span", "b", "pre", "code"}, tag[1]) {
			t.Errorf("the table has the tag %s", tag[1])
		}
	}
}

func decodePNG(t *testing.T, b display.Bundle) image.Image {
	t.Helper()
	picture, err := png.Decode(base64.NewDecoder(base64.StdEncoding, strings.NewReader(b["image/png"])))
	if err != nil {
		t.Fatal(err)
	}
	return picture
}

func largestDifference(a, b image.Image) (worst uint32) {
	for y := range a.Bounds().Dy() {
		for x := range a.Bounds().Dx() {
			r1, g1, b1, _ := a.At(x, y).RGBA()
			r2, g2, b2, _ := b.At(x, y).RGBA()
			worst = max(worst, max(r1, r2)-min(r1, r2), max(g1, g2)-min(g1, g2), max(b1, b2)-min(b1, b2))
		}
	}
	return worst / 0x101
}

func TestFigureBundles(t *testing.T) {
	own := plot.New()
	own.Title.Text = "own"
	own.Add(plotter.NewFunction(math.Sin))
	for _, v := range []any{plots.Line(nil, []float64{1, 2}), own, fit{[]float64{1}}.Chart()} {
		b := render(t, v)
		exact := render(t, v, display.Options{PNG: true})
		if forms(b) != "image/png image/svg+xml text/plain" || forms(exact) != "image/png text/plain" {
			t.Fatalf("%T has %s, or as PNG %s", v, forms(b), forms(exact))
		}
		compact, full := decodePNG(t, b), decodePNG(t, exact)
		if full.Bounds().Dx() != 1152 || compact.Bounds() != full.Bounds() {
			t.Fatalf("%T has the sizes %v and %v", v, compact.Bounds(), full.Bounds())
		}
		if worst := largestDifference(compact, full); worst > 6 {
			t.Errorf("the colours of %T are off by %d in 255", v, worst)
		}
	}
	for _, v := range []any{plots.Trace(nil), &plot.Plot{}, display.SVG("<svg><g></svg>"), display.SVG("<p/>"), display.SVG("")} {
		if _, err := display.Render(v, display.Options{}); err == nil {
			t.Errorf("%T gave no error", v)
		}
	}
}

func TestFormats(t *testing.T) {
	for _, c := range []struct {
		value      any
		mime, want string
	}{
		{display.Markdown("# a"), "text/markdown", "# a"},
		{display.HTML("<i>a</i>"), "text/html", "<i>a</i>"},
		{display.LaTeX(`a \\[2pt] \$`), "text/latex", `$$a \\[2pt] \$$$`},
		{display.LaTeX("so $a$"), "text/latex", "so $a$"},
		{display.SVG("<!-- c --><svg><g/></svg>"), "image/svg+xml", `<!-- c --><svg xmlns="http://www.w3.org/2000/svg"><g/></svg>`},
		{image.NewGray(image.Rect(0, 0, 4096, 2)), "text/plain", "Image of 4096 × 2 pixels, shown at 2048 × 1"},
		{mcmc.Progress{}, "text/plain", "[--------------------] Sampling 0 chains: 0%"},
		{mcmc.Progress{Chains: 4, Done: 25, Total: 100, Warmup: true, Elapsed: 30 * time.Second}, "text/plain", "[#####---------------] Warming up 4 chains: 25%, about 1 min 30 s left"},
		{mcmc.Progress{Chains: 1, Done: 9, Total: 9, Finished: true, Elapsed: time.Second / 2}, "text/plain", "[####################] Sampled 1 chain in 0.5 s"},
		{mcmc.Progress{Done: 999, Total: 1000, Finished: true, Elapsed: time.Hour}, "text/plain", "[###################-] Stopped at 99% after 1 h 0 min"},
		{mcmc.Progress{Total: 9, Finished: true, Partial: noise(t, 1, 1, 7)}, "text/plain", "[--------------------] Interrupted at 0% after 1 s; draws kept for each chain: 7"},
	} {
		if got := render(t, c.value)[c.mime]; got != c.want {
			t.Errorf("got %q, want %q", got, c.want)
		}
	}
}

func ExampleShow() {
	display.Show(42, struct{ A []int }{[]int{1}}, plots.Line(nil, nil))
	// Output:
	// 42
	// {A:[1]}
	// plots: line plot: there are no values
}

func noise(t testing.TB, quantities, chains, n int) *mcmc.Draws {
	rng, values := rand.New(rand.NewPCG(1, 1)), make([][][]float64, quantities)
	for j := range values {
		for range chains {
			chain := make([]float64, n)
			for i := range chain {
				chain[i] = rng.NormFloat64()
			}
			values[j] = append(values[j], chain)
		}
	}
	d, err := mcmc.FromChains(mcmc.Indexed("x", quantities), values...)
	if err != nil {
		t.Fatal(err)
	}
	return d
}

func size(b display.Bundle) (n int) {
	for _, form := range b {
		n += len(form)
	}
	return n
}

func TestLongTracesAreSmall(t *testing.T) {
	for _, d := range []*mcmc.Draws{noise(t, 1, 4, 250000), noise(t, 4, 4, 5000), noise(t, 12, 4, 5000)} {
		if n := size(render(t, plots.Trace(d))); n > 200000 {
			t.Errorf("the trace of %d quantities takes %d bytes", len(d.Names()), n)
		}
	}
}

// BenchmarkTrace makes and renders the trace of a million draws of each quantity.
func BenchmarkTrace(b *testing.B) {
	for _, c := range []struct {
		quantities, chains int
		png                bool
	}{{1, 1, false}, {1, 4, false}, {4, 4, false}, {1, 4, true}} {
		b.Run(fmt.Sprintf("quantities=%d/chains=%d/png=%t", c.quantities, c.chains, c.png), func(b *testing.B) {
			d, n := noise(b, c.quantities, c.chains, 1000000/c.chains), 0
			for b.Loop() {
				n = size(render(b, plots.Trace(d), display.Options{PNG: c.png}))
			}
			b.ReportMetric(float64(n)/1000, "KB/bundle")
		})
	}
}
