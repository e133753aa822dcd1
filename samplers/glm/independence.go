package glm

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic/ergodic/samplers/internal/cholesky"
	"github.com/ergodic/ergodic/samplers/internal/special"
	"github.com/ergodic/ergodic/samplers/internal/vec"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/variate"
)

// Independence returns the independence Metropolis sampler that Duan, Johndrow and
// Dunson (2018, §6) take as a baseline. It proposes from a t law with 3 degrees of
// freedom, centred at the mode, whose covariance is the inverse of the information there.
func (m *Model) Independence() mcmc.Sampler {
	if err := m.check(); err != nil {
		return refused(nil, err)
	}
	return m.newSampler("independence Metropolis, from a t law at the mode", metropolisSpread, func(s *state) (mcmc.Chain, error) {
		return newIndependenceChain(s, newProposal(s.fit.mode, s.fit.precision, 1, 3, 1.0/3)), nil
	})
}

// A proposal is a mixture of a normal law and a t law with the same centre and shape.
type proposal struct {
	centre    []float64
	precision *cholesky.Dense
	// The t law has the given share, and its scale matrix is variance times the normal's.
	share, nu, variance float64
	logNormal, logT     float64 // the two parts' weighted densities at the centre
}

func newProposal(centre []float64, precision *cholesky.Dense, share, nu, variance float64) *proposal {
	p := float64(len(centre))
	return &proposal{centre: centre, precision: precision, share: share, nu: nu, variance: variance,
		logNormal: math.Log1p(-share), logT: math.Log(share) + special.LogPeak(nu, p) - special.LogPeak(0, p) - p/2*math.Log(variance)}
}

// draw writes a draw to gamma, and returns its log density up to a constant.
func (q *proposal) draw(gamma []float64, rng *variate.Stream) float64 {
	scale, radius2 := 1.0, 0.0
	if rng.Float64() < q.share {
		scale = math.Sqrt(q.variance / rng.Gamma(q.nu/2, q.nu/2))
	}
	for j := range gamma {
		gamma[j] = scale * rng.Normal()
		radius2 += gamma[j] * gamma[j]
	}
	q.precision.SolveTrans(gamma)
	vec.AddScaled(gamma, 1, q.centre)
	return q.logDensity(radius2)
}

// logDensity is that at a squared distance from the centre.
func (q *proposal) logDensity(radius2 float64) float64 {
	normal := q.logNormal - radius2/2
	t := q.logT - (q.nu+float64(len(q.centre)))/2*math.Log(1+radius2/(q.nu*q.variance))
	return max(normal, t) + math.Log(1+math.Exp(-math.Abs(normal-t)))
}

// batchSize is the number of proposals that share a pass over the rows. As they
// ignore the state, they can be weighed ahead of their turn.
const batchSize = 8 * vec.Together

// A batch holds proposals, end to end, and the log of the posterior over the proposal at each.
type batch struct {
	points     []float64
	logWeights [batchSize]float64
}

func (q *proposal) newBatch() *batch { return &batch{points: make([]float64, batchSize*len(q.centre))} }

func (q *proposal) fill(b *batch, p *posterior, rng *variate.Stream) {
	var logProposals [batchSize]float64
	for k := range logProposals {
		logProposals[k] = q.draw(b.points[k*len(q.centre):][:len(q.centre)], rng)
	}
	p.logDensities(b.logWeights[:], b.points)
	vec.AddScaled(b.logWeights[:], -1, logProposals[:])
}

type independenceChain struct {
	*state
	metropolis
	law   *proposal
	batch *batch
	next  int
	// logWeight is that of gamma.
	logWeight float64
}

func newIndependenceChain(s *state, law *proposal) *independenceChain {
	u := floats.SubTo(make([]float64, len(s.gamma)), s.gamma, law.centre)
	law.precision.MulTrans(u)
	return &independenceChain{state: s, law: law, batch: law.newBatch(), logWeight: s.posterior.logDensity(s.gamma) - law.logDensity(vec.Dot(u, u))}
}

// Step proposes afresh, and accepts by the ratio of importance weights (Tierney 1994, §2.3).
func (c *independenceChain) Step() {
	if c.next == 0 {
		c.law.fill(c.batch, c.posterior, c.rng)
	}
	if logWeight := c.batch.logWeights[c.next]; c.accept(logWeight-c.logWeight, c.rng) {
		copy(c.gamma, c.batch.points[c.next*len(c.gamma):])
		c.logWeight = logWeight
	}
	c.next = (c.next + 1) % batchSize
}

func (c *independenceChain) Warning() string { return c.warning(c.complaint()) }
