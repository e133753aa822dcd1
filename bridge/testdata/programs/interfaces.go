package main

import (
	"fmt"
)

// A Term is a part of a log density. These take a nanosecond in Go, so little is measured but the calls.
type Term interface{ At(float64) float64 }

// Quadratic and Linear are terms.
type (
	Quadratic struct{ centre, scale float64 }
	Linear    struct{ rate float64 }
)

func (q Quadratic) At(x float64) float64 {
	z := (x - q.centre) / q.scale
	return -z * z / 2
}

func (l *Linear) At(x float64) float64 { return -l.rate * x }

func total(terms []Term, x float64) (sum float64) {
	for _, term := range terms {
		sum += term.At(x)
	}
	return sum
}

func main() {
	terms, sum := []Term{Quadratic{0, 1}, &Linear{2}, Quadratic{1, 2}, &Linear{3}}, 0.0
	for i := range 10_000_000 {
		sum += total(terms, float64(i%7))
	}
	fmt.Println(sum)
}
