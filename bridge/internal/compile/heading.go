package compile

import (
	"fmt"
	"runtime"
	"slices"
	"unsafe"

	"github.com/ergodic/ergodic/bridge/internal/forge"
	"github.com/ergodic/ergodic/bridge/internal/lowered"
	"github.com/ergodic/ergodic/bridge/internal/machine"
	"github.com/ergodic/ergodic/bridge/internal/ops"
)

// A plugin is what the function Export returns.
type plugin = struct {
	Connect func(kernel unsafe.Pointer)
	Loaders []loader
}

// kernel is what all compiled code needs of ours.
var kernel = struct {
	enter              func(*machine.Version) *machine.Frame
	admit, guard, poll func(*machine.Frame)
	fail               func(fault lowered.Fault, index, length int)
	rebind             func(*machine.Closure) unsafe.Pointer
	lock               func(*forge.MapLock)
	locks              *[forge.MapLockCount]forge.MapLock
	labelled, entries  unsafe.Pointer
	targets            *[forge.EntryCount]unsafe.Pointer
}{
	(*machine.Version).Enter, (*machine.Frame).Admit, machine.Guard, (*machine.Frame).Poll,
	ops.Fail, (*machine.Closure).Rebind, (*forge.MapLock).Lock, &forge.MapLocks,
	forge.Addresses.Labelled, forge.Addresses.Entries, forge.Addresses.Targets,
}

// heading starts a plugin. It imports nothing of ours, so it loads into any build of the kernel, and needs no source.
// Its structs mirror the variable kernel, and the first fields of those of packages machine and abi.
var heading = fmt.Sprintf(`package main

import (
	"math"
	"sync"
	"sync/atomic"
	"unsafe"
)

type (
	loader = func(unsafe.Pointer) (a, b, c, d unsafe.Pointer)
	plugin = struct {
		Connect func(unsafe.Pointer)
		Loaders []loader
	}
	frame struct {
		at      int
		version *version
		next    *frame
		thread  *thread
		index   int
	}
	thread struct {
		signals *signals
		depth   int
	}
	signals struct{ halted, abandoned bool }
	version struct {
		direct   unsafe.Pointer
		outdated uint32
		function *function
	}
	function struct {
		fresh uint32
		ready *version
	}
	closure struct {
		code, target unsafe.Pointer
		function     *function
	}
	slots struct {
		base    unsafe.Pointer
		offsets []uintptr
	}
	host struct {
		enter              func(*version) *frame
		admit, guard, poll func(*frame)
		fail               func(fault, index, length int)
		rebind             func(unsafe.Pointer) unsafe.Pointer
		lock               func(*uint32)
		locks              *[%d][16]uint32
		labelled, entries  unsafe.Pointer
		targets            *[%d]unsafe.Pointer
	}
)

var (
	kernel host
	once   sync.Once
	// Assigning to sink shows the compiler that a value escapes.
	never bool
	sink  any
	_     = math.Pi
)

func connect(p unsafe.Pointer) { once.Do(func() { kernel = *(*host)(p) }) }

func lockOf(m unsafe.Pointer) *uint32 { return &kernel.locks[uintptr(m)/16%%uintptr(len(kernel.locks))][0] }

func tryLock(lock *uint32) bool { return atomic.CompareAndSwapUint32(lock, 0, 1) }

func word[F any](f F) unsafe.Pointer { return *(*unsafe.Pointer)(unsafe.Pointer(&f)) }

func (s slots) at(i int) unsafe.Pointer { return unsafe.Add(s.base, s.offsets[i]) }

func onStack(p unsafe.Pointer) unsafe.Pointer {
	address := uintptr(p)
	return *(*unsafe.Pointer)(unsafe.Pointer(&address))
}

func readyVersion(f unsafe.Pointer) *version {
	if c := (*closure)(f); c.code == kernel.labelled {
		return c.function.ready
	}
	return nil
}

func functionOf(f unsafe.Pointer) unsafe.Pointer {
	if c := (*closure)(f); c.code == kernel.labelled {
		return unsafe.Pointer(c.function)
	}
	return nil
}

func throughEntry(f unsafe.Pointer) unsafe.Pointer {
	if i := (*(*uintptr)(f) - uintptr(kernel.entries)) / %d; i < uintptr(len(kernel.targets)) {
		return kernel.targets[i]
	}
	return f
}
`, forge.MapLockCount, forge.EntryCount, forge.EntrySize)

// unlocking ends the heading, for a build with the given flags. On amd64 every store comes after all before it.
func unlocking(flags []string) string {
	if runtime.GOARCH == "amd64" && !slices.Contains(flags, "-race=true") {
		return "func unlock(lock *uint32) { *lock = 0 }\n"
	}
	return "func unlock(lock *uint32) { atomic.StoreUint32(lock, 0) }\n"
}
