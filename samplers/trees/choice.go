package trees

import (
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic/ergodic/samplers/ebayes"
	"github.com/ergodic/ergodic/samplers/internal/compose"
	"github.com/ergodic/ergodic/samplers/internal/tabulate"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/report"
)

// Surface estimates the marginal likelihood of "alpha", from a fit in which that has a
// prior. It averages the density of alpha given the split counts, and at +Inf stands for
// BART. Under an Augmented prior it is the importance-weighted estimate of Doss and Linero
// (2021, §3.2) instead, which is far noisier. Trees mix slowly, so Batches is 20 by default.
func (f *Fit) Surface(ctx context.Context, options ...ebayes.Options) (*ebayes.Surface, error) {
	if err := f.check(); err != nil {
		return nil, err
	}
	prior, p := f.model.options.Sparsity, float64(len(f.included))
	if !prior.sampled() {
		return nil, errors.New("trees: alpha was fixed; fit with the Sparsity trees.GammaPrior(1, 0.05), or use EmpiricalBayes")
	}
	if !f.draws.Has("alpha") {
		return nil, errors.New("trees: the draws lack alpha: pass them whole, without Select")
	}
	if options = slices.Clone(options); len(options) == 0 {
		options = []ebayes.Options{{}}
	}
	if options[0].Batches == 0 {
		options[0].Batches = 20
	}
	model := ebayes.Model{Names: []string{"alpha"}, Lower: map[string]float64{"alpha": leastAlpha}, LogPrior: func(h []float64) float64 { return prior.logPrior(h[0], p) }}
	// A draw is the statistic of the augmented step, or else its place among the ties.
	x := f.augments
	if !prior.augmented {
		x = make([]float64, len(f.ties))
		for i := range x {
			x[i] = float64(i)
		}
	}
	draws, err := mcmc.FromChains([]string{"alpha", "draw"}, [][]float64{f.draws.Values("alpha")}, [][]float64{x})
	if err != nil {
		return nil, err
	}
	if prior.augmented {
		model.LogJoint = func(h, x []float64) float64 { return logAugmented(h[0], p, x[0]) }
		return ebayes.ImportanceWeighted(ctx, model, draws, func(h, x []float64) float64 { return prior.gammaFit(p, x[0]).LogProb(h[0]) }, options...)
	}
	model.At = func(h []float64) func(x []float64) float64 {
		alpha := h[0]
		var tables [2][]float64
		rising := func(a float64, n int32) float64 {
			table := &tables[below(a, alpha)]
			for k := len(*table); k <= int(n); k++ {
				*table = append(*table, logRising(a, int32(k)))
			}
			return (*table)[n]
		}
		return func(x []float64) float64 { return logCounts(f.ties[int(x[0])], p, alpha, rising) }
	}
	return ebayes.RaoBlackwell(ctx, model, draws, nil, options...)
}

// A Choice is DART with the alpha that maximises the marginal likelihood.
type Choice struct {
	// Maximum holds that alpha, which is +Inf if BART does best.
	Maximum ebayes.Maximum
	// Curve is the marginal likelihood over the range of alpha that was sampled.
	Curve   ebayes.Curve
	Surface *ebayes.Surface
	// Search is the run under the working prior, and Fit the one with alpha fixed at the maximum.
	Search, Fit *Fit
}

// EmpiricalBayes makes two runs with the given options: one that samples alpha, and one
// with alpha fixed where its marginal likelihood peaks. The working prior is the model's
// own prior of alpha or, if it has none, GammaPrior(1, 0.05).
//
// If it is interrupted after the first warm-up, it returns the parts that it has with the error.
func (m *Model) EmpiricalBayes(ctx context.Context, options mcmc.Options) (*Choice, error) {
	err := m.check()
	if err != nil {
		return nil, err
	}
	if len(m.x) < 2 {
		return nil, errors.New("trees: with one predictor there is no sparsity to choose; use Fit")
	}
	c, search, final := &Choice{}, *m, *m
	if !m.options.Sparsity.sampled() {
		search.options.Sparsity = GammaPrior(1, 0.05)
	}
	if c.Search, err = search.Fit(ctx, compose.Part(options, 0)); c.Search == nil {
		return nil, err
	}
	if err != nil {
		return c, err
	}
	if c.Surface, err = c.Search.Surface(ctx); err != nil {
		return c, err
	}
	if c.Maximum, err = c.Surface.Maximum(ctx); err != nil {
		return c, err
	}
	draws := c.Search.draws
	if r := draws.Rhat("alpha"); r > 1.1 {
		c.Maximum.Notes = append(c.Maximum.Notes, tabulate.Warning("The draws of alpha have not settled (R-hat %.2f), so the error may be far too small: run longer.", r))
	}
	low, high := draws.Interval("alpha", 0.99)
	if c.Curve, err = c.Surface.Likelihood(ctx, floats.LogSpan(make([]float64, 60), math.Max(low, 2*leastAlpha), high)); err != nil {
		return c, err
	}
	final.options.Sparsity = Dirichlet(c.Maximum.H[0])
	options.FirstChain += draws.NumChains()
	c.Fit, err = final.Fit(ctx, compose.Part(options, 1))
	return c, err
}

// Table is that of the Maximum.
func (c *Choice) Table() report.Table { return c.Maximum.Table() }

// String gives the table as aligned text.
func (c *Choice) String() string { return c.Table().String() }

// Chart is that of the Curve.
func (c *Choice) Chart() report.Chart { return c.Curve.Chart() }
