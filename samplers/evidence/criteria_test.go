package evidence

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/mathext"

	"github.com/ergodic/ergodic/samplers/check"
	"github.com/ergodic/ergodic/samplers/internal/testkit"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/variate"
)

// Example 7.4 of Gamerman and Lopes: a normal sample with both moments unknown, with the mean known, and with the variance known.
// The posterior is μ | σ² ~ N(mean, σ²/c), and σ² ~ InverseGamma(ν/2, νs/2); an infinite c or ν fixes the parameter.
func TestClosedFormsOfLossAndDIC(t *testing.T) {
	y := []float64{4.1, 5.3, 4.8, 6.0, 5.5, 4.4, 5.1, 4.8}
	const n, mean, s = 8, 4.9, 0.4
	squares := 0.0
	for _, v := range y {
		squares += (v - mean) * (v - mean)
	}
	model := Model{Names: []string{"mu", "s2"}, Lower: map[string]float64{"s2": 0}, Observations: n,
		Pointwise: func(x []float64, i int) float64 { return logNormal(y[i], x[0], x[1]) }}
	response := Response{Y: y, Draw: func(x []float64, _ int, rng *variate.Stream) float64 { return x[0] + math.Sqrt(x[1])*rng.Normal() }}
	for name, p := range map[string]struct{ c, nu float64 }{"both unknown": {9, 12}, "mean known": {math.Inf(1), 12}, "variance known": {9, math.Inf(1)}} {
		t.Run(name, func(t *testing.T) {
			defer check.Test(t)
			variance, logVariance := s, math.Log(s)
			if !math.IsInf(p.nu, 1) {
				variance, logVariance = p.nu*s/(p.nu-2), math.Log(p.nu*s/2)-mathext.Digamma(p.nu/2)
			}
			draws := testkit.Run(t, mcmc.Gibbs(model.Names, []float64{mean, s}, func(x []float64, rng *variate.Stream) {
				if !math.IsInf(p.nu, 1) {
					x[1] = rng.InverseGamma(p.nu/2, p.nu*s/2)
				}
				x[0] = mean + math.Sqrt(x[1]/p.c)*rng.Normal()
			}), 10000)
			loss := must(GelfandGhosh(t.Context(), model, draws, response))
			check.Estimate("the loss", loss.Total, loss.MCSE, n*variance*(1+1/p.c)+squares)
			check.Estimate("its penalty", loss.Penalty, loss.MCSE, n*variance*(1+1/p.c))
			d, deviance := must(DIC(t.Context(), model, draws)), n*(math.Log(2*math.Pi)+logVariance+1/p.c)+squares/s
			check.Estimate("the mean deviance", d.Mean, d.MCSE/2, deviance)
			check.Estimate("DIC", d.DIC, d.MCSE, 2*deviance-n*math.Log(2*math.Pi*variance)-squares/variance)
		})
	}
}

func TestShiftOfChibAndPartialEvidence(t *testing.T) {
	defer check.Test(t)
	ctx, o := t.Context(), testkit.NewOxygen(1)
	var blocks []Block
	for i, name := range o.Names {
		blocks = append(blocks, Block{[]string{name}, func(x []float64, rng *variate.Stream) { x[i] = o.Conditional(x, i, rng).Rand() },
			func(x []float64) float64 { return o.Conditional(x, i, nil).LogProb(x[i]) }})
	}
	shifted := func(shift float64) Model {
		return Model{Names: o.Names, LogPrior: o.LogPrior, Observations: 6, Lower: map[string]float64{"s2": 0},
			Pointwise: func(x []float64, i int) float64 { return shift/6 + o.Pointwise(x, i) }}
	}
	draws, short := testkit.Run(t, shifted(0).Sampler(), 500), Options{Draws: 200}
	all := func(m Model) Estimates {
		return Estimates{must(Chib(ctx, m, draws, blocks, short)), must(Fractional(ctx, m, 0.25, short)),
			must(Intrinsic(ctx, m, [][]int{{0, 5}, {1, 4}}, short)), must(Predictive(ctx, m, []int{1, 2, 3}, []int{0, 5}, short))}
	}
	plain := all(shifted(0))
	for i, e := range all(shifted(-5000)) {
		// Each carries the share of the likelihood that it does not train on.
		check.Close(e.Method, e.LogZ-plain[i].LogZ, -5000*[]float64{1, 0.75, 4.0 / 6, 0.5}[i], 1e-6)
	}
}
