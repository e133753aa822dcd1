package glm

import (
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic/ergodic/samplers/internal/vec"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/variate"
)

// An independence step costs one pass over the rows, and a Hamiltonian step ten or
// more, but the first is only safe where the posterior is close to normal. These
// rules tell. They count work, and never read a clock.
const (
	// mostIndependent is the widest model that is tried.
	mostIndependent = 300
	// At probeRadius standard deviations a normal log density has fallen by 8. The
	// posterior's must have fallen by leastDrop, or its tail is too long.
	probeRadius, leastDrop = 4, 5.5
	// leastEfficiency is the share of its draws that importance sampling must be worth in a trial.
	// Heavy tails can hide from a trial, so under a robit link with them it must be worth more.
	leastEfficiency, leastHeavyEfficiency = 0.5, 0.85
	// The trial has as many draws as trialWork multiplications pay for, within limits.
	trialWork, leastTrial, mostTrial = 5e6, 128, 2000
	// A share of the proposals comes from a t law, which outlasts any exponential tail.
	heavyShare, heavyDF = 0.05, 4
)

// choose picks the model's own sampler.
func (m *Model) choose() sampler {
	fit, err := m.mode()
	if err != nil {
		return refused(m.Names(), err)
	}
	if len(fit.mode) <= mostIndependent {
		p := m.newPosterior(m.rows)
		law := newProposal(fit.mean(p), fit.precision, heavyShare, heavyDF, 1)
		needed := leastEfficiency
		if m.family.kind == robitLink && m.family.nu < lightTails {
			needed = leastHeavyEfficiency
		}
		// The chains wait for this choice, so its two trials run side by side.
		var covers bool
		var trials sync.WaitGroup
		trials.Go(func() { covers = law.coversTails(m.newPosterior(m.rows)) })
		efficiency := law.efficiency(p)
		if trials.Wait(); covers && efficiency >= needed {
			return m.newSampler("independence Metropolis, from a normal fit to the posterior", metropolisSpread, func(s *state) (mcmc.Chain, error) {
				return newIndependenceChain(s, law), nil
			})
		}
	}
	return m.hamiltonian()
}

// mean corrects the mode for skewness. Gradients a step to either side of the mode
// add up to a third derivative, and the sum over orthogonal steps is the term that
// Laplace's expansion of the mean needs.
func (l *laplace) mean(p *posterior) []float64 {
	n := len(l.mode)
	mean, step, points := make([]float64, n), make([]float64, n), slices.Repeat(l.mode, 2*n)
	for j := range n {
		clear(step)
		step[j] = 1
		l.precision.SolveTrans(step)
		vec.AddScaled(points[2*j*n:], -1, step)
		vec.AddScaled(points[(2*j+1)*n:], 1, step)
	}
	p.addGradients(mean, points)
	floats.Scale(0.5, mean)
	l.precision.Solve(mean)
	l.precision.SolveTrans(mean)
	vec.AddScaled(mean, 1, l.mode)
	return mean
}

// coversTails looks where a trial would seldom go: far out to both sides for each
// coefficient, and along the ray from the origin, which is the long way under near separation.
func (q *proposal) coversTails(p *posterior) bool {
	n := len(q.centre)
	points := slices.Clone(q.centre)
	// probe takes a direction in the coordinates in which the proposal is standard.
	probe := func(step []float64) {
		if length := floats.Norm(step, 2); length > 0 {
			q.precision.SolveTrans(step)
			for _, side := range [2]float64{-1, 1} {
				points = append(points, q.centre...)
				vec.AddScaled(points[len(points)-n:], side*probeRadius/length, step)
			}
		}
	}
	step := slices.Clone(q.centre)
	q.precision.MulTrans(step)
	probe(step)
	for j := range n {
		clear(step)
		step[j] = 1
		q.precision.Solve(step)
		probe(step)
	}
	values := make([]float64, len(points)/n)
	p.logDensities(values, points)
	return !slices.ContainsFunc(values[1:], func(value float64) bool { return !(values[0]-value >= leastDrop) })
}

// efficiency estimates (Σw)² / (n Σw²) for the importance weights w. The stream is
// fixed, so that every chain and every seed gets the same sampler.
func (q *proposal) efficiency(p *posterior) float64 {
	work := float64(p.rows.len()) * float64(len(q.centre)+40)
	rng, batch := variate.New(0, math.MaxUint64), q.newBatch()
	var weights []float64
	for float64(len(weights)) < min(max(trialWork/work, leastTrial), mostTrial) {
		q.fill(batch, p, rng)
		weights = append(weights, batch.logWeights[:]...)
	}
	floats.AddConst(-floats.Max(weights), weights)
	vec.Exp(weights, weights)
	sum := floats.Sum(weights)
	return sum * sum / vec.Dot(weights, weights) / float64(len(weights))
}
