package evidence

import (
	"context"
	"errors"
	"fmt"

	"github.com/ergodic/ergodic/samplers/internal/valid"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/report"
)

// withoutParameters returns the model if it has no Names, as a point null has none.
func withoutParameters(model Modeler) (Model, bool) {
	if model == nil {
		return Model{}, false
	}
	m, err := model.Joint()
	return m.summed(), err == nil && len(m.Names) == 0
}

// exact returns the evidence of a model without parameters, which is its likelihood.
func (m Model) exact(ctx context.Context, draws *mcmc.Draws) (_ Estimate, err error) {
	switch {
	case m.LogPrior != nil || m.DrawPrior != nil || m.Improper || len(m.Init)+len(m.Lower)+len(m.Upper) > 0:
		return Estimate{}, errors.New("the model has no Names: name its parameters, or, if it has none, give it nothing but a likelihood")
	case draws != nil:
		return Estimate{}, errors.New("the model has no Names: name its parameters, or, if it has none, pass nil for its draws")
	case m.LogLik == nil:
		return Estimate{}, errLikelihood
	}
	defer func() {
		if ctx.Err() != nil {
			return
		}
		if failure := recover(); failure != nil {
			err = fmt.Errorf("the model has no Names, and its likelihood fails without parameters: %v", failure)
		}
	}()
	logZ := m.LogLik(nil)
	if !valid.Finite(logZ) {
		return Estimate{}, fmt.Errorf("the model has no Names, and its log likelihood is %v", logZ)
	}
	return Estimate{Method: "exact", LogZ: logZ, Notes: []report.Note{{Text: "The model has no parameters, so its evidence is its likelihood."}}}, nil
}

// fix fills in the ranking of a model without parameters, which learns nothing from any observation.
func (r *Ranking) fix(ctx context.Context, m Model, draws *mcmc.Draws) (err error) {
	if r.Evidence, err = m.exact(ctx, draws); err != nil {
		return err
	}
	r.DIC = -2 * r.Evidence.LogZ
	if m.Pointwise == nil {
		return nil
	}
	if m.Observations < 1 {
		return errPointwise
	}
	c := Criterion{Pointwise: terms(m.Observations, func(i int) float64 { return m.Pointwise(nil, i) })}
	for i, part := range c.Pointwise {
		if c.ELPD += part; !valid.Finite(part) {
			return fmt.Errorf("the log likelihood of observation %d, counted from 1, is %v", i+1, part)
		}
	}
	c.SE = sumError(c.Pointwise)
	r.LOO, r.WAIC = c, c
	r.LOO.Method, r.LOO.K, r.WAIC.Method = "leave-one-out", make([]float64, m.Observations), "WAIC"
	return nil
}
