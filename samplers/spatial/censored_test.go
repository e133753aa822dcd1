package spatial

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/ergodic/ergodic/samplers/check"
	"github.com/ergodic/ergodic/samplers/datasets"
	"github.com/ergodic/ergodic/samplers/frame"
	"github.com/ergodic/ergodic/samplers/internal/testkit"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/temper"
)

const gridCentre = 220

var gridMeans, gridLogVariances = floats.Span(make([]float64, 21), -2.5, 2.5), floats.Span(make([]float64, 21), -2, 1)

func simulatedField() *CensoredFieldModel {
	return testkit.Must(CensoredField(datasets.CensoredField(), "y", []string{"u1", "u2"}))
}

// genzBretz returns a column of the likelihood by numerical integration.
func genzBretz(column string) []float64 {
	return testkit.Must(testkit.Must(frame.Read("../../notebooks/papers/data/censored_field_loglik.csv")).Numbers(column))
}

// tableError is 1000 × the mean squared error of log ratios to the centre.
func tableError(logZ, truth []float64) (sum float64) {
	for j := range logZ {
		sum += 1000 * testkit.Square(logZ[j]-logZ[gridCentre]-truth[j]+truth[gridCentre]) / float64(len(logZ))
	}
	return sum
}

func withinTwice(t *testing.T, what string, got, want float64) {
	t.Logf("%s: %.3g", what, got)
	check.Between(what, got, want/2, 2*want)
}

// The expected values are from a separate program's run on the same field.
func TestFieldTableOfMixtureSampling(t *testing.T) {
	t.Parallel()
	defer check.Test(t)
	const repeats = 10
	family, truth := testkit.Must(simulatedField().Family(gridMeans, gridLogVariances)), genzBretz("log_lmis")
	sample := func(firstStage int, seed uint64) *mcmc.Draws {
		sampler := temper.Mixture(family, temper.MixtureOptions{Update: temper.LocalUpdate, Tuning: temper.Tuning{Gain: temper.TwoStage, FirstStage: firstStage, Reference: gridCentre}})
		return testkit.Must(mcmc.Sample(t.Context(), sampler, mcmc.Options{Chains: 1, Warmup: 441 * 50, Draws: 441 * 500, Seed: seed}))
	}
	var online, averaged, offline, claimed float64
	for seed := range uint64(repeats) {
		draws := sample(0, seed)
		o, a := testkit.Must(temper.Online(draws)), testkit.Must(temper.LocalWHAM(t.Context(), testkit.Must(family.Pool(draws)), temper.WHAMOptions{Reference: gridCentre}))
		online, averaged, offline = online+tableError(o.LogZ, truth), averaged+tableError(o.Averaged, truth), offline+tableError(a.LogZ, truth)
		claimed += 1000 * floats.Dot(a.MCSE, a.MCSE) / 441
	}
	withinTwice(t, "online", online/repeats, 11.6)
	withinTwice(t, "averaged", averaged/repeats, 24.1)
	withinTwice(t, "local WHAM", offline/repeats, 0.34)
	withinTwice(t, "its squared standard errors", claimed/repeats, offline/repeats)
	check.Less("15 times local WHAM's error", 15*offline, online)
	oneStage := sample(1, 0)
	testkit.Refusals(t, map[string]error{
		"After warm-up":          check.Try(func() { check.Converged(oneStage) }),
		"draws from every state": testkit.Err(temper.LocalWHAM(t.Context(), testkit.Must(family.Pool(oneStage)))),
	})
}

func TestFieldTableOfRivals(t *testing.T) {
	t.Parallel()
	defer check.Test(t)
	const repeats = 10
	field, truth, errors := simulatedField(), genzBretz("log_lmis"), make([]float64, 5)
	for seed := range uint64(repeats) {
		chib, byMean, byVariance := make([]float64, 441), make([]float64, 441), make([]float64, 441)
		for j := range chib {
			mean, logVariance := gridMeans[j%21], gridLogVariances[j/21]
			draws := testkit.Must(mcmc.Sample(t.Context(), testkit.Must(field.Given(mean, logVariance)), mcmc.Options{Chains: 1, FirstChain: j, Warmup: 50, Draws: 500, Seed: seed}))
			chib[j] = testkit.Must(field.Chib(draws, mean, logVariance)).LogZ
			byMean[j], byVariance[j] = draws.Mean("score_mean"), draws.Mean("score_log_variance")
		}
		errors[0] += tableError(chib, truth) / repeats
		for k := range 4 {
			o := temper.PathOptions{Reference: gridCentre, YFirst: k%2 == 1, Averaged: k >= 2}
			errors[k+1] += tableError(testkit.Must(temper.PathSampling(gridMeans, gridLogVariances, byMean, byVariance, o)), truth) / repeats
		}
	}
	for k, name := range []string{"Chib", "single path", "single path, variance first", "averaged", "averaged, variance first"} {
		withinTwice(t, name, errors[k], []float64{0.21, 2.9, 3.1, 0.16, 3.0}[k])
	}
}

func TestFieldLikelihood(t *testing.T) {
	defer check.Test(t)
	field, want := simulatedField(), genzBretz("log_lmis")
	floats.Add(want, genzBretz("log_lobs"))
	s := testkit.Must(field.Likelihood(t.Context(), gridMeans, gridLogVariances, FieldLikelihoodOptions{Draws: 500}))
	got, se := slices.Concat(s.LogLikelihood...), slices.Concat(s.MCSE...)
	for _, j := range []int{0, 20, gridCentre, 420, 440} {
		check.Estimate("log likelihood", got[j], se[j], want[j])
	}
	check.Close("maximum", slices.Max(s.Chart().Series[0].Y), -21.970, 0.05)
	check.Converged(s)
	testkit.NoAllocations(t, testkit.Must(field.Given(0, 0)), temper.Mixture(testkit.Must(field.Family(gridMeans, gridLogVariances))))
}

func TestFieldWithOneCensoredValue(t *testing.T) {
	defer check.Test(t)
	build := func(at, y []float64, o ...CensoredFieldOptions) (*CensoredFieldModel, error) {
		return CensoredField(testkit.Must(frame.New(frame.Numbers("at", at), frame.Numbers("y", y))), "y", []string{"at"}, o...)
	}
	for _, limit := range []float64{0, 1e12} {
		field := testkit.Must(build([]float64{0, 3}, []float64{limit - 5, limit + 2}, CensoredFieldOptions{Limit: limit, Range: 6}))
		s := testkit.Must(field.Likelihood(t.Context(), []float64{limit, limit + 0.5, limit + 1}, []float64{math.Log(4)}))
		rho := math.Exp(-0.5)
		hidden := distuv.Normal{Mu: 1 + rho, Sigma: 2 * math.Sqrt(1-rho*rho)}
		check.Estimate("two places", s.LogLikelihood[0][2], s.MCSE[0][2], distuv.Normal{Mu: 1, Sigma: 2}.LogProb(2)+math.Log(hidden.CDF(0)))
	}
	alone := testkit.Must(build([]float64{0}, []float64{0}))
	check.Close("one place, far in the tail", testkit.Must(alone.Likelihood(t.Context(), []float64{30}, []float64{0})).LogLikelihood[0][0], math.Log(distuv.UnitNormal.CDF(-30)), 1e-8)
	_, elsewhere := alone.Chib(testkit.Run(t, testkit.Must(alone.Given(0, 0)), 10), 1, 0)
	testkit.Refusals(t, map[string]error{
		"not made at the mean": elsewhere,
		"no rows":              testkit.Err(build(nil, nil)),
		"infinite in row 2":    testkit.Err(build([]float64{0, 1}, []float64{0, math.NaN()})),
		"nothing is censored":  testkit.Err(build([]float64{0, 1}, []float64{1, 2})),
		"1 and 2 are at the":   testkit.Err(build([]float64{1, 1}, []float64{0, 2})),
		"too close together":   testkit.Err(build([]float64{0, 1}, []float64{0, 2}, CensoredFieldOptions{Range: 1e18})),
		"the log variance NaN": testkit.Err(alone.Given(0, math.NaN())),
		"must both rise":       testkit.Err(alone.Likelihood(t.Context(), []float64{1, 0}, []float64{0})),
	})
}
