package ranks

import (
	"errors"
	"iter"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/mathext"

	"github.com/ergodic/ergodic/samplers/exact"
)

// Transitions returns the exact chains of the orderings under Augmented and under
// Peskun, for two items in two categories. The states are 11, 12, 21 and 22.
//
// Each entry is an integral over θ_1 (Roy 2016 and Laha et al. 2017, appendix B).
func (m *Model) Transitions() (augmented, peskun *exact.FiniteChain, err error) {
	if len(m.a) != 2 || len(m.observed) != 2 {
		return nil, nil, errors.New("ranks: exact transition matrices need two items and two categories")
	}
	var agreeing, logPrior [4]float64
	counts := make([]float64, 2)
	for state, centres := range m.states() {
		m.countErrors(counts, centres)
		agreeing[state], logPrior[state] = counts[0], m.logPriorOf(centres)
	}
	var plain, modified [4][4]float64
	for t, weight := range m.nodes(agreeing, logPrior) {
		// t is the logit of θ_1, and f the law of the state given it.
		var f [4]float64
		for j := range f {
			f[j] = logPrior[j] + agreeing[j]*t
		}
		top := floats.Max(f[:])
		for j := range f {
			f[j] = math.Exp(f[j] - top)
		}
		floats.Scale(1/floats.Sum(f[:]), f[:])
		softplus := max(t, 0) + math.Log1p(math.Exp(-math.Abs(t)))
		for i, s := range agreeing {
			alpha, beta := s+m.a[0], m.judges-s+m.a[1]
			mass := weight * math.Exp(alpha*t-(alpha+beta)*softplus-mathext.Lbeta(alpha, beta))
			for j, p := range f {
				plain[i][j] += mass * p
				if j != i {
					modified[i][j] += mass * p / (1 - min(p, f[i]))
				}
			}
		}
	}
	var plainRows, modifiedRows [][]float64
	for i := range plain {
		modified[i][i] = max(0, 1-floats.Sum(modified[i][:]))
		plainRows, modifiedRows = append(plainRows, plain[i][:]), append(modifiedRows, modified[i][:])
	}
	if augmented, err = exact.Finite(plainRows); err != nil {
		return nil, nil, err
	}
	peskun, err = exact.Finite(modifiedRows)
	return augmented, peskun, err
}

// nodes yields a Gauss-Legendre rule for the logit of θ_1. Its panels are fine round
// each beta law's peak, and round each point where two states are equally likely:
// there the integrands turn, and the modified one has a kink.
func (m *Model) nodes(agreeing, logPrior [4]float64) iter.Seq2[float64, float64] {
	var edges []float64
	grade := func(centre, width, reach float64) {
		edges = append(edges, centre)
		for step := width; step < reach; step += max(width, step/3) {
			edges = append(edges, centre-step, centre+step)
		}
	}
	for i, s := range agreeing {
		alpha, beta := s+m.a[0], m.judges-s+m.a[1]
		sd := math.Sqrt(1/alpha + 1/beta)
		grade(math.Log(alpha/beta), min(sd, 1), 15*sd+60/min(alpha, beta))
		for j, other := range agreeing[:i] {
			if tie := (logPrior[j] - logPrior[i]) / (s - other); tie-tie == 0 {
				grade(tie, 2/(m.judges+1), 60/math.Abs(s-other))
			}
		}
	}
	slices.Sort(edges)
	edges = slices.Compact(edges)
	return func(yield func(t, weight float64) bool) {
		var x, w [8]float64
		quad.Legendre{}.FixedLocations(x[:], w[:], 0, 1)
		for k, upper := range edges[1:] {
			for i, width := 0, upper-edges[k]; i < len(x); i++ {
				if !yield(edges[k]+width*x[i], width*w[i]) {
					return
				}
			}
		}
	}
}
