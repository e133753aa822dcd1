package glm_test

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/ergodic/ergodic/samplers/check"
	"github.com/ergodic/ergodic/samplers/frame"
	"github.com/ergodic/ergodic/samplers/glm"
	"github.com/ergodic/ergodic/samplers/mcmc"
)

var fiveCounts = []float64{0, 1, 3, 0, 12}

func TestLogNormalWithFixedVariance(t *testing.T) {
	m := must(glm.PoissonLogNormal("y ~ 1", must(frame.New(frame.Numbers("y", fiveCounts))), glm.LogNormalOptions{Prior: glm.Normal(0, 10), Variance: 1}))
	agree(t, 8000, []float64{0.4664}, []float64{0.5747}, m, m.Calibrated(), m.CalibratedJointly(), m.NUTS())
	agree(t, 30_000, []float64{0.4664}, []float64{0.5747}, m.Augmented())
}

// The oracle integrates over each row's effect, and then over the slope and the log variance.
func TestLogNormalMatchesQuadrature(t *testing.T) {
	x, offset := []float64{-1, 0.5, 0.2, -0.4, 1.5}, []float64{0.3, -0.5, 1, 0, 0.6}
	var slopes, variances, weights []float64
	for slope := -4.0; slope < 6; slope += 0.1 {
		for logVariance := -4.0; logVariance < 4; logVariance += 0.1 {
			variance := math.Exp(logVariance)
			weight := math.Exp(-(slope-0.3)*(slope-0.3)/2 - 6*logVariance - 4/variance)
			for i, y := range fiveCounts {
				sum := 0.0
				for z := -6.0; z < 6; z += 0.1 {
					eta := slope*x[i] + offset[i] + math.Sqrt(variance)*z
					sum += math.Exp(y*eta - math.Exp(eta) - z*z/2)
				}
				weight *= sum
			}
			slopes, variances, weights = append(slopes, slope), append(variances, variance), append(weights, weight)
		}
	}
	meanSlope, sdSlope := stat.PopMeanStdDev(slopes, weights)
	meanVariance, sdVariance := stat.PopMeanStdDev(variances, weights)
	data := must(frame.New(frame.Numbers("y", fiveCounts), frame.Numbers("x", x), frame.Numbers("o", offset)))
	m := must(glm.PoissonLogNormal("y ~ 0 + x + offset(o)", data, glm.LogNormalOptions{Prior: glm.Normal(0.3, 1), VarianceShape: 6, VarianceScale: 4, KeepEffects: true}))
	agree(t, 10_000, []float64{meanSlope, meanVariance}, []float64{sdSlope, sdVariance}, m, m.Calibrated(), m.CalibratedJointly(), m.NUTS())
	agree(t, 30_000, []float64{meanSlope, meanVariance}, nil, m.Augmented())

	defer check.Test(t)
	draws := must(mcmc.Sample(t.Context(), m, mcmc.Options{}))
	draws = must(draws.Derive("new", func(v []float64) float64 { return math.Exp(v[0]*x[2] + offset[2] + v[1]/2) }, "x", "(Variance)"))
	draws = must(draws.Derive("same", func(v []float64) float64 { return math.Exp(v[0]*x[2] + offset[2] + v[1]) }, "x", "(Effect)[3]"))
	check.Relative("a new row", must(must(m.Predict(draws, data)).Numbers("mean"))[2], draws.Mean("new"), 1e-12)
	check.Relative("the same row", must(must(m.PredictSameRows(draws, data)).Numbers("mean"))[2], draws.Mean("same"), 1e-12)
}
