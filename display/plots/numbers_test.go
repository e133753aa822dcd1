package plots

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/integrate"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/ergodic/ergodic/display/internal/chart"
	"github.com/ergodic/ergodic/samplers/mcmc"
)

// quantiles is a sample with no Monte Carlo error.
func quantiles(quantile func(float64) float64) []float64 {
	values := make([]float64, 20000)
	for i := range values {
		values[i] = quantile((float64(i) + 0.5) / float64(len(values)))
	}
	return values
}

func marks(f *Figure, panel, series int) []chart.Mark {
	return f.chart.Panels[panel].Series[series].Marks
}

func TestDensityMatchesTheLaw(t *testing.T) {
	// The bias is about h²f″/2: 0.003 for the normal, and none for a flat density, even at its bounds.
	for name, law := range map[string]interface {
		Quantile(float64) float64
		Prob(float64) float64
	}{"normal": distuv.UnitNormal, "uniform": distuv.UnitUniform} {
		m := marks(DensityOf(quantiles(law.Quantile)), 0, 0)[1]
		for i, x := range m.X {
			if math.Abs(m.Y[i]-law.Prob(x)) > 0.005 {
				t.Fatalf("%s at %v: got %v, want %v", name, x, m.Y[i], law.Prob(x))
			}
		}
		if area := integrate.Trapezoidal(m.X, m.Y); math.Abs(area-1) > 1e-3 {
			t.Errorf("%s has area %v", name, area)
		}
	}
}

func TestHistogramOfProbabilitiesEndsAtOne(t *testing.T) {
	if m := marks(HistogramOf([]float64{0, 0.03, 0.31, 0.52, 0.97, 1, 1, 1}), 0, 0)[0]; slices.Max(m.X2) != 1 {
		t.Errorf("the bins end at %v", m.X2)
	}
}

func TestHistogramHasUnitArea(t *testing.T) {
	for _, values := range [][]float64{quantiles(distuv.UnitNormal.Quantile), counting(-50, 301), {0.1, 0.2, 0.3}, Span(0, 1, 11)} {
		m, area := marks(HistogramOf(values), 0, 0)[0], 0.0
		for i := range m.X {
			area += (m.X2[i] - m.X[i]) * m.Y2[i]
		}
		if math.Abs(area-1) > 1e-12 {
			t.Errorf("the area for %d values is %v", len(values), area)
		}
	}
	if got := marks(HistogramOf([]float64{0, 2, 2, 2}), 0, 0)[0].Y2; !slices.Equal(got, []float64{0.25, 0, 0.75}) {
		t.Errorf("the proportions are %v", got)
	}
}

func TestStatisticsOfDraws(t *testing.T) {
	d, err := mcmc.FromChains([]string{"apart", "tied"}, [][]float64{{1, 2, 3, 6}, {7, 8, 9, 10}}, [][]float64{{0, 1, 0, 1}, {1, 0, 1, 0}})
	if err != nil {
		t.Fatal(err)
	}
	lower, upper := d.Interval("apart", 0.95)
	forest, box := marks(Forest(d), 0, 0), marks(Box([]string{"a"}, []float64{1, 2, 3, 4, 100}), 0, 0)
	for name, pair := range map[string][2][]float64{
		"running mean": {marks(RunningMean(d), 0, 0)[0].Y, {1, 1.5, 2, 3}},
		"ranks apart":  {marks(Rank(d), 0, 0)[0].Y, slices.Concat(slices.Repeat([]float64{2}, 20), make([]float64, 20))},
		"tied ranks":   {marks(Rank(d), 1, 0)[0].Y, slices.Repeat([]float64{1}, 40)},
		"forest":       {{forest[0].X[0], forest[2].X[0], forest[0].X2[0]}, {lower, 6.5, upper}},
		"box":          {{box[2].Y[0], box[0].Y[0], box[1].Y[0], box[0].Y2[0], box[2].Y2[1], box[3].Y[0]}, {1, 2, 3, 4, 4, 100}},
	} {
		if !floats.EqualApprox(pair[0], pair[1], 1e-12) {
			t.Errorf("%s: got %v, want %v", name, pair[0], pair[1])
		}
	}
}

func TestContourOfAConeIsOneCircle(t *testing.T) {
	x, y := Span(-2, 4, 61), Span(-2, 2, 50)
	m := marks(Contour(x, y, Tabulate(x, y, func(x, y float64) float64 { return math.Hypot(x-1, y) }), 1.5), 0, 0)[0]
	last := len(m.X) - 2
	for i := range last + 1 {
		if r := math.Hypot(m.X[i]-1, m.Y[i]); !(math.Abs(r-1.5) < 1e-3) {
			t.Fatalf("point %d has radius %v", i, r)
		}
	}
	if m.X[0] != m.X[last] || m.Y[0] != m.Y[last] {
		t.Error("the circle is open")
	}
}

func TestGroupsKeepTheirRows(t *testing.T) {
	f := Scatter(nil, []float64{10, 20, 30, 40}).By([]string{"a", "b", "b", "a"}).Facet([]string{"p", "p", "q", "q"})
	if got := [][]float64{marks(f, 0, 0)[0].Y, marks(f, 0, 1)[0].Y, marks(f, 1, 0)[0].Y, marks(f, 1, 1)[0].Y}; !slices.Equal(slices.Concat(got...), []float64{10, 20, 40, 30}) {
		t.Errorf("got %v", got)
	}
	bars := Bar([]string{"a", "b"}, []float64{1, 2}).Bar([]string{"c", "a"}, []float64{3, 4})
	if m := marks(bars, 0, 1)[0]; math.Round(m.X[0]) != 2 || math.Round(m.X[1]) != 0 {
		t.Errorf("the bars for c and a are at %v", m.X)
	}
}
