package spatial

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic/ergodic/samplers/internal/cholesky"
	"github.com/ergodic/ergodic/samplers/internal/compose"
	"github.com/ergodic/ergodic/samplers/internal/vec"
	"github.com/ergodic/ergodic/samplers/mcmc"
)

// logWeight is the log of the posterior over the law, at the state.
func (c *arealChain) logWeight() float64 { return c.now.logPosterior() - c.law.whiten(c.now) }

// proposeEffects makes one independence proposal from the law, and returns the new logWeight.
func (c *arealChain) proposeEffects(weight float64) float64 {
	c.next.tau = c.now.tau
	logProposal := c.law.draw(c.next, c.rng)
	proposed := c.next.logPosterior() - logProposal
	if accepted, _ := c.decide(proposed - weight); accepted {
		return proposed
	}
	return weight
}

// Blocked proposes all the effects at once from their normal approximation, and draws the
// precisions once in so many steps; Haran (2003, §2.3) takes 100. His SMCMC and RSMCMC
// are both this chain, since the one is a linear map of the other.
func (m *ArealModel) Blocked(every int) mcmc.Sampler {
	if every < 1 {
		return compose.Refuse(fmt.Errorf("spatial: Blocked(%d) needs 1 or more steps for each draw of the precisions", every))
	}
	return m.sampler(fmt.Sprintf("structured blocks, with the precisions drawn once in %d steps", every), func(c *arealChain) {
		steps, weight := 0, 0.0
		c.step = func() {
			if steps%every == 0 {
				if c.now.drawPrecisions(c.rng); !c.factorize(c.now.tau) {
					return
				}
				weight = c.logWeight()
			}
			steps, weight = steps+1, c.proposeEffects(weight)
		}
	})
}

// PilotBlock is Blocked(1) in warm-up, and then keeps one proposal, at the precisions'
// mean in warm-up. It saves the factorisations, but is seldom accepted.
func (m *ArealModel) PilotBlock() mcmc.Sampler {
	return m.sampler("one block proposal, frozen after warm-up", func(c *arealChain) {
		var mean precisions
		warming := false
		c.step = func() {
			if c.now.drawPrecisions(c.rng); !warming || c.factorize(c.now.tau) {
				c.proposeEffects(c.logWeight())
			}
		}
		c.adapt = func(i, n int) {
			for k := range mean {
				mean[k] += c.now.tau[k] / float64(n)
			}
			if warming = i < n-1; !warming {
				c.factorize(mean)
			}
		}
	})
}

// OneBlock multiplies each precision by a random factor, proposes the effects given the
// new ones, and accepts or rejects all together (Knorr-Held and Rue 2002).
func (m *ArealModel) OneBlock() mcmc.Sampler {
	return m.sampler("the precisions and the effects in one block", func(c *arealChain) {
		weight := c.logWeight()
		c.step = func() {
			for k, scale := range m.marginal.Scale {
				// The factor has density ∝ 1 + 1/z on (1/f, f), which makes the move symmetric.
				// Haran's (2003, §2.3) uniform factor would need 1/z in the ratio.
				logF := min(3*scale, 3)
				f := math.Exp(logF)
				z := c.rng.Uniform(1/f, f)
				if c.rng.Float64()*(f-1/f+2*logF) < 2*logF {
					z = math.Exp(c.rng.Uniform(-logF, logF))
				}
				c.next.tau[k] = z * c.now.tau[k]
			}
			if c.law.set(c.next.tau) {
				logProposal := c.law.draw(c.next, c.rng)
				proposed := c.next.logPosterior() - logProposal
				if accepted, _ := c.decide(proposed - weight); accepted {
					weight = proposed
				}
			}
		}
	})
}

const whitenedLine = "the precisions and the effects in turn, in the coordinates that whiten the normal approximation"

// Whitened writes the effects as their approximate mean plus L'⁻¹z. It moves the
// precisions with z fixed, then z by Crank-Nicolson steps (Cotter et al. 2013), then
// each site. Unlike the proposals of Blocked and OneBlock, these are accepted on a map
// of any size, and with sparse counts.
func (m *ArealModel) Whitened() mcmc.Sampler {
	return m.sampler(whitenedLine, (*arealChain).useWhitened)
}

type whitenedWalk struct {
	*arealChain
	sites *siteWalk
	// weight is logWeight, and law.z holds the state's coordinates.
	weight float64
	// fresh is the share of new noise in a step of z, and chance the last step's acceptance probability.
	fresh, chance float64
	steps         int
	room          [2][2]float64
}

func (c *arealChain) useWhitened() {
	c.whitened = &whitenedWalk{arealChain: c, sites: c.newSiteWalk(), fresh: 0.7}
	c.other = c.now.newGaussian(c.now.expansion)
}

func (w *whitenedWalk) sweep() {
	w.sites.sweep()
	w.accept, w.moves = 0, 0
	w.weight = w.logWeight()
	w.movePrecisions()
	for range 3 {
		w.moveCoordinates()
	}
}

// movePrecisions proposes from the fitted t laws, and at every fourth step by a random walk, in case they fit badly.
func (w *whitenedWalk) movePrecisions() {
	fit := w.now.marginal
	from, to := w.room[0][:len(fit.Mode)], w.room[1][:len(fit.Mode)]
	for k, scale := range fit.Scale {
		from[k] = math.Log(w.now.tau[k])
		to[k] = from[k] + 1.7*scale*w.rng.Normal()
	}
	logOdds := 0.0
	if w.steps++; w.steps%4 > 0 {
		logOdds = fit.LogProposal(from) - fit.Propose(to, w.rng)
	}
	if w.next.tau = fromLogs(to); !w.other.set(w.next.tau) {
		return
	}
	copy(w.other.z, w.law.z)
	w.other.place(w.next, w.other.z)
	proposed := w.next.logPosterior() - w.other.logDensity(w.other.z)
	if accepted, _ := w.decide(logOdds + floats.Sum(to) - floats.Sum(from) + proposed - w.weight); accepted {
		w.law, w.other, w.weight = w.other, w.law, proposed
	}
}

func (w *whitenedWalk) moveCoordinates() {
	z := fillNormal(w.other.z, w.rng)
	floats.Scale(w.fresh, z)
	vec.AddScaled(z, math.Sqrt(1-w.fresh*w.fresh), w.law.z)
	w.next.tau = w.now.tau
	w.law.place(w.next, z)
	proposed := w.next.logPosterior() - w.law.logDensity(z)
	var accepted bool
	if accepted, w.chance = w.decide(proposed - w.weight); accepted {
		w.law.z, w.other.z, w.weight = z, w.law.z, proposed
	}
}

// GeographicBlocks draws the precisions, and then proposes each patch of up to size
// regions from its marginal law under the approximation (Haran 2003, §2.3). A step
// takes time in proportion to N², and it is here for comparison only.
func (m *ArealModel) GeographicBlocks(size int) mcmc.Sampler {
	if size < 1 || size > 200 {
		return compose.Refuse(fmt.Errorf("spatial: GeographicBlocks(%d) needs a size from 1 to 200", size))
	}
	return m.sampler(fmt.Sprintf("geographic blocks of up to %d regions", size), func(c *arealChain) {
		w := &patchWalk{arealChain: c, mean: m.newEffects(), covariance: make([]float64, (size+m.p)*(size+m.p)), z: make([]float64, size+m.p)}
		for range size + m.p {
			w.columns = append(w.columns, make([]float64, m.n+m.p))
		}
		patches, roots := m.graph.clusters(size), map[int]*cholesky.Dense{}
		for k := range patches {
			for j := range m.p {
				patches[k] = append(patches[k], m.n+j)
			}
			roots[len(patches[k])] = cholesky.NewDense(len(patches[k]))
		}
		c.step = func() {
			if c.now.drawPrecisions(c.rng); !c.law.center(w.mean, c.now.tau) {
				c.err = errSingular
				return
			}
			for _, patch := range patches {
				w.move(patch, roots[len(patch)])
			}
		}
	})
}

type patchWalk struct {
	*arealChain
	mean          *effects
	columns       [][]float64
	covariance, z []float64
}

// move proposes the entries of u in the patch, which ends with the coefficients, and their θ.
func (w *patchWalk) move(patch []int, root *cholesky.Dense) {
	g, size := w.law, len(patch)
	z := w.z[:size]
	for a, i := range patch {
		clear(w.columns[a])
		w.columns[a][i] = 1
		g.factor.Solve(w.columns[a])
		for b := range a + 1 {
			w.covariance[a*size+b] = vec.Dot(w.columns[a], w.columns[b])
		}
		z[a] = w.now.u[i] - w.mean.u[i]
	}
	if !root.FactoriseFrom(w.covariance[:size*size]) {
		w.err = errSingular
		return
	}
	root.Solve(z)
	logOdds := -vec.Dot(z, z) / 2
	logOdds += vec.Dot(fillNormal(z, w.rng), z) / 2
	root.Mul(z)
	now, next := w.now, w.next
	next.copyFrom(now)
	for a, i := range patch {
		next.u[i] = w.mean.u[i] + z[a]
	}
	if next.setRisks(); g.heterogeneous() {
		for _, i := range patch[:size-g.p] {
			old, fresh := g.root[i]*(now.theta[i]-g.pull[i]*(g.about.m[i]-now.mu[i]+now.theta[i])), w.rng.Normal()
			next.theta[i] = g.pull[i]*(g.about.m[i]-next.mu[i]+next.theta[i]) + fresh/g.root[i]
			logOdds += (fresh*fresh - old*old) / 2
		}
		next.setRisks()
	}
	w.decide(logOdds + next.logPosterior() - now.logPosterior())
}
