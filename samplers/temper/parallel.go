package temper

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic/ergodic/samplers/diagnose"
	"github.com/ergodic/ergodic/samplers/internal/parallel"
	"github.com/ergodic/ergodic/samplers/internal/support"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/variate"
)

// Parallel is parallel tempering (Geyer 1991): a chain at each temperature, with
// swaps between neighbours. It records the cold chain; Swaps gives the rates. The
// temperatures share all cores once a step is slow enough to repay that.
func Parallel(target mcmc.Target, options ...Options) mcmc.Sampler {
	return tempering{target, options, "Parallel tempering", func(h *heating, rng *variate.Stream) (mcmc.Chain, error) {
		c := &exchange{rng: rng, rungs: h.rungs(rng), swaps: make([]float64, len(h.Temperatures)-1)}
		for range c.rungs {
			p, err := h.start(rng)
			if err != nil {
				return nil, err
			}
			c.particles = append(c.particles, p)
		}
		return c, nil
	}}
}

type exchange struct {
	rng          *variate.Stream
	rungs        []*rung
	particles    []*particle
	swaps, total []float64
	steps        int
	slow         int `checkpoint:"-"`
	err          error
}

func (c *exchange) Step() {
	const worthSharing = 100 * time.Microsecond
	began := time.Now()
	if c.slow >= 3 && !c.rungs[0].Serial {
		c.err = cmp.Or(c.err, parallel.Each(context.Background(), len(c.rungs), false, func(i int) error {
			c.rungs[i].sweep(c.particles[i])
			return nil
		}))
	} else {
		for i, r := range c.rungs {
			r.sweep(c.particles[i])
		}
	}
	if c.slow++; time.Since(began) < worthSharing {
		c.slow = 0
	}
	// Even pairs and then odd ones carry a particle along the ladder without dithering.
	for parity := range 2 {
		for i := parity; i < len(c.swaps); i += 2 {
			p := c.particles[i:]
			c.swaps[i] = math.Exp(min(0, (c.rungs[i].beta-c.rungs[i+1].beta)*(p[1].hot-p[0].hot)))
			if c.rng.Float64() < c.swaps[i] {
				p[0], p[1] = p[1], p[0]
			}
		}
	}
}

func (c *exchange) Accumulate() {
	if c.steps++; c.total == nil {
		c.total = make([]float64, len(c.swaps))
	}
	floats.Add(c.total, c.swaps)
}

func (c *exchange) Warning() string {
	if c.steps < 100 || floats.Min(c.total) > 0.02*float64(c.steps) {
		return ""
	}
	i := floats.MinIdx(c.total)
	return fmt.Sprintf("Temperatures %.3g and %.3g hardly ever swap: put more between them.", 1/c.rungs[i].beta, 1/c.rungs[i+1].beta)
}

func (c *exchange) Adapt(i, _ int) {
	for _, r := range c.rungs {
		r.tune(i)
	}
}

func (c *exchange) Values(dst []float64) { copy(dst, c.particles[0].x) }
func (c *exchange) StatNames() []string  { return mcmc.Indexed("swap", len(c.swaps)) }
func (c *exchange) Stats(dst []float64)  { copy(dst, c.swaps) }
func (c *exchange) Err() error           { return cmp.Or(c.err, firstError(c.rungs)) }

// Swaps returns the rate of swaps between each pair of neighbours in a run of
// Parallel, from the coldest up. It is empty for other draws.
func Swaps(draws *mcmc.Draws) []float64 {
	var rates []float64
	for _, i := range support.Matching(draws.StatNames(), "swap") {
		rates = append(rates, diagnose.Mean(draws.Stat(draws.StatNames()[i])))
	}
	return rates
}
