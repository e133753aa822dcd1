package temper

import (
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic/ergodic/samplers/internal/fault"
	"github.com/ergodic/ergodic/samplers/internal/valid"
)

// PathOptions set up PathSampling. The zero value is sensible.
type PathOptions struct {
	// Reference is the state whose result is 0.
	Reference int
	// YFirst swaps the roles of the two axes.
	YFirst bool
	// Averaged takes the mean over the paths through every value of x, in place of
	// one path along x from the reference and then along y.
	Averaged bool
}

// PathSampling estimates log(Z_j/Z_reference) on a grid of two parameters by the trapezoid
// rule (Gelman and Meng 1998). State i + k len(x) is the point (x[i], y[k]), and scoreX and
// scoreY hold each state's means of ∂ log q/∂x and ∂ log q/∂y. The rule's bias does not
// shrink with more draws, so LocalWHAM is the better choice.
func PathSampling(x, y, scoreX, scoreY []float64, options ...PathOptions) (_ []float64, err error) {
	defer fault.In("temper", &err)
	o, err := valid.Single(options)
	states := len(x) * len(y)
	switch {
	case err != nil:
		return nil, err
	case states == 0 || len(scoreX) != states || len(scoreY) != states:
		return nil, fmt.Errorf("the grid has %d × %d points, but there are %d and %d scores", len(x), len(y), len(scoreX), len(scoreY))
	case o.Reference < 0 || o.Reference >= states:
		return nil, fmt.Errorf("the Reference is %d, but the states run from 0 to %d", o.Reference, states-1)
	case !valid.Finite(floats.Sum(slices.Concat(x, y, scoreX, scoreY))):
		return nil, fmt.Errorf("the grid and the scores of its %d states must be finite", states)
	}
	first, second := axis{x, 1, scoreX}, axis{y, len(x), scoreY}
	if o.YFirst {
		first, second = second, first
	}
	along, across := first.integrals(o.Reference), second.integrals(o.Reference)
	logZ := make([]float64, states)
	for j := range logZ {
		if !o.Averaged {
			logZ[j] = along[second.moved(j, second.index(o.Reference))] + across[j]
			continue
		}
		for l := range first.points {
			turn := first.moved(j, l)
			logZ[j] += (across[turn] + along[j] - along[turn]) / float64(len(first.points))
		}
	}
	floats.AddConst(-logZ[o.Reference], logZ)
	return logZ, nil
}

type axis struct {
	points []float64
	stride int
	scores []float64
}

func (a axis) index(state int) int    { return state / a.stride % len(a.points) }
func (a axis) moved(state, i int) int { return state + (i-a.index(state))*a.stride }

// integrals integrates the score along the axis, from level with the reference.
func (a axis) integrals(reference int) []float64 {
	sums, centred := make([]float64, len(a.scores)), make([]float64, len(a.scores))
	for j := range sums {
		if i := a.index(j); i > 0 {
			sums[j] = sums[j-a.stride] + (a.points[i]-a.points[i-1])*(a.scores[j]+a.scores[j-a.stride])/2
		}
	}
	for j, sum := range sums {
		centred[j] = sum - sums[a.moved(j, a.index(reference))]
	}
	return centred
}
