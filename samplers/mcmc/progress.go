package mcmc

import (
	"context"
	"time"
)

// Progress is a snapshot of a run.
type Progress struct {
	// Run tells apart the runs of one process.
	Run    int
	Chains int
	// Done and Total count steps over all chains, warm-up included.
	Done, Total int
	// Warmup is set while the chains that started first are warming up. With Options.Serial, that is one chain.
	Warmup  bool
	Elapsed time.Duration
	// Finished marks the last snapshot, which every run sends, however it ends.
	Finished bool
	// Failed marks the last snapshot of a run in which a chain failed or panicked.
	Failed bool
	// Partial holds the draws so far in the last snapshot of an interrupted or failed run. There may be none.
	Partial *Draws
}

type progressKey struct{}

// WithProgress returns a context under which Sample calls watch about ten times
// a second, from the goroutine that called Sample.
func WithProgress(ctx context.Context, watch func(Progress)) context.Context {
	return context.WithValue(ctx, progressKey{}, watch)
}
