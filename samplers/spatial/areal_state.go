package spatial

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic/ergodic/samplers/internal/vec"
	"github.com/ergodic/ergodic/samplers/variate"
)

// precisions holds τc and τh.
type precisions [2]float64

// effects is one state of an ArealModel.
type effects struct {
	*ArealModel
	tau precisions
	// u is φ and then γ. theta is zero if the model has none. mu is Xγ + φ + θ.
	u, phi, gamma, theta, mu []float64
	work                     []float64
}

func (m *ArealModel) newEffects() *effects {
	u := make([]float64, m.n+m.p)
	return &effects{ArealModel: m, u: u, phi: u[:m.n], gamma: u[m.n:], theta: make([]float64, m.n), mu: make([]float64, m.n), work: make([]float64, m.n)}
}

func (s *effects) copyFrom(other *effects) {
	s.tau = other.tau
	copy(s.u, other.u)
	copy(s.theta, other.theta)
	copy(s.mu, other.mu)
}

func (s *effects) setRisks() {
	floats.AddTo(s.mu, s.phi, s.theta)
	for j, column := range s.x {
		vec.AddScaled(s.mu, s.gamma[j], column)
	}
}

// squares returns φ'Qφ and θ'θ. It sums differences, in which the level of φ cancels exactly.
func (s *effects) squares() [2]float64 {
	sum := 0.0
	for i, list := range s.graph.lists {
		v := s.phi[i]
		for _, j := range list {
			if j > i {
				break
			}
			sum += s.alpha * (v - s.phi[j]) * (v - s.phi[j])
		}
		sum += (s.degree[i] - s.alpha*float64(len(list))) * v * v
	}
	return [2]float64{sum, vec.Dot(s.theta, s.theta)}
}

// logPrior is a density in τ, not in its log.
func (s *effects) logPrior() (sum float64) {
	squares := s.squares()
	for k, prior := range s.priors {
		sum += (prior.Shape+s.ranks[k]/2-1)*math.Log(s.tau[k]) - s.tau[k]*(prior.Rate+squares[k]/2)
	}
	for j, ridge := range s.ridge {
		sum -= ridge * s.gamma[j] * s.gamma[j] / 2
	}
	return sum
}

// poissonMeans writes them to work.
func (s *effects) poissonMeans() []float64 {
	vec.Exp(s.work, floats.SubTo(s.work, s.mu, s.ref))
	for i, scale := range s.scale {
		if s.work[i] *= scale; scale == 0 {
			s.work[i] = 0
		}
	}
	return s.work
}

func (s *effects) logPosterior() float64 {
	sum := s.logPrior()
	for i, mean := range s.poissonMeans() {
		sum += s.y[i]*(s.mu[i]-s.ref[i]) + (s.scale[i] - mean)
	}
	if math.IsNaN(sum) { // an overflow, far out in a tail
		return math.Inf(-1)
	}
	return sum
}

// drawPrecisions takes the rank of Q for τc, where one of Haran's (2003, appendix A) two statements has N.
func (s *effects) drawPrecisions(rng *variate.Stream) {
	squares := s.squares()
	for k, prior := range s.priors {
		s.tau[k] = rng.Gamma(prior.Shape+s.ranks[k]/2, prior.Rate+squares[k]/2)
	}
}

// write records the state in the order of the model's names.
func (s *effects) write(dst []float64) {
	skipped := len(s.data.X) - s.p
	floats.DivTo(dst[:s.p], s.gamma, s.data.Scale[skipped:])
	if s.data.Intercept && skipped == 0 {
		dst[0] -= floats.Dot(dst[:s.p], s.data.Centre)
	}
	rest := dst[s.p+copy(dst[s.p:], s.tau[:len(s.priors)]):]
	for i, row := range s.row {
		if rest[row] = s.phi[i]; s.heterogeneous() {
			rest[s.n+row] = s.theta[i]
		}
	}
}

// read undoes write.
func (s *effects) read(values []float64) {
	skipped := len(s.data.X) - s.p
	floats.MulTo(s.gamma, values[:s.p], s.data.Scale[skipped:])
	if s.data.Intercept && skipped == 0 {
		s.gamma[0] += floats.Dot(values[:s.p], s.data.Centre)
	}
	rest := values[s.p+copy(s.tau[:len(s.priors)], values[s.p:]):]
	for i, row := range s.row {
		if s.phi[i] = rest[row]; s.heterogeneous() {
			s.theta[i] = rest[s.n+row]
		}
	}
	s.setRisks()
}
