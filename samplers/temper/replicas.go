package temper

import (
	"cmp"

	"github.com/ergodic/ergodic/samplers/internal/valid"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/variate"
)

// ReplicaOptions set up Replicas. The zero value is sensible.
type ReplicaOptions struct {
	// NoSwaps leaves the states' chains independent.
	NoSwaps bool
}

// Replicas is parallel tempering (Geyer 1991) over any family. A step moves a point in
// each state, and then tries as many swaps between random neighbours. It records
// "x@0", "x@1" and so on for a quantity x.
func Replicas(family Family, options ...ReplicaOptions) mcmc.Sampler {
	var names []string
	for j := range family.States {
		for _, name := range family.Names {
			names = append(names, replicaName(name, j))
		}
	}
	return recipe{names, "A chain for each state, whose number follows the @.", func(rng *variate.Stream) (mcmc.Chain, error) {
		o, errOptions := valid.Single(options)
		f, err := family.checked()
		if err := cmp.Or(errOptions, err); err != nil {
			return nil, err
		}
		c := &replicas{rng: rng}
		for j, near := range f.Neighbors {
			w, err := f.walker(j, rng.Split())
			if err != nil {
				return nil, err
			}
			c.walkers = append(c.walkers, w)
			for _, k := range near {
				if !o.NoSwaps {
					c.pairs = append(c.pairs, []int{j, k, j})
				}
			}
		}
		return c, nil
	}}
}

type replicas struct {
	rng     *variate.Stream
	walkers []*walker
	// pairs holds j, k, j, so that each side finds its own state first.
	pairs   [][]int
	logQ    [4]float64
	swapped float64
	err     error
}

func (c *replicas) Step() {
	for j, w := range c.walkers {
		w.move(w.x, j)
	}
	c.swapped = 0
	for range min(len(c.pairs), len(c.walkers)) {
		pair := c.pairs[c.rng.IntN(len(c.pairs))]
		a, b := c.walkers[pair[0]], c.walkers[pair[1]]
		a.densities(c.logQ[:2], a.x, pair[:2], true)
		b.densities(c.logQ[2:], b.x, pair[1:], true)
		c.err = cmp.Or(c.err, a.err, b.err)
		if -c.rng.Exponential() < (c.logQ[1]-c.logQ[0])+(c.logQ[3]-c.logQ[2]) {
			c.walkers[pair[0]], c.walkers[pair[1]] = b, a
			c.swapped++
		}
	}
}

func (c *replicas) Values(dst []float64) {
	for _, w := range c.walkers {
		dst = dst[copy(dst, w.x):]
	}
}

func (c *replicas) StatNames() []string { return []string{"swap"} }
func (c *replicas) Stats(dst []float64) { dst[0] = c.swapped / float64(len(c.walkers)) }
func (c *replicas) Err() error          { return c.err }
