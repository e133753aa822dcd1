package meta_test

import (
	"math"
	"testing"

	"github.com/ergodic/ergodic/samplers/check"
	"github.com/ergodic/ergodic/samplers/frame"
	"github.com/ergodic/ergodic/samplers/internal/testkit"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/meta"
	"github.com/ergodic/ergodic/samplers/predict"
)

func TestAModeratorMatchesQuadrature(t *testing.T) {
	defer check.Test(t)
	y, se, dose := []float64{0.1, 0.7, 0.5, 1.4, 1.2}, []float64{0.1, 0.3, 0.1, 0.2, 0.4}, []float64{10, 20, 30, 40, 50}
	var total, slopeSum, tauSum, firstSum float64
	for tau := 0.01; tau < 2.5; tau += 0.02 {
		for mu := -2.0; mu < 4; mu += 0.04 {
			for slope := -0.1; slope < 0.16; slope += 0.002 {
				logDensity := -2*tau*tau - (mu*mu+200*slope*slope)/2000
				for i := range y {
					v, gap := tau*tau+se[i]*se[i], y[i]-mu-slope*(dose[i]-30)
					logDensity -= (math.Log(v) + gap*gap/v) / 2
				}
				w := math.Exp(logDensity)
				total += w
				slopeSum += w * slope
				tauSum += w * tau
				firstSum += w * (mu - 20*slope)
			}
		}
	}
	data := testkit.Must(frame.New(frame.Numbers("dose", dose)))
	options := meta.Options{Prior: meta.Prior{HalfNormal: 0.5}, Moderators: testkit.Must(data.Design("~ dose"))}
	model := testkit.Must(meta.RandomEffects(meta.Studies{Y: y, SE: se}, options))
	draws := testkit.Must(mcmc.Sample(t.Context(), model, mcmc.Options{Draws: 5000, Seed: 1}))
	check.Mean(draws, "dose", slopeSum/total)
	check.Mean(draws, "tau", tauSum/total)
	lines := testkit.Must(predict.Expected(t.Context(), model, draws, nil, predict.Options{Groups: mcmc.NoGroups}))
	check.Mean(lines, "effect[1]", firstSum/total)
	check.Close("a precise study's effect is near its estimate", draws.Mean("theta[1]"), y[0], se[0])
	check.True("too few studies", testkit.Err(meta.RandomEffects(meta.Studies{Y: y[1:], SE: se[1:]}, options)) != nil)
}
