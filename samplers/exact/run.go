package exact

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic/ergodic/samplers/internal/loan"
	"github.com/ergodic/ergodic/samplers/internal/memory"
	"github.com/ergodic/ergodic/samplers/internal/parallel"
	"github.com/ergodic/ergodic/samplers/internal/valid"
	"github.com/ergodic/ergodic/samplers/internal/weigh"
	"github.com/ergodic/ergodic/samplers/variate"
)

// NoRestarts is the Options.Restarts that keeps the draws and raises the bound at
// each violation: the empirical supremum of Caffo, Booth and Davison (2002).
const NoRestarts = -1

// Options set the size and the seed of a run on an Envelope. The zero value is sensible.
type Options struct {
	// Draws is the number of independent draws: 1000 by default.
	Draws int
	// Pilot is the number of proposals that estimate the acceptance rate, and the
	// bound if there is none: 10,000 by default.
	Pilot int
	// Restarts is how often a violation may raise the bound and discard all the
	// draws: 5 by default. After that they are kept, with a warning. See NoRestarts.
	Restarts int
	// MaxProposals is where a run gives up with an error: 10 million by default.
	MaxProposals int
	// Seed fixes the draws, whatever the number of cores.
	Seed uint64
	// Serial is for functions that are not safe to call from several goroutines.
	Serial bool
}

const (
	// slack is the rounding error allowed in a log ratio that touches the bound.
	slack = 1e-9
	// batch is the number of draws between looks at the bound and the budget.
	batch = 64
)

func (o Options) filled(width int) (Options, error) {
	if o.Draws < 0 || o.Pilot < 0 || o.MaxProposals < 0 || o.Restarts < NoRestarts {
		return o, fmt.Errorf("exact: Draws, Pilot, Restarts and MaxProposals are %d, %d, %d and %d, but cannot be negative", o.Draws, o.Pilot, o.Restarts, o.MaxProposals)
	}
	o.Draws, o.Pilot, o.Restarts, o.MaxProposals = cmp.Or(o.Draws, 1000), cmp.Or(o.Pilot, 10_000), cmp.Or(o.Restarts, 5), cmp.Or(o.MaxProposals, 10_000_000)
	return o, fits(float64(o.Draws)*float64(width+4) + float64(o.Pilot))
}

func fits(numbers float64) error {
	if need := 24 * numbers; need > memory.Available() {
		return fmt.Errorf("exact: the run needs %s of memory, which is more than there is; ask for fewer draws", memory.Size(need))
	}
	return nil
}

// A trial is the work on one draw. After a failure its proposals have no weight.
type trial struct {
	ctx      context.Context
	envelope Envelope
	rng      *variate.Stream
	logBound float64
	// raises is set if a violation raises the bound at once.
	raises           bool
	proposals, limit int
	violations       []Violation
	err              error
}

// propose writes a proposal to x, and returns log w = log P/(K R), cut off at 0.
func (t *trial) propose(x []float64) float64 {
	t.proposals++
	if t.err = cmp.Or(t.err, t.ctx.Err()); t.err == nil && t.proposals > t.limit {
		t.err = errSlow
	}
	if t.err != nil {
		return math.Inf(-1)
	}
	ratio, err := t.envelope.draw(x, t.rng)
	if t.err = err; err != nil {
		return math.Inf(-1)
	}
	if ratio > t.logBound+slack {
		t.violations = append(t.violations, Violation{slices.Clone(x), ratio, t.logBound})
		if t.raises {
			t.logBound = ratio
		}
	}
	return min(ratio-t.logBound, 0)
}

const mend = "improve the proposal, raise MaxProposals, or use MetropolizedRejection or another Markov chain"

var errSlow = fmt.Errorf("exact: the run has used up MaxProposals; %s", mend)

// A method writes one draw to x, unless the trial fails.
type method func(t *trial, x []float64)

// Rejection keeps each proposal with probability P/(K R).
func Rejection(ctx context.Context, envelope Envelope, options ...Options) (*Result, error) {
	return run(ctx, "Rejection sampling", envelope, options, func(t *trial, x []float64) {
		for t.err == nil && t.propose(x) < -t.rng.Exponential() {
			continue
		}
	})
}

func run(ctx context.Context, name string, e Envelope, options []Options, draw method) (*Result, error) {
	opts, err := valid.Single(options)
	if err = cmp.Or(err, e.check()); err != nil {
		return nil, err
	}
	if opts, err = opts.filled(len(e.Names)); err != nil {
		return nil, err
	}
	e.LogDensity = loan.OnCopy(e.LogDensity)
	r := &Result{method: name, source: e.Bound.source, seed: opts.Seed, serial: opts.Serial}
	if err := r.runPilot(ctx, e, opts); err != nil {
		return nil, err
	}
	spent := 0
	for len(r.rows) < opts.Draws {
		if rate := math.Exp(weigh.LogMean(r.pilot) - r.LogBound); len(r.rows) == 0 && float64(spent)+float64(opts.Draws)/rate > float64(opts.MaxProposals) {
			return nil, fmt.Errorf("exact: only about %.2g of the proposals would be kept, so %d draws would pass MaxProposals; %s", rate, opts.Draws, mend)
		}
		rows, trials, err := r.runBatch(ctx, e, opts, opts.MaxProposals-spent, draw)
		if err != nil {
			return nil, err
		}
		var found []Violation
		for _, t := range trials {
			spent, r.Proposals, found = spent+t.proposals, r.Proposals+t.proposals, append(found, t.violations...)
		}
		if err := r.record(found); err != nil {
			return nil, err
		}
		if r.rows = append(r.rows, rows...); len(found) > 0 && r.Restarts < opts.Restarts {
			r.rows, r.Proposals = nil, 0
			r.Restarts++
		} else {
			r.kept = append(r.kept, found...)
		}
	}
	return r, r.finish(e.Names)
}

// Each part of a run has streams of its own, which no chain of mcmc.Sample shares.
func stream(seed uint64, part, index int) *variate.Stream {
	return variate.New(seed, uint64(part+1)<<40+uint64(index))
}

const (
	pilotPart = iota
	shortPart
	drawPart
)

func (r *Result) runPilot(ctx context.Context, e Envelope, opts Options) error {
	r.pilot = make([]float64, opts.Pilot)
	err := parallel.Each(ctx, (opts.Pilot+batch-1)/batch, opts.Serial, func(k int) (err error) {
		x, rng := make([]float64, len(e.Names)), stream(opts.Seed, pilotPart, k)
		for i := k * batch; i < min((k+1)*batch, opts.Pilot) && err == nil; i++ {
			r.pilot[i], err = e.draw(x, rng)
		}
		return err
	})
	if err != nil {
		return err
	}
	slices.Sort(r.pilot)
	largest := floats.Max(r.pilot)
	if math.IsInf(largest, -1) {
		return fmt.Errorf("exact: the target is zero at all %d proposals of the pilot run", opts.Pilot)
	}
	if r.LogBound = e.Bound.log; r.source == fromPilot {
		r.LogBound = largest
	}
	var found []Violation
	for _, ratio := range r.pilot {
		if ratio > r.LogBound+slack {
			found = append(found, Violation{LogRatio: ratio, LogBound: r.LogBound})
		}
	}
	return r.record(found)
}

func (r *Result) runBatch(ctx context.Context, e Envelope, opts Options, budget int, draw method) ([][]float64, []trial, error) {
	n, raises := min(batch, opts.Draws-len(r.rows)), opts.Restarts == NoRestarts
	rows, trials := make([][]float64, n), make([]trial, n)
	err := parallel.Each(ctx, n, opts.Serial || raises, func(i int) error {
		t := trial{ctx: ctx, envelope: e, rng: stream(opts.Seed, drawPart+r.Restarts, len(r.rows)+i), logBound: r.LogBound, raises: raises, limit: budget}
		if raises && i > 0 {
			t.logBound = trials[i-1].logBound
		}
		rows[i] = make([]float64, len(e.Names))
		draw(&t, rows[i])
		trials[i] = t
		return t.err
	})
	return rows, trials, err
}

// record raises the bound to cover the violations.
func (r *Result) record(violations []Violation) error {
	for _, v := range violations {
		if r.source == fromProof {
			return fmt.Errorf("exact: the bound is given as proven, but a proposal has log P/R = %.8g, over log K = %.8g", v.LogRatio, v.LogBound)
		}
		r.Violations, r.LogBound = append(r.Violations, v), max(r.LogBound, v.LogRatio)
	}
	return nil
}
