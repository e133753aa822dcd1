package topics

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic/ergodic/samplers/internal/latent"
	"github.com/ergodic/ergodic/samplers/internal/special"
	"github.com/ergodic/ergodic/samplers/topics/internal/collapsed"
)

// updateCompound redraws the profiles, and then the hyperparameters if it is to learn.
func (c *chain) updateCompound(learn bool) {
	tables := 0.0
	for j := range c.state.Prior {
		if c.update != langevin {
			tables += c.augmentProfile(j)
			continue
		}
		c.langevinProfile(j)
		for k := 0; learn && c.learnGamma && k < c.k; k++ {
			tables += c.census.Documents[j*c.k+k].Tables(max(c.Gamma*c.pi[j*c.k+k], collapsed.Least), c.rng)
		}
	}
	if learn && c.learnGamma {
		c.Gamma = c.rng.Gamma(c.shape+tables, c.rate-c.census.Lengths.LogBetas(c.Gamma, c.rng))
	}
	if learn && c.learnEta {
		c.Eta = c.rng.Gamma(c.etaLaw())
	}
	if learn && c.learnAlpha {
		c.sliceProfileAlpha()
	}
}

// augmentProfile draws the table counts of collection j, and π_j given them (George, Xia and
// Michailidis 2019, Algorithm 1). It returns the number of tables.
func (c *chain) augmentProfile(j int) (tables float64) {
	logPi, pi := c.row(c.phi, j), c.row(c.pi, j)
	for k, weight := range c.state.Prior[j] {
		logPi[k] = c.census.Documents[j*c.k+k].Tables(weight, c.rng)
	}
	tables = floats.Sum(logPi)
	floats.AddConst(c.Alpha[0], logPi)
	collapsed.LogDirichlet(logPi, c.rng)
	copy(pi, logPi)
	collapsed.Exp(pi)
	return tables
}

// leastPhi keeps the Langevin state from 0, where its density has a pole.
const leastPhi = 1e-300

// proposes reports whether the Langevin proposal moves topic k of collection j.
func (c *chain) proposes(j, k int) bool { return c.step > 0 || len(c.census.Documents[j*c.k+k]) > 0 }

// drift returns the log target at phi, and writes the mean of a proposal from it to mean.
func (c *chain) drift(j int, phi, mean []float64) (logTarget float64) {
	alpha, step, sum, average := c.Alpha[0], c.steps[j], floats.Norm(phi, 1), 0.0
	for k, x := range phi {
		tally, size := c.census.Documents[j*c.k+k], math.Abs(x)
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
	if c.step == 0 {
		c.redrawUnused(j)
		c.redrawScale(phi)
	}
	proposal, forward, backward := c.scratch[0][:c.k], c.scratch[1], c.scratch[2]
	logRatio := -c.drift(j, phi, forward)
	for k, x := range phi {
		if proposal[k] = x; c.proposes(j, k) {
			z := c.rng.Normal()
			proposal[k] = forward[k] + step*math.Sqrt(math.Abs(x))*z
			logRatio += (z*z + math.Log(math.Abs(x))) / 2
		}
	}
	logRatio += c.drift(j, proposal, backward)
	for k, y := range proposal {
		if c.proposes(j, k) {
			gap := (phi[k] - backward[k]) / step
			logRatio -= (gap*gap/math.Abs(y) + math.Log(math.Abs(y))) / 2
		}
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

// redrawUnused moves the φ of the topics that hold none of collection j's tokens. Their density goes
// as φ^(α-1), and a Langevin proposal from a small φ is accepted with a chance of order φ^(3/2-α):
// below α = 3/4 the mean wait is infinite. Here their sum is slice sampled, and their proportions,
// which the likelihood ignores, come from the prior.
func (c *chain) redrawUnused(j int) {
	phi, shares, used, unused := c.row(c.phi, j), c.scratch[0][:0], 0.0, 0.0
	for k, x := range phi {
		if c.proposes(j, k) {
			used += math.Abs(x)
		} else {
			unused, shares = unused+math.Abs(x), append(shares, c.Alpha[0])
		}
	}
	if len(shares) == 0 {
		return
	}
	shape, logSum := floats.Sum(shares), math.Log(unused)
	logSum += latent.Shift(func(t float64) float64 {
		sum := math.Exp(logSum + t)
		logDensity := shape*t - sum
		for k, x := range phi {
			if c.proposes(j, k) {
				logDensity += c.census.Documents[j*c.k+k].LogRising(max(c.Gamma*math.Abs(x)/(used+sum), collapsed.Least))
			}
		}
		return logDensity
	}, max(1, 1/shape), c.rng)
	collapsed.LogDirichlet(shares, c.rng)
	for k := range phi {
		if !c.proposes(j, k) {
			phi[k], shares = max(math.Exp(logSum+shares[0]), leastPhi), shares[1:]
		}
	}
}

// redrawScale draws Σ|φ|, which is Gamma(Kα) whatever the profile and the data.
func (c *chain) redrawScale(phi []float64) {
	from, to := floats.Norm(phi, 1), max(c.rng.Gamma(float64(c.k)*c.Alpha[0], 1), collapsed.Least)
	for k, x := range phi {
		phi[k] = max(math.Abs(x)/from*to, leastPhi)
	}
}

// Warning is of the printed Langevin algorithm, where it sticks.
func (c *chain) Warning() string {
	if c.update != langevin || c.step == 0 || c.Alpha[0] >= 1 {
		return ""
	}
	return "With an alpha below 1, Langevin proposals of a given step seldom enter or leave shares near 0, so those may be wrong. Use Langevin(0), or the default sampler."
}

// sliceProfileAlpha draws log α given the Dirichlet profiles, or given the Langevin
// state, whose entries are independent gamma variates.
func (c *chain) sliceProfileAlpha() {
	k, groups, sumLogs := float64(c.k), float64(len(c.state.Prior)), 0.0
	for _, x := range c.phi {
		if c.update == langevin {
			x = math.Log(math.Abs(x))
		}
		sumLogs += x
	}
	c.Alpha[0] *= math.Exp(latent.Shift(func(t float64) float64 {
		alpha := c.Alpha[0] * math.Exp(t)
		logDensity := c.logPrior(alpha) + alpha*sumLogs - groups*k*special.LogGamma(alpha)
		if c.update != langevin {
			logDensity += groups * special.LogGamma(k*alpha)
		}
		return logDensity
	}, 1, c.rng))
}
