package glm

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/ergodic/ergodic/samplers/frame"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/report"
)

const curvePoints = 60

// Curve draws what Predict gives, with its band, over the range of one numeric column
// of the data. The other columns are at their means, or at their commonest values if
// they are text or the formula takes them for categories.
func (m *Model) Curve(draws *mcmc.Draws, column string, options ...PredictOptions) (report.Chart, error) {
	if err := m.check(); err != nil {
		return report.Chart{}, err
	}
	fitted, err := m.data.Rows(m.design.Rows()...)
	if err != nil {
		return report.Chart{}, err
	}
	values, err := fitted.Numbers(column)
	if values = slices.DeleteFunc(values, math.IsNaN); err == nil && len(values) == 0 {
		err = fmt.Errorf("column %q has no values", column)
	}
	if err != nil {
		return report.Chart{}, fmt.Errorf("glm: %w", err)
	}
	series := report.Series{Name: m.family.String(), X: floats.Span(make([]float64, curvePoints), floats.Min(values), floats.Max(values))}
	grid, err := m.typicalRows(fitted)
	if err == nil {
		grid, err = grid.With(frame.Numbers(column, series.X))
	}
	if err == nil {
		grid, err = m.Predict(draws, grid, options...)
	}
	if err != nil {
		return report.Chart{}, err
	}
	// Predict always gives these columns.
	series.Y, _ = grid.Numbers("mean")
	series.Lower, _ = grid.Numbers("lower")
	series.Upper, _ = grid.Numbers("upper")
	return report.Chart{XLabel: column, YLabel: m.response.meaning, Series: []report.Series{series}}, nil
}

// typicalRows returns a curve's worth of copies of the typical row.
func (m *Model) typicalRows(fitted *frame.Frame) (*frame.Frame, error) {
	grid, err := fitted.Rows(make([]int, curvePoints)...)
	for _, name := range fitted.Names() {
		if err != nil {
			break
		}
		text, _ := fitted.Text(name)
		row := commonest(text)
		values, notNumeric := fitted.Numbers(name)
		if notNumeric != nil {
			grid, err = grid.With(frame.Text(name, slices.Repeat(text[row:row+1], curvePoints)))
			continue
		}
		usual := slices.Repeat(values[row:row+1], curvePoints)
		mean := stat.Mean(slices.DeleteFunc(values, math.IsNaN), nil)
		if grid, err = grid.With(frame.Numbers(name, slices.Repeat([]float64{mean}, curvePoints))); err != nil {
			break
		}
		if _, noSuchLevel := m.design.Apply(grid); noSuchLevel != nil {
			grid, err = grid.With(frame.Numbers(name, usual))
		}
	}
	return grid, err
}

// commonest returns a position of the value that occurs most often.
func commonest(values []string) int {
	counts, best := make(map[string]int), 0
	for i, v := range values {
		if counts[v]++; counts[v] > counts[values[best]] {
			best = i
		}
	}
	return best
}

// Contours draws the lines on which the probability, or the mean count, takes each of
// the levels, at the posterior mean of the coefficients. x and y are among the model's
// Names. Its other columns and the offset are held at their means.
func (m *Model) Contours(draws *mcmc.Draws, x, y string, levels ...float64) (report.Chart, error) {
	beta, err := m.coefficients(draws)
	if err != nil {
		return report.Chart{}, err
	}
	across, up := slices.Index(m.Names(), x), slices.Index(m.Names(), y)
	if across < 0 || up < 0 || across == up {
		return report.Chart{}, fmt.Errorf("glm: contours need two different columns of %s, not %q and %q", listNames(m.Names()), x, y)
	}
	if len(levels) == 0 {
		return report.Chart{}, errors.New("glm: give the levels of the contours, such as 0.1, 0.5, 0.9")
	}
	design, rest := m.design.X(), stat.Mean(m.design.Offset(), nil)
	for j, values := range beta {
		if j != across && j != up {
			rest += stat.Mean(values, nil) * stat.Mean(mat.Col(nil, j, design), nil)
		}
	}
	chart, values := report.Chart{XLabel: x, YLabel: y}, mat.Col(nil, across, design)
	for _, level := range levels {
		if !(level > 0 && (level < 1 || m.family.kind == logLink)) {
			return report.Chart{}, fmt.Errorf("glm: the %s cannot be %g", m.response.meaning, level)
		}
		line := report.Series{Name: fmt.Sprint(level), X: []float64{floats.Min(values), floats.Max(values)}}
		for _, at := range line.X {
			line.Y = append(line.Y, (m.family.predictor(level)-rest-stat.Mean(beta[across], nil)*at)/stat.Mean(beta[up], nil))
		}
		chart.Series = append(chart.Series, line)
	}
	return chart, nil
}
