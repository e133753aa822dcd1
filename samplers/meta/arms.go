package meta

import (
	"fmt"
	"math"

	"github.com/ergodic/ergodic/samplers/frame"
)

// OddsRatios is Effects for the events and sizes of a treated and a control arm. The effects are log odds
// ratios. A study with an empty cell has 1/2 added to each of its four.
func OddsRatios(data *frame.Frame, events, size, controlEvents, controlSize string) (Studies, error) {
	return fromCounts(data, []string{events, size, controlEvents, controlSize}, func(a, b float64) (float64, float64) {
		return math.Log(a / b), 1/a + 1/b
	})
}

// RiskRatios is like [OddsRatios], for log risk ratios.
func RiskRatios(data *frame.Frame, events, size, controlEvents, controlSize string) (Studies, error) {
	return fromCounts(data, []string{events, size, controlEvents, controlSize}, func(a, b float64) (float64, float64) {
		return math.Log(a / (a + b)), 1/a - 1/(a+b)
	})
}

// fromCounts takes a function of an arm's events and other cases, which gives its estimate and the variance of that.
func fromCounts(data *frame.Frame, wanted []string, arm func(a, b float64) (float64, float64)) (Studies, error) {
	names, columns, err := read(data, wanted...)
	if err != nil {
		return Studies{}, err
	}
	s := Studies{Names: names, LogRatios: true}
	for i := range columns[0] {
		cells := [4]float64{columns[0][i], columns[1][i] - columns[0][i], columns[2][i], columns[3][i] - columns[2][i]}
		correction := 0.0
		for _, count := range cells {
			if !(count >= 0) || count != math.Floor(count) || columns[1][i]*columns[3][i] == 0 {
				return Studies{}, fmt.Errorf("meta: study %s has %g events of %g, against %g of %g, but each arm needs "+
					"a positive size and a whole number of events within it",
					s.name(i), columns[0][i], columns[1][i], columns[2][i], columns[3][i])
			}
			if count == 0 {
				correction = 0.5
			}
		}
		treated, treatedVariance := arm(cells[0]+correction, cells[1]+correction)
		control, controlVariance := arm(cells[2]+correction, cells[3]+correction)
		s.Y = append(s.Y, treated-control)
		s.SE = append(s.SE, math.Sqrt(treatedVariance+controlVariance))
	}
	return s, s.check()
}

// MeanDifferences is Effects for the mean, standard deviation and size of a treated and a control arm.
func MeanDifferences(data *frame.Frame, mean, sd, size, controlMean, controlSD, controlSize string) (Studies, error) {
	names, columns, err := read(data, mean, sd, size, controlMean, controlSD, controlSize)
	if err != nil {
		return Studies{}, err
	}
	s := Studies{Names: names}
	for i := range columns[0] {
		variance := 0.0
		for _, arm := range [][][]float64{columns[:3], columns[3:]} {
			sd, n := arm[1][i], arm[2][i]
			if !(sd >= 0 && n >= 2) {
				return Studies{}, fmt.Errorf("meta: an arm of study %s has the sd %g and the size %g, "+
					"but needs an sd of 0 or more and a size of 2 or more", s.name(i), sd, n)
			}
			variance += sd * sd / n
		}
		s.Y = append(s.Y, columns[0][i]-columns[3][i])
		s.SE = append(s.SE, math.Sqrt(variance))
	}
	return s, s.check()
}
