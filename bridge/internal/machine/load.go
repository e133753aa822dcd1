package machine

import (
	"weak"

	"github.com/ergodic/ergodic/bridge/internal/abi"
)

// idleEpochs is how long a function may go uncalled and keep its interpreter, which takes about
// 40 kB, and a millisecond to make again. A cell takes three or four epochs.
const idleEpochs = 1000

// A loaded function has an interpreter, and was last seen in use at an epoch.
type loaded struct {
	// f is weak, so that a function which is no longer reachable frees the variables that it uses.
	f     weak.Pointer[Function]
	epoch int64
}

// load returns the interpreter's version, which it makes if need be.
func (f *Function) load() *Version {
	f.changing.Lock()
	defer f.changing.Unlock()
	if v := f.interpreted.Load(); v != nil {
		return v
	}
	body, err := f.Load(f)
	if err != nil {
		body = func(*Frame, *Closure, abi.Slots) {
			panic(Fault("the kernel cannot run " + f.Name + ": " + err.Error()))
		}
	}
	v := &Version{Function: f, Backend: Interpreter, Code: f.Code, Body: body}
	f.interpreted.Store(v)
	m := f.Machine
	m.mutex.Lock()
	defer m.mutex.Unlock()
	m.loaded = append(m.loaded, loaded{weak.Make(f), m.epoch.Load()})
	return v
}

// Unload lets go of the interpreters of functions that have long been idle. Calls under way keep theirs.
func (m *Machine) Unload() {
	m.mutex.Lock()
	defer m.mutex.Unlock()
	for now := m.epoch.Load(); len(m.loaded) > 0 && now-m.loaded[0].epoch > idleEpochs; m.loaded = m.loaded[1:] {
		switch f := m.loaded[0].f.Value(); {
		case f == nil:
		case now-f.usedAt.Load() > idleEpochs:
			f.interpreted.Store(nil)
		default:
			m.loaded = append(m.loaded, loaded{m.loaded[0].f, now})
		}
	}
}
