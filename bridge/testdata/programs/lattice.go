package main

import (
	"fmt"
	"math"

	"github.com/ergodic/ergodic/samplers/variate"
)

const side = 32

func neighbours(spins [][]int, i, j int) int {
	return spins[(i+1)%side][j] + spins[(i+side-1)%side][j] + spins[i][(j+1)%side] + spins[i][(j+side-1)%side]
}

// sweep updates each spin of an Ising model in turn.
func sweep(spins [][]int, beta float64, rng *variate.Stream) {
	for i := 0; i < side; i++ {
		for j := 0; j < side; j++ {
			change := 2 * spins[i][j] * neighbours(spins, i, j)
			if change <= 0 || rng.Float64() < math.Exp(-beta*float64(change)) {
				spins[i][j] = -spins[i][j]
			}
		}
	}
}

func main() {
	rng, spins := variate.New(1, 0), make([][]int, side)
	for i := range spins {
		for range side {
			spins[i] = append(spins[i], 1)
		}
	}
	for range 6000 {
		sweep(spins, 0.4, rng)
	}
	fmt.Println(spins[0])
}
