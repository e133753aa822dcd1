package glm_test

import (
	"math"
	"strings"
	"testing"

	"github.com/ergodic/ergodic/samplers/check"
	"github.com/ergodic/ergodic/samplers/datasets"
	"github.com/ergodic/ergodic/samplers/evidence"
	"github.com/ergodic/ergodic/samplers/frame"
	"github.com/ergodic/ergodic/samplers/glm"
	"github.com/ergodic/ergodic/samplers/internal/testkit"
)

// agreesWith compares a curve with log m by quadrature, at the points of the grid that have it.
func agreesWith(c *glm.RobitChoice, logM map[float64]float64, base, mostError float64) {
	found := 0
	for k, h := range c.Curve.Points {
		if want, ok := logM[h[0]]; ok {
			found++
			check.Close("Bayes factor", c.Curve.Values[k], math.Exp(want-logM[base]), 4*c.Curve.MCSE[k]+1e-4)
			check.Less("its error", c.Curve.MCSE[k], mostError)
		}
	}
	check.True("the grid has every point", found == len(logM))
}

// hasEvidence checks log m itself, which the Bayes factors give only up to a constant.
func hasEvidence(t *testing.T, m *glm.Model, want, mostError float64) {
	e := must(evidence.Bridge(t.Context(), m, testkit.Run(t, m, 5000)))
	check.Estimate("log evidence", e.LogZ, e.MCSE, want)
	check.Less("its error", e.MCSE, mostError)
}

func TestChooseRobitOnSevenCases(t *testing.T) {
	defer check.Test(t)
	m := must(glm.Binary("y ~ x", datasets.SevenCases(), glm.Options{Prior: glm.GPrior(10).StudentT(5)}))
	logM := map[float64]float64{0.5: -4.82565, 1: -4.89899, 2: -5.02427, 4: -5.13875, 8: -5.21146, math.Inf(1): -5.29093}
	for nu, want := range logM {
		hasEvidence(t, must(glm.Binary("y ~ x", datasets.SevenCases(), glm.Options{Link: glm.Robit(nu), Prior: glm.GPrior(10).StudentT(5)})), want, 0.02)
	}
	grid := []float64{0.5, 1, 2, 4, 8}
	for _, o := range []glm.RobitOptions{
		{Method: glm.RobitControlled, Skeleton: []float64{0.5, 2, 8}, Pilot: 40000, Draws: 4000},
		{Method: glm.RobitMixture, Skeleton: []float64{0.5, 2, math.Inf(1)}, Pilot: 20000, Draws: 10000},
		{Method: glm.RobitOneChain, Draws: 40000},
	} {
		o.Grid, o.Reference, o.Seed = grid, 0.5, 1
		c := must(m.ChooseRobit(t.Context(), o))
		agreesWith(c, logM, 0.5, 0.01)
		check.True("it warns of the edge", c.Nu == 0.5 && strings.Contains(c.String(), "least point"))
	}
}

func TestChooseRobitFromOneJointRun(t *testing.T) {
	defer check.Test(t)
	x := []float64{-3, -2.5, -2, -1.5, -1, -0.5, 0, 0.5, 1, 1.5, 2, 2.5, 3, -2.8, -1.2, 1.2, 2.2, -0.8, 0.8, -1.8}
	y := []float64{0, 0, 0, 0, 0, 0, 1, 1, 1, 1, 1, 1, 1, 1, 0, 1, 1, 0, 1, 0}
	data := must(frame.New(frame.Numbers("y", y), frame.Numbers("x", x)))
	m := must(glm.Binary("y ~ x", data, glm.Options{Prior: glm.Normal(0, 3)}))
	logM := map[float64]float64{0.25: -9.0678, 0.5: -7.7631, 0.75: -7.4576, 1: -7.4978, 2: -8.3887, 4: -9.8044, 8: -10.7993, math.Inf(1): -11.6339}
	grid := []float64{0.25, 0.5, 0.75, 1, 2, 4, 8}
	joint := must(m.ChooseRobit(t.Context(), glm.RobitOptions{Method: glm.RobitJoint, Grid: grid, Draws: 15000, Seed: 1}))
	pooled := must(m.ChooseRobit(t.Context(), glm.RobitOptions{Grid: grid, Seed: 1}))
	hasEvidence(t, must(glm.Binary("y ~ x", data, glm.Options{Link: glm.Robit(1), Prior: glm.Normal(0, 3)})), logM[1], 0.02)
	agreesWith(joint, logM, 1, 0.03)
	agreesWith(pooled, logM, 1, 0.03)
	check.Estimate("the same peak", joint.Nu, math.Hypot(joint.MCSE, pooled.MCSE), pooled.Nu)
	check.True("the model has that link", strings.Contains(pooled.Model.String(), "Robit(0.8"))
}

// Roy (2014), Figure 7.
func TestChooseRobitOnVaso(t *testing.T) {
	defer check.Test(t)
	m := must(glm.Binary("y ~ log(volume) + log(rate)", datasets.Vaso(), glm.Options{Prior: glm.GPrior(1e4).StudentT(3)}))
	grid := []float64{0.05, 0.11, 0.2, 0.3, 0.4, 0.46, 0.48, 0.52, 0.6, 0.7, 1, 2.5}
	c := must(m.ChooseRobit(t.Context(), glm.RobitOptions{Skeleton: []float64{0.05, 0.1, 0.3, 0.5, 0.7, 0.9, 1.2, 2.5, 4, 8}, Grid: grid, Reference: 0.5, Pilot: 4000, Draws: 1000, Seed: 1}))
	t.Log(c)
	hasEvidence(t, must(glm.Binary("y ~ log(volume) + log(rate)", datasets.Vaso(), glm.Options{Link: glm.Robit(0.5), Prior: glm.GPrior(1e4).StudentT(3)})), -18.181, 0.03)
	check.Between("the peak", c.Nu, 0.45, 0.52)
	check.AllClose("the curve", c.Curve.Values, []float64{.0013, .0176, .175, .574, .911, .994, 1.001, .991, .900, .725, .296, .0084, .0012, .00065}, 0.05)
}

func TestChooseRobitRefusesAndWarns(t *testing.T) {
	ctx, m := t.Context(), must(glm.Binary("y ~ volume", datasets.Vaso()))
	testkit.Refusals(t, map[string]error{
		"proper prior":   testkit.Err(must(glm.Binary("y ~ volume", datasets.Vaso(), glm.Options{Prior: glm.Flat()})).ChooseRobit(ctx)),
		"Poisson":        testkit.Err(must(glm.Poisson("y ~ volume", datasets.Vaso())).ChooseRobit(ctx)),
		"from 0.05 up":   testkit.Err(m.ChooseRobit(ctx, glm.RobitOptions{Grid: []float64{math.NaN()}})),
		"two or more":    testkit.Err(m.ChooseRobit(ctx, glm.RobitOptions{Skeleton: []float64{1, 1}})),
		"do not apply":   testkit.Err(m.ChooseRobit(ctx, glm.RobitOptions{Method: glm.RobitJoint, Pilot: 500})),
		"100 or more":    testkit.Err(m.ChooseRobit(ctx, glm.RobitOptions{Draws: -1})),
		"model is empty": testkit.Err(new(glm.Model).ChooseRobit(ctx)),
	})
	c := must(m.ChooseRobit(ctx, glm.RobitOptions{Skeleton: []float64{1, 4}, Grid: []float64{0.5, 2}, Pilot: 200, Draws: 200}))
	if !strings.Contains(c.String(), "below the skeleton") {
		t.Errorf("no warning in\n%v", c)
	}
}

func TestChooseRobitWithTrialsAndAnOffset(t *testing.T) {
	defer check.Test(t)
	data := must(frame.Parse("y,n,x,o\n0,9,101,0.5\n3,4,102,-0.3\n1,12,103,0\n7,7,105,0.8\n19,20,109,-1\n"))
	under := func(link glm.Link) *glm.Model {
		return must(glm.Binomial("y ~ x + offset(o)", "n", data, glm.Options{Link: link}))
	}
	logM := func(nu float64) evidence.Estimate {
		m := under(glm.Robit(nu))
		return must(evidence.Bridge(t.Context(), m, testkit.Run(t, m, 4000)))
	}
	light, heavy := logM(7), logM(1)
	for _, o := range []glm.RobitOptions{{Skeleton: []float64{1, 2.5, 7}}, {Method: glm.RobitJoint, Draws: 4000}} {
		o.Grid, o.Seed = []float64{1}, 1
		c := must(under(glm.Logit).ChooseRobit(t.Context(), o)).Curve
		check.Estimate("log Bayes factor", math.Log(c.Values[1]), math.Hypot(c.MCSE[1]/c.Values[1], math.Hypot(light.MCSE, heavy.MCSE)), light.LogZ-heavy.LogZ)
	}
}

func TestPeakIsRefinedOnAGridWithRepeatedPoints(t *testing.T) {
	defer check.Test(t)
	model := testkit.Must(glm.Binary("y ~ log(volume) + log(rate)", datasets.Vaso(), glm.Options{Prior: glm.GPrior(1e4).StudentT(3)}))
	grid := []float64{0.2, math.Nextafter(0.48, 0), 0.48, math.Nextafter(0.48, 1), math.Nextafter(math.Nextafter(0.48, 1), 1), 1}
	choice := testkit.Must(model.ChooseRobit(t.Context(), glm.RobitOptions{Method: glm.RobitOneChain, Reference: 0.5, Grid: grid, Draws: 1000}))
	check.Estimate("the peak", choice.Nu, choice.MCSE, 0.485)
}
