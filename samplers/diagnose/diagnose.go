// Package diagnose measures what a set of Markov chains can be trusted for.
//
// Its functions take the draws of one quantity, a slice for each chain, and do
// not change them. They return NaN where there is no answer: for draws that are
// not finite, for too few, for chains of unequal length, and for R-hat and
// effective sample sizes of a constant.
//
// R-hat, the effective sample sizes and the standard errors are those of
// Vehtari, Gelman, Simpson, Carpenter and Bürkner (2021).
package diagnose

import "math"

// A Summary holds the usual estimates and diagnostics of one quantity.
type Summary struct {
	Mean, SD float64
	// MCSE is the Monte Carlo standard error of Mean.
	MCSE float64
	// Lower, Median and Upper are the 2.5%, 50% and 97.5% quantiles.
	Lower, Median, Upper             float64
	LowerMCSE, MedianMCSE, UpperMCSE float64
	// ESS is the bulk effective sample size.
	ESS, TailESS, Rhat float64
}

// Summarize computes a Summary, faster than the separate functions would.
func Summarize(chains [][]float64) Summary {
	s := load(chains)
	if s == nil {
		nan := math.NaN()
		return Summary{nan, nan, nan, nan, nan, nan, nan, nan, nan, nan, nan, nan}
	}
	defer s.release()
	var out Summary
	out.Mean, out.SD = s.moments()
	out.MCSE = s.meanMCSE()
	out.Lower, out.LowerMCSE = s.quantile(0.025), s.quantileMCSE(0.025)
	out.Median, out.MedianMCSE = s.quantile(0.5), s.quantileMCSE(0.5)
	out.Upper, out.UpperMCSE = s.quantile(0.975), s.quantileMCSE(0.975)
	out.TailESS = s.tailESS()
	bulk := s.normalScores(s.sorted())
	bulkRhat := bulk.rhat()
	out.ESS = bulk.ess()
	out.Rhat = worse(bulkRhat, s.normalScores(s.folded()).rhat())
	return out
}

// measure applies f to the draws, if they are valid.
func measure(chains [][]float64, f func(*sample) float64) float64 {
	s := load(chains)
	if s == nil {
		return math.NaN()
	}
	defer s.release()
	return f(s)
}

// Mean returns the mean of all draws.
func Mean(chains [][]float64) float64 {
	return measure(chains, func(s *sample) float64 { mean, _ := s.moments(); return mean })
}

// SD returns the standard deviation of all draws.
func SD(chains [][]float64) float64 {
	return measure(chains, func(s *sample) float64 { _, sd := s.moments(); return sd })
}

// Rhat returns the rank-normalised split R-hat: the larger of those for location
// and for scale. Above 1.01, the chains disagree.
func Rhat(chains [][]float64) float64 {
	return measure(chains, func(s *sample) float64 {
		bulk := s.normalScores(s.sorted()).rhat()
		return worse(bulk, s.normalScores(s.folded()).rhat())
	})
}

// worse ignores a scale R-hat that does not exist, as for a fair coin.
func worse(bulk, scale float64) float64 {
	if scale > bulk {
		return scale
	}
	return bulk
}

// ESS returns the bulk effective sample size, which is that of the ranks' normal scores.
func ESS(chains [][]float64) float64 {
	return measure(chains, func(s *sample) float64 { return s.normalScores(s.sorted()).ess() })
}

// TailESS returns the smaller of the effective sample sizes for the 5% and 95%
// quantiles. It is NaN if either is the largest value, as for most indicators.
func TailESS(chains [][]float64) float64 { return measure(chains, (*sample).tailESS) }

// MeanESS returns the effective sample size for the mean.
func MeanESS(chains [][]float64) float64 { return measure(chains, (*sample).meanESS) }

// MCSE returns the Monte Carlo standard error of the mean.
func MCSE(chains [][]float64) float64 { return measure(chains, (*sample).meanMCSE) }

// SDMCSE returns the Monte Carlo standard error of the standard deviation.
func SDMCSE(chains [][]float64) float64 { return measure(chains, (*sample).sdMCSE) }

// QuantileMCSE returns the Monte Carlo standard error of the p quantile.
func QuantileMCSE(chains [][]float64, p float64) float64 {
	return measure(chains, func(s *sample) float64 { return s.quantileMCSE(p) })
}

// Quantile returns the p quantile of all draws, interpolated as R does by default.
func Quantile(chains [][]float64, p float64) float64 {
	return measure(chains, func(s *sample) float64 { return s.quantile(p) })
}

// Interval returns the equal-tailed interval of the given probability, such as 0.95.
func Interval(chains [][]float64, prob float64) (lower, upper float64) {
	s := load(chains)
	if s == nil || !(prob > 0 && prob <= 1) {
		return math.NaN(), math.NaN()
	}
	defer s.release()
	return s.quantile((1 - prob) / 2), s.quantile((1 + prob) / 2)
}

// HDI returns the shortest interval that holds the given share of the draws. It
// estimates the highest-density interval of a law with one mode (Chen and Shao 1999).
func HDI(chains [][]float64, prob float64) (lower, upper float64) {
	s := load(chains)
	if s == nil || !(prob > 0 && prob <= 1) {
		return math.NaN(), math.NaN()
	}
	defer s.release()
	x := s.sorted()
	gap := min(int(prob*float64(len(x))), len(x)-1)
	best := 0
	for i := range len(x) - gap {
		if x[i+gap].value-x[i].value < x[best+gap].value-x[best].value {
			best = i
		}
	}
	return x[best].value, x[best+gap].value
}
