package plots

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/ergodic/ergodic/display/internal/chart"
	"github.com/ergodic/ergodic/samplers/report"
)

// counting returns n numbers from first on.
func counting(first, n int) []float64 {
	values := make([]float64, n)
	for i := range values {
		values[i] = float64(first + i)
	}
	return values
}

func whole(values []float64) bool {
	return !slices.ContainsFunc(values, func(v float64) bool { return v != math.Floor(v) })
}

// pointwise makes a layer with a point for each x, and one or two values at it.
func pointwise(kind string, role chart.Role, shape chart.Shape, x []float64, ys ...[]float64) *Figure {
	if x == nil {
		x = counting(1, len(ys[0]))
	}
	for _, y := range ys {
		if len(y) != len(x) {
			return failed(kind, fmt.Errorf("there are %d values of x but %d of y", len(x), len(y)))
		}
	}
	if len(x) == 0 {
		return failed(kind, errors.New("there are no values"))
	}
	m := chart.Mark{Shape: shape, X: slices.Clone(x), Y: slices.Clone(ys[0])}
	if len(ys) > 1 {
		m.Y2 = slices.Clone(ys[1])
	}
	if shape == chart.Segments {
		m.X2, m.Size = m.X, 1.1
	}
	f := single(kind, role, m)
	p := &f.chart.Panels[0]
	p.X.Whole, p.Series[0].Total = whole(x), len(x)
	return f
}

// Line joins the points in order, with a gap at any that is not finite. A nil x counts from 1.
func Line(x, y []float64) *Figure { return pointwise("Line plot", chart.Curve, chart.Path, x, y) }

// Scatter draws a dot at each point. A nil x counts from 1.
func Scatter(x, y []float64) *Figure {
	return pointwise("Scatter plot", chart.Points, chart.Dots, x, y)
}

// Band shades the area between two curves, in the order of x.
// Without a Label, the k-th band has the colour of the k-th line.
func Band(x, lower, upper []float64) *Figure {
	f := pointwise("Band plot", chart.Shade, chart.Ribbon, x, lower, upper)
	if f.err == nil {
		sortBand(&f.chart.Panels[0].Series[0])
	}
	return f
}

// sortBand orders the points by x if they turn back, since an outline that crosses itself cancels its own area.
func sortBand(s *chart.Series) {
	m := &s.Marks[0]
	finite := slices.DeleteFunc(slices.Clone(m.X), func(x float64) bool { return !chart.Finite(x) })
	if slices.IsSorted(finite) || slices.IsSortedFunc(finite, func(a, b float64) int { return cmp.Compare(b, a) }) {
		return
	}
	s.Rows = make([]int, len(m.X))
	for i := range s.Rows {
		s.Rows[i] = i
	}
	slices.SortStableFunc(s.Rows, func(a, b int) int { return cmp.Compare(m.X[a], m.X[b]) })
	for _, values := range [][]float64{m.X, m.Y, m.Y2} {
		given := slices.Clone(values)
		for i, row := range s.Rows {
			values[i] = given[row]
		}
	}
}

// ErrorBars draws a vertical interval at each x.
func ErrorBars(x, lower, upper []float64) *Figure {
	return pointwise("Error bars", chart.Whisker, chart.Segments, x, lower, upper)
}

// Steps draws a line that holds each y until the next x, as a distribution function does.
func Steps(x, y []float64) *Figure {
	f := pointwise("Step plot", chart.Curve, chart.Path, x, y)
	if f.err == nil {
		s := &f.chart.Panels[0].Series[0]
		s.Total, s.Marks[0] = 0, staircase(s.Marks[0].X, y)
	}
	return f
}

func staircase(x, y []float64) chart.Mark {
	m := chart.Mark{Shape: chart.Path}
	for i := range y {
		m.X, m.Y = append(m.X, x[i]), append(m.Y, y[i])
		if i+1 < len(x) && chart.Finite(y[i]) {
			m.X, m.Y = append(m.X, x[i+1]), append(m.Y, y[i])
		}
	}
	return m
}

// Span returns n evenly spaced numbers, of which from is the first and to the last.
func Span(from, to float64, n int) []float64 {
	values := make([]float64, max(n, 0))
	for i := range values {
		t := float64(i) / float64(max(n-1, 1))
		values[i] = from*(1-t) + to*t
	}
	return values
}

// Curve draws a function over an interval.
func Curve(f func(x float64) float64, from, to float64) *Figure {
	if f == nil || !chart.Finite(from) || !chart.Finite(to) || from >= to {
		return failed("Curve", fmt.Errorf("it needs a function and a finite interval, and was given %v to %v", from, to))
	}
	x := Span(from, to, 401)
	if from > 0 && to > 30*from { // it may go on a log axis
		for _, power := range Span(math.Log(from), math.Log(to), 201)[1:200] {
			x = append(x, math.Exp(power))
		}
		slices.Sort(x)
	}
	y := make([]float64, len(x))
	for i := range x {
		y[i] = f(x[i])
	}
	return Line(x, y)
}

// Chart draws the curves in which a result describes itself.
func Chart(c report.Chart) *Figure {
	f := New().Title(c.Title).XLabel(c.XLabel).YLabel(c.YLabel)
	for i, s := range c.Series {
		label := s.Name
		if label == "" && len(c.Series) > 1 {
			label = fmt.Sprint("series ", i+1)
		}
		if s.Z != nil {
			f = f.Add(levelLine(s)).Label(label)
			continue
		}
		banded := s.Lower != nil || s.Upper != nil
		values, intervals := Line, Band
		if s.Discrete {
			values, intervals = Scatter, ErrorBars
		}
		if s.Y != nil || !banded {
			f = f.Add(values(s.X, s.Y)).Label(label)
		}
		if banded {
			f = f.Add(intervals(s.X, s.Lower, s.Upper)).Label(label)
		}
	}
	return f.eachPanel(func(p *chart.Panel) error {
		p.X.Names, p.Y.Zero = slices.Clone(c.Categories), c.FromZero
		for i, s := range p.Series {
			p.Series[i].Dodge = s.Role == chart.Points && len(c.Categories) > 0 && s.Total == len(c.Categories)
		}
		return nil
	})
}

func levelLine(s report.Series) *Figure {
	const kind = "Contour plot"
	x, y, err := checkGrid(s.X, s.Y, s.Z)
	if err != nil {
		return failed(kind, err)
	}
	m := isoline(x, y, s.Z, s.Level)
	if m.X == nil {
		return New()
	}
	return single(kind, chart.Curve, chart.Mark{Shape: m.Shape, X: m.X, Y: m.Y})
}

// Line adds a layer, as the function Line draws it.
func (f *Figure) Line(x, y []float64) *Figure { return f.Add(Line(x, y)) }

// Scatter adds a layer, as the function Scatter draws it.
func (f *Figure) Scatter(x, y []float64) *Figure { return f.Add(Scatter(x, y)) }

// Band adds a layer, as the function Band draws it.
func (f *Figure) Band(x, lower, upper []float64) *Figure { return f.Add(Band(x, lower, upper)) }

// ErrorBars adds a layer, as the function ErrorBars draws it.
func (f *Figure) ErrorBars(x, lower, upper []float64) *Figure {
	return f.Add(ErrorBars(x, lower, upper))
}

// Steps adds a layer, as the function Steps draws it.
func (f *Figure) Steps(x, y []float64) *Figure { return f.Add(Steps(x, y)) }

// Curve adds a layer, as the function Curve draws it.
func (f *Figure) Curve(function func(x float64) float64, from, to float64) *Figure {
	return f.Add(Curve(function, from, to))
}

// Bar adds a layer, as the function Bar draws it. Bars of one name stand side by side.
func (f *Figure) Bar(names []string, heights []float64) *Figure { return f.Add(Bar(names, heights)) }

// Box adds a layer, as the function Box draws it. Boxes of one name stand side by side.
func (f *Figure) Box(names []string, groups ...[]float64) *Figure {
	return f.Add(Box(names, groups...))
}

// Contour adds a layer, as the function Contour draws it.
func (f *Figure) Contour(x, y []float64, z [][]float64, levels ...float64) *Figure {
	return f.Add(Contour(x, y, z, levels...))
}

const guideWidth = 0.8

// HLine adds a horizontal reference line at each y.
func (f *Figure) HLine(y ...float64) *Figure {
	return f.Add(single("Line plot", chart.Guide, chart.Mark{Shape: chart.HRule, Y: slices.Clone(y), Size: guideWidth}))
}

// VLine adds a vertical reference line at each x.
func (f *Figure) VLine(x ...float64) *Figure {
	return f.Add(single("Line plot", chart.Guide, chart.Mark{Shape: chart.VRule, X: slices.Clone(x), Size: guideWidth}))
}

// ABLine adds the reference line y = intercept + slope x.
func (f *Figure) ABLine(intercept, slope float64) *Figure {
	if !chart.Finite(intercept) || !chart.Finite(slope) {
		return f.Add(failed("Reference line", fmt.Errorf("the intercept %v and the slope %v must be finite", intercept, slope)))
	}
	return f.Add(single("Line plot", chart.Guide, chart.Mark{Shape: chart.Slope, X: []float64{intercept}, Y: []float64{slope}, Size: guideWidth}))
}

// Text writes beside a point.
func (f *Figure) Text(x, y float64, text string) *Figure {
	return f.Add(single("Text", chart.Remark, chart.Mark{Shape: chart.Words, X: []float64{x}, Y: []float64{y}, Text: text}))
}
