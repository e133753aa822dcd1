package exact

import (
	"context"
	"math"
	"slices"
)

// A sliceStep holds the randomness of one time step: a depth below the current log w,
// and a list of proposals. Only those that beat all before them can ever be chosen.
type sliceStep struct {
	depth  float64
	points [][]float64
	logW   []float64
}

// next returns the position of the first point in the slice under logW.
func (s *sliceStep) next(t *trial, logW float64, spare []float64) int {
	for {
		if k := slices.IndexFunc(s.logW, func(v float64) bool { return v >= logW-s.depth }); k >= 0 || t.err != nil {
			return k
		}
		if v := t.propose(spare); len(s.logW) == 0 || v > s.logW[len(s.logW)-1] {
			s.points, s.logW = append(s.points, slices.Clone(spare)), append(s.logW, v)
		}
	}
}

// PerfectSlice couples a slice sampler from the past (Mira, Møller and Roberts 2001).
// Its step is monotone in P/R, so it follows only the highest and the lowest chain.
// See OnBox for a bounded density on a box.
func PerfectSlice(ctx context.Context, envelope Envelope, options ...Options) (*Result, error) {
	return run(ctx, "Perfect slice sampling", envelope, options, func(t *trial, x []float64) {
		var past []*sliceStep
		for {
			for range max(len(past), 1) {
				past = append(past, &sliceStep{depth: t.rng.Exponential()})
			}
			high, low, above, below := 0.0, math.Inf(-1), 0, 0
			for _, s := range slices.Backward(past) {
				if above, below = s.next(t, high, x), s.next(t, low, x); t.err != nil {
					return
				}
				high, low = s.logW[above], s.logW[below]
			}
			if above == below {
				copy(x, past[0].points[above])
				return
			}
		}
	})
}
