package forge

import (
	"sync"
	"unsafe"
)

// mapLocks keep a map that two chains share from ending the process, as the runtime would have it.
var mapLocks [61]struct {
	sync.Mutex
	_ [56]byte // one to a cache line
}

// LockMap locks the map m, and returns the lock.
func LockMap(m unsafe.Pointer) *sync.Mutex {
	lock := &mapLocks[uintptr(m)%uintptr(len(mapLocks))].Mutex
	lock.Lock()
	return lock
}
