package mixed_test

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/ergodic/ergodic/samplers/check"
	"github.com/ergodic/ergodic/samplers/datasets"
	"github.com/ergodic/ergodic/samplers/frame"
	kit "github.com/ergodic/ergodic/samplers/internal/testkit"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/mixed"
)

func sixRows() *frame.Frame {
	return kit.Must(frame.Parse("a,b,g,h,y\n-1,.5,1,p,-.8\n0,-1,1,q,.9\n1,.3,1,r,2.1\n-1,-.7,2,p,-2.2\n.5,1.2,2,q,.1\n1.5,-.4,2,r,1"))
}

func paperOptions(a0 float64) mixed.Options {
	return mixed.Options{Prior: mixed.NormalGamma(0.25, 1), Unscaled: true, Residual: mixed.InverseGamma(a0, 2), Variances: []mixed.Dispersion{mixed.InverseGamma(1.5, 1)}}
}

func precision(sd float64) float64 { return 1 / (sd * sd) }

// The wanted values come from quadrature. Columns that are all but 0 change
// nothing, but send the model down the path for p > n.
func TestNormalGamma(t *testing.T) {
	wide := kit.Must(sixRows().Drop("h"))
	for k := range 5 {
		wide = kit.Must(wide.Derive(fmt.Sprint("tiny", k), func(r frame.Row) float64 { return 1e-9 * math.Sin(float64(k+r.Index())) }))
	}
	m, w := kit.Must(mixed.Linear("y ~ 0 + a + b + (1 | g)", sixRows(), paperOptions(2))), kit.Must(mixed.Linear("y ~ 0 + . + (1 | g)", wide, paperOptions(2)))
	kit.Each(t, map[string]mcmc.Sampler{"default": m, "deterministic": m.Augmented(), "hybrid": m.Hybrid(), "random": m.RandomScan(),
		"double sandwich": m.DoubleSandwich(), "wide": w}, 50000, func(draws *mcmc.Draws) {
		for name, want := range map[string]float64{"a": 0.8065, "b": 0.0184, "g[1]": 0.4765, "g[2]": -0.4215} {
			check.Mean(draws, name, want)
		}
		kit.Mapped(draws, "sigma", precision, 1.1755)
		kit.Mapped(draws, "sd(g)", precision, 1.8328)
	})
	kit.NoAllocations(t, m, w, m.DoubleSandwich())
	for k, sampler := range []mcmc.Sampler{kit.Must(mixed.Linear("y ~ 0 + a + b + (1 | g)", sixRows(), paperOptions(0.6))).Hybrid(),
		kit.Must(mixed.Linear("y ~ 0 + a + b + (1 | g)", sixRows(), paperOptions(0.5))).Hybrid(), m.DoubleSandwich(), m.Augmented()} {
		if text := strings.Join(sampler.(mcmc.Describer).Describe(), " "); strings.Contains(text, "is geometrically ergodic") != (k%2 == 0) {
			t.Errorf("case %d: %s", k, text)
		}
	}
}

// With the variances known, the fit is the normal law of kriging.
func TestCrossedRelatedAndVectorTerms(t *testing.T) {
	defer check.Test(t)
	data := sixRows()
	related := mat.NewSymDense(3, []float64{1, 0.5, 0.1, 0.5, 2, -0.6, 0.1, -0.6, 1})
	m := kit.Must(mixed.Linear("y ~ b + (1 + b | h) + (a | g)", data, mixed.Options{Prior: mixed.Normal(0, 2), Residual: mixed.Known(0.5),
		Variances: []mixed.Dispersion{mixed.Known(1, -0.4, -0.4, 0.5), mixed.Known(2, 0.7, 0.7, 1)},
		Related:   map[string]mixed.Relation{"h": {Levels: []string{"r", "q", "p"}, Covariance: related}}}))
	a, b, y := kit.Must(data.Numbers("a")), kit.Must(data.Numbers("b")), kit.Must(data.Numbers("y"))
	signal, total := mat.NewDense(6, 6, nil), mat.NewDense(6, 6, nil)
	for i := range 6 {
		for j := range 6 {
			v := 4*(1+b[i]*b[j]) + related.At(2-i%3, 2-j%3)*(1-0.4*(b[i]+b[j])+0.5*b[i]*b[j])
			if i/3 == j/3 {
				v += 2 + 0.7*(a[i]+a[j]) + a[i]*a[j]
			}
			signal.Set(i, j, v)
			total.Set(i, j, v)
		}
		total.Set(i, i, total.At(i, i)+0.5)
	}
	var smoother mat.Dense
	if err := smoother.Solve(total, signal); err != nil {
		t.Fatal(err)
	}
	fitted := kit.Must(m.Predict(kit.Run(t, m, 20000), data))
	for i := range 6 {
		sd := math.Sqrt(0.5 * smoother.At(i, i))
		check.Estimate("mean", kit.Must(fitted.Numbers("mean"))[i], sd/200, mat.Dot(smoother.ColView(i), mat.NewVecDense(6, y)))
		check.Estimate("sd", kit.Must(fitted.Numbers("sd"))[i], sd/200/math.Sqrt2, sd)
	}
}

// When the data say nothing, every covariance must keep its prior.
func TestCovariancesKeepTheirPriors(t *testing.T) {
	m := kit.Must(mixed.Linear("y ~ 0 + (a | g) + (b | h)", sixRows(), mixed.Options{Residual: mixed.Known(1e14),
		Variances: []mixed.Dispersion{mixed.HalfT(2, 3), mixed.InverseGamma(3, 2)},
		Related:   map[string]mixed.Relation{"g": {Levels: []string{"1", "2"}, Covariance: mat.NewSymDense(2, []float64{1, 0.8, 0.8, 2})}}}))
	kit.Each(t, map[string]mcmc.Sampler{"default": m, "plain": m.Augmented()}, 30000, func(draws *mcmc.Draws) {
		check.Quantile(draws, "sd(a|g)", 0.5, 3*distuv.StudentsT{Sigma: 1, Nu: 2}.Quantile(0.75))
		check.Quantile(draws, "cor(g; a|g)", 0.8, 0.6) // uniform, for ν = 2
		kit.Mapped(draws, "sd(h)", precision, 1.5)
		kit.Mapped(draws, "sd(b|h)", precision, 1.5)
	})
}

func TestNewGroups(t *testing.T) {
	defer check.Test(t)
	m := kit.Must(mixed.Linear("I(travel + 1e12) ~ (1 | rail)", datasets.Rails(), mixed.Options{Variances: []mixed.Dispersion{mixed.Known(600)}, Residual: mixed.Known(18)}))
	p := kit.Must(m.Predict(kit.Run(t, m, 20000), kit.Must(frame.Parse("rail\n99")), mixed.PredictOptions{Observation: true}))
	sd := math.Sqrt(618 + 1/(6./606+1/(100*528.0278)))
	check.Estimate("mean", kit.Must(p.Numbers("mean"))[0], sd/200, 1e12+66.5)
	check.Estimate("sd", kit.Must(p.Numbers("sd"))[0], sd/200/math.Sqrt2, sd)
}

func TestProbitEffectsAlone(t *testing.T) {
	for response, want := range map[string][2]float64{"a": {1.3269, 0.9391}, "b": {-0.6278, 0.6684}} {
		data := kit.Must(frame.Parse("eta,g,a,b\n-.2,1,1,0\n.3,1,1,1\n.8,1,1,0"))
		m := kit.Must(mixed.Probit(response+" ~ 0 + offset(eta) + (1 | g)", data, mixed.Options{Variances: []mixed.Dispersion{mixed.Known(2)}}))
		kit.Each(t, map[string]mcmc.Sampler{"plain": m.Augmented(), "sandwich": m.Sandwich()}, 30000, func(draws *mcmc.Draws) {
			check.Mean(draws, "g[1]", want[0])
			check.SD(draws, "g[1]", want[1])
		})
	}
}

func TestProbitFullFitAgainstQuadrature(t *testing.T) {
	// Three groups of four, with 4, 3 and 0 events; β ~ N(0.5, 1) and σ ~ HalfT(4, 1).
	var total, beta, sd float64
	for b := -5.0; b < 6; b += 0.2 {
		for s := 0.025; s < 15; s += 0.05 {
			var groups [3]float64
			for z := -5.0; z < 5; z += 0.05 {
				p, w := distuv.UnitNormal.CDF(b+s*z), math.Exp(-z*z/2)
				groups[0], groups[1], groups[2] = groups[0]+w*p*p*p*p, groups[1]+w*p*p*p*(1-p), groups[2]+w*kit.Square(kit.Square(1-p))
			}
			w := groups[0] * groups[1] * groups[2] * math.Exp(-kit.Square(b-0.5)/2) * math.Pow(1+s*s/4, -2.5)
			total, beta, sd = total+w, beta+w*b, sd+w*s
		}
	}
	data := kit.Must(frame.New(frame.Ints("y", []int{1, 1, 1, 1, 1, 1, 1, 0, 0, 0, 0, 0}), frame.Ints("g", []int{1, 1, 1, 1, 2, 2, 2, 2, 3, 3, 3, 3})))
	m := kit.Must(mixed.Probit("y ~ (1 | g)", data, mixed.Options{Prior: mixed.Normal(0.5, 1), Variances: []mixed.Dispersion{mixed.HalfT(4, 1)}}))
	kit.Each(t, map[string]mcmc.Sampler{"default": m, "plain": m.Augmented(), "sandwich": m.Sandwich()}, 50000, func(draws *mcmc.Draws) {
		check.Mean(draws, "(Intercept)", beta/total)
		check.Mean(draws, "sd(g)", sd/total)
	})
	kit.NoAllocations(t, m)
}

func TestBacteriaMaximumLikelihood(t *testing.T) {
	defer check.Test(t)
	m := kit.Must(mixed.Probit("y ~ drug + drugplus + I(week > 2) + (1 | child)", datasets.Bacteria()))
	fit := kit.Must(m.MaximumLikelihood(t.Context(), mixed.EMOptions{Seed: 1}))
	t.Log(fit)
	check.Converged(fit)
	for j, want := range []float64{2.035, -0.776, -0.454, -0.900, math.Sqrt(0.563)} {
		check.Estimate(fit.Names[j], fit.Values[j], fit.MCSE[j], want)
	}
}

func TestRefusals(t *testing.T) {
	data := sixRows()
	linear := func(formula string, opts mixed.Options) error { return kit.Err(mixed.Linear(formula, data, opts)) }
	kit.Refusals(t, map[string]error{
		"no random effect":  linear("y ~ a", mixed.Options{}),
		"collinear":         linear("y ~ a + I(2*a) + (1 | g)", mixed.Options{}),
		"one term only":     linear("y ~ (1 | g) + (a | g)", mixed.Options{}),
		"all 0":             linear("y ~ (I(0*a) | g)", mixed.Options{}),
		"2 priors for 1":    linear("y ~ (1 | g)", mixed.Options{Variances: make([]mixed.Dispersion, 2)}),
		"2 × 2":             linear("y ~ (a | g)", mixed.Options{Variances: []mixed.Dispersion{mixed.Known(1)}}),
		"positive definite": linear("y ~ (1 | g)", mixed.Options{Residual: mixed.Known(-1)}),
		"HalfT(0, 1)":       linear("y ~ (1 | g)", mixed.Options{Residual: mixed.HalfT(0, 1)}),
		"right of no bar":   linear("y ~ (1 | g)", mixed.Options{Related: map[string]mixed.Relation{"h": {}}}),
		"no rows":           kit.Err(mixed.Linear("y ~ (1 | g)", data.Head(0))),
		"is constant":       kit.Err(mixed.Linear("y ~ (1 | g)", data.Head(1))),
		"must be 0 or 1":    kit.Err(mixed.Probit("y ~ (1 | g)", data)),
		"double sandwich":   kit.RunErr(t, kit.Must(mixed.Linear("y ~ (1 | g)", data)).DoubleSandwich()),
		"model is empty":    kit.RunErr(t, new(mixed.ProbitModel)),
	})
}
