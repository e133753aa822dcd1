package jump

import (
	"context"
	"errors"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/ergodic/ergodic/samplers/evidence"
	"github.com/ergodic/ergodic/samplers/internal/fault"
	"github.com/ergodic/ergodic/samplers/internal/support"
	"github.com/ergodic/ergodic/samplers/internal/tabulate"
	"github.com/ergodic/ergodic/samplers/internal/valid"
	"github.com/ergodic/ergodic/samplers/internal/weigh"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/moves"
	"github.com/ergodic/ergodic/samplers/variate"
)

// rows returns the parameters of each draw, if they can be of this model.
func (f *FactorModel) rows(draws *mcmc.Draws) ([][]float64, error) {
	rows, err := support.Rows(draws, f.names)
	if err != nil {
		return nil, err
	}
	return rows, f.Identity().AdmitsPosterior(draws.Identity())
}

// Chib estimates the evidence by Chib's (1995) method, from the Gibbs conditionals at the best draw.
func (f *FactorModel) Chib(ctx context.Context, draws *mcmc.Draws, seed uint64) (_ evidence.Estimate, err error) {
	defer fault.In("jump", &err)
	rows, err := f.rows(draws)
	if err != nil {
		return evidence.Estimate{}, err
	}
	best, top := rows[0], math.Inf(-1)
	for _, x := range rows {
		if joint := f.logPrior(x) + f.logLik(x); joint > top {
			best, top = x, joint
		}
	}
	rng, reduced := variate.New(seed, 1<<30), slices.Clone(best)
	m, held := f.workspace(), f.workspace()
	first, second := make([]float64, len(rows)), make([]float64, len(rows))
	for s, x := range rows {
		if ctx.Err() != nil {
			return evidence.Estimate{}, ctx.Err()
		}
		f.drawFactors(x, m, rng)
		f.drawFactors(reduced, held, rng)
		for r := range f.p {
			root, half := f.loadings(x, r, m)
			at := slices.Clone(f.row(best, r))
			root.MulTrans(at)
			distance := floats.Distance(at, half, 2)
			first[s] += (root.LogDet() - distance*distance - float64(len(at))*math.Log(2*math.Pi)) / 2
			if r < f.k {
				first[s] -= math.Log(distuv.UnitNormal.CDF(half[r]))
			}
			second[s] += f.variance(best, r, held).LogProb(f.variances(best)[r])
		}
		f.drawVariances(reduced, held, rng)
	}
	a, seA := weigh.Average(first, draws.NumChains())
	b, seB := weigh.Average(second, 1)
	e := evidence.Estimate{Method: "Chib", LogZ: top - a - b, MCSE: math.Hypot(seA, seB)}
	if !valid.Finite(e.LogZ) {
		return evidence.Estimate{}, errors.New("the posterior ordinate is not finite: are the draws from this model?")
	}
	if weigh.ESS(first) < 50 {
		e.Notes = append(e.Notes, tabulate.Warning("A few draws carry the ordinate of the loadings, so the error is understated: use evidence.Bridge."))
	}
	return e, nil
}

// Candidate returns the model for a Space, named by its number of factors, with its
// Gibbs update. Its pseudo-prior is that of Lopes and West: normal loadings with twice
// the pilot's covariance, and variances from IG(18, 18 v) for the pilot's mean v.
func (f *FactorModel) Candidate(pilot *mcmc.Draws) (_ Candidate, err error) {
	defer fault.In("jump", &err)
	n := f.start[f.p]
	rows, err := f.rows(pilot)
	if err != nil {
		return Candidate{}, err
	}
	const shape = 18
	scales := make([]float64, f.p)
	for s, x := range rows {
		floats.AddScaled(scales, shape/float64(len(rows)), x[n:])
		rows[s] = x[:n]
	}
	normal, err := support.Fit(slices.Repeat(support.Box{{Lower: math.Inf(-1), Upper: math.Inf(1)}}, n), rows, 2)
	if err != nil {
		return Candidate{}, err
	}
	return Candidate{Name: strconv.Itoa(f.k), Model: f, Pilot: pilot, Update: f.update, PseudoPrior: moves.Proposal{
		Draw: func(x []float64, rng *variate.Stream) {
			normal.Draw(x[:n], rng)
			for r, scale := range scales {
				x[n+r] = rng.InverseGamma(shape, scale)
			}
		},
		LogDensity: func(x []float64) float64 {
			sum := normal.LogDensity(x[:n])
			for r, scale := range scales {
				sum += distuv.InverseGamma{Alpha: shape, Beta: scale}.LogProb(x[n+r])
			}
			return sum
		}}}, nil
}
