//go:build (linux || windows) && !go1.28

package forge

import (
	"encoding/binary"
	"reflect"
	"runtime"
	"unsafe"
)

// A direct call is an opcode, and then the distance from its end to the callee.
const (
	callOpcode = 0xe8
	callSize   = 5
)

// redirect makes the calls in f of the function with the given name go to replacement, which has the same signature
// and captures nothing. It returns the address that they went to, or 0 if it found none or may not change them.
func redirect(f func(), callee string, replacement any) (original uintptr) {
	start := reflect.ValueOf(f).UnsafePointer()
	for call := start; entryOf(uintptr(call)+callSize) == uintptr(start); call = unsafe.Add(call, 1) {
		code := unsafe.Slice((*byte)(call), callSize)
		end := uintptr(call) + callSize
		target := end + uintptr(int32(binary.LittleEndian.Uint32(code[1:])))
		if code[0] != callOpcode || entryOf(target) != target || runtime.FuncForPC(target).Name() != callee {
			continue
		}
		distance := uint32(reflect.ValueOf(replacement).Pointer() - end)
		if whileWritable(code, func() { binary.LittleEndian.PutUint32(code[1:], distance) }) {
			original = target
		}
	}
	return original
}

func entryOf(address uintptr) uintptr {
	if f := runtime.FuncForPC(address); f != nil {
		return f.Entry()
	}
	return 0
}
