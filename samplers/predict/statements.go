package predict

import (
	"context"
	"errors"

	"github.com/ergodic/ergodic/samplers/internal/fault"
	"github.com/ergodic/ergodic/samplers/mcmc"
)

// observedJob is newJob for the fitted rows, which must have a response.
func observedJob(model mcmc.Predictive, draws *mcmc.Draws, options []Options) (*job, error) {
	j, err := newJob(model, draws, nil, options)
	switch {
	case err != nil:
		return nil, err
	case j.By != "" || j.Weights != "":
		return nil, errUngrouped
	case len(j.Observed) != len(j.Rows):
		return nil, errors.New("the model does not give its observed response")
	}
	return j, nil
}

// R2 returns the draws of Bayesian "R2": the variance of the expected values, over that plus the
// variance of the residuals (Gelman, Goodrich, Gabry and Vehtari 2019).
func R2(ctx context.Context, model mcmc.Predictive, draws *mcmc.Draws, options ...Options) (_ *mcmc.Draws, err error) {
	defer fault.In("predict", &err)
	j, err := observedJob(model, draws, options)
	if err != nil {
		return nil, err
	}
	fits, residuals := make([]spread, j.Draws), make([]spread, j.Draws)
	err = j.Each(ctx, mcmc.Expectation, j.Seed, func(i int, means []float64) {
		for k, mean := range means {
			fits[k].add(mean, i+1)
			residuals[k].add(j.Observed[i]-mean, i+1)
		}
	})
	if err != nil {
		return nil, err
	}
	shares := make([]float64, j.Draws)
	for k := range shares {
		shares[k] = fits[k].squares / (fits[k].squares + residuals[k].squares)
	}
	return j.asDraws([]string{"R2"}, [][]float64{shares})
}

// A spread is Welford's running mean and sum of squares.
type spread struct{ mean, squares float64 }

// add takes the n-th value.
func (s *spread) add(x float64, n int) {
	gap := x - s.mean
	s.mean += gap / float64(n)
	s.squares += gap * (x - s.mean)
}

// Probability returns the posterior probability of a statement about the named quantities, whose
// values it is given in that order, and the Monte Carlo error of that probability.
func Probability(draws *mcmc.Draws, holds func(x []float64) bool, names ...string) (p, mcse float64, err error) {
	defer fault.In("predict", &err)
	if holds == nil || len(names) == 0 {
		return 0, 0, errors.New("give a statement, and the names of the quantities that it is about")
	}
	if err := usable(draws); err != nil {
		return 0, 0, err
	}
	name := "holds"
	for draws.Has(name) {
		name += "'"
	}
	truth, err := draws.Derive(name, func(x []float64) float64 { return indicator(holds(x)) }, names...)
	if err != nil {
		return 0, 0, err
	}
	return truth.Mean(name), truth.MCSE(name), nil
}

func indicator(holds bool) float64 {
	if holds {
		return 1
	}
	return 0
}
