package bayes

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/ergodic/ergodic/samplers/check"
	"github.com/ergodic/ergodic/samplers/dist"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/variate"
)

var inf = math.Inf(1)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// transforms has a model for each. Every one returns a parameter, or a function of them, to observe with noise.
var transforms = map[string]func(m *Scope) float64{
	"none":  func(m *Scope) float64 { return m.Param("x", dist.Logistic(1, 2)) },
	"lower": func(m *Scope) float64 { return m.Param("x", dist.Pareto(0.5, 4)) },
	"upper": func(m *Scope) float64 { return m.Param("x", dist.Truncated(dist.Normal(0, 1), -inf, 0.5)) },
	"both":  func(m *Scope) float64 { return m.Params("x", 2, dist.Truncated(dist.Normal(0, 1), -1, 3))[1] },
	"moving bounds": func(m *Scope) float64 {
		low := m.Param("low", dist.Normal(0, 1))
		high := m.Param("high", dist.Truncated(dist.Normal(1, 2), low, inf))
		return m.Param("x", dist.Uniform(low, high))
	},
	"simplex":  func(m *Scope) float64 { return 5 * m.Vector("x", dist.Dirichlet([]float64{2, 1, 3, 1.5}))[3] },
	"zero sum": func(m *Scope) float64 { return m.Vector("x", dist.ZeroSumNormal(4, 2))[3] },
	"ordered":  func(m *Scope) float64 { return m.Vector("x", dist.Ordered(3, dist.Normal(0, 2)))[1] },
	"ordered and bounded": func(m *Scope) float64 {
		m.Vector("below", dist.Ordered(2, dist.Truncated(dist.Normal(0, 1), -inf, 1)))
		return 5 * m.Vector("x", dist.Ordered(3, dist.Beta(2, 2)))[2]
	},
	"normal": func(m *Scope) float64 {
		return m.Vector("x", dist.MultiNormal([]float64{1, 2}, mat.NewSymDense(2, []float64{1, 0.5, 0.5, 2})))[0]
	},
	"correlation": func(m *Scope) float64 { return 3 * m.Symmetric("x", dist.LKJ(4, 1.5)).At(2, 3) },
	"factor":      func(m *Scope) float64 { return 3 * m.Triangular("x", dist.LKJCholesky(3, 2)).At(2, 1) },
	"covariance": func(m *Scope) float64 {
		return m.Symmetric("x", dist.Wishart(5, mat.NewSymDense(3, []float64{1, 0.3, 0, 0.3, 0.5, 0, 0, 0, 0.2}))).At(0, 1)
	},
}

func observing(prior func(*Scope) float64, y float64) *Model {
	return must(New(func(m *Scope) { m.Observe("y", y, dist.Normal(prior(m), 1)) }))
}

func TestJacobiansAndInverses(t *testing.T) {
	for name, prior := range transforms {
		m, rng := observing(prior, 0), variate.New(1, 0)
		for range 5 {
			z := uniforms(m.freeSize, 1.5, rng)
			jacobian := mat.NewDense(len(z), len(z), nil)
			fd.Jacobian(jacobian, func(x, z []float64) {
				for i, place := range m.coordinates() {
					x[i] = m.at(z, nil).values[place]
				}
			}, z, &fd.JacobianSettings{Formula: fd.Central})
			s := m.at(z, nil)
			if want, _ := mat.LogDet(jacobian); !(math.Abs(s.sums[logJacobian]-want) < 1e-6) {
				t.Errorf("%s: the log Jacobian is %v, and differences give %v", name, s.sums[logJacobian], want)
			}
			back := m.newScope()
			back.given, back.free = s.values, make([]float64, len(z))
			if m.run(back); !floats.EqualApprox(back.free, z, 1e-9) {
				t.Errorf("%s: %v comes back as %v", name, z, back.free)
			}
		}
	}
}

// NUTS goes by the density and the transform, and Prior by the laws' own draws.
func TestNUTSRecoversEachPrior(t *testing.T) {
	for name, prior := range transforms {
		t.Run(name, func(t *testing.T) {
			m := must(New(func(m *Scope) { prior(m) }))
			chains := must(mcmc.Sample(t.Context(), m, mcmc.Options{Chains: 2, Warmup: 300, Seed: 1}))
			exact := must(mcmc.Sample(t.Context(), m.Prior(), mcmc.Options{Warmup: mcmc.NoWarmup, Seed: 2}))
			for _, name := range m.Names() {
				gap, se := chains.Mean(name)-exact.Mean(name), math.Hypot(chains.MCSE(name), exact.MCSE(name))
				if exact.SD(name) > 1e-12 && !(math.Abs(gap) < 4.5*se) {
					t.Errorf("the mean of %s is out by %v, with an error of %v", name, gap, se)
				}
			}
		})
	}
}

func TestEveryTransformIsCalibrated(t *testing.T) {
	for name, prior := range transforms {
		t.Run(name, func(t *testing.T) {
			defer check.Test(t)
			// With no value, y is drawn beside the parameters.
			simulator := observing(prior, math.NaN()).Prior()
			check.Calibrated(name, 100, func(seed uint64) (map[string]float64, check.Draws) {
				one := mcmc.Options{Chains: 1, Warmup: mcmc.NoWarmup, Draws: 1, Seed: seed}
				world := must(mcmc.Sample(t.Context(), simulator, one))
				m := observing(prior, world.Values("y")[0])
				truth := map[string]float64{}
				for _, name := range m.namesAt(m.coordinates()) {
					truth[name] = world.Values(name)[0]
				}
				short := mcmc.Options{Chains: 1, Warmup: 100, Draws: 150, Seed: seed + 1000}
				return truth, must(mcmc.Sample(t.Context(), m, short))
			})
		})
	}
}
