package plots

import (
	"errors"
	"math"

	"github.com/ergodic/ergodic/display/internal/chart"
)

// A Review is a result with two estimates of each study, as meta.Forest is.
type Review interface {
	// Intervals gives a centre, a lower end and an upper end for each name. A centre of NaN stands for none.
	Intervals() (names []string, observed, shrunken [][3]float64)
}

// Studies is the forest plot of a meta-analysis: each study's own interval above its shrunken one.
func Studies(r Review) *Figure {
	const kind = "Forest plot"
	if r == nil {
		return failed(kind, errors.New("there are no studies"))
	}
	names, observed, shrunken := r.Intervals()
	if len(names) == 0 || len(observed) != len(names) || len(shrunken) != len(names) {
		return failed(kind, errors.New("there must be one study or more, each with an observed and a shrunken interval"))
	}
	series := func(label, color string, intervals [][3]float64, shift float64) chart.Series {
		spans, centres := chart.Mark{Shape: chart.Segments, Size: 1.2}, chart.Mark{Shape: chart.Dots, Size: 2.2, Opacity: 1}
		for i, v := range intervals {
			if y := float64(i) + shift; !math.IsNaN(v[0]) {
				addSpan(&spans, v[1], y, v[2], y)
				centres.X, centres.Y = append(centres.X, v[0]), append(centres.Y, y)
			}
		}
		return chart.Series{Role: chart.Points, Label: label, Color: themeColor(color), Marks: []chart.Mark{spans, centres}}
	}
	f := single(kind, chart.Points)
	p := &f.chart.Panels[0]
	p.Series = []chart.Series{series("observed", "gray", observed, -0.17), series("shrunken", "blue", shrunken, 0.17)}
	p.X.Label, p.Y.Names = "effect, with its 95% interval", names
	p.Series = append(p.Series, studyNumbers(observed, shrunken))
	return f
}
