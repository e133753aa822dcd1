//go:build !amd64 || purego

package collapsed

import "unsafe"

func place(w *scale, row *int32, document *float64, old int, u float64) int {
	return w.placeInGo(unsafe.Slice(row, len(w.sums)), unsafe.Slice(document, len(w.sums)), old, u)
}

func placeAll(w *scale, lanes []lane) { placeAllInGo(w, lanes) }
