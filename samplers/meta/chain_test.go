package meta

import (
	"math"
	"slices"
	"testing"

	"github.com/ergodic/ergodic/samplers/check"
	"github.com/ergodic/ergodic/samplers/variate"
)

// The state is mu, log tau, and for each study theta, log lambda and its cluster's first member.
func TestJointLaw(t *testing.T) {
	defer check.Test(t)
	const n = 3
	rng, se := variate.New(1, 0), []float64{0.5, 1, 2}
	for _, o := range []Options{{Law: StudentT(5)}, {Law: StudentT(5), Prior: Prior{Conjugate: true}}, {Law: Dirichlet(1.5, 5)}} {
		o.Prior.Variance, o.Prior.Shape, o.Prior.Rate = 1, 3, 3
		prior := func() []float64 {
			tau := 1 / math.Sqrt(rng.Gamma(3, 3))
			x := []float64{rng.Normal(), math.Log(tau)}
			if o.Prior.Conjugate {
				x[0] *= tau
			}
			for i := range n {
				lambda := rng.Gamma(2.5, 2.5)
				own := []float64{x[0] + tau*rng.Normal()/math.Sqrt(lambda), math.Log(lambda), float64(i)}
				if rng.Float64() < float64(i)/(float64(i)+o.Law.concentration) {
					own = x[2+3*rng.IntN(i):][:3]
				}
				x = append(x, own...)
			}
			return x
		}
		simulate := func(x []float64) (y []float64) {
			for i := range n {
				y = append(y, x[2+3*i]+se[i]*rng.Normal())
			}
			return y
		}
		check.Joint(o.Law.String(), prior, simulate, func(x, y []float64) {
			c := newClusteredChain(&Model{studies: Studies{Y: y, SE: se}, law: o.Law, prior: o.Prior}, rng)
			c.mu, c.precision, c.units = x[0], math.Exp(-2*x[1]), c.units[:0]
			for i, u := range c.studies {
				if first := int(x[4+3*i]); first < i {
					c.label[i] = c.label[first]
					c.units[c.label[i]].members++
					continue
				}
				u.theta, u.lambda = x[2+3*i], math.Exp(x[3+3*i])
				c.label[i], c.units = len(c.units), append(c.units, u)
			}
			if o.Law.clustered() {
				c.Step()
			} else {
				c.chain.Step()
			}
			x[0], x[1] = c.mu, -math.Log(c.precision)/2
			for i, k := range c.label {
				x[2+3*i], x[3+3*i], x[4+3*i] = c.units[k].theta, math.Log(c.units[k].lambda), float64(slices.Index(c.label, k))
			}
		})
	}
}
