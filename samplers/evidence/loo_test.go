package evidence

import (
	"encoding/json"
	"math"
	"os"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/ergodic/ergodic/samplers/check"
	"github.com/ergodic/ergodic/samplers/datasets"
	"github.com/ergodic/ergodic/samplers/internal/testkit"
	"github.com/ergodic/ergodic/samplers/variate"
)

func must[T any](value T, err error) T { return testkit.Must(value, err) }

func logNormal(y, mean, variance float64) float64 {
	return -((y-mean)*(y-mean)/variance + math.Log(2*math.Pi*variance)) / 2
}

func TestAgreesWithR(t *testing.T) {
	defer check.Test(t)
	var golden struct{ LOO, WAIC, K []float64 }
	if err := json.Unmarshal(must(os.ReadFile("testdata/loo.json")), &golden); err != nil {
		t.Fatal(err)
	}
	ll := mat.NewDense(400, 6, nil)
	ll.Apply(func(s, i int, _ float64) float64 {
		return logNormal([]float64{-1.3, -0.4, 0.1, 0.8, 2.2, 9}[i], 0.4*distuv.UnitNormal.Quantile(math.Mod(float64(s+1)*0.6180339887, 1)), 1)
	}, ll)
	l, w := must(LOOOf(ll)), must(WAICOf(ll))
	check.AllClose("loo", append([]float64{l.ELPD, l.SE, l.P}, l.Pointwise...), golden.LOO, 1e-8)
	check.AllClose("waic", append([]float64{w.ELPD, w.SE, w.P}, w.Pointwise...), golden.WAIC, 1e-8)
	check.AllClose("k", l.K, golden.K, 1e-8)
	check.True("the outlier is warned of", len(l.Notes) == 1 && len(w.Notes) == 1)
	ll.Set(2, 1, math.NaN())
	testkit.Refusals(t, map[string]error{"observation 2, counted from 1, is NaN at draw 3": testkit.Err(LOOOf(ll)), "25 draws": testkit.Err(WAICOf(mat.NewDense(3, 3, nil)))})
}

func agrees(e Estimate, want float64) { check.Estimate(e.Method, e.LogZ, e.MCSE, want) }

func yarnModels(y []float64) []Model {
	densities := []func(x []float64, y float64) float64{
		func(x []float64, y float64) float64 {
			return distuv.Gamma{Alpha: math.Exp(x[0]), Beta: math.Exp(x[1])}.LogProb(y)
		},
		func(x []float64, y float64) float64 {
			return logNormal(math.Log(y), x[0], math.Exp(x[1])) - math.Log(y)
		},
		func(x []float64, y float64) float64 {
			return distuv.Weibull{K: math.Exp(x[0]), Lambda: math.Exp(x[1])}.LogProb(y)
		},
	}
	var models []Model
	for k, start := range [][]float64{{1, -4}, {5, 0}, {0, 5}} {
		models = append(models, Model{Names: []string{"a", "b"}, Init: start, Observations: len(y), Pointwise: func(x []float64, i int) float64 { return densities[k](x, y[i]) }})
	}
	return models
}

func TestYarn(t *testing.T) {
	defer check.Test(t)
	ctx, y := t.Context(), must(datasets.Yarn().Numbers("cycles"))
	replicates := []func(x []float64, _ int, rng *variate.Stream) float64{
		func(x []float64, _ int, rng *variate.Stream) float64 {
			return rng.Gamma(math.Exp(x[0]), math.Exp(x[1]))
		},
		func(x []float64, _ int, rng *variate.Stream) float64 {
			return math.Exp(x[0] + math.Exp(x[1]/2)*rng.Normal())
		},
		func(x []float64, _ int, rng *variate.Stream) float64 {
			return math.Exp(x[1]) * math.Pow(rng.Exponential(), math.Exp(-x[0]))
		},
	}
	want := [][]float64{{1254.489, 1259.699, 1254.50, 4.383e6, -627.34}, {1267.520, 1272.731, 1267.54, 7.033e6, -634.05}, {1254.398, 1259.608, 1254.42, 4.189e6, -627.46}}
	for k, m := range yarnModels(y) {
		weighted := must(Weighted(ctx, m, must(Approximate(ctx, m, nil, 6))))
		draws, response := must(weighted.Resample(1)), Response{Y: y, Draw: replicates[k]}
		d := must(DIC(ctx, m, draws))
		check.AllClose("AIC and BIC", []float64{d.AIC, d.BIC}, want[k][:2], 0.001)
		check.Close("DIC", d.DIC, want[k][2], 0.15)
		check.Relative("loss", must(GelfandGhosh(ctx, m, draws, response)).Total, want[k][3], 0.02)
		check.Close("LPML", must(CrossValidate(ctx, m, weighted, response)).LPML, want[k][4], 0.1)
	}
}

func TestOnions(t *testing.T) {
	defer check.Test(t)
	ctx, y := t.Context(), must(datasets.OnionBulbs().Numbers("weight"))
	for k, want := range [][]float64{{19.20, 0.972, 1.80, -74.96}, {16.32, 1.012, 1.65, -77.45}} {
		mean := func(x []float64, i int) float64 {
			decay := math.Exp(x[1] - float64(i+1)*math.Log1p(math.Exp(-x[2])))
			if k == 0 {
				return x[0] / (1 + decay)
			}
			return x[0] * math.Exp(-decay)
		}
		r := Response{y, func(x []float64, i int, rng *variate.Stream) float64 { return mean(x, i) + math.Exp(x[3])*rng.Normal() },
			func(x []float64, i int, y float64) float64 { return logNormal(y, mean(x, i), math.Exp(2*x[3])) }}
		m := Model{Names: []string{"a", "b", "c", "s"}, Init: []float64{700, 3, 0, 3.4}, Observations: 15, Pointwise: func(x []float64, i int) float64 { return r.LogDensity(x, i, y[i]) },
			Lower: map[string]float64{"a": 400, "b": 0, "c": -3, "s": 1}, Upper: map[string]float64{"a": 1200, "b": 10, "c": 3, "s": 5}}
		draws := must(Weighted(ctx, m, must(Approximate(ctx, m, nil, 3)), Options{Draws: 20000}))
		v := must(CrossValidate(ctx, m, draws, r, Options{Refit: 1000}))
		check.Close("G1", v.G1, want[0], 1.5)
		check.AllClose("G2 and G3", []float64{v.G2, v.G3}, want[1:3], 0.1)
		check.Close("LPML", v.LPML, want[3], 0.4)
	}
}
