package predict

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/ergodic/ergodic/samplers/frame"
	"github.com/ergodic/ergodic/samplers/internal/fault"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/report"
)

var errNoColumns = errors.New("the model was not fitted to a frame, so it has no columns to vary")

// A variable is a predictor, as the fitted rows have it.
type variable struct {
	name string
	// values are nil for text, and levels for a number that is neither taken for categories nor all 0s and 1s.
	values []float64
	levels []string
	// index has each row's level, and first each level's first row.
	index, first []int
}

// variable reads a column of the fitted rows.
func (j *job) variable(name string) (v variable, err error) {
	fitted := j
	if j.isNew {
		if fitted, err = j.on(nil); err != nil {
			return v, err
		}
	}
	if fitted.Data == nil {
		return v, errNoColumns
	}
	if !slices.Contains(fitted.Inputs, name) {
		return v, fmt.Errorf("the model does not use %q, so it says nothing of its effect; it uses %q", name, fitted.Inputs)
	}
	rows, err := fitted.Data.Select(name)
	if err == nil {
		rows, err = rows.Rows(fitted.Rows...)
	}
	if err != nil {
		return v, err
	}
	column, _ := rows.Column(name) // It was just selected.
	v = variable{name: name, levels: column.Levels()}
	if column.IsNumeric() {
		v.values, _ = rows.Numbers(name)
		if !slices.Contains(fitted.Factors, name) && !slices.Equal(v.levels, []string{"0", "1"}) {
			v.levels = nil
			return v, nil
		}
	}
	places := make(map[string]int)
	for k, level := range v.levels {
		places[level] = k
	}
	labels, _ := rows.Text(name)
	v.index, v.first = make([]int, len(labels)), make([]int, len(v.levels))
	for i, label := range slices.Backward(labels) {
		v.index[i] = places[label]
		v.first[v.index[i]] = i
	}
	return v, nil
}

// at returns a column that has the levels with the given numbers.
func (v variable) at(levels []int) frame.Column {
	numbers, labels := make([]float64, len(levels)), make([]string, len(levels))
	for i, k := range levels {
		if labels[i] = v.levels[k]; v.values != nil {
			numbers[i] = v.values[v.first[k]]
		}
	}
	if v.values != nil {
		return frame.Numbers(v.name, numbers)
	}
	return frame.Text(v.name, labels)
}

// typical returns n copies of the mean or of the commonest level, and that value in words.
func (v variable) typical(n int) (frame.Column, string) {
	if v.levels == nil {
		mean := stat.Mean(v.values, nil)
		return frame.Numbers(v.name, slices.Repeat([]float64{mean}, n)), fmt.Sprintf("%.4g", mean)
	}
	counts := make([]float64, len(v.levels))
	for _, k := range v.index {
		counts[k]++
	}
	k := floats.MaxIdx(counts)
	return v.at(slices.Repeat([]int{k}, n)), v.levels[k]
}

// sweep returns a column that covers the variable, the places of its values on an axis, and those of the fitted rows.
func (v variable) sweep() (column frame.Column, places, fitted []float64) {
	const points = 60
	if v.levels == nil {
		places = floats.Span(make([]float64, points), floats.Min(v.values), floats.Max(v.values))
		return frame.Numbers(v.name, places), places, v.values
	}
	var all []int
	for k := range v.levels {
		all = append(all, k)
		places = append(places, float64(k))
	}
	for _, k := range v.index {
		fitted = append(fitted, float64(k))
	}
	return v.at(all), places, fitted
}

// Curve draws the expected response against one predictor, with a band and the data. The other predictors
// are at their means or commonest levels, which the title gives. The option By draws a curve for each of its levels.
func Curve(
	ctx context.Context, model mcmc.Predictive, draws *mcmc.Draws, column string, options ...Options,
) (_ report.Chart, err error) {
	defer fault.In("predict", &err)
	j, err := newJob(model, draws, nil, options)
	if err != nil {
		return report.Chart{}, err
	}
	v, err := j.variable(column)
	if err != nil {
		return report.Chart{}, err
	}
	by, err := j.curveLevels(column)
	if err != nil {
		return report.Chart{}, err
	}
	swept, places, fitted := v.sweep()
	columns, title, err := j.others(column, len(places))
	if err != nil {
		return report.Chart{}, err
	}
	chart := report.Chart{Title: title, XLabel: column, YLabel: j.Response, Categories: v.levels}
	for k, level := range by.levels {
		own := append(slices.Clip(columns), swept)
		if j.By != "" {
			own = append(own, by.at(slices.Repeat([]int{k}, len(places))))
			level = j.By + " = " + level
		}
		s, err := j.summariseAt(ctx, own)
		if err != nil {
			return report.Chart{}, err
		}
		chart.Series = append(chart.Series,
			report.Series{Name: level, X: places, Y: s[0], Lower: s[2], Upper: s[3], Discrete: v.levels != nil})
	}
	if j.Observed != nil {
		chart.Series = append(chart.Series, report.Series{Name: "data", X: fitted, Y: j.Observed, Discrete: true})
	}
	return chart, nil
}

// curveLevels returns the variable that has a level for each curve.
func (j *job) curveLevels(swept string) (variable, error) {
	const mostCurves = 12
	if j.Weights != "" {
		return variable{}, errors.New("a curve has no use for the option Weights")
	}
	if j.By == "" {
		return variable{levels: []string{"fitted"}}, nil
	}
	by, err := j.variable(j.By)
	if err == nil && (j.By == swept || by.levels == nil || len(by.levels) > mostCurves) {
		err = fmt.Errorf("the option By must name another predictor, which is a factor of at most %d levels", mostCurves)
	}
	return by, err
}

// others returns n typical values of each predictor that does not vary, and a title that gives the first few.
func (j *job) others(swept string, n int) (columns []frame.Column, title string, err error) {
	const mostShown = 3
	var held []string
	for _, name := range j.Inputs {
		if name == swept || name == j.By {
			continue
		}
		v, err := j.variable(name)
		if err != nil {
			return nil, "", err
		}
		column, text := v.typical(n)
		columns = append(columns, column)
		held = append(held, name+" = "+text)
	}
	if len(held) > mostShown {
		held = append(held[:mostShown], fmt.Sprintf("and %d more at typical values", len(held)-mostShown))
	}
	if held != nil {
		title = "At " + strings.Join(held, ", ")
	}
	title += [...]string{mcmc.NewGroups: " (as a new group)", mcmc.NoGroups: " (no group effects)"}[j.Groups]
	return columns, title, nil
}

func (j *job) summariseAt(ctx context.Context, columns []frame.Column) (s [4][]float64, err error) {
	grid, err := frame.New(columns...)
	if err != nil {
		return s, err
	}
	if j, err = j.on(grid); err != nil {
		return s, err
	}
	return j.summarise(ctx, j.outcome())
}
