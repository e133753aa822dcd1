package machine

import (
	"sync"
	"sync/atomic"
	"time"

	"github.com/ergodic/ergodic/bridge/internal/forge"
)

// An owner is a run as the forge.Owner of its goroutines, those that the library starts for it included.
type owner struct{ *Run }

func init() { forge.NoticedSize.Store(SmallAllocation) }

func (o owner) Allocating(bytes uintptr) {
	if s := starved.Load(); s != nil && s.run == o.Run {
		if _, isUnwinding := s.stopped.LoadOrStore(forge.Current(), true); !isUnwinding {
			Stop()
		}
	}
	Reserve(1, bytes)
}

func (o owner) Panicked(value any) {
	g := here()
	g.join(o.Run)
	g.push(nil)
	defer g.release()
	g.report(&Panic{Value: value}, true)
}

// A starvation stops each goroutine of a run at its next allocation. Unwinding allocates too, so it does that
// only once.
type starvation struct {
	run     *Run
	stopped sync.Map
}

var starved atomic.Pointer[starvation]

// starve stops a call of the library that has been given up, but goes on filling the memory in small steps.
func (r *Run) starve() {
	<-r.abandoned
	s := &starvation{run: r}
	starved.Store(s)
	forge.NoticedSize.Store(0)
	time.Sleep(grace)
	if starved.CompareAndSwap(s, nil) {
		forge.NoticedSize.Store(SmallAllocation)
	}
}
