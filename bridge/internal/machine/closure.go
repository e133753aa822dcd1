package machine

import (
	"reflect"
	"sync/atomic"
	"unsafe"

	"github.com/ergodic/ergodic/bridge/internal/abi"
	"github.com/ergodic/ergodic/bridge/internal/forge"
)

// A Closure is a function value of the notebook's. Go calls it as any other, through the relay. The backends
// recognise it, and call its function without leaving their frames. Its captured variables follow it in memory.
type Closure struct {
	relay    forge.Relay
	function atomic.Pointer[Function]
}

// CaptureRecord returns the layout of a Closure, which is its first slot, and captured variables of the given shapes.
func CaptureRecord(shapes []reflect.Type) abi.Record {
	return abi.NewRecord(append([]reflect.Type{reflect.TypeFor[Closure]()}, shapes...))
}

// Bind returns a function value that calls f, with the captured variables that are in the first slots.
func (f *Function) Bind(captured abi.Slots) *Closure {
	record := f.Captures.New()
	for i := 1; i < len(record.Offsets); i++ {
		f.Captures.Copiers[i].Copy(record.At(i), captured.At(i-1))
	}
	c := (*Closure)(record.Base)
	c.relay.Label()
	c.function.Store(f)
	c.Rebind()
	return c
}

// Rebind makes Go's calls of c, which is no box, go the quickest way to its function's present version, and
// returns that way.
func (c *Closure) Rebind() unsafe.Pointer {
	f := c.function.Load()
	var entry unsafe.Pointer
	if v := f.optimised(); v != nil && v.Entry != nil {
		entry = v.Entry(c)
	} else {
		entry = f.Signature.Entry(c)
	}
	c.relay.Set(entry)
	return entry
}

// Word returns c as the word of a function value.
func (c *Closure) Word() unsafe.Pointer { return unsafe.Pointer(c) }

// Captured returns the slots of the variables that c holds for f.
func (c *Closure) Captured(f *Function) abi.Slots {
	return abi.Slots{Base: unsafe.Pointer(c), Offsets: f.Captures.Offsets[1:]}
}

// Function returns the function that c now calls.
func (c *Closure) Function() *Function { return c.function.Load() }

// ClosureOf returns the closure that the function value word is, or nil.
func ClosureOf(word unsafe.Pointer) *Closure {
	if forge.IsLabelled(word) {
		return (*Closure)(word)
	}
	return nil
}

// FunctionOf returns the function of the notebook that the function value word calls, or nil.
func FunctionOf(word unsafe.Pointer) *Function {
	if c := ClosureOf(forge.ThroughEntry(word)); c != nil {
		return c.Function()
	}
	return nil
}

// Call makes a call in full.
func (c *Closure) Call(slots abi.Slots) { c.function.Load().call(c, slots) }

// Receive takes a call from Go.
func (c *Closure) Receive(slots abi.Slots) {
	f := c.function.Load()
	if v := f.ready.Load(); v != nil && v.Entry != nil {
		c.Rebind()
	}
	f.call(c, slots)
}

// Push starts a call of c from a function of the notebook, and returns its frame, whose Version must then be run and
// the frame popped. It returns nil if the call must be left to Call. Compiled code does the same.
func (c *Closure) Push(caller *Frame) *Frame {
	v, fr := c.function.Load().ready.Load(), caller.Next
	if v == nil || fr == nil || fr.Thread.Signals.Halted {
		return nil
	}
	fr.At, fr.Version = 0, v
	fr.Thread.Depth = fr.Index + 1
	return fr
}

// Pop ends a call that Push has started.
func (fr *Frame) Pop() { fr.Thread.Depth = fr.Index }

// NewBox returns a function value for a name of the notebook. It must be filled before it is called.
func NewBox() *Closure {
	box := new(Closure)
	box.relay.Label()
	return box
}

// Fill makes a box call a new definition, which captures nothing. No inlined copy of the old one runs again.
func (c *Closure) Fill(definition *Closure) {
	c.relay.Set(definition.Word())
	if old := c.function.Swap(definition.Function()); old != nil {
		old.redefined.Store(true)
	}
}

// Failing returns a function value that can stand in for any other, as it is always stale.
func Failing(m *Machine, fault Fault) *Closure {
	f := &Function{Machine: m, Wrapper: true, Stale: func() string { return string(fault) }}
	f.interpreted.Store(&Version{Function: f})
	c := NewBox()
	c.function.Store(f)
	c.relay.Set(forge.WordOf(reflect.ValueOf(func() { panic(fault) })))
	return c
}
