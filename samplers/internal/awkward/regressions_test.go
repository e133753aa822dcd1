package awkward

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/ergodic/ergodic/samplers/frame"
	"github.com/ergodic/ergodic/samplers/glm"
	kit "github.com/ergodic/ergodic/samplers/internal/testkit"
	"github.com/ergodic/ergodic/samplers/linear"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/mixed"
	"github.com/ergodic/ergodic/samplers/sparse"
	"github.com/ergodic/ergodic/samplers/variate"
	"github.com/ergodic/ergodic/samplers/varsel"
)

// rows is small, so that the prior matters.
const rows = 12

// The predictors are correlated, and standardised, as some priors take them to be.
var predictorX, predictorZ = standardised(0), standardised(0.8)

func standardised(phase float64) []float64 {
	column := make([]float64, rows)
	for i := range column {
		column[i] = math.Sin(float64(i) + phase)
	}
	mean, sd := stat.PopMeanStdDev(column, nil)
	for i := range column {
		column[i] = (column[i] - mean) / sd
	}
	return column
}

// groupsG and groupsH are crossed.
var (
	groupsG = []int{0, 0, 0, 0, 0, 1, 1, 1, 1, 2, 2, 3}
	groupsH = []int{0, 1, 2, 0, 1, 2, 0, 1, 2, 0, 1, 2}
)

// line is a row's linear predictor. A parameter that the model lacks is 0.
func line(v values, i int) float64 {
	fixed := v["(Intercept)"] + v["x"]*predictorX[i] + v["z"]*predictorZ[i]
	return fixed + v[effectsG[groupsG[i]]] + v[effectsH[groupsH[i]]]
}

var effectsG, effectsH = []string{"g[0]", "g[1]", "g[2]", "g[3]"}, []string{"h[0]", "h[1]", "h[2]"}

// regression simulates the response y from each row's linear predictor.
func regression[T mcmc.Sampler](
	truth values, respond func(eta float64) float64, model func(*frame.Frame) (T, error),
) simulation {
	y := make([]float64, rows)
	for i := range y {
		y[i] = respond(line(truth, i))
	}
	data := kit.Must(frame.New(frame.Numbers("y", y), frame.Numbers("x", predictorX), frame.Numbers("z", predictorZ),
		frame.Ints("g", groupsG), frame.Ints("h", groupsH), frame.Ints("trials", slices.Repeat([]int{3}, rows))))
	return simulation{truth, kit.Must(model(data)), func(v values) (sum float64) {
		for i := range y {
			sum += kit.Square(y[i] - line(v, i))
		}
		return sum
	}}
}

func coefficients(rng *variate.Stream, sd float64) values {
	return values{"(Intercept)": sd * rng.Normal(), "x": sd * rng.Normal(), "z": sd * rng.Normal()}
}

func normalErrors(rng *variate.Stream, sigma float64) func(float64) float64 {
	return func(eta float64) float64 { return eta + sigma*rng.Normal() }
}

func probitEvents(rng *variate.Stream) func(float64) float64 {
	return func(eta float64) float64 { return rng.Bernoulli(distuv.UnitNormal.CDF(eta)) }
}

func binary(link glm.Link, cdf func(float64) float64) func(*variate.Stream) simulation {
	return func(rng *variate.Stream) simulation {
		return regression(coefficients(rng, 1), func(eta float64) float64 { return rng.Bernoulli(cdf(eta)) },
			func(data *frame.Frame) (*glm.Model, error) {
				return glm.Binary("y ~ x + z", data, glm.Options{Link: link, Prior: glm.Normal(0, 1)})
			})
	}
}

func logistic(eta float64) float64 { return 1 / (1 + math.Exp(-eta)) }

func binomial(rng *variate.Stream) simulation {
	return regression(coefficients(rng, 1), func(eta float64) float64 { return rng.Binomial(3, logistic(eta)) },
		func(data *frame.Frame) (*glm.Model, error) {
			return glm.Binomial("y ~ x + z", "trials", data, glm.Options{Prior: glm.Normal(0, 1)})
		})
}

func poisson(rng *variate.Stream) simulation {
	return regression(coefficients(rng, 0.7), func(eta float64) float64 { return rng.Poisson(math.Exp(eta)) },
		func(data *frame.Frame) (*glm.Model, error) {
			return glm.Poisson("y ~ x + z", data, glm.Options{Prior: glm.Normal(0, 0.7)})
		})
}

func poissonLogNormal(rng *variate.Stream) simulation {
	truth := coefficients(rng, 0.7)
	truth["(Variance)"] = rng.InverseGamma(4, 2)
	sd := math.Sqrt(truth["(Variance)"])
	return regression(truth, func(eta float64) float64 { return rng.Poisson(math.Exp(eta + sd*rng.Normal())) },
		func(data *frame.Frame) (*glm.LogNormalModel, error) {
			options := glm.LogNormalOptions{Prior: glm.Normal(0, 0.7), VarianceShape: 4, VarianceScale: 2}
			return glm.PoissonLogNormal("y ~ x + z", data, options)
		})
}

func studentRegression(rng *variate.Stream) simulation {
	truth := coefficients(rng, 1)
	truth["sigma"] = math.Sqrt(rng.InverseGamma(3, 2))
	return regression(truth, func(eta float64) float64 { return eta + truth["sigma"]*rng.StudentT(4) },
		func(data *frame.Frame) (*linear.Model, error) {
			return linear.Regression("y ~ x + z", data,
				linear.Options{Errors: linear.StudentT(4), Prior: linear.Normal(0, 1), Residual: linear.InverseGamma(3, 2)})
		})
}

func quantileRegression(rng *variate.Stream) simulation {
	const q = 0.3
	truth := coefficients(rng, 1)
	truth["sigma"] = rng.InverseGamma(3, 1)
	respond := func(eta float64) float64 {
		return eta + truth["sigma"]*(rng.Exponential()/q-rng.Exponential()/(1-q))
	}
	return regression(truth, respond, func(data *frame.Frame) (*linear.QuantileModel, error) {
		options := linear.QuantileOptions{Prior: linear.Normal(0, 1), Scale: linear.InverseGamma(3, 1)}
		return linear.Quantile("y ~ x + z", data, q, options)
	})
}

func lasso(rng *variate.Stream) simulation {
	sigma, lambda := math.Sqrt(rng.InverseGamma(3, 2)), math.Sqrt(rng.Gamma(3, 1))
	truth := values{"sigma": sigma, "lambda": lambda}
	truth["x"], truth["z"] = sigma*rng.Laplace()/lambda, sigma*rng.Laplace()/lambda
	return regression(truth, normalErrors(rng, sigma), func(data *frame.Frame) (*linear.PenalizedModel, error) {
		options := linear.PenaltyOptions{Shape: 3, Rate: 1, Residual: linear.InverseGamma(3, 2)}
		return linear.Lasso("y ~ 0 + x + z", data, options)
	})
}

func elasticNet(rng *variate.Stream) simulation {
	const lambda, ridge = 1.0, 2.0
	sigma := math.Sqrt(rng.InverseGamma(3, 2))
	draw := func() float64 {
		size := rng.TruncatedNormal(-lambda/ridge, 1/math.Sqrt(ridge), 0, math.Inf(1))
		return sigma * math.Copysign(size, rng.Normal())
	}
	truth := values{"sigma": sigma, "x": draw(), "z": draw()}
	return regression(truth, normalErrors(rng, sigma), func(data *frame.Frame) (*linear.PenalizedModel, error) {
		options := linear.PenaltyOptions{Lambda: lambda, Ridge: ridge, Residual: linear.InverseGamma(3, 2)}
		return linear.ElasticNet("y ~ 0 + x + z", data, options)
	})
}

// addEffects draws a term's standard deviation from HalfT(4, 1), and its effects.
func addEffects(truth values, rng *variate.Stream, group string, effects []string) {
	sd := math.Abs(rng.StudentT(4))
	truth["sd("+group+")"] = sd
	for _, name := range effects {
		truth[name] = sd * rng.Normal()
	}
}

func mixedOptions(residual mixed.Dispersion) mixed.Options {
	return mixed.Options{Prior: mixed.Normal(0, 1), Variances: []mixed.Dispersion{mixed.HalfT(4, 1)}, Residual: residual}
}

func linearMixed(rng *variate.Stream) simulation {
	truth := coefficients(rng, 1)
	truth["sigma"] = math.Abs(rng.StudentT(4))
	addEffects(truth, rng, "g", effectsG)
	addEffects(truth, rng, "h", effectsH)
	return regression(truth, normalErrors(rng, truth["sigma"]), func(data *frame.Frame) (*mixed.LinearModel, error) {
		return mixed.Linear("y ~ x + z + (1 | g) + (1 | h)", data, mixedOptions(mixed.HalfT(4, 1)))
	})
}

func probitMixed(rng *variate.Stream) simulation {
	truth := coefficients(rng, 1)
	addEffects(truth, rng, "g", effectsG)
	return regression(truth, probitEvents(rng), func(data *frame.Frame) (*mixed.ProbitModel, error) {
		return mixed.Probit("y ~ x + z + (1 | g)", data, mixedOptions(mixed.Dispersion{}))
	})
}

func oneWay(rng *variate.Stream) simulation {
	truth := values{"(Intercept)": rng.Normal(), "sigma": math.Sqrt(rng.InverseGamma(3, 2))}
	addEffects(truth, rng, "g", effectsG)
	return regression(truth, normalErrors(rng, truth["sigma"]), func(data *frame.Frame) (*mixed.OneWayModel, error) {
		return mixed.OneWay("y ~ (1 | g)", data, mixedOptions(mixed.InverseGamma(3, 2)))
	})
}

// selected draws each slope from the slab with the given probability.
func selected(rng *variate.Stream, inclusion float64, slab func() float64) values {
	return values{"x": rng.Bernoulli(inclusion) * slab(), "z": rng.Bernoulli(inclusion) * slab()}
}

// The priors of σ and the intercept are improper, but invariant to scale and shift. So the ranks of σ and
// of the model's size are uniform at any true σ, though those of the slopes are not.
func linearSelection(rng *variate.Stream) simulation {
	slopes := selected(rng, 0.5, rng.Normal)
	s := regression(slopes, normalErrors(rng, 1), func(data *frame.Frame) (*varsel.Model, error) {
		return varsel.Linear("y ~ x + z", data)
	})
	s.truth = values{"sigma": 1}
	s.truth["size"] = float64(floats.Count(func(b float64) bool { return b != 0 }, []float64{slopes["x"], slopes["z"]}))
	s.misfit = nil
	return s
}

// probitSelection draws again if the model refuses a constant response. A choice by the data alone biases no rank.
func probitSelection(rng *variate.Stream) simulation {
	for {
		constant := false
		s := regression(selected(rng, 0.5, rng.Normal), probitEvents(rng), func(data *frame.Frame) (*varsel.Model, error) {
			y := kit.Must(data.Numbers("y"))
			if constant = floats.Min(y) == floats.Max(y); constant {
				return nil, nil
			}
			return varsel.Probit("y ~ 0 + x + z", data)
		})
		if !constant {
			return s
		}
	}
}

func sparseRegression[T mcmc.Sampler](
	truth values, rng *variate.Stream, prior func(*sparse.Likelihood) (T, error),
) simulation {
	return regression(truth, normalErrors(rng, 1), func(data *frame.Frame) (T, error) {
		return prior(kit.Must(sparse.Linear("y ~ 0 + x + z", data, sparse.Options{Unscaled: true, Sigma: 1})))
	})
}

func spikeSlab(rng *variate.Stream) simulation {
	// With two terms and U = 1, the odds of each are 1/2.
	truth := selected(rng, 1.0/3, rng.Normal)
	return sparseRegression(truth, rng, func(l *sparse.Likelihood) (*sparse.SpikeSlabModel, error) {
		return sparse.SpikeSlab(l, sparse.SpikeSlabOptions{U: 1})
	})
}

func pointMass(rng *variate.Stream) simulation {
	truth := selected(rng, 0.5, rng.Laplace)
	return sparseRegression(truth, rng, func(l *sparse.Likelihood) (*sparse.PointMassModel, error) {
		return sparse.PointMass(l, sparse.PointMassOptions{Inclusion: 0.5, Slab: sparse.ElasticNet(1, 1, 1)})
	})
}

func shrink(beta, kappa float64) float64 { return math.Copysign(max(math.Abs(beta)-kappa, 0), beta) }

func softThreshold(rng *variate.Stream) simulation {
	truth := values{"kappa": rng.Exponential() / 3}
	for _, name := range []string{"x", "z"} {
		truth[name] = shrink(math.Sqrt(rng.InverseGamma(5, 4))*rng.Normal(), truth["kappa"])
	}
	return sparseRegression(truth, rng, func(l *sparse.Likelihood) (*sparse.SoftThresholdModel, error) {
		return sparse.SoftThreshold(l, sparse.SoftThresholdOptions{KappaRate: 3, TauScale: 4})
	})
}
