package mcmc

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync/atomic"

	"github.com/ergodic/ergodic/samplers/variate"
)

// A worker drives one chain. While it runs, others may read only steps, and the
// part of the tape that those steps have filled.
type worker struct {
	run   *run
	index int
	steps atomic.Int64
	tape  atomic.Pointer[tape]

	// saver is nil if the run has no checkpoint.
	saver *saver

	chain Chain
	rng   *variate.Stream
	// alarm hears of an index that the stream could not draw.
	alarm     func() error
	statNames []string
	// row holds one draw: the values, then the statistics.
	row []float64
	// divergences holds the counts since the last kept draw, by statistic.
	divergences []tally

	_ [64]byte // Keeps the counters of two workers off one cache line.
}

type tally struct {
	stat int
	sum  float64
}

// A tape stores a chain's draws, column by column.
type tape struct {
	data      []float64
	length    int
	statNames []string
}

func (t *tape) column(j int) []float64 { return t.data[j*t.length : (j+1)*t.length] }

// An outcome tells how a worker's goroutine ended.
type outcome struct {
	index int
	// clean is set if the chain stopped between steps and can go on.
	clean       bool
	err         error
	panicValue  any
	warning     string
	notes       []string
	attachments attachments
}

func newWorker(r *run, index int) *worker {
	rng := variate.New(r.options.Seed, uint64(index))
	return &worker{run: r, index: index, rng: rng, alarm: rng.Watch()}
}

// work is the body of a chain's goroutine.
func (w *worker) work(ctx context.Context, s *stage, ended chan<- outcome) {
	o := outcome{index: w.index}
	returned := false
	if k := w.saver; k != nil {
		k.isResuming.Store(k.stored != nil)
		k.isRunning.Store(true)
		defer k.isRunning.Store(false)
	}
	defer func() {
		if value := recover(); !returned && ctx.Err() == nil {
			o.panicValue = value
			if err := w.alarm(); err != nil { // The index -1 is the likely cause.
				o.panicValue, o.err = nil, fmt.Errorf("mcmc: chain %d, step %d: %w; then the chain panicked: %v", w.index+1, w.steps.Load()+1, err, value)
			} else if value == nil {
				o.err = fmt.Errorf("mcmc: chain %d was ended by runtime.Goexit", w.index+1)
			}
		}
		if !o.clean {
			s.stop.Store(true)
		}
		ended <- o
	}()
	if s.going(ctx) {
		o.err = w.loop(ctx, s)
	}
	if o.err == nil && w.saver != nil {
		o.err = w.saver.save(ctx)
	}
	if o.err == nil {
		if o.attachments, o.err = exported(w.chain, s.plan.kept(int(w.steps.Load()))); o.err != nil {
			o.err = fmt.Errorf("mcmc: chain %d: %w", w.index+1, o.err)
		}
	}
	if warner, ok := w.chain.(Warner); ok {
		o.warning = warner.Warning()
	}
	if describer, ok := w.chain.(Describer); ok {
		o.notes = describer.Describe()
	}
	returned, o.clean = true, o.err == nil
}

func (w *worker) loop(ctx context.Context, s *stage) error {
	if w.chain == nil {
		if preparer, ok := w.run.sampler.(Preparer); ok {
			if err := preparer.Prepare(ctx); err != nil {
				return err
			}
		}
		if err := w.withAlarm(w.start()); err != nil {
			return fmt.Errorf("mcmc: chain %d cannot start: %w", w.index+1, err)
		}
		if chain, ok := w.chain.(Identified); ok {
			w.run.identity.Store(new(chain.Identity()))
		} else if sampler, ok := w.run.sampler.(Identified); ok {
			w.run.identity.Store(new(sampler.Identity()))
		}
		if w.saver != nil {
			if err := w.saver.start(); err != nil {
				return err
			}
		}
	}
	if err := w.reserve(s); err != nil {
		return err
	}
	adapter, _ := w.chain.(Adapter)
	failer, _ := w.chain.(Failer)
	const auditEvery = 16
	own, audited := w.chain.(*funcChain)
	audited = audited && own.pure != nil && s.plan.Chains > 1 && !s.plan.Serial
	warmup, total := s.plan.warmupSteps(), s.plan.steps()
	for s.going(ctx) {
		if w.saver != nil {
			if err := w.saver.attend(ctx, s); err != nil {
				return err
			}
		}
		i := int(w.steps.Load())
		if i >= total {
			break
		}
		if audited && i < warmup && i%auditEvery == auditEvery-1 {
			own.auditedStep()
		} else {
			w.chain.Step()
		}
		if i < warmup && adapter != nil {
			adapter.Adapt(i, warmup)
		}
		var err error
		if failer != nil {
			err = failer.Err()
		}
		if err = w.withAlarm(err); err == nil && i >= warmup {
			err = w.record(i-warmup, s.plan.Thin)
		}
		if err != nil {
			return fmt.Errorf("mcmc: chain %d, step %d: %w", w.index+1, i+1, err)
		}
		w.steps.Store(int64(i + 1))
	}
	return nil
}

// withAlarm joins the chain's own error, which may be nil, to that of its stream.
func (w *worker) withAlarm(err error) error {
	switch alarm := w.alarm(); {
	case alarm == nil:
		return err
	case err == nil:
		return alarm
	default:
		return fmt.Errorf("%w; also, %w", err, alarm)
	}
}

func (w *worker) start() error {
	chain, err := w.run.sampler.NewChain(w.rng)
	if err != nil {
		return err
	}
	if chain == nil {
		return errors.New("NewChain returned no chain and no error")
	}
	if reporter, ok := chain.(Reporter); ok {
		w.statNames = slices.Clone(reporter.StatNames())
		if err := checkNames(w.statNames); err != nil {
			return fmt.Errorf("in StatNames, %w", err)
		}
	}
	if first := w.run.statNames.Swap(&w.statNames); first != nil && !slices.Equal(*first, w.statNames) {
		return fmt.Errorf("its StatNames are %q, but another chain's are %q", w.statNames, *first)
	}
	for j, name := range w.statNames {
		if isStat(name, StatDivergent) {
			w.divergences = append(w.divergences, tally{stat: j})
		}
	}
	w.chain, w.row = chain, make([]float64, len(w.run.names)+len(w.statNames))
	return nil
}

// isStat reports whether name is the statistic kind, with or without a label.
func isStat(name, kind string) bool { return name == kind || strings.HasSuffix(name, ":"+kind) }

// reserve makes the tape long enough. Earlier Draws keep the old one.
func (w *worker) reserve(s *stage) error {
	old, plan := w.tape.Load(), s.plan
	if old != nil && old.length >= plan.Draws {
		return nil
	}
	// Only now is the number of statistics known. The first chain here checks for all.
	if s.sizing.Do(func() { s.tooLarge = plan.checkSize(len(w.row)) }); s.tooLarge != nil {
		return s.tooLarge
	}
	w.extend(plan.Draws)
	return nil
}

// extend makes the tape hold so many draws at least.
func (w *worker) extend(draws int) {
	old := w.tape.Load()
	if old != nil && old.length >= draws {
		return
	}
	t := &tape{data: make([]float64, len(w.row)*draws), length: draws, statNames: w.statNames}
	if old != nil {
		for j := range w.row {
			copy(t.column(j), old.column(j))
		}
	}
	w.tape.Store(t)
}

// record stores the draw, if step i after warm-up is one to keep.
func (w *worker) record(i, thin int) error {
	names := w.run.names
	values, stats := w.row[:len(names):len(names)], w.row[len(names):]
	keep := (i+1)%thin == 0
	if keep && len(stats) > 0 || len(w.divergences) > 0 {
		w.chain.(Reporter).Stats(stats)
	}
	for k := range w.divergences {
		d := &w.divergences[k]
		if d.sum += stats[d.stat]; keep {
			stats[d.stat], d.sum = d.sum, 0
		}
	}
	if !keep {
		return nil
	}
	w.chain.Values(values)
	if err := checkFinite(names, values); err != nil {
		return err
	}
	if accumulator, ok := w.chain.(Accumulator); ok {
		accumulator.Accumulate()
	}
	t, draw := w.tape.Load(), i/thin
	for j, x := range w.row {
		t.data[j*t.length+draw] = x
	}
	return nil
}

func checkFinite(names []string, values []float64) error {
	for j, x := range values {
		if x-x != 0 {
			return fmt.Errorf("%s became %v: look for an overflow, a parameter out of range or an improper posterior", names[j], x)
		}
	}
	return nil
}
