package trees

import (
	"fmt"

	"gonum.org/v1/gonum/mat"

	"github.com/ergodic/ergodic/samplers/frame"
	"github.com/ergodic/ergodic/samplers/internal/regress"
	"github.com/ergodic/ergodic/samplers/mcmc"
)

// Predictions serves package predict, from the forests that the draws keep: up to 500 of each chain.
func (m *Model) Predictions(draws *mcmc.Draws, request mcmc.Request) (*mcmc.Predictions, error) {
	f, err := m.Restore(draws)
	if err != nil {
		return nil, err
	}
	p, design, err := regress.Predictions(m.design, m.response(), len(f.forests), request)
	if err != nil {
		return nil, fmt.Errorf("trees: %w", err)
	}
	regress.SetRows(p, f.sums(design), f.finish())
	return p, nil
}

// LogLikelihood has a row for each forest that is kept and a column for each observation, for evidence.LOO.
func (m *Model) LogLikelihood(draws *mcmc.Draws) (*mat.Dense, error) {
	return regress.LogLikelihood(m, draws)
}

// response returns the values that the model has read.
func (m *Model) response() []float64 {
	y, _ := m.design.Y()
	if m.options.Probit {
		y, _, _ = m.design.Binary()
	}
	return y
}

func (f *Fit) finish() regress.Finish {
	if f.model.options.Probit {
		return regress.Probit
	}
	return regress.NormalErrors(f.sigmas)
}

// sums returns a function that writes each forest's sum at a row of the design.
func (f *Fit) sums(design *frame.Design) func(dst []float64, row int) {
	m := f.model
	x, _ := inputs(design)
	offset, ranks := design.Offset(), make([]float64, len(m.x))
	return func(dst []float64, row int) {
		for j, p := range m.predictors {
			ranks[j] = p.rank(x[p.column][row])
		}
		for k, forest := range f.forests {
			sum := 0.0
			for _, rules := range forest {
				sum += evaluate(rules, ranks)
			}
			dst[k] = m.centre + m.scale*sum + offset[row]
		}
	}
}
