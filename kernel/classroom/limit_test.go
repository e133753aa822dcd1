package classroom

import (
	"math"
	"testing"
	"time"
)

func TestOnlyOwnTimeIsCharged(t *testing.T) {
	const ms = time.Millisecond
	for name, c := range map[string]struct {
		after sample
		want  usage
	}{
		"ready, but never given the processor": {sample{}, usage{}},
		"on four cores":                        {sample{processor: 4 * tick}, usage{Processor: 4 * tick}},
		"asleep":                               {sample{isBlocked: true}, usage{Blocked: tick}},
		"at work, and then asleep":             {sample{5 * ms, true}, usage{5 * ms, tick - 5*ms}},
		"long at work, and then asleep":        {sample{9 * tick, true}, usage{Processor: 9 * tick}},
	} {
		var got usage
		if got.add(sample{}, c.after); got != c.want {
			t.Errorf("%s: charged %v, want %v", name, got, c.want)
		}
	}
	if got := patience(math.MaxInt64); got <= 0 {
		t.Errorf("the patience for the longest limit is %v", got)
	}
}

func TestReadyGoroutineIsNotBlocked(t *testing.T) {
	go func() {
		for t.Context().Err() == nil {
			continue
		}
	}()
	if used := meter(t.Context(), 10*tick); used.Processor <= used.Blocked {
		t.Errorf("a busy loop is charged as %+v", used)
	}
}
