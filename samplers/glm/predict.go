package glm

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/ergodic/ergodic/samplers/diagnose"
	"github.com/ergodic/ergodic/samplers/frame"
	"github.com/ergodic/ergodic/samplers/internal/vec"
	"github.com/ergodic/ergodic/samplers/mcmc"
)

// PredictOptions adjust [Model.Predict].
type PredictOptions struct {
	// Level is the probability within each interval. Zero means 0.95.
	Level float64
}

// Predict returns the probability of the event, or the mean count, for each row of
// data: its posterior "mean" and "sd", and the "lower" and "upper" ends of an equal-tailed
// interval. The data need no response. They are coded with the levels and scaling
// of the fit, and a row with a missing value gets missing results.
func (m *Model) Predict(draws *mcmc.Draws, data *frame.Frame, options ...PredictOptions) (*frame.Frame, error) {
	return m.predict(draws, data, options, nil)
}

// predict lets adjust, if it is not nil, change the draws of each row's predictor.
func (m *Model) predict(draws *mcmc.Draws, data *frame.Frame, options []PredictOptions, adjust func(eta []float64, row int)) (*frame.Frame, error) {
	opts, err := single(options)
	if err != nil {
		return nil, err
	}
	if opts.Level == 0 {
		opts.Level = 0.95
	}
	if !(opts.Level > 0 && opts.Level < 1) {
		return nil, fmt.Errorf("glm: the option Level is %g, but must lie between 0 and 1, as 0.95 does", opts.Level)
	}
	beta, err := m.coefficients(draws)
	if err != nil {
		return nil, err
	}
	design, err := m.design.Apply(data)
	if err != nil {
		return nil, fmt.Errorf("glm: %w", err)
	}

	blank := func() []float64 { return slices.Repeat([]float64{math.NaN()}, data.Len()) }
	mean, sd, lower, upper := blank(), blank(), blank(), blank()
	x, offset := design.X(), design.Offset()
	p := make([]float64, len(beta[0]))
	pooled := [][]float64{p}
	for i, row := range design.Rows() {
		linearPredictor(p, beta, x.RawRowView(i), offset[i])
		if adjust != nil {
			adjust(p, row)
		}
		m.family.logMean(p, nil, p)
		vec.Exp(p, p)
		mean[row], sd[row] = diagnose.Mean(pooled), diagnose.SD(pooled)
		lower[row], upper[row] = diagnose.Interval(pooled, opts.Level)
	}
	result, err := frame.New(frame.Numbers("mean", mean), frame.Numbers("sd", sd), frame.Numbers("lower", lower), frame.Numbers("upper", upper))
	if err != nil {
		return nil, err
	}
	result = result.WithNote(fmt.Sprintf("The %s, with %.6g%% intervals.", m.response.meaning, 100*opts.Level))
	if lacking := data.Len() - len(offset); lacking > 0 {
		result = result.WithNote(fmt.Sprintf("Rows with no prediction, for missing values: %d of %d.", lacking, data.Len()))
	}
	return result, nil
}

// linearPredictor writes to dst the draws of x'β + offset.
func linearPredictor(dst []float64, beta [][]float64, x []float64, offset float64) {
	for k := range dst {
		dst[k] = offset
	}
	for j, value := range x {
		vec.AddScaled(dst, value, beta[j])
	}
}

// coefficients returns the draws of each coefficient, if they can be this model's.
func (m *Model) coefficients(draws *mcmc.Draws) ([][]float64, error) {
	if err := m.check(); err != nil {
		return nil, err
	}
	if draws == nil || draws.Len() == 0 {
		return nil, errors.New("glm: there are no draws")
	}
	for _, chain := range draws.FinalChains() {
		if own, ok := chain.(interface{ source() *Model }); ok {
			if other := own.source(); other.family.Link != m.family.Link || other.response.meaning != m.response.meaning || !slices.Equal(other.Names(), m.Names()) {
				return nil, fmt.Errorf("glm: the draws are of another model, the %v regression %s", other.family.Link, other.formula)
			}
		}
	}
	var beta [][]float64
	for _, name := range m.Names() {
		if !draws.Has(name) {
			return nil, fmt.Errorf("glm: the draws have no coefficient %q, so they are not of this model", name)
		}
		beta = append(beta, draws.Values(name))
	}
	return beta, nil
}
