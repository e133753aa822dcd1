package plots

import (
	"errors"
	"fmt"
	"slices"

	"github.com/ergodic/ergodic/display/internal/chart"
)

func checkNames(names []string, n int, what string) error {
	if len(names) != n {
		return fmt.Errorf("there are %d names but %d %s", len(names), n, what)
	} else if n == 0 {
		return errors.New("there are no values")
	}
	return nil
}

func addSpan(m *chart.Mark, x, y, x2, y2 float64) {
	m.X, m.Y, m.X2, m.Y2 = append(m.X, x), append(m.Y, y), append(m.X2, x2), append(m.Y2, y2)
}

func categorical(kind string, names []string, marks ...chart.Mark) *Figure {
	f := single(kind, chart.Area, marks...)
	p := &f.chart.Panels[0]
	p.X.Names, p.Series[0].Dodge = slices.Clone(names), true
	return f
}

// Bar draws a bar for each name. For other layers, the names are at x = 0, 1, 2 and so on.
func Bar(names []string, heights []float64) *Figure {
	const kind = "Bar chart"
	if err := checkNames(names, len(heights), "heights"); err != nil {
		return failed(kind, err)
	}
	bars := chart.Mark{Shape: chart.Boxes, Opacity: 0.85}
	for i, height := range heights {
		addSpan(&bars, float64(i)-0.38, 0, float64(i)+0.38, height)
	}
	f := categorical(kind, names, bars)
	f.chart.Panels[0].Y.Zero = true
	return f
}

// Box draws the quartiles of each named group. The whiskers reach the last values
// within 1.5 interquartile ranges of the box, and values beyond are dots.
func Box(names []string, groups ...[]float64) *Figure {
	const kind, half = "Box plot", 0.3
	if err := checkNames(names, len(groups), "groups"); err != nil {
		return failed(kind, err)
	}
	boxes, medians := chart.Mark{Shape: chart.Boxes, Opacity: 0.35}, chart.Mark{Shape: chart.Segments, Size: 2}
	whiskers, outliers := chart.Mark{Shape: chart.Segments, Size: 1}, chart.Mark{Shape: chart.Dots, Size: 1.5}
	var notes []string
	for i, group := range groups {
		s, err := newSample(group)
		if err != nil {
			return failed(kind, fmt.Errorf("group %q: %w", names[i], err))
		}
		notes = append(notes, s.notes(names[i])...)
		x, low, high := float64(i), s.quantile(0.25), s.quantile(0.75)
		least, most := low, high
		for _, v := range s.sorted {
			if v < low-1.5*(high-low) || v > high+1.5*(high-low) {
				outliers.X, outliers.Y = append(outliers.X, x), append(outliers.Y, v)
			} else {
				least, most = min(least, v), max(most, v)
			}
		}
		median := s.quantile(0.5)
		addSpan(&boxes, x-half, low, x+half, high)
		addSpan(&medians, x-half, median, x+half, median)
		addSpan(&whiskers, x, least, x, low)
		addSpan(&whiskers, x, high, x, most)
	}
	f := categorical(kind, names, boxes, medians, whiskers, outliers)
	addNotes(&f.chart, notes...)
	return f
}
