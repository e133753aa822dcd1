package linear_test

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distmv"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/ergodic/ergodic/samplers/check"
	"github.com/ergodic/ergodic/samplers/evidence"
	"github.com/ergodic/ergodic/samplers/frame"
	kit "github.com/ergodic/ergodic/samplers/internal/testkit"
	"github.com/ergodic/ergodic/samplers/linear"
)

func TestEvidence(t *testing.T) {
	defer check.Test(t)
	ctx, x, y := t.Context(), []float64{1, 2, 3, 4, 7}, []float64{2.1, 2.4, 4.2, 4.0, 6.3}
	data := kit.Must(frame.New(frame.Numbers("x", x), frame.Numbers("y", y)))
	// Given σ², y is normal with mean X(1, 1)' and covariance XX'/4 + σ²I.
	given := func(variance float64) float64 {
		mean, covariance := make([]float64, 5), mat.NewSymDense(5, nil)
		for i := range x {
			mean[i] = 1 + x[i]
			for j := range i {
				covariance.SetSym(i, j, (1+x[i]*x[j])/4)
			}
			covariance.SetSym(i, i, (1+x[i]*x[i])/4+variance)
		}
		law, _ := distmv.NewNormal(mean, covariance, nil)
		return law.Prob(y)
	}
	mixed := 0.0
	for u := -6.0; u < 6; u += 0.05 {
		mixed += 0.05 * math.Exp(u) * distuv.InverseGamma{Alpha: 3, Beta: 2}.Prob(math.Exp(u)) * given(math.Exp(u))
	}
	both := func(options linear.Options) (bridge, prior evidence.Estimate) {
		options.Prior = linear.Normal(1, 0.5)
		m := kit.Must(linear.Regression("y ~ x", data, options))
		return kit.Must(evidence.Bridge(ctx, m, kit.Run(t, m, 2000))), kit.Must(evidence.PriorMean(ctx, m, evidence.Options{Draws: 50000}))
	}
	for variance, z := range map[linear.Dispersion]float64{linear.Known(0.5): given(0.5), linear.InverseGamma(3, 2): mixed} {
		bridge, prior := both(linear.Options{Residual: variance})
		check.Estimate("the bridge", bridge.LogZ, bridge.MCSE, math.Log(z))
		check.Estimate("the prior mean", prior.LogZ, prior.MCSE, math.Log(z))
	}
	// The bridge is right only if the sampler's posterior is that of Joint.
	bridge, prior := both(linear.Options{Errors: linear.StudentT(3).Skewed(2), Residual: linear.InverseGamma(3, 2)})
	check.Estimate("skewed t errors", bridge.LogZ, math.Hypot(bridge.MCSE, prior.MCSE), prior.LogZ)
	skewed := kit.Must(kit.Must(linear.Regression("y ~ x", data, linear.Options{Errors: linear.StudentT(3).Skewed(2)})).Joint())
	check.Close("a row", skewed.Pointwise([]float64{1, 1, 2}, 1), math.Log(distuv.StudentsT{Sigma: 1, Nu: 3}.Prob(-0.3)*distuv.UnitNormal.CDF(-0.6)), 1e-9)

	plain := kit.Must(linear.Regression("y ~ x", data))
	draws := kit.Run(t, plain, 500)
	check.True("LOO needs no proper prior", len(kit.Must(evidence.LOO(plain, draws)).Pointwise) == 5)
	kit.Refusals(t, map[string]error{"improper": kit.Err(evidence.Bridge(ctx, plain, draws)),
		"no closed density": kit.Err(kit.Must(linear.Regression("y ~ x", data, linear.Options{Errors: linear.Hyperbolic(1)})).Joint())})
}
