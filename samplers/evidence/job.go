package evidence

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic/ergodic/samplers/internal/loan"
	"github.com/ergodic/ergodic/samplers/internal/parallel"
	"github.com/ergodic/ergodic/samplers/internal/support"
	"github.com/ergodic/ergodic/samplers/internal/tabulate"
	"github.com/ergodic/ergodic/samplers/internal/valid"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/moves"
	"github.com/ergodic/ergodic/samplers/report"
	"github.com/ergodic/ergodic/samplers/variate"
)

// Options tune an estimator. The zero value is sensible. Seed and Serial go with
// every estimator; any other field that does not apply is an error.
type Options struct {
	Seed uint64
	// Serial calls the model from one goroutine. It does not change the result.
	Serial bool
	// Draws is the number of new draws, or of particles, or the length of each run.
	Draws int
	// Proposal replaces the normal law that Bridge and GelfandDey fit. It must be normalised.
	Proposal moves.Proposal
	// LogBridge replaces Bridge's optimal bridge function. It is given the logs of
	// the unnormalised posterior and of the proposal.
	LogBridge func(posterior, proposal float64) float64
	// Share is the part of NewtonRaftery's draws that come from the prior, 0.1 by
	// default; or the central mass to which GelfandDey cuts its normal law, 0.95.
	Share float64
	// SelfNormalized lets the proposal of Importance lack its constant.
	SelfNormalized bool
	// Ladder holds the powers of the likelihood, rising from 0 to 1: (i/32)⁵ by default.
	Ladder []float64
	// RandomLadder is a number of powers u⁵ for PowerPosteriors to draw, with u uniform.
	RandomLadder int
	// Scale makes Annealed move by a random walk of that standard deviation, in
	// place of slice sampling.
	Scale float64
	// Point is where Candidate, Chib and ChibJeliazkov work: the best draw by default.
	Point []float64
	// Refit makes CrossValidate sample again without each observation whose
	// weights have an effective size below it.
	Refit float64
}

// A job is a checked model with its options and, if there are any, its draws.
type job struct {
	Model
	Options
	ctx context.Context
	box support.Box
	sample
	chains int
	notes  []report.Note
}

// A sample holds points with their log prior and log likelihood.
type sample struct {
	x          [][]float64
	prior, lik []float64
}

func (s sample) joint(i int) float64 { return s.prior[i] + s.lik[i] }

// terms returns f of each index below n.
func terms(n int, f func(i int) float64) []float64 {
	values := make([]float64, n)
	for i := range values {
		values[i] = f(i)
	}
	return values
}

var errImproper = errors.New("the model's prior is improper, so there is no evidence: choose a proper one, or use LOO or Fractional")

// newJob checks the model. uses lists the options that apply, and the parts of
// the model that are needed.
func newJob(ctx context.Context, model Modeler, options []Options, uses string) (*job, error) {
	o, err := valid.Single(options)
	if err != nil {
		return nil, err
	}
	if model == nil {
		return nil, errors.New("there is no model")
	}
	m, err := model.Joint()
	m, used := m.guarded(), strings.Fields(uses)
	switch {
	case err != nil:
		return nil, err
	case len(m.Names) == 0:
		return nil, errors.New("the model has no Names: name its parameters, or, if it has none, use Laplace, Bridge or Compare")
	case m.LogLik == nil:
		return nil, errLikelihood
	case m.LogPrior == nil && slices.Contains(used, "LogPrior"):
		return nil, errors.New("the model has no LogPrior: the evidence needs a proper prior, with its constant")
	case m.Improper && (slices.Contains(used, "LogPrior") || slices.Contains(used, "DrawPrior")):
		return nil, errImproper
	case m.DrawPrior == nil && slices.Contains(used, "DrawPrior"):
		return nil, errors.New("the model has no DrawPrior, which this estimator needs")
	case m.Init != nil && len(m.Init) != len(m.Names):
		return nil, fmt.Errorf("the model's Init has %d values for %d parameters", len(m.Init), len(m.Names))
	}
	k := len(o.Ladder)
	for _, field := range []struct {
		name       string
		set, valid bool
		mend       string
	}{
		{"Draws", o.Draws != 0, o.Draws >= 20, "must be 20 or more"},
		{"Proposal", o.Proposal.Draw != nil || o.Proposal.LogDensity != nil, o.Proposal.Draw != nil && o.Proposal.LogDensity != nil, "needs both Draw and LogDensity"},
		{"LogBridge", o.LogBridge != nil, true, ""},
		{"Share", o.Share != 0, o.Share > 0 && o.Share < 1, "must lie between 0 and 1"},
		{"SelfNormalized", o.SelfNormalized, true, ""},
		{"Ladder", o.Ladder != nil, k > 1 && o.Ladder[0] == 0 && o.Ladder[k-1] == 1 && slices.IsSorted(o.Ladder), "must rise from 0 to 1"},
		{"RandomLadder", o.RandomLadder != 0, o.RandomLadder >= 10 && k == 0, "must be 10 or more, with no Ladder"},
		{"Scale", o.Scale != 0, valid.Positive(o.Scale), "must be positive"},
		{"Point", o.Point != nil, len(o.Point) == len(m.Names), "needs a value for each parameter"},
		{"Refit", o.Refit != 0, o.Refit > 0, "must be positive"},
	} {
		switch {
		case field.set && !slices.Contains(used, field.name):
			return nil, fmt.Errorf("the option %s does not apply to this estimator: leave it out", field.name)
		case field.set && !field.valid:
			return nil, fmt.Errorf("the option %s %s", field.name, field.mend)
		}
	}
	box, err := support.NewBox(m.Names, m.Lower, m.Upper)
	o.Proposal.LogDensity = loan.OnCopy(o.Proposal.LogDensity)
	j := &job{Model: m, Options: o, ctx: ctx, box: box}
	if err == nil && m.LogPrior != nil && slices.Contains(used, "DrawPrior") {
		err = j.checkDrawPrior()
	}
	return j, err
}

// jobOn is newJob, with the model evaluated at draws from its posterior.
func jobOn(ctx context.Context, model Modeler, draws *mcmc.Draws, options []Options, uses string) (*job, error) {
	j, err := newJob(ctx, model, options, uses)
	if err != nil {
		return nil, err
	}
	if err := unweighted(draws); err != nil {
		return nil, err
	}
	if err := admit(model, draws); err != nil {
		return nil, err
	}
	rows, err := support.Rows(draws, j.Names)
	if err != nil {
		return nil, err
	}
	if j.sample, err = j.evaluate(rows); err != nil {
		return nil, err
	}
	for i, x := range rows {
		if math.IsInf(j.joint(i), -1) {
			return nil, fmt.Errorf("the model has no density at the draw %.6g: the draws are not from its posterior", x)
		}
	}
	j.chains, j.notes = draws.NumChains(), mixing(draws, j.Names)
	return j, j.recognise(draws)
}

func unweighted(draws *mcmc.Draws) error {
	if draws == nil {
		return errors.New("there are no draws")
	}
	if slices.Contains(draws.StatNames(), mcmc.StatLogWeight) {
		return errors.New("the draws have importance weights: pass draws.Resample(seed)")
	}
	return nil
}

func mixing(draws *mcmc.Draws, names []string) []report.Note {
	for _, name := range names {
		if r := draws.Rhat(name); r > 1.1 {
			return []report.Note{tabulate.Warning("The chains disagree on %s (R-hat %.2f), so the result may be far out: run them longer.", name, r)}
		}
	}
	return nil
}

// at returns the log prior and log likelihood at any point.
func (j *job) at(x []float64) (prior, lik float64, err error) {
	if !j.box.Holds(x) {
		if floats.HasNaN(x) {
			err = fmt.Errorf("a draw holds NaN: %.6g", x)
		}
		return math.Inf(-1), math.Inf(-1), err
	}
	if j.LogPrior != nil {
		if prior = j.LogPrior(x); math.IsInf(prior, -1) {
			return prior, prior, nil
		}
	}
	if lik = j.LogLik(x); !(prior+lik < math.Inf(1)) {
		err = fmt.Errorf("the log prior is %v and the log likelihood %v at %v = %.6g: set Lower and Upper, or return -Inf where the density is zero", prior, lik, j.Names, x)
	}
	return prior, lik, err
}

func (j *job) evaluate(x [][]float64) (sample, error) {
	s := sample{x, make([]float64, len(x)), make([]float64, len(x))}
	return s, j.inBatches(len(x), func(i int) (err error) {
		s.prior[i], s.lik[i], err = j.at(x[i])
		return err
	})
}

// inBatches shares work on the indices below n among the cores.
func (j *job) inBatches(n int, work func(i int) error) error {
	const batch = 64
	return parallel.Each(j.ctx, (n+batch-1)/batch, j.Serial, func(b int) (err error) {
		for i := b * batch; i < min(n, (b+1)*batch) && err == nil; i++ {
			err = work(i)
		}
		return err
	})
}

// firstStream keeps our streams apart from those of chains run with the same seed.
const firstStream = 1 << 30

func (j *job) stream(i int) *variate.Stream { return variate.New(j.Seed, firstStream+uint64(i)) }

// draw evaluates the model at n new points.
func (j *job) draw(n int, from func(x []float64, rng *variate.Stream)) (sample, error) {
	return j.evaluate(j.points(n, from, j.stream(0)))
}

func (j *job) points(n int, from func(x []float64, rng *variate.Stream), rng *variate.Stream) [][]float64 {
	x := make([][]float64, n)
	for i := range x {
		x[i] = make([]float64, len(j.Names))
		from(x[i], rng)
	}
	return x
}

// run makes the i-th of an estimator's own runs, with no progress display.
func (j *job) run(s mcmc.Sampler, i, n int) (*mcmc.Draws, error) {
	quiet := mcmc.WithProgress(j.ctx, func(mcmc.Progress) {})
	return mcmc.Sample(quiet, s, mcmc.Options{Chains: 1, Warmup: 500, Draws: n, Seed: j.Seed, FirstChain: firstStream + 1 + i})
}

// runRows is run, for the model's parameters.
func (j *job) runRows(s mcmc.Sampler, i, n int) ([][]float64, error) {
	draws, err := j.run(s, i, n)
	if err != nil {
		return nil, err
	}
	return support.Rows(draws, j.Names)
}
