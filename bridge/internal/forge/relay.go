package forge

import (
	"errors"
	"sync/atomic"
	"unsafe"
)

// A Relay is a function value of any signature that passes each call on to its
// target, which may be changed at any time.
type Relay struct {
	code   unsafe.Pointer
	target unsafe.Pointer
}

// NewRelay returns a relay to the function value target.
func NewRelay(target unsafe.Pointer) *Relay { return &Relay{relayCode(), target} }

// Set changes the target.
func (r *Relay) Set(target unsafe.Pointer) { atomic.StorePointer(&r.target, target) }

func (r *Relay) load() unsafe.Pointer { return atomic.LoadPointer(&r.target) }

// Func returns the relay as the word of a function value.
func (r *Relay) Func() unsafe.Pointer { return unsafe.Pointer(r) }

// An Entry is an address in machine code that calls a function value. Method tables
// need these, as they have no room for a closure.
type Entry struct{ code unsafe.Pointer }

// entryCount matches the table in the assembly files.
const entryCount = 32768

var (
	entryTargets [entryCount]unsafe.Pointer
	entriesUsed  atomic.Int32
)

// NewEntry returns an entry that calls the function value target. Entries are never freed.
func NewEntry(target unsafe.Pointer) (Entry, error) {
	index := int(entriesUsed.Add(1)) - 1
	if index >= entryCount {
		return Entry{}, errors.New("this kernel has no room for more methods: restart it")
	}
	entryTargets[index] = target
	return Entry{unsafe.Add(entriesCode(), index*entrySize)}, nil
}

// These are written in assembly. The first two are only ever jumped to.
func relay()   //nolint:unused // the assembly takes its address
func entries() //nolint:unused // the assembly takes its address
func relayCode() unsafe.Pointer
func entriesCode() unsafe.Pointer
func currentGoroutine() *Goroutine

// A Goroutine is the start of the runtime's record of one. Records are reused, never freed.
type Goroutine struct{ _, stackHigh uintptr }

// Current returns the record of the calling goroutine.
func Current() *Goroutine { return currentGoroutine() }

// StackUsed returns the bytes of stack in use. Only g itself may call it.
func (g *Goroutine) StackUsed() uintptr {
	var here byte
	return g.stackHigh - uintptr(unsafe.Pointer(&here))
}
