package sparse

import (
	"errors"
	"math"
	"slices"

	"github.com/ergodic/ergodic/samplers/internal/selection"
	"github.com/ergodic/ergodic/samplers/internal/vec"
)

// A block is what a spike-and-slab chain needs to move its included coefficients.
type block struct {
	factor selection.Factor
	// gram holds, by rows, X'X of the terms in known, so that only a new term costs O(ns).
	known           []int
	gram, spare     []float64
	places          []int
	work, from, far []float64
	langevin        float64
	// shared, if not nil, holds a normal variate for each term, which a coupled chain also uses.
	shared []float64
}

var errSingular = errors.New("sparse: collinear terms met a slab too wide for the arithmetic; raise the option Slab")

// drawActive moves the included coefficients, the intercept and σ.
func (c *spikeChain) drawActive() {
	switch {
	case c.model.options.Kernel != nil:
		c.model.options.Kernel(c.theta, c.Active, c.rng)
		c.reloadFrom(c.Active)
	case c.linear():
		c.factorise()
		c.drawGaussian()
	default:
		c.reloadFrom(c.Active)
		c.malaStep()
	}
	c.drawIntercept(c.value, c.rng)
	c.drawVariance(c.rng)
}

func (c *spikeChain) factorise() {
	k, old := len(c.Active), len(c.known)
	c.spare, c.places = resized(c.spare, k*k), c.places[:0]
	c.factor.Truncate(0)
	for a, j := range c.Active {
		place, found := slices.BinarySearch(c.known, j)
		if !found {
			place = -1
		}
		c.places = append(c.places, place)
		row := c.factor.Next()
		for b, l := range c.Active[:a] {
			if place >= 0 && c.places[b] >= 0 {
				c.spare[a*k+b] = c.gram[place*old+c.places[b]]
			} else {
				c.spare[a*k+b] = vec.Dot(c.x.Column(j), c.x.Column(l))
			}
			row[b] = c.spare[a*k+b] / c.variance
		}
		if !c.push(j) {
			c.err = errSingular
			return
		}
	}
	c.gram, c.spare, c.known = c.spare, c.gram, append(c.known[:0], c.Active...)
}

func (c *spikeChain) push(j int) bool {
	return c.factor.Push(j, c.squares[j]/c.variance+c.slab, vec.Dot(c.x.Column(j), c.data.Y)/c.variance)
}

func (c *spikeChain) drawGaussian() {
	terms := c.factor.Terms
	c.work = append(c.work[:0], c.factor.Z()...)
	for i, j := range terms {
		if c.shared != nil {
			c.work[i] += c.shared[j]
		} else {
			c.work[i] += c.rng.Normal()
		}
	}
	c.factor.SolveTrans(c.work)
	for i, j := range terms {
		c.theta[j] = c.work[i]
	}
	c.reloadFrom(terms)
}

// malaStep proposes θ + (h/2)∇ + √h z.
func (c *spikeChain) malaStep() {
	k, h := len(c.Active), c.langevin
	c.work, c.from, c.far = resized(c.work, k), resized(c.from, k), resized(c.far, k)
	logRatio := -c.value()
	c.partials(c.work, c.Active)
	for i, j := range c.Active {
		z, old := c.rng.Normal(), c.theta[j]
		c.from[i], c.theta[j] = old, old+h/2*(c.work[i]-c.slab*old)+math.Sqrt(h)*z
		logRatio += z*z/2 + c.slab*(old*old-c.theta[j]*c.theta[j])/2
	}
	c.reloadFrom(c.Active)
	if logRatio += c.value(); !math.IsInf(c.value(), -1) {
		c.partials(c.far, c.Active)
		for i, j := range c.Active {
			back := c.from[i] - c.theta[j] - h/2*(c.far[i]-c.slab*c.theta[j])
			logRatio -= back * back / (2 * h)
		}
	}
	if c.Accept = math.Exp(min(0, logRatio)); math.IsNaN(c.Accept) {
		c.err = errors.New("sparse: the log likelihood is not finite where the chain stands; choose another Start")
	}
	if !(c.rng.Float64() < c.Accept) {
		for i, j := range c.Active {
			c.theta[j] = c.from[i]
		}
		c.reloadFrom(c.Active)
	}
}

// Adapt tunes MALA to accept half its proposals.
func (c *spikeChain) Adapt(i, _ int) {
	if len(c.from) > 0 {
		c.langevin = selection.Tune(c.langevin, c.Accept, 0.5, i)
	}
}

// langevinStep has no accept step (Atchadé and Wang 2023, eq. 8).
func (c *spikeChain) langevinStep(rows []int) {
	h := c.SGLDOptions.Step
	noise := math.Sqrt(2 * h)
	c.work = resized(c.work, len(c.Active))
	slope := c.batchPartials(c.work, nil, c.Active, c.Active, rows)
	for i, j := range c.Active {
		if c.theta[j] += h*(c.work[i]-c.slab*c.theta[j]) + noise*c.rng.Normal(); !(math.Abs(c.theta[j])*math.Sqrt(c.slab) < 1e12) {
			c.err = errors.New("sparse: the Langevin steps diverged; lower the option Step")
		}
	}
	if c.hasIntercept() {
		c.intercept += h*(slope-c.intercept/(interceptSD*interceptSD)) + noise*c.rng.Normal()
	}
}

// collapsedStep draws the candidates' indicators without the coefficients, then swaps, then draws the rest.
func (c *spikeChain) collapsedStep() {
	c.factorise()
	price := c.model.options.U*math.Log(float64(len(c.in))) - math.Log(c.slab)/2
	for _, j := range c.picked {
		if c.in[j] {
			c.factor.Remove(j)
		}
		c.theta[j] = 0
		if c.in[j] = c.rng.Float64() < selection.Logistic(c.entryGain(j)-price); c.in[j] {
			c.enter(j)
		}
	}
	c.swap()
	c.Active = append(c.Active[:0], c.factor.Terms...)
	c.drawGaussian()
	c.drawVariance(c.rng)
}

func (c *spikeChain) enter(j int) {
	for i, row := 0, c.factor.Next(); i < len(row); i++ {
		row[i] = vec.Dot(c.x.Column(j), c.x.Column(c.factor.Terms[i])) / c.variance
	}
	if !c.push(j) {
		c.err = errSingular
	}
}

// entryGain returns the rise in the log marginal likelihood, but for a constant, if the term were to enter.
func (c *spikeChain) entryGain(j int) float64 {
	size := len(c.factor.Terms)
	volume, fit := c.factor.Totals()
	c.enter(j)
	newVolume, newFit := c.factor.Totals()
	c.factor.Truncate(size)
	return (newFit-fit)/2 - (newVolume - volume)
}

// swap lets one included term compete with J excluded ones. Any of them would have met the same rivals, so a draw by weight is exact.
func (c *spikeChain) swap() {
	if len(c.factor.Terms) == 0 {
		return
	}
	holder := c.factor.Terms[c.rng.IntN(len(c.factor.Terms))]
	if _, pinned := slices.BinarySearch(c.model.always, holder); pinned {
		return
	}
	c.factor.Remove(holder)
	pool := c.pools[0]
	winner, best := holder, c.entryGain(holder)-math.Log(c.rng.Exponential())
	for at, rivals := 0, 0; at < len(pool) && rivals < c.model.quota[0]; at++ {
		if j := pick(pool[at:], 1, c.rng)[0]; !c.in[j] {
			rivals++
			if score := c.entryGain(j) - math.Log(c.rng.Exponential()); score > best {
				winner, best = j, score
			}
		}
	}
	c.in[holder], c.theta[holder] = false, 0
	c.in[winner] = true
	c.enter(winner)
}
