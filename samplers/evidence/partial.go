package evidence

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/ergodic/ergodic/samplers/internal/fault"
	"github.com/ergodic/ergodic/samplers/internal/weigh"
)

// own samples a model, and returns its log normalising constant by Bridge.
func (j *job) own(m Model, i int) (Estimate, error) {
	draws, err := j.run(sampler(m.power(1)), i, cmp.Or(j.Draws, 4000))
	if err != nil {
		return Estimate{}, err
	}
	part, err := jobOn(j.ctx, m, draws, []Options{{Seed: j.stream(i).Uint64(), Serial: j.Serial}}, "")
	if err != nil {
		return Estimate{}, err
	}
	return part.bridge()
}

// trained returns the log evidence less the mean of those of the training models,
// in which the constant of an improper prior cancels.
func (j *job) trained(method string, training []Model) (Estimate, error) {
	whole, err := j.own(j.Model, 0)
	if err != nil {
		return whole, err
	}
	n := float64(len(training))
	for i, m := range training {
		part, err := j.own(m, i+1)
		if err != nil {
			return part, fmt.Errorf("in training sample %d: %w", i+1, err)
		}
		whole.LogZ, whole.MCSE = whole.LogZ-part.LogZ/n, math.Hypot(whole.MCSE, part.MCSE/n)
		whole.Notes = append(whole.Notes, labelled(fmt.Sprint("training sample ", i+1), part.Notes)...)
	}
	return j.estimate(method, whole.LogZ, whole.MCSE, whole.Notes...)
}

// Fractional returns the log evidence left once a fraction of the likelihood has
// trained the prior, which may be improper. The difference between two models is
// the log fractional Bayes factor (O'Hagan 1995). Options: Draws.
func Fractional(ctx context.Context, model Modeler, fraction float64, options ...Options) (_ Estimate, err error) {
	defer fault.In("evidence", &err)
	j, err := newJob(ctx, model, options, "Draws")
	if err != nil {
		return Estimate{}, err
	}
	if !(fraction > 0 && fraction < 1) {
		return Estimate{}, fmt.Errorf("the fraction is %v: it must lie between 0 and 1", fraction)
	}
	m := j.Model
	m.LogLik = func(x []float64) float64 { return fraction * j.LogLik(x) }
	return j.trained("fractional evidence", []Model{m})
}

// Intrinsic returns the mean log density of the other observations given each
// training sample, a list of positions from 0. The difference between two models
// is the log geometric intrinsic Bayes factor (Berger and Pericchi 1996). Options: Draws.
func Intrinsic(ctx context.Context, model Modeler, samples [][]int, options ...Options) (_ Estimate, err error) {
	defer fault.In("evidence", &err)
	j, err := newJob(ctx, model, options, "Draws")
	if err != nil {
		return Estimate{}, err
	}
	if len(samples) == 0 {
		return Estimate{}, errors.New("there is no training sample")
	}
	training := make([]Model, len(samples))
	for i, rows := range samples {
		if training[i], err = j.given(rows); err != nil {
			return Estimate{}, err
		}
	}
	return j.trained("intrinsic evidence", training)
}

// Predictive returns the log density of some observations given others, both as
// positions from 0 (Gelfand and Dey 1994). With all of them in both, the difference
// between two models is the log posterior Bayes factor (Aitkin 1991). Options: Draws.
func Predictive(ctx context.Context, model Modeler, of, given []int, options ...Options) (_ Estimate, err error) {
	defer fault.In("evidence", &err)
	j, err := newJob(ctx, model, options, "Draws")
	if err != nil {
		return Estimate{}, err
	}
	test, err := j.given(of)
	if err != nil {
		return Estimate{}, err
	}
	rows, err := j.refit(given, 0, cmp.Or(j.Draws, defaultDraws))
	if err != nil {
		return Estimate{}, err
	}
	logs := terms(len(rows), func(s int) float64 { return test.LogLik(rows[s]) })
	mean, se := weigh.Average(logs, 1)
	return j.estimate("predictive density", mean, se, heavy(logs)...)
}

func (j *job) refit(observations []int, i, n int) ([][]float64, error) {
	m, err := j.given(observations)
	if err != nil {
		return nil, err
	}
	return j.runRows(sampler(m.power(1)), i, n)
}
