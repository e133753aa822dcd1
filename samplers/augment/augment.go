// Package augment builds data augmentation samplers from conditional draws.
//
// A [Model] has parameters x and latent variables z. Its methods visit the same
// conditionals in different ways:
//
//	model := augment.Model{
//		Names: []string{"x"}, Init: []float64{0}, Latents: []float64{0},
//		DrawLatents: func(x, z []float64, rng *variate.Stream) { z[0] = x[0] + rng.Normal() },
//		Blocks: []augment.Update{
//			func(x, z []float64, rng *variate.Stream) { x[0] = z[0]/2 + rng.Normal()/math.Sqrt2 },
//		},
//	}
//	draws, err := mcmc.Sample(ctx, model.Augmented(), mcmc.Options{Seed: 1})
//
// [Distributed] spreads the latent variables over workers, and [Consensus] the rows.
package augment

import (
	"errors"
	"fmt"
	"slices"

	"github.com/ergodic/ergodic/samplers/internal/compose"
	"github.com/ergodic/ergodic/samplers/internal/latent"
	"github.com/ergodic/ergodic/samplers/internal/valid"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/variate"
)

// An Update redraws part of the parameters x or of the latent variables z, in
// place. Chains call it at the same time, so it must write to nothing else, and
// draw only from rng.
type Update func(x, z []float64, rng *variate.Stream)

// A Model is a posterior given by its conditionals.
type Model struct {
	// Names and Init are the parameters' names and starting values.
	Names []string
	Init  []float64
	// Latents is where z starts, and gives its length. Every scan first draws z from Init.
	Latents []float64
	// DrawLatents draws z given x.
	DrawLatents Update
	// Blocks draw x, each its own part given z and the other parts. In place of a
	// draw, a block may make any step that is reversible for its conditional (Roy
	// 2016, Proposition 1), such as [Metropolized].
	Blocks []Update
}

// Augmented draws z and then each block in turn: with one block, the algorithm of
// Tanner and Wong (1987); with more, the deterministic scan, which is not reversible.
func (m Model) Augmented() mcmc.Sampler { return m.sampler(latent.Deterministic, nil, nil) }

// Sandwich is Augmented with a move of z before the blocks (Hobert and Marchev
// 2008); see [Haar] and [Orbit].
//
// The move must preserve either the law of z given all of x, or its law given all
// but the first block, with that block integrated out (Pal, Khare and Hobert 2015).
// With one block the latter is the marginal law of z. With more, a move that
// preserves only the marginal law of z gives wrong draws.
func (m Model) Sandwich(move Update) mcmc.Sampler {
	if move == nil {
		return compose.Refuse(errors.New("augment: the sandwich move is nil"))
	}
	return m.sampler(latent.Sandwich, nil, []Update{move})
}

// Hybrid draws z and then one block at random (Backlund, Hobert, Jung and Khare
// 2018). The chain of x is reversible. Give the probability of each block but the
// last, or none for equal ones.
func (m Model) Hybrid(probabilities ...float64) mcmc.Sampler {
	return m.sampler(latent.Hybrid, probabilities, nil)
}

// RandomScan draws either z or one block. Give the probability of z and then of
// each block but the last, or none for equal ones.
func (m Model) RandomScan(probabilities ...float64) mcmc.Sampler {
	return m.sampler(latent.Random, probabilities, nil)
}

// DoubleSandwich is Hybrid with moves[k] made before block k. That move must be
// reversible for z given the other blocks, with block k integrated out. It may be nil.
func (m Model) DoubleSandwich(moves []Update, probabilities ...float64) mcmc.Sampler {
	if len(moves) != len(m.Blocks) {
		return compose.Refuse(fmt.Errorf("augment: there are %d moves for %d blocks; give nil for a block with no move", len(moves), len(m.Blocks)))
	}
	return m.sampler(latent.DoubleSandwich, probabilities, moves)
}

// Conjugate returns the model with the roles of x and z exchanged, so that z is
// recorded under the names given. It needs a single block. Where z is finite, run
// its Peskun sampler and average E[g(x) | z] with Draws.Derive (Roy 2016, §3.3).
func (m Model) Conjugate(names ...string) (Model, error) {
	if err := m.check(); err != nil {
		return Model{}, err
	}
	if len(m.Blocks) != 1 || len(names) != len(m.Latents) {
		return Model{}, fmt.Errorf("augment: a conjugate chain needs 1 block and %d names, not %d and %d", len(m.Latents), len(m.Blocks), len(names))
	}
	swap := func(update Update) Update { return func(x, z []float64, rng *variate.Stream) { update(z, x, rng) } }
	return Model{Names: names, Init: m.Latents, Latents: m.Init, DrawLatents: swap(m.Blocks[0]), Blocks: []Update{swap(m.DrawLatents)}}, nil
}

func (m Model) check() error {
	switch {
	case len(m.Names) == 0 || len(m.Init) != len(m.Names):
		return fmt.Errorf("augment: there are %d Names and %d values in Init; give one of each for every parameter", len(m.Names), len(m.Init))
	case len(m.Latents) == 0:
		return errors.New("augment: Latents is empty; give make([]float64, n) for n latent variables")
	case m.DrawLatents == nil:
		return errors.New("augment: DrawLatents is nil")
	case len(m.Blocks) == 0 || slices.ContainsFunc(m.Blocks, func(u Update) bool { return u == nil }):
		return errors.New("augment: Blocks needs a function for each block of parameters, and none may be nil")
	}
	return nil
}

func (m Model) sampler(order latent.Order, probabilities []float64, moves []Update) compose.Sampler {
	if err := m.check(); err != nil {
		return compose.Refuse(err)
	}
	scan, err := latent.NewScan(order, len(m.Blocks), probabilities)
	if err != nil {
		return compose.Refuse(fmt.Errorf("augment: %w", err))
	}
	m, moves = m.clone(), slices.Clone(moves)
	return compose.Sampler{Quantities: m.Names, Lines: []string{fmt.Sprintf("Sampler: %v.", scan)},
		Start: func(rng *variate.Stream) (mcmc.Chain, error) {
			c := m.newChain(rng)
			c.scan, c.moves = scan, moves
			if order == latent.Random {
				c.DrawLatents()
			}
			return c, nil
		}}
}

func (m Model) clone() Model {
	return Model{slices.Clone(m.Names), slices.Clone(m.Init), slices.Clone(m.Latents), m.DrawLatents, slices.Clone(m.Blocks)}
}

func (m Model) newChain(rng *variate.Stream) *chain {
	return &chain{model: m, rng: rng, x: slices.Clone(m.Init), z: slices.Clone(m.Latents)}
}

type chain struct {
	model Model `checkpoint:"-"`
	scan  latent.Scan
	moves []Update `checkpoint:"-"`
	rng   *variate.Stream
	x, z  []float64
	err   error
}

func (c *chain) DrawLatents()        { c.update(c.model.DrawLatents) }
func (c *chain) DrawBlock(block int) { c.update(c.model.Blocks[block]) }

func (c *chain) MoveLatents(block int) {
	if move := c.moves[block]; move != nil {
		c.update(move)
	}
}

// update stops at the first value that is not finite, before a later draw can hide it.
func (c *chain) update(u Update) {
	if c.err != nil {
		return
	}
	u(c.x, c.z, c.rng)
	if j := notFinite(c.x); j >= 0 {
		c.err = fmt.Errorf("%s became %v: look for a parameter out of range in its draw", c.model.Names[j], c.x[j])
	} else if j := notFinite(c.z); j >= 0 {
		c.err = fmt.Errorf("the latent variable z[%d] became %v: look for a parameter out of range in its draw, or a move from a state of zero density", j, c.z[j])
	}
}

func notFinite(v []float64) int {
	return slices.IndexFunc(v, func(x float64) bool { return !valid.Finite(x) })
}

// stepError is how an Update, which returns nothing, hands an error to its chain.
type stepError struct{ error }

func (c *chain) catch() {
	switch value := recover().(type) {
	case nil:
	case stepError:
		c.err = value.error
	default:
		panic(value)
	}
}

func (c *chain) Step() {
	defer c.catch()
	c.scan.Step(c, c.rng)
}

func (c *chain) Values(dst []float64) { copy(dst, c.x) }
func (c *chain) Err() error           { return c.err }
