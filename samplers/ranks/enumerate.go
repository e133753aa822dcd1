package ranks

import (
	"context"
	"fmt"
	"iter"
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/ergodic/ergodic/samplers/internal/regress"
	"github.com/ergodic/ergodic/samplers/internal/special"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/report"
)

// mostWork bounds the states times the orderings, to keep an enumeration to seconds.
const mostWork = 60_000_000

// An Enumeration is the exact posterior. Its states are the vectors of orderings in
// lexicographic order: the last category's changes fastest.
type Enumeration struct {
	posterior   *Posterior
	logEvidence float64
}

// Enumerate goes through the (p!)^g states of g categories, if there are few enough.
func (m *Model) Enumerate(ctx context.Context) (*Enumeration, error) {
	if m.data == nil {
		return nil, errEmpty
	}
	k := float64(len(m.a))
	if size := math.Pow(k, float64(len(m.observed))); size*(k+4) > mostWork {
		return nil, fmt.Errorf("ranks: %.3g states of %.0f orderings are too many to enumerate; sample the model, and give the draws to its Posterior", size, k)
	}
	p := &Posterior{model: m, notes: []report.Note{{Text: "Exact, by enumeration."}}}
	counts := make([]float64, len(m.a))
	for state, centres := range m.states() {
		if state%1024 == 0 && ctx.Err() != nil {
			return nil, ctx.Err()
		}
		p.joint = append(p.joint, m.logMarginal(centres, counts))
	}
	logTotal, a0 := floats.LogSumExp(p.joint), floats.Sum(m.a)
	for range m.observed {
		p.marginals = append(p.marginals, make([]float64, len(m.a)))
	}
	for state, centres := range m.states() {
		p.joint[state] = math.Exp(p.joint[state] - logTotal)
		for j, r := range centres {
			p.marginals[j][r] += p.joint[state]
		}
	}
	return &Enumeration{p, logTotal + special.LogGamma(a0) - special.LogGamma(a0+m.judges)}, nil
}

// states yields each state with its centres, in a slice that it reuses.
func (m *Model) states() iter.Seq2[int, []int] {
	return func(yield func(int, []int) bool) {
		centres := make([]int, len(m.observed))
		for state := 0; yield(state, centres); state++ {
			j := len(centres) - 1
			for ; j >= 0 && centres[j] == len(m.a)-1; j-- {
				centres[j] = 0
			}
			if j < 0 {
				return
			}
			centres[j]++
		}
	}
}

// Posterior returns the exact probabilities of events.
func (e *Enumeration) Posterior() *Posterior { return e.posterior }

// Probabilities returns the probability of each state.
func (e *Enumeration) Probabilities() []float64 { return slices.Clone(e.posterior.joint) }

// Mode returns the most probable state, as the numbers of its orderings, and its
// probability. It need not consist of each category's most probable ordering.
func (e *Enumeration) Mode() (orders []int, probability float64) {
	state := floats.MaxIdx(e.posterior.joint)
	probability, orders = e.posterior.joint[state], make([]int, len(e.posterior.marginals))
	for j, k := len(orders)-1, len(e.posterior.model.a); j >= 0; j-- {
		orders[j], state = state%k+1, state/k
	}
	return orders, probability
}

// LogEvidence returns the log probability of the judges' rankings, in the order observed.
func (e *Enumeration) LogEvidence() float64 { return e.logEvidence }

// Theta returns the posterior mean of θ_k, for k from 1, and its density at the
// points given. That density is a mixture of beta densities.
func (e *Enumeration) Theta(k int, at ...float64) (mean float64, density []float64, err error) {
	m := e.posterior.model
	if k < 1 || k > len(m.a) {
		return 0, nil, fmt.Errorf("ranks: there is no theta[%d]; they run from 1 to %d", k, len(m.a))
	}
	weights, counts := make(map[float64]float64), make([]float64, len(m.a))
	for state, centres := range m.states() {
		m.countErrors(counts, centres)
		weights[counts[k-1]] += e.posterior.joint[state]
	}
	total := m.judges + floats.Sum(m.a)
	density = make([]float64, len(at))
	for _, count := range slices.Sorted(maps.Keys(weights)) {
		beta := distuv.Beta{Alpha: count + m.a[k-1], Beta: total - count - m.a[k-1]}
		mean += weights[count] * beta.Mean()
		for i, x := range at {
			density[i] += weights[count] * beta.Prob(x)
		}
	}
	return mean, density, nil
}

// Distance returns the Kolmogorov-Smirnov distance between the exact law of the
// states, in their order, and their frequencies in the draws.
func (e *Enumeration) Distance(draws *mcmc.Draws) (float64, error) {
	m := e.posterior.model
	columns, err := regress.Columns(draws, m.identity(), m.Names()[:len(m.observed)])
	if err != nil {
		return 0, fmt.Errorf("ranks: %w", err)
	}
	gaps := e.Probabilities()
	for s := range columns[0] {
		state := 0
		for _, column := range columns {
			if !(column[s] >= 1 && column[s] <= float64(len(m.a))) {
				return 0, fmt.Errorf("ranks: the draws hold the ordering %g, so they are not of this model", column[s])
			}
			state = state*len(m.a) + int(column[s]) - 1
		}
		gaps[state] -= 1 / float64(len(columns[0]))
	}
	return floats.Norm(floats.CumSum(gaps, gaps), math.Inf(1)), nil
}

// Table is that of the Posterior.
func (e *Enumeration) Table() report.Table { return e.posterior.Table() }

// Chart is that of the Posterior.
func (e *Enumeration) Chart() report.Chart { return e.posterior.Chart() }

// String gives the table as aligned text.
func (e *Enumeration) String() string { return e.Table().String() }
