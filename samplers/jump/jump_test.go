package jump

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/ergodic/ergodic/samplers/check"
	"github.com/ergodic/ergodic/samplers/datasets"
	"github.com/ergodic/ergodic/samplers/evidence"
	"github.com/ergodic/ergodic/samplers/internal/testkit"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/moves"
	"github.com/ergodic/ergodic/samplers/variate"
)

func must[T any](value T, err error) T { return testkit.Must(value, err) }

func oxygenSpace(t *testing.T) *Space {
	var candidates []Candidate
	for degree := range 3 {
		o := testkit.NewOxygen(degree)
		candidates = append(candidates, Candidate{Name: strconv.Itoa(degree), Model: evidence.Model{Names: o.Names, LogPrior: o.LogPrior, Pointwise: o.Pointwise, Observations: 6, DrawPrior: o.DrawPrior, Lower: map[string]float64{"s2": 0}}})
	}
	return must(New(t.Context(), candidates...))
}

// grow adds the coefficient 3u.
func grow(degree int) Move {
	last := degree + 2
	return Move{From: strconv.Itoa(degree), To: strconv.Itoa(degree + 1), LogJacobian: func([]float64) float64 { return math.Log(3) },
		Forward: Leg{Probability: 0.3, Auxiliary: 1, Draw: func(xu []float64, rng *variate.Stream) { xu[last] = rng.Normal() },
			LogDensity: func(xu []float64) float64 { return distuv.UnitNormal.LogProb(xu[last]) },
			Map:        func(dst, xu []float64) { copy(dst, xu); dst[last] *= 3 }},
		Back: Leg{Map: func(dst, xu []float64) { copy(dst, xu); dst[last] /= 3 }}}
}

// matches allows for four Monte Carlo errors, and for the slack in the exact values.
func matches(draws *mcmc.Draws, index string, first int, slack float64, want ...float64) {
	s := must(Summarize(draws, index))
	for i, p := range want {
		se := 0.0
		if k := slices.Index(s.Models, float64(first+i)); k >= 0 {
			se = s.MCSE[k]
		}
		check.Close(fmt.Sprint("Pr ", index, first+i), s.Probability(first+i), p, 4*se+slack)
		check.Less("its error", se, 0.015)
	}
}

func TestOxygen(t *testing.T) {
	s := oxygenSpace(t)
	slopes := moves.Proposal{Draw: func(x []float64, rng *variate.Stream) {
		for i := 1; i < len(x); i++ {
			x[i] = math.Sqrt(x[0]) / 2 * rng.Normal()
		}
	}, LogDensity: func(x []float64) (sum float64) {
		for _, b := range x[1:] {
			sum += distuv.Normal{Sigma: math.Sqrt(x[0]) / 2}.LogProb(b)
		}
		return sum
	}}
	testkit.Each(t, map[string]mcmc.Sampler{"automatic": s, "Carlin-Chib": s.CarlinChib(), "Metropolised": s.Metropolized(),
		"reversible": s.Reversible(grow(0), grow(1)), "partial": s.Partial([]string{"s2"}, slopes, slopes, slopes)}, 12000, func(draws *mcmc.Draws) {
		matches(draws, "model", 1, 0, 0.0680, 0.5839, 0.3480)
		check.Converged(must(Summarize(draws, "model")))
		check.Mean(must(s.Within(draws, "0")), "b[1]", -1.0/7)
	})
	defer check.Test(t)
	logZ := [2][2]float64{{-19.4679, math.Inf(-1)}, {-17.3181, -17.8356}}
	bit := map[bool]int{true: 1}
	matches(testkit.Run(t, Search([]string{"x", "x2"}, func(in []bool) float64 { return logZ[bit[in[0]]][bit[in[1]]] }), 10000), "size", 0, 0, 0.0680, 0.5839, 0.3480)
}

func TestCheck(t *testing.T) {
	s := oxygenSpace(t)
	spoiled := func(spoil func(*Move)) error {
		m := grow(0)
		spoil(&m)
		return s.Check(t.Context(), m, grow(1))
	}
	if err := spoiled(func(*Move) {}); err != nil {
		t.Error(err)
	}
	testkit.Refusals(t, map[string]error{
		"finite differences":      spoiled(func(m *Move) { m.LogJacobian = func([]float64) float64 { return 0 } }),
		"do not undo":             spoiled(func(m *Move) { m.Back.Map = func(dst, xu []float64) { copy(dst, xu) } }),
		"do not return the prior": spoiled(func(m *Move) { m.Forward.LogDensity = func(xu []float64) float64 { return -xu[2] * xu[2] / 2 } }),
		"match in number":         spoiled(func(m *Move) { m.Forward.Auxiliary = 2 }),
		"over 1":                  spoiled(func(m *Move) { m.Back.Probability = 0.9 }),
		"no moves lead":           testkit.RunErr(t, s.Reversible(grow(0))),
		"outside the window":      testkit.Err(ChangePoints([]float64{math.NaN()}, 0, 1)),
		"constant":                testkit.Err(SmoothTransition(make([]float64, 50), 2, 1)),
		"standardised":            testkit.Err(Factor(mat.NewDense(1, 2, []float64{1, 1e12}), 1)),
	})
}

func TestModelWithoutParameters(t *testing.T) {
	logProb := distuv.UnitNormal.LogProb
	s := must(New(t.Context(), Candidate{Name: "null", Weight: 3, Model: evidence.Model{LogLik: func([]float64) float64 { return logProb(2) }}},
		Candidate{Name: "shift", Model: evidence.Model{Names: []string{"mu"}, LogPrior: func(x []float64) float64 { return logProb(x[0]) }, LogLik: func(x []float64) float64 { return logProb(2 - x[0]) }}}))
	testkit.Each(t, map[string]mcmc.Sampler{"automatic": s, "Carlin-Chib": s.CarlinChib()}, 4000, func(draws *mcmc.Draws) {
		matches(draws, "model", 1, 0, 3/(3+math.E/math.Sqrt2))
	})
}

func TestStuckChainsAreWarnedOf(t *testing.T) {
	stuck := must(mcmc.FromChains([]string{"k"}, [][]float64{make([]float64, 100), slices.Repeat([]float64{1}, 100)}))
	if s := must(Summarize(stuck, "k")); s.Switches != 0 || !strings.Contains(s.String(), "never switched") {
		t.Errorf("no warning in %v", s)
	}
}

func TestChangePoints(t *testing.T) {
	defer check.Test(t)
	events, prior := []float64{0.4, 0.9, 1.1, 1.6, 2.0, 2.3, 2.9, 7.5}, StepPrior{Changes: 1, MaxChanges: 5, Shape: 1, Rate: 1}
	matches(testkit.Run(t, must(ChangePoints(events, 0, 10, prior)), 8000), "k", 0, 1e-4, 0.0541, 0.5230, 0.2985, 0.0975, 0.0228, 0.0041)
	prior.PriorOnly = true
	matches(testkit.Run(t, must(ChangePoints(events, 0, 10, prior)), 8000), "k", 0, 0, 60.0/163, 60.0/163, 30.0/163, 10.0/163, 2.5/163)
	coal := must(ChangePoints(must(datasets.CoalDisasters().Numbers("date")), 1851, 1963, StepPrior{Rate: 200 / 365.25}))
	matches(testkit.Run(t, coal, 10000), "k", 0, 0.002, 0, 0.056, 0.245, 0.290, 0.229, 0.116, 0.044, 0.014)
}

func TestLynx(t *testing.T) {
	defer check.Test(t)
	y := must(datasets.Lynx().Numbers("trapped"))
	for i := range y {
		y[i] = math.Log10(y[i])
	}
	matches(testkit.Run(t, must(SmoothTransition(y, 14, 3)), 4000), "k", 1, 0.001, 0, 0.011, 0.069, 0.058, 0.034, 0.008, 0.008, 0.004, 0.002, 0.003, 0.381, 0.294, 0.098, 0.030)
	matches(testkit.Run(t, must(SmoothTransition(y, 14, 1, 2, 3, 4)), 6000), "d", 1, 0.001, 0.127, 0.439, 0.315, 0.119)
}

func TestFactor(t *testing.T) {
	defer check.Test(t)
	ctx, y := t.Context(), mat.NewDense(6, 3, []float64{0.9, 1.1, 0.4, -1.2, -0.8, -1.0, 0.3, 0.6, -0.2, 1.5, 1.0, 1.3, -0.6, -0.9, 0.1, -0.4, 0.2, -0.7})
	var candidates []Candidate
	var logZ []float64
	for k := range 2 {
		f := must(Factor(y, k+1))
		draws := testkit.Run(t, f, 20000)
		bridge, chib := must(evidence.Bridge(ctx, f, draws)), must(f.Chib(ctx, draws, 1))
		check.Estimate("Chib against the bridge", chib.LogZ, math.Hypot(chib.MCSE, bridge.MCSE), bridge.LogZ)
		if k == 0 { // The reference values are from 4 million prior draws, to two decimals.
			check.Estimate("log Z", bridge.LogZ, math.Hypot(bridge.MCSE, 0.01), -20.93)
			check.Estimate("a loading", draws.Mean("beta[1,1]"), math.Hypot(draws.MCSE("beta[1,1]"), 0.005), 1.02)
			check.Estimate("a variance", draws.Mean("sigma2[3]"), math.Hypot(draws.MCSE("sigma2[3]"), 0.003), 0.19)
		}
		c := must(f.Candidate(draws))
		candidates, logZ = append(candidates, c), append(logZ, bridge.LogZ)
	}
	s := must(Summarize(testkit.Run(t, must(New(ctx, candidates...)).Metropolized(), 30000), "model"))
	check.Estimate("one factor", s.Probability(1), math.Hypot(s.MCSE[0], 0.005), 1/(1+math.Exp(logZ[1]-logZ[0])))
}
