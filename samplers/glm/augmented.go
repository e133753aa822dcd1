package glm

import (
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/variate"
)

// Augmented returns the model's data augmentation sampler: that of Albert and
// Chib (1993) for the probit link, and that of Polson, Scott and Windle (2013)
// for the logit. Both are exact and need no tuning, but mix slowly when events
// are rare or the responses are nearly separated.
func (m *Model) Augmented() mcmc.Sampler { return augmented{m} }

type augmented struct{ model *Model }

func (a augmented) Names() []string { return a.model.Names() }

func (a augmented) Describe() []string {
	if a.model.check() != nil {
		return nil
	}
	if a.model.link.kind == probitLink {
		return append(a.model.describe(), "Sampler: Albert-Chib data augmentation.")
	}
	return append(a.model.describe(), "Sampler: Pólya-Gamma data augmentation.")
}

func (a augmented) NewChain(rng *variate.Stream) (mcmc.Chain, error) {
	m := a.model
	if err := m.check(); err != nil {
		return nil, err
	}
	s := state{model: m, rng: rng, gamma: m.start(rng), latent: make([]float64, len(m.y)), given: newConditional(m)}
	if m.link.kind == probitLink {
		// Every weight is 1, so one factorisation serves the whole run.
		return &probitChain{s}, s.given.factorise(slices.Repeat([]float64{1}, len(m.y)))
	}
	return &logitChain{state: s, omega: make([]float64, len(m.y))}, nil
}

// start scatters the chains about the fit that has only an intercept, with a
// linear predictor of variance about 1.
func (m *Model) start(rng *variate.Stream) []float64 {
	gamma := make([]float64, len(m.x))
	for j := range gamma {
		gamma[j] = rng.Normal() / math.Sqrt(float64(len(gamma)))
	}
	rate := (float64(m.successes()) + 0.5) / float64(len(m.y)+1)
	for _, j := range m.coords.intercepts {
		gamma[j] += m.link.predictor(rate) - stat.Mean(m.offset, nil)
	}
	return gamma
}

// A state is what the chains of all links have in common.
type state struct {
	model *Model
	rng   *variate.Stream
	gamma []float64
	// latent holds the linear predictor, and then the working response made from it.
	latent []float64
	given  *conditional
	err    error
}

func (s *state) Values(dst []float64) { s.model.coords.toData(dst, s.gamma) }
func (s *state) Err() error           { return s.err }
func (s *state) Warning() string      { return strings.Join(s.model.warnings, " ") }
func (s *state) source() *Model       { return s.model }

func (s *state) linearPredictor() []float64 {
	copy(s.latent, s.model.offset)
	for j, column := range s.model.x {
		floats.AddScaled(s.latent, s.gamma[j], column)
	}
	return s.latent
}

type probitChain struct{ state }

// Step draws each utility z ~ N(η, 1), positive just when y = 1, and then the
// coefficients given z (Albert and Chib 1993).
func (c *probitChain) Step() {
	m := c.model
	for i, eta := range c.linearPredictor() {
		sign := 2*m.y[i] - 1
		z := sign * c.rng.TruncatedNormal(sign*eta, 1, 0, math.Inf(1))
		c.latent[i] = z - m.offset[i]
	}
	c.given.draw(c.gamma, c.latent, c.rng)
}

type logitChain struct {
	state
	omega []float64
}

// Step draws each weight ω ~ PG(1, η), and then the coefficients given ω
// (Polson, Scott and Windle 2013).
func (c *logitChain) Step() {
	m := c.model
	for i, eta := range c.linearPredictor() {
		c.omega[i] = c.rng.PolyaGamma(1, eta)
		c.latent[i] = m.y[i] - 0.5 - c.omega[i]*m.offset[i]
	}
	if err := c.given.factorise(c.omega); err != nil {
		c.err = err
		return
	}
	c.given.draw(c.gamma, c.latent, c.rng)
}
