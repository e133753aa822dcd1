// Package moves samples any posterior given by its log density.
//
// Each constructor returns a Move, which mcmc.Sample runs as it is:
//
//	draws, err := mcmc.Sample(ctx, moves.NUTS(target), mcmc.Options{Seed: 1})
//
// On confines a move to a block of parameters, and Cycle takes turns among moves,
// a user's own Gibbs steps included. Moves tune themselves in warm-up only. They
// move a bounded parameter on the log or logit scale, and record it on its own.
//
// A log density that is NaN or +Inf stops the chain with an error, except in
// warm-up or at the end of a diverging trajectory, where proposals may be wild:
// there the point is rejected.
package moves

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/ergodic/ergodic/samplers/internal/gradient"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/variate"
)

// Options tune a move. The zero value is sensible. A field that does not apply
// to the move is an error.
type Options struct {
	// Scale is where tuning starts: the standard deviation of Metropolis, the width
	// of Slice, or the step size of MALA, HMC and NUTS. By default it is measured
	// from the target, for each parameter.
	Scale float64
	// Fixed turns tuning off, and needs a Scale.
	Fixed bool
	// Accept is the acceptance probability that tuning aims for. The defaults are
	// 0.8 for HMC and NUTS, 0.574 for MALA, and from 0.44 in one dimension down to
	// 0.234 for Metropolis. HMC and NUTS raise their default, towards 0.95, if
	// trajectories were unstable in warm-up.
	Accept float64
	// Dense makes MALA, HMC and NUTS learn all correlations as well as scales. Without
	// it they learn only the strong ones, and only where that seems to pay.
	Dense bool
	// Steps is the number of leapfrog steps of HMC.
	Steps int
	// MaxDepth limits a trajectory of NUTS to 2^MaxDepth - 1 steps: 10 by default.
	MaxDepth int
	// Doubling makes Slice double its interval in place of stepping out, which
	// suits heavy tails and several modes.
	Doubling bool
}

// A Move is a Markov transition that leaves its target invariant. It is an mcmc.Sampler.
type Move struct {
	method  *method
	target  mcmc.Target
	options Options
	// traced is the density, if the move needs its gradient, is given none, and can record it.
	traced *gradient.Function
	// block names the parameters to move; nil means all.
	block []string
	// err is a mistake in the set-up, reported when a chain starts.
	err error
}

// A method is one algorithm.
type method struct {
	name string
	// options lists the fields of Options that apply.
	options  []string
	gradient bool
	// exact is set for a step that needs no density.
	exact bool
	// untuned is set for a step that has nothing to learn in warm-up.
	untuned bool
	stats   []string
	// describe names the algorithm as it is set up.
	describe func(o Options) string           `checkpoint:"stateless"`
	start    func(b *block, o Options) kernel `checkpoint:"stateless"`
}

// A kernel is a method at work on one block of one chain.
type kernel interface {
	// step moves the block's current point.
	step()
	adapt(i, n int)
	// stats writes the method's statistics of the last step.
	stats(dst []float64)
}

func newMove(m *method, target mcmc.Target, options []Options) Move {
	target.Names, target.Init = slices.Clone(target.Names), slices.Clone(target.Init)
	target.Lower, target.Upper = maps.Clone(target.Lower), maps.Clone(target.Upper)
	move := Move{method: m, target: target}
	if m.gradient && target.Gradient == nil {
		move.traced = gradient.New(target.LogDensity)
	}
	if len(options) > 0 {
		move.options = options[0]
	}
	if len(options) > 1 {
		move.err = errors.New("give one Options at most")
	}
	return move
}

// On returns the move confined to the named parameters, given the others. A name
// such as "theta" also stands for "theta[1]", "theta[2]" and so on. The target's
// density may then leave out the terms that do not involve the block.
func (m Move) On(names ...string) Move {
	m.block = append([]string{}, names...)
	return m
}

// Names lists the target's parameters.
func (m Move) Names() []string { return slices.Clone(m.target.Names) }

// NewChain starts a chain.
func (m Move) NewChain(rng *variate.Stream) (mcmc.Chain, error) { return cycle{m}.NewChain(rng) }

// Describe names the algorithm, and says if the gradient is sure to be differenced.
func (m Move) Describe() []string { return cycle{m}.Describe() }

// Signature is the description in words that never change.
func (m Move) Signature() []string { return cycle{m}.Signature() }

func (m Move) checkOptions() error {
	o := m.options
	for _, field := range []struct {
		name       string
		set, valid bool
		mend       string
	}{
		{"Scale", o.Scale != 0, o.Scale > 0 && !math.IsInf(o.Scale, 1), "must be positive and finite"},
		{"Fixed", o.Fixed, o.Scale != 0, "needs a Scale"},
		{"Fixed", o.Fixed, !o.Dense && o.Accept == 0, "turns off the tuning that Dense and Accept are for"},
		{"Accept", o.Accept != 0, o.Accept > 0 && o.Accept < 1, "must lie between 0 and 1"},
		{"Dense", o.Dense, true, ""},
		{"Steps", o.Steps != 0, o.Steps > 0, "must be positive"},
		{"MaxDepth", o.MaxDepth != 0, o.MaxDepth > 0 && o.MaxDepth <= 30, "must be from 1 to 30"},
		{"Doubling", o.Doubling, true, ""},
	} {
		switch {
		case field.set && !slices.Contains(m.method.options, field.name):
			return fmt.Errorf("the option %s does not apply to this move: leave it out", field.name)
		case field.set && !field.valid:
			return fmt.Errorf("the option %s %s", field.name, field.mend)
		}
	}
	return m.err
}

// tuning describes how a move gets its scale.
func (o Options) tuning(learned string) string {
	if o.Fixed {
		return fmt.Sprintf("at the fixed scale %v", o.Scale)
	}
	return "with " + learned + " tuned in warm-up"
}
