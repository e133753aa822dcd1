package testkit

import (
	"context"
	"testing"

	"github.com/ergodic/ergodic/samplers/mcmc"
)

// InterruptedAfter returns a context that is cancelled once a run is past its warm-up and so many steps.
func InterruptedAfter(t *testing.T, steps int) context.Context {
	ctx, cancel := context.WithCancel(t.Context())
	t.Cleanup(cancel)
	return mcmc.WithProgress(ctx, func(p mcmc.Progress) {
		if !p.Warmup && p.Done > steps {
			cancel()
		}
	})
}
