package diagnose

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

// BatchMeans returns the standard error of the mean of all draws, from the means
// of batches of the given size (Jones, Haran, Caffo and Neath 2006). Size 0 means
// the square root of a chain's length. A chain's first draws are left out if they
// do not fill a batch.
func BatchMeans(chains [][]float64, size int) float64 {
	return measure(chains, func(s *sample) float64 {
		if size == 0 {
			size = int(math.Sqrt(float64(s.n)))
		}
		if size < 0 || s.n/size*len(chains) < 2 {
			return math.NaN()
		}
		var means []float64
		for _, chain := range chains {
			for i := s.n % size; i < s.n; i += size {
				means = append(means, exactMean(chain[i:i+size])/s.unit)
			}
		}
		return s.unit * stat.StdDev(means, nil) * math.Sqrt(float64(size)/float64(s.size))
	})
}

// GelmanRubin returns the potential scale reduction factor √(V/W) of two or more
// whole chains, with V = (n-1)/n W + (1+1/m) B/n (Gelman and Rubin 1992), and no
// correction for degrees of freedom. Rhat notices more kinds of trouble.
func GelmanRubin(chains [][]float64) float64 {
	return measure(chains, func(s *sample) float64 {
		if len(chains) < 2 || s.n < 2 || s.constant {
			return math.NaN()
		}
		whole := halves{x: make([]float64, s.size), m: len(chains), n: s.n}
		for c, chain := range chains {
			floats.ScaleTo(whole.chain(c), 1/s.unit, chain)
		}
		within, between := whole.variances()
		return math.Sqrt(1 - 1/float64(s.n) + (1+1/float64(whole.m))*between/within)
	})
}

// Geweke returns the z-score for equal means in the first tenth and the last half
// of a chain (Geweke 1992), with variances by Geyer's initial positive sequence.
// It is about standard normal once the chain has forgotten its start.
func Geweke(chain []float64) float64 {
	return measure([][]float64{chain}, func(s *sample) float64 {
		if s.n < 40 {
			return math.NaN()
		}
		early, late := chain[:s.n/10], chain[s.n-s.n/2:]
		earlyVariance, _, _ := Geyer(early)
		lateVariance, _, _ := Geyer(late)
		return (exactMean(early) - exactMean(late)) /
			math.Sqrt(earlyVariance/float64(len(early))+lateVariance/float64(len(late)))
	})
}

// RunLength returns how many draws each chain needs for the mean to have the
// wanted standard error, judging by a pilot run. It is a whole number, or NaN.
func RunLength(pilot [][]float64, mcse float64) float64 {
	return measure(pilot, func(s *sample) float64 {
		if !(mcse > 0) {
			return math.NaN()
		}
		ratio := s.meanMCSE() / mcse
		return math.Ceil(float64(s.n) * ratio * ratio)
	})
}

// QuantileRunLength returns how many draws each chain needs for the probability
// below the estimated p quantile to be within margin of p, 19 times in 20. This
// is the question of Raftery and Lewis (1992), answered by the effective sample
// size of the pilot run's indicators. It is a whole number, or NaN.
func QuantileRunLength(pilot [][]float64, p, margin float64) float64 {
	return measure(pilot, func(s *sample) float64 {
		if !(p > 0 && p < 1 && margin > 0) {
			return math.NaN()
		}
		const z = 1.959963984540054
		independent := p * (1 - p) * z * z / (margin * margin)
		return math.Ceil(independent * float64(s.n) / s.quantileESS(p))
	})
}
