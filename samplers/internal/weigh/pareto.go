package weigh

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/ergodic/ergodic/samplers/internal/valid"
)

// Smooth replaces the largest log weights by the quantiles of a generalised Pareto
// law fitted to them, and returns its shape: +Inf if there is no fit.
func Smooth(logW []float64) float64 {
	n := len(logW)
	floats.AddConst(-floats.Max(logW), logW)
	sorted, order := slices.Clone(logW), make([]int, n)
	floats.ArgsortStable(sorted, order)
	if sorted[0] == 0 {
		return 0 // Equal weights are exact.
	}
	m := int(math.Ceil(min(0.2*float64(n), 3*math.Sqrt(float64(n)))))
	cutoff := math.Exp(sorted[n-m-1])
	k, sigma := fitPareto(terms(m, func(i int) float64 { return math.Exp(sorted[n-m+i]) - cutoff }))
	if !valid.Finite(k) || sorted[n-m] == 0 {
		return math.Inf(1)
	}
	for i, s := range order[n-m:] {
		p := (float64(i) + 0.5) / float64(m)
		logW[s] = min(0, math.Log(cutoff+sigma*math.Expm1(-k*math.Log1p(-p))/k))
	}
	return k
}

// fitPareto is the estimator of Zhang and Stephens (2009) on sorted values, with
// the shape drawn towards 1/2 by ten prior observations.
func fitPareto(x []float64) (k, sigma float64) {
	n := float64(len(x))
	shape := func(theta float64) (sum float64) {
		for _, value := range x {
			sum += math.Log1p(-theta * value)
		}
		return sum / n
	}
	m, quartile := 30+int(math.Sqrt(n)), x[int(n/4+0.5)-1]
	grid := terms(
		m,
		func(i int) float64 { return 1/x[len(x)-1] + (1-math.Sqrt(float64(m)/(float64(i)+0.5)))/(3*quartile) },
	)
	profile := terms(m, func(i int) float64 {
		k := shape(grid[i])
		return n * (math.Log(-grid[i]/k) - k - 1)
	})
	theta := stat.Mean(grid, Relative(profile))
	k = shape(theta)
	return (n*k + 5) / (n + 10), -k / theta
}

func terms(n int, term func(i int) float64) []float64 {
	x := make([]float64, n)
	for i := range x {
		x[i] = term(i)
	}
	return x
}
