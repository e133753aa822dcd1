package forge

import (
	"reflect"
	"sync"
	"sync/atomic"
	"unsafe"
)

// The runtime ends the process when a free lock is released. These functions look first.

// The state of a Mutex is its first word. That of an RWMutex is its count of readers, from which a writer takes
// maxReaders.
const (
	mutexLocked = 1
	maxReaders  = 1 << 30
)

var readerCount, _ = reflect.TypeFor[sync.RWMutex]().FieldByName("readerCount")

func stateOf(m *sync.Mutex) *atomic.Int32 { return (*atomic.Int32)(unsafe.Pointer(m)) }

func readersOf(m *sync.RWMutex) int32 {
	return (*atomic.Int32)(unsafe.Add(unsafe.Pointer(m), readerCount.Offset)).Load()
}

// IsLocked tells whether m may be unlocked.
func IsLocked(m *sync.Mutex) bool { return stateOf(m).Load()&mutexLocked != 0 }

// UnlockAlone unlocks m if it is locked and nobody waits for it, and tells whether it did.
// Of two goroutines that release the same lock at once, only one succeeds.
func UnlockAlone(m *sync.Mutex) bool { return stateOf(m).CompareAndSwap(mutexLocked, 0) }

// HasWriter tells whether m.Unlock may be called.
func HasWriter(m *sync.RWMutex) bool { return readersOf(m) < 0 }

// HasReader tells whether m.RUnlock may be called.
func HasReader(m *sync.RWMutex) bool {
	readers := readersOf(m)
	return readers != 0 && readers != -maxReaders
}

// KnowsLocks tells whether the functions above are right about this runtime.
var KnowsLocks = sync.OnceValue(func() bool {
	var m sync.Mutex
	var free, read, written sync.RWMutex
	if IsLocked(&m) || !m.TryLock() || !IsLocked(&m) || !UnlockAlone(&m) || !m.TryLock() {
		return false
	}
	read.RLock()
	defer read.RUnlock()
	written.Lock()
	defer written.Unlock()
	return readerCount.Type == reflect.TypeFor[atomic.Int32]() &&
		readersOf(&free) == 0 && readersOf(&read) == 1 && readersOf(&written) == -maxReaders
})
