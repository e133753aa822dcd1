package temper

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic/ergodic/samplers/diagnose"
	"github.com/ergodic/ergodic/samplers/internal/latent"
	"github.com/ergodic/ergodic/samplers/internal/support"
	"github.com/ergodic/ergodic/samplers/internal/weigh"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/moves"
	"github.com/ergodic/ergodic/samplers/variate"
)

// Options set up Parallel and Simulated. The zero value is sensible.
type Options struct {
	// Temperatures rise from 1: Geometric(8, 100) by default.
	Temperatures []float64
	// LogPrior is a part of the target's log density that is not heated. Give it
	// if the heated posterior would be improper.
	LogPrior func(x []float64) float64
	// Sweeps is the number of random-walk sweeps between changes of temperature: 1 by default.
	Sweeps int
	// Serial keeps Parallel's temperatures on one goroutine. It does not change the draws.
	Serial bool
}

// Geometric returns n temperatures from 1 to hottest, in equal ratios.
func Geometric(n int, hottest float64) []float64 {
	return ladder(n, func(share float64) float64 { return math.Pow(hottest, share) })
}

// Linear returns n temperatures from 1 to hottest, in equal steps.
func Linear(n int, hottest float64) []float64 {
	return ladder(n, func(share float64) float64 { return 1 + (hottest-1)*share })
}

func ladder(n int, at func(share float64) float64) []float64 {
	t := make([]float64, max(n, 0))
	for i := range t {
		t[i] = at(float64(i) / float64(max(n-1, 1)))
	}
	return t
}

// A heating is a checked target and ladder.
type heating struct {
	Options
	target mcmc.Target
	box    support.Box
}

func newHeating(target mcmc.Target, options []Options) (*heating, error) {
	o, err := latent.Single(options)
	if err != nil {
		return nil, err
	}
	if o.Temperatures = slices.Clone(o.Temperatures); o.Temperatures == nil {
		o.Temperatures = Geometric(8, 100)
	}
	switch t := o.Temperatures; {
	case len(t) < 2 || t[0] != 1 || !slices.IsSorted(t) || !latent.Finite(floats.Sum(t)):
		return nil, fmt.Errorf("the Temperatures must be two or more that rise from 1, not %v", t)
	case o.Sweeps < 0:
		return nil, errors.New("the option Sweeps must be positive")
	case target.LogDensity == nil:
		return nil, errors.New("the target has no LogDensity")
	}
	box, err := support.NewBox(target.Names, target.Lower, target.Upper)
	return &heating{o, target, box}, err
}

// A particle is a point with the two parts of its log density.
type particle struct {
	x         []float64
	cold, hot float64
}

// A rung is a random walk at one temperature.
type rung struct {
	*heating
	beta           float64
	rng            *variate.Stream
	scales, accept []float64
	err            error
}

// start finds a first point as package moves does.
func (h *heating) start(rng *variate.Stream) (*particle, error) {
	chain, err := moves.Metropolis(h.target, moves.Options{Scale: 1}).NewChain(rng)
	if err != nil {
		return nil, err
	}
	p := &particle{x: make([]float64, len(h.box))}
	chain.Values(p.x)
	if p.cold, p.hot, err = h.split(p.x); err == nil && !latent.Finite(p.cold) {
		err = fmt.Errorf("the LogPrior is %v at the start, %.6g", p.cold, p.x)
	}
	return p, err
}

func (h *heating) split(x []float64) (cold, hot float64, err error) {
	if !h.box.Holds(x) {
		return math.Inf(-1), 0, nil
	}
	whole := h.target.LogDensity(x)
	if math.IsInf(whole, -1) {
		return whole, 0, nil
	}
	if h.LogPrior != nil {
		cold = h.LogPrior(x)
	}
	if !latent.Finite(whole - cold) {
		return math.Inf(-1), 0, fmt.Errorf("the log density is %v and its unheated part %v at %.6g: set Lower and Upper, or return -Inf where the density is zero", whole, cold, x)
	}
	return cold, whole - cold, nil
}

func (h *heating) rungs(rng *variate.Stream) []*rung {
	rungs := make([]*rung, len(h.Temperatures))
	for i, t := range h.Temperatures {
		d := len(h.box)
		rungs[i] = &rung{heating: h, beta: 1 / t, rng: rng.Split(), scales: slices.Repeat([]float64{math.Sqrt(t)}, d), accept: make([]float64, d)}
	}
	return rungs
}

func (r *rung) sweep(p *particle) {
	for range max(r.Sweeps, 1) {
		for k, b := range r.box {
			old, from := p.x[k], b.Unconstrain(p.x[k])
			to := from + r.scales[k]*r.rng.Normal()
			p.x[k] = b.Constrain(to)
			cold, hot, err := r.split(p.x)
			r.err = cmp.Or(r.err, err)
			r.accept[k] = math.Exp(min(0, cold-p.cold+r.beta*(hot-p.hot)+b.LogJacobian(to)-b.LogJacobian(from)))
			if r.rng.Float64() < r.accept[k] {
				p.cold, p.hot = cold, hot
			} else {
				p.x[k] = old
			}
			if math.Abs(p.x[k]) > 1e30 && r.err == nil {
				r.err = fmt.Errorf("at temperature %.3g, %s ran off to %.3g: the heated density seems improper, so give Options.LogPrior", 1/r.beta, r.target.Names[k], p.x[k])
			}
		}
	}
}

func (r *rung) tune(i int) {
	for k, accept := range r.accept {
		r.scales[k] *= math.Exp((accept - 0.44) / math.Sqrt(1+float64(i)/20))
	}
}

func firstError(rungs []*rung) (err error) {
	for _, r := range rungs {
		err = cmp.Or(err, r.err)
	}
	return err
}

type tempering struct {
	target  mcmc.Target
	options []Options
	name    string
	chain   func(h *heating, rng *variate.Stream) (mcmc.Chain, error)
}

func (t tempering) Names() []string { return slices.Clone(t.target.Names) }
func (t tempering) Describe() []string {
	return []string{t.name + ", with a random walk tuned in warm-up at each temperature."}
}

func (t tempering) NewChain(rng *variate.Stream) (mcmc.Chain, error) {
	h, err := newHeating(t.target, t.options)
	if err != nil {
		return nil, err
	}
	return t.chain(h, rng)
}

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
	steps, slow  int
	err          error
}

func (c *exchange) Step() {
	const worthSharing = 100 * time.Microsecond
	began := time.Now()
	if c.slow >= 3 && !c.rungs[0].Serial {
		c.err = cmp.Or(c.err, weigh.Each(context.Background(), len(c.rungs), false, func(i int) error {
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
			if l < n-1 {
				c.logZ[l] = c.logZ[l+1] + (c.rungs[l].beta-c.rungs[l+1].beta)*(mean+previous)/2
			}
			previous = mean
		}
		return c, c.Err()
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
		c.rungs[level].sweep(c.particle)
		c.visits[level]++
		// A proposal off either end is refused, which keeps the others symmetric.
		if to := level + 2*c.rng.IntN(2) - 1; to >= 0 && to < len(c.rungs) {
			if -c.rng.Exponential() < (c.rungs[to].beta-c.rungs[level].beta)*c.particle.hot-c.logZ[to]+c.logZ[level] {
				level = to
			}
		}
		if level == 0 || c.rungs[level].err != nil {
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

// Heated samples π^(1/temperature), and gives each draw its importance weight for π
// (Jennison 1993). Use the draws' WeightedMean or Resample.
func Heated(target mcmc.Target, temperature float64) mcmc.Sampler {
	return tempering{target, []Options{{Temperatures: []float64{1, temperature}}}, "One heated chain", func(h *heating, rng *variate.Stream) (mcmc.Chain, error) {
		p, err := h.start(rng)
		return heated{h.rungs(rng)[1], p}, err
	}}
}

type heated struct {
	*rung
	particle *particle
}

func (c heated) Step()                { c.sweep(c.particle) }
func (c heated) Adapt(i, _ int)       { c.tune(i) }
func (c heated) Values(dst []float64) { copy(dst, c.particle.x) }
func (c heated) StatNames() []string  { return []string{mcmc.StatLogWeight} }
func (c heated) Stats(dst []float64)  { dst[0] = (1 - c.beta) * c.particle.hot }
func (c heated) Err() error           { return c.err }
