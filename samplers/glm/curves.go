package glm

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/ergodic/ergodic/samplers/frame"
	"github.com/ergodic/ergodic/samplers/internal/fault"
	"github.com/ergodic/ergodic/samplers/internal/modelmatrix"
	"github.com/ergodic/ergodic/samplers/internal/regress"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/report"
)

const curvePoints = 60

// Curve draws what Predict gives, with its band, over the range of one numeric column
// of the data. The other columns are at their means, or at their commonest values if
// they are text or the formula takes them for categories. The title says where.
func (m *Model) Curve(draws *mcmc.Draws, column string, options ...PredictOptions) (report.Chart, error) {
	grid, axes, title, err := m.sweep(column)
	if err == nil {
		grid, err = m.Predict(draws, grid, options...)
	}
	if err != nil {
		return report.Chart{}, err
	}
	series := report.Series{Name: m.family.String(), X: axes[0]}
	// Predict always gives these columns.
	series.Y, _ = grid.Numbers("mean")
	series.Lower, _ = grid.Numbers("lower")
	series.Upper, _ = grid.Numbers("upper")
	return report.Chart{Title: title, XLabel: column, YLabel: m.response.meaning, Series: []report.Series{series}}, nil
}

// sweep returns rows that cover the ranges of some columns, the first varying fastest, and are
// typical in the others. It also gives those ranges' points, and says where the others are.
func (m *Model) sweep(columns ...string) (grid *frame.Frame, axes [][]float64, title string, err error) {
	defer fault.In("glm", &err)
	if err := m.check(); err != nil {
		return nil, nil, "", err
	}
	fitted, err := m.data.Rows(m.design.Rows()...)
	if err != nil {
		return nil, nil, "", err
	}
	typical, err := m.typicalRow(fitted)
	if err != nil {
		return nil, nil, "", err
	}
	if grid, err = typical.Rows(make([]int, int(math.Pow(curvePoints, float64(len(columns)))))...); err != nil {
		return nil, nil, "", err
	}
	stride := 1
	for _, column := range columns {
		axis, err := m.axis(fitted, column)
		if err != nil {
			return nil, nil, "", err
		}
		values := make([]float64, grid.Len())
		for i := range values {
			values[i] = axis[i/stride%curvePoints]
		}
		if grid, err = grid.With(frame.Numbers(column, values)); err != nil {
			return nil, nil, "", err
		}
		axes, stride = append(axes, axis), stride*curvePoints
	}
	return grid, axes, m.heldAt(typical, columns), nil
}

func (m *Model) axis(fitted *frame.Frame, column string) ([]float64, error) {
	if slices.ContainsFunc(modelmatrix.TermsOf(m.design), func(t modelmatrix.Term) bool { return t.Levels != nil && slices.Contains(t.Sources, column) }) {
		return nil, fmt.Errorf("the formula takes %q for categories, which have no curve; give Predict a row for each", column)
	}
	values, err := fitted.Numbers(column)
	if err != nil {
		return nil, err
	}
	if err := regress.NeedInput(m.design, column); err != nil {
		return nil, err
	}
	if values = slices.DeleteFunc(values, math.IsNaN); len(values) == 0 {
		return nil, fmt.Errorf("column %q has no values", column)
	}
	return floats.Span(make([]float64, curvePoints), floats.Min(values), floats.Max(values)), nil
}

// heldAt gives the values of the predictors that are not swept: those of the categories first, for they matter most.
func (m *Model) heldAt(typical *frame.Frame, swept []string) string {
	const mostShown = 3
	var levels, numbers []string
	seen := slices.Clone(swept)
	for _, term := range modelmatrix.TermsOf(m.design) {
		for _, name := range term.Sources {
			if slices.Contains(seen, name) {
				continue
			}
			seen = append(seen, name)
			if values, err := typical.Numbers(name); err == nil {
				numbers = append(numbers, fmt.Sprintf("%s = %.4g", name, values[0]))
			} else if text, err := typical.Text(name); err == nil {
				levels = append(levels, name+" = "+text[0])
			}
		}
	}
	held := slices.Concat(levels, numbers)
	if len(held) == 0 {
		return ""
	}
	if len(held) > mostShown {
		held = append(held[:mostShown], fmt.Sprintf("and %d more at typical values", len(held)-mostShown))
	}
	return "At " + strings.Join(held, ", ")
}

func (m *Model) typicalRow(fitted *frame.Frame) (*frame.Frame, error) {
	typical, err := fitted.Rows(0)
	for _, name := range fitted.Names() {
		if err != nil {
			break
		}
		text, _ := fitted.Text(name)
		row := commonest(text)
		values, notNumeric := fitted.Numbers(name)
		if notNumeric != nil {
			typical, err = typical.With(frame.Text(name, text[row:row+1]))
			continue
		}
		usual := values[row]
		mean := stat.Mean(slices.DeleteFunc(values, math.IsNaN), nil)
		if typical, err = typical.With(frame.Numbers(name, []float64{mean})); err != nil {
			break
		}
		if _, noSuchLevel := m.design.Apply(typical); noSuchLevel != nil {
			typical, err = typical.With(frame.Numbers(name, []float64{usual}))
		}
	}
	return typical, err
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

// Contours draws the lines on which the probability, or the mean count, takes each of the levels,
// at the posterior mean of the coefficients. They cover the ranges of the numeric columns x and y
// of the data, and the other columns are as for Curve. A level that is never reached has no line.
func (m *Model) Contours(draws *mcmc.Draws, x, y string, levels ...float64) (_ report.Chart, err error) {
	defer fault.In("glm", &err)
	beta, err := m.coefficients(draws)
	switch {
	case err != nil:
		return report.Chart{}, err
	case x == y:
		return report.Chart{}, fmt.Errorf("contours need two different columns, not %q twice", x)
	case len(levels) == 0:
		return report.Chart{}, errors.New("give the levels of the contours, such as 0.1, 0.5, 0.9")
	}
	grid, axes, title, err := m.sweep(x, y)
	if err != nil {
		return report.Chart{}, err
	}
	design, err := m.design.Apply(grid)
	if err != nil {
		return report.Chart{}, err
	}
	for j, values := range beta {
		beta[j] = []float64{stat.Mean(values, nil)}
	}
	line, eta := regress.Predictor(design, beta), slices.Repeat([]float64{math.NaN()}, grid.Len())
	for i, row := range design.Rows() {
		line(eta[row:row+1], i)
	}
	chart := report.Chart{Title: title, XLabel: x, YLabel: y}
	for _, level := range levels {
		if !(level > 0 && (level < 1 || m.family.kind == logLink)) {
			return report.Chart{}, fmt.Errorf("the %s cannot be %g", m.response.meaning, level)
		}
		at := m.family.predictor(level)
		if slices.ContainsFunc(eta, func(v float64) bool { return v < at }) && slices.ContainsFunc(eta, func(v float64) bool { return v > at }) {
			chart.Series = append(chart.Series, report.Series{Name: fmt.Sprint(level), X: axes[0], Y: axes[1], Z: slices.Collect(slices.Chunk(eta, curvePoints)), Level: at})
		}
	}
	if chart.Series == nil {
		return report.Chart{}, fmt.Errorf("within the ranges of %s and %s, the %s takes none of the levels %v", x, y, m.response.meaning, levels)
	}
	return chart, nil
}
