package temper

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/ergodic/ergodic/samplers/internal/fault"
	"github.com/ergodic/ergodic/samplers/internal/latent"
	"github.com/ergodic/ergodic/samplers/internal/weigh"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/report"
	"github.com/ergodic/ergodic/samplers/variate"
)

// AnnealOptions set up Anneal. The zero value is sensible.
type AnnealOptions struct {
	// Steps is the length of the run: 5000 by default.
	Steps int
	// Schedule gives the temperature at step i, from 1: 1/i by default.
	Schedule func(i int) float64
	// Scale is the standard deviation of the random walk: 1 by default. Bounded
	// parameters move on the log or logit scale.
	Scale float64
	// Propose replaces the random walk. It changes x in place, which may code a
	// discrete state, such as a model scored by -AIC/2.
	Propose func(x []float64, rng *variate.Stream)
	Seed    uint64
}

// Logarithmic is the slow schedule 1/(10 log(1+i)).
func Logarithmic(i int) float64 { return 0.1 / math.Log1p(float64(i)) }

// An Annealing is a search for a mode.
type Annealing struct {
	Names []string
	// Best is the highest point seen, and LogDensity its height.
	Best       []float64
	LogDensity float64
	// Path holds a slice for each parameter, with its value at the start and after each step.
	Path [][]float64
}

// Anneal looks for the mode by simulated annealing (Kirkpatrick, Gelatt and Vecchi 1983).
// If it is interrupted, it returns the search so far with the error.
func Anneal(ctx context.Context, target mcmc.Target, options ...AnnealOptions) (_ Annealing, err error) {
	defer fault.In("temper", &err)
	o, err := latent.Single(options)
	if err != nil {
		return Annealing{}, err
	}
	o.Steps, o.Scale = cmp.Or(o.Steps, 5000), cmp.Or(o.Scale, 1)
	if o.Steps < 0 || !latent.Positive(o.Scale) {
		return Annealing{}, errors.New("the options Steps and Scale must be positive")
	}
	h, err := newHeating(target, nil)
	if err != nil {
		return Annealing{}, err
	}
	if o.Schedule == nil {
		o.Schedule = func(i int) float64 { return 1 / float64(i) }
	}
	if o.Propose == nil {
		o.Propose = func(x []float64, rng *variate.Stream) {
			for k, b := range h.box {
				x[k] = b.Constrain(b.Unconstrain(x[k]) + o.Scale*rng.Normal())
			}
		}
	}
	rng := variate.New(o.Seed, 0)
	p, err := h.start(rng)
	if err != nil {
		return Annealing{}, err
	}
	a, y := Annealing{slices.Clone(target.Names), slices.Clone(p.x), p.hot, make([][]float64, len(p.x))}, slices.Clone(p.x)
	for i := 1; ; i++ {
		for k, x := range p.x {
			a.Path[k] = append(a.Path[k], x)
		}
		if i > o.Steps || ctx.Err() != nil {
			return a, ctx.Err()
		}
		temperature := o.Schedule(i)
		if !(temperature >= 0) {
			return a, fmt.Errorf("the schedule gives the temperature %v at step %d", temperature, i)
		}
		copy(y, p.x)
		o.Propose(y, rng)
		cold, hot, err := h.split(y, p.scratch)
		if err != nil {
			return a, err
		}
		if -temperature*rng.Exponential() < cold+hot-p.hot {
			if p.x, y, p.hot = y, p.x, hot; hot > a.LogDensity {
				a.LogDensity = hot
				copy(a.Best, p.x)
			}
		}
	}
}

// Table shows the best point.
func (a Annealing) Table() report.Table {
	t := report.Table{Title: fmt.Sprintf("Annealing: the best log density was %.6g", a.LogDensity), Columns: weigh.Columns("parameter", "best")}
	for k, name := range a.Names {
		t.Rows = append(t.Rows, weigh.Cells(name, fmt.Sprintf("%.5g", a.Best[k])))
	}
	return t
}

// String returns the Table as plain text.
func (a Annealing) String() string { return a.Table().String() }

// Chart shows each parameter's path.
func (a Annealing) Chart() report.Chart {
	c := report.Chart{Title: "Annealing", XLabel: "step"}
	for k, path := range a.Path {
		steps := make([]float64, len(path))
		for i := range steps {
			steps[i] = float64(i)
		}
		c.Series = append(c.Series, report.Series{Name: a.Names[k], X: steps, Y: path})
	}
	return c
}
