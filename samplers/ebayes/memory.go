package ebayes

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic/ergodic/samplers/diagnose"
	"github.com/ergodic/ergodic/samplers/internal/parallel"
)

const (
	// batchDraws is how many effective draws a batch needs, to be nearly independent of the next.
	batchDraws = 20
	// fewestBatches is the least to which batches are joined, beyond one for each hyperparameter.
	fewestBatches = 8
	// trustedDraws is the effective size below which a run may have missed part of the posterior.
	trustedDraws = 400
)

// effectiveDraws returns the least effective sample size of the surface's slopes at its maximiser,
// whose error is in proportion to their means, and of any sampled h, whose slow drift the noise of
// the slopes can hide. It is +Inf if there is nothing to measure.
func (s *Surface) effectiveDraws(ctx context.Context, m Maximum, unit []float64) (float64, error) {
	sizes := slices.Repeat([]float64{math.Inf(1)}, len(m.H))
	err := parallel.Each(ctx, len(m.H), s.options.Serial, func(j int) error {
		if m.Boundary[j] {
			return nil
		}
		slopes, w := make([]float64, len(s.rows)), make([]float64, len(s.rows))
		for _, side := range []float64{-1, 1} {
			h := slices.Clone(m.H)
			h[j] = s.box[j].Constrain(s.box[j].Unconstrain(h[j]) + side*unit[j]/100)
			if _, err := s.terms(w, h, 0); err != nil {
				return err
			}
			floats.AddScaled(slopes, side/floats.Sum(w), w)
		}
		// Runs at different points have different means, which is no memory.
		runs := slices.Max(s.run) + 1
		sums, counts := make([]float64, runs), make([]float64, runs)
		for i, run := range s.run {
			sums[run] += slopes[i]
			counts[run]++
		}
		for i, run := range s.run {
			slopes[i] -= sums[run] / counts[run]
		}
		if size := diagnose.MeanESS([][]float64{slopes}); size > 0 {
			sizes[j] = size
		}
		if !s.sampled {
			return nil
		}
		for i, h := range s.visited {
			w[i] = h[j]
		}
		if size := diagnose.ESS([][]float64{w}); size < sizes[j] {
			sizes[j] = size
		}
		return nil
	})
	return floats.Min(sizes), err
}

// longEdges joins neighbouring batches until each outlasts the chain's memory, or few are left.
func (s *Surface) longEdges(effectiveDraws float64) []int {
	short := s.options.Batches
	long := int(min(float64(short), max(effectiveDraws/batchDraws, float64(fewestBatches+len(s.Names)))))
	edges := make([]int, long+1)
	for b := range edges {
		edges[b] = s.edges[b*short/long]
	}
	return edges
}
