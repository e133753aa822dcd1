package chart

import (
	"errors"
	"fmt"
	"math"
	"slices"
)

// A view is a Panel with its scales and colours settled.
type view struct {
	title  string
	blank  bool
	series []styled
	x, y   scale
	// z is the colour scale, if stops is not nil.
	z     scale
	stops []uint32
	// Names that do not fit side by side on the x axis are stacked in two lines, or else slanted.
	stacked [][]string
	slanted bool
}

type styled struct {
	Series
	// round counts the times that the palette was used up before this series.
	round int
}

// resolve returns a view of each panel, and the number of values that cannot be drawn.
func (c Chart) resolve() (views []view, missing int, err error) {
	xs, ys := make([]extent, len(c.Panels)), make([]extent, len(c.Panels))
	shown := 0
	for i, p := range c.Panels {
		if c.ShareX && p.X.Log != c.Panels[0].X.Log || c.ShareY && p.Y.Log != c.Panels[0].Y.Log {
			return nil, 0, errors.New("panels cannot share an axis that is logarithmic in only some of them")
		}
		if p.X.Log && p.X.Binned && p.spansDecades() {
			return nil, 0, errors.New("a histogram or density is worked out on an even scale, and a log axis would hide most of it: plot the logarithms of the values")
		}
		x, y := &xs[sharedIndex(i, c.ShareX)], &ys[sharedIndex(i, c.ShareY)]
		for _, s := range p.Series {
			for _, m := range s.Marks {
				m.extend(x, y, p)
				good, bad := m.count(&scale{Axis: p.X}, &scale{Axis: p.Y})
				if shown += good; !p.GapsMeant {
					missing += bad
				}
			}
		}
	}
	if shown == 0 && missing > 0 {
		return nil, 0, errors.New("nothing can be drawn: every value is NaN, infinite, or not positive on a log axis")
	} else if shown == 0 {
		return nil, 0, errors.New("the figure has nothing to draw")
	}
	labels := c.labels()
	for i, p := range c.Panels {
		v := view{title: p.Title, blank: p.Blank, series: colored(p.Series, labels)}
		if v.x, err = newScale(p.X, xs[sharedIndex(i, c.ShareX)]); err != nil {
			return nil, 0, fmt.Errorf("x axis: %w", err)
		}
		if v.y, err = newScale(p.Y, ys[sharedIndex(i, c.ShareY)]); err != nil {
			return nil, 0, fmt.Errorf("y axis: %w", err)
		}
		v.chooseColorScale(p.Reach)
		v.useMapColors()
		views = append(views, v)
	}
	return views, missing, nil
}

func (p Panel) spansDecades() bool {
	var x, y extent
	for _, s := range p.Series {
		for _, m := range s.Marks {
			m.extend(&x, &y, Panel{})
		}
	}
	return x.hi > 100*x.lo
}

func sharedIndex(i int, shared bool) int {
	if shared {
		return 0
	}
	return i
}

func (m Mark) extend(x, y *extent, p Panel) {
	if m.Shape == Slope {
		return
	}
	if m.Shape == Cells {
		x.tight, y.tight = true, true
	}
	x.include(p.X.Log, m.X, m.X2)
	y.include(p.Y.Log, m.Y, m.Y2)
}

// count tells how many of the mark's values can be drawn, and how many cannot.
func (m Mark) count(x, y *scale) (good, bad int) {
	tally := func(ok bool) {
		if ok {
			good++
		} else {
			bad++
		}
	}
	switch m.Shape {
	case Path, Dots, Words:
		for i := range m.X {
			tally(x.shows(m.X[i]) && y.shows(m.Y[i]))
		}
	case Ribbon, Boxes, Segments:
		for i := range m.X {
			tally(m.spans(i, x, y))
		}
	case HRule:
		for _, v := range m.Y {
			tally(y.shows(v))
		}
	case VRule:
		for _, v := range m.X {
			tally(x.shows(v))
		}
	case Cells:
		for _, row := range m.Z {
			for _, z := range row {
				tally(Finite(z))
			}
		}
	case Level, Slope, Region:
		good++
	}
	return good, bad
}

// spans reports whether interval i can be drawn. One end may be off the axis, as 0 is on a log axis.
func (m Mark) spans(i int, x, y *scale) bool {
	x2 := m.X[i]
	if m.X2 != nil {
		x2 = m.X2[i]
	}
	if math.IsNaN(m.X[i]) || math.IsNaN(x2) || math.IsNaN(m.Y[i]) || math.IsNaN(m.Y2[i]) {
		return false
	}
	return (x.shows(m.X[i]) || x.shows(x2)) && (y.shows(m.Y2[i]) || m.Shape != Boxes && y.shows(m.Y[i]))
}

// labels numbers the labels that take their colour from the palette.
func (c Chart) labels() map[string]int {
	labels := map[string]int{}
	for _, p := range c.Panels {
		for _, s := range p.Series {
			if _, seen := labels[s.Label]; !seen && s.Label != "" && s.Color.A == 0 && s.Role != Guide {
				labels[s.Label] = len(labels)
			}
		}
	}
	return labels
}

// colored gives each label its colour, and the rest of each role the colours
// that follow. The k-th band with no label matches the k-th line.
func colored(series []Series, labels map[string]int) []styled {
	out := make([]styled, len(series))
	next := map[Role]int{}
	var lines []styled
	for i, s := range series {
		out[i].Series = s
		switch {
		case s.Color.A > 0 || s.Role == Backdrop && s.Label == "":
		case s.Role == Guide || s.Role == Remark && s.Label == "":
			out[i].Color = rgb(mutedColor)
		default:
			k, ok := labels[s.Label]
			if !ok {
				k = len(labels) + next[s.Role]
				next[s.Role]++
			}
			out[i].Color, out[i].round = rgb(palette[k%len(palette)].rgb), k/len(palette)
		}
		if s.Role == Curve {
			lines = append(lines, out[i])
		}
	}
	k := 0
	for i, s := range series {
		if s.Role == Shade && s.Label == "" && s.Color.A == 0 && len(lines) > 0 {
			out[i].Color = lines[min(k, len(lines)-1)].Color
			k++
		}
	}
	return out
}

// chooseColorScale diverges from 0 if a heat map has sizeable values of both signs.
func (v *view) chooseColorScale(shared []float64) {
	var cells, levels extent
	for _, s := range v.series {
		for _, m := range s.Marks {
			if m.Shape == Cells {
				cells.include(false, m.Z...)
			} else if m.Shape == Level && s.Color.A == 0 {
				levels.include(false, m.Z...)
			}
		}
	}
	if cells.found {
		cells.include(false, shared)
	}
	e := cells
	switch reach := max(-e.lo, e.hi); {
	case e.found && min(-e.lo, e.hi) > reach/5:
		e.lo, e.hi, v.stops = -reach, reach, diverging[:]
	case e.found:
		v.stops = sequential[:]
	case levels.found:
		e, v.stops = levels, sequential[:len(sequential)-1] // a yellow line is faint on white
	}
	e.tight = true
	v.z, _ = newScale(Axis{}, e) // only a log axis can fail
	for i, s := range v.series {
		if cells.found && s.Color.A == 0 && slices.ContainsFunc(s.Marks, func(m Mark) bool { return m.Shape == Level }) {
			v.series[i].Color = rgb(0xffffff)
			if v.stops[0] == diverging[0] {
				v.series[i].Color = rgb(inkColor)
			}
		}
	}
}
