package meta

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"
)

// drawHalfNormal draws tau² given the effects, from its generalised inverse Gaussian law. That is slow
// near 0, so Metropolis steps on log tau follow, with the effects integrated out, if those are drawn next.
func (c *chain) drawHalfNormal() {
	scale, squares := c.model.prior.HalfNormal, 0.0
	for _, u := range c.units {
		squares += u.lambda * (u.theta - c.mu) * (u.theta - c.mu)
	}
	tau := 1 / math.Sqrt(c.precision)
	if squares > 0 {
		tau = math.Sqrt(c.rng.GIG(float64(1-len(c.units))/2, squares, 1/(scale*scale)))
	}
	logDensity := func(tau float64) float64 {
		sum := math.Log(tau) - tau*tau/(2*scale*scale)
		for _, u := range c.units {
			variance := 1/u.gamma + tau*tau/u.lambda
			sum -= (math.Log(variance) + (u.y-c.mu)*(u.y-c.mu)/variance) / 2
		}
		return sum
	}
	if !c.apart {
		present := logDensity(tau)
		for _, step := range [...]float64{2, 2, 0.5} {
			proposal := tau * math.Exp(step*c.rng.Normal())
			if value := logDensity(proposal); value-present > -c.rng.Exponential() {
				tau, present = proposal, value
			}
		}
	}
	c.precision = 1 / (tau * tau)
}

// wideScale is that of a half-normal prior on tau that says little about these studies.
func (m *Model) wideScale() float64 {
	return 3 * (stat.StdDev(m.studies.Y, nil) + median(m.studies.SE))
}

// defaultTauWarning tells if the default prior of tau changes the width of mu's interval by a quarter,
// against a half-normal prior that is wide for these studies. It takes the effects for normal.
func (m *Model) defaultTauWarning() string {
	p := m.prior
	if m.moderators.x != nil || p.HalfNormal != 0 || p.Shape != defaultGamma || p.Rate != defaultGamma {
		return ""
	}
	scale := m.wideScale()
	lower, upper := m.interval(scale, func(tau float64) float64 { return -2*p.Shape*math.Log(tau) - p.Rate/(tau*tau) })
	low, high := m.interval(scale, func(tau float64) float64 { return math.Log(tau) - tau*tau/(2*scale*scale) })
	if ratio := (upper - lower) / (high - low); ratio > 0.8 && ratio < 1.25 {
		return ""
	}
	return fmt.Sprintf("The default prior of tau drives the answer: with normal effects it puts mu in (%.3g, %.3g), "+
		"where meta.Prior{HalfNormal: %.2g} gives (%.3g, %.3g). Choose a prior that suits the units.",
		lower, upper, scale, low, high)
}

// interval returns mu's 95% interval under normal effects, by quadrature about a scale, given the log prior of log tau.
func (m *Model) interval(scale float64, logPrior func(tau float64) float64) (lower, upper float64) {
	const points = 600
	s, p := m.studies, m.prior
	laws, weights := make([]distuv.Normal, points), make([]float64, points)
	for k, tau := range floats.LogSpan(make([]float64, points), scale*1e-5, max(scale, 1)*1e3) {
		variance := p.Variance
		if p.Conjugate {
			variance *= tau * tau
		}
		// The studies update the law of mu one by one.
		mean, logWeight := p.Mean, logPrior(tau)
		for i, y := range s.Y {
			noise := s.SE[i]*s.SE[i] + tau*tau
			total := variance + noise
			logWeight -= (math.Log(total) + (y-mean)*(y-mean)/total) / 2
			mean += variance / total * (y - mean)
			variance *= noise / total
		}
		laws[k], weights[k] = distuv.Normal{Mu: mean, Sigma: math.Sqrt(variance)}, logWeight
	}
	floats.AddConst(-floats.LogSumExp(weights), weights)
	quantile := func(probability float64) float64 {
		at := func(t float64) float64 { return median(s.Y) + scale*math.Sinh(t) }
		low, high := -40.0, 40.0
		for high-low > 1e-6 {
			x, below := at((low+high)/2), 0.0
			for k, law := range laws {
				below += math.Exp(weights[k]) * law.CDF(x)
			}
			if below < probability {
				low = (low + high) / 2
			} else {
				high = (low + high) / 2
			}
		}
		return at(low)
	}
	return quantile(0.025), quantile(0.975)
}
