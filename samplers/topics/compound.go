package topics

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic/ergodic/samplers/internal/latent"
	"github.com/ergodic/ergodic/samplers/internal/weigh"
	"github.com/ergodic/ergodic/samplers/topics/internal/collapsed"
)

// updateCompound redraws the profiles, and then the hyperparameters if it is to learn.
func (c *chain) updateCompound(learn bool) {
	tables := 0.0
	for j := range c.state.Prior {
		if c.Update != langevin {
			tables += c.augmentProfile(j)
			continue
		}
		c.langevinProfile(j)
		for k := 0; learn && c.LearnGamma && k < c.K; k++ {
			tables += c.census.Documents[j*c.K+k].Tables(max(c.Gamma*c.pi[j*c.K+k], collapsed.Least), c.rng)
		}
	}
	if learn && c.LearnGamma {
		c.Gamma = c.rng.Gamma(c.Shape+tables, c.Rate-c.census.Lengths.LogBetas(c.Gamma, c.rng))
	}
	if learn && c.LearnEta {
		c.Eta = c.rng.Gamma(c.etaLaw())
	}
	if learn && c.LearnAlpha {
		c.sliceProfileAlpha()
	}
}

// augmentProfile draws the table counts of collection j, and π_j given them (George, Xia and
// Michailidis 2019, Algorithm 1). It returns the number of tables.
func (c *chain) augmentProfile(j int) (tables float64) {
	logPi, pi := c.row(c.phi, j), c.row(c.pi, j)
	for k, weight := range c.state.Prior[j] {
		logPi[k] = c.census.Documents[j*c.K+k].Tables(weight, c.rng)
	}
	tables = floats.Sum(logPi)
	floats.AddConst(c.Alpha[0], logPi)
	collapsed.LogDirichlet(logPi, c.rng)
	copy(pi, logPi)
	collapsed.Exp(pi)
	return tables
}

// drift returns the log target at phi, and writes the mean of a proposal from it to mean.
func (c *chain) drift(j int, phi, mean []float64) (logTarget float64) {
	alpha, step, sum, average := c.Alpha[0], c.steps[j], floats.Norm(phi, 1), 0.0
	for k, x := range phi {
		tally, size := c.census.Documents[j*c.K+k], math.Abs(x)
		weight := max(c.Gamma*size/sum, collapsed.Least)
		logTarget += (alpha-1)*math.Log(size) - size + tally.LogRising(weight)
		mean[k] = weight * tally.Slope(weight)
		average += mean[k]
	}
	for k, x := range phi {
		size := math.Abs(x)
		mean[k] = x + math.Copysign(step*step/2, x)*(alpha-size+mean[k]-size/sum*average)
	}
	return logTarget
}

// langevinProfile is Algorithm 2 of George, Xia and Michailidis (2019), in which π = |φ|/Σ|φ|.
func (c *chain) langevinProfile(j int) {
	phi, step := c.row(c.phi, j), c.steps[j]
	proposal, forward, backward := c.scratch[0][:c.K], c.scratch[1], c.scratch[2]
	logRatio := -c.drift(j, phi, forward)
	for k, x := range phi {
		z := c.rng.Normal()
		proposal[k] = forward[k] + step*math.Sqrt(math.Abs(x))*z
		logRatio += (z*z + math.Log(math.Abs(x))) / 2
	}
	logRatio += c.drift(j, proposal, backward)
	for k, y := range proposal {
		gap := (phi[k] - backward[k]) / step
		logRatio -= (gap*gap/math.Abs(y) + math.Log(math.Abs(y))) / 2
	}
	if c.accepts[j] = acceptance(logRatio); c.rng.Float64() < c.accepts[j] {
		copy(phi, proposal)
	}
	pi := c.row(c.pi, j)
	for k, x := range phi {
		pi[k] = math.Abs(x)
	}
	normalize(pi)
}

// sliceProfileAlpha draws log α given the Dirichlet profiles, or given the Langevin
// state, whose entries are independent gamma variates.
func (c *chain) sliceProfileAlpha() {
	k, groups, sumLogs := float64(c.K), float64(len(c.state.Prior)), 0.0
	for _, x := range c.phi {
		if c.Update == langevin {
			x = math.Log(math.Abs(x))
		}
		sumLogs += x
	}
	c.Alpha[0] *= math.Exp(latent.Shift(func(t float64) float64 {
		alpha := c.Alpha[0] * math.Exp(t)
		logDensity := c.logPrior(alpha) + alpha*sumLogs - groups*k*weigh.LogGamma(alpha)
		if c.Update != langevin {
			logDensity += groups * weigh.LogGamma(k*alpha)
		}
		return logDensity
	}, 1, c.rng))
}
