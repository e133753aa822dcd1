package jump

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/ergodic/ergodic/samplers/check"
	"github.com/ergodic/ergodic/samplers/datasets"
	"github.com/ergodic/ergodic/samplers/evidence"
	"github.com/ergodic/ergodic/samplers/internal/testkit"
)

// onion is a growth curve whose asymptote, N(700, 100²), is integrated out (Gamerman and Lopes 2006, Example 7.3).
// The rest have normal priors.
func onion(y []float64, curve func(decay float64) float64) evidence.Model {
	priors := []distuv.Normal{{Mu: 3, Sigma: 1.5}, {Mu: 0, Sigma: 1}, {Mu: 3.4, Sigma: 0.5}}
	return evidence.Model{Names: []string{"b", "c", "s"}, Init: []float64{3, 0, 3.4},
		LogPrior: func(x []float64) float64 {
			return priors[0].LogProb(x[0]) + priors[1].LogProb(x[1]) + priors[2].LogProb(x[2])
		},
		LogLik: func(x []float64) float64 {
			var xx, xr, rr float64
			rate, decay := 1/(1+math.Exp(-x[1])), math.Exp(x[0])
			for _, weight := range y {
				decay *= rate
				shape := curve(decay)
				r := weight - 700*shape
				xx, xr, rr = xx+shape*shape, xr+shape*r, rr+r*r
			}
			s2 := math.Exp(2 * x[2])
			return -(float64(len(y))*math.Log(2*math.Pi*s2) + math.Log1p(1e4*xx/s2) + (rr-xr*xr/(xx+s2/1e4))/s2) / 2
		}}
}

func TestOnionCurves(t *testing.T) {
	defer check.Test(t)
	y := must(datasets.OnionBulbs().Numbers("weight"))
	models := []evidence.Model{onion(y, func(decay float64) float64 { return 1 / (1 + decay) }), onion(y, func(decay float64) float64 { return math.Exp(-decay) })}
	var z [2]float64
	for k, m := range models {
		for _, b := range floats.Span(make([]float64, 141), 1, 8) {
			for _, c := range floats.Span(make([]float64, 126), -1, 1.5) {
				for _, s := range floats.Span(make([]float64, 21), 2.4, 5) {
					z[k] += math.Exp(m.LogPrior([]float64{b, c, s}) + m.LogLik([]float64{b, c, s}))
				}
			}
		}
	}
	space := must(New(t.Context(), Candidate{Name: "logistic", Model: models[0]}, Candidate{Name: "Gompertz", Model: models[1]}))
	matches(testkit.Run(t, space.Metropolized(), 6000), "model", 1, 0, z[0]/(z[0]+z[1]))
}

func TestStepsDoNotAllocate(t *testing.T) {
	s := oxygenSpace(t)
	testkit.NoAllocations(t, s, s.CarlinChib(), s.Metropolized(), s.Reversible(grow(0), grow(1)), must(ChangePoints([]float64{0.4, 0.9, 7.5}, 0, 10)),
		must(Factor(mat.NewDense(3, 3, []float64{0.9, 1.1, 0.4, -1.2, -0.8, -1, 0.3, 0.6, -0.2}), 2)))
	if _, err := New(t.Context(), Candidate{Name: "none"}, Candidate{Name: "other"}); err == nil {
		t.Error("a candidate without a model is taken")
	}
}
