package evidence

import (
	"errors"

	"github.com/ergodic/ergodic/samplers/internal/fault"
	"github.com/ergodic/ergodic/samplers/internal/regress"
	"github.com/ergodic/ergodic/samplers/internal/support"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/variate"
)

// Predictions gives the log density of each observation, for [mcmc.Draws.WriteZarr]. A Model has no other outcome.
func (m Model) Predictions(draws *mcmc.Draws, request mcmc.Request) (_ *mcmc.Predictions, err error) {
	defer fault.In("evidence", &err)
	if m.Pointwise == nil || m.Observations < 1 {
		return nil, errPointwise
	}
	if request.Data != nil {
		return nil, regress.ErrFittedOnly
	}
	points, err := support.Rows(draws, m.Names)
	if err != nil {
		return nil, err
	}
	p := &mcmc.Predictions{Draws: len(points)}
	for i := range m.Observations {
		p.Rows = append(p.Rows, i)
	}
	p.ByRow = func(dst []float64, what mcmc.Outcome, i int, _ *variate.Stream) error {
		if what != mcmc.LogDensity {
			return errors.New("an evidence.Model has a log likelihood, but no means or replicates")
		}
		for k, x := range points {
			dst[k] = m.pointwise(x, i)
		}
		return nil
	}
	return p, nil
}
