package topics

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/ergodic/ergodic/samplers/internal/tabulate"
	"github.com/ergodic/ergodic/samplers/internal/valid"
	"github.com/ergodic/ergodic/samplers/internal/weigh"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/report"
	"github.com/ergodic/ergodic/samplers/topics/internal/collapsed"
	"github.com/ergodic/ergodic/samplers/variate"
)

// NumberOptions set the prior on the number of topics T, and how the marginal likelihood of each is estimated.
type NumberOptions struct {
	// Alpha and Eta are LDA's, and fixed: 0.1 each by default. Model.RaoBlackwell can choose them.
	Alpha, Eta float64
	// Min and Max bound T: 2 and 100 by default.
	Min, Max int
	// Prior is T's mass function, up to a constant: uniform by default.
	Prior func(t int) float64 `checkpoint:"stateless"`
	// Start is the first T: by default the one nearest to 10 that the prior allows.
	Start int
	// Sweeps are averaged in each estimate, 50 by default, after Discard others from a uniformly random start.
	Sweeps, Discard int
	// Propose replaces the step to T ± 1. It returns the new T, and the log of the reverse proposal's probability over its own.
	Propose func(t int, rng *variate.Stream) (to int, logRatio float64) `checkpoint:"stateless"`
	// Grouped makes the sweeps those of Model.Grouped. The estimate stays unbiased, but its variance is infinite
	// unless Alpha and Eta are large, so nearly every run falls short. Results warn of it.
	Grouped bool
	// FromPrior replaces the sweeps by draws from the prior. That fails on any corpus of real size, and is here to show it.
	FromPrior bool
}

// A NumberModel is LDA with a prior on the number of topics. It is an [mcmc.Sampler] of that
// number, "topics", by the pseudo-marginal chain of Chen and Doss (2019, §4).
//
// The chain is exact, but on a corpus of real size its estimates are so noisy that it searches
// for a record and then sticks. It warns of that. See [NumberModel.Scan] for the whole picture.
type NumberModel struct {
	options NumberOptions
	corpus  *Corpus
	// logPrior starts at Min.
	logPrior []float64
}

// Number puts a prior on LDA's number of topics.
func Number(corpus *Corpus, options ...NumberOptions) (*NumberModel, error) {
	o, err := valid.Single(options)
	if err = cmp.Or(err, checkCorpus(corpus), checkRange("Alpha", o.Alpha), checkRange("Eta", o.Eta)); err != nil {
		return nil, err
	}
	o.Alpha, o.Eta, o.Min, o.Max, o.Sweeps = cmp.Or(o.Alpha, 0.1), cmp.Or(o.Eta, 0.1), cmp.Or(o.Min, 2), cmp.Or(o.Max, 100), cmp.Or(o.Sweeps, 50)
	switch {
	case o.Min < 1 || o.Max <= o.Min || o.Max > collapsed.MostTopics:
		return nil, failure("the options Min and Max are %d and %d: they must rise, within 1 to %d", o.Min, o.Max, collapsed.MostTopics)
	case o.Sweeps < 0 || o.Discard < 0:
		return nil, failure("the options Sweeps and Discard must not be negative")
	case o.FromPrior && (o.Grouped || o.Discard > 0):
		return nil, failure("the option FromPrior makes no sweeps: leave out Grouped and Discard")
	}
	n, start := &NumberModel{corpus: corpus, logPrior: make([]float64, o.Max-o.Min+1)}, 0
	for t := o.Min; t <= o.Max; t++ {
		p := 1.0
		if o.Prior != nil {
			p = o.Prior(t)
		}
		if p < 0 || !valid.Finite(p) {
			return nil, failure("the Prior is %v at %d topics: it must be finite, and 0 or more", p, t)
		}
		if n.logPrior[t-o.Min] = math.Log(p); p > 0 && (start == 0 || t-10 < 10-start) {
			start = t
		}
	}
	o.Start = cmp.Or(o.Start, start)
	if n.options = o; math.IsInf(n.logPriorAt(o.Start), -1) {
		return nil, failure("the chain cannot Start at %d topics, where the prior is 0: see Min, Max and Prior", o.Start)
	}
	return n, nil
}

func (n *NumberModel) logPriorAt(t int) float64 {
	if t < n.options.Min || t > n.options.Max {
		return math.Inf(-1)
	}
	return n.logPrior[t-n.options.Min]
}

// at returns LDA with t topics.
func (n *NumberModel) at(t int) *Model {
	o := n.options
	return &Model{corpus: n.corpus, settings: settings{k: t, update: augmentation, shape: 1, rate: 0.01, start: hyper{Alpha: []float64{o.Alpha}, Eta: o.Eta}}}
}

// estimate returns the log of an unbiased estimate of p(w | T = t), and the last assignment (Chen and Doss 2019, eq. 4.9).
// It starts afresh: a start at the outer chain's assignment would make that chain wrong.
func (n *NumberModel) estimate(ctx context.Context, t int, rng *variate.Stream) (logM float64, z []uint16) {
	o, c := n.options, n.at(t).newChain(rng)
	c.groupSweep, logM = o.Grouped, math.Inf(-1)
	for i := 0; i < o.Discard+o.Sweeps && ctx.Err() == nil; i++ {
		var logProposal float64
		switch {
		case i < o.Discard:
			c.sweep()
			continue
		case o.FromPrior:
			c.drawFromPrior()
		case o.Grouped:
			logProposal = c.state.SweepGrouped(rng)
		default:
			logProposal = c.state.Transition(nil, rng)
		}
		if c.census.Take(); o.FromPrior {
			logProposal = c.census.LogTopics(c.Alpha, c.mass(t))
		}
		logM = weigh.LogAdd(logM, c.logJoint()-logProposal)
	}
	return logM - math.Log(float64(o.Sweeps)), c.state.Z
}

// drawFromPrior assigns the tokens by Pólya's urn, without regard to their words.
func (c *chain) drawFromPrior() {
	s, mass := c.state, c.mass(c.k)
	for d := range s.Len() {
		z := s.Z[s.Starts[d]:s.Starts[d+1]]
		for i := range z {
			if u := c.rng.Float64() * (float64(i) + mass); u < float64(i) {
				z[i] = z[int(u)]
			} else {
				z[i] = uint16(c.rng.IntN(c.k))
			}
		}
	}
	s.Recount()
}

// Names lists the number of topics.
func (n *NumberModel) Names() []string { return []string{"topics"} }

// Describe says what the model and its algorithm are.
func (n *NumberModel) Describe() []string {
	o := n.options
	return []string{fmt.Sprintf("LDA with %d to %d topics, alpha = %.4g and eta = %.4g, by pseudo-marginal Metropolis-Hastings with %d sweeps for each estimate.",
		o.Min, o.Max, o.Alpha, o.Eta, o.Sweeps)}
}

// NewChain starts a chain. Its statistics are accept; moved, which is 1 if the proposal was taken; log_m, the current
// estimate; and proposed and proposed_log_m, the last proposal and its estimate (NaN where the prior is 0).
func (n *NumberModel) NewChain(rng *variate.Stream) (mcmc.Chain, error) {
	return n.newChain(context.Background(), rng)
}

func (n *NumberModel) newChain(ctx context.Context, rng *variate.Stream) (mcmc.Chain, error) {
	c := &numberChain{NumberModel: n, ctx: ctx, rng: rng, t: n.options.Start, estimates: map[int][]float64{}, states: map[int][]uint16{}}
	if err := checkMemory(stateBytes(n.corpus, c.t)); err != nil {
		return nil, err
	}
	c.logM, c.z = n.estimate(ctx, c.t, rng)
	return c, nil
}

type numberChain struct {
	*NumberModel
	ctx context.Context `checkpoint:"-"`
	rng *variate.Stream
	// logM stays as it is until a proposal is accepted: to refresh it would change the target.
	t    int
	logM float64
	z    []uint16

	proposed             int
	proposedLogM, accept float64
	moved                bool
	err                  error
	// estimates holds the first few made at each t, and states the last assignment kept at each.
	estimates map[int][]float64
	states    map[int][]uint16
}

// BeforeSave keeps a step that an interrupt has cut short out of a checkpoint.
func (c *numberChain) BeforeSave() error { return c.ctx.Err() }

func (c *numberChain) AfterRestore() error { return nil }

// neighbour proposes t ± 1, or a step inwards at an end.
func (o *NumberOptions) neighbour(t int, rng *variate.Stream) (to int, logRatio float64) {
	ways := func(t int) float64 {
		if t == o.Min || t == o.Max {
			return 1
		}
		return 2
	}
	if to = t + 1; t == o.Max || t > o.Min && rng.IntN(2) == 0 {
		to = t - 1
	}
	return to, math.Log(ways(t) / ways(to))
}

func (c *numberChain) Step() {
	propose := c.options.Propose
	if propose == nil {
		propose = c.options.neighbour
	}
	to, logRatio := propose(c.t, c.rng)
	c.proposed, c.proposedLogM, c.accept, c.moved = to, math.NaN(), 0, false
	if math.IsNaN(logRatio) {
		c.err = failure("Propose gave NaN as the log ratio of a move from %d to %d topics", c.t, to)
	}
	if math.IsInf(c.logPriorAt(to), -1) || c.err != nil {
		return
	}
	if c.err = checkMemory(stateBytes(c.corpus, to)); c.err != nil {
		return
	}
	logM, z := c.estimate(c.ctx, to, c.rng)
	if c.ctx.Err() != nil { // The estimate was cut short.
		return
	}
	if c.proposedLogM = logM; len(c.estimates[to]) < 200 {
		c.estimates[to] = append(c.estimates[to], logM)
	}
	c.accept = acceptance(logRatio + logM + c.logPriorAt(to) - c.logM - c.logPriorAt(c.t))
	if c.moved = c.rng.Float64() < c.accept; c.moved {
		c.t, c.logM, c.z = to, logM, z
	}
}

func (c *numberChain) Values(dst []float64) { dst[0] = float64(c.t) }
func (c *numberChain) Accumulate()          { c.states[c.t] = c.z }
func (c *numberChain) Err() error           { return c.err }

func (c *numberChain) StatNames() []string {
	return []string{mcmc.StatAccept, "moved", "log_m", "proposed", "proposed_log_m"}
}

func (c *numberChain) Stats(dst []float64) {
	moved := 0.0
	if c.moved {
		moved = 1
	}
	copy(dst, []float64{c.accept, moved, c.logM, float64(c.proposed), c.proposedLogM})
}

// noise returns the pooled standard deviation of the log estimates at one t, or NaN if none was repeated.
func noise(chains ...*numberChain) float64 {
	var squares, freedom float64
	for t := chains[0].options.Min; t <= chains[0].options.Max; t++ {
		var all []float64
		for _, c := range chains {
			all = slices.Concat(all, c.estimates[t])
		}
		if n := float64(len(all)); n > 1 {
			se := weigh.Error(all, 0)
			squares, freedom = squares+se*se*n*(n-1), freedom+n-1
		}
	}
	return math.Sqrt(squares / freedom)
}

// mostNoise is where a pseudo-marginal chain starts to stick.
const mostNoise = 2

const noiseWarning = "The log estimates of the marginal likelihood have a standard deviation of %.3g, and above 2 the chain sticks at a lucky one. " +
	"Read it as a search for the best number, not as posterior probabilities, and look at Scan."

func (c *numberChain) Warning() string {
	var warnings []string
	for _, note := range c.doubts() {
		warnings = append(warnings, note.Text)
	}
	if sd := noise(c); sd > mostNoise {
		warnings = append(warnings, fmt.Sprintf(noiseWarning, sd))
	}
	return strings.Join(warnings, " ")
}

// doubts warns of the estimates whose spread does not show their error. A grouped sweep's weight
// divides by a power of θ and β, and draws of those near 0 are rare but carry the mean.
func (n *NumberModel) doubts() []report.Note {
	switch {
	case n.options.Grouped:
		return []report.Note{tabulate.Warning("Grouped sweeps give weights with tails so heavy that most estimates of the marginal likelihood are too low, by more than their spread shows. Leave Grouped out.")}
	case n.options.FromPrior:
		return []report.Note{tabulate.Warning("Draws from the prior miss the likely topics of all but the smallest corpus, and so favour the fewest. Leave FromPrior out.")}
	}
	return nil
}
