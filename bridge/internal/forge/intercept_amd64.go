//go:build (linux || windows) && !go1.28

package forge

import (
	"runtime"
	"strings"
	"unsafe"
)

// This cannot be probed without risking the process, so it is built only by the releases of Go that it was
// tested with.

// The runtime keeps these names for other packages to link to. Only mallocgc is called; the rest are searched.

//go:linkname mallocgc runtime.mallocgc
func mallocgc(size uintptr, t unsafe.Pointer, zeroed bool) unsafe.Pointer

//go:linkname makeslice runtime.makeslice
func makeslice()

//go:linkname growslice runtime.growslice
func growslice()

//go:linkname newarray runtime.newarray
func newarray()

//go:linkname makeNoZero internal/bytealg.MakeNoZero
func makeNoZero()

//go:linkname gopanic runtime.gopanic
func gopanic()

// This runs before any goroutine of ours, so none is in the code that it changes.
func init() {
	NoticedSize.Store(^uintptr(0))
	isDone := true
	for _, f := range []func(){makeslice, growslice, newarray, makeNoZero} {
		isDone = redirect(f, "runtime.mallocgc", allocate) != 0 && isDone
	}
	describeCode = redirect(gopanic, "runtime.preprintpanics", unrecovered)
	Intercepting.Store(isDone && describeCode != 0)
}

//go:norace
func allocate(size uintptr, t unsafe.Pointer, zeroed bool) unsafe.Pointer {
	if size >= *(*uintptr)(unsafe.Pointer(&NoticedSize)) && currentLabel() != nil {
		notice(size)
	}
	return mallocgc(size, t, zeroed)
}

//go:noinline
func notice(size uintptr) {
	var callers [1]uintptr
	const belowCaller = 4 // Callers, notice, allocate, and one such as makeslice
	runtime.Callers(belowCaller, callers[:])
	name := runtime.FuncForPC(callers[0] - 1).Name()
	// These allocate where a panic is fatal, or would leave a map broken.
	for _, prefix := range [...]string{"runtime.", "internal/", "sync."} {
		if strings.HasPrefix(name, prefix) {
			return
		}
	}
	if owner := currentOwner(); owner != nil && Intercepting.Load() {
		owner.Allocating(size)
	}
}

// describeCode is the function with which the runtime starts to end the process, and that unrecovered stands in for.
var describeCode uintptr

// unrecovered takes the runtime's record of a panic, which starts with its value.
func unrecovered(record *any) {
	if owner := currentOwner(); owner != nil && Intercepting.Load() {
		owner.Panicked(*record)
		// Its deferred calls have been made, and the runtime cannot unwind it a second time.
		select {}
	}
	closure := &describeCode
	(*(*func(*any))(unsafe.Pointer(&closure)))(record)
}
