package check

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mathext"

	"github.com/ergodic/ergodic/samplers/diagnose"
	"github.com/ergodic/ergodic/samplers/report"
)

const (
	// standardErrors is the tolerance of the statistical assertions, and level is
	// about the chance that correct draws exceed it.
	standardErrors = 4
	level          = 6e-5
	// leastESS keeps a chain that barely moves from passing on its huge error.
	leastESS = 50
)

// Draws is what the assertions need of *mcmc.Draws.
type Draws interface {
	Chains(name string) [][]float64
}

// Estimate asserts that got is within 4 of its standard errors of want.
func Estimate(what string, got, standardError, want float64) {
	if !near(got, want, standardErrors*standardError) {
		fail(what, "got %.8g, want %.8g ± %.3g (%d standard errors; off by %.1f of them)",
			got, want, standardErrors*standardError, standardErrors, math.Abs(got-want)/standardError)
	}
}

// weighted reports whether the draws have unequal weights.
func weighted(draws Draws) bool {
	const logWeight = "log_weight" // mcmc.StatLogWeight, which would be an import cycle in tests.
	d, ok := draws.(interface {
		StatNames() []string
		Stat(name string) [][]float64
	})
	return ok && slices.Contains(d.StatNames(), logWeight) && diagnose.SD(d.Stat(logWeight)) != 0
}

// usable returns the chains of a quantity, if they can tell right from wrong.
func usable(what string, draws Draws, name string) [][]float64 {
	if weighted(draws) {
		fail(what, "the draws carry importance weights, so Resample them first, or give their WeightedMean to check.Estimate")
	}
	chains := draws.Chains(name)
	if ess := diagnose.ESS(chains); !(ess >= leastESS) && diagnose.SD(chains) != 0 {
		fail(what, "got an effective sample size of %.3g, want at least %d to judge by", ess, leastESS)
	}
	return chains
}

// Mean asserts that the mean of a quantity is within 4 Monte Carlo errors of want.
// Like SD, Quantile and SameMean, it fails on fewer than 50 effective draws, and on weighted ones.
func Mean(draws Draws, name string, want float64) {
	what := "the mean of " + name
	x := usable(what, draws, name)
	Estimate(what, diagnose.Mean(x), diagnose.MCSE(x), want)
}

// SD asserts that the standard deviation of a quantity is within 4 Monte Carlo errors of want.
func SD(draws Draws, name string, want float64) {
	what := "the standard deviation of " + name
	x := usable(what, draws, name)
	got := diagnose.SD(x)
	// The remark is only ever read in a failure.
	Estimate(varianceLesson(got*got/(want*want))+"; "+what, got, diagnose.SDMCSE(x), want)
}

// Quantile asserts that the p quantile of a continuous quantity is within 4 Monte
// Carlo errors of want. It compares the share of draws below want with p, whose
// error is better known than that of the quantile.
func Quantile(draws Draws, name string, p, want float64) {
	what := fmt.Sprintf("the %v quantile of %s", p, name)
	x := usable(what, draws, name)
	below := make([][]float64, len(x))
	for c, chain := range x {
		below[c] = make([]float64, len(chain))
		for i, value := range chain {
			if value <= want {
				below[c][i] = 1
			}
		}
	}
	what = fmt.Sprintf("%s is %.6g, want %.6g; the share of draws below that", what, diagnose.Quantile(x, p), want)
	standardError := math.Sqrt(p * (1 - p) / diagnose.MeanESS(below))
	if diagnose.SD(below) == 0 {
		standardError = 0
	}
	Estimate(what, diagnose.Mean(below), standardError, p)
}

// SameMean asserts that two independent runs agree on the mean of a quantity, to
// within 4 Monte Carlo errors of the difference.
func SameMean(got, want Draws, name string) {
	what := "the two means of " + name
	x, y := usable(what, got, name), usable(what, want, name)
	Estimate(what, diagnose.Mean(x), math.Hypot(diagnose.MCSE(x), diagnose.MCSE(y)), diagnose.Mean(y))
}

// Converged asserts that a result's table has no warning: for draws, none about
// R-hat, effective sample size, divergences or an interruption.
func Converged(result report.Tabler) {
	var warnings []string
	for _, note := range result.Table().Notes {
		if note.Warning {
			warnings = append(warnings, note.Text)
		}
	}
	if len(warnings) > 0 {
		fail("convergence", "%s", strings.Join(warnings, " "))
	}
}

// Distribution asserts that 20 or more independent draws follow a continuous
// distribution function, by the Kolmogorov-Smirnov distance. The bound of Dvoretzky,
// Kiefer and Wolfowitz lets correct draws fail less than once in 15,000 times.
func Distribution(what string, draws []float64, cdf func(x float64) float64) {
	if len(draws) < 20 || floats.HasNaN(draws) {
		fail(what, "got %d draws, want at least 20 and no NaN", len(draws))
	}
	n := float64(len(draws))
	var got, want, at float64
	for i, x := range slices.Sorted(slices.Values(draws)) {
		p := cdf(x)
		if math.IsNaN(p) {
			fail(what, "the distribution function is NaN at %v", x)
		}
		for _, share := range [2]float64{float64(i) / n, float64(i+1) / n} {
			if math.Abs(share-p) > math.Abs(got-want) {
				got, want, at = share, p, x
			}
		}
	}
	if tolerance := math.Sqrt(math.Log(2/level) / (2 * n)); math.Abs(got-want) > tolerance {
		fail(what, "%s (the share of draws up to %.6g: got %.4f, want %.4f ± %.2g)", lesson(draws, quantiles(cdf, at)), at, got, want, tolerance)
	}
}

// Frequencies asserts that counts of independent draws fit probabilities in
// proportion to weights, by Pearson's χ² at the level of 4 standard errors.
// Neighbouring categories are pooled until each expects 10 draws.
func Frequencies(what string, counts, weights []float64) {
	if len(counts) != len(weights) {
		fail(what, "got %d counts, want %d: one for each weight", len(counts), len(weights))
	}
	scale := floats.Sum(counts) / floats.Sum(weights)
	var observed, expected []float64
	var o, e float64
	for i, count := range counts {
		if !(count >= 0 && weights[i] >= 0) || weights[i] == 0 && count > 0 {
			fail(what, "got a count of %v at index %d, whose weight is %v", count, i, weights[i])
		}
		if o, e = o+count, e+scale*weights[i]; e >= 10 {
			observed, expected = append(observed, o), append(expected, e)
			o, e = 0, 0
		}
	}
	if len(expected) < 2 {
		fail(what, "got %v draws, want enough for two categories to expect 10 each", floats.Sum(counts))
	}
	observed[len(observed)-1] += o
	expected[len(expected)-1] += e
	statistic, worst := 0.0, 0
	term := func(k int) float64 { return (observed[k] - expected[k]) * (observed[k] - expected[k]) / expected[k] }
	for k := range expected {
		if statistic += term(k); term(k) > term(worst) {
			worst = k
		}
	}
	if limit := 2 * mathext.GammaIncRegCompInv(float64(len(expected)-1)/2, level); !(statistic <= limit) {
		fail(what, "got χ² = %.1f on %d degrees of freedom, want at most %.1f; the worst count is %v for an expected %.1f",
			statistic, len(expected)-1, limit, observed[worst], expected[worst])
	}
}
