package temper

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/ergodic/ergodic/samplers/internal/fault"
	"github.com/ergodic/ergodic/samplers/internal/tabulate"
	"github.com/ergodic/ergodic/samplers/internal/valid"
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

	notes []report.Note
}

// Anneal looks for the mode by simulated annealing (Kirkpatrick, Gelatt and Vecchi 1983).
// Its table warns if the search fell short. If it is interrupted,
// it returns the search so far with the error.
func Anneal(ctx context.Context, target mcmc.Target, options ...AnnealOptions) (_ Annealing, err error) {
	defer fault.In("temper", &err)
	o, err := valid.Single(options)
	if err != nil {
		return Annealing{}, err
	}
	o.Steps, o.Scale = cmp.Or(o.Steps, 5000), cmp.Or(o.Scale, 1)
	if o.Steps < 0 || !valid.Positive(o.Scale) {
		return Annealing{}, errors.New("the options Steps and Scale must be positive")
	}
	h, err := newHeating(target, nil)
	if err != nil {
		return Annealing{}, err
	}
	if o.Schedule == nil {
		o.Schedule = func(i int) float64 { return 1 / float64(i) }
	}
	walks := o.Propose == nil
	if walks {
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
	a, y := Annealing{Names: slices.Clone(target.Names), Best: slices.Clone(p.x), LogDensity: p.hot, Path: make([][]float64, len(p.x))}, slices.Clone(p.x)
	moves, earlier := 0, p.hot
	for i := 1; ; i++ {
		for k, x := range p.x {
			a.Path[k] = append(a.Path[k], x)
		}
		if ctx.Err() != nil {
			return a, ctx.Err()
		}
		if i > o.Steps {
			short := a.LogDensity > earlier+slack || walks && h.rises(a.Best, a.LogDensity, o.Scale)
			a.notes = shortfall(o, walks, short, moves)
			return a, nil
		}
		if i == o.Steps-o.Steps/10 {
			earlier = a.LogDensity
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
			if !slices.Equal(y, p.x) {
				moves++
			}
			if p.x, y, p.hot = y, p.x, hot; hot > a.LogDensity {
				a.LogDensity = hot
				copy(a.Best, p.x)
			}
		}
	}
}

// slack is a rise in the log density that matters: a normal's, from a third of an sd off its mode.
const slack = 0.05

// rises reports whether the density is clearly higher along some axis from x. The steps
// double from far below the walk's own, since the fault may be in that scale.
func (h *heating) rises(x []float64, height, scale float64) bool {
	y, scratch := slices.Clone(x), make([]float64, len(x))
	for k, b := range h.box {
		for _, sign := range []float64{-1, 1} {
			for power := -30; power <= 30; power++ {
				y[k] = b.Constrain(b.Unconstrain(x[k]) + math.Ldexp(sign*scale, power))
				cold, hot, _ := h.split(y, scratch) // An invalid density counts as zero.
				if cold+hot > height+slack {
					return true
				} else if cold+hot < height-slack {
					break
				}
			}
		}
		y[k] = x[k]
	}
	return false
}

// shortfall warns of a search that hardly moved, or that ended short of a mode.
func shortfall(o AnnealOptions, walks, short bool, moves int) []report.Note {
	// Any cooled search refuses most moves, and a discrete one may need very few.
	rare := moves < o.Steps/100 && (short || moves < 10)
	var note report.Note
	switch {
	case walks && rare:
		note = tabulate.Warning("The search accepted only %d of %d moves, so this may not be the mode: lower Scale from %g, or raise Steps. One Scale serves all parameters, so give them like units.", moves, o.Steps, o.Scale)
	case walks && short:
		note = tabulate.Warning("The search was still climbing at the end, so this is not the mode: raise Scale from %g or Steps from %d, or start nearer with Init. One Scale serves all parameters, so give them like units.", o.Scale, o.Steps)
	case moves == 0:
		note = tabulate.Warning("The search accepted none of its %d moves, so this is only its start: raise Steps, or propose smaller changes.", o.Steps)
	case short:
		note = tabulate.Warning("The search was still climbing at the end, so this may not be the mode: raise Steps from %d, or propose larger changes.", o.Steps)
	default:
		return nil
	}
	return []report.Note{note}
}

// Table shows the best point.
func (a Annealing) Table() report.Table {
	t := report.Table{Title: fmt.Sprintf("Annealing: the best log density was %.6g", a.LogDensity), Columns: tabulate.Columns("parameter", "best"), Notes: slices.Clone(a.notes)}
	for k, name := range a.Names {
		t.Rows = append(t.Rows, tabulate.Cells(name, fmt.Sprintf("%.5g", a.Best[k])))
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
