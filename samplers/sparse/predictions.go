package sparse

import (
	"errors"

	"gonum.org/v1/gonum/mat"

	"github.com/ergodic/ergodic/samplers/internal/fault"
	"github.com/ergodic/ergodic/samplers/internal/regress"
	"github.com/ergodic/ergodic/samplers/internal/selection"
	"github.com/ergodic/ergodic/samplers/mcmc"
)

// Predictions serves package predict, for a regression. The draws may be of any of the model's samplers.
func (m *model) Predictions(draws *mcmc.Draws, request mcmc.Request) (_ *mcmc.Predictions, err error) {
	defer fault.In("sparse", &err)
	switch {
	case m.best == nil:
		return nil, errors.New("the model is empty")
	case m.likelihood.whitened:
		return nil, errors.New("under the option Precision the rows are not independent, so they have no separate laws")
	}
	return selection.Predict(m.best(), draws, request)
}

// LogLikelihood has a row for each draw and a column for each observation of a regression, for evidence.LOO.
func (m *model) LogLikelihood(draws *mcmc.Draws) (*mat.Dense, error) {
	return regress.LogLikelihood(m, draws)
}
