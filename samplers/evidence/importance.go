package evidence

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/ergodic/ergodic/samplers/frame"
	"github.com/ergodic/ergodic/samplers/internal/latent"
	"github.com/ergodic/ergodic/samplers/internal/weigh"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/moves"
	"github.com/ergodic/ergodic/samplers/report"
	"github.com/ergodic/ergodic/samplers/variate"
)

const defaultDraws = 10000

// PriorMean averages the likelihood over draws from the prior. Options: Draws.
func PriorMean(ctx context.Context, model Modeler, options ...Options) (Estimate, error) {
	j, err := newJob(ctx, model, options, "DrawPrior Draws")
	if err != nil {
		return Estimate{}, err
	}
	s, err := j.draw(cmp.Or(j.Draws, defaultDraws), j.DrawPrior)
	if err != nil {
		return Estimate{}, err
	}
	mean, se := weigh.Average(s.lik, 0)
	return j.estimate("prior mean", mean, se, heavy(s.lik)...)
}

// propose returns draws from g, with their log weights for the posterior.
func (j *job) propose(g moves.Proposal) (sample, []float64, error) {
	if g.Draw == nil || g.LogDensity == nil {
		return sample{}, nil, errors.New("the proposal needs both Draw and LogDensity")
	}
	s, err := j.draw(cmp.Or(j.Draws, defaultDraws), g.Draw)
	if err != nil {
		return s, nil, err
	}
	return s, terms(len(s.x), func(i int) float64 { return logRatio(s.joint(i), g.LogDensity(s.x[i])) }), nil
}

// Importance averages likelihood × prior / g over draws from g, which Approximate
// can make. With SelfNormalized, g must cover the prior too. Options: Draws, SelfNormalized.
func Importance(ctx context.Context, model Modeler, g moves.Proposal, options ...Options) (Estimate, error) {
	j, err := newJob(ctx, model, options, "LogPrior Draws SelfNormalized")
	if err != nil {
		return Estimate{}, err
	}
	s, logW, err := j.propose(g)
	if err != nil {
		return Estimate{}, err
	}
	mean, se := weigh.Average(logW, 0)
	if !j.SelfNormalized {
		return j.estimate("importance sampling", mean, se, heavy(logW)...)
	}
	below := terms(len(logW), func(i int) float64 { return logRatio(s.prior[i], g.LogDensity(s.x[i])) })
	influence := weigh.Relative(logW)
	floats.Sub(influence, weigh.Relative(below))
	return j.estimate("self-normalised importance sampling", mean-weigh.LogMean(below), weigh.Error(influence, 0), slices.Concat(heavy(logW), heavy(below))...)
}

// Weighted returns draws from g with their importance weights for the posterior.
// Their Resample method completes sampling-importance-resampling (Rubin 1988). Options: Draws.
func Weighted(ctx context.Context, model Modeler, g moves.Proposal, options ...Options) (*mcmc.Draws, error) {
	j, err := newJob(ctx, model, options, "Draws")
	if err != nil {
		return nil, err
	}
	s, logW, err := j.propose(g)
	if err != nil {
		return nil, err
	}
	return j.weighted(s.x, logW)
}

// weighted drops the points of weight zero.
func (j *job) weighted(x [][]float64, logW []float64) (*mcmc.Draws, error) {
	if !latent.Finite(weigh.LogMean(logW)) {
		return nil, errors.New("the weights are all zero, or not finite: the proposal misses the posterior")
	}
	var columns []frame.Column
	for k, name := range append(slices.Clone(j.Names), ".log_weight") {
		var values []float64
		for i, w := range logW {
			switch {
			case math.IsInf(w, -1):
			case k < len(j.Names):
				values = append(values, x[i][k])
			default:
				values = append(values, w)
			}
		}
		columns = append(columns, frame.Numbers(name, values))
	}
	table, err := frame.New(columns...)
	if err != nil {
		return nil, err
	}
	return mcmc.FromFrame(table)
}

const (
	rungs       = 32
	ladderPower = 5
)

func (j *job) ladder() []float64 {
	if j.Ladder != nil {
		return slices.Clone(j.Ladder)
	}
	return terms(rungs+1, func(i int) float64 { return math.Pow(float64(i)/rungs, ladderPower) })
}

// Annealed is annealed importance sampling (Neal 2001). It also returns the
// particles, whose WeightedMean estimates a posterior mean. They run on all cores,
// each with its own stream. Options: Draws (1000 particles), Ladder, Scale.
func Annealed(ctx context.Context, model Modeler, options ...Options) (Estimate, *mcmc.Draws, error) {
	j, err := newJob(ctx, model, options, "LogPrior DrawPrior Draws Ladder Scale")
	if err != nil {
		return Estimate{}, nil, err
	}
	n, ladder := cmp.Or(j.Draws, 1000), j.ladder()
	// The slice widths come from draws apart from the particles, which keeps the weights unbiased.
	pilot, err := j.draw(101, j.DrawPrior)
	if err != nil {
		return Estimate{}, nil, err
	}
	widths := terms(len(j.Names), func(k int) float64 {
		z := terms(101, func(i int) float64 { return j.box.Free(pilot.x[i])[k] })
		slices.Sort(z)
		return 2 * (z[75] - z[25])
	})
	x, logW := make([][]float64, n), make([]float64, n)
	err = weigh.Each(ctx, n, j.Serial, func(i int) (err error) {
		x[i], logW[i], err = j.anneal(ladder, widths, j.stream(1+i))
		return err
	})
	if err != nil {
		return Estimate{}, nil, err
	}
	mean, se := weigh.Average(logW, 0)
	e, err := j.estimate("annealed importance sampling", mean, se, heavy(logW)...)
	if err != nil {
		return e, nil, err
	}
	particles, err := j.weighted(x, logW)
	return e, particles, err
}

func (j *job) anneal(ladder, widths []float64, rng *variate.Stream) (x []float64, logW float64, fault error) {
	x, y := make([]float64, len(j.Names)), make([]float64, len(j.Names))
	at := func(x []float64) (float64, float64) {
		prior, lik, err := j.at(x)
		fault = cmp.Or(fault, err)
		return prior, lik
	}
	j.DrawPrior(x, rng)
	prior, lik := at(x)
	if math.IsInf(lik, -1) {
		return x, lik, fault
	}
	for i, lambda := range ladder[1:] {
		// The weight comes before the move: equation 7.7 of Gamerman and Lopes has them the other way, which is biased.
		logW += (lambda - ladder[i]) * lik
		if j.Scale == 0 {
			j.box.Slice(x, widths, func(x []float64) float64 {
				prior, lik := at(x)
				return logRatio(prior+lik, (1-lambda)*lik)
			}, rng)
			prior, lik = at(x)
			continue
		}
		for k, b := range j.box {
			y[k] = b.Constrain(b.Unconstrain(x[k]) + j.Scale*rng.Normal())
		}
		if p, l := at(y); -rng.Exponential() < p-prior+lambda*(l-lik)+j.box.LogJacobian(y)-j.box.LogJacobian(x) {
			x, y, prior, lik = y, x, p, l
		}
	}
	return x, logW, fault
}

// Powers holds what runs on the prior times powers of the likelihood tell.
type Powers struct {
	// Path integrates Mean over Ladder (Gelman and Meng 1998). SteppingStone
	// multiplies the ratios between rungs (Xie et al. 2011), and has no error of quadrature.
	Path, SteppingStone Estimate
	// Mean is the expected log likelihood at each power, MCSE its error, and LogZ
	// the log normalising constant there.
	Ladder, Mean, MCSE, LogZ []float64
}

// PowerPosteriors samples each rung of a ladder, on all cores. The default ladder
// is integrated in u = λ^(1/5), where the integrand vanishes at 0 even if the mean
// under the prior is infinite. A given Ladder is integrated in λ, by trapezoids.
// Options: Draws (2000 for each rung), Ladder, RandomLadder.
func PowerPosteriors(ctx context.Context, model Modeler, options ...Options) (Powers, error) {
	j, err := newJob(ctx, model, options, "LogPrior Draws Ladder RandomLadder")
	if err != nil {
		return Powers{}, err
	}
	p := Powers{Ladder: j.ladder(), LogZ: []float64{0}}
	if j.RandomLadder > 0 {
		rng := j.stream(0)
		p.Ladder = append(terms(j.RandomLadder, func(int) float64 { return math.Pow(rng.Float64(), ladderPower) }), 0, 1)
		slices.Sort(p.Ladder)
	}
	n, lik := cmp.Or(j.Draws, 2000), make([][]float64, len(p.Ladder))
	err = weigh.Each(ctx, len(lik), j.Serial, func(i int) error {
		rows, err := j.runRows(sampler(j.power(p.Ladder[i])), i, n)
		lik[i] = terms(len(rows), func(s int) float64 { return j.LogLik(rows[s]) })
		return err
	})
	if err != nil {
		return Powers{}, err
	}
	variance := 0.0
	for i, values := range lik {
		p.Mean, p.MCSE = append(p.Mean, stat.Mean(values, nil)), append(p.MCSE, weigh.Error(values, 1))
		if i > 0 {
			ratio, se := weigh.Average(floats.ScaleTo(make([]float64, n), p.Ladder[i]-p.Ladder[i-1], lik[i-1]), 1)
			p.LogZ, variance = append(p.LogZ, p.LogZ[i-1]+ratio), variance+se*se
		}
	}
	if p.SteppingStone, err = j.estimate("stepping stones", p.LogZ[len(lik)-1], math.Sqrt(variance)); err != nil {
		return Powers{}, err
	}
	logZ, se := j.integrate(p)
	var notes []report.Note
	if !(math.Abs(logZ-p.SteppingStone.LogZ) < 3*se) {
		notes = append(notes, weigh.Warning("It differs from the stepping stones by more than chance: the ladder is too coarse, or the likelihood is zero on part of the prior."))
	}
	p.Path = Estimate{"path sampling", logZ, se, notes}
	return p, nil
}

// integrate works on the gap to the last mean, so that a constant in the log
// likelihood is carried exactly.
func (j *job) integrate(p Powers) (logZ, se float64) {
	last := len(p.Ladder) - 1
	slope := func(i int) float64 { return ladderPower * math.Pow(p.Ladder[i], 1-1.0/ladderPower) }
	if j.RandomLadder > 0 {
		gaps := terms(last-1, func(i int) float64 { return slope(i+1) * (p.Mean[i+1] - p.Mean[last]) })
		return p.Mean[last] + stat.Mean(gaps, nil), weigh.Error(gaps, 0)
	}
	rest := 1.0
	for i := range last {
		weight := slope(i) / rungs
		if j.Ladder != nil {
			weight = (p.Ladder[i+1] - p.Ladder[max(i-1, 0)]) / 2
		}
		if weight > 0 {
			logZ, se, rest = logZ+weight*(p.Mean[i]-p.Mean[last]), math.Hypot(se, weight*p.MCSE[i]), rest-weight
		}
	}
	return logZ + p.Mean[last], math.Hypot(se, rest*p.MCSE[last])
}

// Table shows both estimates.
func (p Powers) Table() report.Table { return Estimates{p.Path, p.SteppingStone}.Table() }

// String returns the Table as plain text.
func (p Powers) String() string { return p.Table().String() }

// Chart shows the integrand, from the second rung on.
func (p Powers) Chart() report.Chart {
	from := min(1, len(p.Ladder))
	return report.Chart{Title: "Power posteriors", XLabel: "power of the likelihood", YLabel: "mean log likelihood", Series: []report.Series{{X: p.Ladder[from:], Y: p.Mean[from:]}}}
}
