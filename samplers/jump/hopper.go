package jump

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/ergodic/ergodic/samplers/internal/provenance"
	"github.com/ergodic/ergodic/samplers/internal/valid"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/moves"
	"github.com/ergodic/ergodic/samplers/variate"
)

// A hopper is a Space with a way to jump.
type hopper struct {
	*Space
	name string
	jump func(c *chain) `checkpoint:"stateless"`
	err  error
}

func (h hopper) Describe() []string {
	labels := make([]string, len(h.members))
	for k, m := range h.members {
		labels[k] = fmt.Sprintf("%d is %s", k+1, m.Name)
	}
	return []string{h.name + ". Model " + strings.Join(labels, ", ") + ". A parameter is 0 outside its model: see Within and jump.Summarize."}
}

func (h hopper) NewChain(rng *variate.Stream) (mcmc.Chain, error) {
	if h.err != nil {
		return nil, h.err
	}
	c := h.blank(rng)
	c.k = rng.IntN(len(h.members))
	rows := h.members[c.k].rows
	copy(c.x[c.k], rows[rng.IntN(len(rows))])
	return c, nil
}

func (h hopper) blank(rng *variate.Stream) *chain {
	c := &chain{hopper: h, rng: rng, scores: make([]float64, len(h.members)), liks: make([]float64, len(h.members)), whitened: make([]float64, len(h.names))}
	for _, m := range h.members {
		c.x = append(c.x, make([]float64, len(m.box)))
	}
	return c
}

// A chain is in model k at x[k]. The other models' vectors are room for proposals.
type chain struct {
	hopper
	rng            *variate.Stream
	k              int
	x              [][]float64
	scores, liks   []float64
	whitened, ends []float64
	argument       []float64
	priorOnly      bool
	fault          error
}

func (c *chain) Identity() mcmc.Identity {
	return provenance.Setup{Kind: spaceKind, Names: c.models()}.Identity()
}

// call gives a user's function a copy of x.
func (c *chain) call(f func(x []float64) float64, x []float64) float64 {
	c.argument = append(c.argument[:0], x...)
	return f(c.argument)
}

// joint returns the log of weight × prior × likelihood for model k.
func (c *chain) joint(k int, x []float64) float64 {
	m, prior := c.members[k], 0.0
	if !m.box.Holds(x) && !floats.HasNaN(x) {
		return math.Inf(-1)
	}
	if len(x) > 0 {
		prior = c.call(m.joint.LogPrior, x)
	}
	if c.liks[k] = 0; !c.priorOnly && !math.IsInf(prior, -1) {
		c.liks[k] = c.call(m.joint.LogLik, x)
	}
	if !(prior+c.liks[k] < math.Inf(1)) {
		c.fail("model %q has the log prior %v and log likelihood %v at %.6g", m.Name, prior, c.liks[k], x)
		return math.Inf(-1)
	}
	return math.Log(m.Weight) + prior + c.liks[k]
}

func (c *chain) fail(format string, args ...any) {
	if c.fault == nil {
		c.fault = fmt.Errorf(format, args...)
	}
}

// consider accepts the jump to x[k] with probability min(1, the ratio of joints × exp(correction)).
func (c *chain) consider(k int, correction func() float64) {
	there := c.joint(k, c.x[k])
	if math.IsInf(there, -1) {
		return
	}
	ratio := there - c.joint(c.k, c.x[c.k]) + correction()
	if math.IsNaN(ratio) {
		c.fail("the jump from %q to %q has a ratio of NaN: a proposal's density or a Jacobian is NaN", c.members[c.k].Name, c.members[k].Name)
	}
	if -c.rng.Exponential() < ratio {
		c.k = k
	}
}

func (c *chain) Step() {
	m, x := c.members[c.k], c.x[c.k]
	if m.Update != nil {
		m.Update(x, c.rng)
	} else {
		m.box.Slice(x, m.widths, func(x []float64) float64 { return c.joint(c.k, x) }, c.rng)
	}
	if math.IsInf(c.joint(c.k, x), -1) {
		c.fail("model %q has no density at %.6g, where its Update or Pilot put the chain", m.Name, x)
		return
	}
	c.jump(c)
}

func (c *chain) Values(dst []float64) {
	clear(dst)
	dst[0], dst[1] = float64(c.k+1), -2*c.liks[c.k]
	copy(dst[c.members[c.k].offset:], c.x[c.k])
}

func (c *chain) Err() error { return c.fault }

// other picks another model uniformly.
func (c *chain) other() int { return (c.k + 1 + c.rng.IntN(len(c.members)-1)) % len(c.members) }

// CarlinChib draws every other model's parameters from its pseudo-prior, and then
// the model given them all (Carlin and Chib 1995).
func (s *Space) CarlinChib() mcmc.Sampler {
	return hopper{Space: s, name: "Carlin and Chib's sampler", jump: func(c *chain) {
		for k, m := range c.members {
			if k != c.k {
				m.PseudoPrior.Draw(c.x[k], c.rng)
			}
			if c.scores[k] = c.joint(k, c.x[k]); !math.IsInf(c.scores[k], -1) {
				if c.scores[k] -= c.call(m.PseudoPrior.LogDensity, c.x[k]); !valid.Finite(c.scores[k]) {
					c.fail("the pseudo-prior of %q has no finite log density at %.6g", m.Name, c.x[k])
					return
				}
			}
		}
		c.k = c.rng.LogCategorical(c.scores)
	}}
}

// Metropolized proposes one other model, with parameters from its pseudo-prior
// (Dellaportas, Forster and Ntzoufras 2002).
func (s *Space) Metropolized() mcmc.Sampler {
	laws := make([]moves.Proposal, len(s.members))
	for k, m := range s.members {
		laws[k] = m.PseudoPrior
	}
	h := s.partial(nil, laws)
	h.name = "Carlin and Chib's sampler, Metropolised"
	return h
}

// Partial keeps the shared parameters in a jump, and draws the rest from one law
// for each model. A law's functions get all of its model's parameters: Draw fills
// in those not shared, and LogDensity is theirs given the shared ones. With exact
// conditionals this is the partial analytic structure of Godsill (2001), whose
// acceptance depends on the shared parameters alone.
func (s *Space) Partial(shared []string, laws ...moves.Proposal) mcmc.Sampler {
	return s.partial(shared, laws)
}

func (s *Space) partial(shared []string, laws []moves.Proposal) hopper {
	h, at := hopper{Space: s, name: "Jumps with partial analytic structure"}, make([][]int, len(s.members))
	if len(laws) != len(s.members) || slices.ContainsFunc(laws, func(q moves.Proposal) bool { return q.Draw == nil || q.LogDensity == nil }) {
		h.err = fmt.Errorf("give %d laws, one for each model, with both Draw and LogDensity", len(s.members))
	}
	for k, m := range s.members {
		for _, name := range shared {
			i := slices.Index(m.joint.Names, name)
			if at[k] = append(at[k], i); i < 0 {
				h.err = fmt.Errorf("model %q lacks the shared parameter %s", m.Name, name)
			}
		}
	}
	h.jump = func(c *chain) {
		k := c.other()
		for n, i := range at[k] {
			c.x[k][i] = c.x[c.k][at[c.k][n]]
		}
		laws[k].Draw(c.x[k], c.rng)
		c.consider(k, func() float64 { return c.call(laws[c.k].LogDensity, c.x[c.k]) - c.call(laws[k].LogDensity, c.x[k]) })
	}
	return h
}

// Automatic is the reversible jump of Green (2003, §6). It standardises the parameters by
// the pilot's mean and covariance, pads or drops standard normals, and rescales for the new model.
func (s *Space) Automatic() mcmc.Sampler {
	return hopper{Space: s, name: "Automatic reversible jump", jump: func(c *chain) {
		k := c.other()
		from, to, y := c.members[c.k].fit, c.members[k].fit, c.x[k]
		w, padding := from.WhitenTo(c.whitened[:len(c.x[c.k])], c.x[c.k]), 0.0
		n := copy(y, w)
		for _, u := range w[n:] {
			padding += distuv.UnitNormal.LogProb(u)
		}
		for i := n; i < len(y); i++ {
			y[i] = c.rng.Normal()
			padding -= distuv.UnitNormal.LogProb(y[i])
		}
		to.Color(y)
		c.consider(k, func() float64 { return padding + to.LogVolume(y) - from.LogVolume(c.x[c.k]) })
	}}
}
