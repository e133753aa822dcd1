package machine

import (
	"os"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
	"sync"
)

// Each collection must mark the kernel's own data, which a program does not have. So that a loop which allocates does
// not pay for that every few megabytes, a small heap may grow further between collections than Go would let it.
const (
	leastGrowth    = 48 << 20
	defaultPercent = 100
	largestPercent = 800
)

// startPacing leaves the collector alone if GOGC is set, and from when anything else changes its setting.
var startPacing = sync.OnceFunc(func() {
	if os.Getenv("GOGC") == "" {
		paceAfterCollection(defaultPercent)
	}
})

func paceAfterCollection(percent int) { runtime.AddCleanup(new([64]byte), pace, percent) }

func pace(expected int) {
	samples := []metrics.Sample{{Name: "/gc/heap/live:bytes"}, {Name: "/gc/gogc:percent"}}
	metrics.Read(samples)
	if int(samples[1].Value.Uint64()) != expected {
		return
	}
	percent := percentFor(samples[0].Value.Uint64())
	if percent != expected {
		debug.SetGCPercent(percent)
	}
	paceAfterCollection(percent)
}

// percentFor returns the setting under which a heap with so many live bytes grows by about leastGrowth, or doubles.
// It is a whole number of hundreds, so that it seldom changes.
func percentFor(live uint64) int {
	return min(max(int(leastGrowth/max(live, 1))*100, defaultPercent), largestPercent)
}
