// Package weigh averages weights held as logarithms.
package weigh

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/ergodic/ergodic/samplers/diagnose"
)

// LogAdd returns log(exp(a) + exp(b)).
func LogAdd(a, b float64) float64 {
	if a == b {
		return a + math.Ln2
	}
	return max(a, b) + math.Log1p(math.Exp(-math.Abs(a-b)))
}

// LogMean returns the log of the mean of exp(logs).
func LogMean(logs []float64) float64 { return floats.LogSumExp(logs) - math.Log(float64(len(logs))) }

// Relative returns exp(logs) over its mean.
func Relative(logs []float64) []float64 {
	mean, w := LogMean(logs), make([]float64, len(logs))
	for i, l := range logs {
		w[i] = math.Exp(l - mean)
	}
	return w
}

// Error returns the Monte Carlo error of the mean of values, which are so many
// chains laid end to end, or independent if chains is 0.
func Error(values []float64, chains int) float64 {
	if chains > 0 {
		// Values that never change have no autocorrelation to estimate.
		if se := diagnose.MCSE(slices.Collect(slices.Chunk(values, len(values)/chains))); !math.IsNaN(se) {
			return se
		}
	}
	return stat.StdDev(values, nil) / math.Sqrt(float64(len(values)))
}

// Average returns LogMean and its Error, by the delta method.
func Average(logs []float64, chains int) (logMean, se float64) {
	return LogMean(logs), Error(Relative(logs), chains)
}

// ESS returns the effective number of the weights exp(logs).
func ESS(logs []float64) float64 {
	w := Relative(logs)
	return float64(len(w)) * float64(len(w)) / floats.Dot(w, w)
}
