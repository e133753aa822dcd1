package mixed

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic/ergodic/samplers/diagnose"
	"github.com/ergodic/ergodic/samplers/internal/cholesky"
	"github.com/ergodic/ergodic/samplers/internal/compose"
	"github.com/ergodic/ergodic/samplers/internal/fault"
	"github.com/ergodic/ergodic/samplers/internal/regress"
	"github.com/ergodic/ergodic/samplers/internal/valid"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/report"
	"github.com/ergodic/ergodic/samplers/variate"
)

// EMOptions set the size and the seed of Monte Carlo EM.
type EMOptions struct {
	// Steps is the number of EM steps: 2000 by default. The last three quarters are averaged.
	Steps int
	// Draws is the number of draws in a step: 120 by default, and a fifth of that in the first
	// eighth of the steps. The path's noise biases its average towards 0, in proportion
	// to 1/Draws. More Steps do not lessen that, so for more digits raise Draws.
	Draws int
	Seed  uint64
}

// An Estimate maximises a likelihood, up to Monte Carlo error.
type Estimate struct {
	Names []string
	// MCSE is the Monte Carlo error of each value. It is not a standard error over data sets.
	Values, MCSE []float64
	// Paths has each value after every step.
	Paths [][]float64
}

// MaximumLikelihood estimates the coefficients and the unknown variances by Monte
// Carlo EM, with the sandwich sampler of the effects as its E step. It uses no prior.
func (m *ProbitModel) MaximumLikelihood(ctx context.Context, options ...EMOptions) (_ *Estimate, err error) {
	if m.data == nil {
		return nil, errEmpty
	}
	defer fault.In("mixed", &err)
	opts, err := valid.Single(options)
	if err != nil {
		return nil, err
	}
	opts.Steps, opts.Draws = cmp.Or(opts.Steps, 2000), cmp.Or(opts.Draws, 120)
	if opts.Steps < 20 || opts.Draws < 1 {
		return nil, fmt.Errorf("EM needs at least 20 Steps and 1 of Draws, not %d and %d", opts.Steps, opts.Draws)
	}
	if err := m.data.Design.CheckRank(); err != nil {
		return nil, err
	}
	path, err := mcmc.Sample(ctx, compose.Sampler{Quantities: m.parameters(), Start: func(rng *variate.Stream) (mcmc.Chain, error) {
		return m.newEM(ctx, opts, rng)
	}}, mcmc.Options{Chains: 1, Warmup: mcmc.NoWarmup, Draws: opts.Steps, Seed: opts.Seed})
	if err != nil {
		return nil, err
	}
	e, settled := &Estimate{Names: path.Names()}, path.Slice(opts.Steps/4, opts.Steps)
	for _, name := range e.Names {
		e.Values, e.MCSE, e.Paths = append(e.Values, settled.Mean(name)), append(e.MCSE, settled.MCSE(name)), append(e.Paths, path.Values(name))
	}
	return e, nil
}

// An emChain makes an EM step in each Step. Its sampler has Xβ in the offset.
type emChain struct {
	*probitChain
	data                     *regress.Data
	gram                     *cholesky.Dense
	options                  EMOptions
	steps                    int
	gamma, own, shifted, sum []float64
}

func (m *ProbitModel) newEM(ctx context.Context, opts EMOptions, rng *variate.Stream) (mcmc.Chain, error) {
	given := *m
	given.x, given.prior = nil, regress.Gaussian{}
	given.terms = nil
	for _, t := range m.terms {
		own := *t
		given.terms = append(given.terms, &own)
	}
	if err := given.assemble(); err != nil {
		return nil, err
	}
	whole, err := given.wholeBlock(ctx)
	if err != nil {
		return nil, err
	}
	c := &emChain{probitChain: given.newChain(rng, whole), data: m.data, gram: cholesky.NewDense(len(m.x)), options: opts,
		gamma: make([]float64, len(m.x)), own: m.data.Design.Offset(), shifted: make([]float64, len(m.signs)), sum: make([]float64, len(m.signs))}
	c.sandwich, c.learning = true, false
	c.gram.SetGram(m.x, nil, nil)
	return c, regress.Factorise(c.gram)
}

func (c *emChain) Step() {
	draws := c.options.Draws
	if c.steps++; c.steps <= c.options.Steps/8 {
		draws = (draws + 4) / 5
	}
	clear(c.sum)
	for _, v := range c.covariances {
		clear(v.scatter)
	}
	for range draws {
		c.probitChain.Step()
		floats.Add(c.sum, c.e)
		for k, t := range c.model.terms {
			t.addScatter(c.covariances[k].scatter, c.theta)
		}
	}
	for k, v := range c.covariances {
		if v.kind != known {
			floats.Scale(1/float64(draws*len(c.model.terms[k].Levels)), v.scatter)
			v.invert(v.precision, v.scatter)
		}
	}
	// β moves by the least-squares fit of the mean residual.
	change := c.part[:len(c.gamma)]
	c.data.Project(change, c.sum)
	c.gram.SolveBoth(change)
	floats.AddScaled(c.gamma, 1/float64(draws), change)
	copy(c.shifted, c.own)
	for j, x := range c.data.X {
		floats.AddScaled(c.shifted, c.gamma[j], x)
	}
	c.setOffset(c.shifted)
}

func (c *emChain) Values(dst []float64) {
	dst = dst[:len(c.gamma)]
	c.data.ToData(dst, c.gamma)
	for _, v := range c.covariances {
		dst = v.appendValues(dst)
	}
}

// Table gives the estimates, and warns of a path that still drifts.
func (e *Estimate) Table() report.Table {
	t := report.Table{Title: "Maximum likelihood, by Monte Carlo EM",
		Columns: []report.Column{{Name: "parameter"}, {Name: "estimate", Numeric: true}, {Name: "Monte Carlo error", Numeric: true}}}
	for j, name := range e.Names {
		drifts := !(diagnose.Rhat([][]float64{e.Paths[j][len(e.Paths[j])/4:]}) < 1.3)
		t.Rows = append(t.Rows, []report.Cell{{Text: name}, {Text: fmt.Sprintf("%.4g", e.Values[j]), Flagged: drifts}, {Text: fmt.Sprintf("%.2g", e.MCSE[j])}})
		if drifts && t.Notes == nil {
			t.Notes = []report.Note{{Warning: true, Text: "Some paths still drift. Take more Steps; if that does not help, the maximum is at a variance of 0 or an infinite coefficient."}}
		}
	}
	return t
}

// String gives the table as aligned text.
func (e *Estimate) String() string { return e.Table().String() }

// Chart draws the paths.
func (e *Estimate) Chart() report.Chart {
	chart := report.Chart{XLabel: "EM step", YLabel: "estimate"}
	for j, path := range e.Paths {
		chart.Series = append(chart.Series, report.Series{Name: e.Names[j], X: floats.Span(make([]float64, len(path)), 1, float64(len(path))), Y: slices.Clone(path)})
	}
	return chart
}
