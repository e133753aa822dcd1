package main

import (
	"fmt"

	"github.com/ergodic/ergodic/samplers/variate"
)

// A Move is a step of a chain from one island to another.
type Move struct{ from, to int }

var population = map[string]float64{"Aru": 1, "Bali": 4, "Ceram": 2, "Damar": 7, "Ende": 3}

// tour is Metropolis on a ring of islands.
func tour(islands []string, steps int, rng *variate.Stream) (map[string]int, map[Move]int) {
	visits, moves, here := map[string]int{}, map[Move]int{}, 0
	for range steps {
		there := (here + len(islands) + 2*rng.IntN(2) - 1) % len(islands)
		if rng.Float64() < population[islands[there]]/population[islands[here]] {
			moves[Move{here, there}]++
			here = there
		}
		visits[islands[here]]++
	}
	return visits, moves
}

func main() {
	visits, moves := tour([]string{"Aru", "Bali", "Ceram", "Damar", "Ende"}, 2_000_000, variate.New(1, 0))
	fmt.Println(visits, moves[Move{0, 1}])
}
