package variate_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/ergodic/ergodic/samplers/check"
	"github.com/ergodic/ergodic/samplers/variate"
)

func follows(t *testing.T, name string, draw func() float64, cdf func(float64) float64) {
	t.Helper()
	defer check.Test(t)
	x := make([]float64, 40000)
	for i := range x {
		x[i] = draw()
	}
	check.Distribution(name, x, cdf)
}

// fits bins n draws by their integer part.
func fits(t *testing.T, name string, n int, draw func() float64, weights []float64) {
	t.Helper()
	defer check.Test(t)
	counts := make([]float64, len(weights))
	for range n {
		counts[int(draw())]++
	}
	check.Frequencies(name, counts, weights)
}

func tabulate(n int, f func(float64) float64) []float64 {
	out := make([]float64, n)
	for k := range out {
		out[k] = f(float64(k))
	}
	return out
}

func TestContinuousLaws(t *testing.T) {
	s := variate.New(1, 0)
	follows(t, "uniform", func() float64 { return s.Uniform(-1, 3) }, distuv.Uniform{Min: -1, Max: 3}.CDF)
	follows(t, "Laplace", s.Laplace, distuv.Laplace{Scale: 1}.CDF)
	follows(t, "logistic", s.Logistic, distuv.Logistic{S: 1}.CDF)
	follows(t, "t, infinite", func() float64 { return s.StudentT(math.Inf(1)) }, distuv.UnitNormal.CDF)
	for _, a := range []float64{0.05, 0.7, 1, 2.5, 400} {
		gamma := distuv.Gamma{Alpha: a, Beta: 3}
		follows(t, fmt.Sprint("gamma ", a), func() float64 { return s.Gamma(a, 3) }, gamma.CDF)
		follows(t, fmt.Sprint("log-gamma ", a), func() float64 { return math.Exp(s.LogGamma(a, 3)) }, gamma.CDF)
		follows(t, fmt.Sprint("inverse gamma ", a), func() float64 { return s.InverseGamma(a, 3) }, distuv.InverseGamma{Alpha: a, Beta: 3}.CDF)
		follows(t, fmt.Sprint("chi-squared ", a), func() float64 { return s.ChiSquared(2 * a) }, distuv.ChiSquared{K: 2 * a}.CDF)
		follows(t, fmt.Sprint("beta ", a), func() float64 { return s.Beta(a, 2) }, distuv.Beta{Alpha: a, Beta: 2}.CDF)
		follows(t, fmt.Sprint("t ", a), func() float64 { return s.StudentT(1 + a) }, distuv.StudentsT{Sigma: 1, Nu: 1 + a}.CDF)
	}
	// As the shape tends to 0, -shape·log X becomes exponential.
	follows(t, "log-gamma, tiny", func() float64 { return -1e-8 * s.LogGamma(1e-8, 1) }, distuv.Exponential{Rate: 1}.CDF)
	for _, mean := range []float64{0.1, 2, 1e12, math.Inf(1)} {
		follows(t, fmt.Sprint("inverse Gaussian ", mean), func() float64 { return s.InverseGaussian(mean, 1.5) }, func(x float64) float64 {
			r := math.Sqrt(1.5 / x)
			return distuv.UnitNormal.CDF(r*(x/mean-1)) + math.Exp(3/mean)*distuv.UnitNormal.CDF(-r*(x/mean+1))
		})
	}
}

// Fine bins see the ziggurat's wedges and tails, which a distribution function would not.
func TestZigguratsInFineBins(t *testing.T) {
	s := variate.New(2, 0)
	bins := func(cdf func(float64) float64, from, width float64) []float64 {
		return tabulate(400, func(k float64) float64 { return cdf(from+(k+1)*width) - cdf(from+k*width) })
	}
	fits(t, "normal", 1e7, func() float64 { return (s.Normal() + 8) / 0.04 }, bins(distuv.UnitNormal.CDF, -8, 0.04))
	fits(t, "exponential", 1e7, func() float64 { return s.Exponential() / 0.08 }, bins(distuv.Exponential{Rate: 1}.CDF, 0, 0.08))
}

func TestNeighbouringStreamsAreUnrelated(t *testing.T) {
	k := uint64(0)
	for name, pair := range map[string]func() (a, b *variate.Stream){
		"streams": func() (a, b *variate.Stream) { return variate.New(0, k), variate.New(0, k+1) },
		"seeds":   func() (a, b *variate.Stream) { return variate.New(k, 0), variate.New(k+1, 0) },
		"swapped": func() (a, b *variate.Stream) { return variate.New(k, k+1), variate.New(k+1, k) },
		"split":   func() (a, b *variate.Stream) { a = variate.New(k, 0); return a, a.Split() },
	} {
		k = 0
		fits(t, name, 20000, func() float64 {
			a, b := pair()
			k += 2
			return float64(10*a.IntN(10) + b.IntN(10))
		}, slices.Repeat([]float64{1}, 100))
	}
}

func TestGIG(t *testing.T) {
	s := variate.New(3, 0)
	for _, p := range [][3]float64{{0.5, 1, 1}, {-0.5, 4, 0.1}, {0, 1e-6, 1e-3}, {0.01, 1e-9, 1}, {-40, 3, 2}, {3, 500, 900}, {2, 0, 3}, {-2, 3, 0}, {0.4, 1e-200, 1e-5}} {
		// The distribution function of log x, by quadrature.
		const from, step = -60, 1e-3
		logDensity := tabulate(120000, func(k float64) float64 {
			y := from + (k+0.5)*step
			return p[0]*y - (p[1]*math.Exp(-y)+p[2]*math.Exp(y))/2
		})
		cumulative, peak := []float64{0}, slices.Max(logDensity)
		for k, l := range logDensity {
			cumulative = append(cumulative, cumulative[k]+math.Exp(l-peak))
		}
		follows(t, fmt.Sprint("GIG ", p), func() float64 { return s.GIG(p[0], p[1], p[2]) }, func(x float64) float64 {
			k, part := math.Modf((math.Log(x) - from) / step)
			return ((1-part)*cumulative[int(k)] + part*cumulative[int(k)+1]) / cumulative[len(logDensity)]
		})
	}
}

func TestDiscreteLaws(t *testing.T) {
	const n = 100000
	s := variate.New(4, 0)
	weights := []float64{1, 0, 2.5, 0.1, 4, 0}
	fits(t, "Bernoulli", n, func() float64 { return s.Bernoulli(0.3) }, []float64{7, 3})
	fits(t, "categorical", n, func() float64 { return float64(s.Categorical(weights)) }, weights)
	logs := tabulate(6, func(k float64) float64 { return math.Log(weights[int(k)]) - 5000 })
	fits(t, "log categorical", n, func() float64 { return float64(s.LogCategorical(logs)) }, weights)
	fits(t, "geometric", n, func() float64 { return s.Geometric(0.2) }, tabulate(200, func(k float64) float64 { return math.Pow(0.8, k) }))
	fits(t, "negative binomial", n, func() float64 { return s.NegativeBinomial(2.5, 0.3) }, tabulate(200, func(k float64) float64 {
		return math.Exp(logGamma(k+2.5)-logGamma(k+1)) * math.Pow(0.7, k)
	}))
	for _, size := range []int{1, 20, 33, 1000, 50000} {
		fits(t, fmt.Sprint("binomial ", size), n, func() float64 { return s.Binomial(size, 0.37) }, tabulate(size+1, distuv.Binomial{N: float64(size), P: 0.37}.Prob))
		mean := float64(size) * 0.6
		fits(t, fmt.Sprint("Poisson ", mean), n, func() float64 { return s.Poisson(mean) }, tabulate(size+50, distuv.Poisson{Lambda: mean}.Prob))
	}
	counts := make([]float64, len(weights))
	fits(t, "multinomial", n, func() float64 { s.Multinomial(counts, 40, weights); return counts[0] + counts[4] + 100*counts[5] },
		tabulate(41, distuv.Binomial{N: 40, P: 5 / 7.6}.Prob))
	orders := []float64{0, 1, 1, 1, 0, 1, 1, 1, 0}
	fits(t, "Perm", n, func() float64 { p := s.Perm(3); return float64(3*p[0] + p[1]) }, orders)
	fits(t, "Shuffle", n, func() float64 {
		p := []int{0, 1, 2}
		s.Shuffle(3, func(i, j int) { p[i], p[j] = p[j], p[i] })
		return float64(3*p[0] + p[1])
	}, orders)
}

func logGamma(x float64) float64 { y, _ := math.Lgamma(x); return y }

func TestMultivariateLaws(t *testing.T) {
	s := variate.New(5, 0)
	x := make([]float64, 3)
	for _, alpha := range [][]float64{{0.5, 2, 3}, {0.2, 0.3, 0.1}} {
		follows(t, "Dirichlet", func() float64 { s.Dirichlet(x, alpha); return x[0] }, distuv.Beta{Alpha: alpha[0], Beta: alpha[1] + alpha[2]}.CDF)
	}
	if s.Dirichlet(x, []float64{1e-9, 1e-9, 1e-9}); x[0]+x[1]+x[2] != 1 {
		t.Errorf("a sparse Dirichlet gives %v", x)
	}

	m := mat.NewSymDense(3, []float64{2, 0.9, -0.5, 0.9, 1, 0.2, -0.5, 0.2, 3})
	var c mat.Cholesky
	var inverse mat.SymDense
	if !c.Factorize(m) || c.InverseTo(&inverse) != nil {
		t.Fatal("the matrix is not positive definite")
	}
	b, v := mat.NewVecDense(3, []float64{1, -2, 0.5}), mat.NewVecDense(3, x)
	for _, direction := range [][]float64{{1, 0, 0}, {0, 0, 1}, {1, -1, 2}} {
		a := mat.NewVecDense(3, direction)
		follows(t, "normal", func() float64 { s.MultiNormal(x, b.RawVector().Data, &c); return mat.Dot(a, v) },
			distuv.Normal{Mu: mat.Dot(a, b), Sigma: math.Sqrt(mat.Inner(a, m, a))}.CDF)
		follows(t, "canonical normal", func() float64 { s.CanonicalNormal(x, b.RawVector().Data, &c); return mat.Dot(a, v) },
			distuv.Normal{Mu: mat.Inner(a, &inverse, b), Sigma: math.Sqrt(mat.Inner(a, &inverse, a))}.CDF)
		follows(t, "Wishart", func() float64 { return mat.Inner(a, s.Wishart(4.5, &c), a) / mat.Inner(a, m, a) }, distuv.ChiSquared{K: 4.5}.CDF)
		follows(t, "inverse Wishart", func() float64 { return mat.Inner(a, m, a) / mat.Inner(a, s.InverseWishart(4.5, &c), a) }, distuv.ChiSquared{K: 2.5}.CDF)
	}
}

func TestBadParametersGiveNaN(t *testing.T) {
	s := variate.New(6, 0)
	x := make([]float64, 2)
	for _, bad := range []float64{-1, math.NaN(), math.Inf(-1)} {
		s.Dirichlet(x, []float64{1, bad})
		for i, got := range []float64{
			s.Gamma(bad, 1), s.Gamma(1, bad), s.LogGamma(bad, 1), s.Beta(bad, 1), s.Beta(2, bad), s.StudentT(bad), s.Uniform(0, bad),
			s.InverseGaussian(bad, 1), s.GIG(1, bad, 1), s.GIG(0, 0, 1), s.GIG(math.NaN(), 1, 1), s.Bernoulli(bad), s.Binomial(5, bad),
			s.Poisson(bad), s.Geometric(bad), s.NegativeBinomial(bad, 0.5), x[0], s.Wishart(3, nil).At(0, 0),
		} {
			if !math.IsNaN(got) {
				t.Errorf("generator %d gives %v for %v", i, got, bad)
			}
		}
		if got := s.Categorical([]float64{5, bad}); got != -1 {
			t.Errorf("Categorical gives %d for %v", got, bad)
		}
	}
}
