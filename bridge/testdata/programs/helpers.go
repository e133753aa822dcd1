package main

import (
	"fmt"
	"math"

	"github.com/ergodic/ergodic/samplers/variate"
)

func mean(y []float64) float64 {
	sum := 0.0
	for _, v := range y {
		sum += v
	}
	return sum / float64(len(y))
}

func square(v float64) float64 { return v * v }

func sumOfSquares(y []float64, centre float64) float64 {
	sum := 0.0
	for _, v := range y {
		sum += square(v - centre)
	}
	return sum
}

// gibbs samples the mean and the precision of normal data.
func gibbs(y []float64, sweeps int, rng *variate.Stream) float64 {
	n, tau, total := float64(len(y)), 1.0, 0.0
	for range sweeps {
		mu := mean(y) + rng.Normal()/math.Sqrt(n*tau)
		tau = rng.Gamma(1+n/2, 1+sumOfSquares(y, mu)/2)
		total += mu
	}
	return total / float64(sweeps)
}

func main() {
	y := make([]float64, 30)
	for i := range y {
		y[i] = 5 + math.Sin(float64(i))
	}
	fmt.Println(gibbs(y, 1_500_000, variate.New(1, 0)))
}
