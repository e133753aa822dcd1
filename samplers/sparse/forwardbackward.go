package sparse

import (
	"fmt"
	"math"
	"sync"

	"github.com/ergodic/ergodic/samplers/internal/selection"
	"github.com/ergodic/ergodic/samplers/internal/vec"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/variate"
)

// ForwardBackward returns the sampler of Atchadé's (2017) approximation, which smooths the posterior by its
// forward-backward envelope, so that all indicators are drawn at once. Excluded coefficients are reported as 0.
// Its draws also record "joint", the chance with which the excluded ones' joint proposal was accepted.
func (m *PointMassModel) ForwardBackward() mcmc.Sampler {
	l, s := m.likelihood, m.described("Forward-backward sampler.")
	order, bound := m.ErrorBound()
	s.Approximate = fmt.Sprintf("the posterior is smoothed with γ = %.3g; the error is of the order of √(γd) = %.3g", m.gamma, order)
	switch {
	case m.options.Slab.kind != elasticSlab:
		s.Approximate += " if the slab is log-concave."
	case math.IsNaN(bound):
		s.Approximate += "."
	default:
		s.Approximate += fmt.Sprintf(", and at most %.3g on a scale to 2.", bound)
	}
	s.HasAccept, s.Independent, s.Extra = true, true, append(s.Extra, "joint")
	loadings := sync.OnceValue(m.loadings)
	s.Start = func(rng *variate.Stream) (selection.Kernel, error) {
		c := &envelopeChain{massChain: m.newMassChain(rng), gamma: m.gamma, scale: 1.5}
		d := len(c.in)
		c.Rho, c.saved, c.gap, c.block = make([]float64, d), make([]float64, d), make([]float64, d), float64(d)
		if l.linear() {
			c.w = loadings()
			c.u = make([]float64, len(c.w[0]))
		}
		return c, nil
	}
	return s
}

// loadings returns, by rows, the W for which (I - γX'X/σ²)⁻¹ = I + WW'.
func (m *PointMassModel) loadings() [][]float64 {
	l := m.likelihood
	s, _ := l.spectrum() // PointMass has seen it succeed.
	c, w := m.gamma/l.variance(), make([][]float64, len(l.data.Names))
	for j, column := range l.data.Columns() {
		w[j] = make([]float64, len(s.u))
		for k, u := range s.u {
			w[j][k] = vec.Dot(column, u) * math.Sqrt(c/(1-c*s.squares[k]))
		}
	}
	return w
}

// An envelopeChain's θ is dense: an excluded coefficient is near 0, but not 0.
type envelopeChain struct {
	*massChain
	gamma float64
	// scale is MALA's step, in widths. block is how many excluded coefficients move at once if the likelihood is not linear.
	scale, block, jointAccept float64
	slopes, saved, gap, u     []float64
	others                    []int
	w                         [][]float64
	factor                    selection.Factor
}

// Step follows Atchadé (2017, §5.2).
func (c *envelopeChain) Step() {
	c.drawIndicators()
	c.moveIncluded()
	if c.linear() {
		c.moveExcludedJointly()
	} else {
		c.moveExcludedInBlocks()
	}
	c.drawIntercept(c.logTarget, c.rng)
	c.finish(c.logTarget)
	c.Extra = append(c.Extra, c.jointAccept)
}

func (c *envelopeChain) Adapt(i, n int) {
	if c.massChain.Adapt(i, n); len(c.Active) > 0 {
		c.scale = selection.Tune(c.scale, c.Accept, 0.6, i)
	}
	c.block = min(max(selection.Tune(c.block, c.jointAccept, 0.5, i), 1), float64(len(c.in)))
}

// bonus returns by how much -h_γ rises when a term is included. slope is the log likelihood's.
func (c *envelopeChain) bonus(theta, slope float64) float64 {
	j := c.slab.proximal(theta+c.gamma*slope, c.gamma)
	return slope*j + c.slab.log(j) - j*(j-2*theta)/(2*c.gamma)
}

// logTarget returns -h_γ (eq. 11), and leaves the included terms' slopes.
func (c *envelopeChain) logTarget() float64 {
	value := c.value() - c.inner() - vec.Dot(c.theta, c.theta)/(2*c.gamma)
	c.slopes = resized(c.slopes, len(c.Active))
	c.partials(c.slopes, c.Active)
	for i, j := range c.Active {
		rise := c.bonus(c.theta[j], c.slopes[i])
		value += rise
	}
	return value
}

func (c *envelopeChain) drawIndicators() {
	price := logit(c.q) + math.Log(2*math.Pi*c.gamma)/2
	for j, slope := range c.gradient() {
		rise := c.bonus(c.theta[j], slope)
		c.Rho[j] = selection.Logistic(price + rise)
		c.in[j] = c.rng.Float64() < c.Rho[j]
	}
	c.list()
}

// drift returns the capped (J - θ)/γ of the included term at place i (eq. 23).
func (c *envelopeChain) drift(i int) float64 {
	theta := c.theta[c.Active[i]]
	drift := (c.slab.proximal(theta+c.gamma*c.slopes[i], c.gamma) - theta) / c.gamma
	if limit := c.model.options.MaxDrift; limit > 0 {
		return min(max(drift, -limit), limit)
	}
	return drift
}

func (c *envelopeChain) moveIncluded() {
	if len(c.Active) == 0 {
		return
	}
	c.Accept = 0
	current := c.logTarget()
	for i, j := range c.Active {
		h, old, z := c.scale*c.width(j), c.theta[j], c.rng.Normal()
		c.partials(c.slopes[i:], c.Active[i:i+1])
		c.set(j, old+h*h/2*c.drift(i)+h*z)
		proposed := c.logTarget()
		back := (old - c.theta[j] - h*h/2*c.drift(i)) / h
		chance := math.Exp(min(0, proposed-current+(z*z-back*back)/2))
		if c.Accept += chance / float64(len(c.Active)); c.rng.Float64() < chance {
			current = proposed
		} else {
			c.set(j, old)
		}
	}
}

// moveExcludedJointly is the independence step of §5.2. With J₀ the proximal point of the included
// coefficients alone, θ - J₀ is proposed from N(0, γ(I + WW')) given its included entries.
// That gives the proposal's mean the sign opposite to the printed one.
func (c *envelopeChain) moveExcludedJointly() {
	copy(c.saved, c.theta)
	current := c.logTarget()
	residual := c.trial
	copy(residual, c.data.Y)
	for _, j := range c.Active {
		vec.AddScaled(residual, -c.theta[j], c.data.Columns()[j])
	}
	centre := resized(c.slopes, len(c.Active))
	for i, j := range c.Active {
		centre[i] = c.slab.proximal(c.theta[j]+c.gamma*vec.Dot(c.data.Columns()[j], residual)/c.variance, c.gamma)
	}
	copy(residual, c.data.Y)
	for i, j := range c.Active {
		vec.AddScaled(residual, -centre[i], c.data.Columns()[j])
	}
	// The log proposal density, but for terms in the included entries; X(θ - J₀) is a difference of residuals.
	logProposal := func() float64 {
		fitted := 0.0
		for i, r := range c.line {
			fitted += (residual[i] - r) * (residual[i] - r)
		}
		return fitted/(2*c.variance) - vec.Dot(c.theta, c.theta)/(2*c.gamma)
	}
	logRatio := logProposal() - current

	sd := math.Sqrt(c.gamma)
	for k := range c.u {
		c.u[k] = sd * c.rng.Normal()
	}
	c.factor.Truncate(0)
	for i, j := range c.Active {
		for at, row := 0, c.factor.Next(); at < len(row); at++ {
			row[at] = vec.Dot(c.w[j], c.w[c.Active[at]])
		}
		c.factor.Push(j, 1+vec.Dot(c.w[j], c.w[j]), c.theta[j]-centre[i]-vec.Dot(c.w[j], c.u)-sd*c.rng.Normal())
	}
	correction := c.gap[:copy(c.gap, c.factor.Z())]
	c.factor.SolveTrans(correction)
	for i, j := range c.Active {
		vec.AddScaled(c.u, correction[i], c.w[j])
	}
	for j, in := range c.in {
		if !in {
			c.theta[j] = vec.Dot(c.w[j], c.u) + sd*c.rng.Normal()
		}
	}
	c.reload()
	if c.jointAccept = math.Exp(min(0, logRatio+c.logTarget()-logProposal())); !(c.rng.Float64() < c.jointAccept) {
		copy(c.theta, c.saved)
		c.reload()
	}
}

// moveExcludedInBlocks proposes N(0, γ).
func (c *envelopeChain) moveExcludedInBlocks() {
	c.reload()
	c.others = c.others[:0]
	for j, in := range c.in {
		if !in {
			c.others = append(c.others, j)
		}
	}
	size, current := int(c.block), c.logTarget()
	if len(c.others) > 0 {
		c.jointAccept = 0
	}
	for from := 0; from < len(c.others); from += size {
		block, logRatio := c.others[from:min(from+size, len(c.others))], -current
		for _, j := range block {
			z := c.rng.Normal()
			c.saved[j] = c.theta[j]
			logRatio += z*z/2 - c.theta[j]*c.theta[j]/(2*c.gamma)
			c.set(j, math.Sqrt(c.gamma)*z)
		}
		proposed := c.logTarget()
		chance := math.Exp(min(0, logRatio+proposed))
		if c.jointAccept += chance * float64(len(block)) / float64(len(c.others)); c.rng.Float64() < chance {
			current = proposed
			continue
		}
		for _, j := range block {
			c.set(j, c.saved[j])
		}
	}
}
