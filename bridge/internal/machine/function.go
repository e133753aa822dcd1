package machine

import (
	"go/token"
	"reflect"
	"sync"
	"sync/atomic"

	"github.com/ergodic/ergodic/bridge/internal/abi"
	"github.com/ergodic/ergodic/bridge/internal/lowered"
)

// A Function is a lowered function, ready to be called. Compiled code declares a struct with the first two fields.
type Function struct {
	// fresh is set while the function is known to be neither stale nor redefined. Each change to the notebook clears it.
	fresh atomic.Bool
	// ready is the version that can be called with no more ado, if the function is fresh and has one.
	ready atomic.Pointer[Version]

	Machine *Machine
	Name    string
	// Base is the position from which frames count.
	Base token.Pos
	// Wrapper marks a function that only adapts a receiver. Traces and recover look through it.
	Wrapper bool
	// Signature is the shape of the function's value.
	Signature *abi.Signature
	// Captures is the layout of the function's closures. It comes from CaptureRecord.
	Captures abi.Record
	// Code is nil if the function could not be lowered.
	Code *lowered.Code
	// Load makes the interpreted body. It is not called until the function is.
	Load func(*Function) (Body, error)
	// Stale says why the notebook has changed too much for the function to run, or returns "".
	Stale func() string

	// changing is held while a version is made.
	changing               sync.Mutex
	interpreted, assembled atomic.Pointer[Version]
	// unassembled is set if the register machine has refused the function.
	unassembled bool
	redefined   atomic.Bool
	// usedAt is the last epoch in which the function was called.
	usedAt, work atomic.Int64
}

// CellName is the Name of the function that holds a cell's statements.
const CellName = "the cell"

// stackLimit allows over 100,000 interpreted calls, and still fits a stack of 512 MiB. The runtime's own limit is fatal.
const stackLimit = 480 << 20

// Fresh returns the flag under which a copy of f may run in place of a call.
func (f *Function) Fresh() *atomic.Bool { return &f.fresh }

// Enter starts a call of compiled code. If it is outermost, that must defer Guard and then call Admit.
func (v *Version) Enter() *Frame {
	fr := v.enter()
	if !fr.isOutermost() {
		fr.Admit()
	}
	return fr
}

func (v *Version) enter() *Frame {
	g := here()
	if g.Depth == 0 {
		g.join(v.Function.Machine.current.Load())
	}
	return g.push(v)
}

// Admit panics if the call must not go on.
func (fr *Frame) Admit() {
	f, g := fr.Version.Function, fr.g
	if g.Signals.Halted {
		fr.Poll()
	}
	if used := g.record.StackUsed(); used > stackLimit && (g.cleaning == 0 || used > stackLimit+1<<20) {
		fr.overflow()
	}
	if !f.fresh.Load() {
		f.refresh()
	}
}

func (fr *Frame) overflow() {
	panic(Fault("stack overflow: " + fr.Version.Function.Name + " is nested too deeply; does the recursion ever end?"))
}

// refresh makes f fresh, or panics if it is stale.
func (f *Function) refresh() {
	m := f.Machine
	epoch := m.epoch.Load()
	if reason := f.Stale(); reason != "" {
		panic(Fault(reason))
	}
	f.usedAt.Store(epoch)
	f.dropOutdated()
	m.mutex.Lock()
	defer m.mutex.Unlock()
	m.called[f] = true
	if m.epoch.Load() == epoch && !f.redefined.Load() {
		f.fresh.Store(true)
		f.setReady()
		m.fresh = append(m.fresh, f)
	}
}

// setReady needs the machine's mutex.
func (f *Function) setReady() {
	if v := f.optimised(); v != nil && f.fresh.Load() && !v.Code.Defers {
		f.ready.Store(v)
	} else {
		f.ready.Store(nil)
	}
}

// call makes a call in full: from any goroutine, of any version, with deferred calls.
func (f *Function) call(c *Closure, slots abi.Slots) {
	v := f.current()
	if v.Backend == Interpreter {
		f.AddWork(callWork)
	}
	fr := v.enter()
	turns := f.Machine.Gearbox.interpretedTurns()
	fr.Turns = turns
	p := fr.attempt(func() {
		fr.Admit()
		v.Body(fr, c, slots)
	})
	if p != nil {
		if p = fr.unwind(p); p == nil {
			fr.recoverResults(slots.From(len(f.Signature.In)), f.Signature.Out)
		}
	}
	if v.Backend == Interpreter {
		f.AddWork(turns - fr.Turns)
	}
	fr.results = nil
	fr.leave(p)
}

func (fr *Frame) recoverResults(slots abi.Slots, shapes []reflect.Type) {
	for i, t := range shapes {
		copier := abi.CopierOf(t)
		if i < len(fr.results) && fr.results[i] != nil {
			copier.Copy(slots.At(i), fr.results[i])
		} else {
			copier.Copy(slots.At(i), reflect.New(t).UnsafePointer())
		}
	}
}
