package plots

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/ergodic/ergodic/display/internal/chart"
	"github.com/ergodic/ergodic/samplers/frame"
)

// mostGroups is the number of values that By can tell apart.
const mostGroups = 1000

// Data draws the columns of a frame, and labels the axes with their names. A column of dates gets an axis of
// time, in seconds since 1970, and other text an axis of categories. Rows with a missing value are left out.
//
//	plots.From(data).By("sex").Facet("site").Scatter("dose", "response")
type Data struct {
	frame     *frame.Frame
	by, facet string
}

// From begins a figure of a frame's columns.
func From(data *frame.Frame) Data { return Data{frame: data} }

// By gives each value of a column its own colour.
func (d Data) By(column string) Data {
	d.by = column
	return d
}

// Facet gives each value of a column its own panel, with common axes.
func (d Data) Facet(column string) Data {
	d.facet = column
	return d
}

// Scatter draws a dot for each row.
func (d Data) Scatter(x, y string) *Figure {
	return d.draw("Scatter plot", []string{x, y}, func(v []variable) *Figure { return Scatter(v[0].values, v[1].values) })
}

// Line joins the rows in the order of x, with a gap where y is missing.
func (d Data) Line(x, y string) *Figure {
	return d.along("Line plot", []string{x, y}, func(v []variable) *Figure { return Line(v[0].values, v[1].values) })
}

// Band shades the area between two columns, in the order of x.
func (d Data) Band(x, lower, upper string) *Figure {
	return d.along("Band plot", []string{x, lower, upper}, func(v []variable) *Figure {
		return Band(v[0].values, v[1].values, v[2].values)
	})
}

// ErrorBars draws a vertical interval for each row.
func (d Data) ErrorBars(x, lower, upper string) *Figure {
	return d.draw("Error bars", []string{x, lower, upper}, func(v []variable) *Figure {
		return ErrorBars(v[0].values, v[1].values, v[2].values)
	})
}

// Histogram draws the distribution of a column, or the number of rows in each of its categories.
func (d Data) Histogram(x string) *Figure {
	return d.draw("Histogram", []string{x}, func(v []variable) *Figure {
		if v[0].axis.Names == nil {
			return HistogramOf(v[0].values)
		}
		counts := make([]float64, len(v[0].axis.Names))
		for _, position := range v[0].values {
			counts[int(position)]++
		}
		return Bar(v[0].axis.Names, counts).YLabel("rows")
	})
}

// Density draws a smooth estimate of a column's distribution.
func (d Data) Density(x string) *Figure {
	return d.draw("Density plot", []string{x}, func(v []variable) *Figure {
		if v[0].axis.Names != nil {
			return &Figure{err: fmt.Errorf("plots: column %q holds text, which has no density; use Histogram", x)}
		}
		return DensityOf(v[0].values)
	})
}

// Box draws the quartiles of y for each value of x.
func (d Data) Box(x, y string) *Figure {
	return d.across("Box plot", x, y, func(names []string, groups [][]float64) *Figure { return Box(names, groups...) })
}

// Bar draws a bar of height y for each value of x, which must have one row in each colour and panel.
func (d Data) Bar(x, y string) *Figure {
	const kind = "Bar chart"
	return d.across(kind, x, y, func(names []string, groups [][]float64) *Figure {
		if i := slices.IndexFunc(groups, func(group []float64) bool { return len(group) > 1 }); i >= 0 {
			return failed(kind, fmt.Errorf("%d rows have %q for %s, but a bar shows one; use Group and Mean first, or Box",
				len(groups[i]), names[i], x))
		}
		return Bar(names, slices.Concat(groups...))
	})
}

// A layer draws the rows of one colour in one panel.
type layer func(variables []variable) *Figure

// draw makes a figure of the rows that have all the columns.
func (d Data) draw(kind string, columns []string, part layer) *Figure {
	return d.figure(kind, columns, len(columns), part)
}

// along makes a figure of the rows that have the first column, in its order.
func (d Data) along(kind string, columns []string, part layer) *Figure {
	if d.frame != nil && slices.Contains(d.frame.Names(), columns[0]) {
		var err error
		if d.frame, err = d.frame.Sort(columns[0]); err != nil {
			return failed(kind, err)
		}
	}
	return d.figure(kind, columns, 1, part)
}

// across makes a figure of the values of y in each category of x that has any.
func (d Data) across(kind, x, y string, part func(names []string, groups [][]float64) *Figure) *Figure {
	return d.figureOf(kind, []string{x, y}, 2, categories, func(v []variable) *Figure {
		if v[1].axis.Names != nil {
			return failed(kind, fmt.Errorf("column %q holds text, not numbers", y))
		}
		all := make([][]float64, len(v[0].axis.Names))
		for i, position := range v[0].values {
			all[int(position)] = append(all[int(position)], v[1].values[i])
		}
		var names []string
		var groups [][]float64
		for k, group := range all {
			if len(group) > 0 {
				names, groups = append(names, v[0].axis.Names[k]), append(groups, group)
			}
		}
		return part(names, groups)
	})
}

func (d Data) figure(kind string, columns []string, needed int, part layer) *Figure {
	return d.figureOf(kind, columns, needed, positions, part)
}

// figureOf reads the first column with readX, and leaves out the rows that lack one of the first needed columns.
func (d Data) figureOf(kind string, columns []string, needed int, readX reader, part layer) *Figure {
	if d.frame == nil {
		return failed(kind, errors.New("the frame is nil"))
	}
	variables := make([]variable, len(columns))
	for k, name := range columns {
		read := reader(positions)
		if k == 0 {
			read = readX
		}
		var err error
		if variables[k], err = read(d.frame, name); err != nil {
			return failed(kind, err)
		}
	}
	colours, errBy := d.grouping(d.by, mostGroups)
	panels, errFacet := d.grouping(d.facet, mostPanels)
	if err := errors.Join(errBy, errFacet); err != nil {
		return failed(kind, err)
	}
	rows := make([][]int, len(panels.labels)*len(colours.labels))
	left := 0
	for i := range d.frame.Len() {
		if slices.ContainsFunc(variables[:needed], func(v variable) bool { return math.IsNaN(v.values[i]) }) {
			left++
			continue
		}
		cell := panels.of[i]*len(colours.labels) + colours.of[i]
		rows[cell] = append(rows[cell], i)
	}
	if left == d.frame.Len() {
		return failed(kind, errors.New("no row has all the values"))
	}
	f := &Figure{kind: kind}
	for p, title := range panels.labels {
		panel := emptyPanel(title, variables)
		for c, label := range colours.labels {
			if chosen := rows[p*len(colours.labels)+c]; len(chosen) > 0 {
				panel = panel.Add(part(pickRows(variables, chosen))).Label(label)
			}
		}
		if panel.err != nil {
			return panel
		}
		f.chart.Panels = append(f.chart.Panels, panel.chart.Panels[0])
		addNotes(&f.chart, panel.chart.Notes...)
	}
	for _, p := range f.chart.Panels {
		for k := range p.Series {
			p.Series[k].Fresh = true
		}
	}
	f.chart.ShareX, f.chart.ShareY = d.facet != "", d.facet != ""
	if left > 0 {
		addNotes(&f.chart, fmt.Sprintf("Rows left out for missing values: %d.", left))
	}
	return f
}

func emptyPanel(title string, variables []variable) *Figure {
	p := chart.Panel{Title: title, X: variables[0].axis}
	if len(variables) > 1 {
		p.Y = variables[1].axis
	}
	if len(variables) > 2 {
		p.Y.Label += " to " + variables[2].axis.Label
	}
	return &Figure{chart: chart.Chart{Panels: []chart.Panel{p}}}
}
