package testkit

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/variate"
)

// Oxygen is a conjugate polynomial regression on six measurements of oxygen
// demand: b | s2 ~ N(0, s2 I) and s2 ~ IG(2, 10). The variance comes first.
type Oxygen struct{ Names []string }

// NewOxygen returns the model of a degree.
func NewOxygen(degree int) Oxygen {
	return Oxygen{append([]string{"s2"}, mcmc.Indexed("b", degree+1)...)}
}

var (
	oxygenX = [6]float64{-1.5, -1, -0.5, 0, 0.5, 1.5}
	oxygenY = [6]float64{-6.7, -4.7, 4, 1, 0.6, 4.8}
)

func residual(x []float64, i int) float64 {
	mean := 0.0
	for k := len(x) - 1; k > 0; k-- {
		mean = mean*oxygenX[i] + x[k]
	}
	return oxygenY[i] - mean
}

// Pointwise is the log likelihood of observation i.
func (Oxygen) Pointwise(x []float64, i int) float64 {
	return -(Square(residual(x, i))/x[0] + math.Log(2*math.Pi*x[0])) / 2
}

// LogPrior is normalised.
func (Oxygen) LogPrior(x []float64) float64 {
	return math.Log(100) - 3*math.Log(x[0]) - (10+floats.Dot(x[1:], x[1:])/2)/x[0] - float64(len(x)-1)/2*math.Log(2*math.Pi*x[0])
}

// DrawPrior writes a draw to x.
func (Oxygen) DrawPrior(x []float64, rng *variate.Stream) {
	x[0] = rng.InverseGamma(2, 10)
	for k := 1; k < len(x); k++ {
		x[k] = math.Sqrt(x[0]) * rng.Normal()
	}
}

// Conditional returns the posterior of x[k] given the rest.
func (Oxygen) Conditional(x []float64, k int, rng *variate.Stream) distuv.RandLogProber {
	squares, precision, sum := floats.Dot(x[1:], x[1:]), 1.0, 0.0
	for i, day := range oxygenX {
		squares += Square(residual(x, i))
		if k > 0 {
			term := math.Pow(day, float64(k-1))
			precision, sum = precision+term*term, sum+term*(residual(x, i)+term*x[k])
		}
	}
	if k == 0 {
		return distuv.InverseGamma{Alpha: 2 + float64(5+len(x))/2, Beta: 10 + squares/2, Src: rng}
	}
	return distuv.Normal{Mu: sum / precision, Sigma: math.Sqrt(x[0] / precision), Src: rng}
}
