package glm

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/variate"
)

// A sampler is one algorithm for one model, or the reason why it does not apply.
type sampler struct {
	names, notes []string
	start        func(rng *variate.Stream) (mcmc.Chain, error) `checkpoint:"stateless"`
	err          error
}

func (s sampler) Names() []string    { return slices.Clone(s.names) }
func (s sampler) Describe() []string { return slices.Clone(s.notes) }

func (s sampler) NewChain(rng *variate.Stream) (mcmc.Chain, error) {
	if s.err != nil {
		return nil, s.err
	}
	return s.start(rng)
}

// refused keeps a name, so that mcmc.Sample gets as far as the error.
func refused(names []string, err error) sampler {
	if len(names) == 0 {
		names = []string{"(none)"}
	}
	return sampler{names: names, err: err}
}

func (m *Model) refuse(format string, args ...any) sampler {
	return refused(m.Names(), fmt.Errorf("glm: "+format, args...))
}

// Chains start this many of the posterior's standard deviations from its mode. A
// Metropolis step may not find its way back from far out, and a Gibbs step does.
const (
	metropolisSpread = 1
	gibbsSpread      = 2
)

// newSampler returns an algorithm whose chains start scattered about the mode.
func (m *Model) newSampler(algorithm string, spread float64, start func(*state) (mcmc.Chain, error)) sampler {
	return sampler{names: m.Names(), notes: append(m.describe(), "Sampler: "+algorithm+"."), start: func(rng *variate.Stream) (mcmc.Chain, error) {
		fit, err := m.mode()
		if err != nil {
			return nil, err
		}
		s := &state{model: m, rng: rng, fit: fit, posterior: m.newPosterior(m.rows)}
		s.gamma = fit.scatter(s.posterior, spread, rng)
		return start(s)
	}}
}

// A state is what all the chains of a Model have in common.
type state struct {
	model     *Model
	rng       *variate.Stream
	fit       *laplace
	posterior *posterior
	gamma     []float64
	err       error
	// doubt is the sampler's own warning.
	doubt string
}

func (s *state) Values(dst []float64)    { s.model.coords.ToData(dst, s.gamma) }
func (s *state) Err() error              { return s.err }
func (s *state) Identity() mcmc.Identity { return s.model.Identity() }

func (s *state) Warning() string { return s.warning() }

func (s *state) warning(more ...string) string {
	all := slices.Concat(s.model.warnings, more, []string{s.doubt})
	if size := math.Abs(s.fit.logDensity); size > 1e13 {
		all = append(all, fmt.Sprintf("The log likelihood is of size %.0e, so rounding it may distort the posterior.", size))
	}
	return strings.Join(slices.DeleteFunc(all, func(text string) bool { return text == "" }), " ")
}

// leastAcceptance is the rate below which a chain warns.
const leastAcceptance = 0.2

// A metropolis makes a chain's decisions to accept, and reports them.
type metropolis struct {
	probability, total, decisions float64
}

// accept decides on a log ratio. NaN comes of a proposal that overflowed, and rejects.
func (a *metropolis) accept(logRatio float64, rng *variate.Stream) bool {
	switch {
	case logRatio >= 0:
		a.probability = 1
	case logRatio < 0:
		a.probability = math.Exp(logRatio)
	default:
		a.probability = 0
	}
	a.total += a.probability
	a.decisions++
	return rng.Float64() < a.probability
}

func (a *metropolis) StatNames() []string { return []string{mcmc.StatAccept} }
func (a *metropolis) Stats(dst []float64) { dst[0] = a.probability }
func (a *metropolis) forget()             { a.total, a.decisions = 0, 0 }

func (a *metropolis) complaint() string {
	if a.decisions < 20 || a.total >= leastAcceptance*a.decisions {
		return ""
	}
	return "Fewer than a fifth of the proposals were accepted; pass the model itself to mcmc.Sample, and it will pick a sampler."
}
