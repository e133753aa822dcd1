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

// Label makes r a relay that IsLabelled recognises, so that it can be the first field of a larger value.
func (r *Relay) Label() { r.code = Addresses.Labelled }

// IsLabelled tells whether the function value word is a relay that has been labelled.
func IsLabelled(word unsafe.Pointer) bool { return *(*unsafe.Pointer)(word) == Addresses.Labelled }

// Addresses lets compiled code do what IsLabelled and ThroughEntry do.
var Addresses = struct {
	Labelled, Entries unsafe.Pointer
	Targets           *[EntryCount]unsafe.Pointer
}{labelledCode(), entriesCode(), &entryTargets}

// Set changes the target.
func (r *Relay) Set(target unsafe.Pointer) { atomic.StorePointer(&r.target, target) }

func (r *Relay) load() unsafe.Pointer { return atomic.LoadPointer(&r.target) }

// Func returns the relay as the word of a function value.
func (r *Relay) Func() unsafe.Pointer { return unsafe.Pointer(r) }

// An Entry is an address in machine code that calls a function value. Method tables
// need these, as they have no room for a closure.
type Entry struct{ code unsafe.Pointer }

// EntryCount matches the table in the assembly files.
const EntryCount = 32768

var (
	entryTargets [EntryCount]unsafe.Pointer
	entriesUsed  atomic.Int32
)

// NewEntry returns an entry that calls the function value target. Entries are never freed.
func NewEntry(target unsafe.Pointer) (Entry, error) {
	index := int(entriesUsed.Add(1)) - 1
	if index >= EntryCount {
		return Entry{}, errors.New("this kernel has no room for more methods: restart it")
	}
	entryTargets[index] = target
	return Entry{unsafe.Add(entriesCode(), index*EntrySize)}, nil
}

// Set changes the function value that the entry calls.
func (e Entry) Set(target unsafe.Pointer) {
	atomic.StorePointer(&entryTargets[entryIndex(e.code)], target)
}

func entryIndex(code unsafe.Pointer) uintptr {
	return (uintptr(code) - uintptr(Addresses.Entries)) / EntrySize
}

// ThroughEntry returns the function value that word calls if its code is an entry, and otherwise word.
func ThroughEntry(word unsafe.Pointer) unsafe.Pointer {
	if index := entryIndex(*(*unsafe.Pointer)(word)); index < EntryCount {
		return atomic.LoadPointer(&entryTargets[index])
	}
	return word
}

// These are written in assembly. The first three are only ever jumped to.
func relay()    //nolint:unused // the assembly takes its address
func labelled() //nolint:unused // the assembly takes its address
func entries()  //nolint:unused // the assembly takes its address
func relayCode() unsafe.Pointer
func labelledCode() unsafe.Pointer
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
