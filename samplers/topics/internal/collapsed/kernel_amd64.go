//go:build !purego

package collapsed

import (
	"unsafe"

	"golang.org/x/sys/cpu"
)

// accelerated is a variable so that the tests can run both versions.
var accelerated = cpu.X86.HasAVX2

// place jumps to placeSlowly if the processor lacks AVX2.
//
//go:noescape
func place(w *scale, row *int32, document *float64, old int, u float64) int

// placeAll is place for each lane, a stage at a time, so that none waits long for its own results.
//
//go:noescape
func placeAll(w *scale, lanes []lane)

//nolint:unused // The assembly calls it.
func placeSlowly(w *scale, row *int32, document *float64, old int, u float64) int {
	return w.placeInGo(unsafe.Slice(row, len(w.sums)), unsafe.Slice(document, len(w.sums)), old, u)
}
