package glm

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic/ergodic/samplers/internal/valid"
	"github.com/ergodic/ergodic/samplers/internal/vec"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/moves"
	"github.com/ergodic/ergodic/samplers/variate"
)

const (
	// mostDense is the widest model whose correlations a warm-up can learn.
	mostDense = 20
	// lightTails is the least degrees of freedom at which trajectories alone explore a robit posterior.
	lightTails = 4
	// mostTrialsPerRow keeps a sandwich step about as cheap as a trajectory.
	mostTrialsPerRow = 20
)

// hamiltonian is the No-U-Turn sampler in the coordinates u = L'(γ - mode), in which
// the normal fit at the mode is standard. Heavy tails, which can also make several
// modes, are left to a sandwich step between short trajectories.
func (m *Model) hamiltonian() sampler {
	algorithm := "No-U-Turn, preconditioned at the mode"
	options := moves.Options{Accept: 0.9, Dense: m.rows.width() <= mostDense}
	sandwich := m.family.kind == robitLink && (m.family.nu < lightTails || m.prior.nu > 0) &&
		m.rows.trials() <= mostTrialsPerRow*float64(m.rows.len())
	if sandwich {
		algorithm, options.MaxDepth = algorithm+", in turn with sandwich data augmentation", 4
	}
	return m.newSampler(algorithm, metropolisSpread, func(s *state) (mcmc.Chain, error) {
		c := &hamiltonianChain{state: s, wary: !sandwich}
		target := mcmc.Target{Names: m.Names(), Init: make([]float64, len(s.gamma)), Gradient: c.gradient}
		c.whiten(target.Init)
		var steps mcmc.Sampler = moves.NUTS(target, options)
		if sandwich {
			latent := newLatentChain(s, m.bestRescaling())
			steps = moves.Cycle(moves.NUTS(target, options), moves.Gibbs(target, func(u []float64, _ *variate.Stream) {
				c.unwhiten(u)
				latent.Step()
				c.whiten(u)
			}))
		}
		var err error
		c.trajectories, err = newTrajectories(steps, s.rng)
		return c, err
	})
}

type hamiltonianChain struct {
	*state
	*trajectories
	// wary is set if nothing but the trajectories explores.
	wary bool
}

func (c *hamiltonianChain) whiten(u []float64) {
	c.fit.precision.MulTrans(floats.SubTo(u, c.gamma, c.fit.mode))
}

func (c *hamiltonianChain) unwhiten(u []float64) {
	copy(c.gamma, u)
	c.fit.precision.SolveTrans(c.gamma)
	vec.AddScaled(c.gamma, 1, c.fit.mode)
}

func (c *hamiltonianChain) gradient(u, dst []float64) float64 {
	c.unwhiten(u)
	value := c.posterior.gradient(dst, c.gamma)
	if !valid.Finite(value) {
		return math.Inf(-1)
	}
	c.fit.precision.Solve(dst)
	return value
}

func (c *hamiltonianChain) Values(dst []float64) {
	c.unwhiten(c.position())
	c.state.Values(dst)
}

func (c *hamiltonianChain) Err() error {
	if c.err != nil {
		return c.err
	}
	return c.trajectories.Err()
}

func (c *hamiltonianChain) Warning() string {
	if !c.wary {
		return c.warning()
	}
	return c.warning(c.complaint())
}

// mostDivergent is the share of trajectories that may diverge without a warning.
// Those that run into the steep side of a nearly separated likelihood do, harmlessly.
const mostDivergent = 0.05

type tunedChain interface {
	mcmc.Chain
	mcmc.Adapter
	mcmc.Reporter
	mcmc.Failer
}

// trajectories run a chain of package moves on coordinates that are not recorded.
// They report its acceptance, and judge its divergences in the terms of a model,
// whose user has no step size to set.
type trajectories struct {
	chain              tunedChain
	point, stats       []float64
	accept, divergent  int // positions in stats
	steps, divergences float64
}

func newTrajectories(steps mcmc.Sampler, rng *variate.Stream) (*trajectories, error) {
	chain, err := steps.NewChain(rng)
	if err != nil {
		return nil, fmt.Errorf("glm: %w", err)
	}
	t := &trajectories{point: make([]float64, len(steps.Names()))}
	t.chain = chain.(tunedChain)
	names := t.chain.StatNames()
	find := func(stat string) int {
		return slices.IndexFunc(names, func(name string) bool { return strings.HasSuffix(":"+name, ":"+stat) })
	}
	t.stats, t.accept, t.divergent = make([]float64, len(names)), find(mcmc.StatAccept), find(mcmc.StatDivergent)
	return t, nil
}

func (t *trajectories) Step() {
	t.chain.Step()
	t.chain.Stats(t.stats)
	t.steps++
	t.divergences += t.stats[t.divergent]
}

func (t *trajectories) Adapt(i, n int) {
	t.chain.Adapt(i, n)
	t.steps, t.divergences = 0, 0
}

func (t *trajectories) position() []float64 {
	t.chain.Values(t.point)
	return t.point
}

func (t *trajectories) Err() error          { return t.chain.Err() }
func (t *trajectories) StatNames() []string { return []string{mcmc.StatAccept} }
func (t *trajectories) Stats(dst []float64) { dst[0] = t.stats[t.accept] }

func (t *trajectories) complaint() string {
	if t.divergences <= mostDivergent*t.steps {
		return ""
	}
	return "Many trajectories diverged, so part of the posterior may have been missed; narrow the prior."
}
