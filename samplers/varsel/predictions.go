package varsel

import (
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/ergodic/ergodic/samplers/internal/fault"
	"github.com/ergodic/ergodic/samplers/internal/modelmatrix"
	"github.com/ergodic/ergodic/samplers/internal/regress"
	"github.com/ergodic/ergodic/samplers/internal/selection"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/variate"
)

// Predictions serves package predict, averaging over models. The draws may be of any of the model's samplers.
func (m *Model) Predictions(draws *mcmc.Draws, request mcmc.Request) (_ *mcmc.Predictions, err error) {
	defer fault.In("varsel", &err)
	if m == nil || m.data == nil {
		return nil, errors.New("the model is empty; make it with varsel.Linear or varsel.Probit")
	}
	return selection.Predict(m.best(), draws, request)
}

// LogLikelihood has a row for each draw and a column for each observation, for evidence.LOO.
func (m *Model) LogLikelihood(draws *mcmc.Draws) (*mat.Dense, error) {
	return regress.LogLikelihood(m, draws)
}

// Predictions serves package predict, from the splines that the draws keep.
func (m *AdditiveModel) Predictions(draws *mcmc.Draws, request mcmc.Request) (_ *mcmc.Predictions, err error) {
	f, err := m.Restore(draws)
	if err != nil {
		return nil, err
	}
	defer fault.In("varsel", &err)
	y, _ := m.design.Y() // The model has read it.
	p, design, err := regress.Predictions(m.design, y, len(f.kept), request)
	if err != nil {
		return nil, err
	}
	// The chains integrate the intercept out. It is drawn here, once for all rows.
	rng := variate.New(draws.Options().Seed, math.MaxUint32)
	intercept, sigma := make([]float64, p.Draws), make([]float64, p.Draws)
	for k, d := range f.kept {
		sigma[k] = m.spread * d.sigma
		intercept[k] = m.origin + sigma[k]*rng.Normal()/math.Sqrt(float64(m.rows))
	}
	x, offset, values := modelmatrix.ColumnsOf(design), design.Offset(), make([]float64, len(m.columns))
	regress.SetRows(p, func(eta []float64, i int) {
		for k, c := range m.columns {
			values[k] = m.value(c, x[m.smooths[c.smooth].column][i])
		}
		f.combine(eta, values)
		floats.Add(eta, intercept)
		floats.AddConst(offset[i], eta)
	}, regress.NormalErrors(sigma))
	return p, nil
}

// LogLikelihood has a row for each draw that is kept and a column for each observation, for evidence.LOO.
func (m *AdditiveModel) LogLikelihood(draws *mcmc.Draws) (*mat.Dense, error) {
	return regress.LogLikelihood(m, draws)
}
