package glm

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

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
	rowDecisions               metropolis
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
	c.rowDecisions.forget()
	for i, gap := range c.gaps(c.proposedGap, c.proposed, c.altered) {
		if c.rowDecisions.accept(gap-c.gap[i], c.rng) {
			c.eta[i] = c.proposed[i]
		}
	}
	c.regress()
	c.drawVariance()
}

// regress draws γ given η.
func (c *rowwiseChain) regress() {
	if c.err = c.given.factorise(1/c.variance, c.drawTightness()); c.err != nil {
		return
	}
	for i, eta := range c.eta {
		c.weights[i], c.pulls[i] = 1/c.variance, eta/c.variance
	}
	c.given.whitenedMean(c.gamma, c.weights, c.pulls)
	c.given.draw(c.gamma, 1, c.rng)
	c.model.rows.predict(c.mu, c.gamma)
}

func (c *rowwiseChain) StatNames() []string { return c.rowDecisions.StatNames() }
func (c *rowwiseChain) Stats(dst []float64) { dst[0] = c.rowDecisions.total / c.rowDecisions.decisions }

// An interwovenChain adds steps in which the effects η - μ move with γ and with the
// variance. These mix when the variance is small, as the others do when it is large
// (Yu and Meng 2011).
type interwovenChain struct {
	*rowwiseChain
	// shifted is a Poisson regression that has the effects in its offset.
	shifted   *calibratedChain
	scaleStep float64
}

func newInterwovenChain(s *logNormalState) *interwovenChain {
	d := *s.model.rows
	d.offset = d.perRow()
	inner := &state{model: s.model, rng: s.rng, posterior: s.model.newPosterior(&d), gamma: s.gamma}
	c := &interwovenChain{rowwiseChain: newRowwiseChain(s), shifted: newCalibratedChain(inner, newPolyaGamma(&d, s.typical.eta, Calibration{}), true)}
	information := 2.0
	for i, eta := range s.typical.eta {
		effect := eta - s.mu[i]
		information += math.Exp(eta) * (effect*effect + 1/(math.Exp(eta)+1/s.variance))
	}
	c.scaleStep = 2.4 / math.Sqrt(information)
	return c
}

func (c *interwovenChain) Step() {
	if c.rowwiseChain.Step(); c.err != nil {
		return
	}
	c.moveCoefficients()
	if c.of.learnsVariance() {
		c.scaleEffects()
	}
}

// moveCoefficients is calibrated at the current effects and the typical γ, so the
// calibration does not depend on what it moves.
func (c *interwovenChain) moveCoefficients() {
	d, altered := c.shifted.posterior.rows, c.shifted.altered.(*polyaGamma)
	vec.AddScaled(floats.SubTo(d.offset, c.eta, c.mu), 1, c.model.rows.offset)
	d.predict(c.proposed, c.typical.gamma)
	for i, t := range c.proposed {
		altered.rows[i] = poissonRow(d.events[i], 1, t)
	}
	c.shifted.refresh()
	c.shifted.Step()
	c.err = c.shifted.err
	copy(c.eta, c.shifted.t)
	c.model.rows.predict(c.mu, c.gamma)
}

// scaleEffects is a random walk in the log of the effects' standard deviation.
func (c *interwovenChain) scaleEffects() {
	logG := c.scaleStep * c.rng.Normal()
	g := math.Exp(logG)
	for i, mu := range c.mu {
		c.proposed[i] = mu + g*(c.eta[i]-mu)
	}
	logRatio := c.posterior.logLikelihood(c.proposed) - c.posterior.logLikelihood(c.eta) - 2*c.of.shape*logG - c.of.scale/c.variance*(1/(g*g)-1)
	if logRatio > -c.rng.Exponential() {
		copy(c.eta, c.proposed)
		c.variance *= g * g
	}
}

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
	if !isFinite(value) {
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
