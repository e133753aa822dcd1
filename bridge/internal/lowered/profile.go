package lowered

import (
	"slices"
	"sync/atomic"
	"unsafe"
)

// A Profile holds the first few functions of the notebook that a call of a function value has been seen to reach.
// It is the one part of Code that changes, and is safe for concurrent use.
type Profile struct{ seen [mostSeen]unsafe.Pointer }

const mostSeen = 3

// Add records a function, by the address that ops.Identify gives. Nil is ignored.
func (p *Profile) Add(function unsafe.Pointer) {
	for i := range p.seen {
		if atomic.LoadPointer(&p.seen[i]) == function || atomic.CompareAndSwapPointer(&p.seen[i], nil, function) {
			return
		}
	}
}

// Seen returns what has been recorded, in order.
func (p *Profile) Seen() []unsafe.Pointer {
	var seen []unsafe.Pointer
	for i := range p.seen {
		if function := atomic.LoadPointer(&p.seen[i]); function != nil && !slices.Contains(seen, function) {
			seen = append(seen, function)
		}
	}
	return seen
}
