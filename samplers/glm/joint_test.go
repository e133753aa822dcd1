package glm_test

import (
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distmv"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/ergodic/ergodic/samplers/check"
	"github.com/ergodic/ergodic/samplers/datasets"
	"github.com/ergodic/ergodic/samplers/evidence"
	"github.com/ergodic/ergodic/samplers/frame"
	"github.com/ergodic/ergodic/samplers/glm"
	kit "github.com/ergodic/ergodic/samplers/internal/testkit"
	"github.com/ergodic/ergodic/samplers/jump"
	"github.com/ergodic/ergodic/samplers/mcmc"
)

// The likelihoods and priors here are gonum's, on the data's own scale, and are integrated on a grid.
func TestEvidenceAgainstQuadrature(t *testing.T) {
	x, y, o := []float64{1, 1, 4, 6, 9}, []float64{0, 1, 1, 3, 3}, []float64{0.1, 0.1, -0.2, 0, 0.3}
	data := kit.Must(frame.New(frame.Numbers("x", x), frame.Numbers("y", y), frame.Numbers("o", o), frame.Ints("n", []int{3, 3, 3, 3, 3})))
	normal := func(a, b float64) float64 {
		return distuv.Normal{Mu: 0.2, Sigma: 0.7}.Prob(a) * distuv.Normal{Mu: 0.2, Sigma: 0.7}.Prob(b)
	}
	heavy, _ := distmv.NewStudentsT([]float64{0.2, 0.2}, mat.NewDiagDense(2, []float64{0.49, 0.49}), 5, nil)
	probit := func(eta, y float64) float64 {
		return distuv.Binomial{N: 3, P: min(max(distuv.UnitNormal.CDF(eta), 1e-12), 1-1e-12)}.Prob(y)
	}
	const formula = "y ~ x + offset(o)"
	for name, c := range map[string]struct {
		model             *glm.Model
		prior, likelihood func(float64, float64) float64
	}{
		"Poisson": {kit.Must(glm.Poisson(formula, data, glm.Options{Prior: glm.Normal(0.2, 0.7)})), normal,
			func(eta, y float64) float64 { return distuv.Poisson{Lambda: math.Exp(eta)}.Prob(y) }},
		"t prior": {kit.Must(glm.Binomial(formula, "n", data, glm.Options{Link: glm.Probit, Prior: glm.Normal(0.2, 0.7).StudentT(5)})),
			func(a, b float64) float64 { return heavy.Prob([]float64{a, b}) }, probit},
	} {
		t.Run(name, func(t *testing.T) {
			defer check.Test(t)
			z := 0.0
			for a := -7.0; a < 5; a += 0.05 {
				for b := -1.0; b < 3; b += 0.02 {
					term := c.prior(a, b) * 0.05 * 0.02
					for i := range x {
						term *= c.likelihood(a+b*x[i]+o[i], y[i])
					}
					z += term
				}
			}
			joint := kit.Must(c.model.Joint())
			check.Close("a row", joint.Pointwise([]float64{-1, 0.3}, 2), math.Log(c.likelihood(-1+0.3*4-0.2, 1)), 1e-9)
			for _, e := range []evidence.Estimate{kit.Must(evidence.Bridge(t.Context(), c.model, kit.Run(t, c.model, 2000))),
				kit.Must(evidence.PriorMean(t.Context(), c.model, evidence.Options{Draws: 50000}))} {
				check.Estimate(e.Method, e.LogZ, e.MCSE, math.Log(z))
			}
		})
	}
}

func TestModelsAreComparedAsTheyAre(t *testing.T) {
	defer check.Test(t)
	ctx, data := t.Context(), datasets.Pima().Head(60)
	var fits []evidence.Fitted
	var candidates []jump.Candidate
	for _, formula := range []string{"y ~ glu", "y ~ glu + age"} {
		m := kit.Must(glm.Binary(formula, data))
		fits, candidates = append(fits, evidence.Fitted{Name: formula, Model: m, Draws: kit.Run(t, m, 2000)}), append(candidates, jump.Candidate{Name: formula, Model: m})
	}
	c := kit.Must(evidence.Compare(ctx, fits...))
	check.Close("DIC", c.Rows[1].DIC, dicByRows(fits[1].Model.(*glm.Model), fits[1].Draws), 1e-8)
	s := kit.Must(jump.Summarize(kit.Run(t, kit.Must(jump.New(ctx, candidates...)), 4000), "model"))
	check.Estimate("the jumps against the bridge", s.Probabilities[0], math.Hypot(s.MCSE[0], c.Rows[0].Evidence.MCSE/2), c.Rows[0].Probability)

	flat := kit.Must(glm.Binary("y ~ glu", data, glm.Options{Prior: glm.Flat()}))
	fits[0].Model, fits[0].Draws, candidates[0].Model = flat, kit.Run(t, flat, 500), flat
	check.True("no probabilities beside a flat prior", !strings.Contains(kit.Must(evidence.Compare(ctx, fits...)).String(), "probability"))
	kit.Refusals(t, map[string]error{"no evidence": kit.Err(evidence.Bridge(ctx, flat, fits[0].Draws)), "no probability": kit.Err(jump.New(ctx, candidates...))})
}

// dicByRows goes by LogLikelihood, where evidence.DIC goes by Joint.
func dicByRows(m *glm.Model, draws *mcmc.Draws) float64 {
	var means [][][]float64
	for _, name := range m.Names() {
		means = append(means, [][]float64{{draws.Mean(name)}})
	}
	atMean := mat.Sum(kit.Must(m.LogLikelihood(kit.Must(mcmc.FromChains(m.Names(), means...)))))
	return 2*atMean - 4*mat.Sum(kit.Must(m.LogLikelihood(draws)))/float64(draws.Len()*draws.NumChains())
}
