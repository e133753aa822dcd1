package evidence

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/ergodic/ergodic/samplers/diagnose"
	"github.com/ergodic/ergodic/samplers/internal/fault"
	"github.com/ergodic/ergodic/samplers/internal/support"
	"github.com/ergodic/ergodic/samplers/internal/tabulate"
	"github.com/ergodic/ergodic/samplers/internal/weigh"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/moves"
	"github.com/ergodic/ergodic/samplers/report"
	"github.com/ergodic/ergodic/samplers/variate"
)

// halves splits each chain's indices, so that a law is not judged on the draws
// to which it was fitted.
func (j *job) halves() (first [][]float64, second []int) {
	length := len(j.x) / j.chains
	for i, x := range j.x {
		if i%length < length/2 {
			first = append(first, x)
		} else {
			second = append(second, i)
		}
	}
	return first, second
}

// proposal returns the user's proposal with all the draws, or a normal law fitted
// to half of them with the other half.
func (j *job) proposal() (g moves.Proposal, fitted *support.Ellipse, kept []int, err error) {
	if j.Proposal.Draw != nil {
		for i := range j.x {
			kept = append(kept, i)
		}
		return j.Proposal, nil, kept, nil
	}
	first, kept := j.halves()
	fitted, err = support.Fit(j.box, first, 1)
	return moves.Proposal{Draw: fitted.Draw, LogDensity: fitted.LogDensity}, fitted, kept, err
}

// logRatio is log(a/b), and -Inf wherever a is zero.
func logRatio(a, b float64) float64 {
	if math.IsInf(a, -1) {
		return a
	}
	return a - b
}

// Bridge estimates the log evidence from posterior draws by optimal bridge
// sampling (Meng and Wong 1996). It maps bounded parameters to the real line, fits
// a normal law to the first half of each chain, and bridges to it from the second.
// The error allows for autocorrelation (Frühwirth-Schnatter 2004).
// Options: Draws, Proposal, LogBridge.
func Bridge(ctx context.Context, model Modeler, draws *mcmc.Draws, options ...Options) (_ Estimate, err error) {
	defer fault.In("evidence", &err)
	if m, ok := withoutParameters(model); ok {
		return m.exact(ctx, draws)
	}
	j, err := jobOn(ctx, model, draws, options, "LogPrior Draws Proposal LogBridge")
	if err != nil {
		return Estimate{}, err
	}
	return j.bridge()
}

func (j *job) bridge() (Estimate, error) {
	g, _, kept, err := j.proposal()
	if err != nil {
		return Estimate{}, err
	}
	fresh, err := j.draw(cmp.Or(j.Draws, len(j.x)), g.Draw)
	if err != nil {
		return Estimate{}, err
	}
	n, m := len(kept), len(fresh.x)
	gOld := terms(n, func(i int) float64 { return g.LogDensity(j.x[kept[i]]) })
	gNew := terms(m, func(i int) float64 { return g.LogDensity(fresh.x[i]) })
	var above, below []float64
	apply := func(logBridge func(posterior, proposal float64) float64) float64 {
		above = terms(m, func(i int) float64 { return logRatio(fresh.joint(i), -logBridge(fresh.joint(i), gNew[i])) })
		below = terms(n, func(i int) float64 { return logRatio(gOld[i], -logBridge(j.joint(kept[i]), gOld[i])) })
		return weigh.LogMean(above) - weigh.LogMean(below)
	}
	var logZ float64
	if j.LogBridge != nil {
		logZ = apply(j.LogBridge)
	} else {
		ratios := terms(n, func(i int) float64 { return j.joint(kept[i]) - gOld[i] })
		// Correlated draws count for less.
		effective := float64(n)
		if ess := diagnose.ESS(slices.Collect(slices.Chunk(ratios, n/j.chains))); ess < effective {
			effective = ess
		}
		logOdds := math.Log(effective / float64(m))
		logZ = j.fixedPoint(slices.Min(ratios), func(logZ float64) float64 {
			return apply(func(posterior, proposal float64) float64 { return -weigh.LogAdd(logOdds+posterior-logZ, proposal) })
		})
	}
	return j.estimate("bridge sampling", logZ, math.Hypot(weigh.Error(weigh.Relative(above), 0), weigh.Error(weigh.Relative(below), j.chains)))
}

func (j *job) fixedPoint(x float64, f func(float64) float64) float64 {
	for range 2000 {
		next := f(x)
		if !(math.Abs(next-x) > 1e-10+1e-15*math.Abs(x)) {
			return next
		}
		x = next
	}
	j.notes = append(j.notes, tabulate.Warning("The iteration did not settle: the two samples hardly overlap."))
	return x
}

// GelfandDey estimates 1/Z by the posterior mean of g/(likelihood × prior) (Gelfand
// and Dey 1994). The tails of g must be no heavier than the posterior's, so by default
// it is a fitted normal law cut to a central ellipsoid (Geweke 1999). Any part of g
// that lies where the posterior has no density is measured, and allowed for.
// Options: Share or Proposal.
func GelfandDey(ctx context.Context, model Modeler, draws *mcmc.Draws, options ...Options) (_ Estimate, err error) {
	defer fault.In("evidence", &err)
	j, err := jobOn(ctx, model, draws, options, "LogPrior Share Proposal")
	if err != nil {
		return Estimate{}, err
	}
	g, fitted, kept, err := j.proposal()
	if err != nil {
		return Estimate{}, err
	}
	if fitted == nil && j.Share != 0 {
		return Estimate{}, errors.New("the option Share cuts the fitted law, so it does not go with a Proposal")
	}
	share, distance := cmp.Or(j.Share, 0.95), distuv.ChiSquared{K: float64(len(j.Names))}
	radius := distance.Quantile(share)
	logs := terms(len(kept), func(i int) float64 {
		x := j.x[kept[i]]
		ratio := g.LogDensity(x) - j.joint(kept[i])
		switch {
		case fitted == nil:
			return ratio
		case fitted.Distance(x) > radius:
			return math.Inf(-1)
		}
		return ratio - math.Log(share)
	})
	mean, se := weigh.Average(logs, j.chains)
	inside, err := j.inside(len(kept), func(x []float64, rng *variate.Stream) {
		if fitted == nil {
			g.Draw(x, rng)
			return
		}
		// A normal direction, at a distance drawn within the cut.
		for i := range x {
			x[i] = rng.Normal()
		}
		floats.Scale(math.Sqrt(distance.Quantile(share*rng.Float64()))/floats.Norm(x, 2), x)
		fitted.Color(x)
	})
	if err != nil {
		return Estimate{}, err
	}
	return j.estimate("Gelfand-Dey", math.Log(inside)-mean, math.Hypot(se, math.Sqrt((1-inside)/inside/float64(len(kept)))), heavy(logs)...)
}

// HarmonicMean is the estimator of Newton and Raftery (1994, §7). It is here to
// be taught, not used, and always warns.
func HarmonicMean(ctx context.Context, model Modeler, draws *mcmc.Draws, options ...Options) (_ Estimate, err error) {
	defer fault.In("evidence", &err)
	j, err := jobOn(ctx, model, draws, options, "")
	if err != nil {
		return Estimate{}, err
	}
	if j.Improper {
		return Estimate{}, errImproper
	}
	mean, se := weigh.Average(terms(len(j.lik), func(i int) float64 { return -j.lik[i] }), j.chains)
	return j.estimate("harmonic mean", -mean, se,
		tabulate.Warning("Its variance is usually infinite, so neither the value nor its error can be trusted: use evidence.Bridge."))
}

// NewtonRaftery steadies the harmonic mean by mixing draws from the prior with
// those from the posterior (Newton and Raftery 1994, §7). Options: Share.
func NewtonRaftery(ctx context.Context, model Modeler, draws *mcmc.Draws, options ...Options) (_ Estimate, err error) {
	defer fault.In("evidence", &err)
	j, err := jobOn(ctx, model, draws, options, "DrawPrior Share")
	if err != nil {
		return Estimate{}, err
	}
	n, share := len(j.x), cmp.Or(j.Share, 0.1)
	m := max(2, int(math.Round(float64(n)*share/(1-share))))
	prior, err := j.draw(m, j.DrawPrior)
	if err != nil {
		return Estimate{}, err
	}
	// The fixed point of their iteration is that of the optimal bridge from the
	// prior, which reaches it in far fewer steps.
	logOdds := math.Log(float64(n) / float64(m))
	var above, below []float64
	logZ := j.fixedPoint(slices.Min(j.lik), func(logZ float64) float64 {
		above = terms(m, func(i int) float64 { return prior.lik[i] - weigh.LogAdd(logOdds+prior.lik[i]-logZ, 0) })
		below = terms(n, func(i int) float64 { return -weigh.LogAdd(logOdds+j.lik[i]-logZ, 0) })
		return weigh.LogMean(above) - weigh.LogMean(below)
	})
	return j.estimate("Newton-Raftery", logZ, math.Hypot(weigh.Error(weigh.Relative(above), 0), weigh.Error(weigh.Relative(below), j.chains)))
}

// heavy warns if a few weights carry the mean.
func heavy(logs []float64) []report.Note {
	if ess := weigh.ESS(logs); ess < 50 && ess < float64(len(logs))/2 {
		return []report.Note{tabulate.Warning("The weights have an effective size of only %.0f, so the error is understated.", ess)}
	}
	return nil
}
