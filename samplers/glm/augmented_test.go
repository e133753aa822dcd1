package glm_test

import (
	"context"
	"fmt"
	"math"
	"runtime"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/ergodic/ergodic/samplers/check"
	"github.com/ergodic/ergodic/samplers/datasets"
	"github.com/ergodic/ergodic/samplers/frame"
	"github.com/ergodic/ergodic/samplers/glm"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/variate"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func sample(s mcmc.Sampler, draws int) *mcmc.Draws {
	return must(mcmc.Sample(context.Background(), s, mcmc.Options{Chains: 4, Warmup: 200, Draws: draws, Seed: 1}))
}

// A small data set, whose posterior is far from normal.
var (
	smallX      = []float64{0.2, 0.5, 0.9, 1.1, 1.6, 1.8, 2.3, 2.4, 3.0, 3.7}
	smallY      = []float64{0, 0, 1, 0, 0, 1, 1, 0, 1, 1}
	smallOffset = []float64{1.5, -0.3, 0.8, 0, 2, 0.4, -0.6, 1.1, 0.2, 0.9}

	links = map[glm.Link]func(float64) float64{
		glm.Probit: func(eta float64) float64 { return math.Erfc(-eta/math.Sqrt2) / 2 },
		glm.Logit:  func(eta float64) float64 { return 1 / (1 + math.Exp(-eta)) },
	}
)

func small() *frame.Frame {
	return must(frame.New(frame.Numbers("y", smallY), frame.Numbers("x", smallX), frame.Numbers("o", smallOffset)))
}

// A grid holds a posterior in two coefficients, for the trapezoid rule.
type grid struct{ a, b, weight []float64 }

func quadrature(density func(a, b float64) float64) grid {
	var g grid
	for a := -25.0; a <= 25; a += 0.1 {
		for b := -15.0; b <= 15; b += 0.1 {
			g.a, g.b, g.weight = append(g.a, a), append(g.b, b), append(g.weight, density(a, b))
		}
	}
	return g
}

func (g grid) moments(f func(a, b float64) float64) (mean, sd float64) {
	values := make([]float64, len(g.a))
	for i := range values {
		values[i] = f(g.a[i], g.b[i])
	}
	return stat.PopMeanStdDev(values, g.weight)
}

func TestAugmentedMatchesQuadrature(t *testing.T) {
	bell := func(x, mean, sd float64) float64 { return math.Exp(-(x - mean) * (x - mean) / (2 * sd * sd)) }
	meanX, sdX := stat.MeanStdDev(smallX, nil)
	rmsX := math.Sqrt(stat.MomentAbout(2, smallX, 0, nil))
	rmsO := math.Sqrt(stat.MomentAbout(2, smallOffset, 0, nil))
	plain := func(a, b float64, i int) float64 { return a + b*smallX[i] }
	shifted := func(a, b float64, i int) float64 { return a + b*smallX[i] + smallOffset[i] }
	for _, c := range []struct {
		formula string
		prior   glm.Prior
		density func(a, b float64) float64
		eta     func(a, b float64, i int) float64
	}{
		{"y ~ x", glm.Normal(0, 5), func(a, b float64) float64 { return bell(a, 0, 5) * bell(b, 0, 5) }, plain},
		{"y ~ x + offset(o)", glm.Normal(0.7, 0.8), func(a, b float64) float64 { return bell(a, 0.7, 0.8) * bell(b, 0.7, 0.8) }, shifted},
		{"y ~ x + offset(o)", glm.Prior{}, func(a, b float64) float64 {
			return bell(a+b*meanX+stat.Mean(smallOffset, nil), 0, 10) * bell(b, 0, 2.5/sdX)
		}, shifted},
		{"y ~ 0 + o + x", glm.Prior{}, func(a, b float64) float64 { return bell(a, 0, 2.5/rmsO) * bell(b, 0, 2.5/rmsX) },
			func(a, b float64, i int) float64 { return a*smallOffset[i] + b*smallX[i] }},
	} {
		for link, cdf := range links {
			t.Run(fmt.Sprint(link, " ", c.formula), func(t *testing.T) {
				defer check.Test(t)
				exact := quadrature(func(a, b float64) float64 {
					density := c.density(a, b)
					for i, y := range smallY {
						density *= cdf((2*y - 1) * c.eta(a, b, i))
					}
					return density
				})
				model := must(glm.Binary(c.formula, small(), glm.Options{Link: link, Prior: c.prior}))
				names := model.Names()
				// The sum tests the covariance, and the probability tests Predict.
				draws := must(sample(model.Augmented(), 8000).Derive("sum", func(v []float64) float64 { return v[0] + v[1] }, names...))
				probability := func(a, b float64) float64 { return cdf(c.eta(a, b, 4)) }
				for name, f := range map[string]func(a, b float64) float64{
					names[0]: func(a, _ float64) float64 { return a },
					names[1]: func(_, b float64) float64 { return b },
					"sum":    func(a, b float64) float64 { return a + b },
				} {
					mean, sd := exact.moments(f)
					check.Mean(draws, name, mean)
					check.SD(draws, name, sd)
				}

				draws = must(draws.Derive("p", func(v []float64) float64 { return probability(v[0], v[1]) }, names...))
				mean, _ := exact.moments(probability)
				check.Mean(draws, "p", mean)
				predicted := must(model.Predict(draws, must(must(small().Drop("y")).Rows(4)), glm.PredictOptions{Level: 0.8}))
				for column, want := range map[string]float64{"mean": draws.Mean("p"), "sd": draws.SD("p"), "lower": draws.Quantile("p", 0.1), "upper": draws.Quantile("p", 0.9)} {
					check.Close(column, must(predicted.Numbers(column))[0], want, 1e-10)
				}
			})
		}
	}
}

func TestSeedFixesDrawsOnAnyCores(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	for link := range links {
		model := must(glm.Binary("y ~ glu + bmi + age", datasets.Pima(), glm.Options{Link: link}))
		runtime.GOMAXPROCS(1)
		one := sample(model, 50)
		runtime.GOMAXPROCS(2)
		if !mat.Equal(one.Matrix(), sample(model, 50).Matrix()) {
			t.Errorf("%v: the draws differ", link)
		}
	}
}

// Copies of the rows span several blocks, and make the posterior nearly normal
// about the maximum likelihood estimate, which R's glm gives.
func TestManyRowsAgreeWithMaximumLikelihood(t *testing.T) {
	pima := datasets.Pima()
	rows := make([]int, 4*pima.Len())
	for i := range rows {
		rows[i] = i % pima.Len()
	}
	for link, want := range map[glm.Link][][2]float64{
		glm.Logit:  {{-9.4289, 0.8668}, {0.034366, 0.00407}, {0.083986, 0.01756}, {0.048964, 0.01047}},
		glm.Probit: {{-5.5431, 0.4653}, {0.020216, 0.002289}, {0.049243, 0.01}, {0.028638, 0.006064}},
	} {
		t.Run(link.String(), func(t *testing.T) {
			defer check.Test(t)
			draws := sample(must(glm.Binary("y ~ glu + bmi + age", must(pima.Rows(rows...)), glm.Options{Link: link})), 1000)
			for j, name := range draws.Names() {
				estimate, se := want[j][0], want[j][1]/2
				check.Close(name, draws.Mean(name), estimate, se/4)
				check.SD(draws, name, se)
			}
		})
	}
}

func BenchmarkStep(b *testing.B) {
	for link := range links {
		b.Run(link.String(), func(b *testing.B) {
			chain := must(must(glm.Binary("y ~ .", datasets.Pima(), glm.Options{Link: link})).NewChain(variate.New(1, 0)))
			b.ReportAllocs()
			for b.Loop() {
				chain.Step()
			}
		})
	}
}
