package diagnose_test

import (
	"compress/gzip"
	"encoding/json"
	"math"
	"os"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/ergodic/ergodic/samplers/check"
	"github.com/ergodic/ergodic/samplers/diagnose"
	"github.com/ergodic/ergodic/samplers/variate"
)

func TestAgainstR(t *testing.T) {
	file, err := os.Open("testdata/golden.json.gz")
	if err != nil {
		t.Fatal(err)
	}
	defer file.Close()
	text, err := gzip.NewReader(file)
	if err != nil {
		t.Fatal(err)
	}
	var cases []struct {
		Name   string
		Chains [][]float64
		Want   map[string]*float64
	}
	if err := json.NewDecoder(text).Decode(&cases); err != nil || len(cases) == 0 {
		t.Fatalf("%d cases: %v", len(cases), err)
	}
	worst := 0.0
	for _, c := range cases {
		x, s := c.Chains, diagnose.Summarize(c.Chains)
		positive, monotone, convex := diagnose.Geyer(x[0])
		lower, upper := diagnose.Interval(x, 0.95)
		got := map[string][]float64{
			"mean": {s.Mean, diagnose.Mean(x)}, "sd": {s.SD, diagnose.SD(x)}, "rhat": {s.Rhat, diagnose.Rhat(x)},
			"ess_bulk": {s.ESS, diagnose.ESS(x)}, "ess_tail": {s.TailESS, diagnose.TailESS(x)}, "ess_mean": {diagnose.MeanESS(x)},
			"mcse_mean": {s.MCSE, diagnose.MCSE(x)}, "mcse_sd": {diagnose.SDMCSE(x)},
			"lower": {s.Lower, lower}, "median": {s.Median, diagnose.Quantile(x, 0.5)}, "upper": {s.Upper, upper},
			"mcse_lower": {s.LowerMCSE}, "mcse_median": {s.MedianMCSE, diagnose.QuantileMCSE(x, 0.5)}, "mcse_upper": {s.UpperMCSE},
			"geyer_positive": {positive}, "geyer_monotone": {monotone}, "geyer_convex": {convex},
			"lag_3": {diagnose.Autocorrelation(x[:1], 3)[3]},
		}
		for name, values := range got {
			want, listed := c.Want[name]
			for _, value := range values {
				if !listed || (want == nil) != math.IsNaN(value) {
					t.Errorf("%s, %s: got %v, R has %v", c.Name, name, value, want)
				} else if want != nil && value != *want {
					worst = max(worst, math.Abs(value / *want - 1))
					if err := check.Try(func() { check.Relative(c.Name+", "+name, value, *want, 1e-6) }); err != nil {
						t.Error(err)
					}
				}
			}
		}
	}
	t.Logf("largest relative difference in %d cases: %.1g", len(cases), worst)
}

// autoregression has variance 1, and (1+rho)/(1-rho) draws are worth one.
func autoregression(seed uint64, chains, n int, rho float64) [][]float64 {
	out := make([][]float64, chains)
	for c := range out {
		rng := variate.New(seed, uint64(c))
		x := rng.Normal()
		for range n {
			x = rho*x + math.Sqrt(1-rho*rho)*rng.Normal()
			out[c] = append(out[c], x)
		}
	}
	return out
}

func TestAutoregression(t *testing.T) {
	defer check.Test(t)
	const n, tau = 50000, 9.0
	x := autoregression(1, 4, n, 0.8)
	exact := math.Sqrt(tau / (4 * n))
	check.Relative("batch means", diagnose.BatchMeans(x, 0), exact, 0.1) // 4 standard errors, with 896 batches.
	check.Relative("run length", diagnose.RunLength(x, exact/2), 4*n, 0.15)
	check.Relative("independent run length", diagnose.QuantileRunLength(autoregression(2, 1, n, 0), 0.025, 0.005), 3746, 0.1)
	rho := diagnose.Autocorrelation(x, 400)
	for _, lag := range []int{0, 1, 5, 255, 256, 400} {
		check.Close("autocorrelation", rho[lag], math.Pow(0.8, float64(lag)), 0.02)
	}
	lower, upper := diagnose.HDI(x, 0.95)
	check.Close("width", upper-lower, 3.92, 0.06)
}

func TestByHand(t *testing.T) {
	defer check.Test(t)
	// The batch means are 1.5, 3.5, 6 and 10, once the first draws are left out.
	check.Close("batch means", diagnose.BatchMeans([][]float64{{99, 1, 2, 3, 4}, {-99, 5, 7, 9, 11}}, 2),
		stat.StdDev([]float64{1.5, 3.5, 6, 10}, nil)*math.Sqrt(2.0/10), 1e-14)
	// W = 1 and B/n = 2.
	check.Close("Gelman-Rubin", diagnose.GelmanRubin([][]float64{{1, 2, 3}, {3, 4, 5}}), math.Sqrt(2.0/3+1.5*2), 1e-14)
	lower, upper := diagnose.HDI([][]float64{{50, 1, 2, 3, 4}, {5, 6, 7, -20, 90}}, 0.6)
	check.AllClose("HDI", []float64{lower, upper}, []float64{1, 7}, 0)
	check.Close("chains stuck apart", diagnose.Rhat([][]float64{slices.Repeat([]float64{0.1}, 30), slices.Repeat([]float64{0.7}, 30)}), math.Inf(1), 0)
}

func TestGeweke(t *testing.T) {
	defer check.Test(t)
	var scores []float64
	for _, chain := range autoregression(3, 400, 4000, 0.5) {
		scores = append(scores, diagnose.Geweke(chain))
	}
	check.Distribution("scores", scores, func(z float64) float64 { return math.Erfc(-z/math.Sqrt2) / 2 })
	slow := autoregression(4, 1, 4000, 0.5)[0]
	floats.AddConst(1, slow[:400])
	check.Less("score after a bad start", 5, diagnose.Geweke(slow))
}

func TestUnitsDoNotMatter(t *testing.T) {
	defer check.Test(t)
	want := diagnose.Summarize(autoregression(5, 4, 501, 0.5))
	for _, unit := range []float64{0x1p-700, 0x1p700} {
		x := autoregression(5, 4, 501, 0.5)
		for _, chain := range x {
			floats.Scale(unit, chain)
		}
		got := diagnose.Summarize(x)
		check.AllClose("summary", []float64{got.SD / unit, got.MCSE / unit, got.ESS, got.Rhat}, []float64{want.SD, want.MCSE, want.ESS, want.Rhat}, 1e-9)
	}
}

func TestNoAnswer(t *testing.T) {
	good := autoregression(6, 1, 50, 0)[0]
	for name, x := range map[string][][]float64{
		"none": nil, "empty": {{}}, "one": {{1}}, "ragged": {good, good[1:]},
		"NaN": {append(good[:49:49], math.NaN())}, "infinite": {append(good[:49:49], math.Inf(1))}, "constant": {make([]float64, 50)},
	} {
		s := diagnose.Summarize(x)
		for i, got := range []float64{s.Rhat, s.ESS, s.TailESS, diagnose.MeanESS(x), diagnose.GelmanRubin(x), diagnose.QuantileRunLength(x, 0.5, 0.1)} {
			if !math.IsNaN(got) {
				t.Errorf("%s: diagnostic %d is %v", name, i, got)
			}
		}
	}
	for _, p := range []float64{-0.1, 95, math.NaN()} {
		lower, _ := diagnose.HDI([][]float64{good}, p)
		if q := diagnose.Quantile([][]float64{good}, p); !math.IsNaN(q) || !math.IsNaN(lower) || !math.IsNaN(diagnose.QuantileMCSE([][]float64{good}, p)) {
			t.Errorf("probability %v gives %v and %v", p, q, lower)
		}
	}
}
