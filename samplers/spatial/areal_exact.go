package spatial

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic/ergodic/samplers/exact"
	"github.com/ergodic/ergodic/samplers/internal/valid"
	"github.com/ergodic/ergodic/samplers/internal/vec"
	"github.com/ergodic/ergodic/samplers/variate"
)

// Marginal returns the posterior of the log precisions under the normal approximation
// (S₁ of Haran 2003, §4.2), with t laws of 10 degrees of freedom matched to it.
func (m *ArealModel) Marginal() (*exact.TFit, error) {
	if m.n == 0 {
		return nil, errNoModel
	}
	return cloneFit(m.marginal), nil
}

func cloneFit(f *exact.TFit) *exact.TFit {
	return &exact.TFit{Names: slices.Clone(f.Names), Mode: slices.Clone(f.Mode), Scale: slices.Clone(f.Scale), Nu: f.Nu, LogDensity: f.LogDensity}
}

// LaplaceMarginal is Marginal by Laplace's method, which finds the mode of the effects
// anew at each τ (Tierney and Kadane 1986). It is closer, and slower.
func (m *ArealModel) LaplaceMarginal() (*exact.TFit, error) {
	if m.n == 0 {
		return nil, errNoModel
	}
	return exact.FitT(m.marginal.Names, func(logTau []float64) float64 {
		g, s := m.newGaussian(m.rawExpansion()), m.newEffects()
		if !g.climb(s, fromLogs(logTau)) {
			return math.Inf(-1)
		}
		return s.logPosterior() + floats.Sum(logTau) - g.logDet
	}, m.marginal.Mode, m.marginal.Nu)
}

// EnvelopeOptions shape the proposal of an ArealModel's Envelope.
type EnvelopeOptions struct {
	// Precisions proposes the log precisions: the model's Marginal by default.
	Precisions *exact.TFit
	// Nu is the degrees of freedom of the multivariate t law of the effects: 50 by default.
	Nu float64
}

// Envelope pairs the whole posterior with a proposal, for the samplers of package
// exact (Haran 2003, §4.3). No useful bound is known, so theirs is empirical.
// The acceptance rate fades as the map grows past a hundred regions or so.
func (m *ArealModel) Envelope(options ...EnvelopeOptions) (exact.Envelope, error) {
	opts, err := valid.Single(options)
	if err != nil || m.n == 0 {
		return exact.Envelope{}, cmp.Or(err, errNoModel)
	}
	fit, nu, k := cloneFit(cmp.Or(opts.Precisions, m.marginal)), cmp.Or(opts.Nu, 50), len(m.priors)
	if !valid.Positive(nu) || !valid.Positive(fit.Nu) || len(fit.Mode) != k || len(fit.Scale) != k {
		return exact.Envelope{}, fmt.Errorf("spatial: the envelope needs positive, finite degrees of freedom, and a fit of %d precisions", k)
	}
	return exact.Envelope{Names: m.Names(),
		LogDensity: func(x []float64) float64 {
			w := m.scratch.Get().(*workspace)
			defer m.scratch.Put(w)
			w.state.read(x)
			return w.state.logPosterior()
		},
		Propose: func(x []float64, rng *variate.Stream) float64 {
			w := m.scratch.Get().(*workspace)
			defer m.scratch.Put(w)
			// Haran's appendix omits the Jacobian of log τ, and has N for the t law's dimension.
			logR := fit.Propose(x[:k], rng) - floats.Sum(x[:k])
			if w.state.tau = fromLogs(x[:k]); !w.set(w.state.tau) {
				w.state.write(x)
				return math.Inf(1)
			}
			floats.Scale(math.Sqrt(nu/rng.ChiSquared(nu)), fillNormal(w.z, rng))
			w.place(w.state, w.z)
			w.state.write(x)
			return logR + w.logDet - (nu+float64(len(w.z)))/2*math.Log1p(vec.Dot(w.z, w.z)/nu)
		}}, nil
}
