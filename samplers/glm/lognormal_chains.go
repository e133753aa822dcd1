package glm

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic/ergodic/samplers/internal/valid"
	"github.com/ergodic/ergodic/samplers/internal/vec"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/moves"
	"github.com/ergodic/ergodic/samplers/variate"
)

// A logNormalFit is a typical point of the posterior, at which rows are calibrated.
// The joint mode will not do: it is at a variance of 0.
type logNormalFit struct {
	gamma, eta []float64
	variance   float64
}

// A logNormalState has each row's log mean η ~ N(μ, variance), where μ = xγ + offset.
type logNormalState struct {
	*state
	of       *LogNormalModel
	typical  *logNormalFit
	eta, mu  []float64
	variance float64

	given *conditional
	// weights and pulls stand for the counts, as the log likelihood pull η - weight η²/2.
	weights, pulls, shrunkWeights, shrunkPulls, scratch []float64
}

func (m *LogNormalModel) newState(fit *logNormalFit, rng *variate.Stream) *logNormalState {
	d := m.base.rows
	s := &logNormalState{
		state: &state{model: m.base, rng: rng, fit: &laplace{}, posterior: m.base.newPosterior(d), gamma: slices.Clone(fit.gamma)},
		of:    m, typical: fit, eta: slices.Clone(fit.eta), mu: d.perRow(), variance: fit.variance, given: newConditional(d, &m.base.prior),
		weights: d.perRow(), pulls: d.perRow(), shrunkWeights: d.perRow(), shrunkPulls: d.perRow(), scratch: d.perColumn(),
	}
	d.predict(s.mu, s.gamma)
	return s
}

// findFit takes turns between a Newton step in γ and η, and an EM step in the variance.
func (m *LogNormalModel) findFit() (*logNormalFit, error) {
	d := m.base.rows
	start := &logNormalFit{gamma: d.perColumn(), eta: d.perRow(), variance: m.options.Variance}
	if m.learnsVariance() {
		start.variance = 1
	}
	for i, y := range d.events {
		start.eta[i] = math.Log(y + 0.5)
	}
	s := m.newState(start, nil)
	for range 50 {
		vec.Exp(s.weights, s.eta)
		for i, w := range s.weights {
			s.pulls[i] = d.events[i] - w + w*s.eta[i]
		}
		if s.marginalise(s.gamma, 1); s.err != nil {
			return nil, s.err
		}
		s.given.factor.SolveTrans(s.gamma)
		d.predict(s.mu, s.gamma)
		squares := 0.0
		for i, mu := range s.mu {
			mean, variance := s.rowLaw(i, mu)
			s.eta[i] = min(mean, s.eta[i]+1)
			squares += (mean-mu)*(mean-mu) + variance
		}
		if m.learnsVariance() {
			s.variance = (squares + 2*m.scale) / (float64(d.len()) + 2*max(m.shape, 0))
		}
	}
	return &logNormalFit{gamma: s.gamma, eta: s.eta, variance: s.variance}, nil
}

// marginalise writes the whitened mean of γ with every η integrated out, which
// spares a matrix of n + p rows.
func (s *logNormalState) marginalise(dst []float64, tightness float64) {
	for i, w := range s.weights {
		shrink := 1 / (1 + s.variance*w)
		s.shrunkWeights[i], s.shrunkPulls[i] = shrink*w, shrink*s.pulls[i]
	}
	s.given.weigh(s.shrunkWeights)
	s.err = s.given.factorise(1, tightness)
	s.given.whitenedMean(dst, s.shrunkWeights, s.shrunkPulls)
}

// rowLaw is the normal law of a row's η, given its μ and its latent weight.
func (s *logNormalState) rowLaw(i int, mu float64) (mean, variance float64) {
	variance = 1 / (s.weights[i] + 1/s.variance)
	return variance * (s.pulls[i] + mu/s.variance), variance
}

func (s *logNormalState) drawRows(eta, mu []float64) {
	for i := range eta {
		mean, variance := s.rowLaw(i, mu[i])
		eta[i] = mean + math.Sqrt(variance)*s.rng.Normal()
	}
}

func (s *logNormalState) drawTightness() float64 {
	return s.model.prior.drawTightness(s.scratch, s.gamma, s.rng)
}

func (s *logNormalState) drawVariance() {
	if s.of.learnsVariance() {
		spread := floats.Distance(s.eta, s.mu, 2)
		s.variance = s.rng.InverseGamma(s.of.shape+float64(len(s.eta))/2, s.of.scale+spread*spread/2)
	}
}

// regress draws γ given η. The chain must have weighed every row by 1.
func (s *logNormalState) regress() {
	if s.err = s.given.factorise(1/s.variance, s.drawTightness()); s.err != nil {
		return
	}
	for i, eta := range s.eta {
		s.weights[i], s.pulls[i] = 1/s.variance, eta/s.variance
	}
	s.given.whitenedMean(s.gamma, s.weights, s.pulls)
	s.given.draw(s.gamma, 1, s.rng)
	s.model.rows.predict(s.mu, s.gamma)
}

// gaps sets dst to the log of each row's true likelihood over its altered one.
func (s *logNormalState) gaps(dst, eta []float64, altered *polyaGamma) []float64 {
	vec.Exp(dst, eta)
	for i, term := range altered.terms(eta) {
		dst[i] = s.model.rows.events[i]*eta[i] - dst[i] - term
	}
	return dst
}

func (s *logNormalState) Values(dst []float64) {
	s.state.Values(dst)
	if dst = dst[len(s.gamma):]; s.of.learnsVariance() {
		dst[0], dst = s.variance, dst[1:]
	}
	if s.of.options.KeepEffects {
		floats.SubTo(dst, s.eta, s.mu)
	}
}

// A jointChain proposes γ and every η together (Duan, Johndrow and Dunson 2018, §7.2).
type jointChain struct {
	*logNormalState
	metropolis
	altered                           *polyaGamma
	corrected                         bool
	proposed, proposedMu, proposedEta []float64
}

func newJointChain(s *logNormalState, c Calibration) *jointChain {
	d := s.model.rows
	return &jointChain{logNormalState: s, altered: newPolyaGamma(d, s.typical.eta, c), corrected: !c.Uncorrected,
		proposed: d.perColumn(), proposedMu: d.perRow(), proposedEta: d.perRow()}
}

func (c *jointChain) Step() {
	c.altered.latents(c.weights, c.pulls, c.eta, c.rng)
	if c.marginalise(c.proposed, c.drawTightness()); c.err != nil {
		return
	}
	c.given.draw(c.proposed, 1, c.rng)
	c.model.rows.predict(c.proposedMu, c.proposed)
	c.drawRows(c.proposedEta, c.proposedMu)
	if !c.corrected || c.accept(c.gap(c.proposedEta)-c.gap(c.eta), c.rng) {
		copy(c.gamma, c.proposed)
		copy(c.mu, c.proposedMu)
		copy(c.eta, c.proposedEta)
	}
	c.drawVariance()
}

func (c *jointChain) gap(eta []float64) float64 {
	return c.posterior.logLikelihood(eta) - c.altered.logLikelihood(eta)
}

func (c *jointChain) StatNames() []string {
	if !c.corrected {
		return nil
	}
	return c.metropolis.StatNames()
}

func (c *jointChain) Warning() string { return c.warning(c.complaint()) }

// A rowwiseChain accepts each η on its own, as they are independent given γ and the variance.
type rowwiseChain struct {
	*logNormalState
	rowDecisions
	altered                    *polyaGamma
	proposed, gap, proposedGap []float64
}

func newRowwiseChain(s *logNormalState) *rowwiseChain {
	d := s.model.rows
	s.given.weigh(d.count)
	return &rowwiseChain{logNormalState: s, altered: newPolyaGamma(d, s.typical.eta, Calibration{}), proposed: d.perRow(), gap: d.perRow(), proposedGap: d.perRow()}
}

func (c *rowwiseChain) Step() {
	c.altered.latents(c.weights, c.pulls, c.eta, c.rng)
	c.drawRows(c.proposed, c.mu)
	c.gaps(c.gap, c.eta, c.altered)
	c.decisions.forget()
	for i, gap := range c.gaps(c.proposedGap, c.proposed, c.altered) {
		if c.decisions.accept(gap-c.gap[i], c.rng) {
			c.eta[i] = c.proposed[i]
		}
	}
	c.regress()
	c.drawVariance()
}

// rowDecisions report the mean acceptance over the rows of one step.
type rowDecisions struct{ decisions metropolis }

func (r *rowDecisions) StatNames() []string { return r.decisions.StatNames() }
func (r *rowDecisions) Stats(dst []float64) { dst[0] = r.decisions.total / r.decisions.decisions }

// A logNormalNUTS moves the point (γ, η, log variance).
type logNormalNUTS struct {
	*logNormalState
	*trajectories
}

func newLogNormalNUTS(s *logNormalState) (mcmc.Chain, error) {
	c := &logNormalNUTS{logNormalState: s}
	start := slices.Concat(s.gamma, s.eta)
	if s.of.learnsVariance() {
		start = append(start, math.Log(s.variance))
	}
	var err error
	c.trajectories, err = newTrajectories(moves.NUTS(mcmc.Target{Names: mcmc.Indexed("x", len(start)), Init: start, Gradient: c.gradient}), s.rng)
	return c, err
}

func (c *logNormalNUTS) moveTo(x []float64) {
	copy(c.eta, x[copy(c.gamma, x):])
	if c.of.learnsVariance() {
		c.variance = math.Exp(x[len(x)-1])
	}
	c.model.rows.predict(c.mu, c.gamma)
}

func (c *logNormalNUTS) gradient(x, dst []float64) float64 {
	c.moveTo(x)
	m, p := c.model, len(c.gamma)
	value, tightness := m.prior.logDensity(m.prior.distance(c.scratch, c.gamma))
	value += c.posterior.logLikelihood(c.eta)
	squares := 0.0
	for i, mean := range c.posterior.terms {
		c.pulls[i] = (c.eta[i] - c.mu[i]) / c.variance
		squares += c.pulls[i] * (c.eta[i] - c.mu[i]) / 2
		dst[p+i] = m.rows.events[i] - mean - c.pulls[i]
	}
	m.rows.x.MulTransVec(dst, c.pulls)
	vec.AddScaled(dst, -tightness, c.scratch)
	if value -= squares; c.of.learnsVariance() {
		shape := c.of.shape + float64(len(c.eta))/2
		value -= shape*x[len(x)-1] + c.of.scale/c.variance
		dst[len(x)-1] = squares + c.of.scale/c.variance - shape
	}
	if !valid.Finite(value) {
		return math.Inf(-1)
	}
	return value
}

func (c *logNormalNUTS) Values(dst []float64) {
	c.moveTo(c.position())
	c.logNormalState.Values(dst)
}

func (c *logNormalNUTS) Err() error      { return c.trajectories.Err() }
func (c *logNormalNUTS) Warning() string { return c.warning(c.complaint()) }
