package trees

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic/ergodic/samplers/frame"
	"github.com/ergodic/ergodic/samplers/internal/modelmatrix"
	"github.com/ergodic/ergodic/samplers/internal/regress"
)

// A predictor is a column that is not constant.
type predictor struct {
	name string
	// column is its place among the inputs.
	column   int
	distinct []float64
	// factor is set if it is the indicator of a level.
	factor *modelmatrix.Term
	level  string
}

// rank maps a value into [0, 1], linearly between those that were seen.
func (p predictor) rank(v float64) float64 {
	i, found := slices.BinarySearch(p.distinct, v)
	last := len(p.distinct) - 1
	if found || i == 0 || i > last {
		return float64(min(i, last)) / float64(last)
	}
	return (float64(i) - (p.distinct[i]-v)/(p.distinct[i]-p.distinct[i-1])) / float64(last)
}

// inputs returns the columns of a design, and then the indicators of the factors' first levels,
// which one split could not otherwise set apart. With two levels, it already can.
func inputs(design *frame.Design) (columns [][]float64, predictors []predictor) {
	columns = slices.Clone(modelmatrix.ColumnsOf(design))
	for j, name := range design.Names() {
		predictors = append(predictors, predictor{name: name, column: j})
	}
	for _, f := range modelmatrix.TermsOf(design) {
		if f.Levels == nil {
			continue
		}
		levels, first := f.Levels, slices.Repeat([]float64{1}, len(columns[0]))
		if f.HasBaseline() {
			levels = levels[1:]
		}
		for k, level := range levels {
			predictors[f.First+k].factor, predictors[f.First+k].level = &f, level
			floats.Sub(first, columns[f.First+k])
		}
		if f.HasBaseline() && len(f.Levels) > 2 {
			predictors = append(predictors, predictor{name: f.Label + f.Levels[0], column: len(columns), factor: &f, level: f.Levels[0]})
			columns = append(columns, first)
		}
	}
	return columns, predictors
}

func (m *Model) readPredictors() {
	columns, predictors := inputs(m.design)
	var raw [][]float64
	for j, p := range predictors {
		if p.distinct = regress.Distinct(p.name, columns[j], &m.remarks); p.distinct == nil {
			continue
		}
		ranks := make([]float64, len(m.y))
		for i, v := range columns[j] {
			ranks[i] = p.rank(v)
		}
		if m.predictors, m.x = append(m.predictors, p), append(m.x, ranks); j < len(modelmatrix.ColumnsOf(m.design)) {
			raw = append(raw, slices.Clone(columns[j]))
		}
	}
	m.noise = residualSD(raw, m.y)
}
