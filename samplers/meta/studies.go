package meta

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/ergodic/ergodic/samplers/frame"
	"github.com/ergodic/ergodic/samplers/internal/tabulate"
	"github.com/ergodic/ergodic/samplers/internal/valid"
	"github.com/ergodic/ergodic/samplers/report"
)

// z95 is half the width of a 95% interval, in standard errors, as studies report it.
const z95 = 1.96

// Studies are estimates Y with standard errors SE, which are taken as known. Names may be nil.
type Studies struct {
	Names []string
	Y, SE []float64
	// LogRatios says that they are logarithms, which results then mention.
	LogRatios bool
}

// Effects reads a study from each row. A column "study", or else the first column of text, names them.
func Effects(data *frame.Frame, effect, se string) (Studies, error) {
	names, columns, err := read(data, effect, se)
	if err != nil {
		return Studies{}, err
	}
	s := Studies{Names: names, Y: columns[0], SE: columns[1]}
	return s, s.check()
}

// Ratios is Effects for risk, odds or hazard ratios with 95% intervals. The effects are their logarithms.
func Ratios(data *frame.Frame, ratio, lower, upper string) (Studies, error) {
	names, columns, err := read(data, ratio, lower, upper)
	if err != nil {
		return Studies{}, err
	}
	s := Studies{Names: names, LogRatios: true}
	for i, r := range columns[0] {
		low, high := columns[1][i], columns[2][i]
		if !(low > 0 && low <= r && r <= high && low < high) {
			return Studies{}, fmt.Errorf("meta: study %s has the ratio %g and the interval %g to %g, but needs 0 < lower ≤ ratio ≤ upper, with lower < upper", s.name(i), r, low, high)
		}
		s.Y, s.SE = append(s.Y, math.Log(r)), append(s.SE, math.Log(high/low)/(2*z95))
	}
	return s, s.check()
}

func read(data *frame.Frame, wanted ...string) (names []string, columns [][]float64, err error) {
	if data == nil {
		return nil, nil, errors.New("meta: there are no data")
	}
	for _, name := range wanted {
		values, err := data.Numbers(name)
		if err != nil {
			return nil, nil, fmt.Errorf("meta: %w", err)
		}
		columns = append(columns, values)
	}
	for _, name := range append([]string{"study"}, data.Names()...) {
		if column, err := data.Column(name); err == nil && (name == "study" || !column.IsNumeric()) {
			names, err = data.Text(name)
			return names, columns, err
		}
	}
	return nil, columns, nil
}

// PerDose divides each effect and its error by that study's dose, for an effect that is linear in the dose.
func (s Studies) PerDose(doses []float64) (Studies, error) {
	if err := s.check(); err != nil {
		return Studies{}, err
	}
	if len(doses) != len(s.Y) || slices.ContainsFunc(doses, func(d float64) bool { return !valid.Positive(d) }) {
		return Studies{}, fmt.Errorf("meta: PerDose needs a positive dose for each of the %d studies", len(s.Y))
	}
	s = s.clone()
	floats.Div(s.Y, doses)
	floats.Div(s.SE, doses)
	return s, s.check()
}

func (s Studies) clone() Studies {
	return Studies{slices.Clone(s.Names), slices.Clone(s.Y), slices.Clone(s.SE), s.LogRatios}
}

func (s Studies) label() string {
	if s.LogRatios {
		return "log ratio"
	}
	return "effect"
}

func (s Studies) name(i int) string {
	if s.Names == nil || s.Names[i] == "" {
		return strconv.Itoa(i + 1)
	}
	return s.Names[i]
}

func (s Studies) check() error {
	if len(s.Y) == 0 || len(s.SE) != len(s.Y) || s.Names != nil && len(s.Names) != len(s.Y) {
		return fmt.Errorf("meta: there are %d effects, %d standard errors and %d names; give one of each for every study", len(s.Y), len(s.SE), len(s.Names))
	}
	for i, y := range s.Y {
		if !(math.Abs(y) < 1e100 && s.SE[i] > 1e-100 && s.SE[i] < 1e100) {
			return fmt.Errorf("meta: study %s has the effect %g and the standard error %g, but needs a finite effect and a positive error", s.name(i), y, s.SE[i])
		}
	}
	return nil
}

func number(x float64) string {
	if math.IsNaN(x) {
		return ""
	}
	return strconv.FormatFloat(x, 'g', 4, 64)
}

// Table lists the studies.
func (s Studies) Table() report.Table {
	t := report.Table{Columns: tabulate.Columns("study", s.label(), "se")}
	if err := s.check(); err != nil {
		t.Notes = []report.Note{tabulate.Warning("%v", err)}
		return t
	}
	for i, y := range s.Y {
		t.Rows = append(t.Rows, tabulate.Cells(s.name(i), number(y), number(s.SE[i])))
	}
	return t
}

// String returns the Table as plain text.
func (s Studies) String() string { return s.Table().String() }

// Chart has a spike at each effect, of a height in proportion to 1/SE, under a kernel
// density with those weights and the normal-reference bandwidth.
func (s Studies) Chart() report.Chart {
	if s.check() != nil {
		return report.Chart{}
	}
	weights := make([]float64, len(s.Y))
	for i, se := range s.SE {
		weights[i] = 1 / se
	}
	floats.Scale(1/floats.Sum(weights), weights)
	width := 1.06 * stat.PopStdDev(s.Y, weights) * math.Pow(floats.Dot(weights, weights), 0.2)
	if !(width > 1e-9*floats.Min(s.SE)) {
		width = floats.Min(s.SE)
	}
	density := report.Series{Name: "weighted density", X: floats.Span(make([]float64, 200), floats.Min(s.Y)-3*width, floats.Max(s.Y)+3*width), Y: make([]float64, 200)}
	for k, x := range density.X {
		for i, y := range s.Y {
			density.Y[k] += weights[i] * distuv.Normal{Mu: y, Sigma: width}.Prob(x)
		}
	}
	floats.Scale(0.6*floats.Max(density.Y)/floats.Max(weights), weights)
	spikes := report.Series{Name: "studies", X: slices.Clone(s.Y), Lower: make([]float64, len(s.Y)), Upper: weights, Discrete: true}
	return report.Chart{XLabel: s.label(), YLabel: "density", Series: []report.Series{density, spikes}}
}
