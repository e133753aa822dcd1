package machine

import (
	"go/token"
	"reflect"
	"sync"
	"sync/atomic"
	"unsafe"

	"github.com/ergodic/ergodic/bridge/internal/forge"
	"github.com/ergodic/ergodic/bridge/internal/lowered"
)

// A Function is a lowered function, ready to be called.
type Function struct {
	Machine *Machine
	Name    string
	// Base is the position from which frames count.
	Base token.Pos
	// Wrapper marks a function that only adapts a receiver. Traces and recover look through it.
	Wrapper bool
	// Signature is the shape of the function's value.
	Signature reflect.Type
	// Code takes a frame, its signals, the captured variables and the arguments.
	Code *lowered.Code
	// Load turns Code into something callable. It is not called until the function is.
	Load func(*lowered.Code) (forge.Body, error)
	// Stale says why the notebook has changed too much for the function to run, or returns "".
	Stale func() string

	loading sync.Mutex
	body    atomic.Pointer[forge.Body]
	freshAt atomic.Int64
	gear
}

// CellName is the Name of the function that holds a cell's statements.
const CellName = "the cell"

// stackLimit allows over 100,000 interpreted calls, and still fits a stack of 512 MiB. The runtime's own limit is fatal.
const stackLimit = 480 << 20

// Enter starts a call of compiled code. If it is outermost, that must defer Guard and then call Admit.
func (f *Function) Enter() *Frame {
	fr := f.enter()
	if !fr.Outermost {
		fr.Admit()
	}
	return fr
}

func (f *Function) enter() *Frame {
	g := here()
	if g.depth == 0 {
		g.run = f.Machine.current.Load()
	}
	return g.push(f)
}

// Admit panics if the call must not go on.
func (fr *Frame) Admit() {
	f, g := fr.fn, fr.g
	if fr.Signals.Halted {
		fr.Poll()
	}
	if used := g.record.StackUsed(); used > stackLimit && (g.cleaning == 0 || used > stackLimit+1<<20) {
		panic(Fault("stack overflow: " + f.Name + " is nested too deeply; does the recursion ever end?"))
	}
	if epoch := f.Machine.epoch.Load(); f.freshAt.Load() != epoch {
		if reason := f.Stale(); reason != "" {
			panic(Fault(reason))
		}
		f.freshAt.Store(epoch)
		f.Machine.noteCalled(f)
	}
}

// Bind returns the word of a function value that calls f with the captured variables.
func (f *Function) Bind(captured []reflect.Value) unsafe.Pointer {
	if native := f.native.Load(); native != nil && native.Bind != nil {
		return native.Bind(captured)
	}
	relay := forge.NewRelay(nil)
	relay.Set(forge.WordOf(reflect.MakeFunc(f.Signature, func(args []reflect.Value) []reflect.Value {
		if native := f.native.Load(); native != nil && native.Bind != nil {
			compiled := native.Bind(captured)
			relay.Set(compiled)
			return forge.FromWord(f.Signature, compiled).Call(args)
		}
		return f.call(captured, args)
	})))
	return relay.Func()
}

func (f *Function) call(captured, args []reflect.Value) (results []reflect.Value) {
	fr := f.enter()
	turns := f.Machine.Gearbox.Turns
	fr.Turns = turns
	p := fr.attempt(func() {
		fr.Admit()
		all := make([]reflect.Value, 0, 2+len(captured)+len(args))
		all = append(all, reflect.ValueOf(fr), reflect.ValueOf(fr.Signals))
		results = f.currentBody()(append(append(all, captured...), args...))
	})
	if p != nil {
		if p = fr.unwind(p); p == nil {
			results = fr.recoveredResults()
		}
	}
	if !f.IsCompiled() && f.Name != CellName {
		f.addWork(callWork + turns - fr.Turns)
	}
	fr.results = nil
	fr.leave(p)
	return results
}

func (fr *Frame) recoveredResults() []reflect.Value {
	results := make([]reflect.Value, fr.fn.Signature.NumOut())
	for i := range results {
		t := fr.fn.Signature.Out(i)
		results[i] = reflect.New(t).Elem()
		if i < len(fr.results) && fr.results[i] != nil {
			results[i].Set(forge.At(t, fr.results[i]))
		}
	}
	return results
}
