package plots

import (
	"errors"
	"strconv"

	"gonum.org/v1/gonum/mat"

	"github.com/ergodic/ergodic/display/internal/chart"
)

// Overlapper is what Overlap needs of a *temper.Analysis.
type Overlapper interface {
	Overlap() *mat.Dense
}

// Overlap shows how much each state's draws say about the others, after WHAM. States
// count from 0. A dark break along the diagonal calls for more states there.
func Overlap(analysis Overlapper) *Figure {
	var overlap *mat.Dense
	if analysis != nil {
		overlap = analysis.Overlap()
	}
	if overlap == nil {
		return failed("Heat map", errors.New("there is no analysis"))
	}
	var states []string
	for j := range overlap.RawMatrix().Rows {
		states = append(states, strconv.Itoa(j))
	}
	return Matrix(overlap, states, states).Title("Overlap").XLabel("credited to").YLabel("drawn from").
		eachPanel(func(p *chart.Panel) error { p.Reach = []float64{0}; return nil })
}
