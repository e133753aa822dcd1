package plots

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/ergodic/ergodic/display/internal/chart"
)

// mostPanels is where panels become too many to read.
const mostPanels = 100

// Add lays another figure over this one, as its last layer. A figure of one panel
// goes over every panel; otherwise the two must have the same panels.
//
//	plots.Density(gibbs).Label("Gibbs").Add(plots.Density(nuts).Label("NUTS"))
func (f *Figure) Add(other *Figure) *Figure {
	if other == nil {
		other = New()
	}
	g := f.edit(func(c *chart.Chart) error {
		top := other.chart
		if len(top.Panels) == 0 {
			return nil
		}
		if len(c.Panels) == 1 && len(c.Panels[0].Series) == 0 {
			c.Panels = slices.Repeat(c.Panels, len(top.Panels))
			c.Columns, c.Aspect = cmp.Or(c.Columns, top.Columns), top.Aspect
		}
		if len(top.Panels) != 1 && len(top.Panels) != len(c.Panels) {
			return fmt.Errorf("cannot lay %d panels over %d", len(top.Panels), len(c.Panels))
		}
		c.Title, c.Width, c.Height = cmp.Or(c.Title, top.Title), cmp.Or(c.Width, top.Width), cmp.Or(c.Height, top.Height)
		c.ShareX, c.ShareY, c.NoLegend = c.ShareX || top.ShareX, c.ShareY || top.ShareY, c.NoLegend || top.NoLegend
		addNotes(c, top.Notes...)
		gaps := len(top.Panels) == 1 && slices.ContainsFunc(c.Panels, func(p chart.Panel) bool { return len(p.Series) > 0 })
		for i := range c.Panels {
			if gaps && len(c.Panels[i].Series) == 0 {
				continue
			}
			if err := overlay(&c.Panels[i], top.Panels[i%len(top.Panels)]); err != nil {
				return err
			}
		}
		return nil
	})
	g.kind, g.err = cmp.Or(g.kind, other.kind), cmp.Or(g.err, other.err)
	return g
}

func overlay(p *chart.Panel, top chart.Panel) error {
	if p.Title != "" && top.Title != "" && p.Title != top.Title {
		return fmt.Errorf("cannot lay the panel %q over the panel %q: draw the same quantities in the same order", top.Title, p.Title)
	}
	p.Title, p.Blank = cmp.Or(p.Title, top.Title), p.Blank || top.Blank
	// A guide or a remark has no say in whether the ticks are whole.
	data := slices.ContainsFunc(top.Series, func(s chart.Series) bool { return s.Role != chart.Guide && s.Role != chart.Remark })
	moveX, moveY := mergeAxis(&p.X, top.X, len(p.Series) == 0, data), mergeAxis(&p.Y, top.Y, len(p.Series) == 0, data)
	for i := range p.Series {
		p.Series[i].Fresh = false
	}
	for _, s := range top.Series {
		s.Marks = slices.Clone(s.Marks)
		for i := range s.Marks {
			m := &s.Marks[i]
			if m.Shape == chart.Cells && (!slices.Equal(p.X.Names, top.X.Names) || !slices.Equal(p.Y.Names, top.Y.Names)) {
				return errors.New("cannot lay a heat map over other categories than its own")
			} else if m.Shape != chart.Cells {
				m.X, m.X2, m.Y, m.Y2 = moveX(m.X), moveX(m.X2), moveY(m.Y), moveY(m.Y2)
			}
		}
		s.Fresh = s.Role != chart.Guide || !data
		p.Series = append(p.Series, s)
	}
	return nil
}

// mergeAxis returns the function that moves positions among top's categories to their places in a.
func mergeAxis(a *chart.Axis, top chart.Axis, first, data bool) func([]float64) []float64 {
	a.Label, a.Log, a.Zero, a.Bare = cmp.Or(a.Label, top.Label), a.Log || top.Log, a.Zero || top.Zero, a.Bare || top.Bare
	a.Dates = a.Dates || top.Dates
	if a.Binned = a.Binned || top.Binned; data {
		a.Whole = top.Whole && (first || a.Whole)
	}
	if !a.HasMin && !a.HasMax {
		a.Min, a.Max, a.HasMin, a.HasMax = top.Min, top.Max, top.HasMin, top.HasMax
	}
	if a.Names == nil {
		a.Names = top.Names
	}
	if top.Names == nil || slices.Equal(a.Names, top.Names) {
		return func(values []float64) []float64 { return values }
	}
	for _, name := range top.Names {
		if !slices.Contains(a.Names, name) {
			a.Names = append(slices.Clip(a.Names), name)
		}
	}
	return func(values []float64) []float64 {
		values = slices.Clone(values)
		for i, v := range values {
			if k := math.Round(v); k >= 0 && k < float64(len(top.Names)) {
				values[i] += float64(slices.Index(a.Names, top.Names[int(k)])) - k
			}
		}
		return values
	}
}

// Grid sets figures side by side, each under its own title, with one legend.
// See Columns, ShareX, ShareY and ShareColors.
func Grid(figures ...*Figure) *Figure {
	g := &Figure{kind: "Grid of plots"}
	for i, f := range figures {
		if f == nil || f.err == nil && f.kind == "" {
			return failed(g.kind, fmt.Errorf("figure %d is empty", i+1))
		} else if f.err != nil {
			return f
		}
		for _, p := range f.chart.Panels {
			if p.Title != "" && f.chart.Title != "" {
				p.Title = ": " + p.Title
			}
			p.Title = f.chart.Title + p.Title
			p.Series = slices.Clone(p.Series)
			for k := range p.Series {
				p.Series[k].Unlisted = p.Series[k].Unlisted || f.chart.NoLegend
			}
			g.chart.Panels = append(g.chart.Panels, p)
		}
		addNotes(&g.chart, f.chart.Notes...)
	}
	if n := len(g.chart.Panels); n == 0 || n > mostPanels {
		return failed(g.kind, fmt.Errorf("there are %d panels: give from 1 to %d", n, mostPanels))
	}
	return g
}

// Columns sets the number of panels in a row.
func (f *Figure) Columns(n int) *Figure {
	return f.edit(func(c *chart.Chart) error {
		if c.Columns = n; n < 1 {
			return fmt.Errorf("there must be at least 1 column, not %d", n)
		}
		return nil
	})
}

// ShareX gives all panels the same horizontal range.
func (f *Figure) ShareX() *Figure {
	return f.edit(func(c *chart.Chart) error { c.ShareX = true; return nil })
}

// ShareY gives all panels the same vertical range.
func (f *Figure) ShareY() *Figure {
	return f.edit(func(c *chart.Chart) error { c.ShareY = true; return nil })
}

// By splits the last layer into one for each group, labelled with its name.
// groups has an entry for each point of a Line, Scatter, Band or ErrorBars.
func (f *Figure) By(groups []string) *Figure {
	names := distinct(groups)
	return f.eachPanel(func(p *chart.Panel) error {
		if len(names) > 1000 {
			return fmt.Errorf("there are %d groups, and By takes at most 1000", len(names))
		}
		var series []chart.Series
		for _, s := range p.Series {
			if !s.Fresh {
				series = append(series, s)
				continue
			}
			if !splits(s, len(groups)) {
				return fmt.Errorf("the last layer does not have a point for each of the %d entries given to By, or is not a Line, Scatter, Band or ErrorBars: Add a figure for each group", len(groups))
			}
			for _, name := range names {
				part := subset(s, groups, name)
				part.Label = cmp.Or(name, missingGroup)
				series = append(series, part)
			}
		}
		p.Series = series
		return nil
	})
}

// Facet splits the figure into a panel for each group, with common axes. Each Line,
// Scatter, Band and ErrorBars with a point for each entry of groups is divided
// among the panels. Other layers are repeated.
func (f *Figure) Facet(groups []string) *Figure {
	names := distinct(groups)
	return f.edit(func(c *chart.Chart) error {
		whole := c.Panels[0]
		switch {
		case len(c.Panels) > 1:
			return errors.New("only a figure of one panel can be split by Facet")
		case len(names) > mostPanels:
			return fmt.Errorf("there are %d groups, and Facet makes at most %d panels", len(names), mostPanels)
		case !slices.ContainsFunc(whole.Series, func(s chart.Series) bool { return splits(s, len(groups)) }):
			return fmt.Errorf("no layer has a point for each of the %d entries given to Facet and is a Line, Scatter, Band or ErrorBars: use a Grid of figures", len(groups))
		}
		c.Panels, c.ShareX, c.ShareY = nil, true, true
		for _, name := range names {
			p := chart.Panel{Title: cmp.Or(name, missingGroup), X: whole.X, Y: whole.Y}
			for _, s := range whole.Series {
				if splits(s, len(groups)) {
					s = subset(s, groups, name)
				}
				p.Series = append(p.Series, s)
			}
			c.Panels = append(c.Panels, p)
		}
		return nil
	})
}

// distinct lists the groups in order of first appearance.
const missingGroup = "(missing)"

func distinct(groups []string) (names []string) {
	seen := map[string]bool{}
	for _, name := range groups {
		if !seen[name] {
			names, seen[name] = append(names, name), true
		}
	}
	return names
}

func splits(s chart.Series, n int) bool { return n > 0 && s.Total == n }

// subset keeps the points whose rows of the data are in the named group.
func subset(s chart.Series, groups []string, name string) chart.Series {
	var rows, kept []int
	for i := range s.Marks[0].X {
		row := i
		if s.Rows != nil {
			row = s.Rows[i]
		}
		if groups[row] == name {
			rows, kept = append(rows, row), append(kept, i)
		}
	}
	pick := func(values []float64) (out []float64) {
		if values != nil {
			for _, i := range kept {
				out = append(out, values[i])
			}
		}
		return out
	}
	m := s.Marks[0]
	m.X, m.Y, m.X2, m.Y2 = pick(m.X), pick(m.Y), pick(m.X2), pick(m.Y2)
	s.Marks, s.Rows = []chart.Mark{m}, rows
	return s
}
