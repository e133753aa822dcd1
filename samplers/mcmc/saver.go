package mcmc

import (
	"context"
	"errors"
	"fmt"
	"sync/atomic"
	"time"

	"github.com/ergodic/ergodic/samplers/internal/fault"
	"github.com/ergodic/ergodic/samplers/internal/snapshot"
	"github.com/ergodic/ergodic/samplers/variate"
)

// A chain's baseline is its state after baselineSteps, or after fewer if they take baselineTime. A run that resumes
// makes those steps again, and so finds out whether the functions and data of the chain are still the same.
const (
	baselineSteps = 20
	baselineTime  = 200 * time.Millisecond
)

// A saver saves and resumes the chain of one worker, in that worker's goroutine. Others may use its atomic fields.
type saver struct {
	worker     *worker
	checkpoint *checkpoint
	// stored is the state to resume, until that is done.
	stored *savedChain

	state    chainState
	began    time.Time
	tracker  *snapshot.Tracker
	baseline int
	// isSpoilt is set if an interrupt has changed the course of a step.
	isSpoilt bool

	latest atomic.Pointer[savedChain]
	// answered is the last of the checkpoint's requests that latest meets, and cost the time that it took.
	answered, cost                  atomic.Int64
	isRunning, isResuming, isSaving atomic.Bool
}

// A chainState is all that a worker's next draws depend on.
type chainState struct {
	chain       Chain
	rng         *variate.Stream
	row         []float64
	divergences []tally
}

func cannotCheckpoint(reason error) error {
	return fault.Of(ErrCannotCheckpoint,
		"mcmc: this sampler cannot be saved, so leave out Options.Checkpoint: %w", reason)
}

// start comes before the chain's first step.
func (k *saver) start() error {
	w := k.worker
	k.state = chainState{w.chain, w.rng, w.row, w.divergences}
	if own, ok := w.chain.(*funcChain); ok {
		if err := own.checkPure(); err != nil {
			return cannotCheckpoint(err)
		}
	}
	if err := snapshot.Check(&k.state); err != nil {
		return cannotCheckpoint(err)
	}
	if id, was := w.run.identity.Load(), k.checkpoint.posterior; id != nil && id.AdmitsPosterior(was) != nil {
		return k.checkpoint.refuse(ErrOtherModel, "is of another model, prior or data: "+was.Title)
	}
	k.began = time.Now()
	return nil
}

// attend does whatever is due between two steps.
func (k *saver) attend(ctx context.Context, s *stage) error {
	steps, request := int(k.worker.steps.Load()), k.checkpoint.requests.Load()
	switch {
	case k.stored != nil && steps == k.stored.Baseline:
		return k.resume(s)
	case k.stored != nil || steps == 0:
		return nil
	case k.tracker == nil && steps < baselineSteps && time.Since(k.began) < baselineTime:
		return nil
	case k.tracker == nil:
		return k.track()
	case k.answered.Load() < request:
		defer k.answered.Store(request)
		return k.save(ctx)
	}
	return nil
}

func (k *saver) track() (err error) {
	if k.tracker, err = snapshot.Track(&k.state); err != nil {
		return cannotCheckpoint(err)
	}
	k.baseline = int(k.worker.steps.Load())
	return nil
}

func (k *saver) save(ctx context.Context) error {
	w, began := k.worker, time.Now()
	steps := int(w.steps.Load())
	if k.stored != nil {
		k.isSpoilt = ctx.Err() != nil // Its steps so far cannot be checked.
		return nil
	}
	if latest := k.latest.Load(); steps == 0 || latest != nil && latest.Steps == steps {
		return nil
	}
	k.isSaving.Store(true)
	defer k.isSaving.Store(false)
	if k.tracker == nil {
		if err := k.track(); err != nil {
			return err
		}
	}
	state, err := k.tracker.Save()
	if k.isSpoilt = err != nil && ctx.Err() != nil; k.isSpoilt {
		return nil
	} else if err != nil {
		return cannotCheckpoint(err)
	}
	saved := &savedChain{
		Steps: steps, Baseline: k.baseline, Layout: k.tracker.Layout, Start: k.tracker.Start,
		StateBytes: len(state), Columns: len(w.row), state: state,
	}
	for j := range w.row {
		saved.draws = append(saved.draws, w.tape.Load().column(j)[:w.run.options.kept(steps)])
	}
	k.latest.Store(saved)
	k.cost.Store(int64(time.Since(began)))
	return nil
}

// resume takes the chain from its baseline to the stored state.
func (k *saver) resume(s *stage) error {
	w, c, stored := k.worker, k.checkpoint, k.stored
	if err := k.track(); err != nil {
		return err
	}
	switch {
	case k.tracker.Layout != stored.Layout || stored.Columns != len(w.row):
		return c.refuse(ErrVersion, fmt.Sprintf("has chains of another type: they are of another sampler, "+
			"or this one has changed since Ergodic %s wrote them", c.writtenBy))
	case k.tracker.Start != stored.Start && c.writtenBy != moduleVersion():
		return c.refuse(ErrVersion, fmt.Sprintf("has chains that began otherwise: "+
			"they are of another model or other data, or the sampler has changed since Ergodic %s wrote them",
			c.writtenBy))
	case k.tracker.Start != stored.Start:
		return c.refuse(ErrOtherModel, "has chains that began otherwise: "+
			"they are of another model, other data or other tuning, or from a processor that rounds differently")
	}
	if err := k.tracker.Restore(stored.state); errors.Is(err, ErrDamaged) {
		return c.refuse(ErrDamaged, "is damaged")
	} else if errors.Is(err, context.Canceled) || errors.Is(err, context.DeadlineExceeded) {
		return err
	} else if err != nil {
		return c.refuse(ErrOtherModel, "is of another model or other data, as "+err.Error())
	}
	have := s.plan.kept(k.baseline)
	w.extend(s.plan.kept(stored.Steps))
	for j, column := range stored.draws {
		copy(w.tape.Load().column(j)[have:], column[have:])
	}
	w.steps.Store(int64(stored.Steps))
	s.resumed.Add(int64(stored.Steps - k.baseline))
	k.stored = nil
	k.isResuming.Store(false)
	c.isTrusted.Store(true)
	return nil
}
