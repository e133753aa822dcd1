package glm

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"sort"
	"sync/atomic"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic/ergodic/samplers/ebayes"
	"github.com/ergodic/ergodic/samplers/internal/latent"
	"github.com/ergodic/ergodic/samplers/internal/parallel"
	"github.com/ergodic/ergodic/samplers/internal/special"
	"github.com/ergodic/ergodic/samplers/internal/tabulate"
	"github.com/ergodic/ergodic/samplers/internal/valid"
	"github.com/ergodic/ergodic/samplers/internal/vec"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/report"
)

// A RobitMethod is a way to estimate the marginal likelihood of the robit's ν.
type RobitMethod int

const (
	// RobitControlled is RobitMixture with control variates (Roy 2014, eq. 3.4).
	RobitControlled RobitMethod = iota
	// RobitMixture reweights short runs at the skeleton's points, whose own Bayes
	// factors come from long pilot runs (Roy 2014, eq. 3.2).
	RobitMixture
	// RobitOneChain reweights one run at the Reference (Roy 2014, eq. 3.1). It is unstable far from there.
	RobitOneChain
	// RobitJoint makes one run in which ν is sampled too, under an exponential working
	// prior of mean 5, and averages its conditional density (Doss and Linero 2021).
	RobitJoint
)

// RobitOptions adjust Model.ChooseRobit. The zero value is sensible.
type RobitOptions struct {
	Method RobitMethod
	// Skeleton holds the values of ν at which chains run: by default 9, from 0.2 to 30.
	Skeleton []float64
	// Grid holds those of the curve, to which 7 and +Inf are added: by default 40 over the skeleton's range.
	Grid []float64
	// Reference is the ν with which the curve compares the others: 1 by default.
	Reference float64
	// Pilot and Draws are the lengths of each pilot run and of each run for the curve:
	// 3000 and 1000 by default. A method with one run has no pilot, and 10000 draws.
	Pilot, Draws int
	Seed         uint64
}

// A RobitChoice is the empirical Bayes choice of the robit's degrees of freedom.
type RobitChoice struct {
	// Nu maximises the marginal likelihood, and is +Inf for the probit. MCSE is its Monte
	// Carlo error, or NaN if Nu is at an end of the grid.
	Nu, MCSE float64
	// Curve holds the Bayes factors against the Reference.
	Curve ebayes.Curve
	// Surface gives other curves over "nu". A draw holds the coefficients.
	Surface *ebayes.Surface
	// Model is the regression with the link Robit(Nu).
	Model *Model
}

// logitNu gives the robit link that is closest in shape to the logit.
const logitNu = 7

// ChooseRobit estimates the marginal likelihood of the link Robit(ν) as a curve in ν,
// under the model's own prior, and finds its peak (Roy 2014, §3). The link that the
// model was made with plays no part. The peak depends on the prior, since heavier tails
// call for larger coefficients.
func (m *Model) ChooseRobit(ctx context.Context, options ...RobitOptions) (*RobitChoice, error) {
	model, err := m.RobitLikelihood()
	if err != nil {
		return nil, err
	}
	o, err := newRobitOptions(options)
	if err != nil {
		return nil, err
	}
	c := &RobitChoice{}
	var diverged atomic.Bool
	run := func(ctx context.Context, s mcmc.Sampler, n, stream int) (*mcmc.Draws, error) {
		draws, err := mcmc.Sample(ctx, s, mcmc.Options{Chains: 1, Warmup: 500, Draws: n, Seed: o.Seed, FirstChain: stream})
		if err == nil && len(slices.DeleteFunc(draws.Divergent(), func(d bool) bool { return !d })) > n/100 {
			diverged.Store(true)
		}
		return draws, err
	}
	if c.Surface, err = m.robitSurface(ctx, model, o, run); err != nil {
		return nil, err
	}
	if c.Curve, err = c.Surface.BayesFactors(ctx, []float64{o.Reference}, o.Grid); err != nil {
		return nil, err
	}
	c.Curve.Notes = slices.Concat([]report.Note{{Text: m.prior.description}}, c.Curve.Notes)
	for _, warning := range m.warnings {
		c.warn("%s", warning)
	}
	if diverged.Load() {
		c.warn("Over 1%% of the trajectories diverged in some run, so the curve may be biased: leave out the smallest ν, or narrow the prior.")
	}
	if o.Method <= RobitMixture && o.Grid[0] < o.Skeleton[0] {
		c.warn("The grid goes below the skeleton's least point, %g, where the weights have no bound: add a smaller point.", o.Skeleton[0])
	}
	if err := c.findPeak(ctx, o.Grid); err != nil {
		return nil, err
	}
	c.Model = m.withNu(c.Nu)
	return c, nil
}

func newRobitOptions(options []RobitOptions) (RobitOptions, error) {
	o, err := valid.Single(options)
	if err != nil {
		return o, fmt.Errorf("glm: %w", err)
	}
	single := o.Method > RobitMixture
	switch {
	case o.Method < RobitControlled || o.Method > RobitJoint:
		return o, fmt.Errorf("glm: there is no RobitMethod %d", o.Method)
	case single && (o.Skeleton != nil || o.Pilot != 0):
		return o, errors.New("glm: the options Skeleton and Pilot do not apply to a method with one run")
	case o.Skeleton == nil:
		o.Skeleton = []float64{0.2, 0.35, 0.6, 1, 1.5, 2.5, 4, 8, 30}
	}
	if o.Reference == 0 {
		o.Reference = 1
	}
	if o.Pilot == 0 {
		o.Pilot = 3000
	}
	if o.Draws == 0 {
		if o.Draws = 1000; single {
			o.Draws = 10000
		}
	}
	for _, nu := range slices.Concat(o.Skeleton, o.Grid, []float64{o.Reference}) {
		if !(nu >= leastNu) {
			return o, fmt.Errorf("glm: the Skeleton, Grid and Reference need degrees of freedom from %g up, not %g", leastNu, nu)
		}
	}
	if o.Skeleton = slices.Compact(slices.Sorted(slices.Values(o.Skeleton))); len(o.Skeleton) < 2 {
		return o, errors.New("glm: the Skeleton needs two or more different points")
	}
	if min(o.Pilot, o.Draws) < 100 {
		return o, fmt.Errorf("glm: the options Pilot and Draws are %d and %d, but must be 100 or more", o.Pilot, o.Draws)
	}
	if len(o.Grid) == 0 {
		o.Grid = floats.LogSpan(make([]float64, 40), o.Skeleton[0], min(o.Skeleton[len(o.Skeleton)-1], 100))
		o.Grid[0] = o.Skeleton[0]
	}
	o.Grid = slices.Compact(slices.Sorted(slices.Values(slices.Concat(o.Grid, []float64{logitNu, math.Inf(1)}))))
	return o, nil
}

// robitFamily takes a ν beyond the tables for infinite.
func robitFamily(nu float64) family {
	if nu > mostNu {
		return family{Link: Probit}
	}
	return family{Robit(nu), special.NewStudentT(nu)}
}

func (m *Model) withNu(nu float64) *Model {
	other := *m
	other.family = robitFamily(nu)
	other.forget()
	other.identify(other.family.String(), m.Identity().Prior)
	return &other
}

// workingMean is the mean of RobitJoint's exponential prior on ν.
const workingMean = 5

// RobitLikelihood returns the likelihood of "nu" at a draw of the coefficients, so that
// package ebayes can pool runs of any sampler. ChooseRobit does all that in one call.
func (m *Model) RobitLikelihood() (ebayes.Model, error) {
	switch err := m.check(); {
	case err != nil:
		return ebayes.Model{}, err
	case m.family.kind == logLink:
		return ebayes.Model{}, errors.New("glm: a robit link needs a binary or binomial model, not a Poisson one")
	case m.prior.improper:
		return ebayes.Model{}, errors.New("glm: choosing ν needs a proper prior: under a flat one the marginal likelihood is infinite for small ν")
	case slices.Contains(m.Names(), "nu"):
		return ebayes.Model{}, errors.New(`glm: the degrees of freedom are called "nu"; rename the column of that name`)
	}
	return ebayes.Model{Names: []string{"nu"}, Lower: map[string]float64{"nu": leastNu},
		LogPrior: func(h []float64) float64 { return -h[0] / workingMean },
		At: func(h []float64) func(beta []float64) float64 {
			link, gamma, t := robitFamily(h[0]), m.rows.perColumn(), m.rows.perRow()
			return func(beta []float64) float64 {
				m.rows.predict(t, m.coords.FromData(gamma, beta))
				link.logMean(t, nil, t)
				return vec.Dot(t, m.rows.count)
			}
		}}, nil
}

// A runner makes one chain of n draws on a stream of its own.
type runner func(ctx context.Context, s mcmc.Sampler, n, stream int) (*mcmc.Draws, error)

// robitSurface runs the model's own sampler, which gives smaller errors than the paper's sandwich.
func (m *Model) robitSurface(ctx context.Context, model ebayes.Model, o RobitOptions, run runner) (*ebayes.Surface, error) {
	// Few, long batches suit the slow mixing under the heaviest tails.
	batches := ebayes.Options{Batches: 20}
	if o.Method > RobitMixture {
		var s mcmc.Sampler = m.withNu(o.Reference)
		if o.Method == RobitJoint {
			s = m.jointSampler()
		}
		draws, err := run(ctx, s, o.Draws, 0)
		if err != nil {
			return nil, err
		}
		if o.Method == RobitJoint {
			return ebayes.RaoBlackwell(ctx, model, draws, nil, batches)
		}
		return ebayes.Importance(ctx, model, draws, []float64{o.Reference}, batches)
	}
	k, quiet := len(o.Skeleton), mcmc.WithProgress(ctx, func(mcmc.Progress) {})
	runs := make([]*mcmc.Draws, 2*k)
	err := parallel.Each(ctx, len(runs), false, func(i int) (err error) {
		if runs[i], err = run(quiet, m.withNu(o.Skeleton[i%k]), []int{o.Pilot, o.Draws}[i/k], i); err != nil {
			err = fmt.Errorf("the run at ν = %g: %w", o.Skeleton[i%k], err)
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	s, err := ebayes.TwoStage(ctx, model, slices.Collect(slices.Chunk(o.Skeleton, 1)), runs[:k], runs[k:], batches)
	if err != nil || o.Method == RobitMixture {
		return s, err
	}
	return s.Controlled()
}

// A freedomChain samples ν too. It moves ν with the latent variables integrated out,
// and the sandwich step that follows draws them afresh.
type freedomChain struct{ *latentChain }

func (m *Model) jointSampler() mcmc.Sampler {
	if err := m.checkLatents(); err != nil {
		return refused(m.Names(), err)
	}
	s := m.withNu(workingMean).newSampler("slice sampling of ν within a sandwich", gibbsSpread, func(s *state) (mcmc.Chain, error) {
		own := *s.model
		s.model = &own
		return freedomChain{newLatentChain(s, m.bestRescaling())}, nil
	})
	s.names = append(s.names, "nu")
	return s
}

func (c freedomChain) Step() {
	t, link := c.predictor(), &c.model.family.Link
	link.nu *= math.Exp(latent.Shift(func(shift float64) float64 {
		nu := link.nu * math.Exp(shift)
		if nu <= leastNu || nu > mostNu {
			return math.Inf(-1)
		}
		return special.SumLogStudentCDF(nu, t, c.model.rows.count) - nu/workingMean + shift
	}, 2, c.rng))
	if math.IsNaN(link.nu) {
		c.err = errors.New("glm: the likelihood of ν is not finite")
		return
	}
	c.latentChain.Step()
}

func (c freedomChain) Values(dst []float64) {
	c.latentChain.Values(dst[:len(dst)-1])
	dst[len(dst)-1] = c.model.family.nu
}

func (c *RobitChoice) warn(format string, args ...any) {
	c.Curve.Notes = append(c.Curve.Notes, tabulate.Warning(format, args...))
}

// findPeak refines the grid's best point, if that has a neighbour on each side.
func (c *RobitChoice) findPeak(ctx context.Context, grid []float64) error {
	k := floats.MaxIdx(c.Curve.Values)
	c.Nu, c.MCSE = grid[k], math.NaN()
	// Grids that are put together may hold a point twice, but for rounding.
	below, above := sort.SearchFloat64s(grid, c.Nu*(1-1e-9))-1, slices.IndexFunc(grid, func(nu float64) bool { return nu > c.Nu*(1+1e-9) })
	switch {
	case below < 0:
		c.warn("The peak is at the grid's least point, %g, so the curve may go on rising below it.", c.Nu)
		return nil
	case above < 0:
		c.warn("The peak is at the grid's upper end: no robit link does better than the probit.")
		return nil
	}
	top, err := c.Surface.Maximum(ctx)
	if err != nil {
		return err
	}
	if nu := top.H[0]; nu > grid[below] && nu < grid[above] && !top.Boundary[0] {
		c.Nu, c.MCSE = nu, top.MCSE[0]
	} else {
		c.warn("The curve is flat, or has another peak near %.3g, so the choice is only the grid's best point.", nu)
	}
	return nil
}

// Table gives the Bayes factors of the chosen link, of the one like the logit, and of the probit.
func (c *RobitChoice) Table() report.Table {
	t := report.Table{Title: c.Curve.Quantity, Columns: tabulate.Columns("link", "nu", "its mcse", "Bayes factor", "its mcse"), Notes: c.Curve.Notes}
	add := func(label string, nu, se float64, k int) {
		t.Rows = append(t.Rows, tabulate.Cells(label, fmt.Sprintf("%.3g", nu), tabulate.Fixed(se, 3), fmt.Sprintf("%.3g", c.Curve.Values[k]), fmt.Sprintf("%.2g", c.Curve.MCSE[k])))
	}
	if len(c.Curve.Values) > 0 {
		add("chosen", c.Nu, c.MCSE, floats.MaxIdx(c.Curve.Values))
	}
	for k, h := range c.Curve.Points {
		if h[0] == logitNu {
			add("like the logit", h[0], math.NaN(), k)
		} else if math.IsInf(h[0], 1) {
			add("probit", h[0], math.NaN(), k)
		}
	}
	return t
}

// String gives the table as aligned text.
func (c *RobitChoice) String() string { return c.Table().String() }

// Chart draws the curve against the logarithm of ν.
func (c *RobitChoice) Chart() report.Chart {
	chart := c.Curve.Chart()
	chart.XLabel = "log₁₀ nu"
	for _, line := range chart.Series {
		for i, nu := range line.X {
			line.X[i] = math.Log10(nu)
		}
	}
	return chart
}
