package tape

import (
	"math"

	"gonum.org/v1/gonum/mathext"

	"github.com/ergodic/ergodic/samplers/internal/special"
	"github.com/ergodic/ergodic/samplers/internal/vec"
)

func logistic(x float64) float64 {
	e := math.Exp(-math.Abs(x))
	if x < 0 {
		return e / (1 + e)
	}
	return 1 / (1 + e)
}

func logAddExp(x, y float64) float64 {
	if x == y {
		return x + math.Ln2
	}
	return max(x, y) + math.Log1p(math.Exp(-math.Abs(x-y)))
}

// tanhSlope keeps its digits in the tails, where 1 - tanh² has none.
func tanhSlope(x, _ float64) float64 {
	e := math.Exp(-2 * math.Abs(x))
	return 4 * e / ((1 + e) * (1 + e))
}

func lgamma(x float64) float64 {
	v, _ := math.Lgamma(x)
	return v
}

// digamma is more accurate than mathext's, which matters in a difference of two values.
func digamma(x float64) float64 {
	if x <= 0 {
		return digamma(1-x) - math.Pi/math.Tan(math.Pi*(x-math.Round(x)))
	}
	sum := 0.0
	for ; x < 10; x++ {
		sum -= 1 / x
	}
	s, series := 1/(x*x), 0.0
	for _, c := range digammaSeries {
		series = (series + c) * s
	}
	return sum + math.Log(x) - 0.5/x - series
}

func trigamma(x float64) float64 {
	switch {
	case x <= 0:
		s := math.Pi / math.Sin(math.Pi*(x-math.Round(x)))
		return s*s - trigamma(1-x)
	case !finite(x):
		return 1 / x
	}
	return special.Trigamma(x)
}

func normalDensity(x float64) float64 { return math.Exp(-x*x/2) / (math.Sqrt2 * math.SqrtPi) }

func normalCDF(x float64) float64 { return math.Erfc(-x/math.Sqrt2) / 2 }

func logNormalCDF(x float64) float64 {
	at := [1]float64{x}
	vec.LogPhi(at[:], nil, at[:])
	return at[0]
}

func logNormalCDFSlope(x float64) float64 {
	at, slope := [1]float64{x}, [1]float64{}
	vec.LogPhi(at[:], slope[:], at[:])
	return slope[0]
}

func normalQuantile(p float64) float64 {
	if !(p >= 0 && p <= 1) {
		return math.NaN()
	}
	return mathext.NormalQuantile(p)
}
