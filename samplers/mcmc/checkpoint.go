package mcmc

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"path/filepath"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/ergodic/ergodic/internal/atomicfile"
	"github.com/ergodic/ergodic/samplers/internal/fault"
	"github.com/ergodic/ergodic/samplers/internal/sealed"
)

const (
	// A checkpoint is due after a quarter of the time so far, within these limits,
	shortestInterval = 100 * time.Millisecond
	longestInterval  = 8 * time.Second
	// but never before costRatio times the time that the last one took.
	costRatio = 60
	// patience is how long a checkpoint waits for chains to end their steps. It takes the older states of the rest.
	patience = time.Second
)

// A checkpoint keeps a run's file up to date.
type checkpoint struct {
	// path is absolute, and name is the path as it was given.
	path, name string
	// file is what was last read or written, or has no saved chain.
	file   checkpointFile
	savers []*saver
	// requests counts the times that the chains have been asked for their states.
	requests atomic.Int64
	// Nothing is written until the stored chains are known to be this run's, and never once one is known not to be.
	isTrusted atomic.Bool
	refusal   atomic.Pointer[error]
	// writtenBy is the version of Ergodic in the file that was read, and posterior its identity.
	writtenBy string
	posterior Identity
	// failure is that of the last write.
	failure error
}

// openCheckpoint reads the run's file if there is one, and sees that it can be written.
func (r *run) openCheckpoint() error {
	o := r.options
	path, err := filepath.Abs(o.Checkpoint)
	if err != nil {
		return fmt.Errorf("mcmc: the checkpoint %s: %w", o.Checkpoint, err)
	}
	c := &checkpoint{path: path, name: o.Checkpoint}
	c.file = checkpointFile{
		Model: signatureOf(r.sampler), Names: r.names, Chains: make([]*savedChain, o.Chains),
		Warmup: o.Warmup, Draws: o.Draws, Thin: o.Thin, Seed: o.Seed, FirstChain: o.FirstChain,
	}
	switch stored, err := sealed.Load(path, decodeCheckpoint); {
	case errors.Is(err, fs.ErrNotExist):
	case err != nil:
		return fmt.Errorf("mcmc: the checkpoint cannot be used, and is left as it is: %w", err)
	case stored.differs(&c.file) != "":
		return c.refuse(ErrOtherModel, stored.differs(&c.file))
	default:
		c.file = *stored
		c.writtenBy, c.posterior = stored.Ergodic, stored.Posterior
		r.elapsed = stored.Elapsed
	}
	errTrial := errors.New("a trial")
	if err := atomicfile.Write(path, func(io.Writer) error { return errTrial }); !errors.Is(err, errTrial) {
		return fmt.Errorf("mcmc: the checkpoint %s cannot be written: %w", c.name, err)
	}
	c.isTrusted.Store(len(c.file.saved()) == 0)
	for k, w := range r.workers {
		w.saver = &saver{worker: w, checkpoint: c, stored: c.file.Chains[k]}
		w.saver.latest.Store(c.file.Chains[k])
		c.savers = append(c.savers, w.saver)
	}
	r.checkpoint = c
	return nil
}

// refuse returns the error for a file that is not of this run, and sees that it is never overwritten.
func (c *checkpoint) refuse(sentinel error, reason string) error {
	err := fault.Of(sentinel, "mcmc: the checkpoint %s %s. It is left as it is: "+
		"make the call that made it, or name another file, or delete it to start again", c.name, reason)
	c.refusal.CompareAndSwap(nil, &err)
	return err
}

// keep writes checkpoints during a stage, and a last one when the function that it returns is called.
func (c *checkpoint) keep(s *stage) (finish func()) {
	earlier := s.run.elapsed
	write := func() { c.write(s.run, earlier+time.Since(s.began)) }
	ended := make(chan struct{})
	sleep := func(d time.Duration) (isGoing bool) {
		select {
		case <-ended:
			return false
		case <-time.After(d):
			return true
		}
	}
	var writer sync.WaitGroup
	writer.Go(func() {
		var cost time.Duration
		for sleep(max(min(time.Since(s.began)/4, longestInterval), shortestInterval, costRatio*cost)) {
			request, asked := c.requests.Add(1), time.Now()
			isAwaited := func(k *saver) bool { return k.isRunning.Load() && k.answered.Load() < request }
			for slices.ContainsFunc(c.savers, isAwaited) && time.Since(asked) < patience {
				if !sleep(5 * time.Millisecond) {
					return
				}
			}
			if slices.ContainsFunc(c.savers, func(k *saver) bool { return k.isResuming.Load() }) {
				continue
			}
			began := time.Now()
			write()
			cost = time.Since(began) + c.stall()
		}
	})
	return func() {
		close(ended)
		writer.Wait()
		write()
	}
}

// stall returns the longest time for which a chain has stopped to save itself, since the last call.
func (c *checkpoint) stall() (longest time.Duration) {
	for _, k := range c.savers {
		longest = max(longest, time.Duration(k.cost.Swap(0)))
	}
	return longest
}

// write replaces the file, if any chain has a later state.
func (c *checkpoint) write(r *run, elapsed time.Duration) {
	next := c.file
	next.Chains = make([]*savedChain, len(c.savers))
	for k, saver := range c.savers {
		next.Chains[k] = saver.latest.Load()
	}
	if !c.isTrusted.Load() || c.refusal.Load() != nil || slices.Equal(next.Chains, c.file.Chains) {
		return
	}
	next.Ergodic, next.Elapsed = moduleVersion(), elapsed
	if id := r.identity.Load(); id != nil {
		next.Posterior = *id
	}
	if c.failure = atomicfile.Write(c.path, next.encode); c.failure == nil {
		c.file = next
	}
}

// isSaving reports whether a chain is between steps, and saving itself.
func (c *checkpoint) isSaving() bool {
	return c != nil && slices.ContainsFunc(c.savers, func(k *saver) bool { return k.isSaving.Load() })
}

// resumable returns r, or a run that starts again from its checkpoint if the chains cannot go on as they are.
func (r *run) resumable() (*run, error) {
	if r.checkpoint == nil || !r.busy.TryLock() {
		return r, nil
	}
	defer r.busy.Unlock()
	if !r.broken && !slices.ContainsFunc(r.checkpoint.savers, func(k *saver) bool { return k.isSpoilt }) {
		return r, nil
	}
	options := r.options
	options.Checkpoint = r.checkpoint.path
	return newRun(r.sampler, options)
}
