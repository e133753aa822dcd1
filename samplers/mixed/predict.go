package mixed

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic/ergodic/samplers/frame"
	"github.com/ergodic/ergodic/samplers/internal/fault"
	"github.com/ergodic/ergodic/samplers/internal/regress"
	"github.com/ergodic/ergodic/samplers/internal/valid"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/variate"
)

// PredictOptions adjust a prediction.
type PredictOptions struct {
	// Level is the probability within each interval. Zero means 0.95.
	Level float64
	// Observation adds a linear model's error, to predict a new response.
	Observation bool
	// Seed fixes those errors, and the effects of new groups.
	Seed uint64
}

// Predict returns the mean response for each row of data: its posterior "mean" and
// "sd", and the "lower" and "upper" ends of an equal-tailed interval. A group that the
// fit never saw gets effects drawn from their law. A row with a missing value gets missing results.
func (m *LinearModel) Predict(draws *mcmc.Draws, data *frame.Frame, options ...PredictOptions) (*frame.Frame, error) {
	return m.predict(draws, data, options, "The mean response", nil)
}

// Predict returns the probability of the event, as [LinearModel.Predict] does the mean.
func (m *ProbitModel) Predict(draws *mcmc.Draws, data *frame.Frame, options ...PredictOptions) (*frame.Frame, error) {
	return m.predict(draws, data, options, "The probability that "+m.event, func(eta float64) float64 { return math.Erfc(-eta/math.Sqrt2) / 2 })
}

func (m *model) predict(draws *mcmc.Draws, data *frame.Frame, options []PredictOptions, what string, link func(float64) float64) (_ *frame.Frame, err error) {
	if m.data == nil {
		return nil, errEmpty
	}
	defer fault.In("mixed", &err)
	opts, err := valid.Single(options)
	if err != nil {
		return nil, err
	}
	if opts.Observation {
		if what = "A new observation"; link != nil {
			return nil, errors.New("the option Observation is for linear models")
		}
	}
	columns, err := regress.Columns(draws, m.identity, m.names)
	if err != nil {
		return nil, err
	}
	design, err := m.data.Design.Apply(data)
	if err != nil {
		return nil, err
	}
	unseen := 0
	for k, g := range design.Groupings() {
		if i := slices.Index(g.Index, -1); i >= 0 {
			if unseen++; m.terms[k].related != nil {
				return nil, fmt.Errorf("row %d is in a group of %s that the fit never saw, whose relation to the others it cannot use", design.Rows()[i]+1, g.Name)
			}
		}
	}
	rng := variate.New(opts.Seed, math.MaxUint64)
	line, sigma := m.predictor(design, columns, rng)
	result, err := regress.Summarise(design, data.Len(), len(sigma), opts.Level, what, func(dst []float64, row int) {
		line(dst, row)
		for k, eta := range dst {
			if link != nil {
				dst[k] = link(eta)
			} else if opts.Observation {
				dst[k] += sigma[k] * rng.Normal()
			}
		}
	})
	if err == nil && unseen > 0 {
		result = result.WithNote("Some rows are in groups that the fit never saw. Their effects are drawn afresh.")
	}
	return result, err
}

// predictor returns a function that writes the draws of x'β + z'u for a row of the design, and the draws of σ.
// columns has the draws of each of the model's names, and rng is for the effects of new groups.
func (m *model) predictor(
	design *frame.Design,
	columns [][]float64,
	rng *variate.Stream,
) (func([]float64, int), []float64) {
	byName := make(map[string][]float64)
	for j, name := range m.names {
		byName[name] = columns[j]
	}
	parts := []func([]float64, int){regress.Predictor(design, columns)}
	for k, g := range design.Groupings() {
		parts = append(parts, m.terms[k].predictor(g, byName, rng))
	}
	sigma := byName["sigma"]
	if m.residual.kind == known {
		sigma = slices.Repeat([]float64{math.Sqrt(m.residual.values[0])}, len(columns[0]))
	}
	return func(dst []float64, row int) {
		for _, part := range parts {
			part(dst, row)
		}
	}, sigma
}

// predictor returns a function that adds the draws of z'u for a row of new data.
func (t *term) predictor(g frame.Grouping, byName map[string][]float64, rng *variate.Stream) func(dst []float64, row int) {
	z, effects := g.Effects.X(), t.effectNames()
	covariance := t.covarianceDraws(byName)
	return func(dst []float64, row int) {
		values := z.RawRowView(row)
		if level := g.Index[row]; level >= 0 {
			for k, v := range values {
				floats.AddScaled(dst, v, byName[effects[level*t.d+k]])
			}
			return
		}
		for draw := range dst {
			variance := 0.0
			for i, a := range values {
				variance += a * a * covariance(draw, i, i)
				for j, b := range values[:i] {
					variance += 2 * a * b * covariance(draw, i, j)
				}
			}
			dst[draw] += math.Sqrt(max(variance, 0)) * rng.Normal()
		}
	}
}

// covarianceDraws returns a function that gives a draw's covariance of effects i and j ≤ i.
func (t *term) covarianceDraws(byName map[string][]float64) func(draw, i, j int) float64 {
	var spreads [][]float64
	for _, name := range t.varianceNames() {
		spreads = append(spreads, byName[name])
	}
	return func(draw, i, j int) float64 {
		switch {
		case t.law.kind == known:
			return t.law.fixed.At(i, j)
		case i == j:
			return spreads[i][draw] * spreads[i][draw]
		}
		return spreads[i][draw] * spreads[j][draw] * spreads[t.d+i*(i-1)/2+j][draw]
	}
}
