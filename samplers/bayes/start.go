package bayes

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/ergodic/ergodic/samplers/internal/support"
	"github.com/ergodic/ergodic/samplers/internal/valid"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/variate"
)

// StartAt returns the model with chains that start at the given values. "theta" also stands for all of theta[1],
// theta[2] and so on. The parameters that are not named start from scattered points.
func (m *Model) StartAt(values map[string]float64) (*Model, error) {
	start := slices.Repeat([]float64{math.NaN()}, m.size)
	for _, name := range slices.Sorted(maps.Keys(values)) {
		places := support.Matching(m.names, name)
		if places == nil {
			return nil, fmt.Errorf("bayes: the model has no parameter %q", name)
		}
		for _, place := range places {
			start[place] = values[name]
		}
	}
	return m.startingAt([][]float64{start})
}

// StartFrom returns the model with chains that each start at one of the draws, such as those of Pathfinder.
func (m *Model) StartFrom(draws *mcmc.Draws) (*Model, error) {
	rows, err := m.rows(draws)
	if err != nil {
		return nil, fmt.Errorf("bayes: %w", err)
	}
	return m.startingAt(rows)
}

func (m *Model) startingAt(starts [][]float64) (*Model, error) {
	changed := *m
	changed.starts = starts
	if changed.posteriorStart(variate.New(0, 0)) == nil {
		return nil, errors.New("bayes: the posterior has no density at those values: give each a value strictly within " +
			"its prior's support, and all the elements of a vector that has a joint prior")
	}
	changed.posterior = changed.newSampler(true)
	return &changed, nil
}

// posteriorStart is start, or nil if it finds no point.
func (m *Model) posteriorStart(rng *variate.Stream) []float64 {
	density := m.density(true)
	if z := m.start(rng, density); valid.Finite(density(z)) {
		return z
	}
	return nil
}

// start looks for free coordinates at which a density is finite: within 2 of 0, then nearer, then by draws from the
// prior, and then further and further out. If there are none, it returns the last that it tried.
func (m *Model) start(rng *variate.Stream, density func([]float64) float64) (z []float64) {
	const each = 8
	for attempt := range 5 * each {
		s := m.newScope()
		s.observer = ignore
		switch stage, step := attempt/each, float64(attempt%each); {
		case m.starts != nil:
			s.given = m.starts[rng.IntN(len(m.starts))]
			z = uniforms(m.freeSize, 2/(1+step), rng)
		case stage == 0:
			z = uniforms(m.freeSize, 2, rng)
		case stage == 1:
			z = uniforms(m.freeSize, math.Pow(4, -step), rng)
		case stage == 2:
			drawn := m.newScope()
			drawn.rng, drawn.observer = rng, ignore
			s.given = m.run(drawn).values
		default:
			z = uniforms(m.freeSize, 4+2*step, rng)
		}
		if s.given != nil {
			s.free = z
			m.run(s)
		}
		if !slices.ContainsFunc(z, func(v float64) bool { return !valid.Finite(v) }) && valid.Finite(density(z)) {
			return z
		}
		z = slices.Clone(m.origin)
		if m.starts != nil {
			z[0] = math.NaN()
		}
	}
	return z
}
