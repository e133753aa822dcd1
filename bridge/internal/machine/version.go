package machine

import (
	"go/token"
	"slices"
	"sync/atomic"
	"unsafe"

	"github.com/ergodic/ergodic/bridge/internal/abi"
	"github.com/ergodic/ergodic/bridge/internal/lowered"
)

// A Backend is what runs a version of a function.
type Backend int

// The backends, from the slowest to the quickest.
const (
	Interpreter Backend = iota
	RegisterMachine
	Compiler
)

// A Body runs a call whose frame has been pushed.
type Body func(fr *Frame, c *Closure, slots abi.Slots)

// A State holds the address of each variable that is live in a call, at the variable's Index.
type State = []unsafe.Pointer

// A Version is a function as one backend runs it. Compiled code declares a struct with the first three fields.
type Version struct {
	// Direct is a compiled Body that takes arguments and gives results as Go does, not in slots.
	Direct unsafe.Pointer
	// outdated is set once a function that the version inlines has been redefined.
	outdated atomic.Bool
	Function *Function

	Backend Backend
	// Code is the function's own in the interpreter. The other backends share its optimised form.
	Code    *lowered.Code
	Inlined []*Function
	Body    Body
	// Resume takes over, at the block with the given number, a call that the next slower backend has begun.
	Resume func(fr *Frame, block int, state State, results abi.Slots)
	// Program is what the register machine runs, for its own use.
	Program unsafe.Pointer
	// Entry makes a compiled function value for a closure. Functions that defer have none.
	Entry func(*Closure) unsafe.Pointer

	compiled atomic.Pointer[Version]
}

// current returns the version that a new call should use.
func (f *Function) current() *Version {
	if v := f.optimised(); v != nil {
		return v
	}
	if f.work.Load() >= f.Machine.Gearbox.WarmWork {
		if v := f.Assembled(); v != nil {
			return v
		}
	}
	if v := f.interpreted.Load(); v != nil {
		return v
	}
	return f.load()
}

// optimised returns the quickest version but the interpreter's, or nil.
func (f *Function) optimised() *Version {
	v := f.assembled.Load()
	if v != nil && v.Compiled() != nil {
		return v.Compiled()
	}
	return v
}

// Assembled returns the register machine's version, which it makes if need be, or nil if there can be none.
func (f *Function) Assembled() *Version {
	f.changing.Lock()
	defer f.changing.Unlock()
	if f.assembled.Load() == nil && f.Code != nil && !f.unassembled {
		v := f.Machine.Gearbox.Assemble(f)
		if f.unassembled = v == nil; v != nil {
			f.assembled.Store(v)
			f.interpreted.Store(nil)
			f.versionChanged()
		}
	}
	return f.assembled.Load()
}

// Compiled returns the compiled form of a version of the register machine's, or nil.
func (v *Version) Compiled() *Version { return v.compiled.Load() }

// Promote makes all calls of a version of the register machine's, those under way included, go on in compiled code.
func (v *Version) Promote(compiled *Version) {
	v.compiled.Store(compiled)
	compiled.outdated.Store(v.outdated.Load())
	v.Function.versionChanged()
}

func (f *Function) versionChanged() {
	f.Machine.mutex.Lock()
	defer f.Machine.mutex.Unlock()
	f.setReady()
}

// dropOutdated undoes the inlining of functions that have been redefined. The new ones are inlined at the next call.
func (f *Function) dropOutdated() {
	v := f.assembled.Load()
	if v == nil || !slices.ContainsFunc(v.Inlined, (*Function).IsRedefined) || !f.assembled.CompareAndSwap(v, nil) {
		return
	}
	v.outdated.Store(true)
	if compiled := v.Compiled(); compiled != nil {
		compiled.outdated.Store(true)
	}
	f.work.Store(f.Machine.Gearbox.WarmWork)
}

// IsRedefined tells whether another function has taken f's name.
func (f *Function) IsRedefined() bool { return f.redefined.Load() }

// IsCompiled tells whether f has been promoted.
func (f *Function) IsCompiled() bool {
	v := f.optimised()
	return v != nil && v.Backend == Compiler
}

// Inlined returns the functions of which f's quickest version holds copies.
func (f *Function) Inlined() []*Function {
	if v := f.optimised(); v != nil {
		return v.Inlined
	}
	return nil
}

// addSites adds to a trace the places that a position stands for, innermost first.
func (v *Version) addSites(sites []Site, at lowered.Position) []Site {
	for at < 0 {
		inlined := v.Code.Inlined[-at-1]
		if inlined.Pos.IsValid() {
			sites = addSite(sites, inlined.Function, inlined.Pos)
		}
		at = inlined.Caller
	}
	if f := v.Function; at > 0 && !f.Wrapper {
		sites = addSite(sites, f.Name, f.Base+token.Pos(at))
	}
	return sites
}
