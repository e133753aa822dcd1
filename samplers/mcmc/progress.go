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
	// Warmup is set while any chain is warming up.
	Warmup  bool
	Elapsed time.Duration
	// Finished marks the last snapshot, which every run sends, however it ends.
	Finished bool
	// Partial holds the draws so far in the last snapshot of an interrupted run.
	Partial *Draws
}

type progressKey struct{}

// WithProgress returns a context under which Sample calls watch about ten times
// a second, from the goroutine that called Sample.
func WithProgress(ctx context.Context, watch func(Progress)) context.Context {
	return context.WithValue(ctx, progressKey{}, watch)
}
