package bayes

import (
	"fmt"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic/ergodic/samplers/internal/traced"
	"github.com/ergodic/ergodic/samplers/variate"
)

// Hidden is the sequence of states of a hidden Markov model, given the observations. States count from 0.
type Hidden struct {
	// logMove has a row for each state moved to.
	logMove traced.Matrix
	// logEmission has log p(y[t] | state), and forward log p(y[0..t], state at t), in a row for each time.
	logEmission, forward traced.Matrix
}

// HiddenMarkov sums out the states of a hidden Markov model, by the forward algorithm. initial[i] is the probability of
// state i at time 0, and transition[i][j] that of a move from i to j. logDensity gives that of the observation at
// time t, from 0 to length - 1, in a state; it should be 0 for one that is missing. It panics if the sizes differ.
func HiddenMarkov(initial []float64, transition [][]float64, length int, logDensity func(t, state int) float64) Hidden {
	k := len(initial)
	for _, row := range transition {
		if len(row) != k || len(transition) != k {
			k = 0
		}
	}
	if k == 0 || len(transition) == 0 || length < 1 {
		panic(fmt.Sprintf("bayes: a hidden Markov model of %d states needs as many rows and columns of transitions, "+
			"and a length of 1 or more", len(initial)))
	}
	h := Hidden{
		logMove:     traced.NewMatrix(k, k, func(to, from int) number { return number(transition[from][to]).Log() }),
		logEmission: traced.NewMatrix(length, k, func(t, state int) number { return number(logDensity(t, state)) }),
		forward:     traced.Matrix{Rows: length, Columns: k, Data: make([]float64, length*k)},
	}
	for t := range length {
		for state := range k {
			before := number(initial[state]).Log()
			if t > 0 {
				before = traced.LogSumExp(plus(h.forward.Row(t-1), h.logMove.Row(state)))
			}
			h.forward.Row(t)[state] = float64(before.Add(h.logEmission.At(t, state)))
		}
	}
	return h
}

func plus(x, y []float64) []float64 { return traced.Column(x).Add(traced.Column(y)).Data }

// LogLikelihood returns the log density of all the observations, for Scope.AddLikelihood.
func (h Hidden) LogLikelihood() float64 {
	return float64(traced.LogSumExp(h.forward.Row(h.forward.Rows - 1)))
}

// Probabilities returns the probability of each state at each time, given all the observations, in a row for each time.
func (h Hidden) Probabilities() [][]float64 {
	rows, k := make([][]float64, h.forward.Rows), h.forward.Columns
	backward, from, total := make([]float64, k), h.logMove.T(), number(h.LogLikelihood())
	for t := len(rows) - 1; t >= 0; t-- {
		rows[t] = traced.Each(plus(h.forward.Row(t), backward), func(joint number) number { return joint.Sub(total).Exp() })
		later := plus(h.logEmission.Row(t), backward)
		backward = traced.Vector(k, func(state int) number { return traced.LogSumExp(plus(from.Row(state), later)) })
	}
	return rows
}

// Draw returns a random sequence of states, given all the observations.
func (h Hidden) Draw(rng *variate.Stream) []int {
	states := make([]int, h.forward.Rows)
	toNext := make([]float64, h.forward.Columns)
	for t := len(states) - 1; t >= 0; t-- {
		states[t] = rng.LogCategorical(plus(h.forward.Row(t), toNext))
		toNext = h.logMove.Row(states[t])
	}
	return states
}

// Likeliest returns the sequence of states that is most probable as a whole, by Viterbi's algorithm.
func (h Hidden) Likeliest() []int {
	best := [][]float64{h.forward.Row(0)}
	for t := 1; t < h.forward.Rows; t++ {
		best = append(best, traced.Vector(h.forward.Columns, func(state int) number {
			return number(floats.Max(plus(best[t-1], h.logMove.Row(state)))) + h.logEmission.At(t, state)
		}))
	}
	states, toNext := make([]int, len(best)), make([]float64, h.forward.Columns)
	for t := len(states) - 1; t >= 0; t-- {
		states[t] = floats.MaxIdx(plus(best[t], toNext))
		toNext = h.logMove.Row(states[t])
	}
	return states
}
