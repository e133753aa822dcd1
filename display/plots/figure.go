// Package plots draws Markov chains, and anything else, in one colour-blind-safe theme.
//
// Each function returns a Figure, which a notebook shows. A figure never changes:
// its methods return a new one, so they chain.
//
//	plots.Line(x, mean).Label("fit").Band(x, lower, upper).Scatter(x, y).HLine(0).Title("Dose and response")
//
// Bad input gives a figure that carries an error, which Err and Save return and a notebook reports.
package plots

import (
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strings"

	"github.com/ergodic/ergodic/display/internal/canvas"
	"github.com/ergodic/ergodic/display/internal/chart"
	"github.com/ergodic/ergodic/samplers/report"
)

// A Figure is one or more panels. It holds its own copy of the data.
// The zero value and nil are empty figures, to which layers can be added.
type Figure struct {
	chart chart.Chart
	// kind says what the figure is, for readers who cannot see it.
	kind string
	err  error
}

// New returns an empty figure, for a loop to add to: f = f.Line(x, y).
func New() *Figure { return &Figure{} }

func failed(kind string, err error) *Figure {
	return &Figure{err: fmt.Errorf("plots: %s: %w", strings.ToLower(kind), err)}
}

// single makes a figure of one panel and one series.
func single(kind string, role chart.Role, marks ...chart.Mark) *Figure {
	return &Figure{kind: kind, chart: chart.Chart{Panels: []chart.Panel{{Series: []chart.Series{{Role: role, Marks: marks, Fresh: true}}}}}}
}

// edit applies a change to a copy, unless the figure has already failed.
func (f *Figure) edit(change func(c *chart.Chart) error) *Figure {
	g := New()
	if f != nil {
		*g = *f
	}
	if g.err != nil {
		return g
	}
	g.chart.Notes, g.chart.Panels = slices.Clone(g.chart.Notes), slices.Clone(g.chart.Panels)
	if len(g.chart.Panels) == 0 {
		g.chart.Panels = make([]chart.Panel, 1)
	}
	for i := range g.chart.Panels {
		g.chart.Panels[i].Series = slices.Clone(g.chart.Panels[i].Series)
	}
	if err := change(&g.chart); err != nil {
		g.err = fmt.Errorf("plots: %w", err)
	}
	return g
}

func (f *Figure) drawing() (canvas.Drawing, error) {
	if f == nil {
		f = New()
	}
	if f.err != nil {
		return canvas.Drawing{}, f.err
	}
	d, err := f.chart.Layout()
	if err != nil {
		err = fmt.Errorf("plots: %w", err)
	}
	return d, err
}

// Err returns the reason why the figure cannot be drawn, or nil.
func (f *Figure) Err() error {
	_, err := f.drawing()
	return err
}

// Encode returns the figure in the format "svg", "png" or "pdf".
func (f *Figure) Encode(format string) ([]byte, error) {
	d, err := f.drawing()
	if err != nil {
		return nil, err
	}
	return d.Encode(format)
}

// Save writes the figure in the format that the path ends with: .svg, .png or .pdf.
// If the figure cannot be drawn, a file already at the path is left as it is.
func (f *Figure) Save(path string) error {
	format := strings.ToLower(strings.TrimPrefix(filepath.Ext(path), "."))
	if !slices.Contains([]string{"svg", "png", "pdf"}, format) {
		return fmt.Errorf("plots: cannot save %q: the name must end in .svg, .png or .pdf", path)
	}
	return report.WriteFile(path, func(w io.Writer) error {
		data, err := f.Encode(format)
		if err != nil {
			return err
		}
		_, err = w.Write(data)
		return err
	})
}

// String describes the figure in a line. It is the picture's alternative text.
func (f *Figure) String() string {
	if f != nil && f.err != nil {
		return f.err.Error()
	}
	if f == nil || f.kind == "" {
		return "Empty figure"
	}
	var parts []string
	add := func(part string) {
		if part != "" && len(parts) <= 12 && !slices.Contains(parts, part) {
			parts = append(parts, part)
		}
	}
	add(f.chart.Title)
	for _, p := range f.chart.Panels {
		add(p.Title)
	}
	if p := f.chart.Panels[0]; len(f.chart.Panels) == 1 && p.X.Label != "" && p.Y.Label != "" {
		add(p.Y.Label + " against " + p.X.Label)
	}
	if len(parts) == 0 {
		return f.kind
	} else if len(parts) > 12 {
		parts[12] = "…"
	}
	return canvas.Printable(f.kind + ": " + strings.Join(parts, ", "))
}

// Title sets the heading. In a Grid it becomes the heading of the figure's panel.
func (f *Figure) Title(text string) *Figure {
	return f.edit(func(c *chart.Chart) error { c.Title = text; return nil })
}

// Caption adds a line of small text under the figure.
func (f *Figure) Caption(text string) *Figure {
	return f.edit(func(c *chart.Chart) error { addNotes(c, text); return nil })
}

func addNotes(c *chart.Chart, notes ...string) {
	for _, note := range notes {
		if !slices.Contains(c.Notes, note) {
			c.Notes = append(c.Notes, note)
		}
	}
}

// Size sets the width and height in inches. Text keeps its size in points.
func (f *Figure) Size(width, height float64) *Figure {
	return f.edit(func(c *chart.Chart) error {
		if c.Width, c.Height = 72*width, 72*height; width >= 1 && width <= 40 && height >= 1 && height <= 40 {
			return nil
		}
		return fmt.Errorf("the size is %v by %v: each side must be from 1 to 40 inches", width, height)
	})
}

// NoLegend hides the legend, which otherwise lists each Label.
func (f *Figure) NoLegend() *Figure {
	return f.edit(func(c *chart.Chart) error { c.NoLegend = true; return nil })
}

func (f *Figure) eachPanel(change func(p *chart.Panel) error) *Figure {
	return f.edit(func(c *chart.Chart) error {
		for i := range c.Panels {
			if err := change(&c.Panels[i]); err != nil {
				return err
			}
		}
		return nil
	})
}

// XLabel names the horizontal axis of every panel.
func (f *Figure) XLabel(text string) *Figure {
	return f.eachPanel(func(p *chart.Panel) error { p.X.Label = text; return nil })
}

// YLabel names the vertical axis of every panel.
func (f *Figure) YLabel(text string) *Figure {
	return f.eachPanel(func(p *chart.Panel) error { p.Y.Label = text; return nil })
}

// LogX makes the horizontal axis logarithmic. Values that are not positive are left out, and counted under the figure.
func (f *Figure) LogX() *Figure {
	return f.eachPanel(func(p *chart.Panel) error { p.X.Log = true; return nil })
}

// LogY is LogX for the vertical axis.
func (f *Figure) LogY() *Figure {
	return f.eachPanel(func(p *chart.Panel) error { p.Y.Log = true; return nil })
}

// XLim fixes the ends of the horizontal axis. An infinite end follows the data.
func (f *Figure) XLim(from, to float64) *Figure {
	return f.eachPanel(func(p *chart.Panel) error { return limit(&p.X, from, to) })
}

// YLim is XLim for the vertical axis.
func (f *Figure) YLim(from, to float64) *Figure {
	return f.eachPanel(func(p *chart.Panel) error { return limit(&p.Y, from, to) })
}

func limit(a *chart.Axis, from, to float64) error {
	if a.Names != nil {
		return errors.New("an axis of categories takes no limits")
	}
	if a.Min, a.Max, a.HasMin, a.HasMax = from, to, chart.Finite(from), chart.Finite(to); from < to {
		return nil
	}
	return fmt.Errorf("the limits are %v and %v: the first must be less than the second", from, to)
}

// style changes the layers that were added last.
func (f *Figure) style(name string, change func(s *chart.Series) error) *Figure {
	return f.edit(func(c *chart.Chart) error {
		result := fmt.Errorf("%s must follow the layer that it applies to", name)
		for _, p := range c.Panels {
			for i := range p.Series {
				if p.Series[i].Fresh {
					if result = change(&p.Series[i]); result != nil {
						return result
					}
				}
			}
		}
		return result
	})
}

// Label names the last layer in the legend. Layers with one label share a colour, in every panel.
func (f *Figure) Label(text string) *Figure {
	return f.style("Label", func(s *chart.Series) error { s.Label = text; return nil })
}

// Color paints the last layer blue, red, green, orange, purple, sky, black, olive, grey, white or "#rrggbb".
func (f *Figure) Color(name string) *Figure {
	return f.style("Color", func(s *chart.Series) (err error) { s.Color, err = chart.ParseColor(name); return err })
}

// Dashed draws the last layer's lines in dashes.
func (f *Figure) Dashed() *Figure {
	return f.style("Dashed", func(s *chart.Series) error { s.Dashed = true; return nil })
}

// Weight multiplies the width of the last layer's lines and dots by a factor of up to 20.
func (f *Figure) Weight(factor float64) *Figure {
	return f.style("Weight", func(s *chart.Series) error { s.Weight = factor; return checkFactor("Weight", factor) })
}

// Opacity multiplies the last layer's opacity by a factor of up to 20: below 1 is fainter than the default.
func (f *Figure) Opacity(factor float64) *Figure {
	return f.style("Opacity", func(s *chart.Series) error { s.Opacity = factor; return checkFactor("Opacity", factor) })
}

func checkFactor(name string, factor float64) error {
	if factor > 0 && factor <= 20 {
		return nil
	}
	return fmt.Errorf("%s is %v: it must be above 0 and at most 20", name, factor)
}
