package forge

import (
	"context"
	"runtime"
	"runtime/pprof"
	"sync"
	"sync/atomic"
	"unsafe"
)

// The runtime ends the process for an allocation that is too large, and for a panic that nothing recovers,
// and offers no hook for either. Where it is known how, its own calls are redirected, so that
// the Owner of a goroutine is asked first. Other goroutines are left to the runtime.

// An Owner is told what its goroutines are about to do. It is called on the goroutine itself.
type Owner interface {
	// Allocating may panic, and so refuse a slice or a string of that many bytes.
	Allocating(bytes uintptr)
	// Panicked is told of a panic that nothing has recovered. The goroutine then sleeps for good.
	Panicked(value any)
}

// owners holds them by the address of a profiler's label, which a goroutine inherits from the one that starts it.
var owners sync.Map

//go:linkname currentLabel runtime/pprof.runtime_getProfLabel
func currentLabel() unsafe.Pointer

// Own makes owner that of the calling goroutine, and of all that it goes on to start.
func Own(owner Owner) {
	if currentOwner() == owner {
		return
	}
	pprof.SetGoroutineLabels(pprof.WithLabels(context.Background(), pprof.Labels("ergodic", "cell")))
	label := currentLabel()
	entry := new(owner)
	owners.Store(uintptr(label), entry)
	// Another label may have the address by then.
	forget := func(address uintptr) { owners.CompareAndDelete(address, entry) }
	runtime.AddCleanup((*byte)(label), forget, uintptr(label))
}

func currentOwner() Owner {
	label := currentLabel()
	if label == nil {
		return nil
	}
	if entry, ok := owners.Load(uintptr(label)); ok {
		return *entry.(*Owner)
	}
	return nil
}

// NoticedSize is the least allocation of which owners are told.
var NoticedSize atomic.Uintptr

// Intercepting is set if owners are told anything. Clearing it gives the behaviour of other platforms.
var Intercepting atomic.Bool
