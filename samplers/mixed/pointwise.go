package mixed

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/ergodic/ergodic/samplers/internal/fault"
	"github.com/ergodic/ergodic/samplers/internal/regress"
	"github.com/ergodic/ergodic/samplers/internal/vec"
	"github.com/ergodic/ergodic/samplers/mcmc"
)

// Observed returns the response's name, its value in each row that the model kept,
// and the positions of those rows, counted from 0.
func (m *LinearModel) Observed() (name string, values []float64, rows []int) {
	if m.data == nil {
		return "", nil, nil
	}
	values, _ = m.data.Design.Y() // The model has read it.
	return m.data.Design.ResponseName(), values, m.data.Design.Rows()
}

// LogLikelihood returns the log density of each observation given its groups' effects, as leaving out
// one row at a time needs it: a row for each draw, and a column for each row of the data that the model kept.
func (m *LinearModel) LogLikelihood(draws *mcmc.Draws) (*mat.Dense, error) {
	_, y, _ := m.Observed()
	return m.pointwise(draws, func(eta, sigma []float64, row int) {
		for k := range eta {
			eta[k] = distuv.Normal{Mu: eta[k], Sigma: sigma[k]}.LogProb(y[row])
		}
	})
}

// Replicates simulates the response once for each draw, in the fitted groups.
// The result is laid out as that of [LinearModel.LogLikelihood].
func (m *LinearModel) Replicates(draws *mcmc.Draws, seed uint64) (*mat.Dense, error) {
	rng := regress.ReplicateStream(seed)
	return m.pointwise(draws, func(eta, sigma []float64, _ int) {
		for k := range eta {
			eta[k] += sigma[k] * rng.Normal()
		}
	})
}

// Observed is like [LinearModel.Observed], with 1 for the event and otherwise 0.
func (m *ProbitModel) Observed() (name string, values []float64, rows []int) {
	if m.data == nil {
		return "", nil, nil
	}
	values, _, _ = m.data.Design.Binary() // The model has read it.
	return m.data.Design.ResponseName(), values, m.data.Design.Rows()
}

// LogLikelihood returns the log probability of each observation, as [LinearModel.LogLikelihood] does the density.
func (m *ProbitModel) LogLikelihood(draws *mcmc.Draws) (*mat.Dense, error) {
	return m.pointwise(draws, func(eta, _ []float64, row int) {
		floats.Scale(m.signs[row], eta)
		vec.LogPhi(eta, nil, eta)
	})
}

// Replicates is like [LinearModel.Replicates].
func (m *ProbitModel) Replicates(draws *mcmc.Draws, seed uint64) (*mat.Dense, error) {
	rng := regress.ReplicateStream(seed)
	return m.pointwise(draws, func(eta, _ []float64, _ int) {
		for k := range eta {
			eta[k] = rng.Bernoulli(math.Erfc(-eta[k]/math.Sqrt2) / 2)
		}
	})
}

// pointwise returns a column for each fitted row, which finish makes from the draws of the row's predictor.
func (m *model) pointwise(draws *mcmc.Draws, finish func(eta, sigma []float64, row int)) (_ *mat.Dense, err error) {
	if m.data == nil {
		return nil, errEmpty
	}
	defer fault.In("mixed", &err)
	columns, err := regress.Columns(draws, m.identity, m.names)
	if err != nil {
		return nil, err
	}
	line, sigma := m.predictor(m.data.Design, columns, nil)
	return regress.Pointwise(len(sigma), len(m.data.Design.Rows()), func(eta []float64, row int) {
		line(eta, row)
		finish(eta, sigma, row)
	})
}
