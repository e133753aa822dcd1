package machine

import (
	"sync/atomic"
	"unsafe"
)

// A frame keeps the registers of the calls that have been made at its depth, so that a call allocates nothing.
// They still hold what those calls last saw, so all are dropped when a cell ends.

// Registers returns what was last given to KeepRegisters, or nil if that has been dropped.
func (fr *Frame) Registers() unsafe.Pointer { return atomic.LoadPointer(&fr.registers) }

// promisedDepth is how deep any recursion may go.
const promisedDepth = 1 << 17

// KeepRegisters has the frame keep new registers of the given size. They count as stack, though they are on the heap.
func (fr *Frame) KeepRegisters(registers unsafe.Pointer, size uintptr) {
	if fr.Index > promisedDepth && uintptr(fr.Index)*(size+unsafe.Sizeof(*fr)) > stackLimit && fr.g.cleaning == 0 {
		fr.overflow()
	}
	if atomic.SwapPointer(&fr.registers, registers) == nil {
		m := fr.Version.Function.Machine
		m.mutex.Lock()
		defer m.mutex.Unlock()
		m.keeping = append(m.keeping, fr)
	}
}

func (m *Machine) dropRegisters() {
	m.mutex.Lock()
	defer m.mutex.Unlock()
	for _, fr := range m.keeping {
		atomic.StorePointer(&fr.registers, nil)
	}
	m.keeping = nil
}
