package sparse

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/ergodic/ergodic/samplers/internal/fault"
	"github.com/ergodic/ergodic/samplers/internal/selection"
	"github.com/ergodic/ergodic/samplers/internal/valid"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/report"
	"github.com/ergodic/ergodic/samplers/variate"
)

// CouplingOptions adjust MixingTime.
type CouplingOptions struct {
	// Pairs is the number of pairs of chains: 50 by default.
	Pairs int
	// Lag is how many steps one of a pair leads by, best near the mixing time: 5p/J by default.
	Lag int
	// MaxSteps is when a pair gives up: 100 lags by default.
	MaxSteps int
	Seed     uint64
}

// A Mixing bounds a sampler's distance from its stationary law (Biswas, Jacob and Vanetti 2019).
type Mixing struct {
	// Time is the first step at which the Bound is below 0.25.
	Time int
	Lag  int
	// Meetings are the leaders' steps at which the pairs met. Unmet pairs count as meeting when they
	// gave up, so that with any of them the Bound and the Time are too low.
	Meetings []int
	Unmet    int

	approximate bool
}

// MixingTime couples pairs of chains of Exact or Asynchronous, for a linear regression with known σ.
// The chains of a pair share their candidates and variates, and so coincide once their models do.
func MixingTime(ctx context.Context, sampler mcmc.Sampler, options ...CouplingOptions) (_ *Mixing, err error) {
	defer fault.In("sparse", &err)
	o, err := valid.Single(options)
	if err = cmp.Or(err, positive("Pairs", float64(o.Pairs)), positive("Lag", float64(o.Lag)), positive("MaxSteps", float64(o.MaxSteps))); err != nil {
		return nil, err
	}
	if preparer, ok := sampler.(mcmc.Preparer); ok {
		if err := preparer.Prepare(ctx); err != nil {
			return nil, err
		}
	}
	result := &Mixing{}
	for k := range uint64(cmp.Or(o.Pairs, 50)) {
		pair, err := newCouple(sampler, variate.New(o.Seed, k))
		if err != nil {
			return nil, err
		}
		leader := pair.chains[0]
		result.Lag = cmp.Or(o.Lag, max(5, 5*len(leader.in)/leader.model.options.Candidates))
		result.approximate = leader.asynchronous
		step, met := 0, false
		for ; !met && step < result.Lag+cmp.Or(o.MaxSteps, 100*result.Lag); step++ {
			met = pair.step(step >= result.Lag)
			if err := cmp.Or(ctx.Err(), leader.Err, pair.chains[1].Err); err != nil {
				return nil, err
			}
		}
		if result.Meetings = append(result.Meetings, step); !met {
			result.Unmet++
		}
	}
	for result.Bound(result.Time) >= 0.25 {
		result.Time++
	}
	return result, nil
}

type couple struct {
	chains [2]*spikeChain
	rng    *variate.Stream
	shared []float64
}

func newCouple(sampler mcmc.Sampler, rng *variate.Stream) (*couple, error) {
	if sampler == nil {
		return nil, errors.New("the sampler is nil")
	}
	pair := &couple{rng: rng}
	for i := range pair.chains {
		chain, err := sampler.NewChain(rng)
		if err != nil {
			return nil, err
		}
		var c *spikeChain
		if own, ok := chain.(*selection.Chain); ok {
			c, _ = own.Kernel.(*spikeChain)
		}
		if c == nil || !c.linear() || c.sigma == 0 || c.stochastic || c.collapsed || c.model.options.Kernel != nil {
			return nil, errors.New("coupling needs Exact or Asynchronous of a SpikeSlab model, for a linear regression with known Sigma")
		}
		if i == 0 {
			pair.shared = make([]float64, len(c.in))
		}
		pair.chains[i], c.shared = c, pair.shared
	}
	return pair, nil
}

// step moves the leader, and the follower too if both, and reports whether their states are equal.
func (pair *couple) step(both bool) bool {
	leader, follower := pair.chains[0], pair.chains[1]
	for _, c := range pair.chains {
		for _, j := range c.Active {
			pair.shared[j] = pair.rng.Normal()
		}
	}
	if !both {
		leader.Step()
		return false
	}
	agreed := slices.Equal(leader.Active, follower.Active)
	copy(follower.pools[0], leader.pools[0])
	twin := *pair.rng
	follower.rng = &twin
	leader.Step()
	follower.Step()
	return agreed
}

// Bound estimates an upper bound on the total variation distance after t steps.
func (m *Mixing) Bound(t int) float64 {
	sum := 0.0
	for _, meeting := range m.Meetings {
		sum += max(0, math.Ceil(float64(meeting-m.Lag-t)/float64(m.Lag)))
	}
	return sum / float64(len(m.Meetings))
}

// Table gives the mixing time.
func (m *Mixing) Table() report.Table {
	t := report.Table{Title: "Mixing time by lagged coupling", Rows: make([][]report.Cell, 1)}
	for i, value := range []int{m.Time, m.Lag, len(m.Meetings), m.Unmet} {
		t.Columns = append(t.Columns, report.Column{Name: []string{"steps", "lag", "pairs", "unmet"}[i], Numeric: true})
		t.Rows[0] = append(t.Rows[0], report.Cell{Text: fmt.Sprint(value), Flagged: i == 3 && value > 0})
	}
	if m.Unmet > 0 {
		t.Notes = append(t.Notes, report.Note{Text: "Some pairs never met, so the mixing time is longer than shown. Raise MaxSteps.", Warning: true})
	}
	if m.approximate {
		t.Notes = append(t.Notes, report.Note{Text: "APPROXIMATE: the distance is to the sampler's own law, which is not the posterior."})
	}
	return t
}

// String gives the table as aligned text.
func (m *Mixing) String() string { return m.Table().String() }

// Chart draws the Bound.
func (m *Mixing) Chart() report.Chart {
	var s report.Series
	last := slices.Max(m.Meetings) - m.Lag
	for t := 0; t <= last; t += 1 + last/300 {
		s.X, s.Y = append(s.X, float64(t)), append(s.Y, m.Bound(t))
	}
	return report.Chart{XLabel: "step", YLabel: "bound on total variation", Series: []report.Series{s}}
}
