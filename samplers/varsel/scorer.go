package varsel

import (
	"math"
	"slices"

	"github.com/ergodic/ergodic/samplers/internal/selection"
	"github.com/ergodic/ergodic/samplers/variate"
)

// A scorer holds one model, into which terms enter and from which they leave.
type scorer struct {
	evidence
	selection.Factor
	// Its own copies, since t priors and probit models change them.
	lambda, halfLogLambda, b []float64
	work                     []float64
}

func (m *Model) newScorer() *scorer {
	s := &scorer{evidence: m.newEvidence(), lambda: slices.Clone(m.lambda), b: slices.Clone(m.b),
		halfLogLambda: make([]float64, len(m.b)), work: make([]float64, len(m.b))}
	if m.prior.independent() {
		for j, l := range m.lambda {
			s.setLambda(j, l)
		}
	}
	return s
}

func (s *scorer) setLambda(j int, lambda float64) {
	s.lambda[j], s.halfLogLambda[j] = lambda, math.Log(lambda)/2
}

// add reports whether the term could enter.
func (s *scorer) add(j int) bool {
	row, products := s.Next(), s.gram[j]
	for i, l := range s.Terms {
		row[i] = products[l]
	}
	return s.Push(j, products[j]+s.lambda[j], s.b[j])
}

// weigh returns the log of the marginal likelihood times the prior, and the shrinkage.
func (s *scorer) weigh() (logWeight, shrinkage float64) {
	halfLogDet, fit := s.Totals()
	volume, odds := -halfLogDet, 0.0
	for _, j := range s.Terms {
		volume, odds = volume+s.halfLogLambda[j], odds+s.logOdds[j]
	}
	logFactor, shrinkage := s.of(len(s.Terms), volume, fit)
	return logFactor + odds + s.bySize[max(0, len(s.Terms)-len(s.always)+len(s.free))], shrinkage
}

func (s *scorer) logWeight() float64 {
	w, _ := s.weigh()
	return w
}

// Load takes up a model, and returns its log weight.
func (s *scorer) Load(terms []int) float64 {
	s.Truncate(0)
	required := len(s.always) - len(s.free)
	for _, j := range terms {
		if !s.add(j) {
			return math.Inf(-1)
		}
		if s.always[j] {
			required--
		}
	}
	if required > 0 {
		return math.Inf(-1)
	}
	return s.logWeight()
}

// residual returns the sum of squares that scales the posterior of σ², and its degrees of freedom.
func (s *scorer) residual(shrinkage float64) (squares, df float64) {
	_, fit := s.Totals()
	if df = s.data.Freedom(); s.prior.kind == bicPrior {
		df -= float64(len(s.Terms))
	}
	return s.yy * s.unexplained(shrinkage*fit), df
}

// Mean writes the posterior mean of the coefficients, and the root of that of σ².
func (s *scorer) Mean(state *selection.State) {
	_, shrinkage := s.weigh()
	squares, df := s.residual(shrinkage)
	state.Sigma, state.Intercept = math.Sqrt(squares/max(df-2, 0)), 0
	for i, z := range s.Z() {
		s.work[i] = shrinkage * z
	}
	s.scatter(state)
}

// Draw draws σ, and then the coefficients.
func (s *scorer) Draw(state *selection.State, rng *variate.Stream) {
	shrinkage := 1.0
	if !s.prior.independent() {
		_, shrinkage = s.weigh()
		shrinkage = s.drawShrinkage(len(s.Terms), shrinkage, rng)
	}
	if state.Sigma = 1; s.data.Link == selection.Identity {
		squares, df := s.residual(shrinkage)
		state.Sigma = math.Sqrt(rng.InverseGamma(df/2, squares/2))
	}
	if s.data.Intercept {
		state.Intercept = state.Sigma * rng.Normal() / math.Sqrt(float64(len(s.data.Y)))
	}
	sd := state.Sigma * math.Sqrt(shrinkage)
	for i, z := range s.Z() {
		s.work[i] = shrinkage*z + sd*rng.Normal()
	}
	s.scatter(state)
}

func (s *scorer) scatter(state *selection.State) {
	s.SolveTrans(s.work[:len(s.Terms)])
	state.Active = append(state.Active[:0], s.Terms...)
	for i, j := range s.Terms {
		state.Beta[j] = s.work[i]
	}
}
