package glm

import (
	"fmt"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/ergodic/ergodic/samplers/internal/regress"
	"github.com/ergodic/ergodic/samplers/internal/vec"
	"github.com/ergodic/ergodic/samplers/mcmc"
)

// Observed returns the response's name, its number of events in each row that the model kept,
// and the positions of those rows, counted from 0.
func (m *Model) Observed() (name string, values []float64, rows []int) {
	if m.check() != nil {
		return "", nil, nil
	}
	return m.design.ResponseName(), slices.Clone(m.response.events), m.design.Rows()
}

// Replicates simulates the response once for each draw, with the fitted rows' predictors and trials.
// The result is laid out as that of [Model.LogLikelihood].
func (m *Model) Replicates(draws *mcmc.Draws, seed uint64) (*mat.Dense, error) {
	beta, err := m.coefficients(draws)
	if err != nil {
		return nil, err
	}
	line := regress.Predictor(m.design, beta)
	rng := regress.ReplicateStream(seed)
	copies, err := regress.Pointwise(len(beta[0]), len(m.response.events), func(y []float64, i int) {
		line(y, i)
		m.family.logMean(y, nil, y)
		vec.Exp(y, y)
		if m.family.kind == logLink {
			m.observe(y, rng)
			return
		}
		for k, p := range y {
			y[k] = rng.Binomial(int(m.response.trials[i]), min(p, 1))
		}
	})
	if err != nil {
		return nil, fmt.Errorf("glm: %w", err)
	}
	return copies, nil
}
