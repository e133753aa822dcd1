package meta

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/variate"
)

// A unit is a study, or a cluster of studies taken as one.
type unit struct {
	// y is its estimate, and gamma the precision of that.
	y, gamma float64
	// Its effect is theta ~ N(mu, tau²/lambda), where lambda ~ Gamma(d/2, d/2).
	theta, lambda float64
	members       int
}

type chain struct {
	model *Model
	rng   *variate.Stream
	units []unit
	// precision is 1/tau².
	mu, precision float64
	// apart draws mu given theta.
	apart bool
	// slopes are the moderators'. A unit's estimate and effect leave out what they add.
	slopes []float64
}

func newChain(m *Model, rng *variate.Stream) *chain {
	s := m.studies
	c := &chain{model: m, rng: rng, mu: median(s.Y), precision: 1 / max(stat.Variance(s.Y, nil), m.prior.Rate)}
	c.slopes = make([]float64, len(m.moderators.x))
	for i, y := range s.Y {
		c.units = append(c.units, unit{y: y, gamma: 1 / (s.SE[i] * s.SE[i]), theta: y, lambda: 1, members: 1})
	}
	return c
}

// Step draws the scales, then tau, then mu and theta (Doss and Hobert 2010, eq. 3.1).
func (c *chain) Step() {
	c.drawScales()
	c.drawPrecision()
	c.drawSlopes()
	c.drawCentre()
	for i := range c.units {
		c.drawEffect(&c.units[i])
	}
}

func (c *chain) drawScales() {
	if c.model.law.normal() {
		return
	}
	d := c.model.law.freedom
	for i := range c.units {
		u := &c.units[i]
		u.lambda = c.rng.Gamma((d+1)/2, (d+c.precision*(u.theta-c.mu)*(u.theta-c.mu))/2)
	}
}

func (c *chain) drawPrecision() {
	p := c.model.prior
	if p.HalfNormal != 0 {
		c.drawHalfNormal()
		return
	}
	shape, rate := p.Shape+float64(len(c.units))/2, p.Rate
	for _, u := range c.units {
		rate += u.lambda * (u.theta - c.mu) * (u.theta - c.mu) / 2
	}
	if p.Conjugate {
		shape, rate = shape+0.5, rate+(c.mu-p.Mean)*(c.mu-p.Mean)/(2*p.Variance)
	}
	c.precision = c.rng.Gamma(shape, rate)
}

// drawCentre draws mu with theta integrated out, unless they are drawn apart.
func (c *chain) drawCentre() {
	total := 1 / c.model.prior.Variance
	if c.model.prior.Conjugate {
		total *= c.precision
	}
	sum := total * c.model.prior.Mean
	for _, u := range c.units {
		weight, value := c.precision*u.lambda, u.theta
		if !c.apart {
			weight, value = u.gamma*(weight/(u.gamma+weight)), u.y
		}
		total, sum = total+weight, sum+weight*value
	}
	c.mu = sum/total + c.rng.Normal()/math.Sqrt(total)
}

func (c *chain) drawEffect(u *unit) {
	pull := c.precision * u.lambda
	u.theta = u.y + pull/(pull+u.gamma)*(c.mu-u.y) + c.rng.Normal()/math.Sqrt(pull+u.gamma)
}

func (c *chain) Values(dst []float64) {
	dst[0], dst[1] = c.mu, 1/math.Sqrt(c.precision)
	for i, u := range c.units {
		dst[2+i] = u.theta + c.shift(i)
	}
	copy(dst[2+len(c.units):], c.slopes)
}

func (c *chain) Identity() mcmc.Identity { return c.model.identity() }
func (c *chain) Warning() string         { return c.model.warning() }

// statCluster names the statistics that give each study's cluster.
const statCluster = "cluster"

// A clusteredChain samples the Dirichlet process. Its units are the clusters.
type clusteredChain struct {
	*chain
	studies []unit
	label   []int
	weights []float64
}

func newClusteredChain(m *Model, rng *variate.Stream) *clusteredChain {
	c := &clusteredChain{chain: newChain(m, rng), weights: make([]float64, m.size()+1)}
	c.studies = slices.Clone(c.units)
	for i := range c.studies {
		c.label = append(c.label, i)
	}
	return c
}

func (c *clusteredChain) Step() {
	for i := range c.studies {
		c.reassign(i)
	}
	for k := range c.units {
		c.units[k].y, c.units[k].gamma = 0, 0
	}
	for i, s := range c.studies {
		u := &c.units[c.label[i]]
		u.gamma += s.gamma
		u.y += s.gamma / u.gamma * (s.y - u.y)
	}
	c.chain.Step()
}

// reassign draws a study's cluster, with one auxiliary scale for a new cluster and its
// effect integrated out (Neal 2000, algorithm 8).
func (c *clusteredChain) reassign(i int) {
	law, fresh := c.model.law, c.studies[i]
	own := &c.units[c.label[i]]
	if own.members--; own.members == 0 {
		fresh.lambda = own.lambda
		c.remove(c.label[i])
	} else if !law.normal() {
		fresh.lambda = c.rng.Gamma(law.freedom/2, law.freedom/2)
	}
	k, top := len(c.units), math.Inf(-1)
	weights := c.weights[:k+1]
	for j, u := range c.units {
		weights[j] = -fresh.gamma * (fresh.y - u.theta) * (fresh.y - u.theta) / 2
		top = max(top, weights[j])
	}
	widening := 1 + fresh.gamma/(c.precision*fresh.lambda)
	weights[k] = math.Log(law.concentration) - (math.Log(widening)+fresh.gamma/widening*(fresh.y-c.mu)*(fresh.y-c.mu))/2
	top = max(top, weights[k])
	weights[k] = math.Exp(weights[k] - top)
	for j, u := range c.units {
		weights[j] = float64(u.members) * math.Exp(weights[j]-top)
	}
	if c.label[i] = c.rng.Categorical(weights); c.label[i] < k {
		c.units[c.label[i]].members++
		return
	}
	c.drawEffect(&fresh)
	c.units = append(c.units, fresh)
}

// remove puts the last cluster in the place of an empty one.
func (c *clusteredChain) remove(empty int) {
	last := len(c.units) - 1
	c.units[empty] = c.units[last]
	c.units = c.units[:last]
	for i, k := range c.label {
		if k == last {
			c.label[i] = empty
		}
	}
}

func (c *clusteredChain) Values(dst []float64) {
	dst[0], dst[1], dst[len(dst)-1] = c.mu, 1/math.Sqrt(c.precision), float64(len(c.units))
	for i, k := range c.label {
		dst[2+i] = c.units[k].theta
	}
}

func (c *clusteredChain) StatNames() []string { return mcmc.Indexed(statCluster, len(c.label)) }

func (c *clusteredChain) Stats(dst []float64) {
	for i, k := range c.label {
		dst[i] = float64(k)
	}
}
