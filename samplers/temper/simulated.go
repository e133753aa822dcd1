package temper

import (
	"cmp"
	"errors"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/variate"
)

// Simulated is simulated tempering (Marinari and Parisi 1992): one chain that moves
// between neighbouring temperatures, whose weights are learned in warm-up. A step is
// a whole tour from the cold level back to it, so every draw is from the target.
func Simulated(target mcmc.Target, options ...Options) mcmc.Sampler {
	return tempering{target, options, "Simulated tempering", func(h *heating, rng *variate.Stream) (mcmc.Chain, error) {
		p, err := h.start(rng)
		if err != nil {
			return nil, err
		}
		n := len(h.Temperatures)
		c := &tour{rng: rng, rungs: h.rungs(rng), particle: p, logZ: make([]float64, n), visits: make([]float64, n)}
		// A pilot on the way down gives first weights, by integrating the mean log density.
		const pilot = 200
		previous := 0.0
		for l := n - 1; l >= 0; l-- {
			mean := 0.0
			for i := range 2 * pilot {
				c.rungs[l].sweep(p)
				c.rungs[l].tune(i)
				if i >= pilot {
					mean += p.hot / pilot
				}
			}
			if err := c.rungs[l].err; err != nil { // The colder levels would inherit the point, and the blame.
				return nil, err
			}
			if l < n-1 {
				c.logZ[l] = c.logZ[l+1] + (c.rungs[l].beta-c.rungs[l+1].beta)*(mean+previous)/2
			}
			previous = mean
		}
		return c, nil
	}}
}

type tour struct {
	rng          *variate.Stream
	rungs        []*rung
	particle     *particle
	logZ, visits []float64
	err          error
}

func (c *tour) Step() {
	clear(c.visits)
	level := 0
	for range 1_000_000 {
		if c.rungs[level].sweep(c.particle); c.rungs[level].err != nil {
			return
		}
		c.visits[level]++
		// A proposal off either end is refused, which keeps the others symmetric.
		if to := level + 2*c.rng.IntN(2) - 1; to >= 0 && to < len(c.rungs) {
			if -c.rng.Exponential() < (c.rungs[to].beta-c.rungs[level].beta)*c.particle.hot-c.logZ[to]+c.logZ[level] {
				level = to
			}
		}
		if level == 0 {
			return
		}
	}
	c.err = errors.New("the chain did not return to temperature 1 in a million sweeps: use closer Temperatures")
}

// Adapt steers towards one visit to each level in a tour.
func (c *tour) Adapt(i, _ int) {
	for l, visits := range c.visits {
		c.logZ[l] += min(visits-1, 100) / float64(i+100)
	}
}

func (c *tour) Values(dst []float64) { copy(dst, c.particle.x) }
func (c *tour) StatNames() []string  { return []string{"sweeps"} }
func (c *tour) Stats(dst []float64)  { dst[0] = floats.Sum(c.visits) }
func (c *tour) Err() error           { return cmp.Or(c.err, firstError(c.rungs)) }
