package evidence

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic/ergodic/samplers/frame"
	"github.com/ergodic/ergodic/samplers/internal/fault"
	"github.com/ergodic/ergodic/samplers/internal/valid"
)

// CompareCriteria ranks models by criteria already computed, from LOO, WAIC or KFold, the best first. Its columns are
// model, elpd, se, the difference from the best with its difference_se, and the weight of each model in
// the mixture that predicts best: stacking (Yao, Vehtari, Simpson and Gelman 2018).
func CompareCriteria(criteria map[string]Criterion) (_ *frame.Frame, err error) {
	defer fault.In("evidence", &err)
	names := slices.Sorted(maps.Keys(criteria))
	if len(names) < 2 {
		return nil, errors.New("give two or more models to compare")
	}
	slices.SortStableFunc(names, func(a, b string) int { return cmp.Compare(criteria[b].ELPD, criteria[a].ELPD) })
	best := criteria[names[0]]
	var parts [][]float64
	var elpd, se, differences, differenceSE []float64
	for _, name := range names {
		c := criteria[name]
		if len(c.Pointwise) == 0 || !valid.Finite(floats.Sum(c.Pointwise)) {
			return nil, fmt.Errorf("model %q has no finite pointwise values", name)
		}
		if len(c.Pointwise) != len(best.Pointwise) || c.response != "" && best.response != "" && c.response != best.response {
			return nil, fmt.Errorf("models %q and %q have other responses, so their densities do not compare: "+
				"fit all to the same rows, of one response on one scale", name, names[0])
		}
		parts = append(parts, c.Pointwise)
		elpd = append(elpd, c.ELPD)
		se = append(se, c.SE)
		differences = append(differences, c.ELPD-best.ELPD)
		differenceSE = append(differenceSE, sumError(floats.SubTo(slices.Clone(c.Pointwise), c.Pointwise, best.Pointwise)))
	}
	result, err := frame.New(frame.Text("model", names), frame.Numbers("elpd", elpd), frame.Numbers("se", se),
		frame.Numbers("difference", differences), frame.Numbers("difference_se", differenceSE),
		frame.Numbers("weight", stack(parts)))
	if err != nil {
		return nil, err
	}
	result = result.WithNote("Higher is better. A difference within two of its standard errors is no clear lead.")
	for _, name := range names {
		if method := criteria[name].Method; method != best.Method {
			result = result.WithWarning(fmt.Sprintf("%s is scored by %s, but %s by %s.", name, method, names[0], best.Method))
		}
		for _, note := range labelled(name, criteria[name].Notes) {
			if note.Warning {
				result = result.WithWarning(note.Text)
			}
		}
	}
	return result, nil
}

// stack maximises Σ_i log Σ_k w_k exp(parts[k][i]) over the simplex, by EM. The weights have four decimals.
func stack(parts [][]float64) []float64 {
	models, n := len(parts), len(parts[0])
	densities := slices.Collect(slices.Chunk(make([]float64, n*models), models))
	for i, row := range densities {
		logs := terms(models, func(k int) float64 { return parts[k][i] })
		top := floats.Max(logs)
		for k := range row {
			row[k] = math.Exp(logs[k] - top)
		}
	}
	weights, gradient := slices.Repeat([]float64{1 / float64(models)}, models), make([]float64, models)
	for range min(max(200_000_000/n, 200), 100_000) {
		clear(gradient)
		for _, row := range densities {
			floats.AddScaled(gradient, 1/(float64(n)*floats.Dot(row, weights)), row)
		}
		// At the maximum no slope is above 1.
		if floats.Mul(weights, gradient); floats.Max(gradient) < 1+1e-9 {
			break
		}
	}
	return terms(models, func(k int) float64 { return math.Round(weights[k]*1e4) / 1e4 })
}
