package evidence

import (
	"fmt"
	"math"
	"slices"
	"sort"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/ergodic/ergodic/samplers/internal/valid"
)

const (
	// priorSteps is about how many Metropolis steps the check of DrawPrior makes in all.
	priorSteps = 40000
	// falseAlarms bounds the chance that it refuses a DrawPrior that is right.
	falseAlarms = 1e-6
	mendPrior   = "make both the same law, with any bounds in Lower and Upper"
)

// checkDrawPrior refuses a DrawPrior that is not the law of LogPrior. A draw from that law and
// its successor by a Metropolis step are exchangeable, so the change in any function is
// symmetric about 0, and Hoeffding's inequality bounds the sum of such changes.
func (j *job) checkDrawPrior() error {
	// The stream is the one before those of the estimate, which so stays as it is.
	d, rng := len(j.Names), j.stream(-1)
	pilot, x := j.points(200+2*d, j.DrawPrior, rng), j.points(min(max(priorSteps/d, 200), 4000), j.DrawPrior, rng)
	priors := terms(len(x), func(i int) float64 { return j.priorAt(x[i]) })
	var movable []int
	for k := range d {
		if continuous(column(slices.Concat(pilot, x), k)) {
			movable = append(movable, k)
		}
	}
	if err := j.checkSupport(x, priors, movable); err != nil || constrained(pilot, movable) {
		return err
	}
	const tests = 3
	limit := math.Sqrt(2 * math.Log(2*tests*float64(d)/falseAlarms))
	for _, k := range movable {
		if err := j.ctx.Err(); err != nil {
			return err
		}
		sorted, y := column(pilot, k), make([]float64, d)
		width := sorted[3*len(sorted)/4] - sorted[len(sorted)/4]
		rank := func(v float64) float64 { return float64(sort.SearchFloat64s(sorted, v))/float64(len(sorted)) - 0.5 }
		var sums, squares [tests]float64
		for i, from := range x {
			copy(y, from)
			y[k] += width * rng.Normal()
			rise := j.priorAt(y) - priors[i]
			if !valid.Finite(rise) || rise < -rng.Exponential() {
				continue
			}
			a, b := rank(from[k]), rank(y[k])
			for t, change := range [tests]float64{b - a, math.Abs(b) - math.Abs(a), math.Tanh(rise)} {
				sums[t], squares[t] = sums[t]+change, squares[t]+change*change
			}
		}
		for t, sum := range sums {
			if math.Abs(sum) > limit*math.Sqrt(squares[t]) {
				return fmt.Errorf("the model's DrawPrior does not draw %s from its LogPrior: %s", j.Names[k], mendPrior)
			}
		}
	}
	return nil
}

func (j *job) priorAt(x []float64) float64 {
	if !j.box.Holds(x) {
		return math.Inf(-1)
	}
	return j.LogPrior(x)
}

// checkSupport refuses draws where the prior has no density. Rounding and overflow can put a right
// draw there, so it looks only at laws that are continuous in floating point, and lets a few pass.
func (j *job) checkSupport(x [][]float64, priors []float64, movable []int) error {
	var outside [][]float64
	for i, prior := range priors {
		extreme := func(v float64) bool { return !(math.Abs(v) > 1e-30 && math.Abs(v) < 1e30) }
		if math.IsInf(prior, -1) && !slices.ContainsFunc(x[i], extreme) {
			outside = append(outside, x[i])
		}
	}
	if len(movable) < len(j.Names) || len(outside) <= max(len(x)/100, 10) {
		return nil
	}
	return fmt.Errorf("the model's DrawPrior draws %.6g, where its prior has no density: %s", outside[0], mendPrior)
}

// column returns the values of one parameter, sorted.
func column(x [][]float64, k int) []float64 {
	values := terms(len(x), func(i int) float64 { return x[i][k] })
	slices.Sort(values)
	return values
}

// continuous reports whether sorted draws show no atoms, and no range of sizes that rounding cannot span.
func continuous(sorted []float64) bool {
	n := len(sorted)
	span := math.Abs(math.Log10(math.Abs(sorted[3*n/4] / sorted[n/4])))
	return span < 8 && slices.ContainsFunc(sorted, func(v float64) bool { return v != math.Round(v) }) && len(slices.Compact(sorted)) == n
}

// constrained reports whether the parameters satisfy a linear equation, as shares that add up to 1 do.
// A step in one of them would leave the set on which LogPrior is a density.
func constrained(x [][]float64, movable []int) bool {
	if len(movable) < 2 {
		return false
	}
	table := mat.NewDense(len(x), len(movable), nil)
	for i, row := range x {
		table.SetRow(i, pick(row, movable))
	}
	var correlation mat.SymDense
	var root mat.Cholesky
	stat.CorrelationMatrix(&correlation, table, nil)
	return !root.Factorize(&correlation) || !(root.Cond() < 1e12)
}
