package evidence

import (
	"slices"
	"sync"

	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/moves"
	"github.com/ergodic/ergodic/samplers/tape"
	"github.com/ergodic/ergodic/samplers/variate"
)

// sampler returns NUTS for a target that suits it, and otherwise a sampler that takes any density.
func sampler(t mcmc.Target) mcmc.Sampler {
	general := moves.Cycle(moves.Slice(t), moves.Metropolis(t))
	if tape.Follow(t.LogDensity) == nil {
		return general
	}
	return &choice{Sampler: general, nuts: moves.NUTS(t)}
}

// A choice is NUTS if that passes a trial, which the first chain to start makes.
type choice struct {
	mcmc.Sampler
	nuts mcmc.Sampler

	mutex  sync.Mutex
	chosen mcmc.Sampler
}

func (c *choice) decide() mcmc.Sampler {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	if c.chosen == nil && passesTrial(c.nuts) {
		c.chosen = c.nuts
	} else if c.chosen == nil {
		c.chosen = c.Sampler
	}
	return c.chosen
}

func (c *choice) NewChain(rng *variate.Stream) (mcmc.Chain, error) { return c.decide().NewChain(rng) }

func (c *choice) Describe() []string { return c.decide().(mcmc.Describer).Describe() }

// Signature is the same whatever the choice.
func (c *choice) Signature() []string { return c.Sampler.(mcmc.Signer).Signature() }

// passesTrial tells whether a short chain of NUTS has an exact gradient, and meets no wall, step or funnel.
// The chain has a stream of its own, so the choice is the same for every seed.
func passesTrial(nuts mcmc.Sampler) bool {
	const warmup, steps = 200, 150
	started, err := nuts.NewChain(variate.New(0, 0))
	chain, ok := started.(interface {
		mcmc.Chain
		mcmc.Adapter
		mcmc.Reporter
		mcmc.Failer
		IsSmooth() bool
	})
	if err != nil || !ok || !chain.IsSmooth() {
		return false
	}
	for i := range warmup {
		chain.Step()
		chain.Adapt(i, warmup)
	}
	names := chain.StatNames()
	stats := make([]float64, len(names))
	for range steps {
		chain.Step()
		chain.Stats(stats)
		if stats[slices.Index(names, mcmc.StatDivergent)]+stats[slices.Index(names, mcmc.StatSaturated)] > 0 {
			return false
		}
	}
	return chain.Err() == nil && chain.IsSmooth()
}
