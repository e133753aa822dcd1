package varsel

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/ergodic/ergodic/samplers/frame"
	"github.com/ergodic/ergodic/samplers/internal/compose"
	"github.com/ergodic/ergodic/samplers/internal/fault"
	"github.com/ergodic/ergodic/samplers/internal/selection"
	"github.com/ergodic/ergodic/samplers/mcmc"
)

// Groups joins terms whose correlation is at least the threshold in size, and returns
// the connected sets. A threshold of 0 is lowered from 1 for as long as the sets have
// at most 16 permutations in all, and not below 0.5 (Ghosh and Tan 2015, §5).
func (m *Model) Groups(threshold float64) (_ [][]string, err error) {
	defer fault.In("varsel", &err)
	sets, err := m.groups(threshold)
	var names [][]string
	for _, set := range sets {
		names = append(names, m.data.Terms(set))
	}
	return names, err
}

func (m *Model) groups(threshold float64) ([][]int, error) {
	if !(threshold >= 0 && threshold <= 1) {
		return nil, fmt.Errorf("the threshold is %g, but must be a correlation between 0 and 1", threshold)
	}
	type pair struct {
		a, b int
		size float64
	}
	var pairs []pair
	for i, a := range m.free {
		for _, b := range m.free[:i] {
			if size := math.Abs(m.gram[a][b]) / float64(len(m.data.Y)); size >= cmp.Or(threshold, 0.5)-1e-12 {
				pairs = append(pairs, pair{a, b, size})
			}
		}
	}
	slices.SortStableFunc(pairs, func(x, y pair) int { return cmp.Compare(y.size, x.size) })
	owner, sets, order := selection.Count(len(m.gram)), make([][]int, len(m.gram)), 1.0
	for j := range sets {
		sets[j] = []int{j}
	}
	for _, p := range pairs {
		a, b := min(owner[p.a], owner[p.b]), max(owner[p.a], owner[p.b])
		if a == b {
			continue
		}
		for i := range sets[b] {
			order *= float64(len(sets[a])+i+1) / float64(i+1)
		}
		if threshold == 0 && order > 16.5 {
			break
		}
		for _, j := range sets[b] {
			owner[j] = a
		}
		sets[a], sets[b] = distinct(append(sets[a], sets[b]...)), nil
	}
	return slices.DeleteFunc(sets, func(set []int) bool { return len(set) < 2 }), nil
}

// Pilot runs the move at each threshold, and Augmented once. It returns a row for each
// "threshold": the number of "terms" moved, the rate of acceptance "accept", and their
// mean "efficiency" and "timed" efficiency, as Compare gives them.
func (m *Model) Pilot(ctx context.Context, move Move, thresholds []float64, options mcmc.Options) (*frame.Frame, error) {
	if len(thresholds) == 0 {
		return nil, errors.New("varsel: a pilot needs at least one threshold")
	}
	reference, err := Fit(ctx, m.Augmented(), compose.Part(options, 0))
	if err != nil {
		return nil, err
	}
	var terms, accept, efficiency, timed []float64
	for k, threshold := range thresholds {
		rival, err := Fit(ctx, m.Sandwich(SandwichOptions{Move: move, Threshold: threshold}), compose.Part(options, k+1))
		if err != nil {
			return nil, err
		}
		sets, err := m.groups(threshold)
		if err != nil {
			return nil, err
		}
		moved, gain := slices.Concat(sets...), 0.0
		for _, j := range moved {
			gain += varianceRatio(reference, rival, j)
		}
		gain /= float64(len(moved))
		terms, accept = append(terms, float64(len(moved))), append(accept, rival.Acceptance())
		efficiency, timed = append(efficiency, gain), append(timed, gain/costRatio(reference, rival))
	}
	return frame.New(frame.Numbers("threshold", thresholds), frame.Numbers("terms", terms), frame.Numbers("accept", accept),
		frame.Numbers("efficiency", efficiency), frame.Numbers("timed", timed))
}

// varianceRatio is the asymptotic variance of the reference's estimate over the rival's.
func varianceRatio(reference, rival *Result, j int) float64 {
	ratio := reference.mcse[j] / rival.mcse[j]
	return ratio * ratio * float64(reference.run.steps) / float64(rival.run.steps)
}

// costRatio is the time of the rival's step over the reference's.
func costRatio(reference, rival *Result) float64 {
	cost := func(r *Result) float64 {
		o := r.run.draws.Options()
		return r.run.draws.Elapsed().Seconds() / float64(r.run.steps+o.Chains*max(o.Warmup, 0))
	}
	return cost(rival) / cost(reference)
}

func checkRuns(results ...*Result) error {
	for _, r := range results {
		if r == nil || r.run == nil || r.estimator == Renormalized {
			return errors.New("varsel: only sampled results with Monte Carlo errors can be compared or combined")
		}
		if r.run.restored {
			return errors.New("varsel: a restored result does not know its steps, so it cannot be compared or combined")
		}
		if !slices.Equal(r.data.Names, results[0].data.Names) {
			return errors.New("varsel: the results have different terms")
		}
	}
	return nil
}

// Compare returns, for each "term" named, or for all, the rival's "efficiency": the
// asymptotic variance of the reference's inclusion probability over its own, by batch
// means. "timed" divides that by the ratio of their times for a step.
func Compare(reference, rival *Result, names ...string) (*frame.Frame, error) {
	if err := checkRuns(reference, rival); err != nil {
		return nil, err
	}
	if len(names) == 0 {
		names = reference.data.Names
	}
	terms, err := reference.data.Find(names...)
	if err != nil {
		return nil, fmt.Errorf("varsel: %w", err)
	}
	var efficiency, timed []float64
	for _, j := range terms {
		gain := varianceRatio(reference, rival, j)
		efficiency, timed = append(efficiency, gain), append(timed, gain/costRatio(reference, rival))
	}
	return frame.New(frame.Text("term", names), frame.Numbers("efficiency", efficiency), frame.Numbers("timed", timed))
}

// Combine takes each "term"'s "inclusion" probability and "mcse" from whichever of two runs on
// one posterior has the smaller variance for its time, and tells which "run" that is, 1 or 2.
func Combine(first, second *Result) (*frame.Frame, error) {
	if err := checkRuns(first, second); err != nil {
		return nil, err
	}
	inclusion, mcse, run := first.Inclusions(), first.InclusionMCSEs(), slices.Repeat([]int{1}, len(first.mcse))
	for j := range inclusion {
		if varianceRatio(first, second, j) > costRatio(first, second) {
			inclusion[j], mcse[j], run[j] = second.inclusion[j], second.mcse[j], 2
		}
	}
	return frame.New(frame.Text("term", first.data.Names), frame.Numbers("inclusion", inclusion), frame.Numbers("mcse", mcse), frame.Ints("run", run))
}
