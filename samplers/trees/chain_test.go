package trees

import (
	"math"
	"testing"

	"github.com/ergodic/ergodic/samplers/check"
	"github.com/ergodic/ergodic/samplers/frame"
	"github.com/ergodic/ergodic/samplers/internal/testkit"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/variate"
)

func TestGammaFit(t *testing.T) {
	defer check.Test(t)
	for _, c := range [][5]float64{{31, -200, 0.02, 33.1528, 6.36259}, {500, -200000, 0.05, 501.005, 399.481}, {60, 30, 0.02, 161.821, 1.28169}} {
		fit := GammaPrior(1, c[2]).gammaFit(c[0], c[1])
		check.Relative("shape", fit.Alpha, c[3], 1e-5)
		check.Relative("rate", fit.Beta, c[4], 1e-5)
	}
}

// plant replaces a leaf by a tree from the prior.
func (c *chain) plant(t *tree, at int32) {
	if c.rng.Float64() >= c.splitProbability(t.nodes[at].depth) {
		t.nodes[at].value = math.Sqrt(c.leafVariance) * c.rng.Normal()
		return
	}
	left, right, variable := t.newLeaf(at), t.newLeaf(at), c.selector.pick()
	t.nodes[at].left, t.nodes[at].right = left, right
	c.setRule(t, at, variable, c.rng.Uniform(t.span(at, variable)))
	c.plant(t, left)
	c.plant(t, right)
}

// Geweke's test, on trees of any depth: a draw from the prior, and data from it, are a draw from the posterior.
func TestStepsKeepTheJointLaw(t *testing.T) {
	defer check.Test(t)
	data := testkit.Must(frame.Parse("y,a,b\n1,1,3\n0,2,5\n3,3,1\n2,4,6\n5,5,2\n1,6,4\n"))
	m, rng := testkit.Must(Regression("y ~ .", data, Options{Trees: 2})), variate.New(1, 0)
	var c *chain
	summary := func() []float64 {
		x := []float64{math.Log(c.variance), m.y[0] - c.residuals[0], m.y[5] - c.residuals[5], c.residuals[2], float64(c.selector.counts[0]), 0, 0}
		for k := range c.trees {
			c.take(&c.trees[k])
			x[5], x[6] = x[5]+float64(len(c.leaves)), x[6]+math.Log(c.trees[k].cutDensity(0))
		}
		return x
	}
	check.Invariant("backfitting", func() []float64 {
		c = newChain(m, rng)
		c.variance = rng.InverseGamma(1.5, noiseQuantile*m.noise*m.noise/2)
		for k := range c.trees {
			c.plant(&c.trees[k], 0)
		}
		for i := range m.y {
			c.residuals[i] = math.Sqrt(c.variance) * rng.Normal()
			m.y[i] = c.residuals[i]
			for k := range c.trees {
				m.y[i] += evaluate(c.trees[k].store(nil, 0), []float64{m.x[0][i], m.x[1][i]})
			}
		}
		return summary()
	}, func(x []float64) {
		for range 5 {
			c.Step()
		}
		copy(x, summary())
	})
}

// Swaps alone must keep the prior, under which narrow spans raise the density of the cuts.
func TestSwapsKeepThePrior(t *testing.T) {
	defer check.Test(t)
	data := testkit.Must(frame.Parse("y,a,b\n1,1,3\n0,2,1\n3,3,2\n"))
	m, rng := testkit.Must(Regression("y ~ .", data, Options{Trees: 1, Sigma: 1e9})), variate.New(1, 0)
	changes := make([]float64, 20000)
	for i := range changes {
		c := newChain(m, rng)
		for len(c.leaves) < 4 {
			c.trees[0] = newTree(3, 0)
			c.plant(&c.trees[0], 0)
			c.take(&c.trees[0])
		}
		changes[i] = -math.Log(c.trees[0].cutDensity(0))
		for range 5 {
			c.swap(&c.trees[0])
		}
		changes[i] += math.Log(c.trees[0].cutDensity(0))
	}
	check.Mean(testkit.Must(mcmc.FromChains([]string{"change"}, [][]float64{changes})), "change", 0)
}
