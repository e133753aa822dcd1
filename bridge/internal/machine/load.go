package machine

import (
	"reflect"
	"weak"

	"github.com/ergodic/ergodic/bridge/internal/forge"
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

func (f *Function) currentBody() forge.Body {
	if native := f.native.Load(); native != nil {
		return native.Body
	}
	if body := f.body.Load(); body != nil {
		return *body
	}
	return f.loadBody()
}

func (f *Function) loadBody() forge.Body {
	f.loading.Lock()
	defer f.loading.Unlock()
	if body := f.body.Load(); body != nil {
		return *body
	}
	body, err := f.Load(f.Code)
	if err != nil {
		body = func([]reflect.Value) []reflect.Value {
			panic(Fault("the kernel cannot run " + f.Name + ": " + err.Error()))
		}
	}
	f.body.Store(&body)
	m := f.Machine
	m.mutex.Lock()
	defer m.mutex.Unlock()
	m.loaded = append(m.loaded, loaded{weak.Make(f), m.epoch.Load()})
	return body
}

// Unload lets go of the interpreters of functions that have long been idle. Calls under way keep theirs.
func (m *Machine) Unload() {
	m.mutex.Lock()
	defer m.mutex.Unlock()
	for now := m.epoch.Load(); len(m.loaded) > 0 && now-m.loaded[0].epoch > idleEpochs; m.loaded = m.loaded[1:] {
		switch f := m.loaded[0].f.Value(); {
		case f == nil:
		case now-f.freshAt.Load() > idleEpochs:
			f.body.Store(nil)
		default:
			m.loaded = append(m.loaded, loaded{m.loaded[0].f, now})
		}
	}
}
