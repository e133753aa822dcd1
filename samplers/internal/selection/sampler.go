package selection

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/ergodic/ergodic/samplers/internal/digest"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/report"
	"github.com/ergodic/ergodic/samplers/variate"
)

// mostTracked is the number of terms up to which draws hold every coefficient.
const mostTracked = 100

// A State is where a kernel stands, on the chains' scale.
type State struct {
	// Active lists the included terms in any order. Beta has an entry for every
	// term, of which only the active are read.
	Active           []int
	Beta             []float64
	Intercept, Sigma float64
	// Rho, if not nil, holds each term's conditional probability of inclusion, and
	// Shrunk, if not nil, the conditional mean of its coefficient.
	Rho, Shrunk []float64
	// Extra holds the values of Sampler.Extra.
	Extra  []float64
	Accept float64
	Err    error
}

// Current makes a Kernel of whatever embeds a State and steps.
func (s *State) Current() *State { return s }

// A Kernel is the transition of one chain. It may be an mcmc.Adapter.
type Kernel interface {
	Step()
	Current() *State
}

// A Scorer knows each model's posterior in closed form. It serves one goroutine.
type Scorer interface {
	// Load takes up a model, and returns its log marginal likelihood plus log prior.
	Load(terms []int) float64
	// Mean and Draw write the loaded model's posterior mean, or a draw, to s.
	Mean(s *State)
	Draw(s *State, rng *variate.Stream)
}

// A Sampler is the mcmc.Sampler of a Kernel. Its chains keep a Tally.
type Sampler struct {
	// Preparation, if it is not nil, is slow work that the chains share.
	Preparation func(ctx context.Context) error `checkpoint:"stateless"`
	Data        *Data
	Lines       []string
	// Approximate, if not empty, says in what way the chain misses the posterior.
	Approximate string
	// Extra names further quantities, and Track the coefficients to record, if not the default.
	Extra []string
	Track []int
	// HasSigma, HasAccept: whether State.Sigma and State.Accept mean anything.
	HasSigma, HasAccept bool
	// Independent is set if the indicators are independent with probabilities Rho.
	Independent bool
	// Dense is set if no coefficient is ever zero.
	Dense     bool
	NewScorer func() Scorer                             `checkpoint:"stateless"`
	Start     func(rng *variate.Stream) (Kernel, error) `checkpoint:"stateless"`
}

// Refuse returns a sampler whose chains cannot start.
func Refuse(d *Data, err error) *Sampler {
	return &Sampler{Data: d, Start: func(*variate.Stream) (Kernel, error) { return nil, err }}
}

func (s *Sampler) tracked() []int {
	if s.Track != nil || len(s.Data.Names) > mostTracked {
		return s.Track
	}
	return Count(len(s.Data.Names))
}

// Count returns 0 to n-1.
func Count(n int) []int {
	all := make([]int, n)
	for i := range all {
		all[i] = i
	}
	return all
}

// Names lists the intercept, the tracked coefficients, sigma, size and the extras.
// One whose name a term has taken is put in brackets.
func (s *Sampler) Names() []string {
	var names, others []string
	if s.Data.Intercept {
		names = append(names, "(Intercept)")
	}
	names = append(names, s.Data.Terms(s.tracked())...)
	if s.HasSigma {
		others = append(others, "sigma")
	}
	if !s.Dense {
		others = append(others, "size")
	}
	for _, name := range append(others, s.Extra...) {
		if slices.Contains(s.Data.Names, name) {
			name = "(" + name + ")"
		}
		names = append(names, name)
	}
	return names
}

// Describe gives the model and the algorithm.
func (s *Sampler) Describe() []string {
	lines := slices.Concat(s.Lines, s.Data.Remarks, s.Data.Warnings)
	if s.Approximate != "" {
		return slices.Insert(lines, 0, "APPROXIMATE: "+s.Approximate)
	}
	return lines
}

// Table shows a model before it is sampled.
func (s *Sampler) Table() report.Table {
	t := report.Table{Columns: []report.Column{{Name: "term"}}}
	for j, name := range s.Data.Names {
		if j == 30 {
			t.Rows = append(t.Rows, []report.Cell{{Text: fmt.Sprintf("and %d more", len(s.Data.Names)-j)}})
			break
		}
		t.Rows = append(t.Rows, []report.Cell{{Text: name}})
	}
	for _, line := range s.Describe() {
		t.Notes = append(t.Notes, report.Note{Text: line, Warning: slices.Contains(s.Data.Warnings, line)})
	}
	return t
}

// Prepare does the Preparation.
func (s *Sampler) Prepare(ctx context.Context) error {
	if s.Preparation == nil {
		return nil
	}
	return s.Preparation(ctx)
}

// NewChain starts a kernel.
func (s *Sampler) NewChain(rng *variate.Stream) (mcmc.Chain, error) {
	kernel, err := s.Start(rng)
	if err != nil {
		return nil, err
	}
	c := &Chain{Sampler: s, Kernel: kernel, Tally: newTally(len(s.Data.Names)), state: kernel.Current(), tracked: s.tracked()}
	c.included = make([]bool, len(s.Data.Names))
	return c, nil
}

// A Chain tallies every step after the warm-up, whatever the thinning.
type Chain struct {
	Sampler *Sampler
	Kernel  Kernel
	Tally   *Tally

	state    *State
	tracked  []int
	included []bool
	warming  bool
}

// Step makes a transition.
func (c *Chain) Step() {
	c.Kernel.Step()
	if c.state.Err != nil {
		return
	}
	for _, j := range c.state.Active {
		if b := c.state.Beta[j]; b-b != 0 {
			c.state.Err = fmt.Errorf("the coefficient of %s became %g; if the sampler has a step size, lower it", c.Sampler.Data.Names[j], b)
			return
		}
	}
	if !c.warming {
		c.Tally.add(c.state)
	}
}

// Adapt tunes the kernel. Its first call is the first sign that there is a warm-up.
func (c *Chain) Adapt(i, n int) {
	if i == 0 {
		c.Tally = newTally(len(c.included))
	}
	c.warming = i < n-1
	if adapter, ok := c.Kernel.(mcmc.Adapter); ok {
		adapter.Adapt(i, n)
	}
}

// Accumulate keeps the draw.
func (c *Chain) Accumulate() { c.Tally.keep(c.state, c.Sampler.Independent) }

// Err returns the reason why the kernel cannot go on.
func (c *Chain) Err() error { return c.state.Err }

// Values writes the quantities of Sampler.Names, on the user's scale.
func (c *Chain) Values(dst []float64) {
	d, s := c.Sampler.Data, c.state
	intercept := d.Origin + d.Spread*s.Intercept
	for _, j := range s.Active {
		c.included[j] = true
		intercept -= s.Beta[j] * d.Unit(j) * d.Centre[j]
	}
	dst = dst[:0]
	if d.Intercept {
		dst = append(dst, intercept)
	}
	for _, j := range c.tracked {
		value := 0.0
		if c.included[j] {
			value = s.Beta[j] * d.Unit(j)
		}
		dst = append(dst, value)
	}
	for _, j := range s.Active {
		c.included[j] = false
	}
	if c.Sampler.HasSigma {
		dst = append(dst, s.Sigma*d.Spread)
	}
	if !c.Sampler.Dense {
		dst = append(dst, float64(len(s.Active)))
	}
	copy(dst[len(dst):cap(dst)], s.Extra)
}

// Tune moves a step size towards a target rate of acceptance, in warm-up step i.
func Tune(step, accepted, target float64, i int) float64 {
	return step * math.Exp((accepted-target)/math.Sqrt(float64(i+2)))
}

// Identity tells the data apart by their response and terms, for the columns may be too many to read. Its Prior
// covers the Lines, which must therefore never be reworded.
func (c *Chain) Identity() mcmc.Identity {
	d := c.Sampler.Data
	y := d.Y
	if d.Design != nil && !d.Link.Binary() {
		y, _ = d.Design.Y() // The data have read it.
	}
	return mcmc.Identity{Title: strings.Join(c.Sampler.Lines[:min(1, len(c.Sampler.Lines))], ""), Response: digest.Of("", y),
		Likelihood: digest.Of(strings.Join(d.Names, "\n")), Prior: digest.Of(strings.Join(c.Sampler.Lines, "\n"))}
}
