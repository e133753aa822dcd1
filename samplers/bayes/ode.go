package bayes

import (
	"fmt"
	"slices"

	"github.com/ergodic/ergodic/samplers/internal/traced"
	"github.com/ergodic/ergodic/samplers/tape"
)

const (
	// tolerance limits the error of a step, relative to the largest size that its component has in the solution.
	tolerance = 1e-6
	mostSteps = 512
)

// Solve returns the solution of dy/dt = rate(t, y) at each of the times, given y at the first of them. The times
// must rise.
//
// It takes equal steps between each two times, by the Runge-Kutta pair of orders 5 and 4 of Dormand and Prince (1980),
// and doubles their number until each one's estimated error is under 1e-6 of the size that the solution reaches.
// Unlike a solver that sizes each step by itself, it thus takes one of few courses, which a tape can follow.
// If 512 steps between two times are too few, as for a stiff equation, the solution is NaN.
func Solve(rate func(t float64, y []float64) []float64, start, times []float64) [][]float64 {
	for steps := 1; steps <= mostSteps; steps *= 2 {
		if path, isAccurate := solveInSteps(rate, start, times, steps); isAccurate {
			return path
		}
	}
	path := make([][]float64, len(times))
	for i := range path {
		path[i] = traced.Each(start, func(number) number { return traced.NaN })
	}
	return path
}

// The tableau. The last stage is at the step's end, and so is also the first of the next.
var (
	stageTimes   = [...]number{1.0 / 5, 3.0 / 10, 4.0 / 5, 8.0 / 9, 1, 1}
	stageWeights = [...][]float64{
		{1.0 / 5},
		{3.0 / 40, 9.0 / 40},
		{44.0 / 45, -56.0 / 15, 32.0 / 9},
		{19372.0 / 6561, -25360.0 / 2187, 64448.0 / 6561, -212.0 / 729},
		{9017.0 / 3168, -355.0 / 33, 46732.0 / 5247, 49.0 / 176, -5103.0 / 18656},
		{35.0 / 384, 0, 500.0 / 1113, 125.0 / 192, -2187.0 / 6784, 11.0 / 84},
	}
	errorWeights = []float64{71.0 / 57600, 0, -71.0 / 16695, 71.0 / 1920, -17253.0 / 339200, 22.0 / 525, -1.0 / 40}
)

func solveInSteps(rate func(float64, []float64) []float64, start, times []float64, steps int) ([][]float64, bool) {
	if len(times) == 0 {
		return nil, true
	}
	slope := func(t number, y []float64) []float64 {
		dy := slices.Clone(rate(float64(t), slices.Clone(y)))
		if len(dy) != len(y) {
			panic(fmt.Sprintf("bayes: the rate has %d elements, and y has %d", len(dy), len(y)))
		}
		return dy
	}
	y, path := start, [][]float64{slices.Clone(start)}
	slopes := [][]float64{slope(number(times[0]), y)}
	// combined is h times a weighted sum of component j of the slopes.
	combined := func(h number, weights []float64, j int) (sum number) {
		for k, weight := range weights {
			sum = sum.Add(number(weight).Times(number(slopes[k][j])))
		}
		return sum.Mul(h)
	}
	worst, largest := make([]float64, len(y)), traced.Each(y, number.Abs)
	for i := 1; i < len(times); i++ {
		h := number(times[i]).Sub(number(times[i-1])).Div(number(steps))
		for step := range steps {
			t, from := number(times[i-1]).Add(h.Mul(number(step))), y
			for k, weights := range stageWeights {
				y = traced.Vector(len(y), func(j int) number { return number(from[j]).Add(combined(h, weights, j)) })
				slopes = append(slopes, slope(t.Add(h.Mul(stageTimes[k])), y))
			}
			for j := range y {
				worst[j] = float64(number(worst[j]).With(tape.Max, combined(h, errorWeights, j).Abs()))
				largest[j] = float64(number(largest[j]).With(tape.Max, number(y[j]).Abs()))
			}
			slopes = slopes[len(slopes)-1:]
		}
		path = append(path, y)
	}
	isAccurate := number(1)
	for j := range y {
		isAccurate = isAccurate.And(number(worst[j]).AtMost(number(largest[j]).Mul(tolerance)))
		isAccurate = isAccurate.And(number(largest[j]).Less(traced.Inf))
	}
	return path, isAccurate.Holds()
}
