package evidence

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize"

	"github.com/ergodic/ergodic/samplers/internal/fault"
	"github.com/ergodic/ergodic/samplers/internal/gradient"
	"github.com/ergodic/ergodic/samplers/internal/parallel"
	"github.com/ergodic/ergodic/samplers/internal/support"
	"github.com/ergodic/ergodic/samplers/internal/valid"
	"github.com/ergodic/ergodic/samplers/internal/weigh"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/moves"
	"github.com/ergodic/ergodic/samplers/report"
)

// maximize climbs f from a point, by the simplex method on the real line.
func (j *job) maximize(from []float64, f func(x []float64) float64) ([]float64, float64, error) {
	x, z, base := slices.Clone(from), j.box.Free(from), f(from)
	if !valid.Finite(base) {
		return nil, 0, fmt.Errorf("the log density is %v at %.6g: set Init to a point where it is finite", base, from)
	}
	// The optimiser calls from its own goroutine, where a panic would end the process.
	var failure any
	problem := optimize.Problem{Func: func(z []float64) (loss float64) {
		loss = math.Inf(1)
		defer func() { failure = cmp.Or(failure, recover()) }()
		_ = parallel.Each(j.ctx, 1, true, func(int) error { // An interruption is reported below.
			j.box.Place(x, z)
			if value := f(x); valid.Finite(value) {
				loss = base - value
			}
			return nil
		})
		return loss
	}}
	for range 3 { // A fresh simplex escapes a collapsed one.
		result, err := optimize.Minimize(problem, z, &optimize.Settings{FuncEvaluations: 2000 * len(z)}, &optimize.NelderMead{})
		if failure != nil {
			panic(failure)
		}
		if err = cmp.Or(j.ctx.Err(), err); err != nil {
			return nil, 0, fmt.Errorf("in the search for the mode: %w", err)
		}
		z = result.X
	}
	j.box.Place(x, z)
	return x, f(x), nil
}

// free returns the log posterior density of the parameters on the real line.
func (j *job) free(x []float64) float64 {
	prior, lik, _ := j.at(x)
	return logRatio(prior+lik, -j.box.LogJacobian(x))
}

// curvature returns the normal law at the mode, and the log density there.
func (j *job) curvature() (*support.Ellipse, float64, error) {
	d, from := len(j.Names), j.Init
	if from == nil {
		from = make([]float64, d)
		j.box.Place(from, from)
	}
	if slope := j.slope(from); slope != nil {
		if mode, ok := j.ascend(slope, from); ok {
			// The simplex method has the last word on whatever is no smooth peak.
			if e, top, err := j.normalAt(mode, slope); err == nil {
				return e, top, nil
			}
		}
	}
	mode, _, err := j.maximize(from, j.free)
	if err != nil {
		return nil, 0, err
	}
	return j.normalAt(mode, nil)
}

// normalAt is curvature, given the mode. slope may be nil.
func (j *job) normalAt(mode []float64, slope gradient.Slope) (*support.Ellipse, float64, error) {
	d, top := len(mode), j.free(mode)
	// Differences are taken in units over which the log density falls by about 0.001.
	center, units, x := j.box.Free(mode), slices.Repeat([]float64{1e-3}, d), make([]float64, d)
	drop := func(u []float64) float64 {
		floats.Add(floats.MulTo(x, u, units), center)
		j.box.Place(x, x)
		return top - j.free(x)
	}
	for i := range d {
		u := make([]float64, d)
		for round := range 40 {
			fall := 0.0
			for _, u[i] = range []float64{1, -1} {
				part := drop(u)
				if !valid.Finite(part) {
					// By now the unit has settled, unless every one that shows a fall crosses an edge.
					if round >= 30 && j.box.Holds(x) {
						return nil, 0, fmt.Errorf("the posterior is highest at an edge, where %s = %.4g, so no normal law fits it: %s", j.Names[i], mode[i], declareBounds)
					}
					part = math.Inf(1)
				}
				fall += part
			}
			units[i] *= math.Sqrt(2e-3 / min(max(fall, 1e-4), 0.1))
		}
	}
	var hessian, covariance mat.SymDense
	if slope == nil {
		fd.Hessian(&hessian, drop, make([]float64, d), &fd.Settings{Formula: fd.Central, Step: 0.5})
	} else if rise, ok := slope.Hessian(center, units, 0.01); ok {
		hessian.ScaleSym(-1, mat.NewSymDense(d, rise))
	}
	var root mat.Cholesky
	if hessian.IsEmpty() || !root.Factorize(&hessian) || root.InverseTo(&covariance) != nil ||
		slope != nil && !isStationary(slope, center, units, &covariance) {
		return nil, 0, fmt.Errorf("the posterior has no peak at %.6g, where the search ended: set Init nearer the mode", mode)
	}
	e, err := support.NewEllipse(j.box, center, terms(d*d, func(i int) float64 { return covariance.At(i/d, i%d) * units[i/d] * units[i%d] }))
	return e, top, err
}

func (j *job) laplace(method string, e *support.Ellipse, top, se float64) (Estimate, error) {
	notes, err := j.spill(e)
	if err != nil {
		return Estimate{}, err
	}
	return j.estimate(method, top+(float64(len(j.Names))*math.Log(2*math.Pi)+e.Root.LogDet())/2, se,
		append(notes, report.Note{Text: "It is approximate: the error leaves out the bias from a posterior that is not normal."})...)
}

// Laplace approximates the evidence from the mode and the curvature there, with
// bounded parameters on the real line. It takes no draws, so its MCSE is 0.
func Laplace(ctx context.Context, model Modeler) (_ Estimate, err error) {
	defer fault.In("evidence", &err)
	if m, ok := withoutParameters(model); ok {
		return m.exact(ctx, nil)
	}
	j, err := newJob(ctx, model, nil, "LogPrior")
	if err != nil {
		return Estimate{}, err
	}
	e, top, err := j.curvature()
	if err != nil {
		return Estimate{}, err
	}
	return j.laplace("Laplace", e, top, 0)
}

// LaplaceMetropolis is Laplace with the best draw for the mode, and the draws'
// covariance for the curvature (Lewis and Raftery 1997).
func LaplaceMetropolis(ctx context.Context, model Modeler, draws *mcmc.Draws, options ...Options) (_ Estimate, err error) {
	defer fault.In("evidence", &err)
	j, err := jobOn(ctx, model, draws, options, "LogPrior")
	if err != nil {
		return Estimate{}, err
	}
	e, err := support.Fit(j.box, j.x, 1)
	if err != nil {
		return Estimate{}, err
	}
	top := slices.Max(terms(len(j.x), func(i int) float64 { return j.joint(i) + j.box.LogJacobian(j.x[i]) }))
	return j.laplace("Laplace-Metropolis", e, top, weigh.Error(terms(len(j.x), func(i int) float64 { return e.Distance(j.x[i]) / 2 }), j.chains))
}

// Approximate returns a normalised t law close to the posterior, or a normal law
// if nu is +Inf. It is fitted to the draws, or to the mode and curvature if
// they are nil, with bounded parameters on the real line.
func Approximate(ctx context.Context, model Modeler, draws *mcmc.Draws, nu float64) (_ moves.Proposal, err error) {
	defer fault.In("evidence", &err)
	j, err := newJob(ctx, model, nil, "")
	if err != nil {
		return moves.Proposal{}, err
	}
	var e *support.Ellipse
	switch {
	case !(nu > 0):
		err = fmt.Errorf("the degrees of freedom are %v: give a positive number, or math.Inf(1) for a normal law", nu)
	case draws == nil:
		e, _, err = j.curvature()
	default:
		if j.x, err = support.Rows(draws, j.Names); err == nil {
			e, err = support.Fit(j.box, j.x, 1)
		}
	}
	if err != nil {
		return moves.Proposal{}, err
	}
	if valid.Finite(nu) {
		e.Freedom = nu
	}
	return moves.Proposal{Draw: e.Draw, LogDensity: e.LogDensity}, nil
}
