package glm

import (
	"fmt"

	"github.com/ergodic/ergodic/samplers/frame"
	"github.com/ergodic/ergodic/samplers/internal/regress"
	"github.com/ergodic/ergodic/samplers/internal/vec"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/variate"
)

// PredictOptions adjust [Model.Predict].
type PredictOptions struct {
	// Level is the probability within each interval. Zero means 0.95.
	Level float64
	// Observation predicts a new count, or the outcome of one trial, in place of its mean.
	Observation bool
	// Seed fixes those.
	Seed uint64
}

// Predict returns the probability of the event, or the mean count, for each row of
// data: its posterior "mean" and "sd", and the "lower" and "upper" ends of an equal-tailed
// interval. The data need no response. They are coded with the levels and scaling
// of the fit, and a row with a missing value gets missing results.
func (m *Model) Predict(draws *mcmc.Draws, data *frame.Frame, options ...PredictOptions) (*frame.Frame, error) {
	return m.predict(draws, data, options, nil)
}

// An adjustment changes the draws of a row's predictor. rng is nil unless observations are predicted.
type adjustment func(eta []float64, row int, rng *variate.Stream)

// predict takes an adjustment, or nil.
func (m *Model) predict(draws *mcmc.Draws, data *frame.Frame, options []PredictOptions, adjust adjustment) (*frame.Frame, error) {
	opts, err := single(options)
	if err != nil {
		return nil, err
	}
	beta, err := m.coefficients(draws)
	if err != nil {
		return nil, err
	}
	design, err := m.design.Apply(data)
	if err != nil {
		return nil, fmt.Errorf("glm: %w", err)
	}
	line := regress.Predictor(design, beta)
	rows, what := design.Rows(), "The "+m.response.meaning
	var rng *variate.Stream
	if opts.Observation {
		rng, what = variate.New(opts.Seed, 0), "A new response"
	}
	result, err := regress.Summarise(design, data.Len(), len(beta[0]), opts.Level, what, func(p []float64, i int) {
		if line(p, i); adjust != nil {
			adjust(p, rows[i], rng)
		}
		m.family.logMean(p, nil, p)
		if vec.Exp(p, p); rng != nil {
			m.observe(p, rng)
		}
	})
	if err != nil {
		return nil, fmt.Errorf("glm: %w", err)
	}
	return result, nil
}

// observe replaces each mean by a response.
func (m *Model) observe(means []float64, rng *variate.Stream) {
	for k, mean := range means {
		if m.family.kind == logLink {
			means[k] = regress.Count(mean, rng)
		} else {
			means[k] = rng.Bernoulli(min(mean, 1))
		}
	}
}

// coefficients returns the draws of each coefficient, if they can be this model's.
func (m *Model) coefficients(draws *mcmc.Draws) ([][]float64, error) {
	if err := m.check(); err != nil {
		return nil, err
	}
	beta, err := regress.Columns(draws, m.Identity(), m.Names())
	if err != nil {
		return nil, fmt.Errorf("glm: %w", err)
	}
	return beta, nil
}
