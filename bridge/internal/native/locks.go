package native

import (
	"sync"

	"github.com/ergodic/ergodic/bridge/internal/forge"
	"github.com/ergodic/ergodic/bridge/internal/machine"
)

// locks returns the stand-ins for what releases a lock, which is fatal if the lock is free.
func locks() map[string]Maker {
	if !forge.KnowsLocks() {
		return nil
	}
	return map[string]Maker{
		"(*sync.Mutex).Unlock":    Func(unlock),
		"(*sync.RWMutex).Unlock":  Func(unlockWriter),
		"(*sync.RWMutex).RUnlock": Func(unlockReader),
		"(*sync.RWMutex).RLocker": Func(func(m *sync.RWMutex) sync.Locker { return (*rlocker)(m) }),
		"(*sync.Cond).Wait":       Func(wait),
	}
}

func unlock(m *sync.Mutex) {
	if forge.UnlockAlone(m) {
		return
	}
	if !forge.IsLocked(m) {
		panic(machine.Fault("sync: unlock of unlocked mutex"))
	}
	m.Unlock()
}

func unlockWriter(m *sync.RWMutex) {
	if !forge.HasWriter(m) {
		panic(machine.Fault("sync: Unlock of unlocked RWMutex"))
	}
	m.Unlock()
}

func unlockReader(m *sync.RWMutex) {
	if !forge.HasReader(m) {
		panic(machine.Fault("sync: RUnlock of unlocked RWMutex"))
	}
	m.RUnlock()
}

type rlocker sync.RWMutex

func (r *rlocker) Lock()   { (*sync.RWMutex)(r).RLock() }
func (r *rlocker) Unlock() { unlockReader((*sync.RWMutex)(r)) }

func wait(c *sync.Cond) {
	held := true
	switch lock := c.L.(type) {
	case *sync.Mutex:
		held = forge.IsLocked(lock)
	case *sync.RWMutex:
		held = forge.HasWriter(lock)
	case *rlocker:
		held = forge.HasReader((*sync.RWMutex)(lock))
	}
	if !held {
		panic(machine.Fault("sync: unlock of unlocked mutex: Cond.Wait needs its lock to be held"))
	}
	// A lock of a cell's own type fails only once Wait has joined the queue, where it would swallow a later Signal.
	returned := false
	defer func() {
		if !returned {
			c.Broadcast()
		}
	}()
	c.Wait()
	returned = true
}
