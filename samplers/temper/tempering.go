package temper

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic/ergodic/samplers/internal/support"
	"github.com/ergodic/ergodic/samplers/internal/valid"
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
	LogPrior func(x []float64) float64 `checkpoint:"stateless"`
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
	o, err := valid.Single(options)
	if err != nil {
		return nil, err
	}
	if o.Temperatures = slices.Clone(o.Temperatures); o.Temperatures == nil {
		o.Temperatures = Geometric(8, 100)
	}
	switch t := o.Temperatures; {
	case len(t) < 2 || t[0] != 1 || !slices.IsSorted(t) || !valid.Finite(floats.Sum(t)):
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
	scratch   []float64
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
	p := &particle{x: make([]float64, len(h.box)), scratch: make([]float64, len(h.box))}
	chain.Values(p.x)
	if p.cold, p.hot, err = h.split(p.x, p.scratch); err == nil && !valid.Finite(p.cold) {
		err = fmt.Errorf("the LogPrior is %v at the start, %.6g", p.cold, p.x)
	}
	return p, err
}

// split gives the user's functions a copy of x in scratch, since they may work in place.
func (h *heating) split(x, scratch []float64) (cold, hot float64, err error) {
	if !h.box.Holds(x) {
		return math.Inf(-1), 0, nil
	}
	copy(scratch, x)
	whole := h.target.LogDensity(scratch)
	if math.IsInf(whole, -1) {
		return whole, 0, nil
	}
	if h.LogPrior != nil {
		copy(scratch, x)
		cold = h.LogPrior(scratch)
	}
	if !valid.Finite(whole - cold) {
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
			cold, hot, err := r.split(p.x, p.scratch)
			r.err = cmp.Or(r.err, err)
			r.accept[k] = math.Exp(min(0, cold-p.cold+r.beta*(hot-p.hot)+b.LogJacobian(to)-b.LogJacobian(from)))
			if r.rng.Float64() < r.accept[k] {
				p.cold, p.hot = cold, hot
			} else {
				p.x[k] = old
			}
			if math.Abs(p.x[k]) > 1e30 && r.err == nil {
				r.err = r.runaway(k, p.x[k])
			}
		}
	}
}

func (r *rung) runaway(k int, x float64) error {
	cause := "heating seems to make the density improper. Use lower Temperatures, or give the target a proper prior and pass that as Options.LogPrior too, which is not heated"
	if r.beta == 1 {
		cause = "the target seems improper, so give it a proper prior"
	}
	return fmt.Errorf("at temperature %.3g, %s ran off to %.3g: %s", 1/r.beta, r.target.Names[k], x, cause)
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
