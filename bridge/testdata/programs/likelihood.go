package main

import (
	"fmt"
	"math"
)

func logp(b []float64, x [][]float64, y []float64) float64 {
	lp := 0.0
	for i := range x {
		eta := 0.0
		for j := range b {
			eta += x[i][j] * b[j]
		}
		lp += y[i]*eta - math.Log1p(math.Exp(eta))
	}
	return lp
}

func main() {
	x, y, b, total := make([][]float64, 500), make([]float64, 500), make([]float64, 8), 0.0
	for i := range x {
		x[i], y[i] = make([]float64, 8), float64(i%2)
		for j := range x[i] {
			x[i][j] = math.Sin(float64(i*8 + j))
		}
	}
	for k := range 8000 {
		b[k%8] += 0.001
		total += logp(b, x, y)
	}
	fmt.Println(total)
}
