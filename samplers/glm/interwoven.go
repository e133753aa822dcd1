package glm

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic/ergodic/samplers/internal/cholesky"
	"github.com/ergodic/ergodic/samplers/internal/vec"
)

// An interwovenChain updates γ and the variance twice: given the log means η, which
// mixes when the variance is large, and given the effects η - μ, which mixes when it
// is small (Yu and Meng 2011). Its proposals all come from the normal fit to each
// row's likelihood at the typical η, which is much cheaper than a Pólya-Gamma draw.
type interwovenChain struct {
	*logNormalState
	rowDecisions
	// shifted is a Poisson regression that has the effects in its offset, and
	// information is its typical precision.
	shifted     *posterior
	information *cholesky.Dense
	scaleStep   float64

	typicalMeans, proposed, oddsOfProposal, means, proposedMeans []float64 // for each row
	proposedGamma, noise, drift                                  []float64
}

func newInterwovenChain(s *logNormalState) (*interwovenChain, error) {
	d := *s.model.rows
	d.offset = d.perRow()
	c := &interwovenChain{logNormalState: s, shifted: s.model.newPosterior(&d),
		typicalMeans: d.perRow(), proposed: d.perRow(), oddsOfProposal: d.perRow(), means: d.perRow(), proposedMeans: d.perRow(),
		proposedGamma: d.perColumn(), noise: d.perColumn(), drift: d.perColumn()}
	vec.Exp(c.typicalMeans, s.typical.eta)
	onScale := 2.0
	for i, mean := range c.typicalMeans {
		effect := s.typical.eta[i] - s.mu[i]
		onScale += mean * (effect*effect + 1/(mean+1/s.variance))
	}
	c.scaleStep = 2.4 / math.Sqrt(onScale)
	s.given.weigh(d.count)
	fixed := newConditional(&d, &s.model.prior)
	fixed.weigh(c.typicalMeans)
	c.information = fixed.factor
	return c, fixed.factorise(1, 1)
}

func (c *interwovenChain) Step() {
	c.moveRows()
	if c.regress(); c.err != nil {
		return
	}
	c.drawVariance()
	c.moveCoefficients()
	if c.of.learnsVariance() {
		c.scaleEffects()
	}
}

// moveRows takes an independence step in each η, from a t law.
func (c *interwovenChain) moveRows() {
	const df = 6
	events := c.model.rows.events
	for i, w := range c.typicalMeans {
		c.weights[i], c.pulls[i] = w, events[i]-w+w*c.typical.eta[i]
		mean, variance := c.rowLaw(i, c.mu[i])
		t, away := c.rng.StudentT(df), c.eta[i]-mean
		c.proposed[i] = mean + math.Sqrt(variance)*t
		c.oddsOfProposal[i] = (df+away*away/variance)/(df+t*t) - 1
	}
	vec.Log1p(c.oddsOfProposal, c.oddsOfProposal)
	vec.Exp(c.means, c.eta)
	vec.Exp(c.proposedMeans, c.proposed)
	c.decisions.forget()
	for i, eta := range c.proposed {
		logRatio := (eta-c.eta[i])*(events[i]-((eta+c.eta[i])/2-c.mu[i])/c.variance) - c.proposedMeans[i] + c.means[i]
		if c.decisions.accept(logRatio-(df+1.0)/2*c.oddsOfProposal[i], c.rng) {
			c.eta[i] = eta
		}
	}
}

// moveCoefficients proposes a Newton step with normal noise, holding the effects fixed.
func (c *interwovenChain) moveCoefficients() {
	vec.AddScaled(floats.SubTo(c.shifted.rows.offset, c.eta, c.mu), 1, c.model.rows.offset)
	current := c.shifted.gradient(c.drift, c.gamma)
	c.information.Solve(c.drift)
	for j := range c.noise {
		c.noise[j] = c.rng.Normal()
	}
	logRatio := vec.Dot(c.noise, c.noise)/2 - current
	floats.Add(c.noise, c.drift) // now the whole step, whitened
	copy(c.proposedGamma, c.noise)
	c.information.SolveTrans(c.proposedGamma)
	floats.Add(c.proposedGamma, c.gamma)
	logRatio += c.shifted.gradient(c.drift, c.proposedGamma)
	c.information.Solve(c.drift)
	floats.Add(c.noise, c.drift) // now minus the noise of the way back
	if logRatio-vec.Dot(c.noise, c.noise)/2 > -c.rng.Exponential() {
		copy(c.gamma, c.proposedGamma)
		copy(c.eta, c.shifted.t)
		c.model.rows.predict(c.mu, c.gamma)
	}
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
