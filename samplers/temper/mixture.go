package temper

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/ergodic/ergodic/samplers/internal/valid"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/variate"
)

// A Jump is the way in which Mixture changes state.
type Jump int

const (
	// LocalJump proposes a neighbour, as serial tempering does (Geyer and Thompson 1995).
	LocalJump Jump = iota
	// GlobalJump draws among all states, and needs all their densities.
	GlobalJump
)

// An Update says among which states Mixture shares out a step's gain (Tan 2014, §3).
type Update int

const (
	// BinaryUpdate gives all to the current state, and needs no densities.
	BinaryUpdate Update = iota
	// LocalUpdate gives each state the chance that a local jump would end there.
	LocalUpdate
	// GlobalUpdate gives each state its conditional probability. It varies least.
	GlobalUpdate
)

// MixtureOptions set up Mixture. The zero value is sensible.
type MixtureOptions struct {
	Jump   Jump
	Update Update
	Tuning Tuning
	// Propose replaces the jump by a joint proposal. It changes x in place, and returns
	// the new state with the log of the reverse proposal's density over its own.
	// The family then needs Init, and its Move is optional.
	Propose func(x []float64, state int, rng *variate.Stream) (to int, logRatio float64) `checkpoint:"stateless"`
}

// Mixture is self-adjusted mixture sampling (Tan 2014). One chain samples the state j
// and the point x from π_j exp(-ζ_j) q_j(x). Each step jumps, moves x, and raises ζ
// where the chain is, so that ζ_j tends to log Z_j and state j gets its share π_j.
//
// It records the family's Names and "state". See Online and Family.Pool.
func Mixture(family Family, options ...MixtureOptions) mcmc.Sampler {
	const description = "Mixture sampling: each draw is from the state recorded with it, so this table blends the states. See temper.Online, GlobalWHAM and LocalWHAM."
	return recipe{append(slices.Clone(family.Names), stateName), description, func(rng *variate.Stream) (mcmc.Chain, error) {
		o, errOptions := valid.Single(options)
		f, err := family.checked()
		switch err := cmp.Or(errOptions, err); {
		case err != nil:
			return nil, err
		case o.Jump < LocalJump || o.Jump > GlobalJump:
			return nil, fmt.Errorf("there is no Jump %d", o.Jump)
		case o.Update < BinaryUpdate || o.Update > GlobalUpdate:
			return nil, fmt.Errorf("there is no Update %d", o.Update)
		case o.Propose != nil && f.Start != nil:
			return nil, errors.New("a joint proposal must be undone if it is refused, so the family needs Init in place of Start")
		case o.Propose != nil && f.Move == nil:
			f.Move = func([]float64, int, *variate.Stream) {}
		}
		c := &mixture{options: o, rng: rng, all: count(f.States), logQ: make([]float64, f.States), chances: make([]float64, f.States), proposed: make([]float64, len(f.Names))}
		if c.adjuster, err = newAdjuster(o.Tuning, f.States, 0.8); err != nil {
			return nil, err
		}
		if c.walker, err = f.walker(c.Reference, rng); err != nil {
			return nil, err
		}
		for j, near := range f.Neighbors {
			c.around, c.logDegree = append(c.around, append([]int{j}, near...)), append(c.logDegree, math.Log(float64(len(near))))
		}
		c.label = c.Reference
		c.evaluate(c.around[c.label])
		return c, c.err
	}}
}

type mixture struct {
	*adjuster
	*walker
	options MixtureOptions
	rng     *variate.Stream
	label   int
	// around lists each state and then its neighbours.
	around    [][]int
	all       []int
	pair      [2]int
	logDegree []float64
	// logQ holds the densities at x of the known states, which spares the next jump its own.
	logQ, chances, proposed []float64
	known                   []int
	jumped                  float64
}

func (c *mixture) Step() {
	from := c.label
	switch {
	case c.options.Propose != nil:
		c.jumpJointly()
	case c.options.Jump == GlobalJump:
		c.jumpGlobally()
	default:
		c.jumpLocally()
	}
	if c.err != nil {
		return
	}
	c.jumped = min(1, math.Abs(float64(c.label-from)))
	c.move(c.x, c.label)
	c.known = nil
	if c.arrive(c.label); c.rate > 0 {
		c.update()
	}
}

func (c *mixture) evaluate(states []int) {
	c.densities(c.logQ, c.x, states, states[0] == c.label)
	c.known = states
}

// logAcceptance is that of a local jump. Its proposal is not symmetric where degrees differ.
func (c *mixture) logAcceptance(to int, logRatio float64) float64 {
	return logRatio + c.logWeight(to) - c.logWeight(c.label) + c.logDegree[c.label] - c.logDegree[to]
}

func (c *mixture) jumpLocally() {
	around := c.around[c.label]
	if len(around) == 1 {
		return
	}
	k := 1 + c.rng.IntN(len(around)-1)
	here, there := 0, k
	switch {
	case c.known == nil:
		c.pair, there = [2]int{c.label, around[k]}, 1
		c.evaluate(c.pair[:])
	case &c.known[0] == &c.all[0]:
		here, there = c.label, around[k]
	}
	if -c.rng.Exponential() < c.logAcceptance(around[k], c.logQ[there]-c.logQ[here]) {
		c.label = around[k]
	}
}

// condition sets the chances of all states given x.
func (c *mixture) condition() {
	if c.known == nil || &c.known[0] != &c.all[0] {
		if c.evaluate(c.all); math.IsInf(c.logQ[c.label], -1) {
			c.evaluate(c.around[c.label]) // for its error
		}
	}
	for j, logQ := range c.logQ {
		c.chances[j] = logQ + c.logWeight(j)
	}
	normalise(c.chances)
}

func (c *mixture) jumpGlobally() {
	if c.condition(); c.err == nil {
		c.label = c.rng.Categorical(c.chances)
	}
}

func (c *mixture) jumpJointly() {
	c.evaluate(c.around[c.label][:1])
	copy(c.proposed, c.x)
	to, logRatio := c.options.Propose(c.proposed, c.label, c.rng)
	if to < 0 || to >= len(c.all) || math.IsNaN(logRatio) {
		c.err = fmt.Errorf("the joint proposal gave the state %d and the log ratio %v: the states run from 0 to %d", to, logRatio, len(c.all)-1)
		return
	}
	c.densities(c.chances, c.proposed, c.all[to:to+1], false)
	if -c.rng.Exponential() < c.chances[0]-c.logQ[0]+c.logWeight(to)-c.logWeight(c.label)+logRatio {
		c.label, c.x, c.proposed = to, c.proposed, c.x
	}
}

// update works at the new x and the old ζ.
func (c *mixture) update() {
	switch c.options.Update {
	case BinaryUpdate:
		c.credit(c.label, 1)
	case GlobalUpdate:
		c.condition()
		for j, chance := range c.chances {
			c.credit(j, chance)
		}
	case LocalUpdate:
		around, stay := c.around[c.label], 1.0
		c.evaluate(around)
		for k := 1; k < len(around); k++ {
			chance := 1 / float64(len(around)-1)
			if logChance := c.logAcceptance(around[k], c.logQ[k]-c.logQ[0]); logChance < 0 {
				chance *= math.Exp(logChance)
			}
			c.credit(around[k], chance)
			stay -= chance
		}
		c.credit(c.label, stay)
	}
}

func (c *mixture) Values(dst []float64) { dst[copy(dst, c.x)] = float64(c.label) }
func (c *mixture) StatNames() []string  { return []string{"jump"} }
func (c *mixture) Stats(dst []float64)  { dst[0] = c.jumped }
func (c *mixture) Err() error           { return c.err }
