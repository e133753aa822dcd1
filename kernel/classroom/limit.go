package classroom

import (
	"context"
	"fmt"
	"runtime/metrics"
	"time"
)

// A usage is the time that counts against a cell's limit. The time in which a cell is ready to run, and other
// programs have the processor, is no part of it, so it is the same on a busy machine as on an idle one.
type usage struct {
	// Processor is summed over the cores. Blocked is the time in which the cell slept, or waited for what did not come.
	Processor, Blocked time.Duration
}

func (u usage) total() time.Duration { return u.Processor + u.Blocked }

// cause says how a cell came to reach the limit.
func (u usage) cause() string {
	if u.Blocked > u.Processor {
		return "It spent that time asleep or blocked: look for a deadlock."
	}
	return "That is processor time: look for an endless loop, or for work that is repeated."
}

// A sample is the state of the process at one tick of the meter.
type sample struct {
	processor time.Duration
	isBlocked bool
}

// tick is the interval between samples. A late one counts for no more, so a pause of the process costs nothing.
const tick = 20 * time.Millisecond

// add charges the interval between two samples.
func (u *usage) add(before, after sample) {
	used := after.processor - before.processor
	u.Processor += used
	if after.isBlocked {
		u.Blocked += max(0, tick-used)
	}
}

func takeSample() sample {
	goroutines := []metrics.Sample{
		{Name: "/sched/goroutines/running:goroutines"},
		{Name: "/sched/goroutines/runnable:goroutines"},
	}
	metrics.Read(goroutines)
	others := int64(goroutines[0].Value.Uint64()+goroutines[1].Value.Uint64()) - 1
	// A child is the compiler, as a rule, and how long that takes depends on the load.
	return sample{processor: processorTime(), isBlocked: others <= 0 && !hasChildren()}
}

// meter returns the usage of this process from now until ctx ends or the limit is reached.
func meter(ctx context.Context, limit time.Duration) (used usage) {
	ticker := time.NewTicker(tick)
	defer ticker.Stop()
	for before := takeSample(); used.total() < limit; {
		select {
		case <-ctx.Done():
			return used
		case <-ticker.C:
		}
		after := takeSample()
		used.add(before, after)
		before = after
	}
	return used
}

// patience is how long by the clock a worker may take over a cell. It ends one that cannot stop itself.
func patience(limit time.Duration) time.Duration {
	const year = 365 * 24 * time.Hour // keeps the product from overflowing
	return 20*min(limit, year) + time.Minute
}

func stoppedAt(limit time.Duration) string {
	return fmt.Sprintf("the cell was stopped at the limit of %v", limit)
}
