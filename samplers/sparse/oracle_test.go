package sparse

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/mat"

	"github.com/ergodic/ergodic/samplers/check"
	"github.com/ergodic/ergodic/samplers/internal/selection"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/variate"
)

// The target of Zheng and Duan's Figure 7.
func TestBoxInTheTail(t *testing.T) {
	defer check.Test(t)
	ten := func(v float64) []float64 { return slices.Repeat([]float64{v}, 10) }
	box := must(TruncatedNormal(ten(0), mat.NewDiagDense(10, ten(1)), ten(-4), ten(-3)))
	for _, s := range []mcmc.Sampler{box, box.SingleSite()} {
		d := must(mcmc.Sample(t.Context(), s, mcmc.Options{Chains: 1, Draws: 5000, Seed: 1}))
		for _, name := range d.Names() {
			check.Mean(d, name, -3.2605)
			check.SD(d, name, 0.2220)
		}
	}
}

func kernel(s mcmc.Sampler, rng *variate.Stream) selection.Kernel {
	return must(s.NewChain(rng)).(*selection.Chain).Kernel
}

// unmasked records θ with its excluded entries, which results report as 0.
func unmasked(s mcmc.Sampler) mcmc.Sampler {
	return mcmc.Func([]string{"x1", "x2"}, func(rng *variate.Stream) func([]float64) {
		k := kernel(s, rng)
		return func(dst []float64) {
			k.Step()
			copy(dst, k.Current().Beta)
		}
	})
}

func TestWeakSpikesMeans(t *testing.T) {
	defer check.Test(t)
	o := PointMassOptions{Slab: ElasticNet(0.5, 1, 1), Inclusion: 0.3}
	m := must(PointMass(knownNoise(), o))
	check.Close("γ", m.Gamma(), 0.0145016, 1e-7)
	for s, want := range map[mcmc.Sampler][2]float64{m.WeakSpike(): {1.0209, 0.0178}, m.Exact(): {1.0353, 0.0168}, m.ForwardBackward(): {1.0354, 0.0167}} {
		d := must(mcmc.Sample(t.Context(), unmasked(s), mcmc.Options{Chains: 1, Draws: 10000, Thin: 15, Seed: 1}))
		check.Mean(d, "x1", want[0])
		check.Mean(d, "x2", want[1])
	}
	o.Gamma0 = 0.01
	agrees(t, "a small γ", must(PointMass(knownNoise(), o)).ForwardBackward(), 1e-4, []float64{0.9415, 0.2535}, map[string]float64{"x1": 1.0353, "x2": 0.0168})
}

// tinyLoss returns minus the log likelihood of the tiny data, and its gradient.
func tinyLoss(theta []float64, logistic bool) (loss float64, gradient []float64) {
	gradient = make([]float64, 2)
	for i, y := range tinyY {
		eta := theta[0]*tinyX[0][i] + theta[1]*tinyX[1][i]
		value, slope := (eta-y)*(eta-y)/2, eta-y
		if logistic {
			value, slope = math.Log1p(math.Exp(eta))-tinyZ[i]*eta, 1/(1+math.Exp(-eta))-tinyZ[i]
		}
		loss += value
		floats.AddScaled(gradient, slope, []float64{tinyX[0][i], tinyX[1][i]})
	}
	return loss, gradient
}

// Atchadé (2017): eq. 10 equals eq. 11, the inequalities (29) hold, and the indicators' log odds are differences of the target.
func TestEnvelopeAtRandomPoints(t *testing.T) {
	defer check.Test(t)
	rng, slab := variate.New(1, 0), ElasticNet(0.5, 1, 1)
	penalty := func(u float64) float64 { return -slab.LogDensity(u) }
	for logistic, l := range map[bool]*Likelihood{false: knownNoise(), true: must(LogisticColumns(tinyX, tinyZ))} {
		m := must(PointMass(l, PointMassOptions{Slab: slab, Inclusion: 0.3}))
		c, gamma := kernel(m.ForwardBackward(), variate.New(1, 1)).(*envelopeChain), m.Gamma()
		for range 100 {
			theta := []float64{0.4 * rng.Normal(), 0.4 * rng.Normal()}
			loss, g := tinyLoss(theta, logistic)
			c.set(0, theta[0])
			c.set(1, theta[1])
			var envelope [4]float64
			for set := range envelope {
				c.in[0], c.in[1] = set&1 == 1, set&2 == 2
				c.list()
				envelope[set] = -c.logTarget()
				defined, kept, upper, gap := loss, make([]float64, 2), 0.0, 0.0
				for j, v := range theta {
					if !c.in[j] {
						defined, upper = defined-g[j]*v+v*v/(2*gamma), upper+v*v/(2*gamma)
						continue
					}
					defined += MoreauEnvelope(func(u float64) float64 { return g[j]*(u-v) + penalty(u) }, v, gamma)
					kept[j], upper, gap = v, upper+penalty(v), gap+gamma/2*math.Pow(g[j]+math.Copysign(0.5, v)+v/2, 2)
				}
				keptLoss, keptG := tinyLoss(kept, logistic)
				for j, v := range theta {
					gap += (g[j] - keptG[j]) * (v - kept[j])
				}
				check.Close("the envelope by its definition", envelope[set], defined, 1e-8)
				check.Between("the envelope", envelope[set], keptLoss+upper-gap-1e-10, keptLoss+upper+1e-10)
			}
			c.drawIndicators()
			for j, rho := range c.Rho {
				for _, without := range []int{0, 2 >> j} {
					odds := 0.3 / 0.7 * math.Sqrt(2*math.Pi*gamma) * math.Exp(envelope[without]-envelope[without|1<<j])
					check.Close("the chance of inclusion", rho, odds/(1+odds), 1e-10)
				}
			}
		}
	}
}

func TestSlabsAtRandomPoints(t *testing.T) {
	defer check.Test(t)
	rng := variate.New(1, 0)
	for range 10 {
		a, b, v, gamma := rng.Uniform(1, 3), rng.Uniform(0.3, 3), rng.Uniform(-4, 4), rng.Uniform(0.01, 0.9)
		for _, slab := range []Slab{ElasticNet(rng.Float64(), a, b), ElasticNet(0, a, b), ElasticNet(1, a, b), DoublePareto(a, b), StudentT(a, b), MCP(a, b)} {
			d := slab.at(slab.rates(), 1)
			objective, best := func(u float64) float64 { return d.log(u) - (u-v)*(u-v)/(2*gamma) }, 0.0
			for i := -4000; i <= 4000; i++ {
				if u := float64(i) / 1000; objective(u) > objective(best) {
					best = u
				}
			}
			if check.Close(slab.String(), slab.Proximal(v, gamma), best, 0.001); slab.kind != mcpSlab {
				half := quad.Fixed(func(s float64) float64 { return math.Exp(s + d.log(math.Exp(s))) }, -25, 25, 600, nil, 0)
				check.Close("the mass of "+slab.String(), 2*half, 1, 1e-8)
			}
		}
	}
}

// Atchadé (2017, Example 3): a point mass alone is smoothed to N(0, γ).
func TestPointMassAlone(t *testing.T) {
	defer check.Test(t)
	zero := func(float64) float64 { return 0 }
	mass := func(u float64) float64 {
		if u == 0 {
			return 0
		}
		return math.Inf(1)
	}
	for _, x := range []float64{-2, 0, 0.3} {
		check.AllClose("envelopes", []float64{MoreauEnvelope(mass, x, 0.2), ForwardBackwardEnvelope(zero, zero, mass, x, 0.2)}, []float64{x * x / 0.4, x * x / 0.4}, 1e-12)
	}
	flat := must(Custom(Functions{Names: []string{"x1", "x2"}, Rows: 1, Lipschitz: 5,
		LogLikelihood: func([]float64) float64 { return 0 }, Partials: func(_, _ []float64, _, _ []int) {}}))
	m := must(PointMass(flat, PointMassOptions{Slab: ElasticNet(1, 1, 1), Inclusion: 1e-100}))
	d := must(mcmc.Sample(t.Context(), unmasked(m.ForwardBackward()), mcmc.Options{Chains: 1, Draws: 5000, Seed: 1}))
	check.Distribution("θ", d.Values("x1"), func(x float64) float64 { return math.Erfc(-x/math.Sqrt(2*0.05)) / 2 })
}

// Only a logistic regression has unequal weights on its rows.
func TestRoutesWithWeights(t *testing.T) {
	m := must(SoftThreshold(must(LogisticColumns(tinyX, tinyZ)), SoftThresholdOptions{Tau: 2, Kappa: 0.5}))
	for name, s := range map[string]mcmc.Sampler{"series": m.Series(), "slice": m.Slice(), "principal": m.PrincipalSlice()} {
		agrees(t, name, s, 0.002, []float64{1 - 0.2347, 1 - 0.2381}, map[string]float64{"x1": 0.6881, "x2": 0.6675})
	}
}

// With the same variates, moving θ from 0 must move r by (dI - X'ΩX)θ.
func TestRoutesMean(t *testing.T) {
	defer check.Test(t)
	m, omega, theta := must(SoftThreshold(must(LogisticColumns(tinyX, tinyZ)))), []float64{0.1, 2, 0.3, 1, 0.5, 3, 0.7, 0.2}, []float64{0.7, -1.1}
	for _, s := range []mcmc.Sampler{m.SVD(), m.Series()} {
		at := func(theta []float64) *antiChain {
			c := kernel(s, variate.New(1, 0)).(*antiChain)
			copy(c.theta, theta)
			copy(c.omega, omega)
			c.cancel()
			return c
		}
		moved, origin := at(theta), at([]float64{0, 0})
		for j, column := range tinyX {
			want := origin.a[j] + moved.d[j]*theta[j]
			for i, x := range column {
				want -= x * omega[i] * (theta[0]*tinyX[0][i] + theta[1]*tinyX[1][i])
			}
			check.Close("r", moved.a[j], want, 1e-10)
		}
	}
}

func TestBasisInvertsTheCorrelations(t *testing.T) {
	defer check.Test(t)
	const xi, nugget = 1.3, 0.1
	b := must(newBasis(line(2), line(3), xi, nugget))
	for s := range 6 {
		column, got, want := make([]float64, 6), make([]float64, 6), make([]float64, 6)
		for k := range column {
			column[k] = math.Exp(-math.Pow(math.Hypot(float64(s/3-k/3), float64(s%3-k%3))/xi, 2) / 2)
		}
		column[s], want[s] = 1+nugget, 1
		b.solve(got, column, make([]float64, 6))
		check.AllClose("R⁻¹R", got, want, 1e-12)
	}
}

// Two frames of two pixels, with an unknown range, by quadrature.
func TestFieldByQuadrature(t *testing.T) {
	const sigma, tau, kappa, nugget, step = 0.5, 1.5, 0.4, 0.1, 0.02
	frames, ranges := [][][]float64{{{1.2, 0.7}}, {{-0.2, 0.5}}}, []float64{0.6, 2}
	var total, xi, first, last float64
	for _, length := range ranges {
		v, c := tau*(1+nugget), tau*math.Exp(-1/(2*length*length))
		var mass, moment [2]float64
		for k, frame := range frames {
			for a := -5 + step/2; a < 5; a += step {
				for b := -5 + step/2; b < 5; b += step {
					theta := []float64{selection.Soft(a, kappa), selection.Soft(b, kappa)}
					gap := floats.Distance(theta, frame[0], 2) / sigma
					w := math.Exp(-gap*gap/2-(v*a*a-2*c*a*b+v*b*b)/(2*(v*v-c*c))) / math.Sqrt(v*v-c*c)
					mass[k], moment[k] = mass[k]+w, moment[k]+w*theta[k]
				}
			}
		}
		total, xi, first, last = total+mass[0]*mass[1], xi+length*mass[0]*mass[1], first+moment[0]*mass[1], last+mass[0]*moment[1]
	}
	f := must(Image(frames, FieldOptions{Sigma: sigma, Tau: tau, Kappa: kappa, Nugget: nugget, Ranges: ranges}))
	for name, s := range map[string]mcmc.Sampler{"gibbs": f, "metropolis": f.Metropolis()} {
		agrees(t, name, s, 1e-4, nil, map[string]float64{"xi": xi / total, "theta[1,1,1]": first / total, "theta[2,1,2]": last / total})
	}
}
