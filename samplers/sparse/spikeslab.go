package sparse

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/ergodic/ergodic/samplers/internal/fault"
	"github.com/ergodic/ergodic/samplers/internal/selection"
	"github.com/ergodic/ergodic/samplers/internal/valid"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/variate"
)

// SpikeSlabOptions set the prior of Atchadé and Wang (2023), and its samplers. The zero value is sensible.
type SpikeSlabOptions struct {
	// U gives a model of k of the p terms a prior probability proportional to p^(-U k): 1.5 by default.
	U float64
	// Slab is ρ₁, the prior precision of an included coefficient: 1 by default.
	Slab float64
	// Spike is ρ₀, that of the value with which an excluded one asks to enter: n/σ² by
	// default. It changes mixing and the approximations, but not the exact posterior.
	Spike float64
	// Candidates is J, the number of indicators that a step draws: 100 by default.
	Candidates int
	// Always names terms, or whole factors, that are in every model.
	Always []string
	// MaxSize stops a chain whose model grows past it: by default 400 terms for an
	// approximate sampler and 2000 for an exact one, and no limit for a network.
	MaxSize int
	// Kernel, if not nil, moves θ[active] in place, leaving exp(log likelihood - ρ₁|θ|²/2)
	// invariant. The default is an exact draw for a linear regression, and otherwise MALA.
	Kernel func(theta []float64, active []int, rng *variate.Stream)
	Start  Start
	// Track names the coefficients that the draws record: all by default, or none past 100 terms.
	Track []string
}

// A SpikeSlabModel gives each included coefficient a normal prior. It is an mcmc.Sampler.
// A step touches only the s included terms and J candidates, at a cost of O(n(s + J)).
type SpikeSlabModel struct {
	model
	options SpikeSlabOptions
	always  []int
	// pools holds the terms that may be picked, by strata, and quota how many of each are.
	pools [][]int
	quota []int
}

// SpikeSlab puts the prior on a likelihood. The model's own sampler is Exact.
func SpikeSlab(likelihood *Likelihood, options ...SpikeSlabOptions) (_ *SpikeSlabModel, err error) {
	defer fault.In("sparse", &err)
	o, err := valid.Single(options)
	if err != nil {
		return nil, err
	}
	m := &SpikeSlabModel{}
	if m.model, err = newModel(likelihood, o.Start, o.Track); err != nil {
		return nil, err
	}
	if err := cmp.Or(positive("U", o.U), positive("Slab", o.Slab), positive("Spike", o.Spike),
		positive("Candidates", float64(o.Candidates)), positive("MaxSize", float64(o.MaxSize))); err != nil {
		return nil, err
	}
	if m.always, err = likelihood.data.FindWhole(o.Always...); err != nil {
		return nil, fmt.Errorf("the option Always: %w", err)
	}
	m.always = append(m.always, selection.Count(likelihood.pinned)...)
	slices.Sort(m.always)
	m.always = slices.Compact(m.always)
	o.U, o.Slab, o.Candidates = cmp.Or(o.U, 1.5), cmp.Or(o.Slab, 1), cmp.Or(o.Candidates, 100)
	p, strata := len(likelihood.data.Names), likelihood.strata
	if strata == nil {
		strata = [][2]int{{0, p}}
	}
	for _, stratum := range strata {
		pool := slices.DeleteFunc(selection.Count(stratum[1])[stratum[0]:], func(j int) bool {
			_, found := slices.BinarySearch(m.always, j)
			return found
		})
		share := int(math.Round(float64(o.Candidates) * float64(len(pool)) / float64(max(1, p-len(m.always)))))
		m.pools, m.quota = append(m.pools, pool), append(m.quota, min(len(pool), max(1, share)))
	}
	m.options, m.best = o, func() *selection.Sampler { return m.build(scheme{}) }
	return m, nil
}

// A Variant is a way to draw all J indicators from one gradient. The paper of Atchadé
// and Wang (2023), its text and its code each give another, and they differ greatly.
type Variant int

const (
	// FirstOrder takes the gradient with all candidates included, and no second-order term. It is the nearest to exact.
	FirstOrder Variant = iota
	// Curvature takes it with all candidates excluded, and adds half the curvature.
	Curvature
	// Printed is their eq. 6, which adds half the squared gradient. Its models are far too large.
	Printed
)

// String returns the variant's name.
func (v Variant) String() string {
	if v < FirstOrder || v > Printed {
		return fmt.Sprintf("Variant(%d)", int(v))
	}
	return [...]string{"first-order", "curvature", "printed"}[v]
}

// SGLDOptions adjust SpikeSlabModel.SGLD.
type SGLDOptions struct {
	Variant Variant
	// Batch is the number of rows in a step: 100 by default.
	Batch int
	// Step is h in θ += h ∇ + √(2h) z. By default it is 0.005, or less where that would be unstable.
	Step float64
}

// A scheme is one of the samplers.
type scheme struct {
	asynchronous, stochastic, collapsed bool
	SGLDOptions
}

// Exact returns Algorithm 1 of Atchadé and Wang (2023), which draws J indicators in turn.
func (m *SpikeSlabModel) Exact() mcmc.Sampler { return m.build(scheme{}) }

// Collapsed returns an exact sampler for a linear regression that weighs its candidates with the
// coefficients integrated out, and swaps terms. A step costs s times more, and frees a chain
// that correlated columns have trapped.
func (m *SpikeSlabModel) Collapsed() mcmc.Sampler { return m.build(scheme{collapsed: true}) }

// Asynchronous returns their Algorithm 2, which draws the J indicators at once. It is approximate.
func (m *SpikeSlabModel) Asynchronous(variant Variant) mcmc.Sampler {
	return m.build(scheme{asynchronous: true, SGLDOptions: SGLDOptions{Variant: variant}})
}

// SGLD returns their Algorithm 3: Asynchronous with Langevin steps, on a batch of the rows. It is approximate.
func (m *SpikeSlabModel) SGLD(options ...SGLDOptions) mcmc.Sampler {
	o, err := valid.Single(options)
	if err = cmp.Or(err, positive("Batch", float64(o.Batch)), positive("Step", o.Step)); err != nil {
		return m.refuse(err)
	}
	l := m.likelihood
	curvature := float64(l.rows)
	if l.squares != nil {
		curvature = slices.Max(l.squares) / l.variance()
	}
	if l.data.Link == selection.Logit {
		curvature /= 4
	}
	o.Batch, o.Step = min(cmp.Or(o.Batch, 100), l.rows), cmp.Or(o.Step, min(0.005, 0.25/(curvature+m.options.Slab)))
	return m.build(scheme{asynchronous: true, stochastic: true, SGLDOptions: o})
}

func (m *SpikeSlabModel) check(s scheme) error {
	l := m.likelihood
	switch {
	case s.Variant < FirstOrder || s.Variant > Printed:
		return fmt.Errorf("there is no %v", s.Variant)
	case s.collapsed && !l.linear():
		return errors.New("the collapsed sampler needs a linear regression")
	case (s.collapsed || s.stochastic) && m.options.Kernel != nil:
		return errors.New("the option Kernel is for Exact and Asynchronous")
	case s.Variant == Curvature && l.functions != nil && l.functions().Curvature == nil:
		return errors.New("the variant Curvature needs Functions.Curvature")
	case l.strata != nil && !s.stochastic:
		return errors.New("a network is sampled with the model's method SGLD")
	}
	return nil
}

func (m *SpikeSlabModel) build(s scheme) *selection.Sampler {
	if err := m.check(s); err != nil {
		return m.refuse(err)
	}
	l, o := m.likelihood, m.options
	algorithm := "Exact sparse sampler"
	switch {
	case s.stochastic:
		algorithm = fmt.Sprintf("Sparse asynchronous SGLD (%v), with batches of %d and step %.3g", s.Variant, s.Batch, s.Step)
	case s.asynchronous:
		algorithm = fmt.Sprintf("Asynchronous sampler (%v)", s.Variant)
	case s.collapsed:
		algorithm = "Collapsed sparse sampler with swaps"
	}
	sampler := m.sampler(fmt.Sprintf("Spike-and-slab prior with u = %g and slab precision %g.", o.U, o.Slab),
		fmt.Sprintf("%s; %d candidates a step.", algorithm, min(o.Candidates, len(l.data.Names)-len(m.always))))
	if s.asynchronous {
		sampler.Approximate = "indicators are drawn together from one gradient, so the chain's law is not the posterior."
	}
	if s.stochastic {
		sampler.HasSigma, sampler.Lines = false, append(sampler.Lines, l.plugInLine()...)
	} else {
		sampler.HasAccept, sampler.Lines = !l.linear() && o.Kernel == nil, append(sampler.Lines, l.noiseLine()...)
	}
	sampler.Start = func(rng *variate.Stream) (selection.Kernel, error) { return m.newSpikeChain(s, rng), nil }
	return sampler
}

type spikeChain struct {
	selection.State
	scheme
	*point
	model *SpikeSlabModel
	rng   *variate.Stream
	in    []bool
	pools [][]int
	// price is what inclusion costs in log odds, before the coefficient and the data have their say.
	price, slab, spike float64
	limit              int

	picked, batch, support []int
	offered, first, second []float64
	block
}

func (m *SpikeSlabModel) newSpikeChain(s scheme, rng *variate.Stream) *spikeChain {
	l, o := m.likelihood, m.options
	c := &spikeChain{scheme: s, model: m, rng: rng, slab: o.Slab, limit: cmp.Or(o.MaxSize, 2000)}
	c.point, c.Active = l.start(m.start, rng)
	p := len(c.theta)
	c.Beta, c.in, c.spike = c.theta, make([]bool, p), cmp.Or(o.Spike, float64(l.rows)/c.variance)
	c.price = o.U*math.Log(float64(p)) + math.Log(c.spike/c.slab)/2
	c.Active = append(c.Active, m.always...)
	for _, j := range c.Active {
		c.in[j] = true
	}
	c.tidy()
	if o.MaxSize == 0 && s.asynchronous {
		c.limit = max(400, 2*len(c.Active))
	}
	for _, pool := range m.pools {
		c.pools = append(c.pools, slices.Clone(pool))
	}
	if c.langevin = 0.01; s.stochastic {
		c.batch = selection.Count(l.rows)
	}
	return c
}

// tidy sorts Active, and keeps only the terms that are in.
func (c *spikeChain) tidy() {
	c.Active = slices.DeleteFunc(c.Active, func(j int) bool { return !c.in[j] })
	slices.Sort(c.Active)
	c.Active = slices.Compact(c.Active)
}

func (c *spikeChain) Step() {
	c.picked = c.picked[:0]
	for k, pool := range c.pools {
		c.picked = append(c.picked, pick(pool, c.model.quota[k], c.rng)...)
	}
	switch {
	case c.collapsed:
		c.collapsedStep()
	case c.stochastic:
		rows := pick(c.batch, c.Batch, c.rng)
		c.langevinStep(rows)
		c.drawTogether(rows)
	case c.asynchronous:
		c.drawActive()
		c.drawTogether(nil)
	default:
		c.drawActive()
		c.drawInTurn()
	}
	if c.tidy(); len(c.Active) > c.limit {
		c.Err = fmt.Errorf("sparse: the model ran away to %d terms, past MaxSize = %d; use fewer Candidates, a larger U or an exact sampler, or raise MaxSize", len(c.Active), c.limit)
	}
	c.publish(&c.State, c.rng)
}

// offer gives each candidate its value. An excluded coefficient is drawn only when it is picked, which saves O(p).
func (c *spikeChain) offer() {
	c.offered = c.offered[:0]
	sd := 1 / math.Sqrt(c.spike)
	for _, j := range c.picked {
		// Coupled chains must use their streams alike, so the variate is drawn even if it is not needed.
		value := sd * c.rng.Normal()
		if c.in[j] {
			value = c.theta[j]
		}
		c.offered = append(c.offered, value)
	}
}

// decide draws an indicator given the log likelihood's gain, and returns the coefficient's new value.
func (c *spikeChain) decide(j int, value, gain float64) float64 {
	was := c.in[j]
	c.in[j] = c.rng.Float64() < selection.Logistic(gain-c.price-(c.slab-c.spike)*value*value/2)
	if !c.in[j] {
		return 0
	}
	if !was {
		c.Active = append(c.Active, j)
	}
	return value
}

func (c *spikeChain) drawInTurn() {
	c.offer()
	for i, j := range c.picked {
		c.focus(j)
		c.set(j, c.decide(j, c.offered[i], c.gain(c.offered[i])-c.gain(0)))
	}
}

// drawTogether takes one gradient, of the given rows or of all, for all the candidates.
func (c *spikeChain) drawTogether(rows []int) {
	c.offer()
	set := func(j int, value float64) {
		if rows == nil {
			c.set(j, value)
		}
		c.theta[j] = value
	}
	c.support = append(c.support[:0], c.Active...)
	for i, j := range c.picked {
		if c.Variant != FirstOrder {
			set(j, 0)
		} else if !c.in[j] {
			set(j, c.offered[i])
			c.support = append(c.support, j)
		}
	}
	c.first, c.second = resized(c.first, len(c.picked)), resized(c.second, len(c.picked))
	switch {
	case rows != nil && c.Variant == Curvature:
		c.batchPartials(c.first, c.second, c.picked, c.support, rows)
	case rows != nil:
		c.batchPartials(c.first, nil, c.picked, c.support, rows)
	default:
		if c.partials(c.first, c.picked); c.Variant == Curvature {
			c.curvatures(c.second, c.picked)
		}
	}
	for i, j := range c.picked {
		value, g := c.offered[i], c.first[i]
		gain := value * g
		switch c.Variant {
		case FirstOrder:
			gain -= c.slab * value * value
		case Curvature:
			gain += value * value * c.second[i] / 2
		case Printed:
			gain += gain * gain / 2
		}
		// The next step reloads the line.
		c.theta[j] = c.decide(j, value, gain)
	}
}

func resized(v []float64, n int) []float64 { return slices.Grow(v[:0], n)[:n] }
