package compose

import (
	"slices"

	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/variate"
)

// Stamped is a sampler whose draws say how they were made.
type Stamped struct {
	mcmc.Sampler `checkpoint:"-"`
	Origin       mcmc.Identity
	// Lines, if there are any, replace the sampler's description.
	Lines []string
	// Record writes a statistic for each of Extra, given a copy of a draw.
	Extra  []string
	Record func(dst, x []float64) `checkpoint:"stateless"`
}

// Describe returns Lines, or else the sampler's own.
func (s Stamped) Describe() []string {
	if d, ok := s.Sampler.(mcmc.Describer); ok && s.Lines == nil {
		return d.Describe()
	}
	return slices.Clone(s.Lines)
}

// Signature returns Lines, or else the sampler's own.
func (s Stamped) Signature() []string {
	if signer, ok := s.Sampler.(mcmc.Signer); ok && s.Lines == nil {
		return signer.Signature()
	}
	return s.Describe()
}

// Identity is what mcmc.Sample stamps the draws with.
func (s Stamped) Identity() mcmc.Identity { return s.Origin }

// NewChain starts a chain that makes the sampler's own steps. Without Extra it is the
// sampler's very chain, since some code looks for a chain of its own type.
func (s Stamped) NewChain(rng *variate.Stream) (mcmc.Chain, error) {
	if len(s.Extra) == 0 {
		return s.Sampler.NewChain(rng)
	}
	return s.NewStampedChain(rng)
}

// NewStampedChain starts a chain that has the identity itself, for another sampler to return.
func (s Stamped) NewStampedChain(rng *variate.Stream) (mcmc.Chain, error) {
	inner, err := s.Sampler.NewChain(rng)
	if err != nil {
		return nil, err
	}
	c := &stampedChain{Chain: inner, of: s, x: make([]float64, len(s.Names()))}
	if r, ok := inner.(mcmc.Reporter); ok {
		c.own = r.StatNames()
		// A chain ends with its log density, if it has one. Record gives that too.
		if last := len(c.own) - 1; last >= 0 && len(s.Extra) > 0 && c.own[last] == s.Extra[0] {
			c.shared = 1
		}
	}
	return c, nil
}

type stampedChain struct {
	mcmc.Chain
	of Stamped
	x  []float64
	// own names the inner chain's statistics, of which the last shared are also the first of Extra.
	own    []string
	shared int
}

func (c *stampedChain) Identity() mcmc.Identity { return c.of.Origin }

func (c *stampedChain) Adapt(i, n int) {
	if a, ok := c.Chain.(mcmc.Adapter); ok {
		a.Adapt(i, n)
	}
}

func (c *stampedChain) StatNames() []string {
	return slices.Concat(c.own, c.of.Extra[c.shared:])
}

func (c *stampedChain) Stats(dst []float64) {
	own := len(dst) - len(c.of.Extra)
	if r, ok := c.Chain.(mcmc.Reporter); ok {
		r.Stats(dst[:own+c.shared])
	}
	if own < len(dst) {
		c.Values(c.x)
		c.of.Record(dst[own:], c.x)
	}
}

func (c *stampedChain) Err() error {
	if f, ok := c.Chain.(mcmc.Failer); ok {
		return f.Err()
	}
	return nil
}

func (c *stampedChain) Describe() []string {
	if d, ok := c.Chain.(mcmc.Describer); ok {
		return d.Describe()
	}
	return nil
}

func (c *stampedChain) Warning() string {
	if w, ok := c.Chain.(mcmc.Warner); ok {
		return w.Warning()
	}
	return ""
}

func (c *stampedChain) Accumulate() {
	if a, ok := c.Chain.(mcmc.Accumulator); ok {
		a.Accumulate()
	}
}

func (c *stampedChain) Attachments() []mcmc.Attachment {
	if a, ok := c.Chain.(mcmc.Attacher); ok {
		return a.Attachments()
	}
	return nil
}
