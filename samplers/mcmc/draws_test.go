package mcmc_test

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/ergodic/ergodic/samplers/check"
	"github.com/ergodic/ergodic/samplers/diagnose"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/report"
	"github.com/ergodic/ergodic/samplers/variate"
)

var _ = []report.Tabler{new(mcmc.Draws), mcmc.Summary{}, mcmc.Comparison{}}

func small(t *testing.T) *mcmc.Draws {
	return must(t)(mcmc.FromChains([]string{"a", "b[1]", "b[2]"},
		[][]float64{{1, 2, 3}, {4, 5, 6}}, [][]float64{{0, 0, 1}, {1, 0, 1}}, [][]float64{{9, 8, 7}, {6, 5, 4}}))
}

func TestReshaping(t *testing.T) {
	defer check.Test(t)
	d := small(t)
	d.Chains("a")[0][0], d.Values("a")[0], d.Names()[0] = 99, 99, "z"
	check.Close("the mean, after writing to copies", d.Mean("a"), 3.5, 1e-15)
	check.True("selected names", slices.Equal(d.Select("b", "a", "b[1]").Names(), []string{"b[1]", "b[2]", "a"}))
	check.AllClose("sliced", d.Slice(1, 3).Values("a"), []float64{2, 3, 5, 6}, 0)
	check.AllClose("thinned", d.Thin(2).Values("a"), []float64{2, 5}, 0)
	check.AllClose("a row", d.Matrix().RawRowView(3), []float64{4, 1, 6}, 0)
	gap := func(x []float64) float64 { return x[1] - x[2] }
	check.AllClose("derived", must(t)(d.Derive("gap", gap, "b", "a")).Values("gap"), []float64{8, 6, 4, 2, 0, -2}, 0)
	refused(t, "used twice")(d.Derive("a", gap))
	refused(t, "a, b[1], b[2]")(d.Derive("c", gap, "z"))
	refused(t, "-Inf at draw 1 of chain 1")(d.Derive("c", func(x []float64) float64 { return math.Log(x[1]) }))
	refused(t, "one length")(mcmc.FromChains([]string{"a"}, [][]float64{{1, 2}, {1}}))
	f, err := d.Frame()
	if err != nil {
		t.Fatal(err)
	}
	same(t, "through a frame", must(t)(mcmc.FromFrame(f)), d)
}

func TestAnUnknownNamePanics(t *testing.T) {
	defer func() {
		if text := fmt.Sprint(recover()); !strings.Contains(text, `"c": the names are a, b[1], b[2]`) {
			t.Errorf("recovered %s", text)
		}
	}()
	small(t).Mean("c")
}

func TestAPercentagePanics(t *testing.T) {
	d := small(t)
	for name, call := range map[string]func(){"Quantile": func() { d.Quantile("a", 95) }, "Interval": func() { d.Interval("a", 95) }, "HDI": func() { d.HDI("a", 95) }} {
		t.Run(name, func(t *testing.T) {
			defer func() {
				if text := fmt.Sprint(recover()); !strings.Contains(text, "the probability is 95") {
					t.Errorf("recovered %s", text)
				}
			}()
			call()
		})
	}
}

func TestMerge(t *testing.T) {
	a := sample(t, bivariate(0), mcmc.Options{Draws: 20})
	b := sample(t, bivariate(0), mcmc.Options{Draws: 20, Seed: 1})
	if got := must(t)(mcmc.Merge(a, b.Select("y", "x"))).Values("x"); !slices.Equal(got, append(a.Values("x"), b.Values("x")...)) {
		t.Error("columns are not matched by name")
	}
	refused(t, "both have chain 4 of seed 0")(mcmc.Merge(a, sample(t, bivariate(0), mcmc.Options{Draws: 20, FirstChain: 3})))
	refused(t, "counted twice")(mcmc.Merge(small(t), small(t)))
	refused(t, "only one of them has y")(mcmc.Merge(a, b.Select("x")))
	refused(t, "10 and 20 draws")(mcmc.Merge(a, b.Thin(2)))
	refused(t, "nil")(mcmc.Merge(a, nil))
}

// heated draws from N(0, 2²), with weights for N(1, 1).
type heated struct {
	rng *variate.Stream
	x   float64
}

func (*heated) Names() []string                                  { return []string{"x"} }
func (*heated) NewChain(rng *variate.Stream) (mcmc.Chain, error) { return &heated{rng: rng}, nil }
func (h *heated) Step()                                          { h.x = 2 * h.rng.Normal() }
func (h *heated) Values(dst []float64)                           { dst[0] = h.x }
func (*heated) StatNames() []string                              { return []string{mcmc.StatLogWeight} }
func (h *heated) Stats(dst []float64)                            { dst[0] = h.x*h.x/8 - (h.x-1)*(h.x-1)/2 - 5000 }

func TestWeights(t *testing.T) {
	defer check.Test(t)
	d := sample(t, new(heated), mcmc.Options{Draws: 10000})
	check.True("a warning", strings.Contains(d.String(), "importance weights"))
	var scores []float64
	for seed := range uint64(300) {
		mean, mcse := sample(t, new(heated), mcmc.Options{Warmup: mcmc.NoWarmup, Draws: 250, Seed: seed}).WeightedMean("x")
		scores = append(scores, (mean-1)/mcse)
	}
	check.Distribution("errors over their estimates", scores, func(z float64) float64 { return math.Erfc(-z/math.Sqrt2) / 2 })
	resampled := must(t)(d.Resample(1))
	check.Converged(resampled)
	check.Mean(resampled, "x", 1)
	check.SD(resampled, "x", 1)
	refused(t, "no importance weights")(resampled.Resample(1))
}

func TestRounding(t *testing.T) {
	for _, c := range []struct {
		mean, mcse float64
		want       string
	}{
		{1.23456, 0.021, "1.23 0.021"}, {1.23456, 0.001, "1.235 0.0010"}, {-0.0004, 0.02, "0.00 0.020"}, {98765, 432, "98800 430"},
		{3.14159e-9, 2e-11, "3.14e-09 2.0e-11"}, {6.0221e23, 3e20, "6.022e+23 3.0e+20"}, {2.5, 0, "2.5 0"}, {2.5, math.NaN(), "2.5 -"},
	} {
		row := mcmc.Summary{Rows: []mcmc.Row{{Summary: diagnose.Summary{Mean: c.mean, MCSE: c.mcse}}}}.Table().Rows[0]
		if got := row[1].Text + " " + row[2].Text; got != c.want {
			t.Errorf("%v ± %v is shown as %q, want %q", c.mean, c.mcse, got, c.want)
		}
	}
}

func TestAdvice(t *testing.T) {
	good := sample(t, bivariate(0), mcmc.Options{})
	changed := func(change func(chain []float64, i int)) *mcmc.Draws {
		x := good.Chains("x")
		for i := range x[0] {
			change(x[0], i)
		}
		return must(t)(mcmc.FromChains([]string{"<b>"}, x))
	}
	for text, d := range map[string]*mcmc.Draws{
		"No sign of trouble":        good,
		"disagree about <b>":        changed(func(x []float64, i int) { x[i] += 5 }),
		"never moved in <b>":        changed(func(x []float64, i int) { x[i] = 0 }),
		"Try Draws":                 sample(t, bivariate(0.97), mcmc.Options{}),
		"Nothing moved":             sample(t, bivariate(1), mcmc.Options{}),
		"3 draws a chain":           small(t),
		"2000 of 4000 trajectories": sample(t, new(counter), mcmc.Options{}),
		"no draws":                  good.Slice(0, 0),
	} {
		table := strings.ReplaceAll(d.String(), "\n ", "")
		if !strings.Contains(table, text) || strings.Contains(table, "NaN") || (d == good) != (len(d.Summary().Warnings()) == 0) {
			t.Errorf("want %q in\n%v", text, d)
		}
	}
}

func TestCompare(t *testing.T) {
	defer check.Test(t)
	options := mcmc.Options{Draws: 20000}
	slow, fast := sample(t, bivariate(0.9), options), sample(t, bivariate(0), options)
	c, err := mcmc.Compare([]string{"slow", "fast"}, slow, fast)
	if err != nil {
		t.Fatal(err)
	}
	t.Log("\n", c)
	row := c.Row("slow", "y")
	check.Converged(c)
	check.Close("lag 1", row.Autocorrelation[1], 0.81, 0.01)
	check.Relative("ESS for each draw", row.ESSPerDraw, 0.19/1.81, 0.15)
	check.Relative("ESS a second", row.ESSPerSecond, slow.ESS("y")/slow.Elapsed().Seconds(), 1e-12)

	shifted := sample(t, mcmc.Gibbs([]string{"x"}, []float64{0}, func(x []float64, rng *variate.Stream) { x[0] = 0.1 + rng.Normal() }), options)
	c, err = mcmc.Compare([]string{"right", "wrong"}, fast, shifted)
	check.True("a warning of disagreement", err == nil && strings.Contains(c.String(), "disagree about the mean of x"))
	_, err = mcmc.Compare([]string{"one"}, slow, fast)
	refused(t, "1 label for 2 runs")(nil, err)
}
