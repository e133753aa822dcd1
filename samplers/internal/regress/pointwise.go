package regress

import (
	"fmt"

	"gonum.org/v1/gonum/mat"

	"github.com/ergodic/ergodic/samplers/variate"
)

// mostPointwise bounds a matrix with a value for each draw and observation at 2 GB.
const mostPointwise = 250_000_000

// Pointwise returns a row for each draw and a column for each observation, which fill adds to zeros.
func Pointwise(draws, observations int, fill func(column []float64, observation int)) (*mat.Dense, error) {
	if draws*observations > mostPointwise {
		return nil, fmt.Errorf("%d draws for %d rows are over the limit of %d numbers; "+
			"pass fewer draws, as in draws.Thin(10)",
			draws, observations, mostPointwise)
	}
	result := mat.NewDense(draws, observations, nil)
	column := make([]float64, draws)
	for i := range observations {
		clear(column)
		fill(column, i)
		result.SetCol(i, column)
	}
	return result, nil
}

// ReplicateStream returns the stream for replicates, which no chain of the same seed has.
func ReplicateStream(seed uint64) *variate.Stream { return variate.New(seed, 1<<64-1) }
