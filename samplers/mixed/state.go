package mixed

import (
	"math"
	"strings"

	"github.com/ergodic/ergodic/samplers/internal/latent"
	"github.com/ergodic/ergodic/samplers/internal/regress"
	"github.com/ergodic/ergodic/samplers/internal/vec"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/variate"
)

// state is what the linear and the probit chains share.
type state struct {
	model       *model
	rng         *variate.Stream
	theta       []float64
	covariances []*covariance
	residual    *covariance
	// conditionals has one for each block. If there is only one, its layout is that of θ.
	conditionals []*conditional
	// e is y - Wθ.
	e, part []float64
	err     error
}

func (m *model) newState(rng *variate.Stream, blocks []*block) state {
	n := len(m.terms[0].Index)
	s := state{model: m, rng: rng, theta: make([]float64, m.fixedAt+len(m.x)), residual: newCovariance(&m.residual, rng), e: make([]float64, n), part: make([]float64, n)}
	for _, t := range m.terms {
		s.covariances = append(s.covariances, newCovariance(&t.law, rng))
		for j := range t.effects(s.theta) {
			s.theta[t.at+j] = t.law.typical[j%t.d] * rng.Normal() / 2
		}
	}
	for j, x := range m.x {
		if size := regress.RootMeanSquare(x); size > 0 {
			s.theta[m.fixedAt+j] = m.data.Spread / size * rng.Normal() / math.Sqrt(float64(len(m.x)))
		}
	}
	for _, b := range blocks {
		s.conditionals = append(s.conditionals, newConditional(b))
	}
	return s
}

func (s *state) fail(err error) bool {
	if s.err == nil {
		s.err = err
	}
	return s.err != nil
}

func (s *state) drawCovariances() {
	for k, t := range s.model.terms {
		c := s.covariances[k]
		clear(c.scatter)
		t.addScatter(c.scatter, s.theta)
		s.fail(c.draw(float64(len(t.Levels)), s.rng))
	}
}

// A stretcher gives the likelihood as the fit's share in part is multiplied by g.
type stretcher interface {
	// aim is called once part is set.
	aim()
	// gain is the log likelihood, up to a constant.
	gain(g float64) float64
}

// stretchEffects rescales each kind of effect together with its standard deviation.
// A small variance otherwise pins the effects, and they pin it (Yu and Meng 2011).
func (s *state) stretchEffects(likelihood stretcher) {
	for j, t := range s.model.terms {
		c := s.covariances[j]
		if c.kind == known {
			continue
		}
		u := t.effects(s.theta)
		for k, z := range t.z {
			for i, level := range t.Index {
				s.part[i] = z[i] * u[level*t.d+k]
			}
			likelihood.aim()
			freedom, pull := c.freedom(), c.b[k]*c.precision[k*t.d+k]
			g := math.Exp(latent.Shift(func(logG float64) float64 {
				g := math.Exp(logG)
				return likelihood.gain(g) - freedom*logG - pull/(g*g)
			}, 1, s.rng))
			c.stretch(k, g)
			vec.AddScaled(s.e, 1-g, s.part)
			for l := range t.Levels {
				u[l*t.d+k] *= g
			}
		}
	}
}

func (s *state) Values(dst []float64) {
	m := s.model
	if dst = dst[:len(m.x)]; len(m.x) > 0 {
		m.data.ToData(dst, s.theta[m.fixedAt:])
	}
	dst = s.residual.appendValues(dst)
	for _, c := range s.covariances {
		dst = c.appendValues(dst)
	}
	for _, t := range m.terms {
		dst = append(dst, t.effects(s.theta)...)
	}
}

func (s *state) Err() error              { return s.err }
func (s *state) Identity() mcmc.Identity { return s.model.identity }
func (s *state) Warning() string         { return strings.Join(s.model.data.Warnings, " ") }
