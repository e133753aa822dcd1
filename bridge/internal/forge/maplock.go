package forge

import (
	"runtime"
	"sync/atomic"
	"time"
	"unsafe"
)

// A MapLock keeps a map that two chains share from ending the process, as the runtime would have it. It is held for
// nanoseconds and seldom wanted by two, so those who wait only spin. Compiled code can then free it with a plain
// store.
type MapLock struct {
	held atomic.Uint32
	_    [60]byte // one to a cache line
}

// MapLockCount is the number of MapLocks.
const MapLockCount = 64

// MapLocks holds the lock of each map at a sixteenth of its address, modulo their number.
var MapLocks [MapLockCount]MapLock

// LockMap locks the map m, and returns the lock.
func LockMap(m unsafe.Pointer) *MapLock {
	lock := &MapLocks[uintptr(m)/16%MapLockCount]
	if !lock.held.CompareAndSwap(0, 1) {
		lock.Lock()
	}
	return lock
}

// Lock waits for the lock, and takes it.
func (l *MapLock) Lock() {
	const spins, yields = 64, 1024
	for tries := 0; l.held.Load() != 0 || !l.held.CompareAndSwap(0, 1); tries++ {
		switch {
		case tries > spins+yields:
			time.Sleep(50 * time.Microsecond)
		case tries > spins:
			runtime.Gosched()
		}
	}
}

// Unlock frees the lock.
func (l *MapLock) Unlock() { l.held.Store(0) }
