package bridge

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// Each of these runs after the notebook's first cell, and sets model. The mean of its quantity a is known.
func TestModelsGetExactGradients(t *testing.T) {
	for name, c := range map[string]struct{ body, mean string }{
		"records and moving bounds": {`top := m.Param("top", dist.Gamma(3, 1))
m.Record("a", 2*m.Param("x", dist.Uniform(0, top)))`, "3"},
		"a bound that moves only in the tail": {`top := max(m.Param("b", dist.Normal(0, 1)), 2)
m.Param("a", dist.Uniform(top-1, top))`, "1.5 + distuv.UnitNormal.Prob(2) - 2*distuv.UnitNormal.Survival(2)"},
		"observations in the arms of a branch": {`a := m.Param("a", dist.Normal(0, 1))
if a > 0 { m.Observe("y", 0, dist.Poisson(a)) } else { m.Observe("y", 0, dist.Poisson(-3*a)) }`,
			"mean(func(x []float64) float64 { return -x[0]*x[0]/2 - max(x[0], -3*x[0]) })"},
		"a law of one's own, made inside": {`a := m.Param("a", dist.Gamma(2, 1))
rayleigh := dist.Custom("Rayleigh", dist.Support{Upper: math.Inf(1)}, func(x float64) float64 { return math.Log(2*a*x) - a*x*x })
m.Observe("y", 2, rayleigh)`, "3.0 / 5"},
		"a law of one's own, made outside": {`m.Param("a", dist.Truncated(triangle, 0.5, 1))`, "7.0 / 9"},
		"levels": {`effects := m.ParamsBy("e", []string{"u", "v", "u"}, dist.Normal(0, 1))
m.Observe("y", 3, dist.Normal(m.Record("a", effects["u"]+effects["v"]), 1))`, "2"},
		"a simplex, and a missing count": {`p := m.Vector("p", dist.Dirichlet([]float64{1, 1, 2}))
m.Observe("y", 2, dist.Categorical(p))
m.Observe("a", math.NaN(), dist.Binomial(10, p[2]))`, "6"},
		"correlations": {`r := m.Symmetric("R", dist.LKJ(3, 2))
var z mat.VecDense
z.MulVec(m.Triangular("L", dist.LKJCholesky(2, 1)), mat.NewVecDense(2, m.Params("z", 2, dist.Normal(0, 1))))
m.Record("a", r.At(0, 2)*r.At(0, 2)+z.AtVec(1)*z.AtVec(1))`, "1 + 1.0/6"},
		"a differential equation": {`rate := m.Param("a", dist.Normal(0, 1))
path := bayes.Solve(func(_ float64, y []float64) []float64 { return []float64{rate * y[0]} }, []float64{1}, []float64{0, 1, 2})
m.Observe("y", 1, dist.Normal(math.Log(path[2][0]), 1))`, "0.4"},
		"a Kalman filter": {`one := [][]float64{{1}}
space := bayes.StateSpace{Start: []float64{m.Param("a", dist.Normal(0, 1))}, StartCovariance: one, Transition: one,
	StateNoise: one, Loading: one, Noise: one}
m.AddLikelihood("y", space.Filter([]float64{math.NaN(), 8}).LogLikelihood())`, "2"},
	} {
		t.Run(name, func(t *testing.T) {
			samplingNotebook(t).expect(t, fmt.Sprintf(`
triangle := dist.Custom("Triangle", dist.Support{Upper: 1}, func(x float64) float64 { return math.Log(2 * x) }).
	WithCDF(func(x float64) float64 { return x * x })
report(run(must(bayes.New(func(m *bayes.Scope) {
%s
}))), "a", %s)`, c.body, c.mean), exact)
		})
	}
}

func TestLawsInAPlainDensity(t *testing.T) {
	n := samplingNotebook(t)
	n.expect(
		t,
		`slope := must(autodiff.Gradient(func(x []float64) float64 { return dist.Gamma(3, x[0]).LogDensity(x[1]) },
	[]float64{2, 4}))
fmt.Printf("%.6f\n", slope)`,
		"[-2.500000 -1.500000]\n",
	)
	n.expectPart(
		t,
		"autodiff.Gradient(func(x []float64) float64 { return dist.Gamma(3, x[0]).Quantile(0.5) }, []float64{2})",
		"calls dist.Law.Quantile, which has no rule",
	)
	n.expectPart(
		t,
		"rng := variate.New(1, 0)\nautodiff.Gradient(func(x []float64) float64 { return dist.Normal(0, "+
			"1).Draw(rng) }, []float64{2})",
		"draws random numbers",
	)
}

// The models in testdata/models are of data from posteriordb, which the project does not ship.
func TestModelsOfPosteriorDB(t *testing.T) {
	paths, _ := filepath.Glob("testdata/models/*.cell")
	for _, path := range paths {
		t.Run(filepath.Base(path), func(t *testing.T) {
			cell := readFile(t, path)
			name, _, _ := strings.Cut(strings.TrimPrefix(cell, "// data: "), "\n")
			data := filepath.Join(os.Getenv("ERGODIC_PAPER_DATA"), "posteriordb", name+".json")
			if _, err := os.Stat(data); err != nil {
				t.Skip("ERGODIC_PAPER_DATA does not have its data")
			}
			n := samplingNotebook(t)
			n.run(t, fmt.Sprintf(`var fields map[string]json.RawMessage
must(json.Unmarshal(must(os.ReadFile(%q)), &fields))
func field[T any](name string) (v T) { must(json.Unmarshal(fields[name], &v)); return }
number, vector, integers, matrix := field[float64], field[[]float64], field[[]int], field[[][]float64]`, data))
			n.run(t, cell)
			n.expectPart(
				t,
				"must(mcmc.Sample(ctx, model, mcmc.Options{Chains: 1, Warmup: 100, Draws: 20})).Summary().Notes",
				"is exact.",
			)
		})
	}
}
