package evidence

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/ergodic/ergodic/samplers/internal/fault"
	"github.com/ergodic/ergodic/samplers/internal/tabulate"
	"github.com/ergodic/ergodic/samplers/internal/weigh"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/report"
)

// A Fitted is a model with draws from its posterior, or with nil if it has no parameters.
type Fitted struct {
	Name  string
	Model Predictor
	Draws *mcmc.Draws
}

// A Ranking is one model's row of a Comparison. What the model does not allow is
// NaN: the evidence needs a LogPrior, and LOO and WAIC a pointwise likelihood.
type Ranking struct {
	Name     string
	Evidence Estimate
	// Probability is the model's posterior probability, if all were equally likely before.
	Probability float64
	LOO, WAIC   Criterion
	// Difference is LOO's ELPD less the best model's. Its error is from paired observations.
	Difference, DifferenceSE float64
	DIC                      float64
}

// A Comparison sets models of the same data side by side, in the order given.
type Comparison struct {
	Rows  []Ranking
	Notes []report.Note
}

// Compare gives each model's evidence by Bridge, its LOO, WAIC and DIC, as far as it allows.
func Compare(ctx context.Context, models ...Fitted) (_ Comparison, err error) {
	defer fault.In("evidence", &err)
	var c Comparison
	if len(models) < 2 {
		return c, errors.New("give two or more models to compare")
	}
	var best *Criterion
	response := ""
	for _, m := range models {
		if slices.ContainsFunc(c.Rows, func(r Ranking) bool { return r.Name == m.Name }) {
			return Comparison{}, fmt.Errorf("two models have the name %q", m.Name)
		}
		r, err := rank(ctx, m)
		if err != nil {
			return Comparison{}, fmt.Errorf("model %q: %w", m.Name, err)
		}
		if n := len(r.LOO.Pointwise); n > 0 {
			if best != nil && n != len(best.Pointwise) {
				return Comparison{}, fmt.Errorf("model %q has %d observations and an earlier one %d: fit all to the same rows", m.Name, n, len(best.Pointwise))
			}
			if best == nil || r.LOO.ELPD > best.ELPD {
				best = &r.LOO
			}
		}
		own := ""
		if m.Draws != nil {
			own = m.Draws.Identity().Response
		}
		if response == "" {
			response = own
		} else if own != "" && own != response {
			return Comparison{}, fmt.Errorf("model %q has other responses than an earlier one, so their densities do not compare: fit all to the same rows, of one response on one scale", m.Name)
		}
		c.Rows = append(c.Rows, r)
		c.Notes = append(c.Notes, labelled(m.Name, slices.Compact(slices.Concat(r.Evidence.Notes, r.LOO.Notes)))...)
	}
	for i, w := range weigh.Relative(terms(len(models), func(i int) float64 { return c.Rows[i].Evidence.LogZ })) {
		r := &c.Rows[i]
		r.Probability = w / float64(len(models))
		if parts := r.LOO.Pointwise; parts != nil {
			r.Difference, r.DifferenceSE = r.LOO.ELPD-best.ELPD, sumError(floats.SubTo(slices.Clone(parts), parts, best.Pointwise))
		}
	}
	return c, nil
}

func rank(ctx context.Context, m Fitted) (r Ranking, err error) {
	nan := math.NaN()
	none := Criterion{ELPD: nan, SE: nan, MCSE: nan, P: nan}
	r = Ranking{m.Name, Estimate{LogZ: nan, MCSE: nan}, nan, none, none, nan, nan, nan}
	if model, ok := m.Model.(Modeler); ok {
		joint, err := model.Joint()
		if err != nil {
			r.Evidence.Notes = []report.Note{tabulate.Warning("There is no evidence or DIC: %v.", err)}
		} else if len(joint.Names) == 0 {
			err := r.fix(ctx, joint.summed(), m.Draws)
			return r, err
		} else if err := admit(model, m.Draws); err != nil {
			return r, err
		} else if err := r.weigh(ctx, joint, m.Draws); err != nil || joint.Pointwise == nil {
			return r, err
		}
	}
	r.LOO, err = onDraws(m.Model, m.Draws, func(logLik mat.Matrix, chains int) (Criterion, error) {
		if r.WAIC, err = waic(logLik, chains); err != nil {
			return none, err
		}
		return loo(logLik, chains)
	})
	return r, err
}

// weigh fills in the DIC and, under a proper prior, the evidence.
func (r *Ranking) weigh(ctx context.Context, model Model, draws *mcmc.Draws) error {
	j, err := jobOn(ctx, model, draws, []Options{{Serial: true}}, "")
	if err != nil {
		return err
	}
	if d, err := j.deviance(); err == nil { // A mean outside the support leaves no DIC.
		r.DIC = d.DIC
	}
	if j.LogPrior != nil && !j.Improper {
		estimate, err := j.bridge()
		if err == nil {
			r.Evidence = estimate
		} else if ctx.Err() == nil {
			r.Evidence.Notes = []report.Note{tabulate.Warning("There is no evidence: %v.", err)}
		}
	}
	return ctx.Err()
}

// Table leaves out the columns that no model has.
func (c Comparison) Table() report.Table {
	t := report.Table{Title: "Comparison of models", Columns: tabulate.Columns("model", "log evidence", "mcse", "probability", "elpd (LOO)", "difference", "se", "parameters", "WAIC", "DIC")}
	f := tabulate.Fixed
	for _, r := range c.Rows {
		t.Rows = append(t.Rows, tabulate.Cells(r.Name, f(r.Evidence.LogZ, 3), f(r.Evidence.MCSE, 3), f(r.Probability, 3), f(r.LOO.ELPD, 2),
			f(r.Difference, 2), f(r.DifferenceSE, 2), f(r.LOO.P, 1), f(-2*r.WAIC.ELPD, 1), f(r.DIC, 1)))
	}
	for k := len(t.Columns) - 1; k > 0; k-- {
		if !slices.ContainsFunc(t.Rows, func(row []report.Cell) bool { return row[k].Text != "" }) {
			t.Columns = slices.Delete(t.Columns, k, k+1)
			for i := range t.Rows {
				t.Rows[i] = slices.Delete(t.Rows[i], k, k+1)
			}
		}
	}
	t.Notes = append([]report.Note{{Text: "Higher is better for the evidence and elpd, lower for WAIC and DIC. A difference within two of its standard errors is no clear lead."}}, c.Notes...)
	if slices.ContainsFunc(c.Rows, func(r Ranking) bool { return !math.IsNaN(r.Evidence.LogZ) }) {
		t.Notes = slices.Insert(t.Notes, 1, report.Note{Text: "Unlike the other columns, the evidence depends strongly on how wide the priors are."})
	}
	return t
}

// String returns the Table as plain text.
func (c Comparison) String() string { return c.Table().String() }

// Chart shows where each model gains and loses: its running sum of LOO's parts,
// less the first model's. With no LOO it shows the log evidences.
func (c Comparison) Chart() report.Chart {
	chart := report.Chart{Title: "Comparison of models", XLabel: "observation", YLabel: "cumulative elpd, against the first model"}
	var first []float64
	for _, r := range c.Rows {
		parts := slices.Clone(r.LOO.Pointwise)
		if parts == nil {
			continue
		}
		if first == nil {
			first = r.LOO.Pointwise
		}
		floats.Sub(parts, first)
		series := byObservation("", "", floats.CumSum(parts, parts)).Series[0]
		series.Name, series.Discrete = r.Name, false
		chart.Series = append(chart.Series, series)
	}
	if first == nil {
		chart = byObservation(chart.Title, "log evidence", terms(len(c.Rows), func(i int) float64 { return c.Rows[i].Evidence.LogZ }))
		chart.XLabel = "model"
	}
	return chart
}
