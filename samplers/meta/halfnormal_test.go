package meta_test

import (
	"math"
	"strings"
	"testing"

	"github.com/ergodic/ergodic/samplers/check"
	"github.com/ergodic/ergodic/samplers/frame"
	"github.com/ergodic/ergodic/samplers/internal/testkit"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/meta"
)

func TestHalfNormalKeepsAClearEffectThatTheDefaultLoses(t *testing.T) {
	defer check.Test(t)
	s := meta.Studies{Y: []float64{-0.25, -0.15, -0.30, -0.10, -0.22}, SE: []float64{0.10, 0.08, 0.12, 0.09, 0.11}}
	check.True("a warning", strings.Contains(testkit.Must(meta.RandomEffects(s)).String(), "drives the answer"))
	var total, tauSum float64
	for tau := 0.001; tau < 3; tau += 0.002 {
		for mu := -2.0; mu < 2; mu += 0.005 {
			logDensity := -2*tau*tau - mu*mu/2000
			for i, y := range s.Y {
				v := tau*tau + s.SE[i]*s.SE[i]
				logDensity -= (math.Log(v) + (y-mu)*(y-mu)/v) / 2
			}
			total += math.Exp(logDensity)
			tauSum += tau * math.Exp(logDensity)
		}
	}
	model := testkit.Must(meta.RandomEffects(s, meta.Options{Prior: meta.Prior{HalfNormal: 0.5}}))
	for _, sampler := range []mcmc.Sampler{model, model.SingleSite()} {
		draws := testkit.Must(mcmc.Sample(t.Context(), sampler, mcmc.Options{Draws: 20000, Seed: 1}))
		check.Mean(draws, "tau", tauSum/total)
		check.Between("the upper end", draws.Quantile("mu", 0.975), -0.08, -0.05)
	}
	check.Mean(testkit.Must(mcmc.Sample(t.Context(), model.Prior(), mcmc.Options{Seed: 1})), "tau", math.Sqrt(0.5/math.Pi))
}

func TestEffectsFromArms(t *testing.T) {
	defer check.Test(t)
	data := testkit.Must(frame.Parse("a,n,c,m,s\n4,10,2,10,3\n0,9,4,9,3"))
	odds := testkit.Must(meta.OddsRatios(data, "a", "n", "c", "m"))
	check.AllClose("odds", odds.Y, []float64{math.Log(32.0 / 12), math.Log(0.5 * 5.5 / 9.5 / 4.5)}, 1e-12)
	risks := testkit.Must(meta.RiskRatios(data, "a", "n", "c", "m"))
	means := testkit.Must(meta.MeanDifferences(data, "a", "s", "n", "c", "s", "m"))
	check.AllClose("the rest", []float64{odds.SE[0], risks.Y[0], risks.SE[0], means.Y[0], means.SE[0]},
		[]float64{math.Sqrt(25.0 / 24), math.Ln2, math.Sqrt(0.55), 2, math.Sqrt(1.8)}, 1e-12)
	check.True("more events than cases", testkit.Err(meta.OddsRatios(data, "n", "a", "c", "m")) != nil)
}
