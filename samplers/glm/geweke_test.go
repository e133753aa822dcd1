package glm

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/ergodic/ergodic/samplers/check"
	"github.com/ergodic/ergodic/samplers/diagnose"
	"github.com/ergodic/ergodic/samplers/frame"
	"github.com/ergodic/ergodic/samplers/internal/vec"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/variate"
)

// Steps that take turns with fresh data leave the prior invariant (Geweke 2004). Under
// priors as wide as the model's such a chain is slow, so each replicate starts from the
// prior, and statistics that tie the parameters to the data must not change on average.
func TestNetworkKeepsTheJointLaw(t *testing.T) {
	defer check.Test(t)
	nodes, _ := frame.Parse("id,group\n1,a\n2,a\n3,a\n4,b\n5,b\n6,b\n")
	edges, _ := frame.Parse("from,to\n1,2\n")
	m, err := Network(nodes, edges, NetworkOptions{Factors: 2})
	if err != nil {
		t.Fatal(err)
	}
	for _, calibrated := range []bool{false, true} {
		rng := variate.New(1, 0)
		c := newNetworkChain(m, calibrated, rng)
		statistics := func() []float64 {
			return []float64{math.Tanh(c.intercepts[0].value), math.Abs(c.intercepts[1].value), math.Log(c.v[0]), math.Log(c.sigma2),
				c.u[0][0] * c.u[0][0], math.Pow(c.u[1][3], 4), math.Tanh(vec.Dot(m.sign, c.structure)), math.Tanh(m.sign[0] * c.intercepts[0].value)}
		}
		changes := make([][][]float64, len(statistics()))
		for k := range changes {
			changes[k] = make([][]float64, 1)
		}
		for range 20_000 {
			drawNetworkFromPrior(c)
			before := statistics()
			for range 3 {
				c.Step()
			}
			for k, after := range statistics() {
				changes[k][0] = append(changes[k][0], after-before[k])
			}
		}
		draws, err := mcmc.FromChains(mcmc.Indexed("change", len(changes)), changes...)
		if err != nil {
			t.Fatal(err)
		}
		for _, name := range draws.Names() {
			check.Mean(draws, name, 0)
		}
	}
}

// Under the prior the factors are weak, so the test above hardly sees their directions.
// Here the utilities are fixed, and uniform directions are weighted by Bingham's density.
func TestNetworkDirectionsFollowBingham(t *testing.T) {
	defer check.Test(t)
	nodes, _ := frame.Parse("id,group\n1,a\n2,a\n3,b\n4,b\n5,b\n")
	edges, _ := frame.Parse("from,to\n1,2\n")
	m, err := Network(nodes, edges, NetworkOptions{Factors: 2})
	if err != nil {
		t.Fatal(err)
	}
	c := newNetworkChain(m, false, variate.New(1, 0))
	c.drawUtilities()
	excess, v := slices.Clone(c.excess), []float64{1.5, 0.5}
	energy := func() (sum float64) {
		copy(c.excess, excess)
		copy(c.v, v)
		for r, u := range c.u {
			c.multiply(c.pull, u)
			sum += v[r] * vec.Dot(u, c.pull) / 2
		}
		return sum
	}
	var uniform, weights, sampled []float64
	for range 400_000 {
		drawNetworkFromPrior(c)
		uniform, weights = append(uniform, energy()), append(weights, math.Exp(energy()))
	}
	for range 20_000 {
		c.drawDirections()
		sampled = append(sampled, energy())
	}
	want, variance, total := stat.Mean(uniform, weights), 0.0, floats.Sum(weights)
	for i, w := range weights {
		part := w / total * (uniform[i] - want)
		variance += part * part
	}
	check.Estimate("mean energy", stat.Mean(sampled, nil), math.Hypot(diagnose.MCSE([][]float64{sampled}), math.Sqrt(variance)), want)
}

func drawNetworkFromPrior(c *networkChain) {
	c.sigma2 = c.rng.InverseGamma(2, 1)
	for _, u := range c.u {
		clear(u)
	}
	for r, u := range c.u {
		for i := range u {
			u[i] = c.rng.Normal()
		}
		c.orthogonalise(u, r)
		floats.Scale(1/floats.Norm(u, 2), u)
		c.v[r] = math.Sqrt(c.sigma2) * math.Abs(c.rng.Normal())
	}
	c.setStructure()
	for k := range c.intercepts {
		c.intercepts[k].value = 10 * c.rng.Normal()
		from, to := c.model.span(k)
		for at := from; at < to; at++ {
			c.model.sign[at] = math.Copysign(1, c.intercepts[k].value+c.structure[at]+c.rng.Normal())
		}
	}
}
