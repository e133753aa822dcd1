package ebayes_test

import (
	"math"
	"testing"

	"github.com/ergodic/ergodic/samplers/ebayes"
	"github.com/ergodic/ergodic/samplers/internal/testkit"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/variate"
)

// The normal means model: y[i] ~ N(θ[i], 1) and θ[i] ~ N(mu, lambda). A draw is θ[last], Σθ and Σθ².
var (
	observed = []float64{-1.9, -0.6, 0.1, 0.8, 1.3, 2.2, 2.9, 4.4}
	best     = []float64{1.15, 2.5425}
	kernel   = ebayes.Kernel{Names: []string{"last", "sum", "squares"}, Init: []float64{0, 8, 30}, Step: drawMeans}
)

const units = 8.0

func must[T any](v T, err error) T { return testkit.Must(v, err) }

func drawMeans(h, x []float64, rng *variate.Stream) {
	share := h[1] / (1 + h[1])
	x[1], x[2] = 0, 0
	for _, y := range observed {
		x[0] = h[0] + share*(y-h[0]) + math.Sqrt(share)*rng.Normal()
		x[1], x[2] = x[1]+x[0], x[2]+x[0]*x[0]
	}
}

func exactLogM(h []float64) (sum float64) {
	for _, y := range observed {
		sum -= ((y-h[0])*(y-h[0])/(1+h[1]) + math.Log(2*math.Pi*(1+h[1]))) / 2
	}
	return sum
}

func exactLast(h []float64) float64 { return h[0] + h[1]/(1+h[1])*(4.4-h[0]) }

func last(x []float64) float64 { return x[0] }

// A working prior is mu | lambda ~ N(mean, lambda/weight) and lambda ~ InverseGamma(shape, scale).
type working struct{ mean, weight, shape, scale float64 }

var first, second = working{0, 0.5, 2, 4}, working{2, 1, 3, 3}

func (p working) logDensity(h []float64) float64 {
	lg, _ := math.Lgamma(p.shape)
	return p.shape*math.Log(p.scale) - lg - (p.shape+1.5)*math.Log(h[1]) + math.Log(p.weight/(2*math.Pi))/2 - (p.scale+p.weight*(h[0]-p.mean)*(h[0]-p.mean)/2)/h[1]
}

func (p working) given(x []float64) working {
	weight := p.weight + units
	mean := (p.weight*p.mean + x[1]) / weight
	return working{mean, weight, p.shape + units/2, p.scale + (x[2]+p.weight*p.mean*p.mean-weight*mean*mean)/2}
}

func (p working) conditional(h, x []float64) float64 { return p.given(x).logDensity(h) }

func (p working) model() ebayes.Model {
	return ebayes.Model{Names: []string{"mu", "lambda"}, Lower: map[string]float64{"lambda": 0}, LogPrior: p.logDensity,
		At: func(h []float64) func(x []float64) float64 {
			constant := -units / 2 * (math.Log(h[1]) + h[0]*h[0]/h[1])
			return func(x []float64) float64 { return constant + (h[0]*x[1]-x[2]/2)/h[1] }
		}}
}

func (p working) gibbs() mcmc.Sampler {
	return mcmc.Gibbs([]string{"last", "sum", "squares", "mu", "lambda"}, []float64{0, 0, 0, 1, 2}, func(x []float64, rng *variate.Stream) {
		drawMeans(x[3:], x, rng)
		q := p.given(x)
		x[4] = rng.InverseGamma(q.shape, q.scale)
		x[3] = q.mean + math.Sqrt(x[4]/q.weight)*rng.Normal()
	})
}

func run(t *testing.T, sampler mcmc.Sampler, n int, seed uint64) *mcmc.Draws {
	return must(mcmc.Sample(t.Context(), sampler, mcmc.Options{Chains: 1, Warmup: 200, Draws: n, Seed: seed}))
}
