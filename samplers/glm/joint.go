package glm

import (
	"fmt"
	"math"
	"sync"

	"github.com/ergodic/ergodic/samplers/evidence"
	"github.com/ergodic/ergodic/samplers/internal/regress"
	"github.com/ergodic/ergodic/samplers/internal/vec"
	"github.com/ergodic/ergodic/samplers/variate"
)

// Joint gives the prior and the likelihood, with their constants. It is what lets
// the packages evidence and jump take the model as it is.
func (m *Model) Joint() (evidence.Model, error) {
	if err := m.check(); err != nil {
		return evidence.Model{}, err
	}
	fit, err := m.mode()
	if err != nil {
		return evidence.Model{}, err
	}
	x, offset := m.design.X(), m.design.Offset()
	joint := evidence.Model{Names: m.Names(), Init: m.rows.perColumn(), Observations: len(offset), Improper: m.prior.improper}
	m.coords.ToData(joint.Init, fit.mode)
	joint.Pointwise = func(beta []float64, i int) float64 {
		value := []float64{offset[i] + vec.Dot(x.RawRowView(i), beta), 0}
		m.logLikelihood(i, value[:1], value[1:])
		return value[0]
	}
	constant := 0.0
	for i := range offset {
		constant += m.logConstant(i)
	}
	posteriors := sync.Pool{New: func() any { return m.newPosterior(m.rows) }}
	joint.LogLik = func(beta []float64) float64 {
		p := posteriors.Get().(*posterior)
		defer posteriors.Put(p)
		m.rows.predict(p.t, m.coords.FromData(nil, beta))
		if value := p.logLikelihood(p.t); !math.IsNaN(value) {
			return constant + value
		}
		return math.Inf(-1) // a Poisson mean has overflowed
	}
	if m.prior.improper {
		joint.LogPrior = func(beta []float64) float64 {
			return -m.prior.distance(m.rows.perColumn(), m.coords.FromData(nil, beta)) / 2
		}
		return joint, nil
	}
	law, err := regress.NewLaw(m.prior.mean, m.prior.precision, m.prior.nu, m.coords.Scale)
	if err != nil {
		return evidence.Model{}, fmt.Errorf("glm: %w", err)
	}
	joint.LogPrior = func(beta []float64) float64 { return law.LogDensity(m.coords.FromData(nil, beta)) }
	joint.DrawPrior = func(beta []float64, rng *variate.Stream) { m.coords.ToData(beta, law.Draw(rng)) }
	return joint, nil
}
