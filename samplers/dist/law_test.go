package dist

import (
	"encoding/csv"
	"errors"
	"math"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/stat"

	"github.com/ergodic/ergodic/samplers/tape"
	"github.com/ergodic/ergodic/samplers/variate"
)

var inf = math.Inf(1)

// laws makes every law. Each continuous parameter passes through p, by which a test can move it or record it.
func laws(p func(float64) float64) []Law {
	rest := func(x float64) float64 { return float64(number(x).Complement()) }
	share, rate := p(0.3), p(2)
	triangle := Custom("Triangle", Support{Upper: 1}, func(x float64) float64 { return float64(number(x).Mul(2).Log()) })
	return []Law{
		Normal(p(1), p(2)), StudentT(p(4.5), p(1), p(2)), Cauchy(p(1), p(2)), Logistic(p(1), p(2)), Laplace(p(1), p(2)),
		HalfNormal(p(2)), HalfStudentT(p(3), p(2)), HalfCauchy(p(2)), HalfLogistic(p(2)), HalfLaplace(p(2)),
		LogNormal(p(0.3), p(0.8)), Exponential(p(0.7)), Gamma(p(2.5), p(1.5)), InverseGamma(p(3.5), p(2)),
		Weibull(p(1.7), p(2)), Beta(p(2.5), p(0.7)), Uniform(p(-1), p(3)), Pareto(p(0.5), p(3.5)),

		Bernoulli(p(0.3)), BernoulliLogit(p(-40)), BernoulliLogit(p(1)), Binomial(12, p(0.3)), BinomialLogit(12, p(-0.4)),
		Poisson(p(3.5)), PoissonLog(p(4)), NegativeBinomial(p(4), p(1.5)), NegativeBinomialLog(p(1), p(8)),
		BetaBinomial(9, p(2), p(0.8)), Categorical([]float64{share, rest(share)}),
		CategoricalLogit([]float64{p(0.5), p(-1), p(1)}), OrderedLogistic(p(0.4), []float64{p(-1), p(0.2), p(2)}),

		Truncated(Normal(p(0), p(1)), p(9), inf), Truncated(Gamma(p(2), p(1)), p(0.5), p(3)),
		Truncated(Cauchy(p(0), p(1)), p(40), p(50)), Truncated(Poisson(p(2)), 1, inf), Truncated(Poisson(p(9)), 2.5, 7),
		Truncated(Flat(), p(2), p(5)), Censored(Weibull(p(1.5), p(2)), -inf, 2.5), Censored(Normal(p(0), p(1)), -1, 0.5),
		Censored(Poisson(p(3)), 1, 5), ZeroInflated(p(0.2), Poisson(p(3))), ZeroInflated(p(0.4), Gamma(p(2), p(1))),
		ZeroInflated(p(0.2), Truncated(NegativeBinomial(p(3), p(2)), 1, inf)),
		Mixture([]float64{share, rest(share)}, Normal(p(-1), p(0.5)), Exponential(rate)),
		Mixture([]float64{share, rest(share)}, Poisson(rate), Binomial(4, p(0.8))),
		triangle.WithCDF(func(x float64) float64 { return float64(number(x).Square()) }),
	}
}

func asItIs(x float64) float64 { return x }

func eachLaw(t *testing.T, test func(t *testing.T, l Law)) {
	for _, l := range laws(asItIs) {
		t.Run(l.String(), func(t *testing.T) { test(t, l) })
	}
}

func near(got, want, relative float64) bool {
	return got == want || math.Abs(got-want) <= relative*math.Abs(want) && !math.IsInf(want, 0)
}

func TestAgainstR(t *testing.T) {
	text, err := os.ReadFile("testdata/reference.csv")
	if err != nil {
		t.Fatal(err)
	}
	rows, err := csv.NewReader(strings.NewReader(string(text))).ReadAll()
	if err != nil || len(rows) < 100 {
		t.Fatal(len(rows), err)
	}
	all := laws(asItIs)
	for _, row := range rows {
		l := all[slices.IndexFunc(all, func(l Law) bool { return l.String() == row[0] })]
		x, _ := strconv.ParseFloat(row[1], 64)
		for i, got := range []float64{l.LogDensity(x), l.LogCDF(x), l.LogSurvival(x)} {
			if want, _ := strconv.ParseFloat(row[2+i], 64); !near(got, want, 1e-10) {
				t.Errorf("%v at %v has %v for %s, and R %v", l, x, got, []string{"density", "CDF", "survival"}[i], want)
			}
		}
	}
}

func isAtom(l Law, x float64) bool { return l.CDF(x)-l.CDF(math.Nextafter(x, -inf)) > 1e-9 }

func TestDensitiesGiveTheDistributionFunction(t *testing.T) {
	eachLaw(t, func(t *testing.T, l Law) {
		for _, p := range []float64{1e-6, 0.01, 0.2, 0.45, 0.7, 0.9, 0.999} {
			x := l.Quantile(p)
			if below := l.CDF(math.Nextafter(x, -inf)); l.CDF(x) < p*(1-1e-9) || below > p*(1+1e-9) {
				t.Errorf("the quantile of %v is %v, where the CDF goes from %v to %v", p, x, below, l.CDF(x))
			}
			if sum := l.CDF(x) + math.Exp(l.LogSurvival(x)); !near(sum, 1, 1e-13) {
				t.Errorf("the tails at %v sum to %v", x, sum)
			}
			low, high, want := math.Nextafter(x, -inf), x, math.Exp(l.LogDensity(x))
			if !isAtom(l, x) {
				low, high = x, l.Quantile(p+min(p, 1-p)/100)
				want = quad.Fixed(func(x float64) float64 { return math.Exp(l.LogDensity(x)) }, low, high, 20, nil, 0)
			}
			if got := math.Exp(l.LogBetween(low, high)); !near(got, want, 1e-6) {
				t.Errorf("from %v to %v the CDF rises by %v, and the density gives %v", low, high, got, want)
			}
		}
		s := l.Support()
		if l.CDF(s.Lower-1) != 0 || l.CDF(s.Upper) != 1 ||
			l.LogDensity(s.Lower-1) != -inf || l.LogDensity(s.Upper+1) != -inf ||
			s.Discrete && l.LogDensity(s.Lower+0.5) != -inf || !math.IsNaN(l.LogDensity(math.NaN())) {
			t.Errorf("it is wrong outside its support, %+v", s)
		}
	})
}

func TestDrawsAndMeans(t *testing.T) {
	eachLaw(t, func(t *testing.T, l Law) {
		rng, x := variate.New(1, 0), make([]float64, 4000)
		for i := range x {
			x[i] = l.Draw(rng)
		}
		slices.Sort(x)
		// By Dvoretzky, Kiefer and Wolfowitz, a gap of 0.045 has a probability under 2e-7.
		for i := 0; i < len(x); i += 20 {
			if gap := stat.CDF(x[i], stat.Empirical, x, nil) - l.CDF(x[i]); !(math.Abs(gap) < 0.045) {
				t.Fatalf("at %v the draws' distribution function is out by %v", x[i], gap)
			}
		}
		mean, sd := stat.MeanStdDev(x, nil)
		if name := l.String(); strings.HasPrefix(name, "Cauchy") || strings.HasPrefix(name, "HalfCauchy") {
			if l.Mean() < inf {
				t.Errorf("it has the mean %v", l.Mean())
			}
		} else if !(math.Abs(mean-l.Mean()) <= 5*sd/math.Sqrt(float64(len(x)))+1e-15) {
			t.Errorf("the mean is %v, and that of the draws %v", l.Mean(), mean)
		}
	})
}

// holding stands in for the tracer, at the recording point alone.
type holding struct {
	tape.Interpreter
	graph *tape.Graph
}

func (h holding) Expect(condition float64) bool { return h.graph.Value(condition) != 0 }

// checkGradient records f, which takes its parameters through p, and compares that with f itself and its differences.
func checkGradient(t *testing.T, f func(p func(float64) float64) float64) {
	t.Helper()
	var at []float64
	want := f(func(x float64) float64 { at = append(at, x); return x })
	with := func(x []float64) float64 {
		return f(func(float64) float64 { next := x[0]; x = x[1:]; return next })
	}
	g, grad := tape.New(at), make([]float64, len(at))
	defer tape.Trace{Graph: g, Interpreter: holding{graph: g}}.Open()()
	if got := g.Gradient(with(g.Inputs()), grad); !near(got, want, 1e-12) && !(math.Abs(got-want) < 1e-14) {
		t.Fatalf("the recording gives %v, and not %v", got, want)
	}
	for i, slope := range grad {
		moved := func(h float64) float64 {
			x := slices.Clone(at)
			x[i] += h
			return with(x)
		}
		if slope == 0 && moved(1e-6) == want || math.IsInf(want, 0) {
			continue
		}
		if measured := (moved(1e-6) - moved(-1e-6)) / 2e-6; !(math.Abs(measured-slope) < 1e-6*(1+math.Abs(slope))) {
			t.Errorf("the slope in parameter %d is %v, and differences give %v", i, slope, measured)
		}
	}
}

func TestGradients(t *testing.T) {
	for k, l := range laws(asItIs) {
		if strings.HasPrefix(l.String(), "Triangle") {
			continue // Its functions need the kernel's tracer, and are tested with that.
		}
		t.Run(l.String(), func(t *testing.T) {
			for _, probability := range []float64{0.05, 0.4, 0.97} {
				x := l.Quantile(probability)
				for _, method := range []func(Law, float64) float64{Law.LogDensity, Law.LogCDF, Law.LogSurvival} {
					checkGradient(t, func(p func(float64) float64) float64 {
						if isAtom(l, x) {
							return method(laws(p)[k], x)
						}
						return method(laws(p)[k], p(x))
					})
				}
			}
		})
	}
}

func TestBadParameters(t *testing.T) {
	for want, l := range map[string]Law{
		"the sd of Normal is -1, but must be positive and finite":             Normal(0, -1),
		"the mean of Normal is NaN":                                           Normal(math.NaN(), 1),
		"the scale of HalfCauchy is 0":                                        Truncated(HalfCauchy(0), 1, 2),
		"the number of trials of Binomial is 2.5, but must be a whole number": Binomial(2.5, 0.5),
		"the probability of Bernoulli is 1.2":                                 Bernoulli(1.2),
		"the width of Uniform is -1":                                          Uniform(1, 0),
		"the sum of the probabilities of Categorical is 0.9":                  Categorical([]float64{0.4, 0.5}),
		"the rise of the cuts[0] of OrderedLogistic is -1":                    OrderedLogistic(0, []float64{1, 0}),

		"one weight for each law":             Mixture([]float64{1}, Normal(0, 1), Normal(1, 1)),
		"not all discrete":                    Mixture([]float64{0.5, 0.5}, Normal(0, 1), Poisson(1)),
		"it has no probabilities":             Categorical(nil),
		"only for a law that Custom has made": Normal(0, 1).WithCDF(math.Erf),
		"the zero Law":                        {},
	} {
		if err := l.Err(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("the error is %v, without %q", err, want)
		}
		results := []float64{l.LogDensity(1), l.CDF(1), l.Quantile(0.5), l.Mean(), l.Draw(variate.New(1, 0))}
		if slices.ContainsFunc(results, func(x float64) bool { return !math.IsNaN(x) }) {
			t.Errorf("%v gives %v", l, results)
		}
	}
	if outside, ok := errors.AsType[*ParameterError](Gamma(1, -2).Err()); !ok || outside.Value != -2 {
		t.Error(outside)
	}
	if positive := Truncated(Flat(), 0, inf); positive.LogDensity(3) != 0 || !positive.Support().Improper {
		t.Error("a flat law on the positive numbers is not improper, with the density 1")
	}
}
