package evidence

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic/ergodic/samplers/frame"
	"github.com/ergodic/ergodic/samplers/internal/fault"
	"github.com/ergodic/ergodic/samplers/internal/loan"
	"github.com/ergodic/ergodic/samplers/internal/valid"
	"github.com/ergodic/ergodic/samplers/internal/weigh"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/moves"
)

const defaultDraws = 10000

// PriorMean averages the likelihood over draws from the prior. Options: Draws.
func PriorMean(ctx context.Context, model Modeler, options ...Options) (_ Estimate, err error) {
	defer fault.In("evidence", &err)
	j, err := newJob(ctx, model, options, "DrawPrior Draws")
	if err != nil {
		return Estimate{}, err
	}
	s, err := j.draw(cmp.Or(j.Draws, defaultDraws), j.DrawPrior)
	if err != nil {
		return Estimate{}, err
	}
	mean, se := weigh.Average(s.lik, 0)
	return j.estimate("prior mean", mean, se, heavy(s.lik)...)
}

// propose returns draws from g, with their log weights for the posterior.
func (j *job) propose(g moves.Proposal) (sample, []float64, error) {
	if g.Draw == nil || g.LogDensity == nil {
		return sample{}, nil, errors.New("the proposal needs both Draw and LogDensity")
	}
	s, err := j.draw(cmp.Or(j.Draws, defaultDraws), g.Draw)
	if err != nil {
		return s, nil, err
	}
	logDensity := loan.OnCopy(g.LogDensity)
	return s, terms(len(s.x), func(i int) float64 { return logRatio(s.joint(i), logDensity(s.x[i])) }), nil
}

// Importance averages likelihood × prior / g over draws from g, which Approximate
// can make. With SelfNormalized, g must cover the prior too. Options: Draws, SelfNormalized.
func Importance(ctx context.Context, model Modeler, g moves.Proposal, options ...Options) (_ Estimate, err error) {
	defer fault.In("evidence", &err)
	j, err := newJob(ctx, model, options, "LogPrior Draws SelfNormalized")
	if err != nil {
		return Estimate{}, err
	}
	s, logW, err := j.propose(g)
	if err != nil {
		return Estimate{}, err
	}
	mean, se := weigh.Average(logW, 0)
	if !j.SelfNormalized {
		return j.estimate("importance sampling", mean, se, heavy(logW)...)
	}
	below := terms(len(logW), func(i int) float64 { return logRatio(s.prior[i], g.LogDensity(s.x[i])) })
	influence := weigh.Relative(logW)
	floats.Sub(influence, weigh.Relative(below))
	return j.estimate("self-normalised importance sampling", mean-weigh.LogMean(below), weigh.Error(influence, 0), slices.Concat(heavy(logW), heavy(below))...)
}

// Weighted returns draws from g with their importance weights for the posterior.
// Their Resample method completes sampling-importance-resampling (Rubin 1988). Options: Draws.
func Weighted(ctx context.Context, model Modeler, g moves.Proposal, options ...Options) (_ *mcmc.Draws, err error) {
	defer fault.In("evidence", &err)
	j, err := newJob(ctx, model, options, "Draws")
	if err != nil {
		return nil, err
	}
	s, logW, err := j.propose(g)
	if err != nil {
		return nil, err
	}
	return j.weighted(s.x, logW)
}

// weighted drops the points of weight zero.
func (j *job) weighted(x [][]float64, logW []float64) (*mcmc.Draws, error) {
	if !valid.Finite(weigh.LogMean(logW)) {
		return nil, errors.New("the weights are all zero, or not finite: the proposal misses the posterior")
	}
	var columns []frame.Column
	for k, name := range append(slices.Clone(j.Names), ".log_weight") {
		var values []float64
		for i, w := range logW {
			switch {
			case math.IsInf(w, -1):
			case k < len(j.Names):
				values = append(values, x[i][k])
			default:
				values = append(values, w)
			}
		}
		columns = append(columns, frame.Numbers(name, values))
	}
	table, err := frame.New(columns...)
	if err != nil {
		return nil, err
	}
	return mcmc.FromFrame(table)
}
