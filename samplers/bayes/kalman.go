package bayes

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/ergodic/ergodic/samplers/internal/traced"
)

// A StateSpace is a linear normal model of a series y, with a hidden state x:
//
//	x[0] ~ N(Start, StartCovariance),  x[t] = Transition x[t-1] + N(0, StateNoise),  y[t] = Loading x[t] + N(0, Noise).
//
// Each matrix is given by its rows.
type StateSpace struct {
	Start                                   []float64
	StartCovariance, Transition, StateNoise [][]float64
	Loading, Noise                          [][]float64
}

// Filtered is the result of a Kalman filter.
type Filtered struct {
	logLikelihood      number
	means, covariances []traced.Matrix
}

// LogLikelihood returns the log density of the whole series, for Scope.AddLikelihood.
func (f Filtered) LogLikelihood() float64 { return float64(f.logLikelihood) }

// Mean returns that of the state at time t, from 0, given the series up to then.
func (f Filtered) Mean(t int) []float64 { return slices.Clone(f.means[t].Data) }

// Covariance is like Mean.
func (f Filtered) Covariance(t int) *mat.SymDense {
	return mat.NewSymDense(f.covariances[t].Rows, slices.Clone(f.covariances[t].Data))
}

func matrixOf(name string, rows [][]float64, height, width int) traced.Matrix {
	if len(rows) != height || slices.ContainsFunc(rows, func(row []float64) bool { return len(row) != width }) {
		panic(fmt.Sprintf("bayes: the %s must be %d × %d", name, height, width))
	}
	return traced.Matrix{Rows: height, Columns: width, Data: slices.Concat(rows...)}
}

// Filter runs the Kalman filter on one series for each row of Loading. A NaN in a series is missing.
// It panics if the sizes do not fit.
func (s StateSpace) Filter(series ...[]float64) (f Filtered) {
	n, p := len(s.Start), len(series)
	if n == 0 || p == 0 {
		panic("bayes: a state space needs a Start and a series")
	}
	y := matrixOf("series", series, p, len(series[0]))
	transition, stateNoise := matrixOf("Transition", s.Transition, n, n), matrixOf("StateNoise", s.StateNoise, n, n)
	loading, noise := matrixOf("Loading", s.Loading, p, n), matrixOf("Noise", s.Noise, p, p)
	mean, covariance := traced.Column(slices.Clone(s.Start)), matrixOf("StartCovariance", s.StartCovariance, n, n)
	for t := range y.Columns {
		if t > 0 {
			mean, covariance = transition.Mul(mean), transition.Mul(covariance).Mul(transition.T()).Add(stateNoise)
		}
		var seen []int
		for i := range p {
			if !isMissing(series[i][t]) {
				seen = append(seen, i)
			}
		}
		if k := len(seen); k > 0 {
			// With S = HPH' + R = LL', z = L⁻¹(y - Hm) and W = L⁻¹HP, the state becomes N(m + W'z, P - W'W).
			h := traced.NewMatrix(k, n, func(i, j int) number { return loading.At(seen[i], j) })
			r := traced.NewMatrix(k, k, func(i, j int) number { return noise.At(seen[i], seen[j]) })
			now := traced.NewMatrix(k, 1, func(i, _ int) number { return y.At(seen[i], t) })
			spread := h.Mul(covariance)
			root, isPositive := spread.Mul(h.T()).Add(r).Cholesky()
			z, w := root.SolveLower(now.Sub(h.Mul(mean))), root.SolveLower(spread)
			mean, covariance = mean.Add(w.T().Mul(z)), covariance.Sub(w.T().Mul(w))
			surprise := traced.Dot(z.Data, z.Data).Add(number(float64(k) * math.Log(2*math.Pi))).Half()
			if f.logLikelihood = f.logLikelihood.Sub(surprise).Sub(root.LogDiagonal()); !isPositive.Holds() {
				f.logLikelihood = traced.NaN
			}
		}
		f.means, f.covariances = append(f.means, mean), append(f.covariances, covariance)
	}
	return f
}
