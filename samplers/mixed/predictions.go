package mixed

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/ergodic/ergodic/samplers/frame"
	"github.com/ergodic/ergodic/samplers/internal/fault"
	"github.com/ergodic/ergodic/samplers/internal/regress"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/report"
)

// Predictions serves package predict.
func (m *LinearModel) Predictions(draws *mcmc.Draws, request mcmc.Request) (*mcmc.Predictions, error) {
	return m.predictions(draws, request, false)
}

// Predictions serves package predict.
func (m *ProbitModel) Predictions(draws *mcmc.Draws, request mcmc.Request) (*mcmc.Predictions, error) {
	return m.predictions(draws, request, true)
}

// LogLikelihood returns the log density of each observation given its groups' effects, as leaving out
// one row at a time needs it: a row for each draw, and a column for each row of the data that the model kept.
func (m *LinearModel) LogLikelihood(draws *mcmc.Draws) (*mat.Dense, error) {
	return regress.LogLikelihood(m, draws)
}

// LogLikelihood returns the log probability of each observation, as [LinearModel.LogLikelihood] does the density.
func (m *ProbitModel) LogLikelihood(draws *mcmc.Draws) (*mat.Dense, error) {
	return regress.LogLikelihood(m, draws)
}

// Predictions serves package predict.
func (m *OneWayModel) Predictions(draws *mcmc.Draws, request mcmc.Request) (*mcmc.Predictions, error) {
	if m.data == nil {
		return nil, errNoOneWay
	}
	t, err := newTerm(m.data.Design.Groupings()[0], Dispersion{}, m.data.Spread, nil)
	if err != nil {
		return nil, fmt.Errorf("mixed: %w", err)
	}
	general := model{data: m.data, names: m.names, identity: m.identity}
	general.terms = []*term{t}
	return general.predictions(draws, request, false)
}

// LogLikelihood is like [LinearModel.LogLikelihood].
func (m *OneWayModel) LogLikelihood(draws *mcmc.Draws) (*mat.Dense, error) {
	return regress.LogLikelihood(m, draws)
}

func (m *model) predictions(draws *mcmc.Draws, request mcmc.Request, binary bool) (_ *mcmc.Predictions, err error) {
	if m.data == nil {
		return nil, errEmpty
	}
	defer fault.In("mixed", &err)
	columns, err := regress.Columns(draws, m.identity, m.names)
	if err != nil {
		return nil, err
	}
	y, _ := m.data.Design.Y() // The model has read it, in one way or the other.
	if binary {
		y, _, _ = m.data.Design.Binary()
	}
	p, design, err := regress.Predictions(m.data.Design, y, len(columns[0]), request)
	if err != nil {
		return nil, err
	}
	byName := make(map[string][]float64)
	for j, name := range m.names {
		byName[name] = columns[j]
	}
	parts := []func([]float64, int){regress.Predictor(design, columns)}
	for k, g := range design.Groupings() {
		if request.Groups == mcmc.NoGroups {
			break
		}
		unseen := slices.Contains(g.Index, -1)
		if (unseen || request.Groups == mcmc.NewGroups) && m.terms[k].related != nil {
			return nil, fmt.Errorf("a new group of %s has no known relation to the others", g.Name)
		}
		if unseen && request.Groups == mcmc.FittedGroups {
			text := fmt.Sprintf("Some groups of %s are new to the fit. Their effects are drawn afresh.", g.Name)
			p.Notes = append(p.Notes, report.Note{Text: text})
		}
		parts = append(parts, m.terms[k].groupPredictor(g, byName, request))
	}
	finish := regress.Probit
	if !binary && m.residual.kind == known {
		finish = regress.NormalErrors(slices.Repeat([]float64{math.Sqrt(m.residual.values[0])}, p.Draws))
	} else if !binary {
		finish = regress.NormalErrors(byName["sigma"])
	}
	regress.SetRows(p, func(dst []float64, row int) {
		for _, part := range parts {
			part(dst, row)
		}
	}, finish)
	return p, nil
}

// groupPredictor returns a function that adds the draws of z'u for a row. The rows of a new group share its u.
func (t *term) groupPredictor(g frame.Grouping, byName map[string][]float64, r mcmc.Request) func([]float64, int) {
	z, effects := g.Effects.X(), t.effectNames()
	var roots []float64
	return func(dst []float64, row int) {
		values := z.RawRowView(row)
		if level := g.Index[row]; level >= 0 && r.Groups == mcmc.FittedGroups {
			for k, v := range values {
				floats.AddScaled(dst, v, byName[effects[level*t.d+k]])
			}
			return
		}
		if roots == nil {
			roots = t.roots(byName, len(dst))
		}
		rng := regress.GroupStream(r.Seed, t.index, g.Label(row))
		for draw := range dst {
			for j := range t.d {
				dst[draw] += rng.Normal() * floats.Dot(values, roots[(draw*t.d+j)*t.d:][:t.d])
			}
		}
	}
}

// roots returns each draw's Cholesky factor of the effects' covariance, by columns. A singular one has zero columns.
func (t *term) roots(byName map[string][]float64, draws int) []float64 {
	covariance := t.covarianceDraws(byName)
	roots := make([]float64, draws*t.d*t.d)
	for draw := range draws {
		root := roots[draw*t.d*t.d:]
		for j := range t.d {
			column := root[j*t.d:][:t.d]
			for i := j; i < t.d; i++ {
				column[i] = covariance(draw, i, j)
				for k := range j {
					column[i] -= root[k*t.d+i] * root[k*t.d+j]
				}
			}
			if column[j] > 0 {
				floats.Scale(1/math.Sqrt(column[j]), column)
			} else {
				clear(column)
			}
		}
	}
	return roots
}
