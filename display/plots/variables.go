package plots

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/ergodic/ergodic/display/internal/chart"
	"github.com/ergodic/ergodic/samplers/frame"
)

// A variable is a frame's column as places on an axis, with NaN where it is missing.
type variable struct {
	axis   chart.Axis
	values []float64
}

type reader func(data *frame.Frame, name string) (variable, error)

// positions reads numbers and dates as such, and other text as categories.
func positions(data *frame.Frame, name string) (variable, error) {
	v := variable{axis: chart.Axis{Label: name}}
	column, err := data.Column(name)
	if err != nil {
		return v, err
	}
	if column.IsNumeric() {
		v.values, err = data.Numbers(name)
		return v, err
	}
	times, err := data.Times(name)
	if errors.Is(err, frame.ErrDateOrder) {
		return v, err
	} else if err != nil {
		return categories(data, name)
	}
	v.axis.Dates = true
	v.values = make([]float64, len(times))
	for i, moment := range times {
		v.values[i] = float64(moment.Unix()) + float64(moment.Nanosecond())/1e9
		if moment.IsZero() {
			v.values[i] = math.NaN()
		}
	}
	return v, nil
}

// categories places any column's values by its levels.
func categories(data *frame.Frame, name string) (variable, error) {
	column, err := data.Column(name)
	if err != nil {
		return variable{}, err
	}
	v := variable{axis: chart.Axis{Label: name, Names: column.Levels()}}
	places := map[string]float64{"": math.NaN()}
	for k, level := range v.axis.Names {
		places[level] = float64(k)
	}
	if column.IsNumeric() {
		places["-0"] = places["0"]
	}
	texts, err := data.Text(name)
	for _, text := range texts {
		v.values = append(v.values, places[text])
	}
	return v, err
}

func pickRows(variables []variable, rows []int) []variable {
	picked := slices.Clone(variables)
	for k, v := range variables {
		picked[k].values = make([]float64, len(rows))
		for i, row := range rows {
			picked[k].values[i] = v.values[row]
		}
	}
	return picked
}

// A grouping gives each row's place among some labels.
type grouping struct {
	labels []string
	of     []int
}

// grouping parts the rows by a column, with missing values last. With no column they form one group with no label.
func (d Data) grouping(name string, most int) (grouping, error) {
	g := grouping{of: make([]int, d.frame.Len())}
	if name == "" {
		g.labels = []string{""}
		return g, nil
	}
	v, err := categories(d.frame, name)
	if err != nil {
		return g, err
	}
	if len(v.axis.Names) > most {
		return g, fmt.Errorf("column %q has %d values, but at most %d can be told apart; group them with DeriveText",
			name, len(v.axis.Names), most)
	}
	column, _ := d.frame.Column(name) // categories has found it
	for _, level := range v.axis.Names {
		if column.IsNumeric() || level == "TRUE" || level == "FALSE" {
			level = name + " = " + level
		}
		g.labels = append(g.labels, level)
	}
	if slices.ContainsFunc(v.values, math.IsNaN) {
		g.labels = append(g.labels, missingGroup)
	}
	for i, place := range v.values {
		if g.of[i] = len(g.labels) - 1; !math.IsNaN(place) {
			g.of[i] = int(place)
		}
	}
	return g, nil
}
