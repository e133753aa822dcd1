package mcmc

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/ergodic/ergodic/samplers/internal/fault"
	"github.com/ergodic/ergodic/samplers/internal/gradient"
	"github.com/ergodic/ergodic/samplers/report"
)

const (
	progressInterval = 100 * time.Millisecond
	// grace is how long an interrupted run waits for its chains to end their steps.
	grace = 300 * time.Millisecond
)

var runCount atomic.Int64

// A run is a set of live chains with all that they have drawn.
type run struct {
	identity atomic.Pointer[Identity]
	sampler  Sampler
	options  Options
	names    []string
	workers  []*worker
	// checkpoint is nil if the options name none.
	checkpoint *checkpoint
	// statNames lets the chains see that they report the same statistics.
	statNames atomic.Pointer[[]string]

	busy sync.Mutex
	// broken is set once a chain has failed, or has been left within a step.
	broken bool
	// stage counts the times that the chains have moved on.
	stage   atomic.Int64
	elapsed time.Duration
}

func newRun(sampler Sampler, options Options) (*run, error) {
	if v := reflect.ValueOf(sampler); !v.IsValid() || v.Kind() == reflect.Pointer && v.IsNil() {
		return nil, errors.New("mcmc: the sampler is nil")
	}
	options, err := options.resolved()
	if err != nil {
		return nil, err
	}
	r := &run{sampler: sampler, options: options, names: slices.Clone(sampler.Names())}
	if len(r.names) == 0 {
		return nil, errors.New("mcmc: the sampler records nothing: give it Names, one for each quantity")
	}
	if err := checkNames(r.names); err != nil {
		return nil, fmt.Errorf("mcmc: %w", err)
	}
	for k := range options.Chains {
		r.workers = append(r.workers, newWorker(r, options.FirstChain+k))
	}
	if options.Checkpoint != "" {
		if err := r.openCheckpoint(); err != nil {
			return nil, err
		}
	}
	return r, nil
}

// advance runs every chain until it has the given number of draws.
func (r *run) advance(ctx context.Context, draws int) (*Draws, error) {
	if !r.busy.TryLock() {
		return nil, errors.New("mcmc: these chains are running already")
	}
	defer r.busy.Unlock()
	if r.broken {
		return nil, fault.Of(ErrCannotContinue,
			"mcmc: the chains failed or were stopped within a step, so they cannot go on: "+
				"sample again, with Options.Checkpoint if the run is long")
	}
	plan := r.options
	plan.Draws = draws
	width := len(r.names)
	if statNames := r.statNames.Load(); statNames != nil {
		width += len(*statNames)
	}
	if err := plan.checkSize(width); err != nil {
		return nil, err
	}

	gradient.NewRun()
	watch, ok := ctx.Value(progressKey{}).(func(Progress))
	if !ok || watch == nil {
		watch = func(Progress) {}
	}
	s := &stage{run: r, plan: plan, id: int(runCount.Add(1)), began: time.Now(), before: r.stepsDone()}
	var partial *Draws
	var failure error
	defer func() {
		last := s.progress()
		last.Finished, last.Partial = true, partial
		last.Failed = failure != nil
		watch(last)
	}()

	r.broken = true // In case the watcher panics.
	outcomes := s.execute(ctx, watch)
	r.elapsed += time.Since(s.began)
	r.broken = slices.ContainsFunc(outcomes, func(o outcome) bool { return !o.clean })
	var panicValue any
	for _, o := range outcomes {
		if o.panicValue != nil {
			panicValue, failure = o.panicValue, errors.New("a chain panicked")
			break
		}
		if failure == nil {
			failure = o.err
		}
	}
	d := r.collect(plan, outcomes)
	if c := r.checkpoint; c != nil && c.refusal.Load() != nil {
		failure = *c.refusal.Load()
		return nil, failure
	} else if c != nil && c.failure != nil {
		d.warn(fmt.Sprintf("The checkpoint %s is out of date, as it could not be written: %v", c.name, c.failure))
	}
	if failure != nil {
		d.warn("The run failed, and these are the draws before that: " + failure.Error())
		partial = d
	}
	switch {
	case panicValue != nil:
		panic(panicValue)
	case failure != nil && d.n == 0:
		return nil, failure
	case failure != nil:
		return d, failure
	case d.n < plan.Draws || len(d.origins) < plan.Chains || r.broken:
		d.warn(fmt.Sprintf("The run was interrupted: it was to have %s of %s.", count(plan.Chains, "chain"), count(plan.Draws, "draw")))
		partial = d
		return d, ctx.Err()
	}
	return d, nil
}

func (r *run) stepsDone() int {
	done := 0
	for _, w := range r.workers {
		done += int(w.steps.Load())
	}
	return done
}

// A stage is one spell of running.
type stage struct {
	run    *run
	plan   Options
	id     int
	began  time.Time
	before int
	// resumed counts the steps that chains have taken over from a checkpoint.
	resumed atomic.Int64
	// stop is set when a chain fails.
	stop atomic.Bool

	sizing   sync.Once
	tooLarge error
}

func (s *stage) going(ctx context.Context) bool { return !s.stop.Load() && ctx.Err() == nil }

func (s *stage) progress() Progress {
	before := s.before + int(s.resumed.Load())
	p := Progress{Run: s.id, Chains: s.plan.Chains, Done: s.run.stepsDone() - before, Elapsed: time.Since(s.began)}
	p.Total = max(p.Done, s.plan.Chains*s.plan.steps()-before)
	for _, w := range s.run.workers[:s.width()] {
		p.Warmup = p.Warmup || int(w.steps.Load()) < s.plan.warmupSteps()
	}
	return p
}

// width is the number of chains that run at once. That is all of them, so that an interruption
// finds them about level. The limit only keeps very many from starving the caller's goroutine.
func (s *stage) width() int {
	if s.plan.Serial {
		return 1
	}
	return min(len(s.run.workers), 16)
}

// execute runs the chains and returns how each ended.
func (s *stage) execute(ctx context.Context, watch func(Progress)) []outcome {
	workers := s.run.workers
	if slices.ContainsFunc(workers, func(w *worker) bool { return int(w.steps.Load()) < s.plan.steps() }) {
		s.run.stage.Add(1)
	}
	if c := s.run.checkpoint; c != nil {
		defer c.keep(s)()
	}
	defer s.stop.Store(true)

	ended := make(chan outcome, len(workers))
	started := 0
	for ; started < s.width(); started++ {
		go workers[started].work(ctx, s, ended)
	}

	outcomes := make([]outcome, len(workers))
	ticker := time.NewTicker(progressInterval)
	defer ticker.Stop()
	cancelled, deadline := ctx.Done(), (<-chan time.Time)(nil)
	for left := len(workers); left > 0; {
		select {
		case o := <-ended:
			outcomes[o.index-s.plan.FirstChain] = o
			left--
			if started < len(workers) {
				go workers[started].work(ctx, s, ended)
				started++
			}
		case <-ticker.C:
			watch(s.progress())
		case <-cancelled:
			cancelled, deadline = nil, time.After(grace)
		case <-deadline:
			if !s.run.checkpoint.isSaving() {
				return outcomes // A chain in a long step stops by itself at the end of it.
			}
			deadline = time.After(grace)
		}
	}
	return outcomes
}

// collect gathers as many draws as chains of equal length can hold.
func (r *run) collect(plan Options, outcomes []outcome) *Draws {
	kept := make([]int, len(r.workers))
	for k, w := range r.workers {
		kept[k] = min(plan.kept(int(w.steps.Load())), plan.Draws)
	}
	d := &Draws{options: plan, run: r, version: moduleVersion(), elapsed: r.elapsed}
	if id := r.identity.Load(); id != nil {
		d.identity = *id
	}
	most := 0
	for i, n := range slices.Sorted(slices.Values(kept)) {
		if total := n * (len(kept) - i); total > most {
			d.n, most = n, total
		}
	}
	if describer, ok := r.sampler.(Describer); ok {
		for _, text := range describer.Describe() {
			d.notes = append(d.notes, report.Note{Text: text})
		}
	}
	d.model = signatureOf(r.sampler)

	var statNames []string
	var tapes []*tape
	var attached []attachments
	level := !r.broken
	for k, w := range r.workers {
		if kept[k] < d.n {
			continue
		}
		d.origins = append(d.origins, origin{Seed: plan.Seed, Index: w.index})
		if t := w.tape.Load(); d.n > 0 {
			statNames, tapes = t.statNames, append(tapes, t)
		}
		isAhead := int(w.steps.Load()) > plan.steps()
		attached = append(attached, outcomes[k].attachments.picked(d.n, isAhead, func(_, i int) int { return i }))
		for _, text := range outcomes[k].notes {
			if note := (report.Note{Text: text}); !slices.Contains(d.notes, note) {
				d.notes = append(d.notes, note)
			}
		}
		if outcomes[k].warning != "" && !slices.ContainsFunc(d.notes, func(n report.Note) bool { return n.Text == outcomes[k].warning }) {
			d.warn(outcomes[k].warning)
		}
		level = level && w.chain != nil && !isAhead
	}
	columns := make([][][]float64, len(r.names)+len(statNames))
	for j := range columns {
		columns[j] = make([][]float64, len(d.origins))
		for c, t := range tapes {
			columns[j][c] = t.column(j)[:d.n:d.n]
		}
	}
	d.values = newColumns(r.names, columns[:len(r.names):len(r.names)])
	d.stats = newColumns(statNames, columns[len(r.names):])
	d.attachments = joined(attached)
	if level {
		d.stage = r.stage.Load()
	}
	if done, planned := r.stepsDone(), plan.Chains*plan.steps(); done > planned {
		d.elapsed = time.Duration(float64(d.elapsed) * float64(planned) / float64(done))
	}
	return d
}

// signatureOf returns a digest of what the sampler says of itself, or "" if it says nothing.
func signatureOf(sampler Sampler) string {
	var lines []string
	switch s := sampler.(type) {
	case Signer:
		lines = s.Signature()
	case Describer:
		lines = s.Describe()
	default:
		return ""
	}
	return fmt.Sprintf("%.8x", sha256.Sum256(fmt.Appendf(nil, "%q", lines)))
}
