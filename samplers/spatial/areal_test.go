package spatial_test

import (
	"context"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic/ergodic/samplers/check"
	"github.com/ergodic/ergodic/samplers/datasets"
	"github.com/ergodic/ergodic/samplers/diagnose"
	"github.com/ergodic/ergodic/samplers/evidence"
	"github.com/ergodic/ergodic/samplers/exact"
	"github.com/ergodic/ergodic/samplers/frame"
	"github.com/ergodic/ergodic/samplers/internal/testkit"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/moves"
	"github.com/ergodic/ergodic/samplers/spatial"
	"github.com/ergodic/ergodic/samplers/variate"
)

const counts = "observed ~ offset(log(expected))"

func areal(formula, data, edges string, opts spatial.ArealOptions) (*spatial.ArealModel, error) {
	return spatial.Areal(formula, testkit.Must(frame.Parse(data)), testkit.Must(spatial.EdgeList(testkit.Must(frame.Parse("from,to\n"+edges)))), opts)
}

func arealSamplers(m *spatial.ArealModel) map[string]mcmc.Sampler {
	samplers := map[string]mcmc.Sampler{"default": m, "single": m.SingleSite(), "block": m.Blocked(3), "pilot": m.PilotBlock(), "one": m.OneBlock(), "geographic": m.GeographicBlocks(2),
		"metropolized": exact.MetropolizedRejection(testkit.Must(m.Envelope()))}
	if slices.Contains(m.Names(), "tau_h") {
		samplers["centered"], samplers["gibbs"] = m.Centered(), m.CenteredGibbs()
	}
	return samplers
}

func ofEffects(d *mcmc.Draws, region string, f func(mu float64) float64) *mcmc.Draws {
	names := slices.DeleteFunc([]string{"phi[" + region + "]", "theta[" + region + "]"}, func(name string) bool { return !d.Has(name) })
	return testkit.Must(d.Select(names...).Derive("f", func(x []float64) float64 { return f(floats.Sum(x)) }))
}

func TestPathOfThree(t *testing.T) {
	for _, want := range []struct {
		only     bool
		tau, sd  float64
		mu, risk [3]float64
	}{
		{true, 4.8133, 3.1649, [3]float64{-0.41370, -0.01085, 0.41414}, [3]float64{0.70539, 1.01759, 1.54305}},
		{false, 5.0985, 3.4166, [3]float64{-0.49993, -0.03061, 0.43867}, [3]float64{0.65406, 1.00351, 1.58169}},
	} {
		assert := func(d *mcmc.Draws) {
			check.Mean(d, "tau_c", want.tau)
			check.SD(d, "tau_c", want.sd)
			if !want.only {
				check.Mean(d, "tau_h", 10.658)
			}
			for i, region := range []string{"a", "b", "c"} {
				check.Mean(ofEffects(d, region, func(mu float64) float64 { return mu }), "f", want.mu[i])
				check.Mean(ofEffects(d, region, math.Exp), "f", want.risk[i])
			}
		}
		opts := spatial.ArealOptions{SpatialOnly: want.only, RawExpansion: want.only, TauHShape: 2, TauHRate: 0.2, TauCShape: 2, TauCRate: 0.4}
		m := testkit.Must(areal(counts, "region,observed,expected\nb,12,12\nc,25,15\na,4,8\n", "a,b\nb,c\n", opts))
		testkit.Each(t, arealSamplers(m), 8000, assert)
		t.Run("independent", func(t *testing.T) {
			defer check.Test(t)
			e := testkit.Must(m.Envelope(spatial.EnvelopeOptions{Precisions: testkit.Must(m.LaplaceMarginal()), Nu: 8}))
			r := testkit.Must(exact.Rejection(t.Context(), e, exact.Options{Draws: 4000, Restarts: exact.NoRestarts}))
			assert(r.Draws)
			check.Estimate("lag 1", diagnose.Autocorrelation(r.Draws.Chains("tau_c"), 1)[1], 1/math.Sqrt(4000), 0)
			assert(testkit.Must(exact.PerfectTempering(t.Context(), e, exact.Ladder{}, exact.Options{Restarts: exact.NoRestarts, Seed: 1})).Draws)
			short := testkit.Must(r.ShortChains(t.Context(), 2, m.From))
			last := short.Slice(1, 2).Values("tau_c")
			check.Estimate("short chains", floats.Sum(last)/4000, want.sd/math.Sqrt(4000), want.tau)
		})
		testkit.NoAllocations(t, m, m.SingleSite(), m.Blocked(1), m.OneBlock(), m.GeographicBlocks(2))
	}
}

// The map has two components and an island, a zero count and a missing one.
const awkward, awkwardEdges = "region,observed,expected,x\n1,0,3,11\n2,9,5,14\n3,NA,4,12\n4,14,9,13\n5,5,8,10\n6,7,4,12.5\n", "1,2\n2,3\n4,5\n"

func TestAwkwardMapAgainstItsDensity(t *testing.T) {
	y, expected, x, degree := []float64{0, 9, -1, 14, 5, 7}, []float64{3, 5, 4, 9, 8, 4}, []float64{11, 14, 12, 13, 10, 12.5}, []float64{1, 2, 1, 1, 1, 0}
	for _, alpha := range []float64{0, 0.8} {
		prior := struct{ Shape, Rate float64 }{Shape: 6, Rate: 1.5}
		m := testkit.Must(areal("observed ~ x + offset(log(expected))", awkward, awkwardEdges, spatial.ArealOptions{Alpha: alpha, TauCShape: prior.Shape, TauCRate: prior.Rate, TauHShape: prior.Shape, TauHRate: prior.Rate, SlopeSD: 0.2}))
		// The level is at the mean of x, and is a spare coordinate under the intrinsic prior.
		names := append([]string{"level"}, m.Names()[len(m.Names())-15:]...)
		target := mcmc.Target{Names: names, Lower: map[string]float64{"tau_c": 0, "tau_h": 0}, LogDensity: func(v []float64) float64 {
			level, slope, tauC, tauH, phi, theta := v[0], v[1], v[2], v[3], v[4:10], v[10:]
			sum, rank, link := -level*level/200-slope*slope/0.08+5*math.Log(tauC)+8*math.Log(tauH)-1.5*(tauC+tauH), 6.0, alpha
			if alpha == 0 {
				level, rank, link = 0, 3, 1
			}
			for i := range y {
				if mu := level + slope*(x[i]-72.5/6) + phi[i] + theta[i]; y[i] >= 0 {
					sum += y[i]*mu - expected[i]*math.Exp(mu)
				}
				sum -= (tauH*theta[i]*theta[i] + tauC*max(degree[i], math.Ceil(alpha))*phi[i]*phi[i]) / 2
			}
			return sum + rank/2*math.Log(tauC) + tauC*link*(phi[0]*phi[1]+phi[1]*phi[2]+phi[3]*phi[4])
		}}
		want := testkit.Run(t, moves.Slice(target), 6000)
		testkit.Each(t, arealSamplers(m), 6000, func(d *mcmc.Draws) {
			for _, name := range []string{"x", "tau_c", "tau_h", "phi[1]", "phi[3]", "phi[6]", "theta[1]", "theta[3]"} {
				check.SameMean(d, want, name)
			}
			if alpha > 0 {
				check.SameMean(testkit.Must(d.Derive("level", func(v []float64) float64 { return v[0] + v[1]*72.5/6 })), want, "level")
			}
		})
	}
}

func TestComponentsKeepTheirTotals(t *testing.T) {
	defer check.Test(t)
	m := testkit.Must(areal(counts, awkward, awkwardEdges, spatial.ArealOptions{}))
	d := testkit.Run(t, m, 20000)
	total := func(v []float64) float64 { return 3*math.Exp(v[2]+v[8]) + 5*math.Exp(v[3]+v[9]) }
	check.Mean(testkit.Must(d.Derive("total", total)), "total", 9)
	// The island's risk is Gamma(7, rate 4).
	island := testkit.Must(testkit.Must(m.Risks(d)).Rows(5))
	for name, want := range map[string]float64{"ratio": 1.75, "risk": 1.75, "sd": 0.6614, "lower": 0.7036, "upper": 3.2649, "exceedance": 0.8893} {
		check.Relative(name, testkit.Must(island.Numbers(name))[0], want, 0.02)
	}
	rows, columns := testkit.Must(m.LogLikelihood(d)).Dims()
	check.True("a column for each count", rows == 40000 && columns == 5)
	mu := d.Values("phi[6]")[0] + d.Values("theta[6]")[0] + math.Log(4)
	check.Close("log likelihood", testkit.Must(m.LogLikelihood(d)).At(0, 4), 7*mu-math.Exp(mu)-math.Log(5040), 1e-9)
	check.True("WAIC", testkit.Err(evidence.WAIC(m, d)) == nil)

	huge := testkit.Must(areal(counts, "region,observed,expected\n1,1e12,2e12\n2,3e12,1e12\n", "1,2\n", spatial.ArealOptions{}))
	check.AllClose("huge counts", testkit.Must(testkit.Must(huge.Risks(testkit.Run(t, huge, 200))).Numbers("risk")), []float64{0.5, 3}, 1e-5)
}

func TestCovariateOfTheComponentsIsWarnedOf(t *testing.T) {
	defer check.Test(t)
	const data = "region,y,x,coast\n1,3,1,0\n2,9,4,0\n3,14,2,1\n4,5,7,1\n5,NA,3,0\n6,2,5,1\n"
	text := func(formula string, alpha float64) string {
		return testkit.Run(t, testkit.Must(areal(formula, data, "1,2\n3,4\n4,5\n", spatial.ArealOptions{Alpha: alpha})), 50).String()
	}
	check.True("it is named", strings.Contains(strings.Join(strings.Fields(text("y ~ x + coast", 0)), " "), "tells coast apart"))
	check.True("others are not", !strings.Contains(text("y ~ x", 0)+text("y ~ x + coast", 0.9), "free level"))
}

func germanState(state float64, reversed bool, opts spatial.ArealOptions) *spatial.ArealModel {
	data := testkit.Must(datasets.GermanyOral().Filter(func(r frame.Row) bool { return r.Number("state") == state }))
	if rows := make([]int, data.Len()); reversed {
		for i := range rows {
			rows[i] = len(rows) - 1 - i
		}
		data = testkit.Must(data.Rows(rows...))
	}
	return testkit.Must(spatial.Areal(counts, data, testkit.Must(testkit.Must(spatial.EdgeList(datasets.GermanyEdges())).Among(testkit.Must(data.Text("region")))), opts))
}

// assertMeans compares importance sampling and the default chain with means and their errors.
func assertMeans(t *testing.T, m *spatial.ArealModel, want map[string][2]float64) {
	weighted, chain := testkit.Run(t, exact.Importance(testkit.Must(m.Envelope())), 2000), testkit.Run(t, m, 1500)
	for name, w := range want {
		mean, mcse := weighted.WeightedMean(name)
		check.Estimate(name, mean, math.Hypot(mcse, w[1]), w[0])
		check.Estimate(name, chain.Mean(name), math.Hypot(chain.MCSE(name), w[1]), w[0])
	}
}

func TestGermanStates(t *testing.T) {
	defer check.Test(t)
	for only, want := range map[bool][]float64{true: {3.614, 0.439}, false: {3.815, 4.866, 0.486, 0.662}} {
		for _, reversed := range []bool{false, true} {
			fit := testkit.Must(germanState(9, reversed, spatial.ArealOptions{SpatialOnly: only, RawExpansion: true}).Marginal())
			check.AllClose("Bavaria's marginal", slices.Concat(fit.Mode, fit.Scale), want, 0.01)
		}
	}
	bavaria := germanState(9, false, spatial.ArealOptions{SpatialOnly: true})
	assertMeans(t, bavaria, map[string][2]float64{"tau_c": {39.9, 0.2}})
	level := testkit.Must(testkit.Run(t, bavaria, 2000).Derive("level", func(v []float64) float64 { return floats.Sum(v) / 96 }, "phi"))
	check.Estimate("average log risk", level.Mean("level"), math.Hypot(level.MCSE("level"), 0.0003), 0.0644)
	assertMeans(t, germanState(9, true, spatial.ArealOptions{}), map[string][2]float64{"tau_h": {146, 1.3}, "tau_c": {51.8, 0.4}})
	assertMeans(t, germanState(5, false, spatial.ArealOptions{SpatialOnly: true}), map[string][2]float64{"tau_c": {15.3, 0.06}})
}

func TestPublishedMaps(t *testing.T) {
	defer check.Test(t)
	folder := os.Getenv("ERGODIC_PAPER_DATA")
	if folder == "" {
		t.Skip("ERGODIC_PAPER_DATA does not name a folder with the Minnesota and Scottish data")
	}
	read := func(name string) *frame.Frame { return testkit.Must(frame.Read(filepath.Join(folder, name))) }
	data, counties := read("minnesota_cancer_2005_2009.csv"), testkit.Must(spatial.EdgeList(testkit.Must(frame.Read("../../notebooks/papers/data/minnesota_edges.csv"))))
	assertMeans(t, testkit.Must(spatial.Areal(counts, data, counties, spatial.ArealOptions{SpatialOnly: true})), map[string][2]float64{"tau_c": {184, 0.6}})
	assertMeans(t, testkit.Must(spatial.Areal(counts, data, counties)), map[string][2]float64{"tau_h": {640, 2}, "tau_c": {286, 1.1}})
	districts := testkit.Must(spatial.EdgeList(read("scotland_lip_edges.csv")))
	t.Log("bandwidths", counties.Bandwidth(), counties.Reordered().Bandwidth(), districts.Bandwidth(), districts.Reordered().Bandwidth())
	check.True("bandwidths", counties.Reordered().Bandwidth() <= 12 && districts.Reordered().Bandwidth() <= 10)
	lip := testkit.Must(spatial.Areal("observed ~ aff_percent + offset(log(expected))", read("scotland_lip.csv"), districts))
	draws := testkit.Run(t, lip, 4000)
	check.Converged(draws)
	check.SameMean(draws, testkit.Run(t, lip.SingleSite(), 20000), "aff_percent")
}

// The set-up searches for two modes, and must find them whatever the counts are like.
func TestAnyCountsCanBeFitted(t *testing.T) {
	_, neighbors := spatial.Lattice(4)
	rng := variate.New(1, 0)
	for k := range 200 {
		expected, spread, y := math.Pow(10, rng.Uniform(-1, 7)), math.Pow(10, rng.Uniform(-3, 0.5)), make([]float64, 16)
		for i := range y {
			y[i] = rng.Poisson(expected * math.Exp(spread*rng.Normal()))
		}
		y[0] = max(y[0], 1)
		prior := []struct{ Shape, Rate float64 }{{}, {Shape: 0.5, Rate: 0.0005}, {Shape: 0.001, Rate: 0.001}}[k%3]
		data := testkit.Must(frame.New(frame.Text("region", neighbors.Regions()), frame.Numbers("observed", y), frame.Numbers("expected", slices.Repeat([]float64{expected}, 16))))
		m, err := spatial.Areal(counts, data, neighbors, spatial.ArealOptions{TauCShape: prior.Shape, TauCRate: prior.Rate, TauHShape: prior.Shape, TauHRate: prior.Rate, SpatialOnly: k%5 == 0, Alpha: 0.9 * float64(k%2)})
		if err == nil {
			err = testkit.Err(mcmc.Sample(t.Context(), m, mcmc.Options{Chains: 1, Warmup: 50, Draws: 10}))
		}
		if err != nil {
			t.Errorf("%v under %v: %v", y, prior, err)
		}
	}
}

func TestArealRefusals(t *testing.T) {
	const head = "region,observed,expected\n"
	try := func(rows string, opts spatial.ArealOptions) error {
		return testkit.Err(areal(counts, head+rows, "1,2\n", opts))
	}
	var plain spatial.ArealOptions
	m := testkit.Must(areal(counts, head+"1,3,2\n2,0,2\n3,0,1\n", "1,2\n", spatial.ArealOptions{Alpha: 0.9, SpatialOnly: true}))
	testkit.Refusals(t, map[string]error{
		`the data lack: "2"`:       try("1,3,2\n", plain),
		`"1" stands twice`:         try("1,3,2\n2,1,1\n1,3,2\n", plain),
		`"3" (regions: 1) has no`:  try("1,3,2\n2,1,1\n3,0,2\n", plain),
		`region "2" is 1.5`:        try("1,3,2\n2,1.5,1\n", plain),
		`"2" lacks a covariate`:    try("1,3,2\n2,1,NA\n", plain),
		"log(expected)":            try("1,3,2\n2,1,0\n", plain),
		"RawExpansion cannot":      try("1,3,2\n2,0,1\n", spatial.ArealOptions{RawExpansion: true}),
		"Alpha is 1":               try("1,3,2\n2,0,1\n", spatial.ArealOptions{Alpha: 1}),
		"positive, finite shape":   try("1,3,2\n2,0,1\n", spatial.ArealOptions{TauCShape: -1}),
		"option Region":            try("1,3,2\n2,0,1\n", spatial.ArealOptions{Region: "county"}),
		"constant":                 testkit.Err(areal("y ~ x", "region,y,x\n1,2,1\n2,4,1\n3,4,1\n", "1,2\n", plain)),
		"of another model":         testkit.Err(testkit.Must(areal(counts, head+"1,0,2\n2,3,2\n3,0,1\n", "1,2\n", spatial.ArealOptions{Alpha: 0.9, SpatialOnly: true})).Risks(testkit.Run(t, m, 10))),
		"no theta":                 testkit.RunErr(t, m.Centered()),
		"Blocked(0)":               testkit.RunErr(t, m.Blocked(0)),
		"the start needs 5 finite": testkit.RunErr(t, m.From(nil)),
		"is empty":                 testkit.Err(new(spatial.ArealModel).NewChain(nil)),
		"Resample":                 testkit.Err(m.Risks(testkit.Run(t, exact.Importance(testkit.Must(m.Envelope())), 10))),
	})
}

func ExampleAreal() {
	neighbors := testkit.Must(spatial.EdgeList(datasets.GermanyEdges()))
	model := testkit.Must(spatial.Areal("observed ~ offset(log(expected))", datasets.GermanyOral(), neighbors))
	draws := testkit.Must(mcmc.Sample(context.Background(), model, mcmc.Options{Chains: 2, Warmup: 100, Draws: 300}))
	risks := testkit.Must(model.Risks(draws))
	fmt.Println(risks.Len(), risks.Names())
	// Output: 544 [region observed expected ratio risk sd lower upper exceedance]
}
