//go:build !amd64 || purego

package collapsed

import "unsafe"

// sparseFrom is the number of topics from which lists beat whole rows.
func sparseFrom() int { return 12 }

func place(w *scale, row *int32, document *float64, old int, u float64) int {
	return w.placeInGo(unsafe.Slice(row, len(w.sums)), unsafe.Slice(document, len(w.sums)), old, u)
}
