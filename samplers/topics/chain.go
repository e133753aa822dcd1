package topics

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/topics/internal/collapsed"
	"github.com/ergodic/ergodic/samplers/variate"
)

// A chain alternates a sweep with an update of the profiles and hyperparameters.
type chain struct {
	*Model
	hyper
	rng    *variate.Stream
	state  *collapsed.State
	census *collapsed.Census
	// free points at the learnt hyperparameters.
	free []*float64
	// holding keeps them still for a step.
	holding bool
	// pi has a row for each collection, as has phi, which is the Langevin state or else log π.
	// weights holds the prior weight for each of the census's tallies of documents.
	pi, phi, weights []float64
	// steps and accepts are the step size and last acceptance probability of each Metropolis move.
	steps, accepts []float64
	scratch        [4][]float64
	labeller
}

func (m *Model) newChain(rng *variate.Stream) *chain {
	c := &chain{Model: m, hyper: m.start.clone(), rng: rng, state: collapsed.New(&m.corpus.docs, m.k), holding: true}
	c.census = collapsed.NewCensus(c.state, m.compound || len(c.Alpha) > 1, m.compound)
	_, c.free = m.learnt(&c.hyper)
	cells := len(m.corpus.collections) * m.k
	c.pi, c.phi, c.weights = slices.Repeat([]float64{1 / float64(m.k)}, cells), slices.Repeat([]float64{1}, cells), c.Alpha
	if m.compound {
		c.weights = make([]float64, cells)
	}
	for i := range c.scratch {
		c.scratch[i] = make([]float64, m.k+1)
	}
	moves := map[update]int{langevin: len(m.corpus.collections), hamiltonian: 1}[m.update]
	c.steps, c.accepts = slices.Repeat([]float64{m.step}, moves), make([]float64, moves)
	if m.step == 0 {
		floats.AddConst(min(0.5, 1/math.Sqrt(float64(m.corpus.Len()))), c.steps)
	}
	c.state.Scatter(rng)
	c.setPriors()
	return c
}

// row returns collection j's part of a table with a column for each topic.
func (c *chain) row(table []float64, j int) []float64 { return table[j*c.k:][:c.k] }

// setPriors hands the hyperparameters and profiles to the sweep.
func (c *chain) setPriors() {
	c.state.Eta = c.Eta
	for j, prior := range c.state.Prior {
		if c.compound {
			scalePrior(prior, c.Gamma, c.row(c.pi, j))
			copy(c.row(c.weights, j), prior)
			continue
		}
		for k := range prior {
			prior[k] = c.Alpha[k%len(c.Alpha)]
		}
	}
}

func (c *chain) sweep() {
	if c.groupSweep {
		c.state.SweepGrouped(c.rng)
	} else {
		c.state.Sweep(c.rng)
	}
}

func (c *chain) Step() {
	c.sweep()
	c.census.Take()
	learn := !c.holding && len(c.free) > 0
	switch {
	case c.compound:
		c.updateCompound(learn)
	case learn && c.update == hamiltonian:
		c.leapfrog()
	case learn && c.update == slice:
		c.slice()
	case learn:
		c.augment()
	}
	for _, x := range c.free {
		*x = max(*x, collapsed.Least)
	}
	c.holding = false
	c.setPriors()
}

// Adapt keeps the hyperparameters still at first, for topics that are still random would drive
// them to large values under which none can form. Then it tunes the steps.
func (c *chain) Adapt(i, n int) {
	still := min(n/4, 50)
	c.holding = i+1 < still
	target := 0.57
	if c.update == hamiltonian {
		target, i = 0.65, i-max(still, 1)
	}
	for j := 0; c.step == 0 && i >= 0 && j < len(c.steps); j++ {
		c.steps[j] *= math.Exp((c.accepts[j] - target) / math.Pow(float64(i)+2, 0.6))
	}
}

// logJoint returns log p(w, z) given the profiles and the hyperparameters.
func (c *chain) logJoint() float64 {
	mass := c.Gamma
	if !c.compound {
		mass = c.mass(c.k)
	}
	return c.census.LogTopics(c.weights, mass) + c.census.LogWords(c.Eta, c.state.Vocabulary)
}

// tokenShares sets pi to the share of each collection's tokens in each topic.
func (c *chain) tokenShares() {
	s := c.state
	clear(c.pi)
	for d, j := range s.Group {
		shares := c.row(c.pi, int(j))
		for _, k := range s.Z[s.Starts[d]:s.Starts[d+1]] {
			shares[k]++
		}
	}
	for j, prior := range s.Prior {
		shares := c.row(c.pi, j)
		if floats.Sum(shares) == 0 {
			copy(shares, prior)
		}
		normalize(shares)
	}
}

func (c *chain) Values(dst []float64) {
	dst[0] = c.logJoint()
	for i, x := range c.free {
		dst[1+i] = *x
	}
	if len(c.Alpha) > 1 || c.hasProfiles() {
		c.relabel(c.state, c.reference)
	}
	if c.learnAlpha && len(c.Alpha) > 1 {
		for k, label := range c.labels {
			dst[1+label] = c.Alpha[k]
		}
	}
	if !c.hasProfiles() {
		return
	}
	if !c.compound {
		c.tokenShares()
	}
	for i, p := range c.pi {
		dst[1+len(c.free)+i/c.k*c.k+c.labels[i%c.k]] = p
	}
}

func (c *chain) StatNames() []string {
	if c.update == hamiltonian {
		return []string{mcmc.StatAccept}
	}
	names := mcmc.Indexed("pi", len(c.accepts))
	for j := range names {
		names[j] += ":" + mcmc.StatAccept
	}
	return names
}

func (c *chain) Stats(dst []float64) { copy(dst, c.accepts) }

// acceptance returns the probability of a Metropolis move, which is 0 if its ratio is not a number.
func acceptance(logRatio float64) float64 {
	if math.IsNaN(logRatio) {
		return 0
	}
	return math.Exp(min(logRatio, 0))
}
