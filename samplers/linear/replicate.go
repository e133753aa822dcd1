package linear

import (
	"errors"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/ergodic/ergodic/samplers/internal/fault"
	"github.com/ergodic/ergodic/samplers/internal/regress"
	"github.com/ergodic/ergodic/samplers/mcmc"
)

// Observed returns the response's name, its value in each row that the model kept,
// and the positions of those rows, counted from 0.
func (m *Model) Observed() (name string, values []float64, rows []int) {
	if m.data == nil {
		return "", nil, nil
	}
	values, _ = m.data.Design.Y() // The model has read it.
	return m.data.Design.ResponseName(), values, m.data.Design.Rows()
}

// Replicates simulates the response once for each draw, with the fitted rows' predictors.
// The result is laid out as that of [Model.LogLikelihood].
func (m *Model) Replicates(draws *mcmc.Draws, seed uint64) (_ *mat.Dense, err error) {
	defer fault.In("linear", &err)
	beta, sigma, err := m.sigmas(draws, math.Sqrt(m.dispersion.value))
	if err != nil {
		return nil, err
	}
	if m.errors.family == mixture {
		return nil, errors.New("a Mixture does not say how to draw a new observation")
	}
	line := regress.Predictor(m.data.Design, beta)
	rng := regress.ReplicateStream(seed)
	return regress.Pointwise(len(sigma), len(m.data.Y), func(y []float64, i int) {
		line(y, i)
		for k := range y {
			y[k] += sigma[k] * m.errors.noise(rng)
		}
	})
}
