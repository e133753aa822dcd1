package ebayes

import (
	"slices"
	"sync/atomic"

	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/variate"
)

// fixed is mcmc.Gibbs at one h. mcmc.Sample audits only a bare Gibbs chain, and one that
// carries a stamp is not bare, so it has its own audit.
type fixed struct {
	mcmc.Sampler
	step func(x []float64, rng *variate.Stream)
	// latest is the chain that last came to an audit.
	latest atomic.Pointer[fixedChain]
}

func (f *fixed) NewChain(rng *variate.Stream) (mcmc.Chain, error) {
	inner, err := f.Sampler.NewChain(rng)
	return &fixedChain{Chain: inner, of: f, rng: rng}, err
}

type fixedChain struct {
	mcmc.Chain
	of      *fixed
	rng     *variate.Stream
	shared  bool
	warning string
}

// Adapt makes a step twice, on copies. It does so only once chains are seen to run at the
// same time, since a lone or Serial one may keep a state outside x.
func (c *fixedChain) Adapt(i, _ int) {
	const auditEvery = 16
	if i%auditEvery != 0 || c.of.latest.Swap(c) == c && !c.shared || i == 0 {
		return
	}
	c.shared = true
	var ends [2][]float64
	for k := range ends {
		ends[k] = make([]float64, len(c.of.Names()))
		c.Values(ends[k])
		c.of.step(ends[k], new(*c.rng))
	}
	if !slices.Equal(ends[0], ends[1]) {
		c.warning = "The kernel's Step gave two results from the same state and random numbers, so the draws may be wrong, and the seed does not fix them. " +
			"If it writes to a variable declared outside it, the chains overwrite each other: declare that inside. Draw only from rng."
	}
}

func (c *fixedChain) Warning() string { return c.warning }
func (c *fixedChain) Err() error      { return c.Chain.(mcmc.Failer).Err() }
