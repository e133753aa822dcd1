package topics

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/ergodic/ergodic/samplers/ebayes"
	"github.com/ergodic/ergodic/samplers/internal/special"
	"github.com/ergodic/ergodic/samplers/internal/valid"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/temper"
	"github.com/ergodic/ergodic/samplers/variate"
)

// TemperOptions give the grid of [Model.Tempered], and the length of each run.
type TemperOptions struct {
	// Alphas and Etas are the grid's rising axes. One value each gives plain importance sampling.
	Alphas, Etas []float64
	// Rounds is 1 by default. Each further one centres the grid on the last maximiser, and shrinks it by a tenth.
	Rounds int
	// Collapsed tempers p(w, z | h) in place of the prior of θ and β. It is faster, and allows a coarser grid.
	Collapsed bool
	// Warmup sweeps tune the grid's weights, and Draws are kept: 2000 of each by default.
	Warmup, Draws int
	Seed          uint64
}

// Tempered estimates the marginal likelihood of symmetric LDA by importance sampling from a serial
// tempering chain on a grid of (α, η) (Xia and Doss 2020, §4.1). The grid's weights adjust themselves
// in warm-up. While the visits are far from even, they are set to the estimate and the chain is rerun.
func (m *Model) Tempered(ctx context.Context, o TemperOptions) (*ebayes.Surface, error) {
	const mostRuns = 4
	family, _, err := m.family(mcmc.Options{})
	if err != nil {
		return nil, err
	}
	if !slices.Equal(family.Names, []string{"alpha", "eta"}) || o.Rounds < 0 {
		return nil, failure("Tempered needs a symmetric alpha and an eta that are both learnt, and Rounds of 0 or more")
	}
	axes := [][]float64{slices.Clone(o.Alphas), slices.Clone(o.Etas)}
	for _, axis := range axes {
		if len(axis) == 0 || !slices.IsSorted(axis) || !(axis[0] >= smallest && axis[len(axis)-1] <= largest) {
			return nil, failure("the options Alphas and Etas must each rise, within %g to %g", smallest, largest)
		}
	}
	var surface *ebayes.Surface
	for round := range cmp.Or(o.Rounds, 1) {
		if round > 0 {
			best, err := surface.Maximum(ctx)
			if err != nil {
				return nil, err
			}
			recentre(axes[0], best.H[0])
			recentre(axes[1], best.H[1])
		}
		for run, least := 0, 0.0; least < 0.25; run++ {
			if run == mostRuns && least > 0 {
				break
			} else if run == mostRuns {
				return nil, failure("after %d runs the chain still misses part of the grid: make the grid finer or smaller, raise Warmup and Draws, or set Collapsed", mostRuns)
			}
			if surface, least, err = m.temper(ctx, family, axes, surface, o, round*mostRuns+run); err != nil {
				return nil, err
			}
		}
	}
	return surface, nil
}

// recentre moves an axis towards a point on the log scale, by no more than a factor of 2 beyond its ends.
func recentre(axis []float64, to float64) {
	to, from := min(max(to, axis[0]/2), 2*axis[len(axis)-1]), stat.GeometricMean(axis, nil)
	for i, x := range axis {
		axis[i] = to * math.Pow(x/from, 0.9)
	}
}

// temper makes one run, and returns its surface and the least visited point's share over an even one.
func (m *Model) temper(ctx context.Context, family ebayes.Model, axes [][]float64, last *ebayes.Surface, o TemperOptions, run int) (_ *ebayes.Surface, least float64, err error) {
	states := temper.Family{Names: []string{"sum_log_theta", "sum_log_beta"}}
	observe := m.sumLogs()
	family.At = m.logPriorAt
	if o.Collapsed {
		a := &archive{Model: m}
		states.Names, family.At = []string{"draw"}, a.at
		observe = func(c *chain, dst []float64) { c.census.Take(); a.add(c, dst) }
	}
	var (
		grid      [][]float64
		densities []func(x []float64) float64
	)
	for _, alpha := range axes[0] {
		for _, eta := range axes[1] {
			grid, densities = append(grid, []float64{alpha, eta}), append(densities, family.At([]float64{alpha, eta}))
		}
	}
	tuning := temper.Tuning{WarmupOnly: true, Reference: len(axes[0])/2*len(axes[1]) + len(axes[1])/2, LogZ: make([]float64, len(grid))}
	for i := 0; last != nil && i < len(grid); i++ {
		if tuning.LogZ[i], err = last.LogM(grid[i]...); err != nil {
			return nil, 0, err
		}
	}
	floats.AddConst(-tuning.LogZ[tuning.Reference], tuning.LogZ)
	states.States, states.Neighbors = len(grid), kingMoves(len(axes[0]), len(axes[1]))
	states.LogDensity = func(x []float64, state int) float64 { return densities[state](x) }
	states.Start = func(x []float64, state int, rng *variate.Stream) func([]float64, int) {
		c := m.newChain(rng)
		move := func(x []float64, state int) {
			c.state.SetSymmetric(grid[state][0], grid[state][1])
			c.sweep()
			observe(c, x)
		}
		// Topics form first, for random ones would drive the weights far out.
		for i := 0; i < 100 && ctx.Err() == nil; i++ {
			move(x, state)
		}
		return move
	}
	draws, err := mcmc.Sample(ctx, temper.Mixture(states, temper.MixtureOptions{Update: temper.GlobalUpdate, Tuning: tuning}),
		mcmc.Options{Chains: 1, Warmup: cmp.Or(o.Warmup, 2000), Draws: cmp.Or(o.Draws, 2000), Seed: o.Seed, FirstChain: run})
	if err != nil {
		return nil, 0, err
	}
	learnt, err := temper.Online(draws)
	if err != nil {
		return nil, 0, err
	}
	surface, err := ebayes.Tempered(ctx, family, draws.Select(states.Names...), grid, learnt.LogZ)
	return surface, floats.Min(learnt.Shares) * float64(len(grid)), err
}

// kingMoves lists the up to eight neighbours of each point of a grid.
func kingMoves(rows, columns int) [][]int {
	near := make([][]int, rows*columns)
	for i := range near {
		for r := max(i/columns-1, 0); r < min(i/columns+2, rows); r++ {
			for c := max(i%columns-1, 0); c < min(i%columns+2, columns); c++ {
				if j := r*columns + c; j != i {
					near[i] = append(near[i], j)
				}
			}
		}
	}
	return near
}

// sumLogs returns a function that draws θ and β, and writes the sums of their logarithms.
func (m *Model) sumLogs() func(c *chain, dst []float64) {
	theta, beta := make([]float64, m.k), make([]float64, m.k*len(m.corpus.vocabulary))
	return func(c *chain, dst []float64) {
		c.state.DrawLogTopics(beta, c.rng)
		dst[0], dst[1] = 0, floats.Sum(beta)
		for d := range m.corpus.Len() {
			c.state.DrawLogMixture(theta, d, c.rng)
			dst[0] += floats.Sum(theta)
		}
	}
}

// logPriorAt returns the log prior density of θ and β at h, as a function of their sums of logarithms.
func (m *Model) logPriorAt(h []float64) func(x []float64) float64 {
	alpha, eta, k, v := h[0], h[1], float64(m.k), float64(len(m.corpus.vocabulary))
	constant := float64(m.corpus.Len())*(special.LogGamma(k*alpha)-k*special.LogGamma(alpha)) + k*(special.LogGamma(v*eta)-v*special.LogGamma(eta))
	if !valid.Finite(constant) {
		constant = math.Inf(-1)
	}
	return func(x []float64) float64 { return constant + alpha*x[0] + eta*x[1] }
}
