package ebayes

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/ergodic/ergodic/samplers/evidence"
	"github.com/ergodic/ergodic/samplers/internal/compose"
	"github.com/ergodic/ergodic/samplers/internal/loan"
	"github.com/ergodic/ergodic/samplers/internal/tabulate"
	"github.com/ergodic/ergodic/samplers/internal/valid"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/moves"
	"github.com/ergodic/ergodic/samplers/report"
	"github.com/ergodic/ergodic/samplers/temper"
	"github.com/ergodic/ergodic/samplers/variate"
)

// A Kernel is a user's sampler of the parameters with the hyperparameters held fixed.
type Kernel struct {
	Names []string
	Init  []float64
	// Step updates x in place, and leaves its posterior given h invariant. Chains call
	// it at the same time, so it must write only to x, and draw only from rng.
	Step func(h, x []float64, rng *variate.Stream)
}

func (k Kernel) check() error {
	if k.Step == nil || len(k.Names) == 0 || len(k.Init) != len(k.Names) {
		return errors.New("ebayes: the kernel needs Names, an Init with a value for each, and a Step")
	}
	return nil
}

// with checks the kernel and a model that has a joint density.
func (k Kernel) with(model Model) (space, error) {
	s, err := newSpace(model)
	if err == nil && model.at() == nil {
		err = errNoJoint
	}
	return s, errors.Join(err, k.check())
}

// step is Step on a copy of h.
func (k Kernel) step(h, x []float64, rng *variate.Stream) {
	c := loan.Borrow(h)
	defer c.Return()
	k.Step(c.X, x, rng)
}

// At returns the sampler at the hyperparameters h, for Importance and Mixture.
func (k Kernel) At(h ...float64) mcmc.Sampler {
	if err := k.check(); err != nil {
		return compose.Refuse(err)
	}
	h = slices.Clone(h)
	step := func(x []float64, rng *variate.Stream) { k.step(h, x, rng) }
	return compose.Stamped{Sampler: mcmc.Gibbs(k.Names, k.Init, step),
		Origin: identity(atKind, k.Names, [][]float64{h}, nil), Lines: []string{fmt.Sprintf("The kernel at h = %.8g.", h)}}
}

// Hamiltonian samples the hyperparameters too, under the model's working prior: each
// Step is followed by Hamiltonian Monte Carlo on h given x, on an unconstrained scale
// (Doss and Linero 2021, §3). The options are those of [moves.HMC]. The working prior
// is recorded as the statistic "log_prior".
func (k Kernel) Hamiltonian(model Model, options ...moves.Options) mcmc.Sampler {
	s, err := k.with(model)
	if err == nil && model.LogPrior == nil {
		err = errNoPrior
	}
	if err != nil {
		return compose.Refuse(err)
	}
	n, at := len(k.Names), model.at()
	target := mcmc.Target{Names: slices.Concat(k.Names, s.Names), Init: slices.Concat(k.Init, s.start()), Lower: s.Lower, Upper: s.Upper,
		LogDensity: func(x []float64) float64 { return at(x[n:])(x[:n]) + s.LogPrior(x[n:]) }}
	step := func(x []float64, rng *variate.Stream) { k.step(x[n:], x[:n], rng) }
	return compose.Stamped{Sampler: moves.Cycle(moves.Gibbs(target, step).On(k.Names...), moves.HMC(target, options...).On(s.Names...)),
		Origin: identity(hamiltonianKind, slices.Concat(k.Names, []string{""}, s.Names), nil, nil),
		Extra:  []string{statLogPrior}, Record: func(dst, x []float64) { dst[0] = s.LogPrior(x[n:]) }}
}

// Tempering is serial tempering over the skeleton, for Tempered (Doss and Linero 2021,
// eq. 2.22). It jumps between points that are next to each other in the list, and records
// the point's place, from 0, as "state". See [temper.Mixture] for a logZeta that tunes itself.
func (k Kernel) Tempering(model Model, skeleton [][]float64, logZeta []float64) mcmc.Sampler {
	s, err := k.with(model)
	for _, h := range skeleton {
		if err == nil {
			err = s.admit(h)
		}
	}
	if err != nil {
		return compose.Refuse(err)
	}
	// The stamp must stay true if the caller goes on to change these.
	at, logZeta := model.at(), slices.Clone(logZeta)
	skeleton = slices.Clone(skeleton)
	for j, h := range skeleton {
		skeleton[j] = slices.Clone(h)
	}
	family := temper.Family{Names: k.Names, Init: k.Init, States: len(skeleton),
		LogDensity: func(x []float64, j int) float64 { return at(skeleton[j])(x) },
		Move:       func(x []float64, j int, rng *variate.Stream) { k.step(skeleton[j], x, rng) }}
	return compose.Stamped{Sampler: temper.Mixture(family, temper.MixtureOptions{Tuning: temper.Tuning{Gain: temper.Fixed, LogZ: logZeta}}),
		Origin: identity(temperingKind, k.Names, skeleton, logZeta),
		Lines:  []string{fmt.Sprintf("Serial tempering over %.8g, with logZeta %.8g. This table blends the points: see ebayes.Tempered.", skeleton, logZeta)}}
}

// EMOptions adjust Kernel.EM. The zero value is sensible.
type EMOptions struct {
	// Steps is the number of EM steps: 30 by default.
	Steps int
	Seed  uint64
}

// A Path is the course of Monte Carlo EM.
type Path struct {
	Names []string
	// H holds the hyperparameters at the start and after each step.
	H [][]float64
}

// EM is Monte Carlo EM (Wei and Tanner 1990) from the model's Init. Step t maximises
// the mean of LogJoint over t² new draws. It gives neither a curve nor an error.
func (k Kernel) EM(ctx context.Context, model Model, options ...EMOptions) (Path, error) {
	const mostSteps = 1000
	s, err := k.with(model)
	if err != nil {
		return Path{}, err
	}
	o, err := valid.Single(options)
	if err != nil {
		return Path{}, fmt.Errorf("ebayes: %w", err)
	}
	if o.Steps == 0 {
		o.Steps = 30
	}
	if o.Steps < 0 || o.Steps > mostSteps {
		return Path{}, fmt.Errorf("ebayes: the option Steps is %d, but must be from 1 to %d", o.Steps, mostSteps)
	}
	path, x, rng := Path{Names: s.Names, H: [][]float64{s.start()}}, slices.Clone(k.Init), variate.New(o.Seed, 0)
	for t := 1; t <= o.Steps; t++ {
		h, rows := path.H[t-1], make([][]float64, t*t)
		for i := range rows {
			if err := ctx.Err(); err != nil {
				return path, err
			}
			k.step(h, x, rng)
			rows[i] = slices.Clone(x)
		}
		top, err := s.expected(rows).climb(ctx, h, slices.Repeat([]float64{1}, len(h)), make([]bool, len(h)))
		if err != nil {
			return path, err
		}
		path.H = append(path.H, top.h)
	}
	return path, nil
}

// expected returns the mean of LogJoint over the rows.
func (s space) expected(rows [][]float64) objective {
	at, share := s.at(), 1/float64(len(rows))
	o := objective{space: s, value: func(h []float64) (mean float64, err error) {
		f := at(h)
		for _, x := range rows {
			mean += share * f(x)
		}
		if !(mean < math.Inf(1)) {
			err = s.badValue(mean, h)
		}
		return mean, err
	}}
	o.useMeans(rows, slices.Repeat([]float64{share}, len(rows)))
	return o
}

// Last returns the hyperparameters after the last step.
func (p Path) Last() []float64 {
	if len(p.H) == 0 {
		return nil
	}
	return slices.Clone(p.H[len(p.H)-1])
}

// Table shows where the path started and ended, and warns if it still drifts.
func (p Path) Table() report.Table {
	t := report.Table{Columns: tabulate.Columns("hyperparameter", "start", "step "+strconv.Itoa(len(p.H)-1))}
	for j, name := range p.Names {
		t.Rows = append(t.Rows, tabulate.Cells(name, number(p.H[0][j]), number(p.Last()[j])))
		if p.drifts(j) {
			t.Notes = append(t.Notes, tabulate.Warning("%s has not levelled off: take more Steps. If it never does, the likelihood has no peak in it.", name))
		}
	}
	return t
}

// drifts reports whether the last third of the path moves one way at nearly every step, and by over a tenth.
func (p Path) drifts(j int) bool {
	tail := p.H[len(p.H)*2/3:]
	net, travelled := 0.0, 0.0
	for t := 1; t < len(tail); t++ {
		step := tail[t][j] - tail[t-1][j]
		net, travelled = net+step, travelled+math.Abs(step)
	}
	return len(tail) > 3 && math.Abs(net) > max(0.8*travelled, 0.1*math.Abs(tail[0][j]))
}

// String returns the Table as plain text.
func (p Path) String() string { return p.Table().String() }

// Chart shows each hyperparameter by step.
func (p Path) Chart() report.Chart {
	chart := report.Chart{XLabel: "EM step", YLabel: "hyperparameter"}
	for j, name := range p.Names {
		line := report.Series{Name: name}
		for t, h := range p.H {
			line.X, line.Y = append(line.X, float64(t)), append(line.Y, h[j])
		}
		chart.Series = append(chart.Series, line)
	}
	return chart
}

// Pointwise makes a curve from a separate estimate of the evidence at each point of a
// grid, such as [evidence.Chib] or [evidence.HarmonicMean] of a run there. Its largest
// value is 1, its bands are 95% ones for independent runs, and it has no ESS.
func Pointwise(ctx context.Context, names []string, at func(h []float64) (evidence.Estimate, error), axes ...[]float64) (Curve, error) {
	if at == nil || len(names) == 0 {
		return Curve{}, errors.New("ebayes: Pointwise needs the hyperparameters' names, and a function that estimates the evidence")
	}
	c, err := newCurve("marginal likelihood, up to a factor", names, axes)
	if err != nil {
		return Curve{}, err
	}
	for k, h := range c.Points {
		if err := ctx.Err(); err != nil {
			return Curve{}, err
		}
		e, err := at(slices.Clone(h))
		if err == nil && !valid.Finite(e.LogZ+e.MCSE) {
			err = fmt.Errorf("the log evidence is %v, with an error of %v", e.LogZ, e.MCSE)
		}
		if err != nil {
			return Curve{}, fmt.Errorf("ebayes: at %s: %w", describe(names, h), err)
		}
		c.Values[k], c.MCSE[k], c.ESS[k] = e.LogZ, e.MCSE, math.NaN()
		for _, note := range e.Notes {
			if !slices.Contains(c.Notes, note) {
				c.Notes = append(c.Notes, note)
			}
		}
	}
	top, z := floats.Max(c.Values), distuv.UnitNormal.Quantile(0.975)
	for k, v := range c.Values {
		c.Values[k] = math.Exp(v - top)
		c.MCSE[k] *= c.Values[k]
		c.Lower[k], c.Upper[k] = c.Values[k]-z*c.MCSE[k], c.Values[k]+z*c.MCSE[k]
	}
	c.HalfWidth = floats.Max(c.MCSE) * distuv.UnitNormal.Quantile(1-0.025/float64(len(c.Points)))
	return c, nil
}
