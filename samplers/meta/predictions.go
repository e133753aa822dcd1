package meta

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/ergodic/ergodic/samplers/internal/compose"
	"github.com/ergodic/ergodic/samplers/internal/regress"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/variate"
)

// Predictions serves package predict. The rows are the studies, each of which is a group.
func (m *Model) Predictions(draws *mcmc.Draws, request mcmc.Request) (*mcmc.Predictions, error) {
	post, err := m.read(draws)
	if err != nil {
		return nil, err
	}
	if request.Data != nil {
		return nil, fmt.Errorf("meta: %w", regress.ErrFittedOnly)
	}
	p := &mcmc.Predictions{Response: "effect", Observed: slices.Clone(m.studies.Y), Draws: len(post.mu)}
	for i := range m.size() {
		p.Rows = append(p.Rows, i)
	}
	effects := func(dst []float64, i int) {
		switch request.Groups {
		case mcmc.FittedGroups:
			copy(dst, post.theta[i])
		case mcmc.NoGroups:
			for k := range dst {
				dst[k] = m.centre(post, i, k)
			}
		case mcmc.NewGroups:
			rng := regress.GroupStream(request.Seed, i, "")
			for k := range dst {
				earlier := func(study int) float64 { return post.theta[study][k] }
				dst[k] = m.law.next(m.centre(post, i, k), post.tau[k], m.size(), earlier, rng)
			}
		}
	}
	regress.SetRows(p, effects, func(eta []float64, what mcmc.Outcome, i int, y float64, rng *variate.Stream) error {
		return regress.NormalErrors(slices.Repeat(m.studies.SE[i:i+1], len(eta)))(eta, what, i, y, rng)
	})
	return p, nil
}

// next draws the effect of one more study, after n whose effects a Dirichlet process may repeat.
func (l Law) next(mu, tau float64, n int, earlier func(study int) float64, rng *variate.Stream) float64 {
	if rng.Float64()*(1+float64(n)/l.concentration) >= 1 {
		return earlier(rng.IntN(n))
	}
	return mu + tau*rng.StudentT(l.freedom)
}

// LogLikelihood has a row for each draw and a column for each study, given its effect. It serves evidence.LOO.
func (m *Model) LogLikelihood(draws *mcmc.Draws) (*mat.Dense, error) {
	return regress.LogLikelihood(m, draws)
}

// Prior returns a sampler of independent draws from the prior.
func (m *Model) Prior() mcmc.Sampler {
	if err := m.check(); err != nil {
		return compose.Refuse(err)
	}
	return regress.Prior(m.Names(), func(x []float64, rng *variate.Stream) {
		p := m.prior
		tau := p.HalfNormal * math.Abs(rng.Normal())
		if p.HalfNormal == 0 {
			tau = 1 / math.Sqrt(rng.Gamma(p.Shape, p.Rate))
		}
		sd := math.Sqrt(p.Variance)
		if p.Conjugate {
			sd *= tau
		}
		x[0], x[1] = p.Mean+sd*rng.Normal(), tau
		theta := x[2 : 2+m.size()]
		slopes := x[len(x)-len(m.moderators.x):]
		for j, scale := range m.moderators.scales {
			slopes[j] = sd * rng.Normal() / scale
		}
		for i := range theta {
			centre := x[0] + m.moderators.shift(i, func(j int) float64 { return slopes[j] })
			theta[i] = m.law.next(centre, tau, i, func(study int) float64 { return theta[study] }, rng)
		}
		if m.law.clustered() {
			x[len(x)-1] = float64(len(slices.Compact(slices.Sorted(slices.Values(theta)))))
		}
	})
}
