package machine

import (
	"maps"
	"reflect"
	"slices"
	"sync/atomic"
	"unsafe"

	"github.com/ergodic/ergodic/bridge/internal/forge"
)

// Native is the compiled form of a function.
type Native struct {
	// Body stands in for the interpreted body.
	Body forge.Body
	// Resume takes over a call that the interpreter has begun, at one of its loops.
	Resume forge.Body
	// Bind makes a function value that needs no reflection. Functions that defer have none.
	Bind func(captured []reflect.Value) unsafe.Pointer
}

// A Gearbox says when interpreted functions are worth compiling. Work is counted in
// turns of loops, and not by the clock, so that time spent in the library does not count.
type Gearbox struct {
	// Hot is told once of each function that has done HotWork. It may be called from any goroutine.
	Hot     func(*Function)
	HotWork int64
	// Turns is how many turns an interpreted call makes between looks for its compiled form.
	Turns int
}

// callWork is the cost of an interpreted call, in turns of a loop.
const callWork = 8

type gear struct {
	native atomic.Pointer[Native]
	work   atomic.Int64
}

// Promote makes all calls of f, those under way included, go on in compiled code.
func (f *Function) Promote(native *Native) { f.native.Store(native) }

// IsCompiled tells whether f has been promoted.
func (f *Function) IsCompiled() bool { return f.native.Load() != nil }

// Freshness returns two counters that are equal while f is known not to be stale.
func (f *Function) Freshness() (epoch, freshAt *atomic.Int64) { return &f.Machine.epoch, &f.freshAt }

// Work returns how much the interpreter has done for f.
func (f *Function) Work() int64 { return f.work.Load() }

func (f *Function) addWork(work int) {
	box := &f.Machine.Gearbox
	if total := f.work.Add(int64(work)); box.Hot != nil && total >= box.HotWork && total-int64(work) < box.HotWork {
		box.Hot(f)
	}
}

// Look is called by an interpreted loop whose turns have run out. It reports whether to call Resume.
func (fr *Frame) Look() bool {
	fr.Turns = fr.fn.Machine.Gearbox.Turns
	fr.fn.addWork(fr.Turns)
	return fr.fn.IsCompiled()
}

// Resume is Native.Resume.
func (f *Function) Resume(state []reflect.Value) []reflect.Value {
	return f.native.Load().Resume(state)
}

func (m *Machine) noteCalled(f *Function) {
	m.mutex.Lock()
	defer m.mutex.Unlock()
	m.called[f] = true
}

// Called returns the functions that have been called since the present or last cell began.
func (m *Machine) Called() []*Function {
	m.mutex.Lock()
	defer m.mutex.Unlock()
	return slices.SortedFunc(maps.Keys(m.called), func(a, b *Function) int { return int(a.Base - b.Base) })
}
