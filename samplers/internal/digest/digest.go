// Package digest sums up data for the identities of models. Users' files hold its results, so they must never change.
package digest

import (
	"fmt"
	"math"
	"math/bits"
	"slices"
)

// Of sums up words and numbers. It keeps 29 bits of each number, because platforms
// differ in the last bits of what a formula computes.
func Of(words string, numbers ...[]float64) string {
	var sum uint64
	add := func(v uint64) { sum = bits.RotateLeft64((sum^v)*0x9e3779b97f4a7c15, 29) + 1 }
	for _, b := range []byte(words) {
		add(uint64(b))
	}
	for _, series := range numbers {
		add(uint64(len(series)))
		for _, x := range series {
			switch {
			case x == 0:
				add(0)
			case math.IsNaN(x):
				add(math.MaxUint64)
			default:
				add((math.Float64bits(x) + 1<<23) >> 24)
			}
		}
	}
	return fmt.Sprintf("%016x", sum)
}

// Integers is Of for a list that may be too long to convert at once.
func Integers[T int | int32](words string, values []T) string {
	numbers := make([]float64, 0, 1024)
	for chunk := range slices.Chunk(values, cap(numbers)) {
		numbers = numbers[:0]
		for _, value := range chunk {
			numbers = append(numbers, float64(value))
		}
		words = Of(words, numbers)
	}
	return Of(words)
}
