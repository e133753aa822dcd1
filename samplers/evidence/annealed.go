package evidence

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/ergodic/ergodic/samplers/internal/fault"
	"github.com/ergodic/ergodic/samplers/internal/parallel"
	"github.com/ergodic/ergodic/samplers/internal/weigh"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/variate"
)

const (
	rungs       = 32
	ladderPower = 5
)

func (j *job) ladder() []float64 {
	if j.Ladder != nil {
		return slices.Clone(j.Ladder)
	}
	return terms(rungs+1, func(i int) float64 { return math.Pow(float64(i)/rungs, ladderPower) })
}

// Annealed is annealed importance sampling (Neal 2001). It also returns the
// particles, whose WeightedMean estimates a posterior mean. They run on all cores,
// each with its own stream. Options: Draws (1000 particles), Ladder, Scale.
func Annealed(ctx context.Context, model Modeler, options ...Options) (_ Estimate, _ *mcmc.Draws, err error) {
	defer fault.In("evidence", &err)
	j, err := newJob(ctx, model, options, "LogPrior DrawPrior Draws Ladder Scale")
	if err != nil {
		return Estimate{}, nil, err
	}
	n, ladder := cmp.Or(j.Draws, 1000), j.ladder()
	// The slice widths come from draws apart from the particles, which keeps the weights unbiased.
	pilot, err := j.draw(101, j.DrawPrior)
	if err != nil {
		return Estimate{}, nil, err
	}
	widths := terms(len(j.Names), func(k int) float64 {
		z := terms(101, func(i int) float64 { return j.box.Free(pilot.x[i])[k] })
		slices.Sort(z)
		return 2 * (z[75] - z[25])
	})
	x, logW := make([][]float64, n), make([]float64, n)
	err = parallel.Each(ctx, n, j.Serial, func(i int) (err error) {
		x[i], logW[i], err = j.anneal(ladder, widths, j.stream(1+i))
		return err
	})
	if err != nil {
		return Estimate{}, nil, err
	}
	mean, se := weigh.Average(logW, 0)
	e, err := j.estimate("annealed importance sampling", mean, se, heavy(logW)...)
	if err != nil {
		return e, nil, err
	}
	particles, err := j.weighted(x, logW)
	return e, particles, err
}

func (j *job) anneal(ladder, widths []float64, rng *variate.Stream) (x []float64, logW float64, fault error) {
	x, y := make([]float64, len(j.Names)), make([]float64, len(j.Names))
	at := func(x []float64) (float64, float64) {
		prior, lik, err := j.at(x)
		fault = cmp.Or(fault, err)
		return prior, lik
	}
	j.DrawPrior(x, rng)
	prior, lik := at(x)
	if math.IsInf(lik, -1) {
		return x, lik, fault
	}
	for i, lambda := range ladder[1:] {
		// The weight comes before the move: equation 7.7 of Gamerman and Lopes has them the other way, which is biased.
		logW += (lambda - ladder[i]) * lik
		if j.Scale == 0 {
			j.box.Slice(x, widths, func(x []float64) float64 {
				prior, lik := at(x)
				return logRatio(prior+lik, (1-lambda)*lik)
			}, rng)
			prior, lik = at(x)
			continue
		}
		for k, b := range j.box {
			y[k] = b.Constrain(b.Unconstrain(x[k]) + j.Scale*rng.Normal())
		}
		if p, l := at(y); -rng.Exponential() < p-prior+lambda*(l-lik)+j.box.LogJacobian(y)-j.box.LogJacobian(x) {
			x, y, prior, lik = y, x, p, l
		}
	}
	return x, logW, fault
}
