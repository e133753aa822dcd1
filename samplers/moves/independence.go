package moves

import (
	"errors"
	"fmt"
	"math"

	"github.com/ergodic/ergodic/samplers/internal/valid"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/variate"
)

// A Proposal is a law for the parameters that a move changes, on their own scale
// and in the order of the target's Names. Its tails should be no lighter than the target's.
type Proposal struct {
	// Draw writes a draw to x.
	Draw func(x []float64, rng *variate.Stream) `checkpoint:"stateless"`
	// LogDensity is the law's log density, up to a constant.
	LogDensity func(x []float64) float64 `checkpoint:"stateless"`
}

// Independence is Metropolis-Hastings with proposals that ignore the current point
// (Tierney 1994, §2.3). Without a Proposal, it warms up as a random walk and then
// proposes from a t law with 4 degrees of freedom fitted to that, which past five
// parameters or so needs a longer warm-up than the default.
func Independence(target mcmc.Target, proposal ...Proposal) Move {
	m := &method{name: "Independence", stats: []string{mcmc.StatAccept}}
	move := newMove(m, target, nil)
	if len(proposal) == 0 {
		m.describe = func(Options) string { return "Independence Metropolis, with a t proposal fitted in warm-up" }
		m.start = func(b *block, o Options) kernel { return &fittedIndependence{walk: newWalk(b, o)} }
		return move
	}
	m.untuned = true
	q := proposal[0]
	if len(proposal) > 1 || q.Draw == nil || q.LogDensity == nil {
		move.err = errors.New("give one Proposal with both Draw and LogDensity, or none")
	}
	m.describe = func(Options) string { return "Independence Metropolis, with the given proposal" }
	m.start = func(b *block, _ Options) kernel {
		return &independence{block: b, law: q, proposal: b.newPoint(), y: b.vector()}
	}
	return move
}

type independence struct {
	*block
	law      Proposal
	proposal point
	y        []float64
	// logQ is the proposal's density of the state at version knownAt.
	logQ        float64
	knownAt     int
	probability float64
}

func (s *independence) step() {
	if s.knownAt != s.version {
		for k, i := range s.indices {
			s.y[k] = s.x[i]
		}
		s.logQ, s.knownAt = s.lawDensity(), s.version
	}
	s.probability = 0
	s.law.Draw(s.y, s.rng)
	for k, i := range s.indices {
		if math.IsNaN(s.y[k]) {
			s.err = fmt.Errorf("the proposal drew NaN for %s", s.names[i])
		}
		if !s.bounds[i].Holds(s.y[k]) {
			return
		}
		s.proposal.z[k] = s.bounds[i].Unconstrain(s.y[k])
	}
	if !s.evaluate(&s.proposal) {
		return
	}
	// Both densities are on the parameters' own scale, so no Jacobian enters.
	logQ := s.lawDensity()
	s.probability = s.metropolis(&s.proposal, s.proposal.density-logQ-(s.current.density-s.logQ))
	if s.moved {
		s.logQ, s.knownAt = logQ, s.version+1
	}
}

func (s *independence) lawDensity() float64 {
	logQ := s.law.LogDensity(s.y)
	if !valid.Finite(logQ) {
		s.err = fmt.Errorf("the proposal's log density is %v at %.6g: it must be finite wherever the target's is", logQ, s.y)
	}
	return logQ
}

func (s *independence) adapt(_, _ int)      {}
func (s *independence) stats(dst []float64) { dst[0] = s.probability }

// fittedIndependence is a walk until warm-up ends.
type fittedIndependence struct {
	*walk
	// fitted is set once a window has ended, and ready once warm-up has.
	fitted, ready bool
}

const proposalFreedom = 4

func (s *fittedIndependence) step() {
	if !s.ready {
		s.fault = errNoFit // Warm-up clears this.
		s.walk.step()
		return
	}
	for k := range s.noise {
		s.noise[k] = s.rng.Normal()
	}
	copy(s.proposal.z, s.metric.centre)
	s.metric.displace(s.proposal.z, 1/math.Sqrt(s.rng.Gamma(proposalFreedom/2, proposalFreedom/2)), s.noise)
	s.evaluate(&s.proposal)
	s.probability = s.metropolis(&s.proposal, s.logWeight(&s.proposal)-s.logWeight(&s.current))
}

var errNoFit = errors.New("the independence sampler needs a Warmup of 20 steps or more to fit its proposal, or else a Proposal")

// logWeight is the log ratio of the target to the t proposal.
func (s *fittedIndependence) logWeight(p *point) float64 {
	return p.logp + float64(proposalFreedom+len(p.z))/2*math.Log1p(s.metric.distance(p.z)/proposalFreedom)
}

func (s *fittedIndependence) adapt(i, n int) {
	s.walk.adapt(i, n)
	_, last := window(i, n)
	s.fitted = s.fitted || last
	s.ready = s.fitted && i == n-1
}
