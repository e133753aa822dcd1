package temper

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/ergodic/ergodic/samplers/internal/fault"
	"github.com/ergodic/ergodic/samplers/internal/tabulate"
	"github.com/ergodic/ergodic/samplers/internal/vec"
	"github.com/ergodic/ergodic/samplers/report"
)

// An Analysis is the result of GlobalWHAM or LocalWHAM. Several goroutines may use it at once.
type Analysis struct {
	// LogZ is ζ_j = log(Z_j/Z_reference), the negative of a physicist's free energy.
	LogZ []float64
	// MCSE is its Monte Carlo standard error, by batch means, so it allows for
	// autocorrelation. It is NaN if the draws are too few.
	MCSE []float64
	// Counts is the number of draws from each state.
	Counts []int

	method    string
	problem   *problem
	estimator estimator
	batching  *batching
	merger    merger
	// logZ and its errors by batch are relative to the first sampled state. The weights use them so.
	logZ    []float64
	errors  [][]float64
	overlap []edge
	notes   []report.Note
}

// An estimator weighs the draws for one of the states, or for new log densities, which it overwrites.
type estimator interface {
	state(j int) weights
	reweight(logQ []float64) weights
}

// weights add up to a normalising constant.
type weights struct {
	logs []float64
	// slope returns Σ_i c_i ∂ logs_i/∂ζ.
	slope func(c []float64) []float64
}

func newAnalysis(method string, p *problem, e estimator) *Analysis {
	b := newBatching(p)
	return &Analysis{Counts: slices.Clone(p.counts), method: method, problem: p, estimator: e, batching: b,
		logZ: make([]float64, p.States), errors: table(p.States, b.batches), notes: p.signs.notes()}
}

// settle takes the solution for the sampled states, and turns their scores into errors.
func (a *Analysis) settle(sampled []int, zeta []float64, hessian []edge, scores func(b *batching, sums [][]float64)) {
	sums := make([][]float64, len(sampled))
	for k, j := range sampled {
		a.logZ[j], sums[k] = zeta[k], a.errors[j]
	}
	scores(a.batching, sums)
	factor, column := factorise(len(sampled), 0, hessian), make([]float64, len(sampled))
	for s := range a.batching.batches {
		for k := range column {
			column[k] = sums[k][s]
		}
		factor.solve(column)
		for k, e := range column {
			sums[k][s] = e
		}
	}
	// One length of batch for all keeps the covariance coherent.
	long := a.batching.batches / 6
	for k := len(sums) - 1; k > 0; k -= 1 + len(sums)/8 {
		long = min(long, a.batching.longBatches(sums[k]))
	}
	if a.merger = a.batching.merger(long); long < fewestBatches/2 || math.IsNaN(a.merger.scale) {
		a.notes = append(a.notes, tabulate.Warning("The chains are short beside their memory, so the standard errors may be too small: sample for longer."))
	}
	for _, e := range hessian {
		a.overlap = append(a.overlap, edge{a: sampled[e.a], b: sampled[e.b], weight: e.weight})
	}
	if cut := weakestCut(a.problem.States, a.overlap); cut.weight < 2 {
		a.notes = append(a.notes, tabulate.Warning("The draws on the sides of states %d and %d hardly overlap, so neither the estimates across that gap nor their errors can be trusted: sample states between them.", cut.a, cut.b))
	}
}

func (a *Analysis) finish() {
	for j, logZ := range a.logZ {
		a.LogZ = append(a.LogZ, logZ-a.logZ[a.problem.Reference])
		a.MCSE = append(a.MCSE, a.merger.standardError(a.relative(a.errors[j])))
	}
	// The caller's function may hold much memory.
	a.problem.LogDensity = nil
}

func (a *Analysis) relative(errors []float64) []float64 {
	return floats.SubTo(make([]float64, len(errors)), errors, a.errors[a.problem.Reference])
}

// Covariance returns the Monte Carlo covariance of LogZ. The reference's row is zero.
func (a *Analysis) Covariance() *mat.SymDense {
	merged := mat.NewDense(len(a.errors), a.merger.long, nil)
	for j, errors := range a.errors {
		merged.SetRow(j, a.merger.merge(a.relative(errors)))
	}
	var covariance mat.SymDense
	covariance.SymOuterK(1, merged)
	return &covariance
}

// Overlap returns, in row j and column k, the chance that a draw from state j would be
// credited to state k (Klimovich, Shirts and Mobley 2015). Rows add up to 1. Show it
// with plots.Overlap: every state should be tied to the rest by entries above 0.03 or so.
func (a *Analysis) Overlap() *mat.Dense {
	if a == nil || a.problem == nil {
		return nil
	}
	m, mass := a.problem.States, a.problem.mass
	overlap := mat.NewDense(m, m, nil)
	for _, e := range a.overlap {
		overlap.Set(e.a, e.b, e.weight/mass[e.a])
		overlap.Set(e.b, e.a, e.weight/mass[e.b])
	}
	for j := range m {
		if row := overlap.RawRowView(j); mass[j] > 0 {
			row[j] = 1 - floats.Sum(row)
		} else {
			w := a.estimator.state(j)
			normalise(w.logs)
			copy(row, w.slope(w.logs))
		}
	}
	return overlap
}

// State weighs the pool's draws for one of its states. After LocalWHAM, only the
// draws of the state and its neighbours have weight.
func (a *Analysis) State(state int) (_ *Weighting, err error) {
	defer fault.In("temper", &err)
	if err := a.checkState(state); err != nil {
		return nil, err
	}
	w, err := a.weighting(a.estimator.state(state))
	if err != nil {
		return nil, fmt.Errorf("state %d: %w", state, err)
	}
	return w, nil
}

func (a *Analysis) checkState(state int) error {
	if state < 0 || state >= a.problem.States {
		return fmt.Errorf("there is no state %d: they run from 0 to %d", state, a.problem.States-1)
	}
	return nil
}

// Within weighs a state's own draws equally and ignores the rest, for plain averages.
func (a *Analysis) Within(state int) (_ *Weighting, err error) {
	defer fault.In("temper", &err)
	if err := a.checkState(state); err != nil {
		return nil, err
	}
	n := a.problem.counts[state]
	if n == 0 {
		return nil, fmt.Errorf("state %d has no draws of its own: use State", state)
	}
	logs := slices.Repeat([]float64{math.Inf(-1)}, len(a.problem.Labels))
	for i, l := range a.problem.Labels {
		if l == state {
			logs[i] = 0
		}
	}
	w, err := a.weighting(weights{logs, func([]float64) []float64 { return nil }})
	if err == nil {
		w.LogZ, w.MCSE = a.LogZ[state], a.MCSE[state]
	}
	return w, err
}

// Reweight weighs the pool's draws for a density that was not sampled, given its log at
// each draw. It must be zero wherever all the sampled ones are; after LocalWHAM, which
// goes through the state most like it, wherever any of them is.
func (a *Analysis) Reweight(logDensity func(draw int) float64) (_ *Weighting, err error) {
	defer fault.In("temper", &err)
	if logDensity == nil {
		return nil, errors.New("there is no log density to reweight to")
	}
	logQ := make([]float64, len(a.problem.Labels))
	for i := range logQ {
		if logQ[i] = logDensity(i); !(logQ[i] < math.Inf(1)) {
			return nil, fmt.Errorf("the new log density is %v at draw %d: return -Inf where the density is zero", logQ[i], i)
		}
	}
	return a.weighting(a.estimator.reweight(logQ))
}

var errNoWeight = errors.New("the density is zero at every draw")

// normalise turns log weights into shares, and returns the log of their total.
func normalise(logs []float64) float64 {
	peak := floats.Max(logs)
	floats.AddConst(-peak, logs)
	vec.Exp(logs, logs)
	total := floats.Sum(logs)
	floats.Scale(1/total, logs)
	return peak + math.Log(total)
}

func (a *Analysis) weighting(w weights) (*Weighting, error) {
	if math.IsInf(floats.Max(w.logs), -1) {
		return nil, errNoWeight
	}
	errorsOf := func(terms []float64) []float64 {
		errors := a.batching.sums(terms)
		for j, slope := range w.slope(terms) {
			if slope != 0 {
				vec.AddScaled(errors, slope, a.errors[j])
			}
		}
		return errors
	}
	standardError := func(errors []float64) float64 {
		if long := a.batching.longBatches(errors); long < a.merger.long {
			return a.batching.merger(long).standardError(errors)
		}
		return a.merger.standardError(errors)
	}
	result := &Weighting{LogZ: normalise(w.logs), Weights: w.logs, notes: a.problem.signs.notes()}
	result.ESS, result.logZErrors = 1/vec.Dot(w.logs, w.logs), errorsOf(w.logs)
	result.meanError = func(terms []float64) float64 { return standardError(errorsOf(terms)) }
	if a.LogZ != nil {
		result.LogZ -= a.logZ[a.problem.Reference]
		result.MCSE = standardError(a.relative(result.logZErrors))
	} else if result.ESS < fewestEffective {
		a.notes = append(a.notes, tabulate.Warning("A state without draws rests on %.1f effective draws of the others: sample nearer to it.", result.ESS))
	}
	return result, nil
}

// Table lists the states, or an even spread of 30 of them.
func (a *Analysis) Table() report.Table {
	t := report.Table{Title: fmt.Sprintf("%s: %d draws from %d states", a.method, len(a.problem.Labels), len(a.LogZ)),
		Columns: tabulate.Columns("state", "draws", "log Z", "mcse"), Notes: slices.Clone(a.notes)}
	for _, j := range shown(&t, len(a.LogZ)) {
		t.Rows = append(t.Rows, tabulate.Cells(strconv.Itoa(j), strconv.Itoa(a.Counts[j]), tabulate.Fixed(a.LogZ[j], 4), tabulate.Fixed(a.MCSE[j], 4)))
	}
	if a.problem.Shares != nil {
		t.Notes = append(t.Notes, report.Note{Text: "Unstratified: the given shares stand in for the observed ones."})
	}
	return t
}

// shown picks the states for a table, and notes any that are left out.
func shown(t *report.Table, states int) []int {
	const most = 30
	if states > most {
		t.Notes = append(t.Notes, report.Note{Text: fmt.Sprintf("%d of the %d states are shown; the field LogZ has them all.", most, states)})
	}
	return spread(states, most)
}

func spread(states, most int) []int {
	picked := count(min(states, most))
	for k := 1; k < len(picked); k++ {
		picked[k] = k * (states - 1) / (len(picked) - 1)
	}
	return picked
}

// String returns the Table as plain text.
func (a *Analysis) String() string { return a.Table().String() }

// Chart shows LogZ by state, within two standard errors.
func (a *Analysis) Chart() report.Chart {
	s := report.Series{Name: "log Z", Y: slices.Clone(a.LogZ)}
	for j, logZ := range a.LogZ {
		s.X, s.Lower, s.Upper = append(s.X, float64(j)), append(s.Lower, logZ-2*a.MCSE[j]), append(s.Upper, logZ+2*a.MCSE[j])
	}
	if floats.HasNaN(a.MCSE) {
		s.Lower, s.Upper = nil, nil
	}
	return report.Chart{Title: a.method, XLabel: "state", YLabel: "log Z", Series: []report.Series{s}}
}
