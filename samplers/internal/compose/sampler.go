// Package compose puts samplers together from parts.
package compose

import (
	"slices"

	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/variate"
)

// A Sampler is an [mcmc.Sampler] and [mcmc.Describer] put together from parts.
type Sampler struct {
	Quantities, Lines []string
	Origin            mcmc.Identity
	// Err is why no chain can start, if it is not nil.
	Err   error
	Start func(rng *variate.Stream) (mcmc.Chain, error) `checkpoint:"stateless"`
}

// Refuse returns a sampler that fails with err when it is run.
func Refuse(err error) Sampler { return Sampler{Quantities: []string{"none"}, Err: err} }

// Names lists the quantities.
func (s Sampler) Names() []string { return slices.Clone(s.Quantities) }

// Describe returns the lines.
func (s Sampler) Describe() []string { return slices.Clone(s.Lines) }

// Identity returns the Origin.
func (s Sampler) Identity() mcmc.Identity { return s.Origin }

// NewChain starts a chain.
func (s Sampler) NewChain(rng *variate.Stream) (mcmc.Chain, error) {
	if s.Err != nil {
		return nil, s.Err
	}
	return s.Start(rng)
}
