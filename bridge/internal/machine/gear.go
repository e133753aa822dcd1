package machine

import (
	"maps"
	"slices"

	"github.com/ergodic/ergodic/bridge/internal/abi"
)

// A Gearbox says when functions are worth a quicker backend. Work is counted in
// turns of loops, and not by the clock, so that time spent in the library does not count.
// Its functions may be called from any goroutine.
type Gearbox struct {
	// Assemble makes the register machine's version of a function that has done WarmWork, or returns nil.
	Assemble func(*Function) *Version
	WarmWork int64
	// Hot is told once of each function that has done HotWork.
	Hot     func(*Function)
	HotWork int64
	// Turns is how many turns a call makes between looks for a quicker version.
	Turns int
}

func (box *Gearbox) interpretedTurns() int { return int(min(int64(box.Turns), box.WarmWork)) }

// callWork is the cost of an interpreted call, in turns of a loop.
const callWork = 8

// Work returns how much has been done for f outside compiled code.
func (f *Function) Work() int64 { return f.work.Load() }

// AddWork counts work that has been done for f.
func (f *Function) AddWork(work int) {
	box := &f.Machine.Gearbox
	if total := f.work.Add(int64(work)); box.Hot != nil && total >= box.HotWork && total-int64(work) < box.HotWork {
		box.Hot(f)
	}
}

// Look is called by an interpreted loop whose turns have run out. It reports whether to call Resume.
func (fr *Frame) Look() bool {
	f := fr.Version.Function
	box := &f.Machine.Gearbox
	fr.Turns = box.interpretedTurns()
	f.AddWork(fr.Turns)
	if f.Work() < box.WarmWork {
		return false
	}
	v := f.Assembled()
	if v != nil {
		fr.Version = v
	}
	return v != nil
}

// Resume goes on with the call in the version that Look has found.
func (fr *Frame) Resume(block int, state State, results abi.Slots) {
	fr.Version.Resume(fr, block, state, results)
}

// Called returns the functions that have been called since the present or last cell began.
func (m *Machine) Called() []*Function {
	m.mutex.Lock()
	defer m.mutex.Unlock()
	return slices.SortedFunc(maps.Keys(m.called), func(a, b *Function) int { return int(a.Base - b.Base) })
}
