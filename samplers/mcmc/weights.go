package mcmc

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic/ergodic/samplers/diagnose"
	"github.com/ergodic/ergodic/samplers/variate"
)

func (d *Draws) weighted() bool { return slices.Contains(d.stats.names, StatLogWeight) }

// weights returns the importance weights, scaled to a mean of 1. They are NaN if
// the log weights are unusable.
func (d *Draws) weights() [][]float64 {
	w := d.Stat(StatLogWeight)
	if d.n == 0 {
		return w
	}
	logMean := floats.LogSumExp(slices.Concat(w...)) - math.Log(float64(d.n*len(w)))
	for _, chain := range w {
		for i := range chain {
			chain[i] = math.Exp(chain[i] - logMean)
		}
	}
	return w
}

// WeightedMean returns the mean of a quantity under the importance weights in
// the statistic StatLogWeight, and its standard error by the delta method.
// Without weights these are Mean and MCSE.
func (d *Draws) WeightedMean(name string) (mean, mcse float64) {
	if !d.weighted() {
		return d.Mean(name), d.MCSE(name)
	}
	x, w := d.column(name), d.weights()
	for c := range x {
		mean += floats.Dot(w[c], x[c])
	}
	mean /= float64(d.n * len(x))
	for c := range x {
		for i := range x[c] {
			w[c][i] *= x[c][i] - mean
		}
	}
	return mean, diagnose.MCSE(w)
}

// Resample turns weighted draws into unweighted ones, by systematic resampling
// within each chain. The order is kept, so that repeated draws lower the
// effective sample size as they should.
func (d *Draws) Resample(seed uint64) (*Draws, error) {
	if !d.weighted() {
		return nil, errors.New("mcmc: the draws have no importance weights to resample by")
	}
	picks := make([][]int, len(d.origins))
	for c, logWeights := range d.stats.get("statistic", StatLogWeight) {
		if d.n == 0 {
			break
		}
		logSum := floats.LogSumExp(logWeights)
		if logSum-logSum != 0 {
			return nil, fmt.Errorf("mcmc: the weights of chain %d sum to %v, so it cannot be resampled", c+1, math.Exp(logSum))
		}
		offset, reached := variate.New(seed, ^uint64(c)).Float64(), 0.0
		for i, logWeight := range logWeights {
			reached += float64(d.n) * math.Exp(logWeight-logSum)
			for len(picks[c]) < d.n && float64(len(picks[c]))+offset < reached {
				picks[c] = append(picks[c], i)
			}
		}
		for len(picks[c]) < d.n { // Rounding may leave the sum just short.
			picks[c] = append(picks[c], floats.MaxIdx(logWeights))
		}
	}
	out := d.mapped(d.n, func(c int, chain []float64) []float64 {
		picked := make([]float64, d.n)
		for i, from := range picks[c] {
			picked[i] = chain[from]
		}
		return picked
	})
	out.attachments = d.attachments.picked(d.n, true, func(c, i int) int { return picks[c][i] })
	j := d.stats.index[StatLogWeight]
	out.stats = newColumns(slices.Delete(d.StatNames(), j, j+1), slices.Delete(out.stats.data, j, j+1))
	return out, nil
}
