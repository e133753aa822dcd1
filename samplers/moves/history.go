package moves

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// An observation is what one warm-up step tells of the target's shape.
type observation struct {
	step int
	logp float64
	draw []float64
	// x and g are the draw and its gradient. If other moves change the block's target
	// between steps, they are the changes in both over the step: those describe the
	// conditional distribution, whereas the draws spread over the marginal one.
	x, g []float64
}

// A history holds recent observations, thinned evenly to a bounded number.
type history struct {
	observations []observation
	// stride is the least number of steps between observations.
	stride int
}

// capacity is the number of observations kept of d parameters.
func capacity(d int, dense bool) int {
	const numbers = 1 << 21
	if dense {
		return max(600, 4*d)
	}
	return min(max(numbers/d, 128), 600)
}

func (h *history) due(step int) bool {
	n := len(h.observations)
	return n == 0 || step-h.observations[n-1].step >= h.stride
}

func (h *history) add(o observation, capacity int) {
	if h.observations = append(h.observations, o); len(h.observations) <= capacity {
		return
	}
	h.stride = 2 * max(h.stride, 1)
	kept := 0
	for i := 0; i < len(h.observations); i += 2 {
		h.observations[kept] = h.observations[i]
		kept++
	}
	h.observations = slices.Delete(h.observations, kept, len(h.observations))
}

func (h *history) forgetBefore(step int) {
	h.observations = slices.DeleteFunc(h.observations, func(o observation) bool { return o.step < step })
}

// forgetApproach drops the first observations if their density lies far below that of
// the latest third. They were made on the way to the bulk, and would swamp the rest.
func (h *history) forgetApproach() {
	const fewestRecent, margin = 4, 10
	n := len(h.observations)
	if n/3 < fewestRecent {
		return
	}
	low, high := math.Inf(1), math.Inf(-1)
	for _, o := range h.observations[n-n/3:] {
		low, high = min(low, o.logp), max(high, o.logp)
	}
	least := low - 2*(high-low) - margin
	arrival := slices.IndexFunc(h.observations, func(o observation) bool { return o.logp >= least })
	h.observations = slices.Delete(h.observations, 0, arrival)
}

// A cloud is a set of vectors.
type cloud [][]float64

func newCloud(n, d int) cloud {
	return slices.AppendSeq(make(cloud, 0, n), slices.Chunk(make([]float64, n*d), d))
}

// centred returns one vector of each observation, less their mean.
func (h *history) centred(vector func(o *observation) []float64) cloud {
	origin := vector(&h.observations[0]) // Subtracted first, so that a constant gives exact zeros.
	c, mean := newCloud(len(h.observations), len(origin)), make([]float64, len(origin))
	for i, row := range c {
		floats.SubTo(row, vector(&h.observations[i]), origin)
		floats.AddScaled(mean, 1/float64(len(c)), row)
	}
	for _, row := range c {
		floats.Sub(row, mean)
	}
	return c
}

// spreads returns the root mean square of each coordinate.
func (c cloud) spreads() []float64 {
	sums := make([]float64, len(c[0]))
	for _, row := range c {
		for k, v := range row {
			sums[k] += v * v
		}
	}
	for k, sum := range sums {
		sums[k] = math.Sqrt(sum / float64(len(c)))
	}
	return sums
}

func (c cloud) scale(scales diagonal) {
	for _, row := range c {
		scales.force(row, row)
	}
}
